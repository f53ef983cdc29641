"""GNSS fixes: read from NMEA, a sidecar or the traces, and screened to place a line."""

from __future__ import annotations

import datetime
import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Callable, Optional

import numpy as np
from scipy.ndimage import label, median_filter

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.files import read_lines
from ..log import Log
from ..numerals import parse_numbers, time_in
from .formats import format_of
from .radargram import Radargram
from .records import shared_sidecar, split_channel
from .track import Plane, Track, at_distance, lengths, walked

_PLACE = r"(\d+\.?\d*),([NS]),(\d+\.?\d*),([EW])"
_TIME = r"(?P<time>[^,]*)"
#: What follows the name of a sentence with a measured fix: not "no fix", dead reckoning, typed in
#: or simulated. Those that tell most of a fix's quality come first.
FIXES = {
    "GGA": rf"{_TIME},(?P<place>{_PLACE}),[1-59],",
    "GNS": rf"{_TIME},(?P<place>{_PLACE}),[A-Z]*[ADFPR][A-Z]*,",
    "RMC": rf"{_TIME},A,(?P<place>{_PLACE}),",
    "GLL": rf"(?P<place>{_PLACE}),{_TIME},A(?!,[EMNS])",
}

#: A trace number from 0, its longitude and latitude if the fix is good, and the fix's time.
_Row = tuple[int, Optional[tuple[float, float]], str]
#: One fix for this many times the usual number of rows is a stop.
_STOP = 3

_ANGLE = r"(-?\d{1,3}(?::\d\d?:\d\d?)?(?:[.,]\d+)?)"
_COR_PLACE = re.compile(rf"[ ,;]{_ANGLE}[ ,;]*([NS])[ ,;]+{_ANGLE}[ ,;]*([EW])\b")

#: A step is a jump if it is this many times the fastest usual pace, plus the receiver's scatter.
_PACE_FACTOR = 2.0
_LEAST_SCATTER = 0.5
#: Between jumps, so few fixes are never believed.
_SHORT_RUN = 4

#: Slower than this share of the usual pace is standing.
_STANDING = 0.35
#: The pace is judged over this many fixes to each side.
_REACH = 2
#: Wheel and GNSS may differ by this share of the line, plus this many metres.
_SHARE = 0.1
_METRES = 2.0

#: By default a gap is bridged up to this many metres, or this many usual steps between fixes.
MAX_GAP_METRES = 10.0
MAX_GAP_STEPS = 3.0
#: The heading is taken over this many metres before and after a fix.
_HEADING_REACH = 1.0
_OTHER_WAYS = (
    "draw the line in LINES, or place the lines on a grid with ORIGIN, AZIMUTH and SPACING."
)


def parse_fix(line: str, kind: str) -> tuple[tuple[float, float] | None, str]:
    """Longitude and latitude from a sentence of one of the ``FIXES``, and its time as written.

    None if it has no fix or is damaged.
    """
    sentence = rf"\$(?P<body>\w\w{kind},{FIXES[kind]}[^*]*)(?:\*(?P<sum>[0-9A-F]{{2}}))?"
    match = re.search(sentence, line.upper().replace(" ", ""))
    if not match or (match["sum"] and int(match["sum"], 16) != checksum(match["body"])):
        return None, ""
    north, way, east, side = match["place"].split(",")
    return (_degrees(east, side), _degrees(north, way)), match["time"]


def checksum(sentence: str) -> int:
    """The checksum of the text between ``$`` and ``*``."""
    return reduce(operator.xor, sentence.encode(), 0)


def _degrees(text: str, hemisphere: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * (-1 if hemisphere in "SW" else 1)


@dataclass(frozen=True, eq=False)
class Fixes:
    """Positions in WGS 84 degrees, by ascending trace number (from 0)."""

    #: The name of the file they came from.
    source: str
    trace: np.ndarray
    #: Rows of longitude and latitude.
    degrees: np.ndarray
    #: How many more had no fix or were damaged.
    rejected: int
    #: When the first was measured.
    utc: datetime.time | None = None
    #: Where the file says that the receiver was: metres ahead of the antenna, and to its right.
    mounting: tuple[float, float] = (0.0, 0.0)
    #: By how many seconds it says that the fixes lag.
    latency: float = 0.0


def read_fixes(
    line: Radargram, to_degrees: Callable[[np.ndarray], np.ndarray] | None = None
) -> Fixes | None:
    """The fixes of a line, or None if it has no sidecar and no coordinates.

    ``to_degrees`` converts map coordinates in the trace headers.
    """
    path = line.path
    failure = None
    for extension, dialect in format_of(path.suffix).gnss:
        sidecar = shared_sidecar(path, extension)
        try:
            if sidecar:
                lines = read_lines(sidecar)
                right, ahead, *_ = *_setting(lines, "offset_m"), 0.0, 0.0
                latency = next(iter(_setting(lines, "latency_s")), 0.0)
                fixes = _gathered(sidecar.name, _DIALECTS[dialect](lines))
                return replace(fixes, mounting=(ahead, right), latency=latency)
        except InputError as error:
            failure = error  # a line can have two kinds of sidecar
    if failure:
        raise failure
    if line.coordinates is None:
        return None
    convert = np.asarray if line.in_degrees else to_degrees
    if convert is None:
        raise InputError(f"{path.name} has map coordinates but names no CRS. Set CRS to theirs.")
    return _gathered(path.name, _header_rows(line.coordinates, convert))


def sidecar_name(line: Radargram) -> str | None:
    """The name that the GNSS file of a line would have."""
    extensions = [extension for extension, _ in format_of(line.path.suffix).gnss]
    return split_channel(line.path)[0] + extensions[0] if extensions else None


def _setting(lines: list[str], name: str) -> list[float]:
    """The numbers in a gp2 file's line such as ;Offset_m=0.00,-0.50,1.20."""
    found = (re.match(rf'"?; ?{name} ?[=:](.*)', line, re.IGNORECASE) for line in lines[:100])
    text = next((match[1] for match in found if match), "")
    return parse_numbers(text.replace('"', "")) or []


def _gathered(source: str, rows: Iterable[_Row]) -> Fixes:
    found: dict[int, tuple[tuple[float, float], str]] = {}
    rejected = 0
    for trace, place, time in rows:
        if place and any(place) and abs(place[0]) <= 180 and abs(place[1]) <= 90:
            found.setdefault(max(trace, 0), (place, time))
        else:
            rejected += 1
    if len(found) < 2:
        raise InputError(
            f"{source} has {len(found)} usable GNSS fixes, and a line needs two "
            f"({rejected} say 'no fix' or are damaged)."
        )
    traces, fixes = zip(*sorted(found.items()))
    kept = _without_repeats(np.array([one != other for one, other in zip(fixes, fixes[1:])]))
    utc = time_in(re.sub(r"^(\d\d)(\d\d)", r"\1:\2:", fixes[0][1]))
    places = np.array([place for place, _ in fixes])
    return Fixes(source, np.array(traces)[kept], places[kept], rejected, utc)


def _without_repeats(changes: np.ndarray) -> np.ndarray:
    """The rows to keep, from whether each differs from the next.

    A fix is repeated until the next one comes; only a far longer run is a real stop.
    """
    first = np.flatnonzero(np.r_[True, changes])
    run = np.diff(np.r_[first, len(changes) + 1])
    return np.union1d(first, (first + run - 1)[(run > _STOP * np.median(run)) | (len(run) == 1)])


def _nmea_rows(label: str, first: int, lines: list[str]) -> Iterator[_Row]:
    """Sentences that follow a ``label`` with a trace number, which counts from ``first``."""
    lines = [line.upper() for line in lines]
    kind = next((one for one in FIXES if any(re.search(f"{one} ?,", k) for k in lines)), "GGA")
    trace = None
    for line in lines:
        number = re.search(label, line)
        trace = int(number[1]) - first if number else trace
        if trace is not None and re.search(f"{kind}(?!S)", line):
            yield trace, *parse_fix(line, kind)
            # Should the next label be lost, its sentences must not land on this trace.
            trace = None


def _cor_rows(lines: list[str], has_quality: bool = False) -> Iterator[_Row]:
    """After the height, MALA gives an accuracy, and ImpulseRadar the quality of a GGA sentence."""
    for line in lines:
        line = line.upper().replace('"', "")
        number = re.match(r"(\d{1,9})[ ,;]", line)
        place = _COR_PLACE.search(line)
        if number:
            degrees = (_angle(*place.group(3, 4)), _angle(*place.group(1, 2))) if place else None
            is_unmeasured = has_quality and re.search(r"M[ ,;]+[0678](?:[.,]0+)?[ ,;]*$", line)
            time = re.search(r"\d\d?:\d\d:[\d:.]+", line[: place.start() if place else 0])
            yield int(number[1]) - 1, None if is_unmeasured else degrees, time[0] if time else ""


def _angle(text: str, hemisphere: str) -> float:
    parts = text.replace(",", ".").lstrip("-").split(":")
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if hemisphere in "SW" or text.startswith("-") else size


def _header_rows(place: np.ndarray, convert: Callable[[np.ndarray], np.ndarray]) -> Iterator[_Row]:
    trace = _without_repeats((place[1:] != place[:-1]).any(axis=1))
    known = np.isfinite(place[trace]).all(axis=1) & place[trace].any(axis=1)
    yield from ((number, None, "") for number in trace[~known])
    for number, (east, north) in zip(trace[known].tolist(), convert(place[trace[known]]).tolist()):
        yield number, (east, north), f"trace {number}"


_DIALECTS: dict[str, Callable[[list[str]], Iterator[_Row]]] = {
    "GPS": partial(_nmea_rows, r"TRACE ?# ?(\d{1,9})\b", 1),
    "gp2": partial(_nmea_rows, r'^"?(\d{1,9})"? ?[,; ]', 1),
    "DZG": partial(_nmea_rows, r"\$GSSIS ?, ?(\d{1,9})\b", 0),
    "MALA": _cor_rows,
    "ImpulseRadar": partial(_cor_rows, has_quality=True),
}


def steady_runs(trace: np.ndarray, metres: np.ndarray) -> list[np.ndarray]:
    """Numbers of the fixes to keep, in runs with no jump inside.

    Fixes that leap away and come back are dropped. A leap that lasts may be real, as when the
    cart was lifted, and only starts a new run.
    """
    fixes = np.arange(len(trace))
    if len(trace) <= _SHORT_RUN:
        return [fixes]
    smooth = median_filter(metres, (min(7, len(trace) // 4 * 2 + 1), 1), mode="mirror")
    paces = np.sort(np.linalg.norm(np.diff(smooth, axis=0), axis=1) / np.diff(trace))
    pace = paces[int(0.9 * (len(paces) - 1))]
    share = (np.diff(trace)[:-1] / (trace[2:] - trace[:-2]))[:, None]
    wobble = np.linalg.norm(metres[1:-1] - metres[:-2] - share * (metres[2:] - metres[:-2]), axis=1)
    scatter = max(_LEAST_SCATTER, 6 * np.quantile(wobble, 0.25))

    def joins(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        distance = np.linalg.norm(metres[end] - metres[start], axis=-1)
        return distance <= _PACE_FACTOR * pace * (trace[end] - trace[start]) + scatter

    runs = np.split(fixes, np.flatnonzero(~joins(fixes[:-1], fixes[1:])) + 1)
    shortest = min(_SHORT_RUN, max(map(len, runs)) // 2)
    kept: list[np.ndarray] = []
    for run in (run for run in runs if len(run) > shortest):
        comes_back = len(kept) > 1 and _is_excursion(*(metres[one] for one in (*kept[-2:], run)))
        if comes_back and joins(kept[-2][-1], run[0]) and not joins(kept[-1][-1], run[0]):
            kept.pop()
        if kept and joins(kept[-1][-1], run[0]):
            run = np.r_[kept.pop(), run]
        kept.append(run)
    return kept


def _is_excursion(before: np.ndarray, away: np.ndarray, after: np.ndarray) -> bool:
    """The second leap undoes the first. From row to row they add up, or the way is reversed."""
    is_undone = (away[0] - before[-1]) @ (after[0] - away[-1]) < 0
    way = before[-1] - before[-min(len(before), len(away))]
    own_way = away[-1] - away[0]
    is_walked_back = len(away) > 2 * _SHORT_RUN and way @ own_way < -0.5 * (way @ way)
    return bool(len(away) < len(before) + len(after) and is_undone and not is_walked_back)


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
