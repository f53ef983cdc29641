"""GNSS fixes against what the radar file itself tells: its trace count and its odometer."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import label

from ..formats import Radargram
from ..log import Log
from .distances import lengths
from .track import Track

#: Slower than this share of the usual pace is standing.
_STANDING = 0.35
#: The pace is judged over this many fixes to each side.
_REACH = 2
#: Wheel and GNSS may differ by this share of the line, plus this many metres.
_SHARE = 0.1
_METRES = 2.0


def without_pauses(rows: np.ndarray, line: Radargram, source: str, log: Log) -> np.ndarray:
    """Correct rows of (x, y, trace) for pauses, in which some instruments count on."""
    steps = np.diff(rows[:, 2])
    surplus = rows[-1, 2] - (line.traces - 1)
    slack = 2 * np.median(steps)
    if line.is_cut or surplus <= max(slack, 0.02 * line.traces):
        return rows
    idle = _idle(rows)
    if not idle.any() or abs(idle.sum() - surplus) > slack + 0.15 * surplus:
        log.warn(
            f"{source}: the GNSS fixes run {surplus:,.0f} traces past the end of {line.path.name}. "
            "If the recording was paused, or the two are not of one walk, the traces are misplaced."
        )
        return rows
    if abs(idle.sum() - surplus) > slack / 2:
        idle *= surplus / idle.sum()
    trace = (rows[:, 2] - np.r_[0, idle.cumsum()]).round()
    log.warn(
        f"{source} counts {surplus:,.0f} traces more than {line.path.name} holds, and stands still "
        f"for as many from trace {trace[np.flatnonzero(idle)[0]]:,.0f}. That is taken for a pause, "
        "and the later fixes are moved up."
    )
    return np.c_[rows[:, :2], trace][np.r_[True, trace[1:] > np.maximum.accumulate(trace)[:-1]]]


def check_odometer(track: Track, line: Radargram, log: Log) -> None:
    """Warn if a track in metres and the odometer disagree about the length."""
    if line.distance is None or not np.ptp(line.distance):
        return
    walked, rolled = lengths(track, line.distance)
    allowed = _SHARE * rolled[-1] + _METRES
    if abs(walked[-1] - rolled[-1]) > allowed:
        log.warn(
            f"{line.path.name} is {walked[-1]:,.1f} m long by GNSS and {rolled[-1]:,.1f} m by its "
            "odometer. The GNSS is used. If the line was recorded by wheel, check both."
        )
    elif (apart := np.abs(walked - rolled).max()) > allowed:
        log.warn(
            f"Within {line.path.name}, GNSS and odometer differ by up to {apart:,.1f} m. The GNSS "
            "is used. If the line was recorded by wheel, check its fixes."
        )


def _idle(rows: np.ndarray) -> np.ndarray:
    """For each step between fixes, the traces that were counted while standing."""
    steps = np.diff(rows[:, 2])
    every = np.arange(len(rows))
    own = np.linalg.norm(np.diff(rows[:, :2], axis=0), axis=1) / steps
    # Over several fixes, a standing receiver's scatter averages out.
    before, after = (rows[(every + way).clip(0, len(rows) - 1)] for way in (-_REACH, _REACH))
    around = np.linalg.norm((after - before)[:, :2], axis=1) / (after - before)[:, 2]
    pace = np.median(around[around >= 0.5 * np.quantile(around, 0.9)])
    is_near = np.convolve(around < _STANDING * pace, np.ones(2 * _REACH))[_REACH:][: len(steps)]
    idle = steps * (1 - own / (pace + 1e-30)).clip(0)
    # A pause without fixes is one long step.
    stretches, count = label((is_near > 0) | (idle > 2 * np.median(steps)))
    idle[stretches == 0] = 0
    for inside in (np.flatnonzero(stretches == number + 1) for number in range(count)):
        move = rows[inside[-1] + 1] - rows[inside[0]]
        whole = max(move[2] - np.hypot(*move[:2]) / (pace + 1e-30), 0)
        # Scatter hides some of the standing, but a turn has none to hide.
        idle[inside] *= min(whole / (idle[inside].sum() + 1e-30), 2)
    return idle
