"""A survey's readings as a point layer."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.methods.readings import SHARED_FIELDS, valid_values
from ...gprsm_plugin.core.workflow.radar.methods import Measurement
from ...gprsm_plugin.core.workflow.settings import Method
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields, to_attribute
from . import styles
from .layers import LayerDestination, Rows
from .look import Look
from .many_points import Block


def write_radar_points(
    destination: LayerDestination,
    found: Measurement,
    ends: styles.Ends = (None, None),
    is_shown: bool = True,
) -> None:
    lines = found.lines
    first = found.lines[0].readings
    title = "Early-time points" if found.method is Method.EARLY_TIME else "Moisture points"
    style = styles.points(valid_values(lines, "value"), first.quantity, ends)
    look = Look(title, style, found.provenance, is_shown)
    own = {k: float if v.dtype.kind == "f" else str for k, v in first.columns.items()}
    fields = make_fields({**SHARED_FIELDS, **own})
    count = sum(len(one.position) for one in lines)
    crs = to_qgis(found.frame.crs)
    blocks = _blocks(found)
    rows = Rows(fields, QgsWkbTypes.Type.Point, crs, _features(found), count, blocks)
    destination.write(rows, look)


def _blocks(found: Measurement) -> Iterator[Block]:
    """There can be millions of points, so each line's values are made ready at once."""
    for one in found.lines:
        line = one.line
        readings = one.readings
        name, date, frequency = (
            np.full(len(readings), value)
            for value in (
                to_attribute(line.name) or "",
                str(line.date or ""),
                line.frequency or np.nan,
            )
        )
        columns = [name, readings.trace.astype(int), date, frequency, readings.flag]
        columns += readings.columns.values()
        yield found.frame.to_crs(one.position), columns


def _features(found: Measurement) -> Iterator[QgsFeature]:
    for one, (places, columns) in zip(found.lines, _blocks(found)):
        table = np.column_stack(list(map(_with_nulls, columns)))
        table[:, list(SHARED_FIELDS).index("date")] = to_attribute(one.line.date)
        for (x, y), values in zip(places.tolist(), table.tolist()):
            feature = QgsFeature()
            feature.setAttributes(values)
            if not math.isnan(x):
                feature.setGeometry(QgsPoint(x, y))
            yield feature


def _with_nulls(column: np.ndarray) -> np.ndarray:
    """NaN and empty text become NULL."""
    is_empty = column == "" if column.dtype.kind in "OU" else np.isnan(column)
    return np.where(is_empty, np.array(None), column.astype(object))
