"""Echoes by straight rays, as traces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..methods.diffractions.traveltime import surface_phase
from ..soil import LIGHT_SPEED
from .forward import refractive_index_of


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
