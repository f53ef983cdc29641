"""The survey layer as an output and as an input."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsFeature, QgsGeometry, QgsLineString, QgsMultiLineString, QgsWkbTypes

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.layers.fields import make_fields, to_attribute
from ...gprsm_plugin.layers.frame import Frame
from ...gprsm_plugin.layers.survey import COLUMNS, FORMAT, read_line
from . import styles
from .job import Job
from .outputs import dated


def write_survey(job: Job, name: str, lines: list[Line], frame: Frame) -> None:
    destination = job.outputs.path(name)
    features = (_feature(line, frame, destination) for line in lines)
    geometry = QgsWkbTypes.Type.MultiLineStringM
    job.outputs.layer(
        name,
        make_fields(COLUMNS),
        geometry,
        frame.crs,
        features,
        dated("Survey lines", (line.date for line in lines)),
        styles.survey,
    )


def read_survey_layer(job: Job, name: str) -> tuple[list[Line], Frame]:
    """The lines as the layer has them now, with tracks in metres."""
    source = job.source(name)
    missing = [column for column in COLUMNS if source.fields().lookupField(column) < 0]
    if missing:
        raise InputError(
            f"{source.sourceName()} is not a survey layer: it has no field {missing[0]}. Make one "
            "with Import survey."
        )
    layer_file = job.file_of(name)
    lines = [read_line(feature, layer_file, job.log) for feature in source.getFeatures()]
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
