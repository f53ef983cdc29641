"""Lines from simple physics, for cases that the stored traces lack. They prove no accuracy."""

import datetime
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from gprsm.gprsm_plugin.core.demo.forward import pulse
from gprsm.gprsm_plugin.core.methods.groundwave.soils import HalfSpace
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED, permittivity_of

#: In periods, and in cycles per period.
_STEP, _SAMPLES = 0.09, 200
_CYCLES = np.fft.rfftfreq(2 * _SAMPLES, _STEP)[1:140]


def over_soil(theta, frequency, separation, loss=0.0, air=1.0, noise=0.003, seed=0):
    """The ground wave loses ``loss`` nepers for each m3/m3. ``air`` scales the air wave."""
    wavelengths, soils = separation * frequency / 1000 / LIGHT_SPEED, np.linspace(1.5, 7, 40)
    index = np.sqrt(permittivity_of(theta))
    waves = HalfSpace(2 * np.pi * _CYCLES * wavelengths, soils).waves(0.015 / wavelengths)
    first, ground = (CubicSpline(soils, wave)(index) for wave in waves)
    ground *= np.exp(-loss * theta)[:, None] * _delay(index * wavelengths)
    return _line(air * first * _delay(wavelengths) + ground, frequency, separation, noise, seed)


def carried(theta, height, frequency=450, separation=0.7):
    """The air wave, and the surface's echo from ``height`` metres below."""
    path, wavelength = np.hypot(2 * height, separation), 1000 * LIGHT_SPEED / frequency
    cosine = 2 * height / path
    below = np.sqrt(permittivity_of(theta) - 1 + cosine**2)
    echo = ((cosine - below) / (cosine + below) / path)[:, None] * _delay(path / wavelength)
    direct = _delay(separation / wavelength) / separation
    return _line(direct + echo, frequency, separation, 0.003, 0)


def _delay(periods):
    return np.exp(-2j * np.pi * _CYCLES * np.reshape(periods, (-1, 1)))


def _line(spectra, frequency, separation, noise, seed):
    spectra = spectra * pulse(_CYCLES) * _delay(2)
    data = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), 2 * _SAMPLES)[:, :_SAMPLES]
    data = np.random.default_rng(seed).normal(data / np.abs(data).max(), noise)
    distance, date = np.arange(len(data)) * 45 / frequency, datetime.date(2025, 5, 12)
    about = _STEP * 1000 / frequency, frequency, separation, distance, date
    return Radargram(Path("LINE.DT1"), (20_000 * data).astype(np.int16), *about)
