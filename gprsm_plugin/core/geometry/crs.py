"""Coordinate reference systems, and positions moved from one to another."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from osgeo import osr

from ..errors import InputError
from ..runtime.arguments import checked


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
