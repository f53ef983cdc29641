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


class HalfSpace:
    """The spectra of both waves without their travel times, for soils by frequencies.

    ``wavenumber`` is 2 pi f S / c for each frequency; ``n`` is c / velocity for each
    soil.
    """

    def __init__(self, wavenumber: np.ndarray, n: np.ndarray) -> None:
        air = wavenumber[None, :, None]
        soil = air * n[:, None, None]
        self._air = air
        self._permittivity = n[:, None, None] ** 2
        self._cuts = []
        for branch in (air, soil):
            horizontal = branch - 1j * _DEPTH
            order0 = hankel2e(0, horizontal)
            order1 = hankel2e(1, horizontal) / horizontal
            weight = horizontal * np.exp(-_DEPTH) * _DEPTH / air
            in_air = np.sqrt(horizontal - air) * np.sqrt(horizontal + air)
            if branch is air:
                in_soil = 1j * np.sqrt(soil**2 - horizontal**2)
                sides = ((in_air, in_soil), (-in_air, in_soil))
            else:
                in_soil = np.sqrt(horizontal - soil) * np.sqrt(horizontal + soil)
                sides = ((in_air, in_soil), (in_air, -in_soil))
            self._cuts.append((sides, (order0 - order1) * weight, order1 * weight))

    def waves(self, height: float) -> tuple[np.ndarray, np.ndarray]:
        """The air wave and the ground wave for antennas at ``height`` above the soil."""
        waves = []
        for sides, electric_weight, magnetic_weight in self._cuts:
            fields = []
            for in_air, in_soil in sides:
                bounce = np.exp(-2 * in_air * height)
                scaled = self._permittivity * in_air
                electric = 1 + bounce * (in_air - in_soil) / (in_air + in_soil)
                magnetic = 1 - bounce * (scaled - in_soil) / (scaled + in_soil)
                fields.append(
                    electric_weight * self._air**2 / in_air * electric
                    - magnetic_weight * in_air * magnetic
                )
            waves.append((fields[0] - fields[1]).sum(axis=2))
        return waves[0], waves[1]
