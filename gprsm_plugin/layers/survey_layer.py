"""The survey layer, whose M values are trace numbers, and the point layers of its readings."""

from __future__ import annotations

import datetime
import os
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsGeometry

from ..core.errors import InputError
from ..core.io.files import folded, is_readable
from ..core.log import Log
from ..core.methods.readings import SHARED_FIELDS
from ..core.radar.track import Line, Track, walked
from ..core.report.picture import Marks
from .fields import to_date, to_number, to_text

FORMAT = 1

COLUMNS: dict[str, type] = {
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

_COLUMNS = (*Marks.FIELDS, "flag")


def is_survey(fields: QgsFields) -> bool:
    return all(fields.lookupField(name) >= 0 for name in COLUMNS)


def read_line(feature: QgsFeature, layer_file: Path | None, log: Log) -> Line:
    """With its track in the layer's CRS."""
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
    path = Path(to_text(feature["path"]))
    relative = to_text(feature["rel_path"])
    # A layer that was moved with its files finds them beside it, unless the path was edited.
    is_as_stored = folded(path.name).endswith(folded(Path(relative).name)) or not path.name
    if layer_file and relative and is_as_stored and not is_readable(path):
        moved = Path(os.path.normpath(layer_file.parent / relative))
        path = moved if is_readable(moved) else path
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
        step_sd=to_number(feature.attributeMap().get("step_sd")) or 0,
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


def are_points(fields: QgsFields) -> bool:
    return all(fields.lookupField(name) >= 0 for name in SHARED_FIELDS)


def same_day(one: datetime.date | None, other: datetime.date | None) -> bool:
    """Other days reuse the names of the lines. A date may have been filled in later."""
    return one == other or None in (one, other)


def read_marks(features: Sequence[QgsFeature], traces: int) -> Marks:
    """From the points of one line."""
    columns = [features[0].fields().lookupField(name) for name in _COLUMNS] if features else []
    rows = (itemgetter(*columns)([*feature.attributes(), None]) for feature in features)
    table = np.array([(*map(to_number, row[:-1]), bool(to_text(row[-1]))) for row in rows], float)
    return Marks.of(table.reshape(-1, len(_COLUMNS)), traces)
