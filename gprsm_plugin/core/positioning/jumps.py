"""Find GNSS fixes that lie where the operator cannot have walked."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

#: A step is a jump if it is this many times the fastest usual pace, plus the receiver's scatter.
_PACE_FACTOR = 2.0
_LEAST_SCATTER = 0.5
#: Between jumps, so few fixes are never believed.
_SHORT_RUN = 4


def steady_runs(trace: np.ndarray, metres: np.ndarray) -> list[np.ndarray]:
    """Numbers of the fixes to keep, in runs with no jump inside.

    Fixes that leap away and come back are dropped. A leap that lasts may be real, as when the
    cart was lifted, and only starts a new run.
    """
    fixes = np.arange(len(trace))
    if len(trace) <= _SHORT_RUN:
        return [fixes]
    smooth = median_filter(metres, (min(7, len(trace) // 4 * 2 + 1), 1), mode="mirror")
    paces = np.sort(np.linalg.norm(np.diff(smooth, axis=0), axis=1) / np.diff(trace))
    pace = paces[int(0.9 * (len(paces) - 1))]
    share = (np.diff(trace)[:-1] / (trace[2:] - trace[:-2]))[:, None]
    wobble = np.linalg.norm(metres[1:-1] - metres[:-2] - share * (metres[2:] - metres[:-2]), axis=1)
    scatter = max(_LEAST_SCATTER, 6 * np.quantile(wobble, 0.25))

    def joins(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        distance = np.linalg.norm(metres[end] - metres[start], axis=-1)
        return distance <= _PACE_FACTOR * pace * (trace[end] - trace[start]) + scatter

    runs = np.split(fixes, np.flatnonzero(~joins(fixes[:-1], fixes[1:])) + 1)
    shortest = min(_SHORT_RUN, max(map(len, runs)) // 2)
    kept: list[np.ndarray] = []
    for run in (run for run in runs if len(run) > shortest):
        comes_back = len(kept) > 1 and _is_excursion(*(metres[one] for one in (*kept[-2:], run)))
        if comes_back and joins(kept[-2][-1], run[0]) and not joins(kept[-1][-1], run[0]):
            kept.pop()
        if kept and joins(kept[-1][-1], run[0]):
            run = np.r_[kept.pop(), run]
        kept.append(run)
    return kept


def _is_excursion(before: np.ndarray, away: np.ndarray, after: np.ndarray) -> bool:
    """The second leap undoes the first. From row to row they add up, or the way is reversed."""
    is_undone = (away[0] - before[-1]) @ (after[0] - away[-1]) < 0
    way = before[-1] - before[-min(len(before), len(away))]
    own_way = away[-1] - away[0]
    is_walked_back = len(away) > 2 * _SHORT_RUN and way @ own_way < -0.5 * (way @ way)
    return bool(len(away) < len(before) + len(after) and is_undone and not is_walked_back)
