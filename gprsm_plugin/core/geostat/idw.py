"""Inverse distance weighting of what is left after a trend (Liu et al. 2020, eq. 5 to 10)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..parallel import all_cores
from .points import Points

#: Pairs of cell and neighbour that are worked on at once.
_BATCH = 500_000


class InverseDistance:
    """The trend is a least-squares fit to the drift that the points carry."""

    def __init__(self, power: float, neighbours: int) -> None:
        self.power = power
        self.neighbours = neighbours

    def fit(self, points: Points) -> InverseDistance:
        """Take off the trend, and keep the residuals."""
        self._tree = cKDTree(points.position, balanced_tree=False)
        self._slopes, self._residual = remove_trend(points)
        return self

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, None]:
        """The estimate. The method gives no standard deviation."""
        estimate = np.zeros(len(position)) if drift is None else drift @ self._slopes
        count = min(self.neighbours, self._tree.n)
        for start in range(0, len(position), _BATCH // count):
            rows = slice(start, start + _BATCH // count)
            distance, near = self._tree.query(position[rows], range(1, count + 1), **all_cores())
            # Against the nearest, so no power overflows, and a cell on a point takes its value.
            distance += 1e-30
            weight = (distance[:, :1] / distance) ** self.power
            estimate[rows] += np.einsum("ij,ij->i", weight, self._residual[near]) / weight.sum(1)
        return estimate, None


def remove_trend(points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of the values on their drift, and the values without them."""
    terms = np.c_[np.ones(len(points)), points.drift]
    slopes = np.linalg.lstsq(terms, points.value - points.value[0], rcond=None)[0][1:]
    return slopes, points.value - points.drift @ slopes
