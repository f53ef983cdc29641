"""Where to take a few samples, so that they calibrate a whole survey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..geostat.points import block_labels, subsample

#: A phone may put the sampler this many metres from the site.
STEADY_WITHIN = 3.0
#: The sites span these quantiles of the readings. The very ends are often faults.
_SPAN = 0.03, 0.97
_MOST_CANDIDATES = 5000
_ROUNDS = 4


@dataclass(frozen=True)
class Sites:
    """Places to sample, in walking order."""

    #: Of the readings that they lie on.
    rows: np.ndarray
    #: The mean of the readings within ``STEADY_WITHIN``, and their standard deviation.
    value: np.ndarray
    value_sd: np.ndarray
    #: Metres from the first.
    walked: np.ndarray


def choose_sites(position: np.ndarray, value: np.ndarray, count: int) -> Sites:
    """Choose sites that span the readings from low to high, where those are steady, and apart."""
    rows = np.unique(block_labels(position, 0.05), return_index=True)[1]
    if len(rows) < count:
        raise InputError(
            f"Only {len(rows)} places have a reading, fewer than the {count} sites. Lower COUNT, "
            "or choose other points."
        )
    rows = rows[subsample(len(rows), _MOST_CANDIDATES)]
    place = position[rows]
    tree = cKDTree(position)
    around = (value[tree.query_ball_point(one, STEADY_WITHIN)] for one in place)
    mean, sd = np.transpose([(near.mean(), near.std()) for near in around])
    low, high = np.quantile(value[rows], _SPAN)
    # Both in steps from one level to the next: how far a sample may be from what is wanted of it.
    step = (high - low) / max(count - 1, 1) or 1.0
    unsteady = np.hypot(sd, mean - value[rows]) / step
    costs = ((value[rows] - np.linspace(low, high, count)[:, None]) / step) ** 2 * 2 + unsteady**2
    apart = max(np.sqrt(np.ptp(place, axis=0).prod() / count), np.ptp(place, axis=0).max() / count)
    chosen = np.full(count, -1)
    # The driest and the wettest have the least choice, so they go first.
    for level in np.tile(np.argsort(-np.abs(np.arange(count) - (count - 1) / 2)), _ROUNDS):
        others = chosen[(chosen >= 0) & (np.arange(count) != level)]
        distance = cdist(place, place[others]).min(axis=1, initial=np.inf)
        chosen[level] = np.argmin(costs[level] + (0.7 * apart / (distance + 1e-9)) ** 2)
    chosen = chosen[_walking_order(place[chosen])]
    steps = np.linalg.norm(np.diff(place[chosen], axis=0), axis=1)
    return Sites(rows[chosen], mean[chosen], sd[chosen], np.r_[0, np.cumsum(steps)])


def _walking_order(place: np.ndarray) -> np.ndarray:
    """A short path from any start: stretches are turned round while that shortens it."""
    distance = np.pad(cdist(place, place), (0, 1))  # the last place is "anywhere"
    path = np.r_[len(place), np.argsort(place[:, np.ptp(place, axis=0).argmax()]), len(place)]
    while True:
        start, end = path[:-1], path[1:]
        now = distance[start, end]
        gain = now[:, None] + now - distance[np.ix_(start, start)] - distance[np.ix_(end, end)]
        first, last = np.unravel_index(np.triu(gain, 1).argmax(), gain.shape)
        if first >= last or gain[first, last] < 1e-9:
            return path[1:-1]
        path[first + 1 : last + 1] = path[first + 1 : last + 1][::-1].copy()
