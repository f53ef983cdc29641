"""The demo's field: sandy soil holds less water and grows weaker vines; one block is watered.

Its weather and waterings lead to the water that its surveys find.
"""

from __future__ import annotations

import datetime
import json
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
from shapely.geometry import box, mapping

from ..io.crs import Crs, Frame, degrees, transform
from ..io.raster import Map, Raster
from ..log import Log
from ..radar.radargram import Radargram
from ..soil.models import water_retention
from ..water.evapotranspiration import sun
from .forward import simulate_traces, write_dt1, write_gps

DATES = (datetime.date(2025, 5, 12), datetime.date(2025, 7, 14), datetime.date(2025, 8, 18))
#: The file that tells a demo folder from a folder of the user's own data.
MARKER = "SYNTHETIC.txt"

_EPSG = 32610
CORNER = np.array([551_000.0, 4_254_000.0])
_SIZE = np.array([60.0, 40.0])
_ROW_SPACING = 2.5
_STEP = 0.25
_TRACES_PER_FIX = 4
_ANTENNA = (450.0, 0.6)
_SAMPLES = 200
_ORGANIC = 2.5  # percent
_ABOUT = """Everything here is synthetic: a made-up vineyard, to try the tools on.
It is no evidence of their accuracy.

2025-05-12/        radar lines with GNSS positions, on moist soil in spring
2025-07-14/        the same rows in a dry summer
2025-08-18/        after the north-east block was watered
samples.geojson    sand and clay in percent, and water content (m3/m3) on each date
ndvi.tif           vine vigour, which is lower on the sandy band
boundary.geojson   the edge of the vineyard
blocks.geojson     its three blocks, each with a drip valve
weather.csv        from March to the last survey; the buds broke on 2025-04-01
waterings.csv      what each block was given

Give this folder to the tool Season, or one of the date folders to Moisture map.
"""

#: West, south, east and north, in metres from the vineyard's corner.
BLOCKS = {"North-east": (36, 21, 61, 41), "North-west": (-1, 21, 36, 41), "South": (-1, -1, 61, 21)}
_FIRST = datetime.date(2025, 3, 1)
_LATITUDE = 38.43
#: The mm of each day, by month and day.
_RAIN = {
    (3, 4): 32,
    (3, 5): 18,
    (3, 16): 41,
    (3, 27): 22,
    (4, 8): 26,
    (4, 22): 14,
    (5, 8): 19,
    (5, 9): 9,
}
_ALL_BLOCKS = {(6, 20): 25, (7, 4): 25, (7, 25): 30, (8, 8): 30}
_NORTH_EAST = {(8, 15): 30, (8, 16): 30}


def write_demo(folder: Path, log: Log | None = None) -> None:
    """Write the survey into an existing folder. The files are the same every time."""
    log = log or Log()
    generator = np.random.default_rng(2025)
    for number, date in enumerate(DATES):
        log.progress(number / len(DATES))
        truth = partial(water_content_at, date=date)
        write_lines(folder / str(date), date, _ANTENNA, truth, generator)
    _write_samples(folder / "samples.geojson", generator)
    _write_ndvi(folder / "ndvi.tif", generator)
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    ring = (CORNER - 1 + corners * (_SIZE + 2)).tolist()
    outline = {"type": "Polygon", "coordinates": [ring]}
    write_geojson(folder / "boundary.geojson", [(outline, {"name": "Synthetic vineyard"})])
    boxes = {name: mapping(box(*np.tile(CORNER, 2) + edges)) for name, edges in BLOCKS.items()}
    write_geojson(
        folder / "blocks.geojson", [(one, {"block": name}) for name, one in boxes.items()]
    )
    write_season(folder, DATES[-1])
    (folder / MARKER).write_text(_ABOUT, "utf-8")


def water_content_at(position: np.ndarray, date: datetime.date) -> np.ndarray:
    """The true water content at rows of (x, y) in UTM zone 10 north."""
    x, y = (position - CORNER).T
    sand = _sand(position)
    patches = _patches(position, seed=date.month)
    capacity, wilting = water_retention(sand, _clay(sand), _ORGANIC)
    # The share of the water between those two that is there.
    if date == DATES[0]:
        share = 0.8 + 0.08 * patches
    else:
        watered = (1 + np.tanh((x - 36) / 2)) * (1 + np.tanh((y - 21) / 2)) / 4
        share = 0.2 + 0.05 * patches + 0.7 * watered * (date == DATES[2])
    return wilting + share.clip(0, 1) * (capacity - wilting)


def _clay(sand: np.ndarray) -> np.ndarray:
    return 0.42 * (100 - sand)


def _sand(position: np.ndarray) -> np.ndarray:
    """Percent. An old stream bed winds across the field."""
    x, y = (position - CORNER).T
    stream = np.exp(-(((y - 8 - 0.35 * x - 5 * np.sin(x / 9)) / 7) ** 2))
    return 32 + 40 * stream + 7 * np.sin(x / 13 + 1) * np.cos(y / 9)


def _patches(position: np.ndarray, seed: int) -> np.ndarray:
    """A random field of unit variance, with patches from a metre to tens of metres wide."""
    generator = np.random.default_rng(seed)
    waves = generator.normal(size=(2, 200)) / np.geomspace(0.5, 8, 200)
    return (
        np.cos((position - CORNER) @ waves + generator.uniform(0, 2 * np.pi, 200)).sum(axis=1) / 10
    )


def write_lines(
    folder: Path,
    date: datetime.date,
    antenna: tuple[float, float],
    truth: Callable[[np.ndarray], np.ndarray],
    generator: np.random.Generator,
) -> None:
    """The ``antenna`` is MHz and metres apart. ``truth`` gives what it senses at rows of (x, y)."""
    folder.mkdir(parents=True)
    times = np.arange(_SAMPLES) * (90 / antenna[0])
    odometer = np.arange(0, _SIZE[0] + _STEP / 2, _STEP)
    fixes = np.arange(0, len(odometer), _TRACES_PER_FIX)
    for row, north in enumerate(np.arange(0, _SIZE[1] + _STEP, _ROW_SPACING)):
        wander = 0.1 * np.sin(odometer / 6 + generator.uniform(0, 6))
        position = CORNER + np.c_[odometer[::-1] if row % 2 else odometer, north + wander]
        data = simulate_traces(truth(position), *antenna, times, generator)
        path = folder / f"ROW{row + 1:02}.DT1"
        write_dt1(Radargram(path, data, times[1], *antenna, odometer, date))
        write_gps(path.with_suffix(".GPS"), fixes, to_degrees(position[fixes]))


def _write_samples(path: Path, generator: np.random.Generator) -> None:
    """Forty samples, each on a row so that radar readings lie beside it."""
    position = generator.random((40, 2)) * _SIZE
    position[:, 1] = (position[:, 1] / _ROW_SPACING).round() * _ROW_SPACING
    position += CORNER
    sand = _sand(position) + generator.normal(0, 2, len(position))
    columns = {"sand": sand.round(1), "clay": generator.normal(_clay(sand), 1.5).round(1)}
    for name, date in zip(("water_may", "water_jul", "water_aug"), DATES):
        columns[name] = generator.normal(water_content_at(position, date), 0.008).round(3)
    features = [
        ({"type": "Point", "coordinates": point}, {k: v[row] for k, v in columns.items()})
        for row, point in enumerate(position.round(2).tolist())
    ]
    write_geojson(path, features)


def _write_ndvi(path: Path, generator: np.random.Generator) -> None:
    raster = Raster.covering(np.r_[CORNER - 5, CORNER + _SIZE + 5], 1.0)
    vigour = 0.95 - 0.007 * _sand(raster.centres()).reshape(raster.values.shape)
    raster.values[:] = generator.normal(vigour, 0.025)
    Map("NDVI (synthetic)", "", {"": raster}, Frame(Crs.of(f"EPSG:{_EPSG}")), {}, set()).write(path)


def write_geojson(path: Path, features: list[tuple[dict, dict]]) -> None:
    """Write pairs of a geometry and its properties, in the demo's CRS."""
    rows = [{"type": "Feature", "geometry": g, "properties": p} for g, p in features]
    # Not in degrees, or a new project would take those for its CRS and look stretched.
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{_EPSG}"}}
    path.write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows}), "utf-8"
    )


def to_degrees(position: np.ndarray) -> np.ndarray:
    """Convert rows of the demo's (x, y) to longitude and latitude."""
    return transform(position, Crs.of(f"EPSG:{_EPSG}"), degrees()).round(9)


def write_season(folder: Path, last: datetime.date) -> None:
    """Write weather.csv up to the ``last`` day, and waterings.csv."""
    generator = np.random.default_rng(7)
    days = [_FIRST + datetime.timedelta(number) for number in range((last - _FIRST).days + 1)]
    of_year = np.array([day.timetuple().tm_yday for day in days])
    rain = np.array([_RAIN.get((day.month, day.day), 0) for day in days])
    summer = np.cos(2 * np.pi * (of_year - 205) / 365)
    highest = generator.normal(22 + 9 * summer - 5 * (rain > 0), 2)
    lowest = generator.normal(8 + 4 * summer, 1.2)
    solar = sun(of_year, _LATITUDE)[0] * np.where(
        rain, 0.3, generator.uniform(0.62, 0.74, len(days))
    )
    columns = highest, lowest, lowest - 1, solar, generator.uniform(1.2, 2.6, len(days)), rain
    rows = [",".join([str(day), *(f"{v:.1f}" for v in row)]) for day, *row in zip(days, *columns)]
    header = "date,tmax (C),tmin (C),dew point (C),solar (MJ/m2),wind (m/s),rain (mm)"
    (folder / "weather.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    rows = [
        f"{datetime.date(_FIRST.year, *day)},{block},{mm}"
        for block, given in (("all", _ALL_BLOCKS), ("North-east", _NORTH_EAST))
        for day, mm in given.items()
    ]
    (folder / "waterings.csv").write_text("\n".join(["date,block,mm", *rows, ""]), "utf-8")
