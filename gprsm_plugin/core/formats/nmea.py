"""Positions in NMEA sentences, from any talker."""

from __future__ import annotations

import operator
import re
from functools import reduce

_PLACE = r"(\d+\.?\d*),([NS]),(\d+\.?\d*),([EW])"
_END = r"[^*]*)(?:\*([0-9A-F]{2}))?"
#: Sentences with a measured fix: not "no fix", dead reckoning, typed in or simulated.
_FIXES = (
    re.compile(rf"\$(\w\wGGA,[^,]*,{_PLACE},[1-59],{_END}"),
    re.compile(rf"\$(\w\wRMC,[^,]*,A,{_PLACE},{_END}"),
)


def parse_position(line: str) -> tuple[float, float] | None:
    """Longitude and latitude from a GGA or RMC sentence; None if it has no fix or is damaged."""
    line = line.upper().replace(" ", "")
    match = next(filter(None, (pattern.search(line) for pattern in _FIXES)), None)
    if not match or (match[6] and int(match[6], 16) != checksum(match[1])):
        return None
    return _degrees(match[4], match[5]), _degrees(match[2], match[3])


def checksum(sentence: str) -> int:
    """The checksum of the text between ``$`` and ``*``."""
    return reduce(operator.xor, sentence.encode(), 0)


def _degrees(text: str, hemisphere: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * (-1 if hemisphere in "SW" else 1)
