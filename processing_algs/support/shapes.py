"""Between features and the core's points and shapely polygons, which are in metres."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPoint
from shapely import wkb
from shapely.affinity import scale
from shapely.geometry import Polygon

from ...gprsm_plugin.layers.fields import to_attribute
from ...gprsm_plugin.layers.frame import Frame


def to_shape(geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem, frame: Frame) -> Any:
    """A valid, flat polygon; an empty one if there is no area."""
    geometry = QgsGeometry(geometry)
    if not geometry.isEmpty():
        geometry.convertToStraightSegment()
        geometry.get().dropMValue()
        geometry.get().dropZValue()
        geometry = geometry.makeValid().buffer(0, 1)
    return Polygon() if geometry.isEmpty() else wkb.loads(bytes(frame.moved(geometry, crs).asWkb()))


def polygon_feature(shape: Any, frame: Frame, values: Iterable[Any]) -> QgsFeature:
    geometry = QgsGeometry()
    units = 1 / frame.metres_per_unit
    if not shape.is_empty:
        geometry.fromWkb(scale(shape, units, units, origin=(0, 0)).wkb)
    geometry.convertToMultiType()
    return _feature(geometry, values)


def point_feature(place: Sequence[float], frame: Frame, values: Iterable[Any]) -> QgsFeature:
    return _feature(QgsGeometry(QgsPoint(*frame.to_crs(np.array(place)).tolist())), values)


def _feature(geometry: QgsGeometry, values: Iterable[Any]) -> QgsFeature:
    feature = QgsFeature()
    feature.setGeometry(geometry)
    feature.setAttributes([to_attribute(value) for value in values])
    return feature
