"""Small sets of points that together show a survey at every distance."""

from __future__ import annotations

import numpy as np

from .points import Points, subsample

_POINTS = 100
_ONE_PATCH = 400
#: So many patches show the usual distances, and so many each other scale.
_USUAL = 6
_OTHER = 3
#: Each scale is drawn from this many times the area of the one before.
_WIDER = 6


def patches(points: Points) -> list[Points]:
    """Clusters of neighbours, and ever thinner ones until they span the field.

    A likelihood mostly sees each point's nearest neighbours, so each scale needs its own.
    """
    found = clusters(points)
    among = _POINTS
    while len(found) > 1 and among < len(points) / 2:
        among = min(among * _WIDER, len(points))
        found += _clusters(points, _OTHER, among)
    return found


def clusters(points: Points) -> list[Points]:
    """Choose a few clusters of neighbours from all over the survey; or all of a small one."""
    return [points] if len(points) <= _ONE_PATCH else _clusters(points, _USUAL, _POINTS)


def close_ups(readings: Points) -> list[Points]:
    """Choose clusters of single readings, for the distances that averaging hides."""
    return _clusters(readings, min(_OTHER, 1 + len(readings) // _POINTS), _POINTS)


def _clusters(points: Points, count: int, among: int) -> list[Points]:
    """Each is a choice of the ``among`` points that are nearest to a place."""
    found = []
    for number, centre in enumerate(_spread_out(points.position, count)):
        east, north = (points.position - centre).T
        near = np.sort(np.argpartition(east**2 + north**2, min(among, len(east)) - 1)[:among])
        chosen = subsample(len(near), _POINTS) + number * len(near) // (count * _POINTS)
        found.append(points[near[chosen % len(near)]])
    return found


def _spread_out(position: np.ndarray, count: int) -> list[np.ndarray]:
    """The middles of so many equal parts of the survey, which a few points hardly move."""
    if count == 1:
        return [np.median(position, axis=0)]
    position = position[subsample(len(position), 20_000)]
    order = np.argsort(position[:, np.ptp(position, axis=0).argmax()], kind="stable")
    first, second = np.split(position[order], [len(order) * (count // 2) // count])
    return _spread_out(first, count // 2) + _spread_out(second, count - count // 2)
