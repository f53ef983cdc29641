"""The one rule for telling percent from fractions."""

from __future__ import annotations

import numpy as np

from .numerals import rounded

#: Two maps of one field differ by less than this factor, unless their units differ.
_UNLIKE = 12


def is_percent(values: np.ndarray) -> bool:
    """Tell whether shares are in percent: as fractions, most would not be above 1."""
    known = values[np.isfinite(values)]
    return bool(len(known) and np.median(known) > 1)


def unit_clash(name: str, values: np.ndarray, other_name: str, other: np.ndarray) -> str:
    """A sentence if one looks like a fraction and the other like percent."""
    pairs = sorted([(float(np.median(values)), name), (float(np.median(other)), other_name)])
    (small, fraction), (large, other_name) = pairs
    if is_percent(values) != is_percent(other) and 0 < _UNLIKE * small < large <= 100:
        return (
            f"{fraction} looks like a fraction (about {rounded(small)}) and {other_name} like "
            f"percent (about {rounded(large, 3)})."
        )
    return ""
