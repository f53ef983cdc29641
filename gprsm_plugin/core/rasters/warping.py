"""Values moved from one raster's cells to another's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from ..geometry.crs import Crs
from ..geometry.frame import Frame
from .grid import Raster

_NARROW = 8


def warped(
    values: np.ndarray, placing: Sequence[float], crs: Crs, grid: Raster, frame: Frame, how: str
) -> np.ndarray:
    """Resample values to the cells of a grid.

    ``placing`` is GDAL's geotransform of ``values``, and ``how`` its resampling.
    """
    west, east, south, north = (edge / frame.metres_per_unit for edge in grid.extent)
    height, width = grid.values.shape
    # GDAL takes a cell that is near both sides of the source to wrap round the globe, and then
    # averages the wrong part. So the cells of a narrow grid are made in slices.
    slices = _NARROW if width < _NARROW and how == "average" else 1
    file = gdal.Warp(
        "",
        _in_memory(values, placing),
        format="MEM",
        srcSRS=crs.wkt,
        dstSRS=frame.crs.wkt,
        outputBounds=(west, south, east, north),
        width=width * slices,
        height=height,
        resampleAlg=how,
        srcNodata=np.nan,
        dstNodata=np.nan,
        errorThreshold=0.01,
    )
    moved = np.frombuffer(file.ReadRaster(), np.float32).reshape(height, width, slices)
    if slices > 1:
        moved = np.ma.masked_invalid(moved).mean(axis=2, keepdims=True).filled(np.nan)
    return moved[..., 0].astype(np.float32)


def _in_memory(values: np.ndarray, placing: Sequence[float]) -> Any:
    height, width = values.shape
    file = gdal.GetDriverByName("MEM").Create("", width, height, 1, gdal.GDT_Float32)
    file.SetGeoTransform(placing)
    file.WriteRaster(0, 0, width, height, values.tobytes())
    return file
