"""The field between two parallel dipoles just above layered soil.

It is Sommerfeld's integral over horizontal wavenumber, along a path that passes above the poles of
guided waves. Lengths are in units of the antenna separation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import erfc, jv

#: The step along the path, in radians across the antenna separation.
_STEP = 0.8
#: The length over which the integrand is faded out beyond the slowest wave, in the same unit.
_FADE = 5.5


class Layered:
    """The path of the integral, for a set of frequencies.

    ``wavenumber`` is 2 pi f S / c for each frequency. No soil is slower than ``slowest``.
    """

    def __init__(self, wavenumber: np.ndarray, slowest: float) -> None:
        middle = slowest * wavenumber + 2 * _FADE
        counts = ((middle + 2.4 * _FADE + 3) / _STEP).astype(int)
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
        self._weights = (
            air**2 / in_air * (jv(0, path) - bessel) * weight,
            in_air * bessel * weight,
        )
        self._squares = (path**2).astype(np.complex64), (air**2).astype(np.float32)
        self._in_air = in_air.astype(np.complex64)
        self._ahead = np.exp(1j * wavenumber)
        self._direct = wavenumber - 1j - 1 / wavenumber

    @staticmethod
    @lru_cache(maxsize=8)
    def up_to(wavenumber: tuple[float, ...], slowest: int) -> Layered:
        """Make one, or give that of an earlier call."""
        return Layered(np.array(wavenumber), slowest)

    def field(
        self,
        permittivity: Sequence[np.ndarray],
        thickness: Sequence[np.ndarray],
        height: np.ndarray,
    ) -> np.ndarray:
        """Calculate spectra, in the units of ``HalfSpace`` and timed from the air wave.

        The last layer has no thickness. All arguments broadcast against each other, and frequency
        is added as the last axis.
        """
        media = [np.asarray(one, np.complex64)[..., None] for one in permittivity]
        path, air = self._squares
        vertical = [self._in_air, *(_root(path - air * medium) for medium in media)]
        depths = (np.asarray(one, np.float32)[..., None] for one in (height, *thickness))
        bounces = [_exp(down * (-2 * depth)) for down, depth in zip(vertical, depths)]
        magnetic = [vertical[0], *(down * (1 / one) for down, one in zip(vertical[1:], media))]
        total = 0
        for sides, weight in zip((vertical, magnetic), self._weights):
            echo = (sides[-2] - sides[-1]) / (sides[-2] + sides[-1])
            for k in range(len(media) - 1, 0, -1):
                step = (sides[k - 1] - sides[k]) / (sides[k - 1] + sides[k])
                echo = echo * bounces[k]
                echo = (step + echo) / (1 + step * echo)
            total = total + echo * (bounces[0] * weight.astype(np.complex64))
        return 4j * (self._direct + np.add.reduceat(total, self._starts, axis=-1) * self._ahead)


def _root(value: np.ndarray) -> np.ndarray:
    """numpy's complex functions are far slower than its real ones."""
    size = np.sqrt(value.real**2 + value.imag**2)
    larger = np.sqrt((size + np.abs(value.real)) / 2)
    smaller = np.abs(value.imag) / (2 * larger)
    is_right = value.real > 0
    found = np.empty_like(value)
    found.real = np.where(is_right, larger, smaller)
    found.imag = np.copysign(np.where(is_right, smaller, larger), value.imag)
    return found


def _exp(value: np.ndarray) -> np.ndarray:
    # Numbers that are all but 0 slow the processor down.
    size = np.exp(np.maximum(value.real, np.float32(-25)))
    phase = np.ascontiguousarray(value.imag)
    found = np.empty_like(value)
    found.real = size * np.cos(phase)
    found.imag = size * np.sin(phase)
    return found
