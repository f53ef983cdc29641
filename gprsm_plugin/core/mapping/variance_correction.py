"""Where the field is rougher or smoother than its variogram says, told by what is left out."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from ..log import Log
from .kriging import Kriging
from .points import Points, block_labels
from .validation import FOLDS, Folds, Validation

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
