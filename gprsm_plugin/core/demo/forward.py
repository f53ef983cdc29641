"""Radar traces over soil of known water content."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from ..methods.groundwave.halfspace import HalfSpace
from ..soil import LIGHT_SPEED, REFRACTIVE_RANGE, water_content

_SOILS = np.linspace(*REFRACTIVE_RANGE, 40)
#: c / velocity for each water content, by Topp.
refractive_index_of = CubicSpline(water_content(_SOILS), _SOILS)


def simulate_traces(
    theta: np.ndarray,
    frequency: float,
    separation: float,
    times: np.ndarray,
    generator: np.random.Generator,
) -> np.ndarray:
    """A 16-bit trace for each water content, with noise, wow, drift and a few dead traces.

    ``frequency`` is in MHz, ``separation`` in m, and ``times`` are evenly spaced ns from zero.
    """
    period = 1000 / frequency
    air_time = separation / LIGHT_SPEED
    # A first trace over very dry soil sets the scale, so that all lines share one.
    theta = np.r_[0.03, theta]
    n = refractive_index_of(theta)
    frequencies = np.fft.rfftfreq(2 * len(times), times[1])[1:]
    frequencies = frequencies[frequencies < 4 / period]
    air, ground = (wave(n) for wave in _waves(tuple(frequencies), period, air_time))

    def delayed(time: np.ndarray) -> np.ndarray:
        return np.exp(-2j * np.pi * frequencies * time[:, None])

    zero = period * (2 + 0.1 * np.sin(np.linspace(0, 3, len(theta)) + generator.uniform(0, 6)))
    loss = np.exp(-3 * theta * separation)[:, None]
    spectra = air * delayed(zero + air_time) + loss * ground * delayed(zero + n * air_time)
    spectra *= pulse(frequencies * period)
    traces = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), 2 * len(times))[:, : len(times)]
    traces = traces[1:] / np.abs(traces[0]).max()
    traces += 0.05 * np.exp(-times / (10 * period))
    traces[generator.random(len(traces)) < 0.005] = 0
    traces += generator.normal(0, 0.004, traces.shape)
    return (traces * 20_000).round().astype(np.int16)


def pulse(frequency: np.ndarray) -> np.ndarray:
    """Give the spectrum of a Ricker wavelet turned by 90°, at multiples of its frequency."""
    return 1j * frequency**2 * np.exp(1 - frequency**2)


@lru_cache(maxsize=1)
def _waves(frequencies: tuple[float, ...], period: float, air_time: float) -> list[CubicSpline]:
    """The spectra of the air and the ground wave, against c / velocity."""
    space = HalfSpace(2 * np.pi * np.array(frequencies) * air_time, _SOILS)
    return [CubicSpline(_SOILS, wave) for wave in space.waves(0.02 * period / air_time)]
