"""A grid of cells in memory."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..runtime.arguments import Axes, checked

MAX_CELLS = 25_000_000


@dataclass(frozen=True)
class Raster:
    """A grid of square cells in memory. ``Raster.covering(bounds, cell)`` makes an empty one.

    Parameters
    ----------
    west, north, cell
        Its north-west corner and the size of its cells, m.
    values
        Rows from north to south. Empty cells are NaN.
    """

    west: float
    north: float
    cell: float
    values: np.ndarray

    @classmethod
    @checked(bounds=Axes(1))
    def covering(cls, bounds: np.ndarray, cell: float) -> Raster:
        """Make an empty raster over west, south, east and north.

        Its edges are whole numbers of cells, so that all maps line up.
        """
        low, high = np.floor(bounds[:2] / cell + 1e-6), np.ceil(bounds[2:] / cell - 1e-6)
        columns, rows = np.maximum(high - low, 1)
        if not columns * rows <= MAX_CELLS:
            raise InputError(
                f"Cells of {cell:g} m would make a map of {columns:,.0f} by {rows:,.0f}; the limit "
                f"is {MAX_CELLS:,} cells. Choose a larger CELL_SIZE, or a smaller BOUNDARY."
            )
        values = np.full((int(rows), int(columns)), np.nan, np.float32)
        return cls(float(low[0] * cell), float(high[1] * cell), cell, values)

    def like(self, values: np.ndarray) -> Raster:
        """Make a raster of other values on the same cells."""
        return replace(self, values=values)

    def rows(self, top: int, count: int) -> Raster:
        """Give some of its rows."""
        north = self.north - top * self.cell
        return Raster(self.west, north, self.cell, self.values[top : top + count])

    def blank(self) -> Raster:
        """Make an empty raster on the same cells."""
        return self.like(np.full_like(self.values, np.nan))

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south, north."""
        height, width = np.multiply(self.values.shape, self.cell)
        return self.west, self.west + width, self.north - height, self.north

    def centres(self, rows: slice = slice(None), columns: slice = slice(None)) -> np.ndarray:
        """Positions of the cells in a window, row by row."""
        height, width = self.values.shape
        x = self.west + (np.arange(width)[columns] + 0.5) * self.cell
        y = self.north - (np.arange(height)[rows] + 0.5) * self.cell
        return np.c_[np.tile(x, len(y)), np.repeat(y, len(x))]

    def at(self, position: np.ndarray) -> np.ndarray:
        """The value of the cell that each position lies in; NaN outside the raster."""
        column, row = np.floor((position - (self.west, self.north)) / (self.cell, -self.cell)).T
        height, width = self.values.shape
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        values = np.full(len(position), np.nan)
        values[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return values

    def snapped(self, position: np.ndarray) -> np.ndarray:
        """The centre of the cell that each position lies in, or would in a larger raster."""
        corner = self.west, self.north
        return (np.floor((position - corner) / self.cell) + 0.5) * self.cell + corner

    def window(self, bounds: np.ndarray) -> tuple[slice, slice]:
        """The rows and columns that a box of west, south, east and north reaches."""
        rows, columns = self.north - bounds[[3, 1]], bounds[[0, 2]] - self.west
        spans = np.array([rows, columns]) / self.cell + (0, 1)
        (top, bottom), (left, right) = spans.clip(0, np.c_[list(self.values.shape)]).astype(int)
        return slice(top, bottom), slice(left, right)

    def cut(self, bounds: np.ndarray) -> Raster:
        """The part in that ``window``."""
        rows, columns = self.window(bounds)
        west, north = self.west + columns.start * self.cell, self.north - rows.start * self.cell
        return Raster(west, north, self.cell, self.values[rows, columns])

    def where(self, place: np.ndarray) -> str:
        """Describe a place in words, as a report's axes count."""
        west, _, south, _ = self.extent
        east, north = place - (west, south)
        return f"{east:,.0f} m east and {north:,.0f} m north of the map's south-west corner"


def box_points(box: np.ndarray) -> np.ndarray:
    """Places all over a box of west, south, east and north, whose sides another CRS may bend."""
    return np.stack(np.meshgrid(*np.linspace(box[:2], box[2:], 9).T), axis=2).reshape(-1, 2)
