"""Cross-validation that leaves out whole lines or squares.

Leaving out one reading would flatter: its neighbour along the line is centimetres away.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .kriging import Kriging
from .points import Points, square_numbers

_FOLDS, _MOST_TESTED = 8, 600


@dataclass(frozen=True)
class Validation:
    #: What was left out: "lines" or "squares of ... m".
    unit: str
    observed: np.ndarray
    predicted: np.ndarray

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.observed) ** 2)))


def cross_validate(interpolator: Kriging, points: Points, spacing: float) -> Validation:
    """Predict each part of the points from the rest. ``spacing`` is that of the lines, m."""
    unit, group = "lines", np.unique(points.line, return_inverse=True)[1]
    if group.max() < 2:
        size = min(2 * spacing, np.ptp(points.position, axis=0).max() / 3)
        unit, square = f"squares of {size:.2g} m", square_numbers(points.position, size)
        # Shuffled, or the squares of one fold could join into a strip.
        group = np.random.default_rng(0).permutation(square.max() + 1)[square]
    fold = group % _FOLDS
    observed, predicted = [], []
    for number in np.unique(fold):
        left_out = np.flatnonzero(fold == number)
        tested = points[left_out[:: 1 + len(left_out) // _MOST_TESTED]]
        observed.append(tested.value)
        predicted.append(interpolator.fit(points[fold != number]).predict(tested.position)[0])
    return Validation(unit, np.concatenate(observed), np.concatenate(predicted))
