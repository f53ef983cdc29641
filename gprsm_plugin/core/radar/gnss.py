"""GNSS fixes tied to trace numbers: from NMEA sentences, a sidecar, or the trace headers."""

from __future__ import annotations

import datetime
import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Callable, Optional

import numpy as np

from ..errors import InputError
from ..io.files import read_lines
from ..numerals import parse_numbers, time_in
from .formats import format_of
from .radargram import Radargram
from .records import shared_sidecar, split_channel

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
