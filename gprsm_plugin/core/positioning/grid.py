"""Place lines that were walked side by side along a tape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .track import Track


@dataclass(frozen=True)
class Grid:
    """Parallel lines. Positions are metres east and north of the start of the first."""

    #: Direction of the first line, degrees clockwise from north.
    azimuth: float = 0.0
    #: Metres to the next line, which lies to the right; negative for the left.
    spacing: float | None = None
    #: Whether every second line was walked back.
    zigzag: bool = False

    def along(self, row: int, odometer: np.ndarray, turn: float | None) -> np.ndarray:
        """Distance of each trace from the baseline. ``turn`` is where the line before ended."""
        # An odometer that counts down has already recorded the way back.
        if not (self.zigzag and row % 2) or odometer[-1] < odometer[0]:
            return odometer
        return (odometer[-1] if turn is None else turn) - (odometer - odometer[0])

    def track(self, row: int, along: np.ndarray) -> Track:
        """The track of line number ``row``, with a vertex wherever the step changes."""
        step = np.diff(along)
        tolerance = 0.05 * np.abs(step).mean()
        trace = np.flatnonzero(np.r_[True, np.abs(np.diff(step)) > tolerance, True])
        if np.abs(np.interp(np.arange(len(along)), trace, along[trace]) - along).max() > tolerance:
            trace = np.arange(len(along))
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        ahead, right = along[trace], row * (self.spacing or 0.0)
        return Track((np.c_[ahead * sine + right * cosine, ahead * cosine - right * sine, trace],))
