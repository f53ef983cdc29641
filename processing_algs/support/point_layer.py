"""Readings as a point layer."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.methods.readings import Measured, valued
from . import styles
from .fields import make_fields, to_attribute
from .frame import Frame
from .job import Job

SHARED = {"line": str, "trace": int, "date": datetime.date, "freq_mhz": float, "flag": str}


def main_field(measured: Sequence[Measured]) -> str:
    """Water content, or the index that stands in for it."""
    return "theta" if "theta" in measured[0].readings.numbers else "aea_inv"


def write_readings(
    job: Job, name: str, measured: Sequence[Measured], frame: Frame, title: str
) -> None:
    field = main_field(measured)
    style = styles.points(valued(measured, field), field)
    fields = make_fields({**SHARED, **dict.fromkeys(measured[0].readings.numbers, float)})
    features = _features(measured, frame, job.log)
    job.outputs.layer(name, fields, QgsWkbTypes.Type.Point, frame.crs, features, title, style)


def _features(measured: Sequence[Measured], frame: Frame, log: Log) -> Iterator[QgsFeature]:
    for done, one in enumerate(measured):
        log.progress(done / len(measured))
        line, readings, date = one.line, one.readings, to_attribute(one.line.date)
        table = np.column_stack([frame.to_crs(one.position), *readings.numbers.values()])
        for trace, flag, (x, y, *values) in zip(readings.trace, readings.flag, table.tolist()):
            feature = QgsFeature()
            if not np.isnan(x):
                feature.setGeometry(QgsGeometry(QgsPoint(x, y)))
            shared = [line.name, int(trace), date, line.frequency, str(flag) or None]
            feature.setAttributes(shared + [to_attribute(value) for value in values])
            yield feature
