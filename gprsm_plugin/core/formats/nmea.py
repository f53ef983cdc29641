"""Positions in NMEA sentences, from any talker."""

from __future__ import annotations

import operator
import re
from functools import reduce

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
