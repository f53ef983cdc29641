"""Judge each detection by those around it on the same day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.stats import median_abs_deviation

from .. import flags
from .detections import NEAR, SIGNIFICANT, DiffractionLine

#: Noise reaches ``SIGNIFICANT`` in one of fifty surveys of this many wavelengths times periods.
_SMALL_SURVEY = 2000
#: Its chance falls e-fold with so many further standard deviations, which larger surveys ask for.
_PER_FOLD = 0.5
#: So many of the nearest significant detections judge each.
_NEIGHBOURS = 6
#: A doubtful detection is kept if it is within this many standard deviations of them.
_AGREES = 2.0
#: Any is flagged if it is this many from them.
_UNLIKE = 3.5
#: A detection that is this near to being significant may take its support from any distance.
_NEARLY_SURE = 1.0
#: One that is this many times shallower or deeper is no neighbour.
_LIKE_DEPTH = 2
#: A doubtful detection is not excused for missing its neighbours by a wider relative error.
_MOST_NOISE = 0.07
#: The soil's refractive index differs by this share between neighbours,
_ROUGHNESS = 0.03
#: and by this one for each e-fold of depth.
_WITH_DEPTH = 0.08


def check_against_neighbours(
    measured: list[DiffractionLine], others: Sequence[DiffractionLine] = ()
) -> list[DiffractionLine]:
    """Drop the doubtful detections that no neighbour supports, and flag outliers.

    ``others`` are detections of another kind, which help to judge.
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
            is_near = distance < NEAR * one.wavelength
            is_nearly_sure = significance >= sure - _NEARLY_SURE
            is_supported = (deviation <= _AGREES) & (is_near | is_nearly_sure)
            flagged = replace(
                one, readings=one.readings.flagged(deviation > _UNLIKE, flags.OUTLIER)
            )
            judged[one.line] = flagged.only((significance >= sure) | is_supported)
    return [judged[one.line] for one in measured]


def _table(one: DiffractionLine) -> np.ndarray:
    """Rows of x, y, depth, log n and its random error; not finite for a flagged reading."""
    n = np.log(one.readings.epsilon) / 2
    return np.c_[one.position, one.curves.depth, n, one.detections.noise]


def _compared(one: DiffractionLine, sure: np.ndarray, tree: cKDTree) -> np.ndarray:
    """Each detection's deviation from the nearest sure ones, and its distance to one of like depth.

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
        spread = median_abs_deviation(around[..., 3], axis=1, scale="normal")
        soil = np.hypot(_ROUGHNESS, _WITH_DEPTH * np.log(depth / usual_depth))
        noise = np.where(
            one.detections.significance[rows] < SIGNIFICANT, np.minimum(noise, _MOST_NOISE), noise
        )
        sd = np.linalg.norm([np.maximum(spread, usual_noise), noise, soil], axis=0)
        is_level = np.abs(np.log(around[..., 2] / depth[:, None])) < np.log(_LIKE_DEPTH)
        result[:, rows] = np.abs(n - usual) / sd, np.where(is_level, distance, np.inf).min(1)
    return result
