"""Soil-water profiles by a trend and inverse distance. It predicts as ``ProfileKriging`` does."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..idw import InverseDistance
from ..points import Points

#: Liu et al. fit their trend to the means of classes this many metres deep.
_BIN = 0.1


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
