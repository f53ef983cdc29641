"""The point layers that the radar methods make."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from operator import itemgetter

import numpy as np
from qgis.core import QgsFeature, QgsFields

from ..core.methods.readings import SHARED_FIELDS
from ..core.report.page.picture import Marks
from .fields import to_number, to_text

_COLUMNS = (*Marks.FIELDS, "flag")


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
