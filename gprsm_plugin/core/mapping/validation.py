"""Cross-validation that leaves out whole lines or squares.

Leaving out one reading would flatter: its neighbour along the line is centimetres away.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..log import Log
from .points import Points, evenly, square_numbers

_FOLDS = 8
#: A large survey is tested in this many clusters of this many points.
_CLUSTERS, _CLUSTER_POINTS = 8, 400
#: With fewer points than this on a usual line, the labels are not of survey lines.
_LINE_POINTS = 5


class Interpolator(Protocol):
    def fit(self, points: Points) -> Interpolator: ...

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The estimate, and its standard deviation if the method has one."""


@dataclass(frozen=True)
class Validation:
    #: What was left out: "lines" or "squares of ... m".
    unit: str
    observed: np.ndarray
    predicted: np.ndarray

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.observed) ** 2)))


def cross_validate(
    interpolator: Interpolator, points: Points, spacing: float, log: Log
) -> Validation:
    """Predict each part of the points from the rest. ``spacing`` is that of the lines, m."""
    unit, group = "lines", np.unique(points.line, return_inverse=True)[1]
    if group.max() < 2 or np.median(np.bincount(group)) < _LINE_POINTS:
        size = min(2 * spacing, np.ptp(points.position, axis=0).max() / 3)
        unit, square = f"squares of {size:.2g} m", square_numbers(points.position, size)
        # Shuffled, or the squares of one fold could join into a strip.
        group = np.random.default_rng(0).permutation(square.max() + 1)[square]
    tested = np.arange(len(points))
    if len(points) > _CLUSTERS * _CLUSTER_POINTS:
        centres = points.position[evenly(len(points), _CLUSTERS)]
        tested = np.unique(cKDTree(points.position).query(centres, _CLUSTER_POINTS)[1])
    fold, predicted = group % _FOLDS, np.empty(len(tested))
    for number in np.unique(fold[tested]):
        log.check()
        rows = fold[tested] == number
        left_out, rest = points[tested[rows]], points[fold != number]
        predicted[rows] = interpolator.fit(rest).predict(left_out.position, left_out.drift)[0]
    return Validation(unit, points.value[tested], predicted)
