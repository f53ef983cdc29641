"""Pieces of the sentences that reports open with."""

from __future__ import annotations

import numpy as np

from ..io.raster import Raster
from ..numerals import rounded


def span_of(values: np.ndarray, unit: str = "") -> str:
    """Follows the name of what they are. ``unit`` begins with a space."""
    ends = np.nanquantile(values, (0.05, 0.95))
    decimals = max(1 - int(np.floor(np.log10(np.abs(ends).max() or 1))), 0)
    low, high, mean = (f"{one:,.{decimals}f}" for one in (*ends, np.nanmean(values)))
    if low == high:
        return f"is about {mean}{unit} throughout"
    return f"averages {mean}{unit} and mostly runs from {low} to {high}"


def area_of(raster: Raster) -> str:
    """Write the area of the cells that have a value."""
    return area(np.isfinite(raster.values).sum() * raster.cell**2)


def area(square_metres: float) -> str:
    """Write an area in m², or in hectares if it is large."""
    is_large = square_metres >= 10_000
    return (
        f"{rounded(square_metres / 10_000, 3)} ha"
        if is_large
        else f"{rounded(square_metres, 3)} m²"
    )


def some(count: int, noun: str) -> str:
    """Write a count with its noun, as "one line" or "3 lines"."""
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def strength(correlation: float) -> str:
    """Put a correlation into words."""
    size = abs(correlation)
    return "closely" if size >= 0.7 else "moderately" if size >= 0.4 else "only weakly"
