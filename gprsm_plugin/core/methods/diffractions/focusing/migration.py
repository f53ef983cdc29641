"""Collapse the arches of a section, as they would be at one velocity (Stolt's migration).

Times are in periods, and distances in half wavelengths in air. A ``slope`` of 1 is then the
steepest that an echo through the air can have, and one through the soil reaches the soil's
refractive index.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ....soil import LIGHT_SPEED
from ...picking.section import SAMPLES_PER_PERIOD, Section

#: Images have this many rows to a period, and at most this many columns to a wavelength in air.
ROWS_PER_PERIOD = 3
_MOST_COLUMNS = 8
#: After this many periods, real soil is too uneven for an arch to keep its shape.
_LATEST = 48
#: Beds and the antenna's ringing are flatter than this slope.
_FLAT = 0.6
#: No limb is steeper than this: the refractive index of sodden soil.
_STEEPEST = 7.0
#: Sizes are held to about this many times the usual one, so that no single event rules.
_LIMIT = 2.0
#: Whitening lifts no frequency that has under this share of the strongest one's power.
_WATER_LEVEL = 0.02
#: The spectrum is made this many times finer, so that its nearest sample will do.
_FINER = 4
#: The band that is kept, in multiples of the signal's frequency.
_LOWEST = 0.3
_HIGHEST = 2.5
_SINES = np.linspace(0, 1, 500)


def separate_diffractions(section: Section) -> Section:
    """Keep what small objects echo: mute, equalise, filter out level beds, and whiten."""
    every = SAMPLES_PER_PERIOD // 4
    kept = np.count_nonzero(section.times < _LATEST * section.period)
    values = section.values[:kept:every]
    times = section.times[:kept:every]
    size = np.abs(values)
    level = uniform_filter1d(np.median(size[:, :: 1 + size.shape[1] // 200], axis=1), 8)
    level = level.clip(1e-6 * size.max() + 1e-20)[:, None]
    after_air = (times - section.separation / LIGHT_SPEED) / section.period
    mute = ((after_air - 0.5) / 0.75).clip(0, 1).astype(np.float32)[:, None]
    rows, columns = values.shape
    shape = fft.next_fast_len(rows + 4), fft.next_fast_len(columns + round(2 * section.wavelength))
    spectrum = fft.fft2(values * (mute / (level + size / _LIMIT)), shape)

    frequency = (np.arange(shape[0], dtype=np.float32)[:, None] + 0.01) * (4 / shape[0])
    slope = np.square(fft.fftfreq(shape[1], 2 / section.wavelength).astype(np.float32) / frequency)
    band = (frequency < _HIGHEST) / (1 + (_LOWEST / frequency) ** 4)
    steep = np.square(np.square(slope.clip(0, 1e4) / _STEEPEST**2))
    spectrum *= band * slope / (slope + _FLAT**2) / (1 + steep)
    power = uniform_filter1d((np.abs(spectrum) ** 2).mean(axis=1), max(3, shape[0] // 20))
    spectrum /= np.sqrt(power + _WATER_LEVEL * power.max() + 1e-30)[:, None]
    values = fft.ifft(fft.ifft(spectrum)[:, :columns], every * shape[0], axis=0)
    return replace(section, values=np.ascontiguousarray(values[:kept]))


class StoltMigration:
    """Migrates separated diffractions at any velocity, as if at zero offset (Stolt 1978)."""

    def __init__(self, section: Section) -> None:
        every = SAMPLES_PER_PERIOD // ROWS_PER_PERIOD
        values = section.values[round(float(section.row(np.zeros(())))) :: every]
        self._rows = fft.next_fast_len(len(values) + ROWS_PER_PERIOD)
        length = fft.next_fast_len(values.shape[1] + round(4 * section.wavelength))
        self._columns = fft.next_fast_len(
            int(length * min(0.5, _MOST_COLUMNS / section.wavelength))
        )
        #: Of the images: metres from column to column, and their size.
        self.step = section.step * length / self._columns
        self.shape = len(values), int((values.shape[1] - 1) * section.step / self.step) + 1

        count = min(self._columns, length // 2)
        spectrum = fft.fft(values, length).T
        halves = np.stack([spectrum[:count], spectrum[-np.arange(count)]], axis=2)
        # About the middle of the record, the spectrum turns most slowly.
        self._middle = len(values) / ROWS_PER_PERIOD / 2
        self._fine = _FINER * self._rows
        cycles = np.arange(self._fine) / self._fine * ROWS_PER_PERIOD * self._middle
        turned = np.exp(2j * np.pi * cycles).astype(np.complex64)[:, None]
        #: A row for each wavenumber and frequency, with the waves that dip to either side.
        self._halves = (fft.fft(halves, self._fine, axis=1) * turned).reshape(-1, 2)
        self._across = np.arange(count, dtype=np.float32) * (section.wavelength / 2 / length)
        down = (np.arange(self._rows, dtype=np.float32) + 1e-3) / self._rows * ROWS_PER_PERIOD
        self._down = down[down < _HIGHEST]

    def limbs(self, n: float, least_slope: float = 0.0) -> np.ndarray:
        """Two images of power: where the left limbs collapse to, and the right ones."""
        across = self._across[self._across < _HIGHEST * n, None] / float(n)
        frequency = np.sqrt(self._down**2 + across**2)
        angle = (across / frequency * (len(_SINES) - 1) + 0.5).astype(np.intp)
        turn = frequency * (-2 * np.pi * self._middle)
        factor = np.empty(turn.shape, np.complex64)
        factor.real, factor.imag = np.cos(turn), np.sin(turn)
        factor *= _by_angle(n, least_slope).take(angle)
        row = (frequency * (self._fine / ROWS_PER_PERIOD) + 0.5).astype(np.intp)
        cells = np.minimum(row, self._fine - 1) + self._fine * np.arange(len(across))[:, None]
        spectra = np.zeros((2, len(across), self._rows), np.complex64)
        taken = self._halves.take(cells, axis=0).transpose(2, 0, 1)
        np.multiply(taken, factor, out=spectra[..., : len(self._down)])
        spectra = fft.ifft(spectra, overwrite_x=True)[..., : self.shape[0]].transpose(0, 2, 1)
        images = np.zeros((2, self.shape[0], self._columns), np.complex64)
        images[0, :, : len(across)] = spectra[0]
        images[1, :, : len(across)] = spectra[1].conj()
        images = fft.ifft(images, overwrite_x=True)[..., : self.shape[1]]
        return np.square(images.real) + np.square(images.imag)


def _by_angle(n: float, least_slope: float) -> np.ndarray:
    """The weight and the phase of waves that come up at each of ``_SINES``."""
    slope = n * _SINES
    cosine = np.sqrt(1 - _SINES**2)
    # As in ``surface_phase``: each antenna advances the phase beyond the critical angle.
    surface = np.arctan2(np.sqrt(np.maximum(slope**2 - 1, 0)), n * cosine)
    weight = np.sqrt(cosine) / (1 + (_SINES / 0.95) ** 8)
    weight *= slope >= least_slope
    return (weight * np.exp(-2j * surface)).astype(np.complex64)
