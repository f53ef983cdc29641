"""The whole job of Root zone today."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.blocks import Blocks, as_shapes
from ...analysis.soil_input import Soil, SoilReader
from ...balance.assimilation import Assimilation, Assimilator, Readings
from ...balance.bucket import Bucket, Cells, layer_edges
from ...balance.crops import Crop, crop_of
from ...balance.days import Days
from ...balance.errors import Errors
from ...balance.everywhere import TILE, Everywhere, Today
from ...errors import InputError
from ...geometry.crs import degrees, transform
from ...geometry.shapes import Shapes
from ...log import Log, list_some
from ...rasters.source import Source
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...samples import Measurements, Samples
from ...soil.models import GENERAL_ERROR
from ...tables import Table
from ...tables.reading import as_table
from ...tables.times import date_of
from ...values.provenance import Provenance
from ...weather.daily import DailyWeather
from ...weather.season import weather_of
from ...weather.waterings import waterings_of
from .canopy import Canopy
from .field import Field, choose_frame
from .observations import (
    USUAL_MAP,
    date_of_map,
    dated_maps,
    map_bands,
    morning_readings,
    placed_readings,
)
from .period import as_date, period
from .result import RootZone, result_of

#: Places correlate over about the field's width, within these limits in metres.
_REACH = (30.0, 150.0)
#: A reading that lies farther than this from the field, in metres, is not of it.
_NEAR = 15.0
#: What all maps read too wet or too dry by, m³/m³: the field's, unless they are of uncalibrated
#: radar; and each place's own.
_CALIBRATED_SD = 0.015
_PLACE_SD = 0.01


@checked(
    root_depth=Between(0.05, 10),
    elevation=Between(-450, 6000),
    wind_height=Between(0.5, 100),
    efficiency=Between(0.05, 1),
    wetted=Between(0.01, 1),
    sample_depth=NOT_NEGATIVE,
    cell_size=NOT_NEGATIVE,
)
def water_balance(
    weather: Table | Path | str,
    crop: Crop | str,
    soil: Soil,
    *,
    planted: datetime.date | str | None = None,
    date: datetime.date | str | None = None,
    maps: Sequence[Source | Path | str] = (),
    samples: Samples | Path | str | None = None,
    waterings: Table | Path | str | None = None,
    blocks: Shapes | Path | str | None = None,
    block_field: str = "",
    root_depth: float | None = None,
    ndvi: Source | Path | str | None = None,
    elevation: float | None = None,
    wind_height: float = 2.0,
    efficiency: float = 1.0,
    wetted: float = 1.0,
    sample_depth: float | None = None,
    cell_size: float | None = None,
    log: Log | None = None,
) -> RootZone:
    """Follow the water in the root zone from day to day, as the dialog Root zone today does.

    The balance is that of FAO-56 (Allen et al. 1998), in layers. A Kalman filter corrects it by
    every map and every reading.

    Parameters
    ----------
    weather
        A station's or a portal's table, with a row for each day or for shorter times.
    crop
        One of the ``CROPS``, or words of its name, such as "cotton".
    soil
        What it holds.
    planted
        The day of sowing, or of bud break, as year-month-day. Without it the crop is full-grown.
    date
        The morning that the result is for. By default the weather's last day up to today.
    maps
        Rasters of water content that state their date and depth, and any of their uncertainty.
    samples
        Cores, probe readings or a logger's export, with dates.
    waterings
        A table with a date, an amount and, if wanted, a block.
    blocks, block_field
        Polygons, and the field with their names.
    root_depth
        The deepest that the roots get, m. By default the crop's.
    ndvi
        A raster that scales the crop's canopy.
    elevation, wind_height
        Of the weather station above the sea, and of its anemometer above the ground, m.
    efficiency, wetted
        The share of a watering that reaches the soil, and the share of the ground that it wets.
    sample_depth
        How deep samples reach that do not say, m.
    cell_size
        In metres. By default that of the first map.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    RootZone
        With the maps ``water``, ``uncertainty``, ``deficit`` and ``days_left``, and the table
        ``series``.
    """
    log = log or Log()
    crop = crop_of(crop)
    crop = replace(crop, root_depth=root_depth or crop.root_depth)
    sown = as_date(planted, "PLANTED")
    asked = as_date(date, "DATE")
    ground = SoilReader(soil, log, estimated=True)
    sources, errors = dated_maps([Source.of(one, log) for one in maps], log)
    if asked and (later := [one.name for one in sources if date_of_map(one) > asked]):
        log.note(f"Maps from after {asked} are not used: {list_some(later)}.")
    dates = [date_of_map(one) for one in sources]
    near = [*filter(None, (sown, asked)), *dates]
    read = None if samples is None else Samples.of(samples, log).measurements(near, log)
    outlines = as_shapes(blocks) if blocks else None
    frame = choose_frame(sources, outlines, read.table if read else None, ground)
    own = Blocks.of(outlines, block_field, frame, log) if outlines else None
    read = read and placed_readings(read, frame, own, log)
    field = Field(
        frame, sources, own, read.position if read else np.zeros((0, 2)), ground, cell_size, log
    )

    corner = frame.to_crs(np.array([[field.grid.west, field.grid.north]]))
    latitude = float(transform(corner, frame.crs, degrees())[0, 1])
    daily = DailyWeather(as_table(weather, [], log), latitude, near, log)
    day, today = period(daily, crop, sown, asked, dates, read.day if read else np.zeros(0), log)
    put_on = np.zeros((len(day), len(field.names)))
    if waterings is not None:
        names = own.names if own else []
        put_on = waterings_of(
            as_table(waterings, [], log), day, names, own.field if own else "", log
        )
        if put_on[day > today].any():
            log.note("Waterings after DATE are left out, to tell how long the soil lasts without.")
        put_on[day > today] = 0
    else:
        log.warn("No WATERINGS are given, so the field is taken to have had only rain.")
    if elevation is None:
        log.note("The weather station is taken to be at sea level (ELEVATION).")
    sky = weather_of(daily, day, today, elevation or 0, wind_height, log)
    days = Days.of(
        day, today, sky, efficiency * put_on, wetted, crop, sown.toordinal() if sown else None
    )

    bucket = Bucket(layer_edges(crop.root_depth), days)
    canopy = Canopy(Source.of(ndvi, log) if ndvi else None, days, log)
    used = [one for one in sources if date_of_map(one).toordinal() <= today]
    bands = map_bands(used, errors, days, crop.root_depth, log)
    read = read and morning_readings(read, days, crop.root_depth, sample_depth, log)
    sample, cells, readings = _in_the_field(field, bucket, canopy, read, log)
    if not (bands or len(readings.day)):
        log.warn("No map or reading corrects the balance, so it rests on the weather alone.")
    is_by_topp = any(one.model_sd for one in used)
    is_by_topp |= bool(read and read.model_sd)
    map_sd = np.array([GENERAL_ERROR if is_by_topp else _CALIBRATED_SD, _PLACE_SD])
    doubt = Errors(bucket, sample, ground.sd[0], map_sd, float(np.clip(field.width, *_REACH)))
    usual = bands[-1] if bands else USUAL_MAP
    found = Assimilator(bucket, doubt, sample, cells).run(
        bands, readings, usual, log.part(0.05, 0.2)
    )
    _tell(found, [one.name for one in bands], read, days, log)

    everywhere = Everywhere(bucket, found, len(field.names))
    values = np.full((len(Today._fields), field.grid.values.size), np.nan, np.float32)
    for place, part, _ in field.parts(bucket.edges, canopy):
        for tile in (slice(at, at + TILE) for at in range(0, len(part), TILE)):
            log.progress(0.2 + 0.8 * place[tile.start] / values.shape[1])
            values[:, place[tile]] = everywhere.run(part[tile])
    name = next((one.provenance.field for one in sources if one.provenance.field), "")
    about = Provenance.of(name, [date_of(today)], daily.name)
    series = everywhere.series(field.grid.cell)
    return result_of(Today(*values), series, field, days, found, about, log)


def _in_the_field(
    field: Field, bucket: Bucket, canopy: Canopy, read: Measurements | None, log: Log
) -> tuple[Cells, Cells, Readings]:
    """A sample of the field's cells, those that were read, and the readings."""
    if not read:
        sample, cells, _ = field.pick(bucket.edges, canopy, np.zeros((0, 2)))
        return sample, cells, Readings(*np.zeros((6, 0)))
    _, first, cell = np.unique(read.groups(), return_index=True, return_inverse=True)
    sample, cells, distance = field.pick(bucket.edges, canopy, read.position[first])
    is_near = distance[cell] <= _NEAR + field.grid.cell
    if not is_near.any():
        raise InputError(
            f"No sample of {read.name} lies in the field; the nearest is {distance.min():,.0f} m "
            "away. Check their CRS, and that longitude and latitude are not swapped."
        )
    if not is_near.all():
        log.warn(f"In {read.name}, {np.sum(~is_near):,} readings lie outside the field: unused.")
    day = np.where(is_near, read.day, -1)
    return sample, cells, Readings(day, cell, read.top, read.bottom, read.value, read.sd)


def _tell(
    found: Assimilation, maps: list[str], read: Measurements | None, days: Days, log: Log
) -> None:
    if lost := [name for name in maps if all(one.name != name for one in found.foreseen)]:
        log.warn(f"These maps have no values in the field, and are unused: {list_some(lost)}.")
    if read and found.wild:
        wild = list_some([read.described(number) for number in found.wild])
        log.warn(f"In {read.name}, readings that this soil cannot have are left out: {wild}.")
    if found.surprises:
        dates = list_some([str(date_of(days.day[row])) for row in dict.fromkeys(found.surprises)])
        log.warn(
            f"What was measured on {dates} lies far from what the balance expected, and the "
            "balance follows it. Check for a watering or a rain that is not listed, and the soil "
            "and the crop."
        )
    more, sd = found.holds_more
    if abs(more) > max(2 * sd, 0.02):
        log.warn(
            f"By the measurements, the soil holds about {abs(more):.2f} m³/m³ "
            f"{'more' if more > 0 else 'less'} than its field capacity says. The depletion still "
            "counts from the one that you gave: check it two days after heavy rain."
        )
