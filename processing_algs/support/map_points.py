"""The points to map: from any point layer."""

from __future__ import annotations

import math
from array import array
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log, list_some
from ...gprsm_plugin.core.mapping import Points
from ...gprsm_plugin.core.mapping.readings import warn_if_mixed
from ...gprsm_plugin.core.mapping.screening import is_stray
from ...gprsm_plugin.core.methods.flags import SOIL_DEPENDENT
from ...gprsm_plugin.layers.fields import is_null, to_date, to_number, to_text
from ...gprsm_plugin.layers.frame import Frame
from ...gprsm_plugin.layers.points import are_points
from .job import Job
from .tables import require_fields


class ToMap(NamedTuple):
    points: Points
    #: Their depth_m, or NaN.
    depth: np.ndarray
    unreadable: np.ndarray
    dates: set
    frame: Frame


def read_points(job: Job, name: str, field: str) -> ToMap:
    """A point with text in ``flag`` is not used."""
    source = job.source(name)
    table, groups, count = _read_table(source, field, job.log)
    group = table[:, -1].astype(int)
    lines, flags = ([to_text(labels[place]) for labels in groups] for place in (0, 1))
    placed = np.isfinite(table[:, :2]).all(axis=1)
    usable = placed & np.isfinite(table[:, 2]) & (np.array(flags, str) == "")[group]
    if not usable.any():
        raise InputError(
            f"No point of {source.sourceName()} has a position and a number in '{field}'. Choose "
            "another field; check the selection, and the flags of radar points."
        )
    if count > usable.sum():
        job.log.note(
            f"Points left out as flagged, or without a number or a place: {count - usable.sum():,}."
        )
    stray = np.flatnonzero(placed)[is_stray(table[placed, :2])]
    if usable[stray].any():
        places = list_some([f"({x:.8g}, {y:.8g})" for x, y in table[stray, :2]], 3)
        job.log.warn(f"{len(stray):,} points lie far from all others, at {places}; left out.")
    usable[stray] = placed[stray] = False
    used = [groups[number] for number in np.unique(group[usable])]
    dates = {to_date(g[2]) for g in used}
    warn_if_mixed(dates, {to_number(g[3]) for g in used}, job.log)

    crs = source.sourceCrs()
    frame = Frame.around(table[usable], crs, job.context.transformContext())
    line = np.unique(lines, return_inverse=True)[1][group[usable]]
    value, sd, bias = table[usable, 2:5].T
    unreadable = table[placed & np.isin(flags, SOIL_DEPENDENT)[group], :2]
    points = Points.of(frame.to_metres(table[usable, :2], crs), value, sd, bias, line)
    return ToMap(points, table[usable, 5], frame.to_metres(unreadable, crs), dates, frame)


def _read_table(
    source: QgsProcessingFeatureSource, field: str, log: Log
) -> tuple[np.ndarray, list[tuple], int]:
    """Rows of x, y, value, sd, bias, depth and group; the groups; and how many points there are.

    A group is a line, flag, date and frequency.
    """
    fields = source.fields()
    names = (field, f"{field}_sd", f"{field}_bias", "depth_m", "line", "flag", "date", "freq_mhz")
    columns = [fields.lookupField(column) for column in names]
    require_fields(source, [field])
    # In other people's layers, a field named "flag" can mean anything.
    if not are_points(fields):
        columns[5] = -1
    request = QgsFeatureRequest().setSubsetOfAttributes([c for c in columns if c >= 0])
    pick, total = itemgetter(*columns), source.featureCount()
    numbers, count = array("d"), 0
    groups: dict[tuple, int] = {}
    features = source.getFeatures(request, source.Flag.FlagSkipGeometryValidityChecks)
    for done, feature in enumerate(features):
        if done % 1000 == 0:
            log.progress(done / max(total, done + 1))
        row = pick([*feature.attributes(), None])
        group = groups.setdefault(tuple(None if is_null(v) else v for v in row[4:]), len(groups))
        rest = [math.nan if v is None else v for v in map(to_number, row[:4])] + [group]
        places = list(feature.geometry().vertices())
        count += len(places) or 1
        for place in places:
            numbers.extend((place.x(), place.y(), *rest))
    return np.frombuffer(numbers).reshape(-1, 7), list(groups), count
