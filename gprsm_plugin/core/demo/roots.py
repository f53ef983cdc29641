"""The demo's second scene: a plot of shrubs, for an antenna in one housing."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..log import Log
from ..methods.diffractions import surface_phase, travel_time
from ..radar.radargram import Radargram
from ..soil.models import LIGHT_SPEED
from .forward import Recorder, refractive_index_of, write_dt1, write_gps
from .vineyard import CORNER, DATES, MARKER, to_degrees, write_geojson

LAYER_DEPTH = 1.0
_FREQUENCY = 900.0
_SEPARATION = 0.15
_TIMES = np.arange(400) * 0.08
_LINES = 9
_SPACING = 0.5
_ALONG = np.arange(401) * 0.02
_ABOUT = f"""Everything here is synthetic: a made-up plot of shrubs, to try the tools on.
It is no evidence of their accuracy.

radar/         900 MHz lines over roots, and over a clay layer {LAYER_DEPTH:g} m down
soundings/     CMP gathers over three layers, on three dates, for the Sounding tool
cores.geojson  water content at three depths, for Compare

Give radar/ to Moisture map. Or run Import survey, then Hyperbola moisture and Depth layers, or
Reflector moisture.
"""


def write_root_demo(folder: Path, log: Log | None = None) -> None:
    """Write the plot into an existing folder. The files are the same every time."""
    log = log or Log()
    generator = np.random.default_rng(2025)
    (folder / "radar").mkdir()
    for number in range(_LINES):
        log.progress(number / _LINES)
        data = simulate_roots(_ALONG, number * _SPACING, _TIMES, generator)
        path = folder / "radar" / f"LINE{number + 1}.DT1"
        date = DATES[1]
        write_dt1(Radargram(path, data, _TIMES[1], _FREQUENCY, _SEPARATION, _ALONG, date))
        fixes = np.arange(0, len(_ALONG), 50)
        position = CORNER + np.c_[_ALONG[fixes], np.full(len(fixes), number * _SPACING)]
        write_gps(path.with_suffix(".GPS"), fixes, to_degrees(position))
    (folder / "soundings").mkdir()
    for date, wetness in zip(DATES, (0.14, 0.0, 0.06)):
        path = folder / "soundings" / f"CMP-{date}.DT1"
        offset = np.arange(0.2, 2, 0.04)
        data = Recorder(_FREQUENCY, _TIMES).sounding(offset, wetness, generator)
        write_dt1(Radargram(path, data, _TIMES[1], _FREQUENCY, offset[0], offset, date, True))
    _write_cores(folder / "cores.geojson")
    (folder / MARKER).write_text(_ABOUT, "utf-8")


def mean_water(
    east: np.ndarray, north: np.ndarray | float, depth: np.ndarray | float
) -> np.ndarray:
    """The true mean from the surface to a depth, in metres from the plot's corner."""
    return 0.09 + 0.03 * np.sin(east / 2.5) * np.cos(north / 3) + 0.04 * depth


def simulate_roots(
    along: np.ndarray, north: float, times: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Simulate 16-bit traces by straight rays, with a root about every 0.7 m."""
    recorder = Recorder(_FREQUENCY, times)
    ones = np.ones(len(along))
    spectra = recorder.echo(ones, ones * _SEPARATION / LIGHT_SPEED)
    n = refractive_index_of(mean_water(along, north, LAYER_DEPTH))
    spectra += recorder.echo(0.04 * ones, travel_time(0 * ones, LAYER_DEPTH * ones, n, _SEPARATION))
    for middle in np.arange(0.45, along[-1] - 0.3, 0.7):
        east, depth = generator.uniform((middle - 0.2, 0.18), (middle + 0.2, 0.75))
        near = np.abs(along - east) < 2.5 * depth
        shape = (
            along[near] - east,
            depth,
            refractive_index_of(mean_water(east, north, depth)),
            _SEPARATION,
        )
        size = -0.03 / depth * (depth / np.hypot(shape[0], depth)) ** 4
        spectra[near] += recorder.echo(size, travel_time(*shape), surface_phase(*shape))
    return recorder.traces(spectra, generator)


def _write_cores(path: Path) -> None:
    """Twelve cores, each cut into three pieces."""
    generator = np.random.default_rng(2020)
    features = []
    for east, north in generator.uniform((0.5, 0.3), (7.5, 3.7), (12, 2)).round(2):
        for top, bottom in (0, 0.2), (0.2, 0.4), (0.4, 0.6):
            above, below = (depth * mean_water(east, north, depth) for depth in (top, bottom))
            water = round(generator.normal((below - above) / (bottom - top), 0.008), 3)
            place = {"type": "Point", "coordinates": [CORNER[0] + east, CORNER[1] + north]}
            features.append((place, {"top_m": top, "bottom_m": bottom, "water": water}))
    write_geojson(path, features)
