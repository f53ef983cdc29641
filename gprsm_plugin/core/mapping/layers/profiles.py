"""Soil-water profiles from points that each give the mean water content down to their depth.

The points' ``drift`` is that depth, m. What is predicted is sums of stored water, in metres:
``mix`` has a row for each of the ``depths`` and a column for each sum that is wanted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...log import Log
from ...runtime.algebra import product
from ...values.numerals import rounded
from ..idw import InverseDistance
from ..patches import clusters, patches
from ..points import Points
from ..spacing import nearest_step
from ..tiles import Tiles
from ..variogram.models import MODELS

#: How much the mean, the slope and the bend of the field's usual profile may be, m3/m3.
_TREND_SD = np.array([1.0, 0.1, 0.03])
_NEIGHBOURS = 120
_FEW_POINTS = 300
_BATCH = 1000

#: Liu et al. fit their trend to the means of classes this many metres deep.
_BIN = 0.1


@dataclass(frozen=True)
class ProfileCovariance:
    """The covariance of water content at two spots: Matern 3/2 across, times the same down."""

    sill: float
    range: float
    vertical_range: float
    nugget: float

    def across(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Give the horizontal covariance between two sets of places."""
        return self.sill * MODELS["Matern 3/2"](cdist(one, other) / self.range)

    def stored(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The vertical correlation, integrated from the surface to two depths."""
        scale = self.vertical_range / 4.75

        def twice_integrated(depth: np.ndarray) -> np.ndarray:
            u = np.abs(depth) / scale
            return scale**2 * (2 * u + 3 * np.expm1(-u) + u * np.exp(-u))

        return twice_integrated(one) + twice_integrated(other) - twice_integrated(one - other)

    def among(self, points: Points) -> np.ndarray:
        """Give the covariance matrix of points that are means down to their depths."""
        depth = points.drift
        means = self.stored(depth, depth.T) / (depth * depth.T)
        noise = points.variance + self.nugget * points.nugget_share
        return self.across(points.position, points.position) * means + np.diag(noise)

    def __str__(self) -> str:
        ranges = (
            f"range {rounded(self.range, 3)} m across and {rounded(self.vertical_range, 3)} m down"
        )
        return (
            f"Matern 3/2, {ranges}, sill {rounded(self.sill, 3)}, nugget {rounded(self.nugget, 3)}"
        )


class ProfileKriging:
    """3D kriging about a trend with depth. Each layer is kriged whole, so its error is right."""

    def __init__(self, points: Points, log: Log) -> None:
        self._points = points
        self._deepest = float(points.drift.max())
        self._patches = patches(points)
        self._log = log
        self.likeness = self._likeliest()
        self._tiles = Tiles(points.position, _NEIGHBOURS, _FEW_POINTS)
        self._trend = np.zeros(3)
        self._trend_covariance = np.diag(_TREND_SD**2)
        # One tile shows too little of the trend; the whole survey does.
        if self._tiles.width:
            precision = np.diag(_TREND_SD**-2)
            sums = np.zeros(3)
            for patch in self._patches:
                terms = self._mean_terms(patch)
                weighted = cho_solve(cho_factor(self.likeness.among(patch)), terms).T
                precision = precision + weighted @ terms
                sums = sums + weighted @ patch.value
            self._trend_covariance = np.linalg.inv(precision)
            self._trend = self._trend_covariance @ sums

    def predict(
        self, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sums at each position, and their standard deviations."""
        result = np.zeros((2, len(position), mix.shape[1]))
        for rows, weight, near in self._tiles(position):
            part = self._solve(self._points[near], position[rows], depths, mix)
            result[:, rows] += weight[:, None] * part
        return result[0], np.sqrt(np.maximum(result[1], 0))

    def left_out_errors(self) -> np.ndarray:
        """How far each of some points' values is from what the others predict."""
        near = clusters(self._points)
        inverses = ((np.linalg.inv(self._covariance(self.likeness, p)), p) for p in near)
        errors = [
            i @ (p.value - self._mean_terms(p) @ self._trend) / i.diagonal() for i, p in inverses
        ]
        return np.concatenate(errors)

    def _stored_terms(self, depth: np.ndarray) -> np.ndarray:
        """Below the deepest point, the profile goes on as it ends."""
        sensed = depth.clip(0, self._deepest)
        terms = (Legendre.basis(n, (0, self._deepest)).integ(lbnd=0) for n in range(3))
        return np.transpose([term(sensed) + depth - sensed for term in terms])

    def _mean_terms(self, points: Points) -> np.ndarray:
        return self._stored_terms(points.drift[:, 0]) / points.drift

    def _covariance(self, likeness: ProfileCovariance, points: Points) -> np.ndarray:
        terms = self._mean_terms(points)
        return likeness.among(points) + terms @ self._trend_covariance @ terms.T

    def _likeliest(self) -> ProfileCovariance:
        points = self._points
        deepest = self._deepest
        extent = float(np.linalg.norm(np.ptp(points.position, axis=0)))
        spread = max(points.value.var(), points.variance.mean(), 1e-8)
        closest = max(2 * nearest_step(points.position), extent / 1000)
        # Means say little about how fast the soil changes downwards; a long range would claim much.
        limits = [(0.01 * spread, 100 * spread), (min(closest, extent), 3 * extent)]
        limits += [(deepest / 2, 4 * deepest), (1e-4 * spread, 10 * spread)]
        trends = [(terms := self._mean_terms(p) * _TREND_SD) @ terms.T for p in self._patches]

        def deviance(logarithms: np.ndarray) -> float:
            self._log.check()
            likeness = ProfileCovariance(*np.exp(logarithms))
            total = 0.0
            for patch, trend in zip(self._patches, trends):
                factor = cho_factor(likeness.among(patch) + trend, check_finite=False)
                total += 2 * np.log(factor[0].diagonal()).sum()
                total += patch.value @ cho_solve(factor, patch.value)
            return total

        from scipy.optimize import minimize  # slow to load, and flat maps do not need it

        bounds = np.log(limits)
        guesses = [(spread, extent * share, 2 * deepest, spread / 10) for share in (0.05, 0.2, 0.8)]
        start = min(np.log(guesses).clip(*bounds.T), key=deviance)
        options = {"eps": 1e-3, "ftol": 1e-5, "maxiter": 30}
        found = minimize(deviance, start, method="L-BFGS-B", bounds=bounds, options=options)
        return ProfileCovariance(*np.exp(found.x).tolist())

    def _solve(
        self, points: Points, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> np.ndarray:
        """Estimates and variances."""
        likeness = self.likeness
        terms = self._mean_terms(points)
        wanted = mix.T @ self._stored_terms(depths)
        factor = cholesky(self._covariance(likeness, points), lower=True)
        whiten = solve_triangular(factor, np.eye(len(points)), lower=True).T
        residual = (points.value - terms @ self._trend) @ whiten
        downwards = (likeness.stored(points.drift, depths) / points.drift @ mix).T
        by_trend = wanted @ self._trend_covariance @ terms.T @ whiten
        before = likeness.sill * mix.T @ likeness.stored(depths[:, None], depths) @ mix
        before += wanted @ self._trend_covariance @ wanted.T
        result = np.empty((2, len(position), len(wanted)))
        for rows in (slice(at, at + _BATCH) for at in range(0, len(position), _BATCH)):
            self._log.check()
            across = likeness.across(position[rows], points.position)
            for k in range(len(wanted)):
                link = product(across * downwards[k], whiten) + by_trend[k]
                result[0, rows, k] = wanted[k] @ self._trend + link @ residual
                result[1, rows, k] = before[k, k] - np.einsum("ij,ij->i", link, link)
        return result


class ProfileIdw:
    """Liu et al. (2020), eq. 4 to 10: a straight trend of storage, and weights 1/d in 3D."""

    def __init__(self, points: Points, neighbours: int) -> None:
        self._depth = depth = points.drift[:, 0]
        storage = points.value * depth
        bins = np.floor(depth / _BIN + 1e-9)
        means = np.array([(depth[bins == b].mean(), storage[bins == b].mean()) for b in set(bins)])
        # Points at one depth give no line of their own; then it starts from nothing at the surface.
        means = means if len(means) > 1 else np.r_[means, [(0, 0)]]
        self.trend = np.polyfit(means[:, 0], means[:, 1], 1)
        place = np.c_[points.position, depth]
        self._residuals = Points.of(place, storage - np.polyval(self.trend, depth))
        self._weighting = InverseDistance(1, neighbours).fit(self._residuals)
        self._sd = float(np.sqrt(np.mean((self.left_out_errors() * depth) ** 2)))

    def predict(
        self, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The method has no error of its own: each depth is given that of the left-out points."""
        places = (np.c_[position, np.full(len(position), depth)] for depth in depths)
        residuals = np.transpose([self._weighting.predict(place)[0] for place in places])
        sums = (np.polyval(self.trend, depths) + residuals) @ mix
        return sums, np.broadcast_to(self._sd * np.linalg.norm(mix, axis=0), sums.shape)

    def left_out_errors(self) -> np.ndarray:
        """Give the error of each point's water content, when predicted from the others."""
        known = self._residuals
        count = min(self._weighting.neighbours + 1, len(known))
        distance, near = cKDTree(known.position).query(known.position, range(2, count + 1))
        predicted = np.average(known.value[near], axis=1, weights=1 / (distance + 1e-30))
        return (known.value - predicted) / self._depth
