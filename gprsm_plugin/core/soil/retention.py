"""The water that a soil holds, from its texture (Saxton and Rawls 2006, equations 1 and 2)."""

from __future__ import annotations

import numpy as np

#: The equations were fitted to soils with at most this much clay and organic matter, in percent.
MOST_CLAY = 60.0
MOST_ORGANIC = 8.0
#: Their scatter for one soil, m3/m3: of field capacity, and of the wilting point.
ERRORS = 0.05, 0.02

#: Of 1, S, C, OM, S OM, C OM and S C, with sand and clay as fractions and OM in percent.
_CAPACITY = 0.299, -0.251, 0.195, 0.011, 0.006, -0.027, 0.452
_WILTING = 0.031, -0.024, 0.487, 0.006, 0.005, -0.013, 0.068


def water_retention(sand: np.ndarray, clay: np.ndarray, organic: float) -> np.ndarray:
    """Field capacity (33 kPa) and wilting point (1,500 kPa) in m3/m3, from percent by mass."""
    s = np.divide(sand, 100)
    c = np.divide(clay, 100)
    terms = np.array(np.broadcast_arrays(1, s, c, organic, s * organic, c * organic, s * c))
    wet, dry = np.tensordot((_CAPACITY, _WILTING), terms, axes=1)
    wilting = np.maximum(1.14 * dry - 0.02, 0)
    return np.array([np.maximum(wet + 1.283 * wet**2 - 0.374 * wet - 0.015, wilting), wilting])
