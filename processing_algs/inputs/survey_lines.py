"""A survey layer as the core's survey, and the picks on its lines."""

from __future__ import annotations

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.workflow.radar.importing import Survey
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
