"""The path of one radar line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np


@dataclass(frozen=True, eq=False)
class Track:
    """Stretches of a path, each with rows of (x, y, trace) in ascending trace number.

    Traces lie evenly between the vertices of a part. Traces in no part have no position.
    """

    parts: tuple[np.ndarray, ...]

    def locate(self, trace: np.ndarray) -> np.ndarray:
        """Rows of (x, y), NaN where a trace has no position."""
        position = np.full((len(trace), 2), np.nan)
        for x, y, known in (part.T for part in self.parts):
            inside = (trace >= known[0]) & (trace <= known[-1])
            position[inside] = np.transpose([np.interp(trace[inside], known, c) for c in (x, y)])
        return position

    def transformed(self, move: Callable[[np.ndarray], np.ndarray]) -> Track:
        """The same track in other coordinates. ``move`` takes and returns rows of (x, y)."""
        return Track(tuple(np.c_[move(part[:, :2]), part[:, 2]] for part in self.parts))

    @property
    def step(self) -> float:
        """The usual distance from trace to trace, where they have positions."""
        traces = sum(np.ptp(part[:, 2]) for part in self.parts)
        return float(sum(walked(part[:, :2])[-1] for part in self.parts) / max(traces, 1))

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last trace that have a position."""
        traces = np.concatenate([part[:, 2] for part in self.parts])
        return int(traces.min()), int(traces.max())


def walked(path: np.ndarray) -> np.ndarray:
    """The distance along rows of (x, y), at each of them."""
    return np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]


def at_distance(path: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The places so far along rows of (x, y). Past either end they stay at that end."""
    along = walked(path)
    return np.transpose([np.interp(distance, along, column) for column in path.T])
