"""How far apart the readings are, where they are farthest: across the lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from .points import Points, subsample

#: Points this many times longer than wide are one transect.
_TRANSECT_RATIO = 50
#: A large survey is judged by this many clusters of this many points.
_CLUSTERS = 4
_CLUSTER_POINTS = 1000


@dataclass(frozen=True)
class Layout:
    """How far apart the lines are, m, and whether there is only one."""

    spacing: float
    is_transect: bool

    @classmethod
    def of(cls, points: Points) -> Layout:
        """Measure the layout of three points or more, all in distinct places."""
        centred = points.position - points.position.mean(axis=0)
        turned = centred @ np.linalg.eigh(centred.T @ centred)[1]
        width, length = np.ptp(turned, axis=0)
        if width * _TRANSECT_RATIO < length:
            # Echoes lie in clusters, one above the other, and the usual gaps between must close.
            gap = np.quantile(np.diff(np.sort(turned[:, 1])), 0.9)
            return cls(max(length / _TRANSECT_RATIO, nearest_step(points.position), gap / 2), True)
        # Averaging takes the wobble out of the lines, so that triangles reach from one to the next.
        size = min(np.sqrt(width * length / len(points)), width) / 2
        position = points.averaged(size).position
        if len(position) < len(points) / 100:  # a far field blew the size up
            position = points.position
        clusters = [position]
        if len(position) > _CLUSTERS * _CLUSTER_POINTS:
            centres = position[subsample(len(position), _CLUSTERS)]
            clusters = list(position[cKDTree(position).query(centres, _CLUSTER_POINTS)[1]])
        heights = np.concatenate([_triangle_heights(cluster) for cluster in clusters])
        return cls(max(float(np.quantile(heights, 0.6)), nearest_step(clusters[0])), False)


def nearest_step(position: np.ndarray) -> float:
    """The usual distance from a position to the next."""
    some = position[subsample(len(position), 2000)]
    return float(np.median(cKDTree(position).query(some, 2)[0][:, 1]))


def _triangle_heights(position: np.ndarray) -> np.ndarray:
    """Of each triangle between neighbours, over its shortest side."""
    position = position - position.mean(axis=0)
    corners = position[Delaunay(position, qhull_options="QJ").simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    double_area = np.abs(np.linalg.det(sides[:, :2]))
    return double_area / (np.linalg.norm(sides, axis=2).min(axis=1) + 1e-9)
