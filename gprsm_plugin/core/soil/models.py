"""Water content, m3/m3, from relative permittivity.

The water that a soil holds, from its texture (Saxton and Rawls 2006, equations 1 and 2).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ..arguments import Between, checked
from ..io.units import GENERAL_ERROR, MOST_WATER
from ..numerals import rounded

LIGHT_SPEED = 0.299792458  # m/ns

#: Refractive indices, c / velocity, worth searching: just beyond the driest and wettest soil.
REFRACTIVE_RANGE = (1.35, 7.5)

PERMITTIVITY = "permittivity"
#: Shamir et al. (2018) found this model up to so much too dry, m³/m³, as it is beside Topp's.
_LINEAR, _LINEAR_ERROR = "linear mixing", 0.1
#: The early-time indices, and how likely each is to rise with wetness.
INDICES = {
    "aea_inv": 0.97,
    "cfa_inv": 0.97,
    "amplitude": 0.03,
    "lobe_ns": 0.5,
    "centre_ns": 0.5,
    "tail_ratio": 0.5,
    "lag_ns": 0.97,
}

#: The equations were fitted to soils with at most this much clay and organic matter, in percent.
MOST_CLAY = 60.0
MOST_ORGANIC = 8.0
#: Their scatter for one soil, m3/m3: of field capacity, and of the wilting point.
ERRORS = 0.05, 0.02

#: Of 1, S, C, OM, S OM, C OM and S C, with sand and clay as fractions and OM in percent.
_CAPACITY = 0.299, -0.251, 0.195, 0.011, 0.006, -0.027, 0.452
_WILTING = 0.031, -0.024, 0.487, 0.006, 0.005, -0.013, 0.068


@dataclass(frozen=True)
class SoilModel:
    """From a reading to water content: a polynomial in the reading to a ``power``.

    ``water(reading)`` gives m³/m³, and ``holds(reading)`` tells where the model is valid. Use
    ``TOPP``, or make one with ``crim``, ``linear_mixing``, ``root_model``, ``polynomial`` or
    ``calibrate``.
    """

    name: str
    coefficients: tuple[float, ...]
    power: float
    #: The readings that it holds for.
    valid: tuple[float, float]
    #: Its own error, m3/m3, if that was measured.
    rmse: float = 0.0
    #: What is read: permittivity, or the name of an early-time index.
    quantity: str = PERMITTIVITY
    #: The water content that ``rmse`` holds at, and the share of any difference from it that adds.
    surest: float = 0.0
    slope_error: float = 0.0

    def error(self, reading: np.ndarray) -> np.ndarray:
        """Give the model's own standard deviation at each reading, m³/m³."""
        return np.hypot(self.rmse, self.slope_error * (self.water(reading) - self.surest))

    @property
    def assumed_error(self) -> float:
        """What stands in for an ``rmse`` that was never measured."""
        return 0.0 if self.rmse else _LINEAR_ERROR if self.name == _LINEAR else GENERAL_ERROR

    def water(self, reading: np.ndarray) -> np.ndarray:
        """Give the water content of each reading, m³/m³."""
        return polyval(np.power(reading, self.power), self.coefficients)

    def slope(self, reading: np.ndarray) -> np.ndarray:
        """Give the change of water content per unit of the reading."""
        inner = self.power * np.power(reading, self.power - 1)
        return inner * polyval(np.power(reading, self.power), polyder(self.coefficients))

    def holds(self, reading: np.ndarray) -> np.ndarray:
        """Tell which readings are within its range, and give a possible water content."""
        water = self.water(np.clip(reading, *self.valid))
        is_possible = (water > -1e-6) & (water <= MOST_WATER + 1e-6)
        return (reading >= self.valid[0]) & (reading <= self.valid[1]) & is_possible

    def __str__(self) -> str:
        x = "√x" if self.power == 0.5 else "x"
        terms = (
            f"{c:+.5g}{f' {x}' * (n > 0)}{f'^{n}' * (n > 1)}"
            for n, c in enumerate(self.coefficients)
        )
        return (
            f"Model: {self.name}; theta = {' '.join(terms)}, for {self.quantity} x from "
            f"{rounded(self.valid[0], 3)} to {rounded(self.valid[1], 3)}"
        )


#: For mineral soils with 0 to 0.55 m3/m3 (Topp et al. 1980).
TOPP = SoilModel("Topp's equation", (-5.3e-2, 2.92e-2, -5.5e-4, 4.3e-6), 1, (1.881, 46.9))


def permittivity_of(water: np.ndarray | float) -> np.ndarray:
    """The inverse of Topp's equation."""
    every = np.linspace(1, 10, 2000) ** 2
    return np.interp(water, TOPP.water(every), every)


@checked(porosity=Between(0.01, 0.95), solid=Between(1), temperature=Between(0, 100))
def crim(porosity: float, solid: float, temperature: float = 20.0) -> SoilModel:
    """Make the complex refractive index model (Roth et al. 1990).

    √ε = (1 - porosity) √solid + theta √water + (porosity - theta).

    Parameters
    ----------
    porosity
        As a fraction.
    solid
        The relative permittivity of the grains: about 4 for quartz sand.
    temperature
        In °C. It sets the permittivity of water.

    Returns
    -------
    SoilModel
        It holds from dry soil to full pores.
    """
    # Malmberg and Maryott (1956)
    water = polyval(temperature, (87.740, -0.40008, 9.398e-4, -1.410e-6))
    return _mixing("CRIM", 0.5, porosity, solid, float(water))


@checked(porosity=Between(0.01, 0.95), solid=Between(1), water=Between(2))
def linear_mixing(porosity: float, solid: float, water: float = 80.0) -> SoilModel:
    """Make the model in which permittivities add up by volume (Shamir et al. 2018, eq. 3 and 4).

    Parameters
    ----------
    porosity
        As a fraction.
    solid
        The relative permittivity of the grains: about 4 for quartz sand.
    water
        That of water.

    Returns
    -------
    SoilModel
        It holds from dry soil to full pores.
    """
    return _mixing(_LINEAR, 1, porosity, solid, water)


@checked()
def root_model(a: float = -0.176, b: float = 0.115) -> SoilModel:
    """Make the model theta = a + b √ε.

    Parameters
    ----------
    a, b
        The defaults follow Topp's curve (Topp and Reynolds 1998).

    Returns
    -------
    SoilModel
        It is taken to hold where Topp's does.
    """
    return SoilModel("a + b·√ε", (a, b), 0.5, (1.0, TOPP.valid[1]))


@checked()
def polynomial(coefficients: Sequence[float]) -> SoilModel:
    """Make a model that is a polynomial in permittivity.

    Parameters
    ----------
    coefficients
        With the constant first.

    Returns
    -------
    SoilModel
        It is taken to hold where Topp's does.
    """
    name = "a straight line" if len(coefficients) == 2 else "a polynomial"
    return SoilModel(name, tuple(coefficients), 1, (1.0, TOPP.valid[1]))


def _mixing(name: str, power: float, porosity: float, solid: float, water: float) -> SoilModel:
    """It holds from dry soil to full pores."""
    dry = (1 - porosity) * solid**power + porosity
    gain = water**power - 1
    valid = dry ** (1 / power), (dry + porosity * gain) ** (1 / power)
    return SoilModel(name, (-dry / gain, 1 / gain), power, valid)


def is_soil(n: np.ndarray, searched: float = REFRACTIVE_RANGE[1]) -> np.ndarray:
    """Tell which refractive indices lie below the highest ``searched``. A model may refuse more."""
    return (n > 1.015 * REFRACTIVE_RANGE[0]) & (n < searched / 1.015)


def water_content(n: np.ndarray) -> np.ndarray:
    """Water content by Topp from the refractive index, c / velocity."""
    return TOPP.water(n**2)


def water_content_slope(n: np.ndarray) -> np.ndarray:
    """Change of water content per unit of refractive index, to carry an error across."""
    return 2 * n * TOPP.slope(n**2)


def water_retention(sand: np.ndarray, clay: np.ndarray, organic: float) -> np.ndarray:
    """Field capacity (33 kPa) and wilting point (1,500 kPa) in m3/m3, from percent by mass."""
    s = np.divide(sand, 100)
    c = np.divide(clay, 100)
    terms = np.array(np.broadcast_arrays(1, s, c, organic, s * organic, c * organic, s * c))
    wet, dry = np.tensordot((_CAPACITY, _WILTING), terms, axes=1)
    wilting = np.maximum(1.14 * dry - 0.02, 0)
    return np.array([np.maximum(wet + 1.283 * wet**2 - 0.374 * wet - 0.015, wilting), wilting])
