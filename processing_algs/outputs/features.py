"""Rows with the core's points and polygons, which are in metres, as vector outputs."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.geometry.frame import Frame
from ...gprsm_plugin.core.tables import Table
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


def write_lines(
    destination: LayerDestination, lines: np.ndarray, frame: Frame, columns: Columns, look: Look
) -> None:
    paths = ([QgsPoint(*place) for place in line] for line in frame.to_crs(lines).tolist())
    shapes = map(QgsGeometry.fromPolyline, paths)
    _write(destination, QgsWkbTypes.Type.LineString, shapes, frame, columns, look)


def is_for_a_phone(destination: LayerDestination) -> bool:
    """Those files hold only degrees, and a GPX file only fields of its own."""
    return bool(destination.file and destination.file.suffix.lower() in (".gpx", ".kml", ".kmz"))


def write_polygons(
    destination: LayerDestination, shapes: Sequence[Any], frame: Frame, columns: Columns, look: Look
) -> None:
    polygons = (_polygon(shape, frame) for shape in shapes)
    _write(destination, QgsWkbTypes.Type.MultiPolygon, polygons, frame, columns, look)


def write_rows(
    destination: LayerDestination, table: Table, look: Look, height: np.ndarray | None = None
) -> None:
    """As points, at any ``height``; or as a plain table, if no row has a place."""
    kinds = QgsWkbTypes.Type
    places = table.position if height is None else np.c_[table.position, height]
    kind = kinds.Point if height is None else kinds.PointZ
    kind = kind if np.isfinite(places).any() else kinds.NoGeometry
    points = (
        QgsGeometry(QgsPoint(*place)) if place[0] == place[0] else QgsGeometry()
        for place in places.tolist()
    )
    frame = Frame(table.crs) if table.crs else None
    _write(destination, kind, points, frame, {name: table[name] for name in table.fields}, look)


def write_table(destination: LayerDestination, columns: Columns, look: Look) -> None:
    _write(destination, QgsWkbTypes.Type.NoGeometry, repeat(QgsGeometry()), None, columns, look)


def feature_of(geometry: QgsGeometry, values: Iterable[Any]) -> QgsFeature:
    feature = QgsFeature()
    feature.setGeometry(geometry)
    feature.setAttributes([to_attribute(value) for value in values])
    return feature


def _write(
    destination: LayerDestination,
    kind: Any,
    geometries: Iterable[QgsGeometry],
    frame: Frame | None,
    columns: Columns,
    look: Look,
) -> None:
    types = {name: _type(column) for name, column in columns.items()}
    for name in ("date", "due"):
        if name in columns and all(value is None for value in columns[name]):
            types[name] = datetime.date
    crs = to_qgis(frame.crs if frame else None)
    rows = list(zip(*(column.tolist() for column in columns.values())))
    features = map(feature_of, geometries, rows)
    destination.write(Rows(make_fields(types), kind, crs, features, len(rows)), look)


def _type(column: np.ndarray) -> type:
    """A column of objects has the type of its values."""
    kinds = {type(value) for value in column.tolist() if value is not None}
    if column.dtype.kind == "f" or (kinds and kinds <= {int, float}):
        return float if float in kinds or column.dtype.kind == "f" else int
    return datetime.date if kinds == {datetime.date} else int if column.dtype.kind == "i" else str


def _polygon(shape: Any, frame: Frame) -> QgsGeometry:
    geometry = QgsGeometry()
    if not shape.is_empty:
        geometry.fromWkb(frame.shape_to_crs(shape).wkb)
    geometry.convertToMultiType()
    return geometry
