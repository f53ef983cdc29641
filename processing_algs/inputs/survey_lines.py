"""A survey layer as the core's survey, and the picks on its lines."""

from __future__ import annotations

from collections import defaultdict

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import list_some
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.core.report.page.picture import Marks
from ...gprsm_plugin.core.workflow.radar.importing import Survey
from ...gprsm_plugin.layers.fields import to_date, to_text
from ...gprsm_plugin.layers.point_layer import read_marks, same_day
from ...gprsm_plugin.layers.survey_layer import COLUMNS, read_line
from .layer import Layer


def read_survey(layer: Layer) -> Survey:
    """The lines as the layer has them now."""
    crs = layer.placed()
    fields = layer.fields
    if missing := [column for column in COLUMNS if fields.lookupField(column) < 0]:
        raise InputError(
            f"{layer.name} is not a survey layer: it has no field {missing[0]}. Make one with "
            "Import survey."
        )
    lines = [read_line(feature, layer.place.file, layer.log) for feature in layer.features()]
    if not lines:
        raise InputError(f"{layer.name} has no lines. Check the selection and any filter.")
    return Survey.of(lines, crs)


def read_picks(points: Layer, lines: list[Line]) -> dict[Line, Marks]:
    line_name, trace, date = map(points.fields.lookupField, ("line", "trace", "date"))
    if min(line_name, trace) < 0:
        raise InputError(
            f"{points.name} has no fields 'line' and 'trace'. Choose points that were made from "
            "this survey, or none."
        )
    rows = defaultdict(list)
    marks = {}
    for feature in points.features():
        values = [*feature.attributes(), None]
        rows[to_text(values[line_name])].append((to_date(values[date]), feature))
    for line in lines:
        points.log.check()
        own = [feature for day, feature in rows[line.name] if same_day(day, line.date)]
        if len((found := read_marks(own, line.traces)).trace):
            marks[line] = found
    if bare := [line.name for line in lines if line not in marks]:
        points.log.warn(
            f"{points.name} has no points with the name and date of {list_some(bare)}, so no picks "
            "are drawn there."
        )
    return marks
