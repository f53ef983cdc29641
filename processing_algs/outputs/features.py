"""Vector outputs: rows of shapes, copies of an input, places to sample and lines to walk."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsMapLayer,
    QgsMultiLineString,
    QgsPoint,
    QgsWkbTypes,
)

from ...gprsm_plugin.core.io.crs import Frame, degrees
from ...gprsm_plugin.core.io.table import Table
from ...gprsm_plugin.core.radar.track import Line, provenance_of
from ...gprsm_plugin.core.survey.check import FieldCheck
from ...gprsm_plugin.core.survey.importing import Survey
from ...gprsm_plugin.core.survey.samples import SampleSites
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields, to_attribute
from ...gprsm_plugin.layers.map_settings import remember
from ...gprsm_plugin.layers.survey_layer import COLUMNS, FORMAT
from . import styles
from .layers import LayerDestination, Rows
from .styles import Look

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


def write_copy(destination: LayerDestination, rows: Rows, added: Columns, look: Look) -> None:
    """An added column replaces one of the same name."""
    kept = [k for k, name in enumerate(rows.fields.names()) if name.lower() not in added]
    fields = QgsFields()
    new = make_fields({k: float if v.dtype.kind == "f" else str for k, v in added.items()})
    for field in (*map(rows.fields.at, kept), *new):
        fields.append(field)

    def copies() -> Iterator[QgsFeature]:
        for feature, *values in zip(rows.features, *(column.tolist() for column in added.values())):
            old = feature.attributes()
            feature.setAttributes([old[k] for k in kept] + list(map(to_attribute, values)))
            yield feature

    destination.write(replace(rows, fields=fields, features=copies()), look)


def write_sites(destination: LayerDestination, sites: SampleSites) -> None:
    look = Look("Sample sites", styles.sites("site"), sites.provenance)
    columns = sites.columns
    if is_for_a_phone(destination):
        position = np.c_[columns["longitude"], columns["latitude"]]
        look = Look(look.title, styles.sites("name"))
        write_points(destination, position, Frame(degrees()), {"name": columns["name"]}, look)
    else:
        write_points(destination, sites.position, sites.frame, columns, look)


def write_walk(destination: LayerDestination, made: FieldCheck) -> None:
    lines = made.walk.lines if made.walk else np.zeros((0, 2, 2))
    frame = made.frame or Frame(degrees())
    columns = made.columns
    if is_for_a_phone(destination):
        places = frame.to_crs(lines.reshape(-1, 2))
        lines = Frame(degrees()).to_metres(places, frame.crs).reshape(lines.shape)
        frame = Frame(degrees())
        columns = {"name": columns["name"]}
    look = Look("Lines to walk", styles.to_walk, made.provenance)
    write_lines(destination, lines, frame, columns, look)


def write_survey(
    destination: LayerDestination, survey: Survey, inputs: dict[str, Any] | None = None
) -> None:
    """With the ``inputs`` of Moisture map, if that has made it."""

    def style(layer: QgsMapLayer) -> None:
        styles.survey(layer)
        if inputs:
            remember(layer, inputs)

    lines = survey.lines
    file = destination.file
    features = (_feature(line, survey.frame, file) for line in lines)
    look = Look("Survey lines", style, provenance_of(lines))
    kind = QgsWkbTypes.Type.MultiLineStringM
    crs = to_qgis(survey.frame.crs)
    destination.write(
        Rows(make_fields(COLUMNS | {"step_sd": float}), kind, crs, features, len(lines)), look
    )


def _feature(line: Line, frame: Frame, file: Path | None) -> QgsFeature:
    shape = QgsMultiLineString()
    for x, y, trace in (part.T.tolist() for part in line.track.transformed(frame.to_crs).parts):
        shape.addGeometry(QgsLineString(x, y, [], trace))
    relative = None
    if file is not None and file.anchor == line.path.anchor:
        relative = Path(os.path.relpath(line.path, file.parent)).as_posix()
    values = [line.name, str(line.path), line.channel, line.date, line.frequency, line.separation]
    values += [line.traces, line.samples, line.dt, relative, *line.track.span, FORMAT, line.step_sd]
    return feature_of(QgsGeometry(shape), values)
