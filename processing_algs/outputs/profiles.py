"""Soundings as a table with a row for each layer of soil."""

from __future__ import annotations

import datetime
from dataclasses import astuple, fields

from qgis.core import QgsGeometry, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.geometry.crs import Crs
from ...gprsm_plugin.core.methods.sounding import Row
from ...gprsm_plugin.core.workflow.radar.soundings import Soundings
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields
from .features import feature_of
from .layers import LayerDestination, Rows
from .look import Look


def write_profiles(
    destination: LayerDestination,
    found: Soundings,
    place: tuple[float, float] | None,
    crs: Crs | None,
) -> None:
    own = {field.name: str if field.type == "str" else float for field in fields(Row)}
    columns = make_fields({"name": str, "date": datetime.date, **own})
    kind = QgsWkbTypes.Type.Point if place else QgsWkbTypes.Type.NoGeometry
    geometry = QgsGeometry(QgsPoint(*place)) if place else QgsGeometry()
    rows = [(one.name, one.date, *astuple(row)) for one in found.each for row in one.rows]
    features = (feature_of(geometry, row) for row in rows)
    destination.write(
        Rows(columns, kind, to_qgis(crs), features, len(rows)),
        Look("Sounding profile", provenance=found.provenance),
    )
