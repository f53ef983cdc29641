"""From picks to velocity, permittivity, water content and depth (Grote et al. 2003)."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...soil import LIGHT_SPEED, water_content, water_content_slope
from .picking import Picks


@dataclass(frozen=True)
class Readings:
    """A row for each reading. Where ``flag`` is not empty, the numbers are NaN."""

    trace: np.ndarray
    flag: np.ndarray
    velocity: np.ndarray  #: m/ns
    epsilon: np.ndarray
    theta: np.ndarray  #: m3/m3
    theta_sd: np.ndarray  #: random and systematic error together
    theta_bias: np.ndarray  #: the systematic part, which neighbouring readings share
    depth_m: np.ndarray
    air_ns: np.ndarray
    ground_ns: np.ndarray


def to_readings(
    picks: Picks, separation: float, frequency: float, stretch: np.ndarray | None = None
) -> Readings:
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
    velocity, slope = LIGHT_SPEED / index, water_content_slope(index)
    return Readings(
        trace=trace,
        flag=flag,
        velocity=velocity,
        epsilon=index**2,
        theta=water_content(index),
        theta_sd=slope * np.hypot(noise, bias),
        theta_bias=slope * bias,
        depth_m=0.5 * np.sqrt(velocity * separation / (frequency / 1000)),
        air_ns=air_time,
        ground_ns=ground_time,
    )


def _common_flag(flags: np.ndarray) -> str:
    """No flag if half the traces have values, or else the commonest one."""
    bad = flags[flags != ""]
    return "" if 2 * len(bad) <= len(flags) else str(Counter(bad).most_common(1)[0][0])
