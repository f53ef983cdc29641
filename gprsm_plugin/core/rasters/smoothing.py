"""Patches of cells as polygons with smooth edges, which still meet with no gap or overlap."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from shapely.affinity import affine_transform
from shapely.geometry import LineString
from shapely.ops import linemerge, polygonize, unary_union

from .grid import Raster
from .polygons import outlines, shares

#: In cells: how far steps are blurred, how far an edge may move, and what detail is dropped.
_BLUR = 3.0
_MOST_MOVED = 0.6
_DETAIL = 0.08
#: Two straight runs of this many cells meet at a true corner, which stays.
_STRAIGHT = 4
#: More patches than this are speckle, and keep their cells' edges.
_MOST_PATCHES = 2000


def smooth_outlines(labels: Raster) -> list[Any]:
    """Outline each label smoothly. An edge is smoothed once, for the patches on both its sides."""
    cells = Raster(0, 0, 1, labels.values)
    shapes = outlines(cells)
    if 0 < len(polygons_in(shapes)) <= _MOST_PATCHES:
        smooth = _smoothed(shapes, cells)
        shapes = smooth if len(smooth) == len(shapes) else shapes
    placing = labels.cell, 0, 0, labels.cell, labels.west, labels.north
    return [affine_transform(shape, placing) for shape in shapes]


def polygons_in(shapes: list[Any]) -> list[Any]:
    """List the single polygons in some shapes."""
    parts = (part for shape in shapes for part in getattr(shape, "geoms", [shape]))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def _smoothed(shapes: list[Any], cells: Raster) -> list[Any]:
    edges = unary_union([shape.boundary for shape in shapes])
    if hasattr(edges, "geoms"):
        edges = linemerge(edges)
    pieces = [
        LineString(_enclosing(_area(piece), _blurred(piece)))
        for edge in getattr(edges, "geoms", [edges])
        for piece in _between_corners(np.array(edge.coords))
    ]
    faces = defaultdict(list)
    for face in polygonize(unary_union(pieces)):
        window, share = shares(face, cells)
        if share.size:
            votes = np.bincount(cells.values[window].ravel().astype(int), share.ravel())
            faces[int(votes.argmax())].append(face)
    return [unary_union(faces[label]) for label in sorted(faces) if label]


def _between_corners(corners: np.ndarray) -> list[np.ndarray]:
    """An edge with a point at every cell, cut at its true corners."""
    moves = np.diff(corners, axis=0)
    steps = np.repeat(np.sign(moves), np.abs(moves).sum(axis=1).round().astype(int), axis=0)
    points = corners[0] + np.vstack([(0, 0), steps.cumsum(axis=0)])
    turns = 1 + np.flatnonzero(np.diff(steps, axis=0).any(axis=1))
    runs = np.diff(np.r_[0, turns, len(steps)])
    # The sides of a small patch are all short, and it would shrink to nothing.
    is_true = (np.minimum(runs[:-1], runs[1:]) >= _STRAIGHT) | (len(steps) < 4 * _STRAIGHT)
    cuts = np.r_[0, turns[is_true], len(steps)]
    return [points[start : end + 1] for start, end in zip(cuts, cuts[1:])]


def _blurred(points: np.ndarray) -> np.ndarray:
    """Its ends stay where they are."""
    margin = int(4 * _BLUR)
    longer = np.pad(points, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    move = (gaussian_filter1d(longer, _BLUR, axis=0)[margin:-margin] - points).round(9)
    move[[0, -1]] = 0
    size = np.hypot(*move.T)[:, None]
    blurred = points + move * _MOST_MOVED / np.maximum(size, _MOST_MOVED)
    return np.array(LineString(blurred).simplify(_DETAIL).coords)


def _area(points: np.ndarray) -> float:
    """Between an edge and the straight line from its start to its end, with a sign."""
    x, y = (points - points[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def _enclosing(area: float, points: np.ndarray) -> np.ndarray:
    """Moved sideways until it has that ``_area``, so that no patch grows or shrinks."""
    if len(points) == 2 and abs(area) > 1e-9:
        points = np.linspace(points[0], points[1], 3)
    for _ in range(4 * (len(points) > 2)):
        across = (points[2:] - points[:-2])[:, ::-1] * (0.5, -0.5)
        size = np.hypot(*across.T)[:, None] + 1e-12
        points[1:-1] += across / size * (area - _area(points)) / size.sum()
    return points
