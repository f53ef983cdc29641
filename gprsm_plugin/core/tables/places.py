"""Places from columns of longitude and latitude."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.crs import degrees
from ..log import Log
from .headings import choose, is_named_as
from .names import words
from .table import Table

#: The quantities that tell a place.
AXES = "longitude", "latitude"
#: Whatever marks stand between degrees, minutes and seconds.
_ANGLE = re.compile(
    r"([NSEW]?) ?(-?)([\d.]+)(?:[^\w.-]+([\d.]+))?(?:[^\w.-]+([\d.]+))?\W*([NSEW]?)"
)


def has_degrees(fields: Sequence[str]) -> bool:
    """Tell whether some fields are of longitude and latitude. An x and a y could be anything."""
    return all(any(is_named_as(name, axis) for name in fields) for axis in AXES)


def located(table: Table, log: Log) -> Table:
    """A table without geometry, with the places that its columns give."""
    fields = [one.field for one in (choose(table, axis) for axis in AXES) if one]
    if len(fields) < 2:
        return table
    table.understood.update({field: (axis, "", "") for field, axis in zip(fields, AXES)})
    position = np.transpose([_angles(table, field) for field in fields]).reshape(-1, 2)
    form = "degrees"
    if _are_run_together(position):
        whole, minutes = np.divmod(np.abs(position), 100)
        position = np.sign(position) * (whole + minutes / 60)
        form = "degrees and minutes, run together"
    log.note(f"In {table.name}, '{fields[0]}' and '{fields[1]}' are read as WGS 84 {form}.")
    position[np.isnan(position).any(axis=1) | (position == 0).all(axis=1)] = np.nan
    if lacking := np.isnan(position[:, 0]).sum():
        log.warn(
            f"{table.name} has no readable longitude and latitude in {lacking:,} of its rows. "
            "Write them in degrees as -0.5531, or in degrees and minutes as 0°33.18' W."
        )
    return replace(table, position=position, crs=degrees())


def _angles(table: Table, field: str) -> np.ndarray:
    angles = table.numbers(field)
    angles[np.isnan(angles)] = [_written(text) for text in table.texts(field)[np.isnan(angles)]]
    beside = [*table.fields, ""][table.fields.index(field) + 1]
    if set(sides := table.texts(beside)) - {""} <= set("NSEW"):
        angles = np.where(np.isin(sides, ("S", "W")), -np.abs(angles), angles)
    return -np.abs(angles) if {"w", "west", "s", "south"} & set(words(field)) else angles


def _written(text: str) -> float:
    """Such as 122.42 W, or 38°25'48"N."""
    text = re.sub(
        r"º|DEG\w*|MIN\w*|SEC\w*|(?<=\d)[DM](?= ?\d)|[\u02b9\u02ba\u02bc]", " ", text.upper()
    )
    if not (found := _ANGLE.fullmatch(text.replace(",", ".").replace("\u2212", "-"))):
        return np.nan
    before, minus, *parts, after = found.groups()
    try:
        size = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
    except ValueError:
        return np.nan
    return -size if minus or before + after in ("S", "W") else size


def _are_run_together(position: np.ndarray) -> bool:
    """Whether they are degrees and minutes as a receiver writes them: 4448.62 for 44°48.62'."""
    size = np.abs(position[np.isfinite(position).all(axis=1) & position.any(axis=1)])
    is_possible = (size % 100 < 60).all() and (size <= (18_000, 9_000)).all()
    return bool(len(size) and is_possible and (size > (360, 90)).any(axis=1).all())
