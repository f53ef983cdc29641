"""A placed radar line: its settings, its path, and how far along it each trace lies.

The path of one radar line, and how far along it each trace lies.

How far along its line each trace lies. A velocity from a hyperbola is only as good as this.
"""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np
from pyproj import Geod

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.crs import Crs, Frame
from ..log import Log
from ..numerals import rounded
from ..provenance import Provenance, field_name
from .folder import read_radargram
from .radargram import Radargram

_EARTH = Geod(ellps="WGS84")

#: Lengths are summed over chords of this many metres, so that GNSS jitter adds little.
_CHORD = 2.0
#: The usual relative error of a survey wheel or a tape.
_WHEEL_SD = 0.01
#: The same for a walking pace between fixes or marks.
_PACE_SD = 0.04
#: An odometer that is further from the track's length than this was overruled on purpose.
_OVERRULED = 0.15


class Plane:
    """Metres east and north of the middle one of some rows of longitude and latitude."""

    def __init__(self, degrees: np.ndarray) -> None:
        self._centre = degrees[np.argsort(degrees[:, 1])[len(degrees) // 2]]

    def to_metres(self, degrees: np.ndarray) -> np.ndarray:
        """Project rows of longitude and latitude."""
        azimuth, _, distance = self._from_centre(_EARTH.inv, *degrees.T)
        angle = np.radians(azimuth)
        return np.c_[distance * np.sin(angle), distance * np.cos(angle)]

    def to_degrees(self, metres: np.ndarray) -> np.ndarray:
        """Turn rows of metres east and north back into longitude and latitude."""
        azimuth = np.degrees(np.arctan2(*metres.T))
        distance = np.hypot(*metres.T)
        return self._from_centre(_EARTH.fwd, azimuth, distance)[:2].T

    def _from_centre(self, solve: Callable[..., Any], *columns: np.ndarray) -> np.ndarray:
        centres = np.repeat(self._centre[:, None], len(columns[0]), axis=1)
        return np.array(solve(*centres.tolist(), *(column.tolist() for column in columns)))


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


def trace_distances(
    track: Track, odometer: np.ndarray | None, traces: int
) -> tuple[np.ndarray, float]:
    """Metres from the first trace, and their standard deviation as a share.

    The track gives the length, and the odometer, if there is one, the steps within it.
    """
    along, placed = along_track(track, traces)
    if not placed.any():
        return along, _PACE_SD
    if odometer is not None and (measured := lengths(track, odometer))[1][-1]:
        scale = measured[0][-1] / measured[1][-1]
        distance = np.r_[0, np.cumsum(np.abs(np.diff(odometer)))] * scale
        doubt = abs(scale - 1)
        return distance, float(np.hypot(_WHEEL_SD, doubt / 2 * (doubt < _OVERRULED)))
    length, jittered = lengths(track, along)
    distance = along * length[-1] / (jittered[-1] or np.inf)
    return distance - distance[0], _PACE_SD


def lengths(track: Track, odometer: np.ndarray) -> np.ndarray:
    """The metres so far at the end of each chord: by the track, and by the ``odometer``.

    The way from one part of the track to the next counts in neither.
    """
    rolled = np.r_[0, np.cumsum(np.abs(np.diff(odometer)))]
    steps = [np.zeros((2, 1))]
    for part in track.parts:
        trace = np.arange(max(0, np.ceil(part[0, 2])), min(len(rolled), part[-1, 2] // 1 + 1))
        if len(trace) > 1:
            position = Track((part,)).locate(trace)
            starts = np.unique(walked(position) // _CHORD, return_index=True)[1]
            ends = np.union1d(starts, len(trace) - 1)
            steps.append(np.diff([walked(position[ends]), rolled[trace[ends].astype(int)]]))
    return np.hstack(steps).cumsum(axis=1)


def along_track(track: Track, traces: int) -> tuple[np.ndarray, np.ndarray]:
    """Metres along the track for every trace, and which have a position: none if it stands still.

    Traces beyond its ends go on at its mean pace.
    """
    every = np.arange(traces)
    position = track.locate(every)
    placed = ~np.isnan(position[:, 0])
    known = every[placed]
    along = walked(position[placed])
    if len(known) < 2 or not along[-1]:
        return np.zeros(traces), placed & False
    beyond = (every - every.clip(known[0], known[-1])) * along[-1] / np.ptp(known)
    return np.interp(every, known, along) + beyond, placed


def odometer(line: Radargram, log: Log) -> np.ndarray | None:
    """Rows of (trace, metres) wherever the pace changes, or None if the file does not tell."""
    if line.distance is not None and np.ptp(line.distance):
        return _corners(line.distance)
    if len(line.marks) > 1 and line.mark_spacing:
        return by_marks(line, line.mark_spacing, log)
    return None


def by_marks(line: Radargram, spacing: float, log: Log) -> np.ndarray:
    """Give rows of (trace, metres) at marks that are ``spacing`` metres apart.

    The first mark is the start of the line. Traces outside the marks have no known place.
    """
    name = line.path.name
    marks = np.array(line.marks)
    log.note(
        f"{name} is placed by its {len(marks)} marks, {rounded(spacing, 3)} m apart. "
        f"{line.traces - 1 - np.ptp(marks)} traces before the first or after the last get no place."
    )
    steps = np.diff(marks) / np.median(np.diff(marks))
    if steps.max() > 1.7 or steps.min() < 0.4:
        log.warn(
            f"{name}: the time between marks varies so much that one may be missing or double "
            f"near trace {marks[np.abs(np.log(steps)).argmax()]}. All traces after that would be "
            "misplaced; check the line's length."
        )
    return np.c_[marks, spacing * np.arange(len(marks))]


def _corners(distance: np.ndarray) -> np.ndarray:
    step = np.diff(distance)
    every = np.arange(len(distance))
    tolerance = 0.05 * np.abs(step).mean()
    trace = every[np.r_[True, np.abs(np.diff(step)) > tolerance, True]]
    if np.abs(np.interp(every, trace, distance[trace]) - distance).max() > tolerance:
        trace = every
    return np.c_[trace, distance[trace]]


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
    #: When it was begun, by the radar's clock. A survey layer does not keep that.
    time: datetime.time | None = None
    #: The error of its length as a share, if that rests on nothing but a typed trace step.
    step_sd: float = 0.0

    def read(self) -> Radargram:
        """The samples, with this line's settings in place of the header's."""
        found = read_radargram(self.path, self.channel, self.dt)
        if (found.traces, found.samples) != (self.traces, self.samples):
            raise InputError(
                f"{self.path.name} holds {found.traces} traces of {found.samples} samples, but the "
                f"survey layer lists {self.traces} of {self.samples}. Import the survey again."
            )
        return replace(found, frequency=self.frequency, separation=self.separation, date=self.date)

    def start(self, traces: int) -> Line:
        """Keep no more than its first so many traces, for a quick look."""
        return replace(_Start(**vars(self), whole=self.traces), traces=min(self.traces, traces))

    def in_frame(self, frame: Frame, crs: Crs) -> Line:
        """Move its track from ``crs`` into a frame's metres."""
        return replace(self, track=self.track.transformed(lambda xy: frame.to_metres(xy, crs)))


@dataclass(frozen=True, eq=False)
class _Start(Line):
    #: How many traces its file has.
    whole: int = 0

    def read(self) -> Radargram:
        data = Line.read(replace(self, traces=self.whole))
        distance = None if data.distance is None else data.distance[: self.traces]
        return replace(data, stored=data.stored[: self.traces], distance=distance)


def provenance_of(lines: Sequence[Line]) -> Provenance:
    """Tell the field, from the lines' folder, and their dates."""
    folders = [line.path.parent for line in lines]
    # Antennas may have a folder each, one or two levels down.
    above = (one for one in folders[0].parents if all(one in f.parents for f in folders))
    shared = folders[0] if len(set(folders)) == 1 else next(above, folders[0])
    is_near = len(folders[0].parts) - len(shared.parts) <= 2
    return Provenance.of(
        field_name(shared if is_near else folders[0]), (line.date for line in lines)
    )


@checked(**dict.fromkeys(("separation", "frequency", "dt", "mark_spacing"), NOT_NEGATIVE))
@dataclass(frozen=True)
class Overrides:
    """What headers lack or get wrong. None leaves a header's value.

    Parameters
    ----------
    separation
        From transmitter to receiver, m.
    frequency
        Of the antenna, MHz.
    dt
        The sample interval, ns.
    step
        From one trace to the next, m.
    mark_spacing
        From one mark to the next, m. Marks then count instead of an odometer.
    """

    separation: float | None = None
    frequency: float | None = None
    dt: float | None = None
    step: float | None = None
    mark_spacing: float | None = None

    def read(self, path: Path) -> list[Radargram]:
        """Read every channel of a file, with these values."""
        first = read_radargram(path, 0, self.dt)
        others = (read_radargram(path, channel, self.dt) for channel in range(1, first.channels))
        return [self._applied(line) for line in (first, *others)]

    def _applied(self, line: Radargram) -> Radargram:
        distance = self.step * np.arange(line.traces) if self.step else line.distance
        unmarked = f"{line.path.name} has fewer than two marks, so MARK_SPACING is not used for it."
        lacks_marks = bool(self.mark_spacing) and len(line.marks) < 2
        return replace(
            line,
            warnings=(*line.warnings, *[unmarked] * lacks_marks),
            separation=self.separation or line.separation,
            frequency=self.frequency or line.frequency,
            distance=None if self.mark_spacing and len(line.marks) > 1 else distance,
            mark_spacing=self.mark_spacing or line.mark_spacing,
        )
