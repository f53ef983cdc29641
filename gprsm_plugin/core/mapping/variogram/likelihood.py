"""How likely the readings are under a variogram, summed over patches of the survey."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs
from scipy.spatial.distance import pdist, squareform

from ..points import Points
from .models import MODELS, Variogram

#: The mean and the slopes of a patch may be anything within so many times the values' variance.
#: That makes this the restricted likelihood, which does not mistake them for the field's pattern.
_DRIFT_FREEDOM = 1000.0


class Likelihood:
    """The restricted likelihood of patches of points."""

    def __init__(self, patches: list[Points], mean: float, spread: float) -> None:
        self._patches = [_Patch(points, mean, spread) for points in patches]

    def deviance(self, variogram: Variogram) -> float:
        """Give minus twice its logarithm: lower is likelier."""
        return sum(patch.deviance(variogram) for patch in self._patches)

    def left_out_errors(self, variogram: Variogram) -> np.ndarray:
        """Give the error of each of the patches' points, when predicted without its line."""
        return np.concatenate([patch.left_out_errors(variogram) for patch in self._patches])

    def slopes(self, here: Variogram, beside: list[Variogram]) -> tuple[np.ndarray, np.ndarray]:
        """The deviance's gradient and its expected curvature.

        They are in the logarithms of each part's sill and of the nugget, and then in steps to the
        variograms ``beside``, which differ in range or anisotropy.
        """
        gradients, curvatures = zip(*(patch.slopes(here, beside) for patch in self._patches))
        return np.sum(gradients, axis=0), np.sum(curvatures, axis=0)


class _Patch:
    """A symmetric matrix is kept as a row: its pairs as scipy lists them, and then its diagonal."""

    def __init__(self, points: Points, mean: float, spread: float) -> None:
        self._points = points
        self._value = points.value - mean
        self._freedom = _DRIFT_FREEDOM * spread * (1 + points.drift @ points.drift.T)
        self._first, self._second = np.triu_indices(len(points), 1)
        self._pairs = len(self._first)
        self._matrix = squareform(np.arange(self._pairs))
        np.fill_diagonal(self._matrix, self._pairs + np.arange(len(points)))
        # Steps in the sills and the nugget leave the correlations as they are.
        self._shaped = lru_cache(maxsize=1)(self._correlations)
        self._factor = lru_cache(maxsize=1)(self._factorise)

    def deviance(self, variogram: Variogram) -> float:
        factor, failed = self._factor(variogram)
        if failed:
            return np.inf
        weights = dpotrs(factor, self._value, lower=True)[0]
        return 2 * np.log(factor.diagonal()).sum() + self._value @ weights

    def slopes(self, here: Variogram, beside: list[Variogram]) -> tuple[np.ndarray, np.ndarray]:
        sills = _sills(here)
        parts = self._shaped(_shape(here))
        nugget = np.r_[np.zeros(self._pairs), here.nugget * self._points.nugget_share]
        moved = (sills @ (self._correlations(one) - parts) for one in beside)
        changes = np.vstack([sills[:, None] * parts, nugget, *moved])
        factor = self._factor(here)[0]
        half = dpotri(factor, lower=True)[0]
        weights = dpotrs(factor, self._value, lower=True)[0]
        inverse = np.r_[2 * half[self._second, self._first], half.diagonal()]
        effects = changes.take(self._matrix, axis=1) @ weights
        curvature = effects @ dpotrs(factor, effects.T, lower=True)[0]
        return changes @ inverse - effects @ weights, curvature

    def left_out_errors(self, variogram: Variogram) -> np.ndarray:
        half = dpotri(self._factor(variogram)[0], lower=True)[0]
        inverse = half + np.tril(half, -1).T
        same = np.equal.outer(*[self._points.line] * 2)
        return np.linalg.solve(inverse * same, inverse @ self._value)[same.mean(axis=1) < 0.8]

    def _correlations(self, variogram: Variogram) -> np.ndarray:
        """A row for each part."""
        points = self._points
        model = MODELS[variogram.model]
        blur = variogram.blur(points)
        single = Variogram(variogram.model, 1, 1)
        square = pdist(variogram.scaled(points.position - points.position[0]), "sqeuclidean")
        distance = np.sqrt(square + blur[self._first] + blur[self._second])
        reaches = np.array(variogram.parts)[:, 0]
        rows = np.empty((len(reaches), self._pairs + len(points)))
        rows[:, self._pairs :] = single.within(np.outer(reaches**-2, blur)).reshape(len(rows), -1)
        for row, reach in zip(rows, reaches):
            row[: self._pairs] = model(distance * (1 / reach))
        return rows

    def _factorise(self, variogram: Variogram) -> tuple[np.ndarray, int]:
        row = _sills(variogram) @ self._shaped(_shape(variogram))
        row[self._pairs :] += variogram.sill * variogram.noise(self._points)
        return dpotrf((row.take(self._matrix) + self._freedom).T, lower=True, overwrite_a=True)


def _sills(variogram: Variogram) -> np.ndarray:
    return variogram.sill * np.array(variogram.parts)[:, 1]


def _shape(variogram: Variogram) -> Variogram:
    return replace(variogram, sill=1, nugget=0, parts=tuple((r, 1) for r, _ in variogram.parts))
