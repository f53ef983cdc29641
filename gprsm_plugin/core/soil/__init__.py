"""From wave velocity to permittivity and water content."""

from __future__ import annotations

import numpy as np

from .models import TOPP, SoilModel, crim, linear_mixing

__all__ = ["TOPP", "SoilModel", "crim", "linear_mixing"]

LIGHT_SPEED = 0.299792458  # m/ns

#: Refractive indices, c / velocity, worth searching: just beyond the driest and wettest soil.
INDEX_RANGE = (1.35, 7.5)


def water_content(index: np.ndarray) -> np.ndarray:
    """Water content by Topp from the refractive index, c / velocity."""
    return TOPP.water(index**2)


def water_content_slope(index: np.ndarray) -> np.ndarray:
    """Change of water content per unit of refractive index, to carry an error across."""
    return 2 * index * TOPP.slope(index**2)
