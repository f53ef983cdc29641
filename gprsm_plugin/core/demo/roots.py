"""The demo's second scene: a plot of shrubs, for an antenna in one housing."""

from __future__ import annotations

import datetime
from pathlib import Path

import numpy as np

from ..formats import Radargram
from ..log import Log
from ..methods.hyperbolas.curve import surface_phase, travel_time
from ..soil import LIGHT_SPEED
from .files import write_dt1, write_gps
from .forward import index_of
from .vineyard import CORNER, MARKER, to_degrees

LAYER_DEPTH = 1.0
_FREQUENCY, _SEPARATION, _TIMES = 900.0, 0.15, np.arange(400) * 0.08
_LINES, _SPACING, _ALONG = 9, 0.5, np.arange(401) * 0.02
_ABOUT = f"""Everything here is synthetic: a made-up plot of shrubs, to try the tools on.
It is no evidence of their accuracy.

radar/    900 MHz lines over roots, and over a clay layer {LAYER_DEPTH:g} m down

Give radar/ to Moisture map. Or run Import survey, then Hyperbola moisture and Depth layers, or
Reflector moisture.
"""


def write_root_demo(folder: Path, log: Log | None = None) -> None:
    """Write the plot into an existing folder. The files are the same every time."""
    log, random = log or Log(), np.random.default_rng(2025)
    (folder / "radar").mkdir()
    for number in range(_LINES):
        log.progress(number / _LINES)
        data = simulate_roots(_ALONG, number * _SPACING, _TIMES, random)
        path, date = folder / "radar" / f"LINE{number + 1}.DT1", datetime.date(2025, 7, 14)
        write_dt1(Radargram(path, data, _TIMES[1], _FREQUENCY, _SEPARATION, _ALONG, date))
        fixes = np.arange(0, len(_ALONG), 50)
        position = CORNER + np.c_[_ALONG[fixes], np.full(len(fixes), number * _SPACING)]
        write_gps(path.with_suffix(".GPS"), fixes, to_degrees(position))
    (folder / MARKER).write_text(_ABOUT, "utf-8")


def mean_water(
    east: np.ndarray, north: np.ndarray | float, depth: np.ndarray | float
) -> np.ndarray:
    """The true mean from the surface to a depth, in metres from the plot's corner."""
    return 0.09 + 0.03 * np.sin(east / 2.5) * np.cos(north / 3) + 0.04 * depth


def simulate_roots(
    along: np.ndarray, north: float, times: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """16-bit traces by straight rays, with a root about every 0.7 m."""
    period = 1000 / _FREQUENCY
    frequency = np.fft.rfftfreq(2 * len(times), times[1]) * period
    frequency = frequency[frequency < 3.5]

    def echo(size: np.ndarray, time: np.ndarray, phase: np.ndarray | float = 0.0) -> np.ndarray:
        turn = np.reshape(phase, (-1, 1)) - 2 * np.pi * np.outer(time / period + 2.5, frequency)
        return size[:, None] * np.exp(1j * turn)

    ones = np.ones(len(along))
    spectra = echo(ones, ones * _SEPARATION / LIGHT_SPEED)
    index = index_of(mean_water(along, north, LAYER_DEPTH))
    spectra += echo(0.04 * ones, travel_time(0 * ones, LAYER_DEPTH * ones, index, _SEPARATION))
    for middle in np.arange(0.45, along[-1] - 0.3, 0.7):
        east, depth = random.uniform((middle - 0.2, 0.18), (middle + 0.2, 0.75))
        near = np.abs(along - east) < 2.5 * depth
        shape = (along[near] - east, depth, index_of(mean_water(east, north, depth)), _SEPARATION)
        size = -0.03 / depth * (depth / np.hypot(shape[0], depth)) ** 4
        spectra[near] += echo(size, travel_time(*shape), surface_phase(*shape))
    pulse = frequency**2 * np.exp(-(frequency**2))
    traces = np.fft.irfft(spectra * pulse, 2 * len(times))[:, : len(times)]
    traces = random.normal(traces / np.abs(traces).max(), 0.004)
    return (traces * 20_000).round().astype(np.int16)
