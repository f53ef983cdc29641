"""Simulate radar traces, and write them as a Sensors & Software instrument does."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from ..methods.diffractions import surface_phase
from ..methods.groundwave.soils import HalfSpace
from ..radar.gnss import checksum
from ..radar.radargram import Radargram
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, water_content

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


@dataclass(frozen=True)
class Recorder:
    """An antenna of a frequency in MHz, which is sampled at evenly spaced ``times`` in ns."""

    frequency: float
    times: np.ndarray

    def echo(
        self, size: np.ndarray, delay: np.ndarray, phase: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Give a spectrum for each size, delay in ns and phase. Add them up for ``traces``."""
        cycles = np.outer(delay * self.frequency / 1000 + 2.5, self._frequencies)
        return size[:, None] * np.exp(1j * (np.reshape(phase, (-1, 1)) - 2 * np.pi * cycles))

    def traces(self, spectra: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """Give 16-bit traces of a Ricker wavelet, with noise."""
        square = self._frequencies**2
        count = len(self.times)
        traces = np.fft.irfft(spectra * square * np.exp(-square), 2 * count)[:, :count]
        noisy = generator.normal(traces / np.abs(traces).max(), 0.004)
        return (noisy * 20_000).round().astype(np.int16)

    def sounding(
        self, offset: np.ndarray, wetness: float, generator: np.random.Generator
    ) -> np.ndarray:
        """Simulate a CMP gather over three level layers, of which the top one dries most."""
        velocity = LIGHT_SPEED / refractive_index_of(layer_water(wetness))
        times = 2 * np.array([0.35, 0.3, 0.35]) / velocity
        spectra = self.echo(0.03 / offset, offset / LIGHT_SPEED)
        spectra += self.echo(0.05 / offset, offset / velocity[0])
        for time, square in zip(np.cumsum(times), np.cumsum(times * velocity**2)):
            travel = np.sqrt(time**2 + offset**2 * time / square)
            depth = np.sqrt(square * time) / 2
            phase = surface_phase(0 * offset, depth, LIGHT_SPEED * np.sqrt(time / square), offset)
            spectra += self.echo(0.4 / travel, travel, phase)
        return self.traces(spectra, generator)

    @property
    def _frequencies(self) -> np.ndarray:
        """As multiples of the antenna's."""
        frequency = np.fft.rfftfreq(2 * len(self.times), self.times[1]) * 1000 / self.frequency
        return frequency[frequency < 3.5]


def layer_water(wetness: float) -> np.ndarray:
    """The true water content of the layers that end at 0.35, 0.65 and 1 m."""
    return np.array([0.08, 0.11, 0.17]) + wetness * np.array([1, 0.4, 0.1])


def write_dt1(line: Radargram) -> None:
    """Write the DT1 file at ``line.path``, and its HD file."""
    distance = np.zeros(line.traces) if line.distance is None else line.distance
    layout = [("header", "<f4", 32), ("samples", line.data.dtype, line.samples)]
    records = np.zeros(line.traces, layout)
    header = records["header"]
    header[:, 0] = np.arange(line.traces) + 1
    header[:, 1] = distance
    header[:, 2] = line.samples
    header[:, 5] = line.data.itemsize
    if line.time:
        header[:, 23] = 3600 * line.time.hour + 60 * line.time.minute + line.time.second
    records["samples"] = line.data
    line.path.write_bytes(records.tobytes())
    settings = {
        "NUMBER OF TRACES": line.traces,
        "NUMBER OF PTS/TRC": line.samples,
        "TOTAL TIME WINDOW": f"{line.samples * line.dt:.3f}",
        "STARTING POSITION": f"{distance[0]:.4f}",
        "FINAL POSITION": f"{distance[-1]:.4f}",
        "STEP SIZE USED": f"{(distance[-1] - distance[0]) / (line.traces - 1):.4f}",
        "POSITION UNITS": "m",
        "NOMINAL FREQUENCY": line.frequency or 0,
        "ANTENNA SEPARATION": line.separation or 0,
        "SURVEY MODE": "CMP/WARR" if line.is_sounding else "Reflection",
    }
    text = ["1234", "Simulated", str(line.date), *(f"{k:19}= {v}" for k, v in settings.items())]
    _write_lines(line.path.with_suffix(".HD"), text)


def write_gps(path: Path, trace: np.ndarray, degrees: np.ndarray) -> None:
    """Write a fix, a row of longitude and latitude, for each trace number."""
    text = []
    for number, (longitude, latitude) in zip(trace, degrees):
        position = f"{_minutes(latitude, 2, 'NS')},{_minutes(longitude, 3, 'EW')}"
        sentence = f"GNGGA,120000.00,{position},4,14,0.8,50.0,M,0.0,M,,"
        text += [f"Trace #{number + 1}", f"${sentence}*{checksum(sentence):02X}"]
    _write_lines(path, text)


def _minutes(angle: float, digits: int, hemispheres: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 7), 60)
    return f"{degrees:0{digits}.0f}{minutes:010.7f},{hemispheres[int(angle < 0)]}"


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_bytes("".join(line + "\r\n" for line in lines).encode())
