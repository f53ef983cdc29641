"""Place lines that were walked side by side along a tape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Radargram
from ..formats.names import split_channel
from ..log import Log, list_some
from ..runtime.arguments import checked
from .odometer import odometer
from .track import Track


@checked()
@dataclass(frozen=True)
class Grid:
    """Place parallel lines on a grid. Positions are metres east and north of the start of the
    first.

    Parameters
    ----------
    azimuth
        The direction of the first line, in degrees clockwise from north.
    spacing
        Metres to the next line, which lies to the right; negative for the left.
    zigzag
        Whether every second line was walked back.
    """

    azimuth: float = 0.0
    spacing: float | None = None
    zigzag: bool = False

    @property
    def crossing(self) -> Grid:
        """The grid of the lines that cross these, from the same corner."""
        spacing = self.spacing or 0.0
        return replace(self, azimuth=self.azimuth + (-90 if spacing < 0 else 90), spacing=-spacing)

    def place(self, line: Radargram, row: int, before: Track | None, log: Log) -> Track:
        """The track of line number ``row``. ``before`` is that of the last, if it is whole."""
        readings = odometer(line, log)
        if readings is None:
            raise InputError(
                f"{line.path.name} records no distance along the line, so a grid cannot place it. "
                f"Set TRACE_STEP{' or MARK_SPACING' * (len(line.marks) > 1)}, or draw it in LINES."
            )
        trace, along = readings.T
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        # An odometer that counts down has already recorded the way back.
        if self.zigzag and row % 2 and along[-1] >= along[0]:
            turn = along[-1] if before is None else before.parts[-1][-1, :2] @ (sine, cosine)
            along = turn - (along - along[0])
        right = row * (self.spacing or 0.0)
        return Track((np.c_[along * sine + right * cosine, along * cosine - right * sine, trace],))


def crossing_files(files: Sequence[Path], log: Log) -> set[Path]:
    """Find the Y lines of a grid that was walked in both directions, as its names tell."""
    kinds = {file: re.sub(r"\d+", "", split_channel(file)[0]).upper() for file in files}
    names = sorted(set(kinds.values()))
    examples = list_some([next(f.stem for f in files if kinds[f] == name) for name in names])
    if len(names) == 2 and len(names[0]) == len(names[1]):
        letters = [pair for pair in zip(*names) if pair[0] != pair[1]]
        if letters == [("X", "Y")]:
            log.warn(
                f"The names ({examples}) are of two directions. The X lines are laid along "
                "AZIMUTH, and the Y lines across them, from the same corner and as far apart. If "
                "that is not how they were walked, take one direction at a time with PATTERN."
            )
            return {file for file in files if kinds[file] == names[1]}
    series = [name for name in names if list(kinds.values()).count(name) > 1]
    if len(series) > 1:
        log.warn(
            f"The files have names of several kinds ({examples}), and all are laid side by side. "
            "If they were walked in two directions, take one at a time with PATTERN."
        )
    return set()
