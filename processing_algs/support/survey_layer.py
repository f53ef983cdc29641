"""The survey layer: a row for each line, whose M values are trace numbers."""

from __future__ import annotations

import datetime
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsLineString, QgsMultiLineString, QgsWkbTypes

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.formats.storage import exists
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.positioning import Line, Track
from ...gprsm_plugin.core.positioning.track import walked
from . import styles
from .fields import make_fields, to_attribute, to_date, to_number, to_text
from .frame import Frame
from .job import Job

FORMAT = 1

_COLUMNS: dict[str, type] = {
    "name": str,
    "path": str,
    "channel": int,
    "date": datetime.date,
    "freq_mhz": float,
    "offset_m": float,
    "traces": int,
    "samples": int,
    "dt_ns": float,
    "rel_path": str,
    "trace_from": int,
    "trace_to": int,
    "format": int,
}


def write_survey(job: Job, name: str, lines: list[Line], frame: Frame) -> None:
    destination = job.outputs.path(name)
    features = (_feature(line, frame, destination) for line in lines)
    geometry = QgsWkbTypes.Type.MultiLineStringM
    job.outputs.layer(
        name, make_fields(_COLUMNS), geometry, frame.crs, features, "Survey lines", styles.survey
    )


def read_survey_layer(job: Job, name: str) -> tuple[list[Line], Frame]:
    """The lines as the layer has them now, with tracks in metres."""
    source = job.source(name)
    missing = [column for column in _COLUMNS if source.fields().lookupField(column) < 0]
    if missing:
        raise InputError(
            f"{source.sourceName()} is not a survey layer: it has no field {missing[0]}. Make one "
            "with Import survey."
        )
    layer_file = job.file_of(name)
    lines = [_line(feature, layer_file, job.log) for feature in source.getFeatures()]
    if not lines:
        raise InputError(f"{source.sourceName()} has no lines. Check the selection and any filter.")
    crs = source.sourceCrs()
    frame = Frame.around(lines[0].track.parts[0], crs, job.context.transformContext())
    tracks = (line.track.transformed(lambda xy: frame.to_metres(xy, crs)) for line in lines)
    return [replace(line, track=track) for line, track in zip(lines, tracks)], frame


def _feature(line: Line, frame: Frame, destination: Path | None) -> QgsFeature:
    shape = QgsMultiLineString()
    for x, y, trace in (part.T.tolist() for part in line.track.transformed(frame.to_crs).parts):
        shape.addGeometry(QgsLineString(x, y, [], trace))
    relative = None
    if destination is not None and destination.anchor == line.path.anchor:
        relative = Path(os.path.relpath(line.path, destination.parent)).as_posix()
    values = [line.name, str(line.path), line.channel, line.date, line.frequency, line.separation]
    values += [line.traces, line.samples, line.dt, relative, *line.track.span, FORMAT]
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry(shape))
    feature.setAttributes([to_attribute(value) for value in values])
    return feature


def _line(feature: QgsFeature, layer_file: Path | None, log: Log) -> Line:
    name = to_text(feature["name"])

    def number(field: str) -> float:
        value = to_number(feature[field])
        if value is None or value < 0 or (value == 0 and field == "dt_ns"):
            raise InputError(
                f"Line {name} has no usable {field} in the survey layer. Fill it in, or import the "
                "survey again."
            )
        return value

    if number("format") > FORMAT:
        raise InputError(
            f"Line {name} was imported by a newer version of GPR Soil Moisture. Update the plugin."
        )
    path, relative = Path(to_text(feature["path"])), to_text(feature["rel_path"])
    # A layer that was moved with its files finds them beside it, unless the path was edited.
    if not exists(path) and layer_file and relative and str(path).endswith(Path(relative).name):
        moved = Path(os.path.normpath(layer_file.parent / relative))
        path = moved if exists(moved) else path
    span = number("trace_from"), number("trace_to")
    return Line(
        name=name,
        path=path,
        channel=int(number("channel")),
        date=to_date(feature["date"]),
        frequency=to_number(feature["freq_mhz"]),
        separation=to_number(feature["offset_m"]),
        traces=int(number("traces")),
        samples=int(number("samples")),
        dt=number("dt_ns"),
        track=_track(name, feature.geometry(), span, log),
    )


def _track(name: str, geometry: QgsGeometry, span: tuple[float, float], log: Log) -> Track:
    parts = [
        np.array([(vertex.x(), vertex.y(), vertex.m()) for vertex in part.vertices()])
        for part in (geometry.constParts() if not geometry.isEmpty() else ())
    ]
    parts = [part[::-1] if part[-1, 2] < part[0, 2] else part for part in parts if len(part) > 1]
    if parts and all((np.diff(part[:, 2]) > 0).all() for part in parts):
        return Track(tuple(parts))
    if len(parts) != 1 or not geometry.length():
        raise InputError(
            f"Line {name} has lost its geometry, or the trace numbers in its M values. Import the "
            "survey again, into a GeoPackage."
        )
    position = parts[0][:, :2]
    if len(position) > 2:
        log.warn(
            f"Line {name} has no trace numbers in its M values (it was redrawn, or saved in a "
            "format that drops them), so its traces are spread evenly along it."
        )
    along = walked(position)
    return Track((np.c_[position, np.interp(along, (0, along[-1]), span)],))
