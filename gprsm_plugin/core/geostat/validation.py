"""Cross-validation by whole lines or squares, and the correction of kriging variances by it.

Leaving out one reading would flatter: its neighbour along the line is centimetres away.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import cKDTree

from ..log import Log
from ..numerals import rounded
from .kriging import Kriging
from .points import Points, block_labels, subsample

FOLDS = 8
#: A large survey is tested in this many clusters of this many points.
_CLUSTERS = 8
_CLUSTER_POINTS = 400
#: With fewer points than this on a usual line, the labels are not of survey lines.
_LINE_POINTS = 5
#: Nor are they if this many nearest points usually share one, as in a file that holds many rows.
_NEAREST = 60

#: How much left-out stretches and left-out lines count: for a cell between lines, and in a gap.
_COUNTS = np.array([[0.75, 0.25], [0.0, 1.0]])
#: The variogram is believed as much as this many independent tests of the whole field, and the
#: whole field as much as this many around a place.
_PRIOR = 4.0
#: Smooth readings do not show that nothing lies between them, so the field's factor is at least
#: this.
_LEAST = 0.6
#: A place's factor is at least this share of the field's.
_LEAST_SHARE = 0.4
_MOST_NODES = 250_000


class Interpolator(Protocol):
    """What kriging and inverse distance share, so that one cross-validation serves both."""

    def fit(self, points: Points) -> Interpolator:
        """Take the points to predict from."""

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The estimate, and its standard deviation if the method has one."""


@dataclass(frozen=True)
class Validation:
    """Left-out readings, and what the others predicted for them."""

    #: What was left out: "lines" or "squares of ... m".
    unit: str
    observed: np.ndarray
    predicted: np.ndarray
    #: The standard deviation that was claimed for each difference, if the method has one.
    sd: np.ndarray | None = None

    @classmethod
    def joined(cls, each: Sequence[Validation]) -> Validation:
        """Join the validations of several fields."""
        units = " or ".join(dict.fromkeys(one.unit for one in each))
        observed, predicted = np.hstack([(one.observed, one.predicted) for one in each])
        claims = [one.sd for one in each if one.sd is not None]
        return cls(units, observed, predicted, np.concatenate(claims) if claims else None)

    @property
    def rmse(self) -> float:
        """The root mean square of the differences."""
        return float(np.sqrt(np.mean((self.predicted - self.observed) ** 2)))

    @property
    def coverage(self) -> float | None:
        """The share of the differences that lie within two standard deviations."""
        error = np.abs(self.predicted - self.observed)
        return None if self.sd is None else float(np.mean(error <= 2 * self.sd))


@dataclass(frozen=True)
class Folds:
    """What is left out together."""

    unit: str
    #: Of each point's part.
    number: np.ndarray

    @classmethod
    def of(cls, points: Points, spacing: float) -> Folds:
        """Divide by lines if they are labelled, else by squares. ``spacing`` is the lines', m."""
        line = np.unique(points.line, return_inverse=True)[1]
        if line.max() >= 2 and np.median(np.bincount(line)) >= _LINE_POINTS:
            some = points.averaged(spacing / 5)
            rows = subsample(len(some), 100)
            near = cKDTree(some.position).query(some.position[rows], min(_NEAREST, len(some)))[1]
            if np.median(np.mean(some.line[near] == some.line[rows, None], axis=1)) < 0.8:
                return cls("lines", line)
        size = min(2 * spacing, np.ptp(points.position, axis=0).max() / 3)
        square = block_labels(points.position, size)
        # Shuffled, or the squares of one fold could join into a strip.
        shuffled = np.random.default_rng(0).permutation(square.max() + 1)
        return cls(f"squares of {rounded(size)} m", shuffled[square])


def cross_validate(
    interpolator: Interpolator, points: Points, spacing: float, log: Log
) -> Validation:
    """Predict each part of the points from the rest."""
    parts = Folds.of(points, spacing)
    tested = np.arange(len(points))
    if len(points) > _CLUSTERS * _CLUSTER_POINTS:
        centres = points.position[subsample(len(points), _CLUSTERS)]
        tested = np.unique(cKDTree(points.position).query(centres, _CLUSTER_POINTS)[1])
    fold = parts.number % FOLDS
    predicted = np.empty(len(tested))
    for number in np.unique(fold[tested]):
        log.check()
        rows = fold[tested] == number
        left_out = points[tested[rows]]
        rest = points[fold != number]
        predicted[rows] = interpolator.fit(rest).predict(left_out.position, left_out.drift)[0]
    return Validation(parts.unit, points.value[tested], predicted)


class VarianceCorrection:
    """A factor on kriging's variance, from how stretches and whole lines are missed when left out.

    A stretch one spacing long is as far from the rest as a cell between two lines. A line is as
    far as a cell in a gap, and also shows the features that run along the lines.
    """

    def __init__(
        self, kriging: Kriging, points: Points, parts: Folds, spacing: float, log: Log
    ) -> None:
        self._points = points
        self._parts = parts
        variogram = kriging.variogram
        self._corner = points.position.min(axis=0) - 2 * spacing
        size = np.ptp(points.position, axis=0) + 4 * spacing
        self._step = max(spacing / 2, np.sqrt(size.prod() / _MOST_NODES))
        self._shape = (size / self._step).astype(int) + 2
        self._blur = spacing / self._step
        nodes = np.round((points.position - self._corner) / self._step).astype(int)
        self._node = np.ravel_multi_index(tuple(nodes.T), self._shape)

        stretch = block_labels(points.position, spacing)
        tests = kriging.left_out(np.array([stretch, parts.number]), log)
        self._error = tests[:, 0]
        self._variance = tests[:, 1].clip(1e-12 * variogram.sill)
        self._noise = variogram.sill * variogram.noise(points)
        usual = (np.median(v[v > 0]) if (v > 0).any() else variogram.sill for v in self._variance)
        self._near, self._far = usual
        # The points of one stretch are one test, and noise hides what the field does.
        clear = self._variance / (self._variance + self._noise)
        weight = clear**2 / np.bincount(stretch)[stretch]
        found = (self._error**2 - self._noise) / self._variance
        self._sums = _COUNTS @ np.nan_to_num(np.array([weight, weight * found]))
        self._factors = self._learnt(np.ones(len(points), bool))

    def corrected(self, position: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Scale kriging's variances at some places."""
        return self._applied(self._factors, position, variance)

    def validation(self, is_corrected: bool) -> Validation:
        """Validate on left-out lines or squares, each with a correction made without it."""
        points = self._points
        variance = self._variance[1].copy()
        tested = np.isfinite(variance)
        fold = self._parts.number % FOLDS
        for number in range(FOLDS * is_corrected):
            rows = tested & (fold == number)
            factors = self._learnt(fold != number)
            variance[rows] = self._applied(factors, points.position[rows], variance[rows])
        value = points.value[tested]
        sd = np.sqrt(variance + self._noise)[tested]
        return Validation(self._parts.unit, value, value - self._error[1, tested], sd)

    def _learnt(self, rows: np.ndarray) -> np.ndarray:
        """Grids of the factor, for cells between lines and for cells in gaps."""
        grids = [
            np.bincount(self._node, sums * rows, self._shape.prod()).reshape(self._shape)
            for sums in self._sums.reshape(4, -1)
        ]
        sums = np.reshape(grids, (2, 2, *self._shape))
        blur = self._blur
        tests, found = sums.sum(axis=(2, 3), keepdims=True)
        whole = np.maximum((found + _PRIOR) / (tests + _PRIOR), _LEAST)
        near = gaussian_filter(sums, (0, 0, blur, blur), mode="constant", truncate=3)
        tests, found = near * 2 * np.pi * blur**2
        local = np.maximum((found + _PRIOR * whole) / (tests + _PRIOR), _LEAST_SHARE * whole)
        # A variance that rests on few tests is itself unsure, and a gap is never the surer place.
        return np.maximum.accumulate(local * (1 + 0.5 / (tests + _PRIOR)))

    def _applied(
        self, factors: np.ndarray, position: np.ndarray, variance: np.ndarray
    ) -> np.ndarray:
        """Farther out than any test, the variance grows faster than the variogram says."""
        share = variance / self._far
        far = np.interp(share, (min(self._near / self._far, 0.9), 1), (0, 1))
        place = [far, *((position - self._corner).T / self._step)]
        factor = map_coordinates(factors, place, order=1, mode="nearest")
        return variance * factor * np.sqrt(share.clip(1, 4))
