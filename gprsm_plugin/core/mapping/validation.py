"""Cross-validation that leaves out whole lines or squares.

Leaving out one reading would flatter: its neighbour along the line is centimetres away.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..log import Log
from ..values.numerals import rounded
from .points import Points, block_labels, subsample

FOLDS = 8
#: A large survey is tested in this many clusters of this many points.
_CLUSTERS = 8
_CLUSTER_POINTS = 400
#: With fewer points than this on a usual line, the labels are not of survey lines.
_LINE_POINTS = 5
#: Nor are they if this many nearest points usually share one, as in a file that holds many rows.
_NEAREST = 60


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
