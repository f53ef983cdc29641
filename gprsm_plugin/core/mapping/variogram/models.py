"""How alike the field is at two places."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial.distance import cdist, pdist

from ...values.numerals import rounded
from ..points import Points, subsample

#: 2 ** _BITS straight pieces for each doubling of the squared distance are right to eight digits.
_BITS = 10
#: The table spans these powers of two.
_LOWEST = -44
_HIGHEST = 12


class CorrelationTable:
    """The leading bits of a float are its logarithm, near enough, and so give its row at once."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        steps = 1 + np.arange(2**_BITS) / 2**_BITS
        knots = np.outer(2.0 ** np.arange(_LOWEST, _HIGHEST), steps).ravel()
        values = function(knots)
        slope = np.r_[np.diff(values) / np.diff(knots), 0]
        table = np.array([values - slope * knots, slope])
        self._tables = {size: table.astype(f"f{size}") for size in (4, 8)}

    def __call__(self, squares: np.ndarray) -> np.ndarray:
        """Look up the function at squared distances, linearly between the rows of the table."""
        kind = np.finfo(squares.dtype)
        start, slope = self._tables[squares.itemsize]
        row = squares.view(f"i{squares.itemsize}") >> (kind.nmant - _BITS)
        row -= (kind.maxexp - 1 + _LOWEST) << _BITS
        row = row.astype(np.intp, copy=False)
        squares *= slope.take(row, mode="clip")
        squares += start.take(row, mode="clip")
        return squares


def _spherical(h: np.ndarray) -> np.ndarray:
    h = np.minimum(h, 1)
    return 1 - h * (1.5 - 0.5 * h * h)


def _decay(exponent: np.ndarray) -> np.ndarray:
    # Far smaller numbers would only slow the arithmetic down.
    return np.exp(np.maximum(exponent, -30))


#: Correlation against distance in ranges. At the range the spherical is 0 and the others 0.05.
MODELS = {
    "exponential": lambda h: _decay(-3 * h),
    "spherical": _spherical,
    "Gaussian": lambda h: _decay(-3 * h * h),
    "Matern 3/2": lambda h: (1 + 4.75 * h) * _decay(-4.75 * h),
    "Matern 5/2": lambda h: (1 + h * (5.92 + 5.92**2 / 3 * h)) * _decay(-5.92 * h),
}
#: Distances between two readings of a stretch, over their root mean square, and how often each
#: occurs (Gauss-Jacobi quadrature).
_WITHIN = np.array([0.216995, 1.002985, 1.929364])
_OFTEN = np.array([0.401864, 0.458482, 0.139654])


@dataclass(frozen=True)
class Variogram:
    """How the difference between two places grows with their distance.

    The semivariance at a distance h is nugget + sill x (1 - correlation(h / range)).
    """

    model: str
    #: Metres at which the field ceases to be alike, in the direction where that is farthest.
    range: float
    #: Variance of the field itself: the partial sill.
    sill: float
    #: Variance of one reading's noise, beyond the error that it states.
    nugget: float = 0.0
    #: The range over that at right angles, and its direction in degrees clockwise from north.
    anisotropy: float = 1.0
    azimuth: float = 0.0
    #: The structures that add up to it: each one's range and sill, as shares of the whole.
    parts: tuple[tuple[float, float], ...] = ((1.0, 1.0),)

    def scaled(self, position: np.ndarray) -> np.ndarray:
        """Scale positions to ranges, so that distance means the same in every direction."""
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        axes = np.array([[sine, cosine], [cosine, -sine]]) * (1, self.anisotropy)
        return position @ axes / self.range

    def correlation(self, ranges: np.ndarray) -> np.ndarray:
        """Give the field's correlation at two places so many ranges apart."""
        model = MODELS[self.model]
        return np.sum([share * model(ranges / reach) for reach, share in self.parts], axis=0)

    def at_squares(self, squares: np.ndarray) -> np.ndarray:
        """Give the correlation from squared distances, which it overwrites."""
        np.abs(squares, out=squares)
        if len(self.parts) > 1:
            return self._curve(squares)
        return MODELS[self.model](np.sqrt(squares, out=squares))

    @cached_property
    def _curve(self) -> CorrelationTable:
        return CorrelationTable(lambda squares: self.correlation(np.sqrt(squares)))

    def noise(self, points: Points) -> np.ndarray:
        """The variance of each reading's noise, in sills."""
        return (self.nugget * points.nugget_share + points.variance) / self.sill + 1e-10

    def among(self, points: Points) -> np.ndarray:
        """The field's covariance between each two points, in sills."""
        place = self.scaled(points.position - points.position[0])
        blur = self.blur(points)
        square = cdist(place, place, "sqeuclidean")
        square += blur
        square += blur[:, None]
        matrix = self.at_squares(square)
        np.fill_diagonal(matrix, self.within(blur))
        return matrix

    def within(self, blur: np.ndarray) -> np.ndarray:
        """The variance of means of readings, in sills."""
        return self.at_squares(np.outer(2 * blur, _WITHIN**2)) @ _OFTEN

    def blur(self, points: Points) -> np.ndarray:
        """What each point's spread adds to its mean square distance, in ranges, from any other.

        Without it, means of readings would make a rough field look smooth, and the map too sure.
        """
        axes = self.scaled(np.eye(2))
        (xx, xy), (_, yy) = axes @ axes.T
        return np.maximum(points.spread @ (xx, 2 * xy, yy), 0)

    @property
    def reach(self) -> str:
        """The range in words."""
        across = (
            f" towards {self.azimuth:.0f}° and {rounded(self.range / self.anisotropy)} m across"
        )
        return f"{rounded(self.range)} m" + across * (self.anisotropy > 1)


def semivariance(position: np.ndarray, value: np.ndarray, lags: int = 15) -> np.ndarray:
    """Give the empirical variogram: rows of mean distance and half the mean squared difference."""
    some = subsample(len(value), 1000)
    distance = pdist(position[some])
    half_square = pdist(value[some, None], "sqeuclidean") / 2
    reach = max(distance.max() / 2, np.quantile(distance[subsample(len(distance), 50_000)], 0.2))
    lag = (np.sqrt(distance / reach) * lags).astype(int)
    count = np.bincount(lag)[:lags]
    sums = np.transpose([np.bincount(lag, column)[:lags] for column in (distance, half_square)])
    enough = count >= min(10, count.max())
    return sums[enough] / count[enough, None]
