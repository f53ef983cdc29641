"""Judge each find by those around it on the same day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from .. import flags
from .detections import SIGNIFICANT, DiffractionLine

#: In wavelengths times periods: noise passes ``SIGNIFICANT`` in about one of fifty surveys of this size.
#: Its chance falls e-fold with every further half of a standard deviation.
_SMALL_SURVEY, _PER_FOLD = 2000, 0.5
_NEIGHBOURS = 6
_LEAST_NEIGHBOURS = 3
#: In standard deviations: how near a doubtful find must be to its neighbours, and a sure one.
_AGREES, _UNLIKE = 2.0, 3.5
#: Sure finds bear out any within so many wavelengths in air, and farther off the nearly sure.
_NEAR, _NEARLY_SURE = 8, 1.0
#: One that is this many times shallower or deeper is not near.
_LIKE_DEPTH = 2
#: A doubtful find is not excused for missing its neighbours by a wider error than this share.
_MOST_NOISE = 0.07
#: The index of soil differs by these shares: between neighbours, and for each e-fold of depth.
_ROUGHNESS, _WITH_DEPTH = 0.03, 0.08


def check_against_neighbours(
    measured: list[DiffractionLine], others: Sequence[DiffractionLine] = ()
) -> list[DiffractionLine]:
    """Without the doubtful finds that nothing bears out, and with odd ones flagged.

    ``others`` are finds of another kind, which help to judge.
    """
    judged = {}
    for date in {one.line.date for one in measured}:
        group = [one for one in measured if one.line.date == date]
        searched = sum(one.searched for one in group)
        sure = SIGNIFICANT + _PER_FOLD * np.log(max(searched / _SMALL_SURVEY, 1))
        judges = [one for one in (*group, *others) if one.line.date == date]
        table = np.vstack([_table(one)[one.detections.significance >= sure] for one in judges])
        table = table[np.isfinite(table).all(axis=1)]
        tree = cKDTree(table[:, :3])
        for one in group:
            significance = one.detections.significance
            deviation, distance = _compared(one, table, tree)
            is_near = distance < _NEAR * one.wavelength
            is_supported = (deviation <= _AGREES) & (
                is_near | (significance >= sure - _NEARLY_SURE)
            )
            odd = np.flatnonzero((deviation > _UNLIKE) & (len(table) >= _LEAST_NEIGHBOURS))
            flagged = replace(one, readings=one.readings.flagged(odd, flags.OUTLIER))
            judged[one.line] = flagged.only((significance >= sure) | is_supported)
    return [judged[one.line] for one in measured]


def _table(one: DiffractionLine) -> np.ndarray:
    """Rows of x, y, depth, log index and its random error; not finite for a flagged reading."""
    n = np.log(one.readings.epsilon) / 2
    return np.c_[one.position, one.curves.depth, n, one.detections.noise]


def _compared(one: DiffractionLine, sure: np.ndarray, tree: cKDTree) -> np.ndarray:
    """Each find's deviation from the nearest sure ones, and its distance to one of like depth.

    Both are NaN if there are no sure ones.
    """
    table = _table(one)
    rows = np.isfinite(table).all(axis=1)
    result = np.full((2, len(table)), np.nan)
    if len(sure) and rows.any():
        distance, near = tree.query(table[rows, :3], range(1, min(_NEIGHBOURS, len(sure)) + 1))
        depth, n, noise = table[rows, 2:].T
        around = sure[near]
        usual_depth, usual, usual_noise = np.median(around[..., 2:], axis=1).T
        spread = np.median(np.abs(around[..., 3] - usual[:, None]), axis=1) / 0.6745
        soil = np.hypot(_ROUGHNESS, _WITH_DEPTH * np.log(depth / usual_depth))
        noise = np.where(
            one.detections.significance[rows] < SIGNIFICANT, np.minimum(noise, _MOST_NOISE), noise
        )
        sd = np.linalg.norm([np.maximum(spread, usual_noise), noise, soil], axis=0)
        is_level = np.abs(np.log(around[..., 2] / depth[:, None])) < np.log(_LIKE_DEPTH)
        result[:, rows] = np.abs(n - usual) / sd, np.where(is_level, distance, np.inf).min(1)
    return result
