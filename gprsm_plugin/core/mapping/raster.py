"""Grids of cells, and raster files read into them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal

from ..errors import InputError

MAX_CELLS = 25_000_000
#: Whether GDAL raises or returns None is a setting shared with every other plugin.
GDAL_ERRORS = (RuntimeError, TypeError, ValueError, AttributeError)
_NARROW = 8


@dataclass(frozen=True)
class Raster:
    """Square cells from the north-west corner, in metres. Empty cells are NaN."""

    west: float
    north: float
    cell: float
    values: np.ndarray

    @classmethod
    def covering(cls, bounds: np.ndarray, cell: float) -> Raster:
        """An empty raster whose edges are whole numbers of cells, so that all maps line up."""
        low, high = np.floor(bounds[:2] / cell + 1e-6), np.ceil(bounds[2:] / cell - 1e-6)
        columns, rows = np.maximum(high - low, 1)
        if not columns * rows <= MAX_CELLS:
            raise InputError(
                f"Cells of {cell:g} m would make a map of {columns:,.0f} by {rows:,.0f}; the limit "
                f"is {MAX_CELLS:,} cells. Choose a larger CELL_SIZE, or a smaller BOUNDARY."
            )
        values = np.full((int(rows), int(columns)), np.nan, np.float32)
        return cls(float(low[0] * cell), float(high[1] * cell), cell, values)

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


def read_aligned(
    path: str, path_crs: str, grid: Raster, crs: str, metres_per_unit: float = 1.0
) -> np.ndarray:
    """The first band of a raster file in the cells of ``grid``; the two CRS are WKT.

    Finer cells are averaged and coarser ones interpolated. Where it has no value, NaN.
    """
    try:
        band = gdal.Translate(
            "", path, format="VRT", bandList=[1], outputType=gdal.GDT_Float32, unscale=True
        )
        natural = gdal.Warp("", band, format="VRT", srcSRS=path_crs, dstSRS=crs)
        is_finer = natural.GetGeoTransform()[1] * metres_per_unit < grid.cell
        how = "average" if is_finer else "bilinear"
        return warped(band, grid, metres_per_unit, srcSRS=path_crs, dstSRS=crs, resampleAlg=how)
    except GDAL_ERRORS as error:
        raise InputError(
            f"{path} cannot be read as a raster ({gdal.GetLastErrorMsg()}). Save it as a GeoTIFF, "
            "and use that."
        ) from error


def warped(band: Any, grid: Raster, metres_per_unit: float, **options: Any) -> np.ndarray:
    """A GDAL dataset of one Float32 band in the cells of ``grid``, with NaN where it is empty."""
    west, east, south, north = (edge / metres_per_unit for edge in grid.extent)
    height, width = grid.values.shape
    # GDAL takes a cell that is near both sides of the source to wrap round the globe, and then
    # averages the wrong part. So the cells of a narrow grid are made in slices.
    slices = _NARROW if width < _NARROW and options["resampleAlg"] == "average" else 1
    where = {"outputBounds": (west, south, east, north), "width": width * slices, "height": height}
    file = gdal.Warp(
        "", band, format="MEM", dstNodata=np.nan, errorThreshold=0.01, **where, **options
    )
    values = np.frombuffer(file.ReadRaster(), np.float32).reshape(height, width, slices)
    if slices > 1:
        values = np.ma.masked_invalid(values).mean(axis=2, keepdims=True).filled(np.nan)
    return np.where(np.isfinite(values), values, np.nan).astype(np.float32, copy=False)[..., 0]
