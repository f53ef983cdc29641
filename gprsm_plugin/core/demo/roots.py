"""The demo's second scene: a plot of shrubs, for an antenna in one housing."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..formats import Radargram
from ..log import Log
from ..methods.diffractions.traveltime import surface_phase, travel_time
from ..soil import LIGHT_SPEED
from .files import write_dt1, write_gps
from .forward import refractive_index_of
from .vineyard import CORNER, DATES, MARKER, to_degrees

LAYER_DEPTH = 1.0
_FREQUENCY = 900.0
_SEPARATION = 0.15
_TIMES = np.arange(400) * 0.08
_LINES = 9
_SPACING = 0.5
_ALONG = np.arange(401) * 0.02
_ABOUT = f"""Everything here is synthetic: a made-up plot of shrubs, to try the tools on.
It is no evidence of their accuracy.

radar/        900 MHz lines over roots, and over a clay layer {LAYER_DEPTH:g} m down
soundings/    CMP gathers over three layers, on three dates, for the Sounding tool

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
        data = _simulate_sounding(offset, wetness, generator)
        write_dt1(Radargram(path, data, _TIMES[1], _FREQUENCY, offset[0], offset, date, True))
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
    ones = np.ones(len(along))
    spectra = _echo(times, ones, ones * _SEPARATION / LIGHT_SPEED)
    n = refractive_index_of(mean_water(along, north, LAYER_DEPTH))
    spectra += _echo(times, 0.04 * ones, travel_time(0 * ones, LAYER_DEPTH * ones, n, _SEPARATION))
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
        spectra[near] += _echo(times, size, travel_time(*shape), surface_phase(*shape))
    return _traces(spectra, times, generator)


def _simulate_sounding(
    offset: np.ndarray, wetness: float, generator: np.random.Generator
) -> np.ndarray:
    """Three level layers, of which the top one dries most."""
    velocity = LIGHT_SPEED / refractive_index_of(
        np.array([0.08, 0.11, 0.17]) + wetness * np.array([1, 0.4, 0.1])
    )
    times = 2 * np.array([0.35, 0.3, 0.35]) / velocity
    spectra = _echo(_TIMES, 0.03 / offset, offset / LIGHT_SPEED)
    spectra += _echo(_TIMES, 0.05 / offset, offset / velocity[0])
    for time, square in zip(np.cumsum(times), np.cumsum(times * velocity**2)):
        travel = np.sqrt(time**2 + offset**2 * time / square)
        depth = np.sqrt(square * time) / 2
        phase = surface_phase(0 * offset, depth, LIGHT_SPEED * np.sqrt(time / square), offset)
        spectra += _echo(_TIMES, 0.4 / travel, travel, phase)
    return _traces(spectra, _TIMES, generator)


def _frequencies(times: np.ndarray) -> np.ndarray:
    """As multiples of the antenna's."""
    frequency = np.fft.rfftfreq(2 * len(times), times[1]) * 1000 / _FREQUENCY
    return frequency[frequency < 3.5]


def _echo(
    times: np.ndarray, size: np.ndarray, delay: np.ndarray, phase: np.ndarray | float = 0.0
) -> np.ndarray:
    cycles = np.outer(delay * _FREQUENCY / 1000 + 2.5, _frequencies(times))
    return size[:, None] * np.exp(1j * (np.reshape(phase, (-1, 1)) - 2 * np.pi * cycles))


def _traces(spectra: np.ndarray, times: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    square = _frequencies(times) ** 2
    traces = np.fft.irfft(spectra * square * np.exp(-square), 2 * len(times))[:, : len(times)]
    return (
        (generator.normal(traces / np.abs(traces).max(), 0.004) * 20_000).round().astype(np.int16)
    )
