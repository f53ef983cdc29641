"""Between a CRS and the metres that the core works in."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from shapely.affinity import scale

from ..log import Log
from .crs import Crs, degrees, transform, utm_code

#: Lengths may differ by this factor with their direction, as in a country's equal-area CRS.
_MOST_STRETCH = 1.025


@dataclass(frozen=True)
class Frame:
    """The CRS of the outputs, and the length of its unit on the ground."""

    crs: Crs
    metres_per_unit: float = 1.0
    #: The name of a projected CRS that was passed over, since it distorts the field.
    unfit: str = field(default="", compare=False)

    @classmethod
    def at(cls, place: np.ndarray, crs: Crs | None = None) -> Frame:
        """Choose the frame for a longitude and latitude: ``crs`` if it keeps shapes, else UTM."""
        longitude, latitude = place
        if crs is None or crs.is_geographic:
            return cls(Crs.of(f"EPSG:{utm_code(longitude, latitude)}"))
        ends = place + 10 * np.diag(_degrees_per_metre(latitude))
        start, *moved = transform(np.array([place, *ends]), degrees(), crs)
        most, least = np.linalg.svd((moved - start) * crs.unit / 10, compute_uv=False)
        if most > _MOST_STRETCH * least:
            return replace(cls.at(place), unfit=crs.name)
        # Web Mercator's metre can be half a metre on the ground. Rounding leaves UTM's alone.
        size = float(1 / np.sqrt(most * least))
        return cls(crs, crs.unit * (1 if abs(size - 1) < 0.005 else round(size, 3)))

    @classmethod
    def around(cls, position: np.ndarray, crs: Crs) -> Frame:
        """The frame for rows of (x, y) in ``crs``."""
        middle = position[np.argsort(position[:, 0])[len(position) // 2], :2]
        return cls.at(transform(middle[None], crs, degrees())[0], crs)

    def log_to(self, log: Log) -> None:
        """Warn if the user's CRS was passed over."""
        if self.unfit:
            log.warn(f"{self.unfit} distorts the field, so the outputs are in {self.crs.name}.")

    def to_metres(self, position: np.ndarray, crs: Crs) -> np.ndarray:
        """Convert rows of (x, y) in any CRS to the frame's metres."""
        return transform(position, crs, self.crs) * self.metres_per_unit

    def to_crs(self, metres: np.ndarray) -> np.ndarray:
        """Convert the frame's metres to the unit of its CRS."""
        return metres / self.metres_per_unit

    def shape_to_crs(self, shape: Any) -> Any:
        """Convert a shapely shape from metres to the unit of the CRS."""
        units = 1 / self.metres_per_unit
        return scale(shape, units, units, origin=(0, 0))


def _degrees_per_metre(latitude: float) -> np.ndarray:
    """East and north, by the radii of curvature of WGS 84. pyproj is slow to load."""
    flattening = 1 / 298.257223563
    eccentricity_squared = flattening * (2 - flattening)
    squeeze = 1 - eccentricity_squared * np.sin(np.radians(latitude)) ** 2
    across = 6_378_137 / squeeze**0.5
    radii = across * np.array([np.cos(np.radians(latitude)), (1 - eccentricity_squared) / squeeze])
    return np.degrees(1 / radii)
