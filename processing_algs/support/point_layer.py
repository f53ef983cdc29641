"""Readings as a point layer."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)

from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.methods.groundwave import Measured
from .fields import make_fields, to_attribute
from .frame import Frame
from .job import Job
from .styles import points_style

SHARED = {"line": str, "trace": int, "date": datetime.date, "freq_mhz": float, "flag": str}
_VALUES = (
    "velocity",
    "epsilon",
    "theta",
    "theta_sd",
    "depth_m",
    "theta_bias",
    "air_ns",
    "ground_ns",
)


def write_readings(job: Job, name: str, measured: list[Measured], frame: Frame) -> None:
    theta = np.concatenate([one.readings.theta[one.readings.flag == ""] for one in measured])
    style = points_style(*((theta.min(), theta.max()) if len(theta) else (0.0, 0.5)))
    fields = make_fields({**SHARED, **dict.fromkeys(_VALUES, float)})
    features = _features(measured, frame, job.log)
    geometry = QgsWkbTypes.Type.Point
    job.outputs.layer(name, fields, geometry, frame.crs, features, "Moisture points", style)


def _features(measured: list[Measured], frame: Frame, log: Log) -> Iterator[QgsFeature]:
    for done, one in enumerate(measured):
        log.progress(done / len(measured))
        line, readings, date = one.line, one.readings, to_attribute(one.line.date)
        table = np.column_stack(
            [frame.to_crs(one.position), *(getattr(readings, v) for v in _VALUES)]
        )
        for trace, flag, (x, y, *values) in zip(readings.trace, readings.flag, table.tolist()):
            feature = QgsFeature()
            if not np.isnan(x):
                feature.setGeometry(QgsGeometry(QgsPoint(x, y)))
            shared = [line.name, int(trace), date, line.frequency, str(flag) or None]
            feature.setAttributes(shared + [to_attribute(value) for value in values])
            yield feature
