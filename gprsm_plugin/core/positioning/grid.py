"""Place lines that were walked side by side along a tape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..formats import Radargram
from ..log import Log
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
