"""Readings of water content, in the one form that the estimate takes from every method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Dataset:
    """What one method made of one antenna's lines. Arrays have a row for each reading."""

    name: str
    #: Sources that are alike in both share half of their shared error's variance.
    method: str
    frequency: float
    #: Within this many metres, readings see the same clutter, or the same object.
    footprint: float
    #: In metres, in the order surveyed. NaN stands for somewhere in the field.
    position: np.ndarray
    #: ``theta`` is the mean from the surface to this depth, m.
    depth: np.ndarray
    theta: np.ndarray
    #: Standard deviations: of each one's own error, and of the error that all share. That is one
    #: number: if it grew with the reading, a fit would take the wet places for errors.
    noise: np.ndarray
    bias: float

    @property
    def family(self) -> str:
        """The method and the frequency. Datasets of one family share part of their error."""
        return f"{self.method} {self.frequency}"


@dataclass(frozen=True)
class Observations:
    """The readings of all sources in one table."""

    source: np.ndarray
    footprint: np.ndarray
    position: np.ndarray
    depth: np.ndarray
    theta: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, sources: Sequence[Dataset]) -> Observations:
        """Join the readings of several datasets."""
        number = np.repeat(np.arange(len(sources)), [len(one.theta) for one in sources])
        names = "position", "depth", "theta", "noise"
        columns = (np.concatenate([getattr(one, name) for one in sources]) for name in names)
        return cls(number, np.array([one.footprint for one in sources])[number], *columns)

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, rows: np.ndarray) -> Observations:
        return Observations(*(column[rows] for column in vars(self).values()))

    @property
    def is_placed(self) -> np.ndarray:
        """Which readings have a position."""
        return np.isfinite(self.position[:, 0])

    def each_source(self) -> list[np.ndarray]:
        """The rows of each that has any."""
        return [np.flatnonzero(self.source == number) for number in np.unique(self.source)]
