"""From picks to velocity, permittivity, water content and depth (Grote et al. 2003)."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...soil import LIGHT_SPEED, TOPP, SoilModel
from .. import flags
from ..readings import MoistureReadings, moisture_columns, sampling_depth
from .picks import Picks


@dataclass(frozen=True)
class DirectReadings(MoistureReadings):
    """Readings of the ground wave. Times are ns from the start of the trace."""

    air_ns: np.ndarray
    ground_ns: np.ndarray  #: also where there is no time zero
    layering: np.ndarray  #: the name of a layered topsoil, or ""


def to_readings(
    picks: Picks,
    separation: float,
    frequency: float,
    stretch: np.ndarray | None = None,
    soil: SoilModel = TOPP,
) -> DirectReadings:
    """Convert picks made at ``separation`` (m), in a signal of that ``frequency`` (MHz).

    Consecutive traces with the same number in ``stretch`` become one reading, at the middle
    trace, from their mean travel time.
    """
    trace = np.arange(len(picks.flag))
    if stretch is not None:
        groups = np.split(trace, np.flatnonzero(np.diff(stretch)) + 1)
        trace = np.array([group[len(group) // 2] for group in groups])
        columns = zip(*(_mean(picks, group) for group in groups))
        picks = Picks(*(np.array(v, like.dtype) for v, like in zip(columns, vars(picks).values())))
    depth = sampling_depth(LIGHT_SPEED / picks.refractive_index, separation, frequency)
    more = {"depth_m": depth, "air_ns": picks.air_time, "ground_ns": picks.ground_time}
    errors = picks.noise, picks.bias
    found = moisture_columns(picks.flag, picks.refractive_index, *errors, soil, **more)
    is_timed = picks.flag == flags.NO_TIME_ZERO
    found["ground_ns"] = np.where(is_timed, picks.ground_time, found["ground_ns"])
    return DirectReadings(
        trace, layering=np.where(found["flag"] == "", picks.layering, ""), **found
    )


def _mean(picks: Picks, rows: np.ndarray) -> tuple:
    """The row for a stretch: of its values if half have one, else of its usual flag."""
    flag = picks.flag[rows]
    usual = "" if 2 * np.sum(flag == "") >= len(rows) else _commonest(flag[flag != ""])
    rows = rows[flag == usual]
    air, ground, n, bias = (
        values[rows].mean()
        for values in (picks.air_time, picks.ground_time, picks.refractive_index, picks.bias)
    )
    noise = np.linalg.norm(picks.noise[rows]) / len(rows)
    return usual, _commonest(picks.layering[rows]), air, ground, n, noise, bias


def _commonest(texts: np.ndarray) -> str:
    return str(Counter(texts).most_common(1)[0][0])
