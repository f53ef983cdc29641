"""Which places the readings can speak for."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull, cKDTree
from shapely.geometry import MultiPoint, box

from ...runtime.parallel import all_cores
from ..points import Points
from ..spacing import Layout

#: The farthest that a cell may be from a reading, in line spacings.
_REACH = 2.0
#: The same outside the outermost readings.
_MARGIN = 0.75


class Coverage:
    """The area near the readings, within ``boundary`` (a shapely polygon) if there is one.

    ``unreadable`` are places where the soil itself may have defeated the measurement, by being
    too dry, say. Filling them from readable neighbours would give a confident wrong value.
    """

    def __init__(
        self, points: Points, layout: Layout, boundary: Any, unreadable: np.ndarray | None
    ) -> None:
        has_gaps = unreadable is not None and len(unreadable)
        # Fewer points are searched faster, and only the edges of blind spots need them all.
        self._tree = cKDTree((points if has_gaps else points.averaged(layout.spacing / 4)).position)
        self.reach = _REACH * layout.spacing
        outer = ConvexHull(points.position - points.position[0], qhull_options="QJ").vertices
        self._hull = MultiPoint(points.position[outer]).convex_hull
        self.area = boundary
        if boundary is None or layout.is_transect:
            hull = self._hull.buffer(_MARGIN * layout.spacing)
            self.area = hull if boundary is None else hull.intersection(boundary.buffer(0))
        self._blind = None
        if unreadable is not None and has_gaps:
            # A few traces among good ones are noise; only a run of them says something.
            in_a_run = self._tree.query(unreadable)[0] > layout.spacing / 4
            self._blind = cKDTree(unreadable[in_a_run]) if in_a_run.any() else None

    @property
    def has_blind_spots(self) -> bool:
        """Whether any run of traces could not be read."""
        return self._blind is not None

    @property
    def bounds(self) -> np.ndarray:
        """West, south, east, north; all zero if nothing is covered."""
        if self.area.is_empty:
            return np.zeros(4)
        low = np.maximum(self.area.bounds[:2], self._tree.mins - self.reach)
        high = np.minimum(self.area.bounds[2:], self._tree.maxes + self.reach)
        return np.r_[low, high] * (low < high).all()

    def covers(self, position: np.ndarray) -> np.ndarray:
        """Tell which of some cell centres, in rows, the readings speak for."""
        # Cells come in rows, and one that is near a reading vouches for the next few.
        leader = np.arange(len(position)) // 8
        behind = np.hypot(*(position - position[::8].take(leader, axis=0)).T)
        near = self.distance(position[::8], self.reach)[leader] + behind < self.reach
        near[~near] = np.isfinite(self.distance(position[~near], self.reach))
        near[near] = contains(self.area, some := position[near]) & ~self.is_blind(some)
        return near

    def distance(self, position: np.ndarray, most: float = np.inf) -> np.ndarray:
        """Give the metres to the nearest reading; infinite beyond ``most``."""
        return self._tree.query(position, distance_upper_bound=most, **all_cores())[0]

    def surrounds(self, position: np.ndarray) -> np.ndarray:
        """Whether places of the area have readings on all sides."""
        return contains(self._hull.buffer(0), position) & contains(self.area, position)

    def is_blind(self, position: np.ndarray) -> np.ndarray:
        """Tell which places lie nearer to an unreadable run than to a reading."""
        if self._blind is None:
            return np.zeros(len(position), bool)
        return self._blind.query(position, **all_cores())[0] <= self.distance(position)


def contains(area: Any, position: np.ndarray) -> np.ndarray:
    """Tell which rows of (x, y) lie in a shapely polygon."""
    if area.is_empty or not len(position):
        return np.zeros(len(position), bool)
    x, y = position.T
    if area.contains(box(x.min(), y.min(), x.max(), y.max()).buffer(1e-6)):
        return np.full(len(position), True)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(area)
        return shapely.contains_xy(area, x, y)
    from shapely.vectorized import contains  # shapely 1

    return contains(area, x, y)
