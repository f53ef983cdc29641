"""A survey as a survey layer."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLineString,
    QgsMapLayer,
    QgsMultiLineString,
    QgsWkbTypes,
)

from ...gprsm_plugin.core.geometry.frame import Frame
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.core.positioning.line import provenance_of
from ...gprsm_plugin.core.workflow.radar.importing import Survey
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields
from ...gprsm_plugin.layers.map_settings import remember
from ...gprsm_plugin.layers.survey_layer import COLUMNS, FORMAT
from . import styles
from .features import feature_of
from .layers import LayerDestination, Rows
from .look import Look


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
