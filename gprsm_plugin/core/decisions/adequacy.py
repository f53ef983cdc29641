"""How well one depth of water suits the cells that get it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..log import Log
from ..rasters.grid import Raster
from ..rasters.polygons import shares

#: A cell has the right amount if it is off by no more than this share of its need, or so many mm.
_SHARE = 0.1
_LEAST = 2.0


def tolerance(need: Any) -> Any:
    """Give the mm by which a need may be missed."""
    return np.maximum(_SHARE * need, _LEAST)


class Covered:
    """The cells with a value under each of some shapes, and the square metres of each cell."""

    def __init__(self, shapes: Sequence[Any], need: Raster, log: Log) -> None:
        self._count = len(shapes)
        numbers = np.arange(need.values.size, dtype=np.int32).reshape(need.values.shape)
        cells = []
        areas = []
        for shape in shapes:
            log.check()
            window, share = shares(shape, need)
            has = (share > 0) & np.isfinite(need.values[window])
            cells.append(numbers[window][has])
            areas.append(share[has] * need.cell**2)
        #: An item for each cell of each shape.
        self.shape = np.repeat(np.arange(len(shapes)), list(map(len, cells)))
        self.area = np.concatenate(areas)
        self._cell = np.concatenate(cells)
        self.values = self.of(need.values)

    def of(self, values: np.ndarray) -> np.ndarray:
        """Pick its cells from another array of the same grid."""
        return values.ravel()[self._cell].astype(float)

    def spread(self, like: np.ndarray) -> np.ndarray:
        """Put its values back on the grid, where the others are NaN."""
        values = np.full(like.shape, np.nan)
        values.flat[self._cell] = self.values
        return values

    def sums(self, values: Any = 1.0) -> np.ndarray:
        """Add up a value of each cell times its area, for each shape."""
        return np.bincount(self.shape, self.area * values, self._count)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Give each shape's mean; NaN for one that covers no cell."""
        return self.sums(values) / np.where(self.sums(), self.sums(), np.nan)

    def misses(self, given: np.ndarray, room: np.ndarray | None = None) -> np.ndarray:
        """From each shape's mm, mark the cells that end too dry, and those that end too wet.

        A cell takes up to its ``room``, which is its need unless given.
        """
        got = given[self.shape]
        room = self.values if room is None else room
        return np.array([got < self.values - tolerance(self.values), got > room + tolerance(room)])

    def even_depth(self, given: np.ndarray) -> float:
        """Find the one depth for all that would leave as much need unmet as ``given`` does."""
        unmet = np.sum(self.area * (self.values - given[self.shape]).clip(0))
        order = np.argsort(-self.values)
        need = np.r_[self.values[order], 0]
        by_depth = np.r_[0, np.cumsum(self.area[order].cumsum() * -np.diff(need))]
        return float(np.interp(unmet + 1e-9, by_depth, need))
