"""A calibrated index, steadied by another whose errors have other causes, with no gaps."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...estimate.drift import gap_variance
from ...methods import flags
from ..radar.measuring import Measurement

#: The second index counts if it has this correlation with the first.
_ALIKE = 0.85
#: What an index changes by within so many traces tells how noisy it is.
_STEP = 7
_ERRORS = ("theta_sd", "theta_bias")


def with_second_index(found: Measurement) -> Measurement:
    """The signal's size and its timing are the two. Where both are lost, a neighbour stands in."""
    lines: list[Any] = list(found.lines)
    names = ("flag", "theta", "model_sd", *_ERRORS)
    columns = {name: np.concatenate([getattr(m.readings, name) for m in lines]) for name in names}
    other = "aea_inv" if lines[0].index == "lag_ns" else "lag_ns"
    second = np.concatenate([getattr(one.readings, other) for one in lines])
    flag = columns["flag"]
    theta = columns["theta"]
    position = np.vstack([m.position for m in lines])
    is_good = flag == ""
    is_placed = np.isfinite(position[:, 0])

    both = is_good & np.isfinite(second)
    if both.sum() > max(4 * _STEP, is_good.sum() / 2) and np.ptp(second[both]) * np.ptp(
        theta[both]
    ):
        alike = np.corrcoef(theta[both], second[both])[0, 1]
        scaled = (second[both] - second[both].mean()) * theta[both].std() / second[both].std()
        pair = np.array([theta[both], theta[both].mean() + alike * scaled])
        rough = np.median(np.abs(pair[:, _STEP:] - pair[:, :-_STEP]), axis=1) ** 2 + 1e-12
        if alike >= _ALIKE:
            theta[both] = rough[::-1] @ pair / rough.sum()

    gaps = np.isin(flag, (flags.CLIPPED, flags.POOR_FIT)) & is_placed
    if gaps.any() and is_good.any():
        distance, near = cKDTree(position[is_good]).query(position[gaps])
        added = gap_variance(theta[is_good].var(), distance)
        for name, column in columns.items():
            nearest = column[is_good][near]
            column[gaps] = np.sqrt(nearest**2 + added) if name in _ERRORS else nearest
    ends = np.cumsum([len(one.position) for one in lines])
    for number, (one, end) in enumerate(zip(lines, ends)):
        own = {name: column[end - len(one.position) : end] for name, column in columns.items()}
        lines[number] = replace(one, readings=replace(one.readings, **own))
    return replace(found, lines=lines)
