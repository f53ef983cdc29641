"""Between a layer's CRS and the metres that the core works in."""

from __future__ import annotations

import numpy as np
from osgeo import osr
from pyproj import Geod
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
)
from qgis.PyQt.QtGui import QTransform

from ..core.errors import InputError
from ..core.positioning.utm import utm_code


def degrees() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


class Frame:
    """The CRS of the outputs: ``crs`` if that is projected, else the UTM zone at ``place``.

    ``place`` is a longitude and latitude in the survey.
    """

    def __init__(
        self,
        crs: QgsCoordinateReferenceSystem,
        place: np.ndarray,
        context: QgsCoordinateTransformContext,
    ) -> None:
        longitude, latitude = place
        if not crs.isValid() or crs.isGeographic():
            crs = QgsCoordinateReferenceSystem(f"EPSG:{utm_code(longitude, latitude)}")
        self.crs, self._context = crs, context
        unit = osr.SpatialReference(wkt(crs)).GetLinearUnits()  # older QGIS knows only one foot
        # Web Mercator's metre can be half a metre on the ground. Rounding leaves UTM's alone.
        ends = np.array([place, Geod(ellps="WGS84").fwd(longitude, latitude, 45, 10)[:2]])
        length = np.linalg.norm(np.diff(transform(ends, degrees(), crs, context), axis=0))
        self.metres_per_unit = unit * round(float(10 / length / unit), 2)

    @classmethod
    def around(
        cls,
        position: np.ndarray,
        crs: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
    ) -> Frame:
        """The frame for rows of (x, y) in ``crs``."""
        middle = position[np.argsort(position[:, 0])[len(position) // 2], :2]
        return cls(crs, transform(middle[None], crs, degrees(), context)[0], context)

    def to_metres(self, position: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
        return transform(position, crs, self.crs, self._context) * self.metres_per_unit

    def moved(self, geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> QgsGeometry:
        """A copy in metres."""
        geometry = QgsGeometry(geometry)
        self.to_metres(
            np.array([(v.x(), v.y()) for v in geometry.vertices()]), crs
        )  # or says why not
        geometry.transform(QgsCoordinateTransform(crs, self.crs, self._context))
        geometry.transform(QTransform.fromScale(self.metres_per_unit, self.metres_per_unit))
        return geometry

    def to_crs(self, metres: np.ndarray) -> np.ndarray:
        return metres / self.metres_per_unit


def transform(
    position: np.ndarray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> np.ndarray:
    """Rows of (x, y) in another CRS."""
    wrong_crs = InputError(
        f"Coordinates such as {position[:1].round(2).ravel().tolist()} cannot be in "
        f"{source.userFriendlyIdentifier()}, or lie outside {target.userFriendlyIdentifier()}. "
        "Check the CRS, and that x is the easting or longitude."
    )
    if source.isGeographic() and (np.abs(position) > (360, 90)).any():
        raise wrong_crs
    if source == target or not len(position):
        return position
    line = QgsLineString(*position.T.tolist())
    try:
        line.transform(QgsCoordinateTransform(source, target, context))
    except QgsCsException as error:
        raise wrong_crs from error
    moved = np.array([(line.xAt(i), line.yAt(i)) for i in range(len(position))])
    if not np.isfinite(moved).all():
        raise wrong_crs
    return moved
