"""The whole job of Root zone today, and the days that it runs through."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import NOT_NEGATIVE, Between, checked
from ..errors import InputError
from ..io.crs import degrees, transform
from ..io.headings import told
from ..io.shapes import Shapes
from ..io.source import Source
from ..io.table import Table
from ..io.table_file import as_table
from ..io.times import date_of, dates_of
from ..log import Log, list_some, listed
from ..numerals import as_share, parse_date
from ..provenance import Provenance
from ..soil.measurements import Measurements
from ..soil.models import GENERAL_ERROR
from ..soil.samples import Samples
from .blocks import Blocks, as_shapes
from .crops import CROPS, Crop, crop_of
from .fao56 import Balance, Cells, Days, layer_edges
from .field import Canopy, Field, Soil, SoilReader, choose_frame
from .kalman import Assimilation, KalmanFilter, Readings
from .measurements import (
    date_of_map,
    dated_maps,
    map_bands,
    morning_readings,
    placed_readings,
)
from .need import Application
from .result import TILE, Everywhere, RootZone
from .waterings import Waterings
from .weather import MOST_MISSING, RAIN, DailyWeather, weather_of

#: Places correlate over about the field's width, within these limits in metres.
_REACH = (30.0, 150.0)
#: A reading that lies farther than this from the field, in metres, is not of it.
_NEAR = 15.0
#: What all maps read too wet or too dry by, m³/m³: the field's, unless they are of uncalibrated
#: radar; and each place's own.
_CALIBRATED_SD = 0.015
_PLACE_SD = 0.01

#: The balance begins so many days before the crop, to learn how wet the soil is.
_LEAD = 30
#: Without a planting date, the season is taken to have begun so many days ago.
_SEASON = 150
#: It looks so many days ahead.
AHEAD = 30
_MOST_DAYS = 1100
#: The fewest and the most days from planting to harvest.
_SEASONS = 20, 730


@checked(
    root_depth=Between(0.05, 10),
    elevation=Between(-450, 6000),
    wind_height=Between(0.5, 100),
    efficiency=Between(0.05, 1),
    wetted=Between(0.01, 100),
    refill=Between(0.05, 100),
    sample_depth=NOT_NEGATIVE,
    cell_size=NOT_NEGATIVE,
)
def water_balance(
    weather: Table | Path | str,
    crop: Crop | str,
    soil: Soil,
    *,
    planted: datetime.date | str | None = None,
    harvest: datetime.date | str | None = None,
    date: datetime.date | str | None = None,
    maps: Sequence[Source | Path | str] = (),
    samples: Samples | Path | str | None = None,
    waterings: Table | Path | str | None = None,
    blocks: Shapes | Path | str | None = None,
    block_field: str = "",
    root_depth: float | None = None,
    ndvi: Source | Path | str | None = None,
    elevation: float | None = None,
    wind_height: float | None = None,
    columns: str = "",
    efficiency: float = 1.0,
    wetted: float = 1.0,
    refill: float = 1.0,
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
    harvest
        The day that its season ends. The crop's stages are stretched to that.
    date
        The morning that the result is for. By default the weather's last day up to today, or the
        day after a later rain or watering.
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
        Of the weather station above the sea, and of its anemometer above the ground, m. By default
        the height is what the wind's heading or its service tells, or else 2.
    columns
        What some headings of the tables mean, as in "rain = pr (mm); wind speed = none".
    efficiency, wetted
        The share of a watering that reaches the soil, and the share of the ground that it wets.
    refill
        For a deficit, the share of the field capacity that a watering fills up to. It and
        ``wetted`` may also be in percent.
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
    sown = as_date(planted, "PLANTED")
    crop = harvested(crop, sown, as_date(harvest, "HARVEST"))
    crop = replace(crop, root_depth=root_depth or crop.root_depth)
    asked = as_date(date, "DATE")
    ground = SoilReader(soil, log, estimated=True)
    sources, errors = dated_maps([Source.of(one, log) for one in maps], log)
    if asked and (later := [one.name for one in sources if date_of_map(one) > asked]):
        log.note(f"Maps from after {asked} are not used: {list_some(later)}.")
    dates = [date_of_map(one) for one in sources]
    near = [*filter(None, (sown, asked)), *dates]
    given = None if samples is None else Samples.of(samples, log)
    tables = [as_table(one, [], log) for one in (weather, waterings) if one is not None]
    tables = told(tables + ([given.table] if given else []), columns)
    if given:
        # If nothing else tells the samples' year, or their order of day and month, the weather can.
        days_of_weather = dates_of(tables[0]) if not near else ()
        read = replace(given, table=tables[-1]).measurements([*near, *days_of_weather], log)
    else:
        read = None
    outlines = as_shapes(blocks) if blocks else None
    frame = choose_frame(sources, outlines, read.table if read else None, ground)
    own = Blocks(outlines, block_field, frame, log) if outlines else None
    read = read and placed_readings(read, frame, own, log)
    field = Field(
        frame, sources, own, read.position if read else np.zeros((0, 2)), ground, cell_size, log
    )

    corner = frame.to_crs(np.array([[field.grid.west, field.grid.north]]))
    latitude = float(transform(corner, frame.crs, degrees())[0, 1])
    daily = DailyWeather(tables[0], latitude, near, log)
    spanned = [date_of(one) for one in daily.days[::3]]
    diary = None if waterings is None else Waterings(tables[1], own, spanned, log)
    for table in tables:
        rows = (
            f"'{field}' is the {', '.join(filter(None, how))}"
            for field, how in table.understood.items()
        )
        log.note(listed(f"In {table.name}:", [*rows, table.passed_over]))
    read_on = read.day if read else np.zeros(0)
    watered = diary.day if diary else np.zeros(0)
    day, today = period(daily, crop, sown, asked, dates, read_on, watered, log)
    put_on = np.zeros((len(day), len(field.names)))
    if diary:
        put_on = diary.by_day(day)
    else:
        log.warn("No WATERINGS are given, so the field is taken to have had only rain.")
    later = put_on[day > today].sum(axis=0).max()
    put_on[day > today] = 0
    if elevation is None:
        log.note("The weather station is taken to be at sea level (ELEVATION).")
    sky = weather_of(daily, day, today, elevation or 0, wind_height, log)
    age = crop_age(crop, sown, day, today, sky.temperature, log)
    application = Application(as_share(wetted), efficiency, as_share(refill))
    days = Days(day, today, sky, efficiency * put_on, application, crop, age)

    balance = Balance(layer_edges(crop.root_depth), days)
    canopy = Canopy(Source.of(ndvi, log) if ndvi else None, days, log)
    used = [one for one in sources if date_of_map(one).toordinal() <= today]
    bands = map_bands(used, errors, days, crop.root_depth, log)
    read = read and morning_readings(read, days, crop.root_depth, sample_depth, log)
    sample, cells, readings = _in_the_field(field, balance, canopy, read, log)
    if not (bands or len(readings.day)):
        log.warn("No map or reading corrects the balance, so it rests on the weather alone.")
    is_by_topp = any(one.model_sd for one in used) or (read and read.model_sd)
    map_sd = np.array([GENERAL_ERROR if is_by_topp else _CALIBRATED_SD, _PLACE_SD])
    kalman = KalmanFilter(balance, sample, cells, ground.sd, map_sd, np.clip(field.width, *_REACH))
    found = Assimilation(balance, kalman, sample, cells)
    found.run(bands, readings, log.part(0.05, 0.2))
    _tell(found, [one.name for one in bands], read, days, log)

    everywhere = Everywhere(balance, found, len(field.names))
    values = np.full((4, field.grid.values.size), np.nan, np.float32)
    for place, part, _ in field.parts(balance.edges, canopy):
        for tile in (slice(at, at + TILE) for at in range(0, len(part), TILE)):
            log.progress(0.2 + 0.8 * place[tile.start] / values.shape[1])
            values[:, place[tile]] = everywhere.run(part[tile])
    name = next((one.provenance.field for one in sources if one.provenance.field), "")
    about = Provenance.of(name, [date_of(today)], daily.name)
    series = everywhere.series(field.grid.cell)
    return RootZone(values, series, field, balance, sample, found, later, tables, about, log)


def _in_the_field(
    field: Field, balance: Balance, canopy: Canopy, read: Measurements | None, log: Log
) -> tuple[Cells, Cells, Readings]:
    """A sample of the field's cells, those that were read, and the readings."""
    if not read:
        sample, cells, _ = field.pick(balance.edges, canopy, np.zeros((0, 2)))
        return sample, cells, Readings(*np.zeros((6, 0)))
    _, first, cell = np.unique(read.groups(), return_index=True, return_inverse=True)
    sample, cells, distance = field.pick(balance.edges, canopy, read.position[first])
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
    lost = [name for name in maps if all(one.name != name for one in found.innovations)]
    if lost:
        log.warn(f"These maps have no values in the field, and are unused: {list_some(lost)}.")
    if read and found.outliers:
        wild = list_some([read.described(number) for number in found.outliers])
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


def as_date(given: datetime.date | str | None, name: str) -> datetime.date | None:
    """Read the date in the parameter of that ``name``."""
    if isinstance(given, str) and given.strip():
        date = parse_date(given.strip())
        if date:
            return date
        raise InputError(f"{name} is '{given}'. Give it as year-month-day, such as 2025-05-12.")
    return (
        datetime.date.fromordinal(given.toordinal()) if isinstance(given, datetime.date) else None
    )


def period(
    daily: DailyWeather,
    crop: Crop,
    planted: datetime.date | None,
    asked: datetime.date | None,
    mapped: Sequence[datetime.date],
    read: np.ndarray,
    watered: np.ndarray,
    log: Log,
) -> tuple[np.ndarray, int]:
    """Give the days, and today, as ordinals. ``mapped`` and ``read`` are days of measurements."""
    known = daily.days[np.isfinite(list(daily.values.values())).any(axis=0)]
    first, last = int(known[0]), int(known[-1])
    now = datetime.date.today().toordinal()
    # By default, it is the morning after the last rain or watering that has happened.
    rained = daily.days[(daily[RAIN] > 0) & (daily.days < now)]
    watered = watered[watered <= min(now, last + MOST_MISSING - 1)]
    today = (
        asked.toordinal() if asked else int(np.r_[min(last, now), rained + 1, watered + 1].max())
    )
    span = f"{daily.name} runs from {date_of(first)} to {date_of(last)}"
    if not first <= today <= last + MOST_MISSING:
        raise InputError(
            f"{span}, and DATE is {date_of(today)}. Give its weather, or another DATE."
        )
    if not asked and mapped and mapped[-1].toordinal() > max(last, today):
        raise InputError(
            f"{span}, and ends before the map of {mapped[-1]}. Add the weather up to that day, or "
            "set DATE."
        )
    if not asked and (read > max(last, today)).any():
        log.warn(
            f"{span}, and ends before the readings of {date_of(read.max())}, which are unused."
        )
    if mapped and mapped[0].toordinal() < first:
        raise InputError(
            f"{span}, and begins after the map of {mapped[0]}. Add the weather from that day, or "
            "leave the map out."
        )
    measured = [*(one.toordinal() for one in mapped), *read[read > 12].tolist()]
    begins = today - (max(_age(crop, today - planted.toordinal()), 0) if planted else _SEASON)
    start = max(first, min([*measured, begins]) - _LEAD)
    if planted and begins < first:
        log.warn(f"{span}, so the balance begins then, and not when the crop did.")
    if today - start > _MOST_DAYS:
        raise InputError(
            f"The balance would run from {date_of(start)} to {date_of(today)}, and the limit is "
            f"{_MOST_DAYS:,} days. Leave out the MAPS and SAMPLES of earlier years."
        )
    log.note(f"The balance runs from {date_of(start)} to the morning of {date_of(today)}.")
    return np.arange(int(start), today + AHEAD + 1), today


def harvested(crop: Crop, planted: datetime.date | None, harvest: datetime.date | None) -> Crop:
    """Stretch a crop's stages to its harvest. No cold delays stages that the user has set."""
    if harvest is None:
        is_tabled = crop.name not in CROPS or crop.stages == CROPS[crop.name].stages
        return crop if is_tabled else replace(crop, warmth=0)
    if planted is None:
        raise InputError("HARVEST needs PLANTED too: the stages are stretched between the two.")
    length = _age(crop, (harvest - planted).days - 1) + 1
    if harvest <= planted or not _SEASONS[0] <= length <= _SEASONS[1]:
        raise InputError(
            f"From PLANTED ({planted}) to HARVEST ({harvest}) is {(harvest - planted).days} days, "
            f"and a season has {_SEASONS[0]} to {_SEASONS[1]}. Check both years."
        )
    ends = np.cumsum([0, *crop.stages]) * length / max(sum(crop.stages), 1)
    return replace(crop, stages=tuple(np.diff(ends.round()).astype(int).tolist()), warmth=0)


def crop_age(
    crop: Crop,
    planted: datetime.date | None,
    day: np.ndarray,
    today: int,
    warmth: np.ndarray,
    log: Log,
) -> np.ndarray:
    """Give how far the crop is into its stages on each day, by the mean temperatures in °C."""
    log.note(
        f"The crop is {crop.name}: roots to {crop.root_depth:g} m, an allowed depletion of "
        f"{crop.depletion:g}, coefficients of {', '.join(f'{k:g}' for k in crop.coefficients)}, "
        f"and stages of {', '.join(map(str, crop.stages))} days."
    )
    full_grown = sum(crop.stages[:2])
    if planted is None:
        log.warn("No PLANTED is given, so the crop is taken to be full-grown on all days.")
        return np.full(len(day), full_grown)
    age = _age(crop, day - planted.toordinal())
    if crop.warmth:
        # It stands still at a quarter of its warmth.
        lost = np.nan_to_num((1 - warmth / crop.warmth) / 0.75).clip(0, 1) * (age > 0)
        lost *= age - 1 - (lost.cumsum() - lost) < full_grown
        age = age - lost.cumsum()
        if lost.sum() >= 1:
            log.note(
                f"Cold has delayed the crop by {lost.sum():.0f} days. HARVEST would overrule that."
            )
    now = age[today - day[0]]
    if not 0 <= now <= sum(crop.stages):
        state = "not yet planted" if now < 0 else "past its season"
        log.warn(
            f"On {date_of(today)} the crop is {state}, and uses little or no water. Check PLANTED "
            "and HARVEST."
        )
    return age


def _age(crop: Crop, days: Any) -> Any:
    return days % 365 if crop.is_perennial else days
