"""The field between two parallel dipoles just above layered soil.

It is Sommerfeld's integral over horizontal wavenumber, along a path that passes above the poles of
guided waves. Lengths are in units of the antenna separation.
"""

from __future__ import annotations

import numpy as np
from scipy.special import erfc, jv

#: Along the path, in radians across the separation: its step, and the length over which the
#: integrand is faded out beyond the slowest wave.
_STEP = 0.8
_FADE = 5.5


class Layered:
    """The path of the integral.

    ``wavenumber`` is 2 pi f S / c for each frequency. No soil has an n above ``slowest``.
    """

    def __init__(self, wavenumber: np.ndarray, slowest: float) -> None:
        self._wavenumber = wavenumber
        middle = slowest * wavenumber + 2 * _FADE
        self._counts = counts = ((middle + 2.4 * _FADE + 3) / _STEP).astype(int)
        self._starts = np.r_[0, np.cumsum(counts)[:-1]]
        even = (np.arange(counts.sum()) - np.repeat(self._starts, counts) + 0.5) * _STEP
        # The steps are shorter at the start, where the air's branch point is near.
        along = even - 2.7 * np.tanh(even / 3)
        stride = _STEP * (1 - 0.9 / np.cosh(even.clip(0, 99) / 3) ** 2)
        lift = np.tanh(along / 1.3)
        air = np.repeat(wavenumber, counts)
        path = along + 1.3j * lift
        fade = erfc((along - np.repeat(middle, counts)) / _FADE) / 2
        weight = path * (1 + 1j * (1 - lift**2)) * stride * fade / air
        in_air = np.sqrt(path**2 - air**2)
        bessel = jv(1, path) / path
        weights = air**2 / in_air * (jv(0, path) - bessel) * weight, in_air * bessel * weight
        self._weights = np.array(weights, np.complex64)
        self._path, self._air, self._in_air = np.array([path**2, air**2, in_air], np.complex64)

    def field(
        self, permittivity: np.ndarray, thickness: np.ndarray, height: np.ndarray
    ) -> np.ndarray:
        """Give spectra in the units of ``HalfSpace``, timed from the air wave.

        ``permittivity`` is by layer, trace and frequency. The last layer has no ``thickness``.
        """
        media = np.repeat(permittivity.astype(np.complex64), self._counts, axis=-1)
        vertical = [self._in_air, *np.sqrt(self._path - self._air * media)]
        depths = np.vstack([height, thickness]).astype(np.float32)[..., None]
        bounces = [_exp(-2 * depth * down) for down, depth in zip(vertical, depths)]
        magnetic = [self._in_air, *(vertical[1:] / media)]
        total = 0
        for sides, weight in zip((vertical, magnetic), self._weights):
            steps = [(upper - lower) / (upper + lower) for upper, lower in zip(sides, sides[1:])]
            echo = steps[-1] * bounces[-1]
            for step, bounce in zip(steps[-2::-1], bounces[-2::-1]):
                echo = (step + echo) / (1 + step * echo) * bounce
            total = total + echo * weight
        echoes = np.add.reduceat(total, self._starts, axis=-1) * np.exp(1j * self._wavenumber)
        return in_free_space(self._wavenumber) + 4j * echoes


def in_free_space(wavenumber: np.ndarray) -> np.ndarray:
    """Give the spectrum of antennas far from any soil."""
    return 4j * (wavenumber - 1j - 1 / wavenumber)


def _exp(value: np.ndarray) -> np.ndarray:
    """numpy's own is far slower for complex numbers, as is arithmetic with those next to 0."""
    phase = np.ascontiguousarray(value.imag)
    return np.exp(value.real.clip(-25)) * (np.cos(phase) + 1j * np.sin(phase))
