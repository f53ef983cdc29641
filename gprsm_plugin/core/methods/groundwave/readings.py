"""From picks to velocity, permittivity, water content and depth (Grote et al. 2003)."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...soil import LIGHT_SPEED, TOPP, SoilModel
from ..readings import Moisture, moisture_columns
from .picking import Picks


@dataclass(frozen=True)
class DirectReadings(Moisture):
    """Times are from the start of the trace."""

    air_ns: np.ndarray
    ground_ns: np.ndarray


def to_readings(
    picks: Picks,
    separation: float,
    frequency: float,
    stretch: np.ndarray | None = None,
    soil: SoilModel = TOPP,
) -> DirectReadings:
    """Convert picks made at ``separation`` (m) and ``frequency`` (MHz).

    Consecutive traces with the same number in ``stretch`` become one reading, at the middle
    trace, from their mean travel time.
    """
    trace, flag = np.arange(len(picks.flag)), picks.flag
    index, noise, bias = picks.index, picks.index_noise, picks.index_bias
    air_time, ground_time = picks.air_time, picks.ground_time
    if stretch is not None:
        groups = np.split(trace, np.flatnonzero(np.diff(stretch)) + 1)
        flag = np.array([_common_flag(picks.flag[group]) for group in groups], object)
        trace = np.array([group[len(group) // 2] for group in groups])
        means = np.full((len(groups), 5), np.nan)
        for row in np.flatnonzero(flag == ""):
            good = groups[row][picks.flag[groups[row]] == ""]
            rest = [values[good].mean() for values in (index, bias, air_time, ground_time)]
            means[row] = [np.linalg.norm(noise[good]) / len(good), *rest]
        noise, index, bias, air_time, ground_time = means.T
    depth = 0.5 * np.sqrt(LIGHT_SPEED / index * separation / (frequency / 1000))
    more = {"depth_m": depth, "air_ns": air_time, "ground_ns": ground_time}
    return DirectReadings(trace, **moisture_columns(flag, index, noise, bias, soil, **more))


def _common_flag(flags: np.ndarray) -> str:
    """No flag if half the traces have values, or else the commonest one."""
    bad = flags[flags != ""]
    return "" if 2 * len(bad) <= len(flags) else str(Counter(bad).most_common(1)[0][0])
