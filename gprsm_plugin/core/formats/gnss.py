"""GNSS sidecars: NMEA fixes tied to trace numbers."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from ..errors import InputError
from .text import find_sidecar, read_lines

_TRACE = re.compile(r"trace ?# ?(\d{1,9})\b", re.IGNORECASE)
_GGA = re.compile(
    r"\$(\w\wGGA,[^,]*,(\d+\.?\d*),([NS]),(\d+\.?\d*),([EW]),[1-5],[^*]*)(?:\*([0-9A-F]{2}))?"
)


@dataclass(frozen=True, eq=False)
class Fixes:
    """Positions in WGS 84 degrees, by ascending trace number (from 0)."""

    trace: np.ndarray
    longitude: np.ndarray
    latitude: np.ndarray
    #: Sentences that had no fix or were damaged.
    rejected: int


def read_fixes(radar_path: Path) -> Fixes | None:
    """The fixes in the GPS file beside a radar file, or None if it has no such file."""
    path = find_sidecar(radar_path, ".gps")
    if path is None:
        return None
    found: dict[int, tuple[float, float]] = {}
    trace, rejected = None, 0
    for line in read_lines(path):
        label = _TRACE.search(line)
        if label:
            trace = int(label[1]) - 1
        elif trace is not None and "GGA" in line.upper():
            position = _parse_gga(line)
            if position is None:
                rejected += 1
            else:
                found.setdefault(trace, position)
            # Should the next label be lost, its sentences must not land on this trace.
            trace = None
    if len(found) < 2:
        raise InputError(
            f"{path.name} has {len(found)} usable GNSS fixes, and a line needs two "
            f"({rejected} say 'no fix' or are damaged)."
        )
    traces = sorted(found)
    longitude, latitude = np.array([found[trace] for trace in traces]).T
    return Fixes(np.array(traces), longitude, latitude, rejected)


def checksum(sentence: str) -> int:
    """The NMEA checksum of the text between ``$`` and ``*``."""
    return reduce(operator.xor, sentence.encode(), 0)


def _parse_gga(line: str) -> tuple[float, float] | None:
    match = _GGA.search(line.upper().replace(" ", ""))
    if not match or (match[6] and int(match[6], 16) != checksum(match[1])):
        return None
    latitude, longitude = _degrees(match[2], match[3]), _degrees(match[4], match[5])
    if abs(latitude) > 90 or abs(longitude) > 180 or latitude == longitude == 0:
        return None
    return longitude, latitude


def _degrees(text: str, hemisphere: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * (-1 if hemisphere in "SW" else 1)
