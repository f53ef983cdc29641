"""From wave velocity to permittivity and water content."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

LIGHT_SPEED = 0.299792458  # m/ns

#: Refractive indices, c / velocity, worth searching: just beyond the driest and wettest soil.
INDEX_RANGE = (1.35, 7.5)

#: Water content (m3/m3) of a mineral soil from its relative permittivity (Topp et al. 1980).
TOPP = Polynomial([-5.3e-2, 2.92e-2, -5.5e-4, 4.3e-6])
TOPP_RANGE = (0.0, 0.55)  # m3/m3


def water_content(index: np.ndarray) -> np.ndarray:
    """Water content by Topp from the refractive index, c / velocity."""
    return TOPP(index**2)


def water_content_slope(index: np.ndarray) -> np.ndarray:
    """Change of water content per unit of refractive index, to carry an error across."""
    return 2 * index * TOPP.deriv()(index**2)
