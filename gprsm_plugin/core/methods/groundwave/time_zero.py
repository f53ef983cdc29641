"""A ground wave with no air wave before it, as shielded antennas give. Time zero must be known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formats import Radargram
from ...soil import LIGHT_SPEED, REFRACTIVE_RANGE, SoilModel
from ...soil.models import permittivity_of
from .. import flags
from ..sounding.waves import Wave
from .picks import Picks
from .traces.alignment import Aligner
from .traces.window import Window

#: The error of one time, in periods.
_TIME_SD = 0.03
#: How far time zero drifts with no air wave to follow it by, in periods.
_DRIFT = 0.2
#: A sounding's time zero holds for the lines if it makes them this near to its own refractive
#: index.
_SAME_SOIL = 1.0
#: The error of the refractive index when time zero comes from water contents.
_LEVEL_SD = 0.1
#: How well two receivers keep one time, in periods.
_RECEIVER_SD = 0.1
#: The least that their air times must differ, in periods.
_LEAST_MOVEOUT = 0.15
#: A first wave with a smaller refractive index than this may be an air wave that broadens as it
#: goes.
_FASTEST = 1.6
MOVEOUT = "the receivers at several separations, which are taken to share one clock"


@dataclass(frozen=True)
class Constraints:
    """What can stand in for the air wave, in the order in which it is used."""

    #: When the centre of the pulse leaves, ns from the start of the trace.
    time_zero: float | None = None
    #: The mean water content along the lines, m3/m3.
    mean_theta: float | None = None
    #: The time zero that receivers at several separations give, and its error; ns.
    moveout: tuple[float, float] | None = None
    #: The ground wave of a sounding.
    sounding: Wave | None = None
    #: The time zero that samples gave these antennas before.
    calibrated_zero: float | None = None
    #: A rough water content. Like a sounding, it tells which event is the ground wave.
    expected: float | None = None

    @property
    def refractive_index(self) -> float | None:
        """The one to expect of the ground wave."""
        if self.sounding:
            return self.sounding.slowness * LIGHT_SPEED
        return self.expected and float(permittivity_of(self.expected) ** 0.5)


def time_first_arrival(line: Radargram, aligner: Aligner) -> Picks:
    """Time the centre of each trace's first wave. The picks stay flagged."""
    aligned = aligner.aligned(line)
    window = aligner.front.window
    picks = Picks.none(line.traces)
    if aligned is None:
        return picks
    weight = window.envelope(aligned.spectra) ** 6 * (window.phase < 2.5)
    picks = picks.with_rows(aligned.cut.trace, flags.NO_TIME_ZERO)
    picks.ground_time[aligned.cut.trace] = aligned.start + weight @ window.times / weight.sum(
        axis=1
    )
    return picks


def zero_by_moveout(
    air_time: np.ndarray, time: np.ndarray, period: float
) -> tuple[float, float] | None:
    """Where first waves at several separations would meet, and the error of that; all in ns.

    None unless they lie on a line, as slow as some soil.
    """
    if not np.isfinite(time).all() or np.ptp(air_time) < _LEAST_MOVEOUT * period:
        return None
    n, zero = np.polyfit(air_time, time, 1)
    is_straight = np.abs(time - zero - n * air_time).max() < _RECEIVER_SD * period * 2
    leverage = np.sqrt(np.mean(air_time**2) / np.sum((air_time - air_time.mean()) ** 2))
    is_soil = _FASTEST < n < REFRACTIVE_RANGE[1]
    return (
        (float(zero), float(_RECEIVER_SD * period * leverage)) if is_straight and is_soil else None
    )


def with_time_zero(
    lines: list[Picks], window: Window, known: Constraints, soil: SoilModel
) -> tuple[list[Picks], str]:
    """Give the picks values, if time zero can be known; and say what it was taken from."""
    times = np.concatenate([picks.ground_time for picks in lines])
    found = _time_zero(times[np.isfinite(times)] / window.air_time, window, known, soil)
    if found is None:
        return lines, ""
    zero, doubt, source = found
    bias = np.hypot(doubt, _DRIFT / window.wavelengths)

    def valued(picks: Picks) -> Picks:
        rows = np.flatnonzero(picks.flag == flags.NO_TIME_ZERO)
        time = picks.ground_time[rows]
        n = time / window.air_time - zero
        air_time = (zero + 1) * window.air_time
        flag = np.where(n > REFRACTIVE_RANGE[0], "", flags.OUT_OF_RANGE)
        errors = (np.full(len(rows), sd) for sd in (_TIME_SD / window.wavelengths, bias))
        return picks.with_rows(rows, flag, "", 0 * time + air_time, time, n, *errors)

    return list(map(valued, lines)), f"{zero * window.air_time:.2f} ns, from {source}"


def _time_zero(
    times: np.ndarray, window: Window, known: Constraints, soil: SoilModel
) -> tuple[float, float, str] | None:
    """Its value, its error and its source. Times are in those of the air wave's travel."""
    if known.time_zero is not None:
        return known.time_zero / window.air_time, 0.0, "TIME_ZERO"
    if known.mean_theta is not None:
        some = np.quantile(times, np.linspace(0.005, 0.995, 100))
        zeros = np.mean(some) - np.linspace(*REFRACTIVE_RANGE, 300)
        means = soil.water((some - zeros[:, None]).clip(1) ** 2).mean(axis=1)
        return (
            float(np.interp(known.mean_theta, np.maximum.accumulate(means), zeros)),
            _LEVEL_SD,
            "the mean water content",
        )
    if known.moveout:
        return known.moveout[0] / window.air_time, known.moveout[1] / window.air_time, MOVEOUT
    if known.sounding is None:
        zero = known.calibrated_zero
        return None if zero is None else (zero / window.air_time, _LEVEL_SD, "the calibration")
    start = known.sounding.intercept / window.air_time
    n = known.sounding.slowness * LIGHT_SPEED
    if abs(np.median(times) - start - n) < _SAME_SOIL + np.std(times):
        return start, _DRIFT / window.wavelengths, "the sounding"
    # The sounding's record begins at another time. Its soil is then taken to be a usual one.
    return (
        float(np.median(times) - n),
        float(np.hypot(np.std(times), 0.2)),
        "the sounding's velocity",
    )
