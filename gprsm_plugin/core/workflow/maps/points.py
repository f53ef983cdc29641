"""The points to map, from any table of points."""

from __future__ import annotations

import datetime
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...geometry.frame import Frame
from ...log import Log, list_some
from ...mapping import Points
from ...mapping.from_readings import warn_if_mixed
from ...methods.flags import SOIL_DEPENDENT
from ...methods.readings import SHARED_FIELDS
from ...samples.columns import is_radar
from ...tables import Table
from ...tables.depths import depths_of
from ...values.screening import KEEP_THEM, is_stray
from .probe_error import ProbeError


class TablePoints(NamedTuple):
    """The points of a table that can be mapped, in the metres of their frame."""

    points: Points
    #: Their depth_m, or NaN.
    depth: np.ndarray
    unreadable: np.ndarray
    dates: set[datetime.date | None]
    frame: Frame
    probe_error: ProbeError
    name: str


def fields_to_map(field: str) -> list[str]:
    """List the fields that a map of ``field`` uses, if the table has them."""
    others = "depth_m", "model_sd", "line", "flag", "date", "freq_mhz"
    return [field, f"{field}_sd", f"{field}_bias", *others]


def points_of(table: Table, field: str, log: Log, keep_all: bool = False) -> TablePoints:
    """A radar point with text in ``flag`` is not used."""
    value = table.numbers(field, log)
    placed = table.placed
    # In other people's layers, a field named "flag" can mean anything.
    is_ours = set(SHARED_FIELDS) <= {name.lower() for name in table.fields}
    flag = table.texts("flag") if is_ours else np.full(len(table), "", object)
    usable = placed & np.isfinite(value) & (flag == "")
    if not usable.any():
        raise InputError(
            f"No point of {table.name} has a position and a number in '{field}'. Choose another "
            "field; check the selection, and the flags of radar points."
        )
    if unused := np.sum(~usable):
        log.note(f"Points left out as flagged, or without a number or a place: {unused:,}.")
    reach = 1 if table.crs and table.crs.is_geographic else 1e5
    stray = np.flatnonzero(placed)[is_stray(table.position[placed], reach) & (not keep_all)]
    if usable[stray].any():
        places = list_some([f"({x:.8g}, {y:.8g})" for x, y in table.position[stray]], 3)
        log.warn(
            f"{len(stray):,} points lie far from all others, at {places}; left out. {KEEP_THEM}"
        )
    usable[stray] = placed[stray] = False
    warn_if_mixed(dates := table.dates(usable, log), table.distinct("freq_mhz", usable), log)

    if not (is_radar(table) or (table.has("depth_m") and field == "theta")):
        _warn_of_depths(table.only(usable), log)
    frame = table.frame(usable)
    names = table.texts("line")[usable]
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    frame.log_to(log)
    line = np.array([numbers[name] for name in names])
    sd, bias, depth = (table.numbers(name)[usable] for name in fields_to_map(field)[1:4])
    points = Points.of(table.metres(frame, usable), value[usable], sd, bias, line)
    unreadable = table.metres(frame, placed & np.isin(flag, SOIL_DEPENDENT))
    if is_ours and field.lower() == "theta":
        more = ProbeError.of_radar(table.numbers("model_sd")[usable])
    else:  # a new reading has the stated error too
        more = ProbeError(float(np.median(points.variance)) ** 0.5)
    return TablePoints(points, depth, unreadable, dates, frame, more, table.name)


def _warn_of_depths(table: Table, log: Log) -> None:
    """Of cores that have a row for each layer."""
    with suppress(InputError):  # it is then no depth in the soil
        depths = np.unique(np.nan_to_num(depths_of(table, Log())[:, 1]))
        is_repeated = len(np.unique(table.position, axis=0)) < 0.75 * len(table)
        if is_repeated and np.count_nonzero(depths) > 1:
            listed = list_some([f"{depth:g}" for depth in depths if depth])
            log.warn(f"The map mixes several depths ({listed} m). Select the rows of one.")
