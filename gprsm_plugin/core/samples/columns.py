"""Which columns of a table hold water contents, and what their names tell of depth and day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Sequence

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..tables import Table
from ..tables.headings import PARTLY, SAID, Column, columns_of, units_in, without_unit
from ..tables.names import is_named, key
from ..values.numerals import MONTHS, dates_in
from ..values.units import METRES, depths_in

_MONTH = re.compile("|".join(f"(?<![a-z])({m}|{m[:3]}|{m[:4]})(?![a-z])" for m in MONTHS), re.I)
WATER = "water content"
BY_MASS = "water content by mass"
#: Coordinates have this many decimals as degrees, or this many digits as metres.
_COORDINATE = re.compile(r"\d[.,]\d{4}|\d{5}")


def is_radar(table: Table) -> bool:
    """Tell whether a table holds radar points, whose water content is no sample."""
    return {"line", "trace", "theta_sd"} <= set(table.fields)


def water_columns(table: Table, field: str, log: Log) -> list[Column]:
    """Give the ``field``, or find those of water content: one, or one for each depth or day."""
    found = [one for one in columns_of(table, WATER) if not is_named(without_unit(one.field), "g")]
    found = found or columns_of(table, BY_MASS)
    if field or ({"theta", "theta_sd", "model_sd"} <= set(table.fields) and not is_radar(table)):
        table.require(field := field or "theta")  # or the plugin's own profiles
        return [one for one in found if key(one.field) == key(field)] or [_as_it_is(table, field)]
    if not table.has_header:
        rest = (name for name in table.fields if name not in unnamed_axes(table))
        found = [_as_it_is(table, n) for n in rest if (np.nan_to_num(table.numbers(n)) % 1).any()]
    found = found or [
        _as_it_is(table, n) for n in table.fields if re.fullmatch(r"[-\d. ]+(cm|in|m)", n)
    ]
    if not found or is_radar(table):
        raise no_one_field(table)
    found = [one for one in found if _is_share(one)] or found
    surest = [one for one in found if one.rank == min(one.rank for one in found)]
    if surest[0].rank == SAID:
        return surest
    found = [one for one in found if one.depths or column_day(one.field, ())] or surest
    log.warn(
        "SAMPLE_FIELD is not set, so the sampled water content is taken from "
        f"{list_some([repr(one.field) for one in found], 12)}."
    )
    return found


def _is_share(column: Column) -> bool:
    unit = column.unit("share", "mass")
    return unit is None or unit.kind in ("share", "mass")


def _as_it_is(table: Table, field: str) -> Column:
    heading = table.heading(field)
    return Column(field, PARTLY, units_in(heading), [], depths_in(heading))


def no_one_field(table: Table) -> InputError:
    """Make the error for a table whose water contents cannot be told."""
    if table.fields and not table.has_header:
        return InputError(
            f"{table.name} has no header row, and its columns cannot be told apart. Add one that "
            "names them, such as longitude, latitude and vwc."
        )
    return InputError(
        f"Choose SAMPLES, and the SAMPLE_FIELD with their water content. {table.name} has "
        f"{list_some(table.fields, 12) or 'no fields'}. If it has a column for each sensor, "
        "name them like vwc_20cm instead."
    )


def unnamed_axes(table: Table) -> list[str]:
    """Find the two neighbouring columns that look like coordinates, in a table with no header."""

    def is_axis(name: str) -> bool:
        return bool(np.mean([bool(_COORDINATE.search(t)) for t in table.texts(name)]) > 0.5)

    pairs = [pair for pair in zip(table.fields, table.fields[1:]) if all(map(is_axis, pair))]

    def spread(pair: tuple[str, str]) -> float:
        return max(np.nanstd(one) / (np.nanmean(abs(one)) + 1) for one in map(table.numbers, pair))

    return list(min(pairs, key=spread, default=()))


def column_depths(
    table: Table, columns: Sequence[Column], given: Sequence[float], log: Log
) -> list[tuple[float, float] | None]:
    """Give the top and the bottom of each column in metres: as ``given``, or from its name."""
    fields = [one.field for one in columns]
    if len(given) == len(fields):
        return [(depth, depth) for depth in given]
    named = [one.depths for one in columns]
    days = [column_day(field, ()) for field in fields]
    if not given and len(set(zip(named, days))) >= min(len(fields), 2):
        return named
    # Sensors are numbered 1, 2, 3, and depths are round. In brackets stands a sensor's model.
    bare = [depths_in(re.sub(r"\(.*|\D+$", "", name).strip(), METRES["cm"]) for name in fields]
    if not given and all(one and 0 < one[1] <= 3 and round(100 * one[1]) % 5 == 0 for one in bare):
        log.warn(
            f"The numbers in {list_some(fields)} are taken for depths in cm. If they are not, give "
            "SENSOR_DEPTHS."
        )
        return bare
    raise InputError(
        f"{table.name} has {len(fields)} columns of water content: {list_some(fields, 12)}. For a "
        "logger's sensors, give their SENSOR_DEPTHS, one for each. Else choose the SAMPLE_FIELD."
    )


def column_day(field: str, near: Collection[datetime.date]) -> float | None:
    """Give the day that a field is named after, as an ordinal: water_2025-05-12, or water_may.

    A month means the one day of ``near`` that is in it. Else it stays its own number, which is no
    survey's day.
    """
    if dates := dates_in(field):
        return float(min(dates & set(near) or dates).toordinal())
    if month := _MONTH.search(field):
        days = {day.toordinal() for day in near if day.month == month.lastindex}
        return float(days.pop() if len(days) == 1 else month.lastindex or 1)
    return None
