"""Judge each find by those around it on the same day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from .. import flags
from ..readings import Echoed
from .curve import Curves

#: Clutter seldom scores this. A find that scores less counts only if surer ones agree with it.
_SURE = 0.68
_NEIGHBOURS, _LEAST_NEIGHBOURS = 8, 3
#: In standard deviations: how near a doubtful find must be to its neighbours, and a sure one.
_AGREES, _UNLIKE = 2.0, 3.5


@dataclass(frozen=True)
class Hyperbolas(Echoed):
    #: A curve for each reading, and its score even if the reading is flagged.
    curves: Curves
    score: np.ndarray
    #: How many echoes came from above the ground.
    from_air: int


def confirmed(measured: list[Hyperbolas]) -> list[Hyperbolas]:
    """Without the doubtful finds that nothing bears out, and with odd ones flagged."""
    judged = {}
    for date in {one.line.date for one in measured}:
        group = [one for one in measured if one.line.date == date]
        ends = np.cumsum([len(one.score) for one in group])
        for one, deviation in zip(group, np.split(_deviations(group), ends)):
            readings = one.readings.flagged(np.flatnonzero(deviation > _UNLIKE), flags.OUTLIER)
            kept = (one.score >= _SURE) | (deviation <= _AGREES)
            parts = {name: getattr(one, name)[kept] for name in ("position", "curves", "score")}
            judged[one.line] = replace(one, readings=readings[kept], **parts)
    return [judged[one.line] for one in measured]


def _deviations(group: list[Hyperbolas]) -> np.ndarray:
    """Of each find from the nearest sure ones, itself included; NaN if that cannot be told."""
    rows = [np.c_[m.position, m.curves.depth, m.readings.theta, m.readings.theta_sd] for m in group]
    table = np.vstack(rows)
    has_value = np.isfinite(table).all(axis=1)
    is_sure = has_value & (np.concatenate([one.score for one in group]) >= _SURE)
    count, deviation = min(_NEIGHBOURS, int(is_sure.sum())), np.full(len(table), np.nan)
    if count >= _LEAST_NEIGHBOURS:
        near = cKDTree(table[is_sure, :3]).query(table[has_value, :3], count)[1]
        around, (theta, sd) = table[is_sure, 3][near], table[has_value, 3:].T
        usual = np.median(around, axis=1)
        spread = np.median(np.abs(around - usual[:, None]), axis=1) / 0.6745
        deviation[has_value] = np.abs(theta - usual) / np.hypot(spread, sd)
    return deviation
