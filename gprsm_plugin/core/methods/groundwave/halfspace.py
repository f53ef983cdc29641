"""The air and ground wave between two parallel dipoles just above uniform soil.

The field is Sommerfeld's integral over horizontal wavenumber. Wrapped around its two branch
cuts it falls into two parts, exactly: the cut at the air's wavenumber gives the air wave and the
cut at the soil's gives the ground wave. Their shapes differ, which is what biases peak picking.
Lengths here are in units of the antenna separation.
"""

from __future__ import annotations

import numpy as np
from scipy.special import hankel2e

# Depth along a cut. Logarithmic steps resolve the surface-wave pole beside the air's branch point.
_DEPTH = np.exp(np.arange(-11.0, 3.0, 0.5))
#: From this size of its argument, so many terms give a Hankel function to five digits.
_FAR = 5.0
_TERMS = 9


class HalfSpace:
    """The spectra of both waves without their travel times, for soils by frequencies.

    ``wavenumber`` is 2 pi f S / c for each frequency; ``n`` is c / velocity for each
    soil.
    """

    def __init__(self, wavenumber: np.ndarray, n: np.ndarray) -> None:
        air = wavenumber[None, :, None]
        soil = air * n[:, None, None]
        permittivity = n[:, None, None] ** 2
        #: For each cut: the direct field, and for each side the vertical wavenumber and its echo.
        self._cuts = []
        for branch in (air, soil):
            horizontal = branch - 1j * _DEPTH
            order1 = _hankel(1, horizontal) / horizontal
            weight = horizontal * np.exp(-_DEPTH) * _DEPTH / air
            electric = (_hankel(0, horizontal) - order1) * weight * air**2
            magnetic = order1 * weight
            in_air = np.sqrt(horizontal - air) * np.sqrt(horizontal + air)
            if branch is air:
                in_soil = 1j * np.sqrt(soil**2 - horizontal**2)
                sides = ((1, in_air, in_soil), (-1, -in_air, in_soil))
            else:
                in_soil = np.sqrt(horizontal - soil) * np.sqrt(horizontal + soil)
                sides = ((1, in_air, in_soil), (-1, in_air, -in_soil))
            direct = sum(
                sign * (electric / up - magnetic * up).sum(axis=2) for sign, up, _ in sides
            )
            echoes = []
            for sign, up, down in sides:
                echo = electric / up * (up - down) / (up + down)
                echo += magnetic * up * (permittivity * up - down) / (permittivity * up + down)
                echoes.append((up, sign * echo))
            (up, one), (_, other) = echoes
            self._cuts.append((direct, echoes if branch is air else [(up, one + other)]))

    def waves(self, height: float) -> tuple[np.ndarray, np.ndarray]:
        """The air wave and the ground wave for antennas at ``height`` above the soil."""
        air, ground = (
            direct
            + np.sum([(np.exp(-2 * height * up) * echo).sum(axis=2) for up, echo in echoes], 0)
            for direct, echoes in self._cuts
        )
        return air, ground


def _hankel(order: int, argument: np.ndarray) -> np.ndarray:
    """As scipy's ``hankel2e``. Far from 0, the asymptotic series is as good and much faster."""
    is_near = np.abs(argument) < _FAR
    step = -1j / (8 * argument)
    series = np.ones_like(argument)
    for k in range(_TERMS, 0, -1):
        series = 1 + series * step * ((4 * order**2 - (2 * k - 1) ** 2) / k)
    found = series * np.sqrt(2 / np.pi / argument) * np.exp(1j * np.pi * (order / 2 + 0.25))
    found[is_near] = hankel2e(order, argument[is_near])
    return found
