"""Which columns of a table hold water contents, and what their names tell of depth and day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Sequence

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..rasters.quantities import is_water_content
from ..tables import Table
from ..tables.names import is_named
from ..values.numerals import MONTHS, dates_in
from ..values.units import METRES, depths_in

_MONTH = re.compile("|".join(f"(?<![a-z])({m}|{m[:3]}|{m[:4]})(?![a-z])" for m in MONTHS), re.I)
_WATER = r"(?<![a-z])(sm|vw|wc|gwc|vmc|moist)(?![a-z])|θ|feuchte|humedad|m\^?[3³] ?/ ?m\^?[3³]"
_OTHER = r"temp\w*|ec|sd|std|stdev|se|min|max|raw|qc|flag|density|weight|capacity|wilting"
#: Sentek's name for the water content at a sensor, with its depth in cm.
_SENTEK = re.compile(r"A\d+ ?\((\d+)\)", re.I)
#: Coordinates have this many decimals as degrees, or this many digits as metres.
_COORDINATE = re.compile(r"\d[.,]\d{4}|\d{5}")


def is_radar(table: Table) -> bool:
    """Tell whether a table holds radar points, whose water content is no sample."""
    return {"line", "trace", "theta_sd"} <= set(table.fields)


def water_fields(table: Table, log: Log) -> list[str]:
    """Find the fields of water content: one for all rows, or one for each depth or day."""
    if is_radar(table):
        found = []
    elif {"theta", "theta_sd", "model_sd"} <= set(table.fields):  # the plugin's own profiles
        return ["theta"]
    elif table.has_header:
        found = [name for name in table.fields if _is_water(table.heading(name))]
        found = found or [n for n in table.fields if re.fullmatch(r"[-\d. ]+(cm|in|m)", n)]
        found = [n for n in found if depths_in(n) or dates_in(n) or _MONTH.search(n)] or found
    else:
        rest = (name for name in table.fields if name not in unnamed_axes(table))
        found = [name for name in rest if (np.nan_to_num(table.numbers(name)) % 1).any()]
    if not found:
        raise no_one_field(table)
    log.warn(
        f"SAMPLE_FIELD is not set, so the sampled water content is taken from "
        f"{list_some([repr(name) for name in found], 12)}."
    )
    return found


def no_one_field(table: Table) -> InputError:
    """Make the error for a table whose water contents cannot be told."""
    if table.fields and not table.has_header:
        return InputError(
            f"{table.name} has no header row, and its columns cannot be told apart. Add one that "
            "names them, such as longitude, latitude and vwc."
        )
    return InputError(
        f"Choose SAMPLES, and the SAMPLE_FIELD with their water content. {table.name} has "
        f"{list_some(table.fields, 12) or 'no fields'}. If it has a column for each sensor, give "
        "their SENSOR_DEPTHS instead."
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
    table: Table, fields: Sequence[str], given: Sequence[float], log: Log
) -> list[tuple[float, float] | None]:
    """Give the top and the bottom of each field in metres: as ``given``, or from its name."""
    if given:
        if len(given) != len(fields):
            raise InputError(
                f"SENSOR_DEPTHS has {len(given)} depths, and {table.name} has {len(fields)} "
                f"columns of water content: {list_some(list(fields), 12)}. Give one for each."
            )
        return [(depth, depth) for depth in given]
    named = [depths_in(table.heading(_SENTEK.sub(r"\1cm", name))) for name in fields]
    if any(named) or len(fields) == 1 or any(map(dates_in, fields)):
        return named
    bare = [depths_in(re.sub(r"\D+$", "", name), METRES["cm"]) for name in fields]
    # Sensors are numbered 1, 2, 3, and depths are round.
    if all(one and 0 < one[1] <= 3 and round(100 * one[1]) % 5 == 0 for one in bare):
        log.warn(
            f"The numbers in {list_some(list(fields))} are taken for depths in cm. If they are "
            "not, give SENSOR_DEPTHS."
        )
        return bare
    return named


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


def _is_water(heading: str) -> bool:
    is_water = is_water_content(heading) or re.search(_WATER, heading, re.I)
    is_other = is_named(re.split("LBL|dry weight|by weight", heading)[0], _OTHER)
    return bool(_SENTEK.match(heading) or (is_water and not is_other))
