"""Depths, lengths, areas and volumes as a plan states them: metric, or in US units."""

from __future__ import annotations

from typing import NamedTuple

from .numerals import rounded

GALLON = 3.785411784  # litres


class Measure(NamedTuple):
    """A unit, and how many of ours it is."""

    name: str
    size: float = 1.0

    def number(self, value: float) -> str:
        """Write a value that is in our unit in this one, to better than a percent. NaN is ""."""
        return rounded(value / self.size, 3) if value == value else ""

    def whole(self, value: float) -> str:
        """Write it with the unit's name, about as exact as a whole one of ours."""
        return f"{value / self.size:.{0 if self.size == 1 else 2}f} {self.name}"

    def __call__(self, value: float) -> str:
        """Write it with the unit's name."""
        return f"{self.number(value)} {self.name}"


class Measures(NamedTuple):
    """Ours are mm, m, m², m³, litres and m³/h."""

    depth: Measure
    length: Measure
    area: Measure
    volume: Measure
    small_volume: Measure
    flow: Measure


METRIC = Measures(*map(Measure, ("mm", "m", "m²", "m³", "l", "m³/h")))
US = Measures(
    Measure("in", 25.4),
    Measure("ft", 0.3048),
    Measure("acres", 4046.8564224),
    Measure("gallons", GALLON / 1000),
    Measure("gallons", GALLON),
    Measure("gpm", GALLON * 60 / 1000),
)


def measures_of(unit: str, area: float = 0.0) -> Measures:
    """Choose them by the unit of depth, "mm" or "in". A large ``area`` in m² is told in ha."""
    if unit == "in":
        return US
    return METRIC._replace(area=Measure("ha", 10_000)) if area >= 20_000 else METRIC
