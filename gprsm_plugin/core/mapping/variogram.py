"""How alike two readings are at a distance: a Matern model, fitted by restricted likelihood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from .points import Points

#: Correlation against distance in ranges. Each falls to 0.05 at the range.
MODELS = {
    "exponential": lambda h: np.exp(-3 * h),
    "Matern 3/2": lambda h: (1 + 4.75 * h) * np.exp(-4.75 * h),
    "Matern 5/2": lambda h: (1 + 5.92 * h + (5.92 * h) ** 2 / 3) * np.exp(-5.92 * h),
}
#: The likelihood is summed over this many patches of this many points.
_PATCHES, _PATCH_POINTS = 10, 150
_NOISE_SHARE_RANGE = (1e-6, 1e3)


@dataclass(frozen=True)
class Variogram:
    model: str
    #: Metres at which readings cease to be alike.
    range: float
    #: Variance of the field itself.
    sill: float
    #: Variance of one reading's noise, as a share of the sill.
    noise_share: float

    @property
    def nugget(self) -> float:
        return self.sill * self.noise_share

    def correlation(self, distance: np.ndarray) -> np.ndarray:
        """Of the field at two places."""
        return MODELS[self.model](distance / self.range)

    def factor(self, distance: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The lower Cholesky factor of the readings' covariance, in units of the sill."""
        matrix = self.correlation(distance)
        matrix[np.diag_indices(len(noise))] += self.noise_share * noise + 1e-10
        return cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)


def fit_variograms(points: Points) -> list[Variogram]:
    """Each model with its likeliest range, sill and nugget; the likeliest model first."""
    extent = float(np.linalg.norm(np.ptp(points.position, axis=0)))
    patches = [(cdist(p.position, p.position), p) for p in _patches(points)]
    if not any(np.ptp(patch.value) for _, patch in patches):
        return [Variogram("exponential", extent, float(points.value.var()), 1.0)]
    # A range below the closest spacing is just noise, but would be reported as exact readings.
    closest = np.median(cKDTree(points.position).query(points.position, 2)[0][:, 1])
    bounds = np.log([(min(2 * closest, extent), 3 * extent), _NOISE_SHARE_RANGE])

    def likeliest(model: str) -> tuple[float, Variogram]:
        def trial(logs: np.ndarray) -> tuple[float, Variogram]:
            return _deviance(Variogram(model, np.exp(logs[0]), 1.0, np.exp(logs[1])), patches)

        starts = [
            np.array([reach, -1.0]) for reach in np.linspace(bounds[0, 0], bounds[0, 1], 5)[1:-1]
        ]
        start = min(starts, key=lambda logs: trial(logs)[0])
        options = {"ftol": 1e-5, "eps": 1e-4}
        return trial(minimize(lambda x: trial(x)[0], start, bounds=bounds, options=options).x)

    return [fit[1] for fit in sorted(map(likeliest, MODELS), key=lambda fit: fit[0])]


def semivariance(points: Points, lags: int = 15) -> tuple[np.ndarray, np.ndarray]:
    """Mean distance and half the mean squared difference, for classes of pairs."""
    some = points[_evenly(len(points), 1500)]
    upper = np.triu_indices(len(some), 1)
    distance = cdist(some.position, some.position)[upper]
    half_square = (some.value[:, None] - some.value)[upper] ** 2 / 2
    lag = (distance / distance.max() * 2 * lags).astype(int)
    count = np.bincount(lag)[:lags]
    means = (
        np.bincount(lag, v)[:lags][count > 0] / count[count > 0] for v in (distance, half_square)
    )
    return next(means), next(means)


def _patches(points: Points) -> list[Points]:
    """Clusters, which show short distances, and one scatter over the field, which shows long."""
    if len(points) <= 2 * _PATCH_POINTS:
        return [points]
    centres = points.position[_evenly(len(points), min(_PATCHES, 1 + len(points) // _PATCH_POINTS))]
    near = cKDTree(points.position).query(centres, _PATCH_POINTS)[1]
    return [points[rows] for rows in (*near, _evenly(len(points), _PATCH_POINTS))]


def _evenly(count: int, most: int) -> np.ndarray:
    """Row numbers without a regular step, which could fall in step with the lines."""
    if count <= most:
        return np.arange(count)
    return np.unique(((np.arange(most) * 0.618034 + 0.3) % 1 * count).astype(int))


def _deviance(
    shape: Variogram, patches: list[tuple[np.ndarray, Points]]
) -> tuple[float, Variogram]:
    """Minus twice the log likelihood, with the sill and each patch's mean at their best."""
    squares, log_determinant, freedom = 0.0, 0.0, 0
    for distance, patch in patches:
        factor = shape.factor(distance, patch.noise)
        columns = np.c_[np.ones(len(patch)), patch.value - patch.value[0]]
        ones, value = solve_triangular(factor, columns, lower=True, check_finite=False).T
        squares += np.sum((value - ones * (ones @ value) / (ones @ ones)) ** 2)
        log_determinant += 2 * np.log(np.diag(factor)).sum() + np.log(ones @ ones)
        freedom += len(patch) - 1
    sill = float(squares / freedom)
    fitted = Variogram(shape.model, float(shape.range), sill, float(shape.noise_share))
    return log_determinant + freedom * np.log(sill), fitted
