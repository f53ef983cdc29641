"""From wave velocity to permittivity and water content."""

from __future__ import annotations

import numpy as np

from .models import TOPP, SoilModel, crim, linear_mixing

__all__ = ["TOPP", "SoilModel", "crim", "linear_mixing"]

LIGHT_SPEED = 0.299792458  # m/ns

#: Refractive indices, c / velocity, worth searching: just beyond the driest and wettest soil.
REFRACTIVE_RANGE = (1.35, 7.5)


def is_soil(n: np.ndarray, searched: float = REFRACTIVE_RANGE[1]) -> np.ndarray:
    """Tell which refractive indices lie below the highest ``searched``. A model may refuse more."""
    return (n > 1.015 * REFRACTIVE_RANGE[0]) & (n < searched / 1.015)


def water_content(n: np.ndarray) -> np.ndarray:
    """Water content by Topp from the refractive index, c / velocity."""
    return TOPP.water(n**2)


def water_content_slope(n: np.ndarray) -> np.ndarray:
    """Change of water content per unit of refractive index, to carry an error across."""
    return 2 * n * TOPP.slope(n**2)
