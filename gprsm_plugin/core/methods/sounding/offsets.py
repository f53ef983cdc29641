"""What the direct waves say about the first offset, which headers often have wrong."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.stats import theilslopes

from ...soil import LIGHT_SPEED
from .gather import Gather
from .waves import Wave

#: The ground wave is the duller, so its centre starts so many periods later, give or take so many.
_USUAL_LAG = 0.2
_LAG_SD = 0.25
#: Two waves start together within so many standard deviations.
_TOGETHER = 3.0
#: An air wave fades with the square of the offset, and never with this power of it.
_STEEPEST = 4.0
#: Antennas lie no closer than this many wavelengths in air.
_CLOSEST = 0.2


def lateness(gather: Gather, air: Wave, ground: Wave) -> tuple[float, float]:
    """How much later than it should the ground wave starts, and the doubt about that; ns."""
    doubt = np.hypot(_LAG_SD * gather.period, ground.slowness_sd * ground.middle(gather))
    return ground.intercept - air.intercept - _USUAL_LAG * gather.period, float(doubt)


def start_together(gather: Gather, air: Wave, ground: Wave) -> bool:
    """Tell whether the two direct waves meet at zero offset, within their errors."""
    late, doubt = lateness(gather, air, ground)
    return abs(late) < _TOGETHER * doubt


def estimate_first_offset(gather: Gather, air: Wave, ground: Wave | None) -> float | None:
    """Estimate the first offset, m, if the waves contradict the gather's own.

    It is where the two meet, or what the fading of the air wave implies.
    """
    if ground and start_together(gather, air, ground):
        return None
    if ground:
        change = lateness(gather, air, ground)[0] / (ground.slowness - air.slowness)
    else:
        offset = gather.offset[gather.offset <= air.reach]
        size = np.abs(gather.at(air.time(gather.offset) - gather.period / 4))[: len(offset)] + 1e-30
        if offset[0] <= 0 or theilslopes(np.log(size), np.log(offset))[0] > -_STEEPEST:
            return None
        slope, intercept = theilslopes(size**-0.5, offset)[:2]
        change = intercept / slope
    return float(max(gather.offset[0] + change, _CLOSEST * LIGHT_SPEED * gather.period))


def starting_at(gather: Gather, first: float) -> Gather:
    """Shift a gather's offsets so that the first is so many metres."""
    change = first - gather.offset[0]
    return replace(gather, offset=gather.offset + change, start=gather.start - change / LIGHT_SPEED)
