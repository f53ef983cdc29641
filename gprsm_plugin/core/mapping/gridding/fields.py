"""Telling apart the fields whose points share a layer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, cKDTree
from shapely.ops import unary_union

from ..points import Points, block_labels
from ..spacing import Layout
from .coverage import contains

MIN_POINTS = 8
#: Fields lie at least this many metres apart,
_LEAST_GAP = 30.0
#: and this many of their line spacings.
_GAP_SPACINGS = 8
#: Closer ones are told by their boundary polygons, if each holds so many places.
_OWN_VARIOGRAM = 30


class Field(NamedTuple):
    """The points and the boundary of one field."""

    #: Of its points.
    rows: np.ndarray
    boundary: Any


def find_fields(points: Points, boundary: Any) -> list[Field]:
    """Part the points into fields, the largest first. Their places must be distinct."""
    found = [one for rows in _far_apart(points) for one in _by_polygon(points, rows, boundary)]
    return sorted(found, key=lambda field: -len(field.rows))


def _far_apart(points: Points) -> list[np.ndarray]:
    """Groups are joined over ever longer gaps, unless a gap is far too wide for both."""
    square = block_labels(points.position, _LEAST_GAP / 4)
    count = np.bincount(square)
    centres = np.transpose([np.bincount(square, axis) / count for axis in points.position.T])
    group = np.arange(len(centres))
    longest = np.zeros(len(centres))
    for gap, *ends in _shortest_links(centres):
        one, other = group[ends]
        # A gap much like those within a group is of that group, and needs no closer look.
        if gap > max(_LEAST_GAP, 2 * longest[one], 2 * longest[other]):
            bridged = max(_bridges(points[(group == k)[square]]) for k in (one, other))
            if 0 < bridged < gap:
                continue
        group[group == other] = one
        longest[one] = gap
    return [np.flatnonzero((group == k)[square]) for k in np.unique(group)]


def _shortest_links(position: np.ndarray) -> list[tuple[float, int, int]]:
    """The lengths and ends of the shortest links that join all places, in rising order."""
    if len(position) < 4:
        first, second = np.triu_indices(len(position), 1)
    else:
        corners = Delaunay(position - position[0], qhull_options="QJ").simplices
        sides = np.sort([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], axis=0)
        first, second = np.unique(sides, axis=1)
    length = np.hypot(*(position[first] - position[second]).T)
    tree = minimum_spanning_tree(
        coo_matrix((length, (first, second)), (len(position),) * 2)
    ).tocoo()
    return sorted(zip(tree.data.tolist(), tree.row.tolist(), tree.col.tolist()))


def _bridges(points: Points) -> float:
    """The widest gap that is still part of the same field; 0 for too few points to tell."""
    if len(points) < MIN_POINTS:
        return 0.0
    layout = Layout.of(points)
    length = np.hypot(*np.ptp(points.position, axis=0))
    return max(_GAP_SPACINGS * layout.spacing, length * layout.is_transect)


def _by_polygon(points: Points, rows: np.ndarray, boundary: Any) -> list[Field]:
    whole = [Field(rows, boundary)]
    position = points.position[rows]
    polygons = list(getattr(boundary, "geoms", []))
    owner = np.full(len(rows), -1)
    for number, polygon in enumerate(polygons):
        west, south, east, north = polygon.bounds
        near = ((position >= (west, south)) & (position <= (east, north))).all(axis=1)
        owner[near] = np.where(contains(polygon, position[near]), number, owner[near])
    inside = owner >= 0
    owners, counts = np.unique(owner[inside], return_counts=True)
    own = owners[counts >= _OWN_VARIOGRAM]
    if len(own) < 2 or counts[counts < _OWN_VARIOGRAM].sum() >= _OWN_VARIOGRAM:
        return whole
    # Other points, and polygons without a survey of their own, go with the nearest field.
    inside = np.isin(owner, own)
    tree = cKDTree(position[inside])
    known = owner[inside]
    owner = known[tree.query(position)[1]]
    nearest = known[
        tree.query([polygon.representative_point().coords[0] for polygon in polygons])[1]
    ]
    nearest[own] = own
    fields = [
        Field(rows[owner == k], unary_union([p for p, n in zip(polygons, nearest) if n == k]))
        for k in own
    ]
    return whole if any(Layout.of(points[one.rows]).is_transect for one in fields) else fields
