"""The maps and the readings that correct a balance: each one's morning, depths and error."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..errors import InputError
from ..io.crs import Frame
from ..io.source import DEVIATION, WATER, Source
from ..io.times import date_of, hour_of
from ..log import Log, list_some
from ..numerals import date_in
from ..soil.measurements import PROBE_DEPTH, Measurements
from .blocks import Blocks, block_column, block_numbers
from .fao56 import Days
from .kalman import USUAL_MAP, MapBands

#: From this hour on, what is measured has that day's rain and watering in it.
_NOON = 12.0
#: A logger's reading of the morning is the one nearest to this hour.
_DAWN = 6.0
#: A sensor feels the soil this far above and below it, m.
_SENSOR = 0.05
#: The least error of a map's cell, m³/m³.
_LEAST_SD = 0.012
#: One map's level is off, beyond what all share, by at least this share of its own error.
_LEVEL_SHARE = 0.5
_FROZEN = "there was frost then, and frozen soil reads dry."
#: On one morning, no more readings than this are taken in.
_MOST_AT_ONCE = 1500


def dated_maps(given: Sequence[Source], log: Log) -> tuple[list[Source], list[Source]]:
    """Give the maps of water content in their order, and any rasters of their uncertainty."""
    errors = [one for one in given if one.quantity == DEVIATION]
    maps = list({str(one.files[:1]) + one.name: one for one in given if one not in errors}.values())
    for one in maps:
        one.require_to_be(WATER)
        one.require_values()
        if not _own_date(one) or one.edges is None:
            lacks = "how deep it reaches" if _own_date(one) else "which day it is of"
            raise InputError(
                f"{one.name} does not say {lacks}. Use a map from Moisture map or Season, or name "
                "it like water_2025-05-12_0-20cm.tif."
            )
    if errors and not maps:
        raise InputError(f"{errors[0].name} is an uncertainty. Give its map in MAPS too.")
    return sorted(
        maps, key=lambda one: (date_of_map(one), np.nan_to_num(hour_of(one.time)))
    ), errors


def date_of_map(one: Source) -> datetime.date:
    """Give the day that a map states or is named by. It must have been through ``dated_maps``."""
    return cast("datetime.date", _own_date(one))


def _own_date(one: Source) -> datetime.date | None:
    named = map(date_in, [one.name, *(file.stem for file in one.files)])
    return one.date or next(filter(None, named), None)


def mornings(day: np.ndarray, hour: np.ndarray, days: Days) -> np.ndarray:
    """Give the morning that each measurement counts on, as a row of the ``days``.

    One of the afternoon counts on the next, unless that is after today and today stayed dry.
    """
    last = days.today
    row = (day - days.day[0]).astype(int)
    is_dry = not (days.watering[last].any() or days.weather.rain[last] > 1)
    return row + ((hour >= _NOON) & ~((row == last) & is_dry))


def map_bands(
    maps: Sequence[Source], errors: Sequence[Source], days: Days, depth: float, log: Log
) -> list[MapBands]:
    """Describe the maps that count up to today, down to the root ``depth`` in metres."""
    found = []
    ends = np.cumsum([0, *(len(one.labels) for one in maps)])
    for one, start in zip(maps, ends):
        date = date_of_map(one)
        (day,) = mornings(np.array([date.toordinal()]), np.array([hour_of(one.time)]), days)
        edges = np.array(one.edges)
        count = int(np.sum(edges[:-1] < depth))
        if day > days.today:
            log.warn(f"{one.name} is from after that morning. To use it, set DATE to the next day.")
        elif days.weather.frozen_depth[day]:
            log.warn(f"{one.name} is left out: {_FROZEN}")
        elif count:
            sd = _stated_sd(one, errors)
            level = max(USUAL_MAP.level_sd, _LEVEL_SHARE * (sd or 0))
            if not sd:
                log.note(f"Maps that state no error are taken to have one of {USUAL_MAP.sd} m³/m³.")
            sd = max(sd or USUAL_MAP.sd, _LEAST_SD)
            rows = start + np.arange(count)
            found.append(MapBands(one.name, int(day), rows, edges[: count + 1], sd, level))
    return found


def _stated_sd(one: Source, errors: Sequence[Source]) -> float | None:
    for other in (other for other in errors if date_of_map(other) == date_of_map(one)):
        return float(np.median(other.usual)) * one.water_scale
    stated = one.number("usual_sd") or one.cv_rmse
    return stated and stated * one.water_scale


def placed_readings(
    found: Measurements, frame: Frame, blocks: Blocks | None, log: Log
) -> Measurements:
    """Place the readings. Those that have only the name of a block lie in its middle."""
    table = found.table
    if np.isnan(found.day).any():
        if np.isnan(found.day).all():
            raise InputError(
                f"{found.name} does not say which day its samples are of. Add a column called "
                "date, with values like 2025-05-12."
            )
        log.warn(f"In {found.name}, {np.isnan(found.day).sum():,} readings have no date: unused.")
        found = found[np.isfinite(found.day)]
    has_places = np.isfinite(table.position).any() or found.axes
    field = "" if has_places else block_column(table, blocks)
    if blocks and field:
        numbers = block_numbers(table.texts(field), blocks.names)
        if (numbers[found.row] < 0).any():
            rows = np.unique(table.row_numbers[found.row[numbers[found.row] < 0]])
            raise InputError(
                f"In {found.name}, these rows name no block of {blocks.layer}: "
                f"{list_some(list(map(str, rows)))}. Correct them, or give positions."
            )
        middles = np.array([one.representative_point().coords[0] for one in blocks.shapes])
        return replace(found, position=middles[numbers[found.row]])
    near = np.array(blocks.shapes[0].centroid.coords[0]) if blocks else None
    return found.placed(frame, near, log)


def morning_readings(
    found: Measurements, days: Days, depth: float, sample_depth: float | None, log: Log
) -> Measurements:
    """Keep one reading a morning of each place and depth. Its ``day`` becomes a row of days."""
    if np.isnan(found.top).any():
        (log.note if sample_depth else log.warn)(
            "Samples that state no depth are taken to be of the top "
            f"{sample_depth or PROBE_DEPTH:g} m (SAMPLE_DEPTH)."
        )
    is_sensor = found.top == found.bottom
    top = np.nan_to_num(found.top - _SENSOR * is_sensor).clip(0)
    bottom = np.nan_to_num(found.bottom + _SENSOR * is_sensor, nan=sample_depth or PROBE_DEPTH)
    # A logger's afternoon is not needed, since it has the next morning.
    own = found.groups(top, bottom, found.day)
    apart = np.nan_to_num(np.abs(found.hour - _DAWN)) + 24 * (found.hour >= _NOON)
    nearest = np.full(len(found), np.inf)
    np.minimum.at(nearest, own, apart)
    row = mornings(found.day, found.hour, days)
    is_late = row > days.today
    if (row < 0).any():
        log.warn(
            f"Readings from before {date_of(days.day[0])}, when the weather begins, are not used: "
            f"those of {list_some(found[row < 0].days, 3)}."
        )
    if is_late.any():
        log.note(f"Readings after the morning of {date_of(days.day[days.today])} are not used.")
    is_deep = (top + bottom) / 2 > depth + _SENSOR
    is_deep |= top >= depth
    if is_deep.any():
        log.note(f"Readings from below the root depth of {depth:g} m are not used.")
    kept = (apart <= nearest[own] + 0.25) & (row >= 0) & ~is_late & ~is_deep
    is_frozen = kept & (top < days.weather.frozen_depth[row.clip(0, days.today)])
    if is_frozen.any():
        log.warn(f"Readings of {list_some(found[is_frozen].days, 3)} are left out: {_FROZEN}")
    kept &= ~is_frozen
    found = replace(found, day=row * 1.0, top=top, bottom=bottom)[kept]
    found = found.merged(found.groups(found.top, found.bottom, found.day), np.ones(len(found)))
    most = np.bincount(found.day.astype(int), minlength=1).max()
    if most > _MOST_AT_ONCE:
        raise InputError(
            f"{found.name} has {most:,} readings on one day, and the limit is {_MOST_AT_ONCE:,}. "
            "Make a map of them with Kriging, and give that in MAPS."
        )
    return found
