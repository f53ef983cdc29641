"""From a folder of radar files to placed lines."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Radargram, read_radargram
from ..formats.gnss import read_fixes
from ..log import Log
from .fixes import track_from_fixes
from .grid import Grid
from .track import Track

_USE_A_GRID = "or place the lines on a grid with ORIGIN, AZIMUTH and SPACING."


@dataclass(frozen=True, eq=False)
class Line:
    """One row of a survey layer: where the samples are, how to read them, and where they lie."""

    name: str
    path: Path
    channel: int
    date: datetime.date | None
    frequency: float | None  #: MHz
    separation: float | None  #: m
    traces: int
    samples: int
    dt: float  #: ns
    track: Track

    def read(self) -> Radargram:
        """The samples, with this line's settings in place of the header's."""
        found = read_radargram(self.path)
        if (found.traces, found.samples) != (self.traces, self.samples):
            raise InputError(
                f"{self.path.name} holds {found.traces} traces of {found.samples} samples, but the "
                f"survey layer lists {self.traces} of {self.samples}. Import the survey again."
            )
        return replace(
            found, dt=self.dt, frequency=self.frequency, separation=self.separation, date=self.date
        )


def read_survey(
    files: list[Path],
    grid: Grid | None = None,
    separation: float | None = None,
    frequency: float | None = None,
    log: Log | None = None,
) -> list[Line]:
    """Read the headers and positions of radar files. A bad file is a warning if others are good.

    Tracks are in metres from the origin of ``grid``, or without one in degrees from GNSS.
    ``separation`` (m) and ``frequency`` (MHz) replace what the headers say.
    """
    log = log or Log()
    lines: list[Line] = []
    problems: list[str] = []
    row, turn = 0, None
    for number, path in enumerate(files):
        log.progress(number / len(files))
        try:
            found = read_radargram(path)
            if found.is_sounding:
                problems.append(
                    f"{path.name} is a WARR or CMP sounding, not a line. Give it as SOUNDING."
                )
                continue
            if grid is None:
                track = _gnss_track(found, log)
            else:
                along = grid.along(row, _odometer(found), turn)
                track, turn = grid.track(row, along), float(along[-1])
        except InputError as error:
            problems.append(str(error))
            turn = None
        else:
            for warning in found.warnings:
                log.warn(warning)
            lines.append(_line(found, track, separation, frequency))
        # A bad file keeps its row, or the lines after it would shift.
        row += 1
    if not lines:
        more = f" The other {len(problems) - 1} files cannot be used either."
        raise InputError(problems[0] + more * (len(problems) > 1))
    if grid is not None and row > 1 and not grid.spacing:
        raise InputError(
            f"{files[0].parent} holds {row} lines, and the grid has no spacing. Set SPACING to the "
            "distance between them, or choose one line with PATTERN."
        )
    for problem in problems:
        log.warn(f"Left out: {problem}")
    return lines


def _gnss_track(found: Radargram, log: Log) -> Track:
    try:
        fixes = read_fixes(found.path)
        if fixes is not None:
            return track_from_fixes(found, fixes, log)
    except InputError as error:
        raise InputError(f"{error} Copy its GPS file again, {_USE_A_GRID}") from error
    raise InputError(
        f"{found.path.name} has no positions. Put {found.path.stem}.GPS beside it, {_USE_A_GRID}"
    )


def _odometer(found: Radargram) -> np.ndarray:
    if found.distance is None or found.traces < 2:
        raise InputError(
            f"{found.path.name} records no distance along the line, so a grid cannot place it. "
            "Set STEP SIZE USED in its header, or use GNSS positions."
        )
    return found.distance


def _line(
    found: Radargram, track: Track, separation: float | None, frequency: float | None
) -> Line:
    return Line(
        name=found.path.stem,
        path=found.path.absolute(),
        channel=found.channel,
        date=found.date,
        frequency=frequency or found.frequency,
        separation=separation or found.separation,
        traces=found.traces,
        samples=found.samples,
        dt=found.dt,
        track=track,
    )
