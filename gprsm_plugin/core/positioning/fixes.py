"""Place a line from its GNSS fixes."""

from __future__ import annotations

import numpy as np
from pyproj import Geod

from ..errors import InputError
from ..formats import Radargram
from ..formats.gnss import Fixes
from ..log import Log
from .track import Track

#: A gap between fixes is bridged up to this many metres, or this many of their usual steps.
MAX_GAP_METRES, MAX_GAP_STEPS = 10.0, 3.0

_EARTH = Geod(ellps="WGS84")


def track_from_fixes(line: Radargram, fixes: Fixes, log: Log) -> Track:
    """The track in degrees of longitude and latitude."""
    name = line.path.name
    rows = np.c_[fixes.longitude, fixes.latitude, fixes.trace]
    # One fix past the last trace still tells where the line was heading.
    rows = rows[: np.searchsorted(fixes.trace, line.traces - 1) + 1]
    metres = np.asarray(_EARTH.inv(*rows[:-1, :2].T, *rows[1:, :2].T)[2])
    if not metres.sum():
        raise InputError(f"The GNSS fixes of {name} do not move along its traces.")
    steps = np.diff(rows[:, 2])
    usual = np.median(steps)
    # The way walked between two fixes is at least their distance, and likely the usual pace.
    walked = np.maximum(metres, steps * np.median(metres / steps))
    gaps = (walked > MAX_GAP_METRES) & (walked > MAX_GAP_STEPS * np.median(metres))
    parts = [part for part in np.split(rows, np.flatnonzero(gaps) + 1) if len(part) > 1]
    # Fixes come only every so many traces, so a line may begin and end that far beyond them.
    if 0 < parts[0][0, 2] <= usual:
        parts[0] = np.vstack([_ahead(parts[0][::-1], 0), parts[0]])
    if 0 < line.traces - 1 - parts[-1][-1, 2] <= usual:
        parts[-1] = np.vstack([parts[-1], _ahead(parts[-1], line.traces - 1)])
    track = Track(tuple(parts))

    unplaced = int(np.isnan(track.locate(np.arange(line.traces))[:, 0]).sum())
    if unplaced:
        log.warn(
            f"{name}: {unplaced} of {line.traces} traces have no position, because its GNSS fixes "
            "stop, jump or leave a long gap. To use them, place the lines on a grid."
        )
    if fixes.rejected:
        log.warn(f"{name}: {fixes.rejected} GNSS fixes say 'no fix' or are damaged; left out.")
    return track


def _ahead(part: np.ndarray, trace: int) -> np.ndarray:
    """The vertex for a trace just past the end of a part, on the heading of its last fixes."""
    last, before = part[-1], part[-min(4, len(part))]
    return last + (last - before) * (trace - last[2]) / (last[2] - before[2])
