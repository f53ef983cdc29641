"""Kriging, tile by tile: ordinary, or with the drift that the points carry."""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

import numpy as np
from scipy.linalg.blas import dtrmm, strmm
from scipy.linalg.lapack import dgesv

from ..algebra import inverse_factor, product
from ..log import Log
from .points import Points, Tiles, patches
from .variogram import Variogram

#: So many bytes' worth of pairs of cell and point are worked on at once, to stay in the cache.
_BATCH = 400_000
#: With this much noise in the readings, in sills, rounding to single precision is lost in it.
_SINGLE_PRECISION_NOISE = 1e-4

#: All cells of a tile share this many neighbours, and so one factorisation.
NEIGHBOURS = 120
#: Up to this many points, all are used for every cell.
FEW_POINTS = 500


def as_known(points: Points, variogram: Variogram) -> np.ndarray:
    """Tabulate all that a ``KrigingSystem`` needs of each point, in ranges and sills."""
    blur = variogram.blur(points)
    ones = np.ones(len(points))
    spreads = blur, variogram.within(blur), variogram.noise(points)
    place = variogram.scaled(points.position)
    return np.column_stack([place, *spreads, ones, points.drift, points.value, points.bias])


class KrigingSystem:
    """The factorised kriging equations of some points.

    ``prior`` is what is known of the mean and the slopes beforehand, as sums of products.
    """

    def __init__(self, variogram: Variogram, known: np.ndarray, prior: np.ndarray) -> None:
        self._variogram = variogram
        terms = len(prior)
        self._origin = known[0, :2]
        self._level = known[0, -2:]
        blur, own, self._noise = known.T[2:5]
        columns = known[:, 5:].copy()
        # A product of two such tables is the squared distance, far faster than by differences.
        place = _with_squares(known[:, :2] - self._origin, blur)
        self._place = place.T[[0, 1, 3, 2]] * [[-2], [-2], [1], [1]]
        matrix = variogram.at_squares(product(place, self._place))
        matrix.flat[:: len(known) + 1] = own + self._noise
        self._whiten = inverse_factor(matrix.T)
        columns[:, terms:] -= self._level
        # Ones, drift, value and bias, as if the points were independent.
        self._white = white = product(self._whiten, columns)
        self.sums = sums = white[:, :terms].T @ white + prior
        unit = np.eye(terms)
        self._inverse = dgesv(sums[:, :terms] + 1e-9 * unit * (1 - unit[0]), unit)[2]
        self._slopes = self._inverse @ sums[:, terms:]
        white[:, terms:] -= white[:, :terms] @ self._slopes

    def predict(self, wanted: np.ndarray, is_exact: bool) -> np.ndarray:
        """Give rows of estimate, bias and variance, for rows of place in ranges, 1 and drift."""
        variogram = self._variogram
        terms = len(self._inverse)
        expected = wanted[:, 2:]
        is_exact = is_exact or self._noise.min() < _SINGLE_PRECISION_NOISE
        precision, multiply = (np.float64, dtrmm) if is_exact else (np.float32, strmm)
        tables = (
            _with_squares(wanted[:, :2] - self._origin, 0),
            self._place,
            self._whiten,
            self._white,
        )
        place, known, whiten, white = (table.astype(precision, copy=False) for table in tables)
        linked = np.empty((len(wanted), terms + 2))
        explained = np.empty(len(wanted))
        step = max(_BATCH // white.itemsize // len(white), 100)
        for rows in (slice(at, at + step) for at in range(0, len(wanted), step)):
            link = variogram.at_squares(product(place[rows], known))
            link = multiply(1, whiten, link.T, lower=True, overwrite_b=True).T
            linked[rows] = product(link, white)
            explained[rows] = np.einsum("ij,ij->i", link, link)
        missed = expected - linked[:, :terms]
        result = np.empty((len(wanted), 3))
        result[:, :2] = self._level + expected @ self._slopes + linked[:, terms:]
        result[:, 2] = variogram.sill * (1 - explained + (missed @ self._inverse * missed).sum(1))
        return result

    def left_out(self, part: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The errors at some ``rows`` when their ``part`` is left out, and the field's variances.

        No system is solved again (Dubrule 1983). A part that is most of the neighbourhood cannot
        be tested, and gets NaN.
        """
        terms = len(self._inverse)
        result = np.full((2, len(part)), np.nan)
        same = part[rows, None] == part
        gone = same[same.sum(axis=1) < 0.8 * len(part)].any(axis=0).nonzero()[0]
        if len(gone):
            whiten = self._whiten.T[gone]
            part = part[gone]
            weighted = whiten @ self._white
            drift = weighted[:, :terms]
            weights = weighted[:, terms]
            precision = product(whiten, whiten.T) - product(drift @ self._inverse, drift.T)
            with suppress(np.linalg.LinAlgError):  # the rest cannot tell the drift
                root = inverse_factor(precision * (part[:, None] == part))
                variance = (root * root).sum(axis=0) - self._noise[gone]
                result[:, gone] = root @ weights @ root, self._variogram.sill * variance
        return result[:, rows]


def _with_squares(place: np.ndarray, blur: np.ndarray | float) -> np.ndarray:
    table = np.ones((len(place), 4))
    table[:, :2] = place
    table[:, 2] = place[:, 0] ** 2 + place[:, 1] ** 2 + blur
    return table


class Kriging:
    """Estimates the field behind noisy readings: it does not pass through them exactly."""

    def __init__(self, variogram: Variogram, neighbours: int | None = None) -> None:
        self.variogram = variogram
        self._neighbours = neighbours or NEIGHBOURS
        self._few = neighbours or FEW_POINTS
        #: From places and the variogram's variances there, the variances to give instead.
        self.corrected: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None

    def fit(self, points: Points) -> Kriging:
        """Keep the points, and estimate the slopes of any drift from the whole survey."""
        variogram = self.variogram
        terms = points.drift.shape[1] + 1
        self._known = as_known(points, variogram)
        self._biases = (points.bias.min(), points.bias.max())
        self._tiles = Tiles(self._known[:, :2], self._neighbours, self._few)
        self._prior = np.zeros((terms, terms + 2))
        # One tile shows too little of a drift to tell its slope; the whole survey does.
        if self._tiles.width and points.drift.size:
            each = [
                KrigingSystem(variogram, as_known(p, variogram), self._prior)
                for p in patches(points)
            ]
            for sums in (system.sums for system in each):
                self._prior += sums - np.outer(sums[:, 0], sums[0]) / sums[0, 0]
        return self

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The estimate and its standard deviation, which includes the readings' shared bias."""
        drift = np.zeros((len(position), 0)) if drift is None else drift
        wanted = np.column_stack([self.variogram.scaled(position), np.ones(len(position)), drift])
        result = np.zeros((3, len(position)))
        is_exact = not self._tiles.width
        for rows, weight, near in self._tiles(wanted[:, :2]):
            found = self._system(near).predict(wanted.take(rows, axis=0), is_exact)
            for total, column in zip(result, found.T):
                total[rows] += weight * column
        estimate = result[0]
        bias = result[1].clip(*self._biases)
        variance = result[2].clip(0)
        variance = self.corrected(position, variance) if self.corrected else variance
        return estimate, np.sqrt(variance + bias**2)

    def left_out(self, parts: np.ndarray, log: Log) -> np.ndarray:
        """Cross-validate all the points, for each row of ``parts``: see ``KrigingSystem``."""
        place = self._known[:, :2]
        # Leaving a part out of very few neighbours would leave nothing.
        tiles = Tiles(place, max(self._neighbours, NEIGHBOURS), max(self._few, NEIGHBOURS), 1.0)
        result = np.full((len(parts), 2, len(place)), np.nan)
        inside = np.zeros(len(place), bool)
        for rows, _, near in tiles(place, fade=False):
            log.check()
            inside[rows] = True
            system = self._system(near)
            own = inside[near].nonzero()[0]
            result[:, :, near[own]] = [system.left_out(part[near], own) for part in parts]
            inside[rows] = False
        return result

    def _system(self, near: np.ndarray) -> KrigingSystem:
        return KrigingSystem(self.variogram, self._known.take(near, axis=0), self._prior)
