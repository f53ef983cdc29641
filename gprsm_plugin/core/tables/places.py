"""Places from columns of longitude and latitude."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.crs import degrees
from ..log import Log
from .names import key
from .table import Table

_AXES = ("lon|long|lng|longitude|longitud", "lat|latitude|latitud")
#: Words that may stand beside those.
_PLAIN = "gps|gnss|wgs|dd|dec|decimal|deg|degree|degrees|x|y|n|s|e|w|north|south|east|west"
_ANGLE = re.compile(
    r"([NSEW]?)(-?)([\d.]+)(?:[° :]+([\d.]+))?(?:['\u2032 :]+([\d.]+))?"
    r"[°'\"\u2032\u2033 ]*([NSEW]?)"
)


def degree_fields(fields: Sequence[str]) -> list[str]:
    """Find the fields of longitude and latitude, or none. An x and a y could be anything."""

    def is_axis(name: str, axis: str) -> bool:
        words = [word for word in _words(name) if not re.fullmatch(_PLAIN, word)]
        return len(words) == 1 and bool(re.fullmatch(axis, words[0]))

    found = [[name for name in fields if is_axis(name, axis)] for axis in _AXES]
    return [names[0] for names in found] if all(found) else []


def located(table: Table, log: Log) -> Table:
    """A table without geometry, with the places that its columns give."""
    if not (fields := degree_fields(table.fields)):
        return table
    log.note(f"In {table.name}, '{fields[0]}' and '{fields[1]}' are read as WGS 84 degrees.")
    position = np.transpose([_angles(table, field) for field in fields]).reshape(-1, 2)
    position[np.isnan(position).any(axis=1) | (position == 0).all(axis=1)] = np.nan
    if lacking := np.isnan(position[:, 0]).sum():
        log.warn(f"Rows of {table.name} without a readable longitude and latitude: {lacking:,}.")
    return replace(table, position=position, crs=degrees())


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def _angles(table: Table, field: str) -> np.ndarray:
    angles = table.numbers(field)
    if {"w", "west", "s", "south"} & set(_words(field)):
        angles = -np.abs(angles)
    angles[np.isnan(angles)] = [_written(text) for text in table.texts(field)[np.isnan(angles)]]
    return angles


def _written(text: str) -> float:
    """Such as 122.42 W, or 38°25'48"N."""
    if not (found := _ANGLE.fullmatch(re.sub(r"^(\w) ", r"\1", text.upper().replace(",", ".")))):
        return np.nan
    before, minus, *parts, after = found.groups()
    try:
        size = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
    except ValueError:
        return np.nan
    return -size if minus or before + after in ("S", "W") else size
