"""Point layers: writing readings, and reading any points to map."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log, list_some
from ...gprsm_plugin.core.mapping import Points
from ...gprsm_plugin.core.methods.groundwave import Measured
from ...gprsm_plugin.core.methods.groundwave.flags import SOIL_DEPENDENT
from .fields import make_fields, to_attribute, to_date, to_number, to_text
from .frame import Frame
from .job import Job
from .styles import points_style

_SHARED = {"line": str, "trace": int, "date": datetime.date, "freq_mhz": float, "flag": str}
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
    fields = make_fields({**_SHARED, **dict.fromkeys(_VALUES, float)})
    features = _features(measured, frame, job.log)
    geometry = QgsWkbTypes.Type.Point
    job.outputs.layer(name, fields, geometry, frame.crs, features, "Moisture points", style)


def readings_to_map(measured: list[Measured], log: Log) -> tuple[Points, np.ndarray]:
    """The readings that have a value, and the places that the soil made unreadable."""
    position = np.vstack([one.position for one in measured])
    line = np.repeat(np.arange(len(measured)), [len(one.position) for one in measured])
    flag, *values = (
        np.concatenate([getattr(one.readings, name) for one in measured])
        for name in ("flag", "theta", "theta_sd", "theta_bias")
    )
    used = [one.line for one in measured if (one.readings.flag == "").any()]
    _warn_if_mixed({line.date for line in used}, {line.frequency for line in used}, log)
    points = Points.of(*(column[flag == ""] for column in (position, *values, line)))
    return points, position[np.isin(flag, SOIL_DEPENDENT)]


def read_points(job: Job, name: str, field: str) -> tuple[Points, np.ndarray, Frame]:
    """As ``readings_to_map``, from any point layer. A point with text in ``flag`` is not used."""
    source = job.source(name)
    names = (field, f"{field}_sd", f"{field}_bias", "line", "flag", "date", "freq_mhz")
    columns = [source.fields().lookupField(column) for column in names]
    if columns[0] < 0:
        raise InputError(f"{source.sourceName()} has no field '{field}'. Choose one of its fields.")
    # In other people's layers, a field named "flag" can mean anything.
    ours = all(source.fields().lookupField(column) >= 0 for column in _SHARED)
    rows, lines, unreadable, surveys, skipped = [], [], [], set(), 0
    for count, feature in enumerate(source.getFeatures()):
        if count % 1000 == 0:
            job.log.progress(count / max(source.featureCount(), count + 1))
        attributes = [*feature.attributes(), None]
        *numbers, line, flag, date, frequency = (attributes[column] for column in columns)
        numbers, flag = [to_number(number) for number in numbers], to_text(flag) * ours
        places = [(vertex.x(), vertex.y()) for vertex in feature.geometry().vertices()]
        if flag or numbers[0] is None or not places or not np.isfinite(places).all():
            skipped += 1
            unreadable += places * (flag in SOIL_DEPENDENT)
            continue
        rows += [(*place, *numbers) for place in places]
        lines += [to_text(line)] * len(places)
        surveys.add((to_date(date), to_number(frequency)))
    if not rows:
        raise InputError(
            f"No point of {source.sourceName()} has a number in '{field}'. Choose another field; "
            "check the selection, and the flags of radar points."
        )
    if skipped:
        job.log.note(f"{skipped:,} points are flagged, or lack a number or a position; left out.")
    _warn_if_mixed({date for date, _ in surveys}, {frequency for _, frequency in surveys}, job.log)
    table, crs = np.array(rows, float), source.sourceCrs()
    frame = Frame.around(table, crs, job.context.transformContext())
    value, sd, bias = table[:, 2:].T
    points = Points.of(frame.to_metres(table[:, :2], crs), value, sd, bias, np.array(lines))
    return points, frame.to_metres(np.reshape(unreadable, (-1, 2)), crs), frame


def _warn_if_mixed(dates: set, frequencies: set, log: Log) -> None:
    if len(dates - {None}) > 1:
        listed = list_some(sorted(str(date) for date in dates - {None}))
        log.warn(f"The map mixes several dates ({listed}). If the soil changed, map each alone.")
    if len(frequencies - {None}) > 1:
        listed = list_some([f"{frequency:g}" for frequency in sorted(frequencies - {None})])
        log.warn(f"The map mixes frequencies ({listed} MHz) that sense different depths.")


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
