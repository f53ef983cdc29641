"""Rows with the core's points and polygons, which are in metres, as vector outputs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.geometry.frame import Frame
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields, to_attribute
from .layers import LayerDestination, Rows
from .look import Look

#: Each field's type follows from its array's.
Columns = dict[str, np.ndarray]


def write_points(
    destination: LayerDestination, position: np.ndarray, frame: Frame, columns: Columns, look: Look
) -> None:
    places = (QgsGeometry(QgsPoint(*place)) for place in frame.to_crs(position).tolist())
    _write(destination, QgsWkbTypes.Type.Point, places, frame, columns, look)


def write_polygons(
    destination: LayerDestination, shapes: Sequence[Any], frame: Frame, columns: Columns, look: Look
) -> None:
    polygons = (_polygon(shape, frame) for shape in shapes)
    _write(destination, QgsWkbTypes.Type.MultiPolygon, polygons, frame, columns, look)


def feature_of(geometry: QgsGeometry, values: Iterable[Any]) -> QgsFeature:
    feature = QgsFeature()
    feature.setGeometry(geometry)
    feature.setAttributes([to_attribute(value) for value in values])
    return feature


def _write(
    destination: LayerDestination,
    kind: Any,
    geometries: Iterable[QgsGeometry],
    frame: Frame,
    columns: Columns,
    look: Look,
) -> None:
    types = {name: {"f": float, "i": int}.get(c.dtype.kind, str) for name, c in columns.items()}
    rows = list(zip(*(column.tolist() for column in columns.values())))
    features = map(feature_of, geometries, rows)
    destination.write(Rows(make_fields(types), kind, to_qgis(frame.crs), features, len(rows)), look)


def _polygon(shape: Any, frame: Frame) -> QgsGeometry:
    geometry = QgsGeometry()
    if not shape.is_empty:
        geometry.fromWkb(frame.shape_to_crs(shape).wkb)
    geometry.convertToMultiType()
    return geometry
