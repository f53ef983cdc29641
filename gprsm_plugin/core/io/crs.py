"""Coordinate reference systems, and the frame in metres that the core works in."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import osr
from shapely.affinity import scale

from ..arguments import checked
from ..errors import InputError
from ..log import Log

#: Lengths may differ by this factor with their direction, as in a country's equal-area CRS.
_MOST_STRETCH = 1.025


@dataclass(frozen=True)
class Crs:
    """A coordinate reference system. Make one with ``Crs.of("EPSG:32610")``, or from WKT."""

    wkt: str
    name: str
    #: Such as "EPSG:32610", if it has one.
    code: str = ""

    @classmethod
    @checked()
    def of(cls, definition: Crs | str) -> Crs:
        """Make a CRS from a code such as "EPSG:32610", or from WKT."""
        if isinstance(definition, Crs):
            return definition
        found = osr.SpatialReference()
        try:
            found.SetFromUserInput(definition)
            wkt = found.ExportToWkt(["FORMAT=WKT2_2018"]) if found.GetName() else ""
        except RuntimeError:
            wkt = ""
        if not wkt:
            raise InputError(f"'{definition[:80]}' is not a CRS. Give a code such as EPSG:32610.")
        authority = found.GetAuthorityName(None)
        number = found.GetAuthorityCode(None)
        code = f"{authority}:{number}" if authority and number else ""
        return cls(wkt, f"{code} - " * bool(code) + found.GetName(), code)

    @cached_property
    def is_geographic(self) -> bool:
        """Whether its coordinates are degrees."""
        return bool(self.reference().IsGeographic())

    @cached_property
    def unit(self) -> float:
        """Its length in metres, if the CRS is projected."""
        return float(self.reference().GetLinearUnits())

    def convert(self, position: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        """Transform rows of (x, y), to NaN where that fails. A CRS from QGIS has its own way."""
        # Not pyproj, whose database has crashed in QGIS's worker threads.
        try:
            way = osr.CoordinateTransformation(source.reference(), target.reference())
            return np.array(way.TransformPoints(position.tolist()))[:, :2]
        except (RuntimeError, TypeError):
            return position * np.nan

    def reference(self) -> osr.SpatialReference:
        """Give it to GDAL, with x first. It is new each time: threads must not share one."""
        reference = osr.SpatialReference(self.wkt)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        return reference


def degrees() -> Crs:
    """Give WGS 84 longitude and latitude."""
    return Crs.of("EPSG:4326")


def utm_code(longitude: float, latitude: float) -> int:
    """The EPSG code of the UTM zone at a place."""
    return (32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) % 60 + 1


def transform(position: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
    """Transform rows of (x, y) to another CRS, and refuse any that cannot be there."""
    if source.is_geographic and (np.abs(position) > (360, 90)).any():
        moved = position * np.nan
    elif source.wkt == target.wkt or not len(position):
        return position
    else:
        moved = (target if type(source) is Crs else source).convert(position, source, target)
    if not np.isfinite(moved).all():
        offline = " If both are right and you are offline, start QGIS with PROJ_NETWORK set to OFF."
        raise InputError(
            f"Coordinates such as {position[:1].round(2).ravel().tolist()} cannot be in "
            f"{source.name}, or lie outside {target.name}. Check the CRS, and that x is the "
            "easting or longitude." + offline * (os.environ.get("PROJ_NETWORK") == "ON")
        )
    return moved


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
