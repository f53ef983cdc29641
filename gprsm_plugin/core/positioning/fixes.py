"""Place a line from its GNSS fixes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..errors import InputError
from ..formats import Radargram
from ..formats.gnss import Fixes, read_fixes, sidecar_name
from ..log import Log
from ..runtime.arguments import NOT_NEGATIVE, checked
from .agreement import check_odometer, without_pauses
from .jumps import steady_runs
from .plane import Plane
from .track import Track, at_distance, walked

#: By default a gap is bridged up to this many metres, or this many usual steps between fixes.
MAX_GAP_METRES = 10.0
MAX_GAP_STEPS = 3.0
#: The heading is taken over this many metres before and after a fix.
_HEADING_REACH = 1.0
_OTHER_WAYS = (
    "draw the line in LINES, or place the lines on a grid with ORIGIN, AZIMUTH and SPACING."
)


@checked(max_gap=NOT_NEGATIVE)
@dataclass(frozen=True)
class Gnss:
    """Place lines by their own GNSS fixes. Positions are degrees of longitude and latitude.

    Parameters
    ----------
    ahead, right
        Where the receiver was mounted: metres ahead of the antenna's centre, and to its right. If
        both are 0, a gp2 file's own offset counts.
    max_gap
        The longest gap between fixes that is bridged, m.
    to_degrees
        Converts rows of map coordinates in SEG-Y trace headers to degrees.
    """

    ahead: float = 0.0
    right: float = 0.0
    max_gap: float | None = None
    to_degrees: Callable[[np.ndarray], np.ndarray] | None = None

    def place(self, line: Radargram, log: Log) -> Track:
        """Make a line's track from its fixes, without those that jump."""
        name = line.path.name
        fixes = self._read(line)
        plane = Plane(fixes.degrees)
        rows = np.c_[plane.to_metres(fixes.degrees), fixes.trace]
        rows = without_pauses(rows, line, fixes.source, log)
        runs = [rows[run] for run in steady_runs(rows[:, 2], rows[:, :2])]
        parts = self._parts(runs, line.traces - 1)
        if not parts:
            raise InputError(
                f"The GNSS fixes in {fixes.source} do not move along the traces of {name}, or are "
                f"too far apart. Check MAX_GAP, {_OTHER_WAYS}"
            )
        check_odometer(Track(tuple(parts)), line, log)
        mounting = self._mounting(fixes, log)
        track = Track(tuple(_at_antenna(part, *mounting) for part in parts))
        unplaced = int(np.isnan(track.locate(np.arange(line.traces))[:, 0]).sum())
        jumps = len(rows) - sum(map(len, runs))
        if fixes.rejected:
            log.warn(
                f"{fixes.source}: {fixes.rejected} GNSS fixes are 'no fix' or damaged; left out."
            )
        if jumps:
            log.warn(f"{fixes.source}: {jumps} GNSS fixes jump away from the line; left out.")
        if len(runs) > 1:
            log.warn(
                f"{fixes.source}: the positions leap at trace {runs[1][0, 2]:.0f} and do not come "
                "back. Unless the antenna was moved there, as to the next row, part of the line is "
                "misplaced."
            )
        if unplaced:
            log.warn(
                f"{name}: {unplaced} of {line.traces} traces have no position, because its GNSS "
                f"fixes stop, jump or leave a long gap. To use them, {_OTHER_WAYS}"
            )
        return track.transformed(plane.to_degrees)

    def _read(self, line: Radargram) -> Fixes:
        name = line.path.name
        sidecar = sidecar_name(line)
        try:
            fixes = read_fixes(line, self.to_degrees)
        except InputError as error:
            raise InputError(f"{name} has no positions. {error} Else {_OTHER_WAYS}") from error
        if fixes is None:
            remedy = f"Put {sidecar} beside it," if sidecar else "Either"
            raise InputError(f"{name} has no positions. {remedy} {_OTHER_WAYS}")
        return fixes

    def _parts(self, runs: list[np.ndarray], last: int) -> list[np.ndarray]:
        """Rows of (x, y, trace), split at long gaps. ``last`` is the line's last trace."""
        # One fix past the last trace still tells where the line was heading.
        runs = [run[: np.searchsorted(run[:, 2], last) + 1] for run in runs]
        runs = [run for run in runs if len(run) > 1 and np.ptp(run[:, :2], axis=0).any()]
        if not runs:
            return []
        moves = np.vstack([np.diff(run, axis=0) for run in runs])
        metres = np.hypot(*moves[:, :2].T)
        steps = moves[:, 2]
        longest = self.max_gap or max(MAX_GAP_METRES, MAX_GAP_STEPS * np.median(metres))
        parts = []
        for run in runs:
            # The way between two fixes is at least their distance, and likely the usual pace.
            way = np.maximum(
                np.diff(walked(run[:, :2])), np.diff(run[:, 2]) * np.median(metres / steps)
            )
            parts += [p for p in np.split(run, np.flatnonzero(way > longest) + 1) if len(p) > 1]
        # Fixes come only every so many traces, so a line may begin and end that far beyond them.
        if parts and 0 < parts[0][0, 2] <= np.median(steps):
            parts[0] = np.vstack([_ahead(parts[0][::-1], 0), parts[0]])
        if parts and 0 < last - parts[-1][-1, 2] <= np.median(steps):
            parts[-1] = np.vstack([parts[-1], _ahead(parts[-1], last)])
        return parts

    def _mounting(self, fixes: Fixes, log: Log) -> tuple[float, float]:
        if fixes.latency:
            log.warn(
                f"{fixes.source} gives a GNSS latency of {fixes.latency:g} s, which is not "
                "applied. To allow for it, take the way walked in that time off GNSS_AHEAD."
            )
        if self.ahead or self.right or not any(fixes.mounting):
            return self.ahead, self.right
        log.note(
            f"{fixes.source} puts the GNSS receiver {fixes.mounting[0]:g} m ahead of the antenna "
            f"and {fixes.mounting[1]:g} m to its right. GNSS_AHEAD and GNSS_RIGHT replace that."
        )
        return fixes.mounting


def _at_antenna(part: np.ndarray, ahead: float, right: float) -> np.ndarray:
    if not (ahead or right):
        return part
    path = part[:, :2]
    along = walked(part[:, :2])
    way = at_distance(path, along + _HEADING_REACH) - at_distance(path, along - _HEADING_REACH)
    east, north = (way / (np.linalg.norm(way, axis=1, keepdims=True) + 1e-12)).T
    return np.c_[path - ahead * np.c_[east, north] - right * np.c_[north, -east], part[:, 2]]


def _ahead(part: np.ndarray, trace: int) -> np.ndarray:
    """The vertex for a trace just past the end of a part, on the heading of its last fixes."""
    last = part[-1]
    before = part[-min(4, len(part))]
    return np.r_[(last + (last - before) * (trace - last[2]) / (last[2] - before[2]))[:2], trace]
