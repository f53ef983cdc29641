"""Between cells and shapely polygons, in metres."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from shapely import wkb
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from ..log import Log
from .grid import Raster


def sieved(labels: np.ndarray, least: int, log: Log) -> np.ndarray:
    """Join patches of under ``least`` cells to a neighbour. Label 0 is left alone."""
    file = _in_memory(Raster(0, 0, 1, labels))
    band = file.GetRasterBand(1)
    # Smallest first: among patches that are all too small, GDAL would merge none.
    for size in (*(2**n for n in range(1, max(least, 1).bit_length())), least):
        log.check()
        gdal.SieveFilter(band, band.GetMaskBand(), band, size, 4)
    return np.frombuffer(band.ReadRaster(), np.int32).reshape(labels.shape)


def outlines(labels: Raster) -> list[Any]:
    """A valid polygon or multipolygon for each label from 1 up."""
    file = _in_memory(labels)
    store, layer = _labelled_layer()
    band = file.GetRasterBand(1)
    parts = defaultdict(list)
    gdal.Polygonize(band, band.GetMaskBand(), layer, 0)
    for feature in layer:
        # A patch that touches itself at a corner comes as an invalid ring.
        parts[feature.GetField(0)].append(
            wkb.loads(bytes(feature.geometry().ExportToWkb())).buffer(0)
        )
    del store
    return [unary_union(parts[label]) for label in sorted(parts)]


def burnt(shapes: Sequence[Any], grid: Raster) -> np.ndarray:
    """Give the number of the shape that each cell's centre lies in, from 0; -1 outside all."""
    file = _in_memory(replace(grid, values=np.zeros(grid.values.shape)))
    store, layer = _labelled_layer()
    for number, shape in enumerate(shapes, 1):
        if not shape.is_empty:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(shape.wkb))
            feature.SetField(0, number)
            layer.CreateFeature(feature)
    gdal.PushErrorHandler("CPLQuietErrorHandler")  # it warns that neither has a CRS
    try:
        gdal.RasterizeLayer(file, [1], layer, options=["ATTRIBUTE=label"])
    finally:
        gdal.PopErrorHandler()
    del store
    return np.frombuffer(file.ReadRaster(), np.int32).reshape(grid.values.shape) - 1


def shares(shape: Any, grid: Raster) -> tuple[tuple[slice, slice], np.ndarray]:
    """A window of the grid, and the exact share of each of its cells that lies in the shape."""
    corner = (grid.west, grid.north)
    step = (grid.cell, -grid.cell)
    limit = grid.values.shape[::-1]
    parts = [orient(part) for part in getattr(shape, "geoms", [shape]) if not part.is_empty]
    rings = [
        (np.array(r.coords) - corner) / step for p in parts for r in (p.exterior, *p.interiors)
    ]
    if not rings:
        return (slice(0), slice(0)), np.zeros((0, 0))
    start, end = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
    low = np.floor(start.min(axis=0)).clip(0, limit).astype(int)
    high = np.ceil(start.max(axis=0)).clip(0, limit).astype(int)
    width, height = high - low
    window = (slice(low[1], high[1]), slice(low[0], high[0]))
    start, end = _cut_at_cells(start - low, end - low, high - low)
    # Each piece of outline adds the area to its right within its row, or takes it away.
    middle = (start + end) / 2
    rise = (end - start)[:, 1]
    column, row = middle.astype(int).T
    sums = np.zeros((height + 1, width + 2))
    np.add.at(sums, (row, column), rise * (column + 1 - middle[:, 0]))
    np.add.at(sums, (row, column + 1), rise * (middle[:, 0] - column))
    return window, sums.cumsum(axis=1)[:height, :width].round(9).clip(0, 1)


def _cut_at_cells(
    start: np.ndarray, end: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Segments as pieces that each lie in one cell. Those beyond ``size`` are laid on its edge."""
    every = np.arange(len(start))
    segments = [every, every]
    fractions = [np.zeros(len(start)), np.ones(len(start))]
    for one, other, most in zip(start.T, end.T, size):
        first = np.ceil(np.minimum(one, other)).clip(0, most + 1)
        count = (np.ceil(np.maximum(one, other)).clip(0, most + 1) - first).astype(int)
        own = np.repeat(every, count)
        crossed = first[own] + np.arange(len(own)) - (count.cumsum() - count)[own]
        segments.append(own)
        fractions.append((crossed - one[own]) / (other - one)[own])
    segment = np.concatenate(segments)
    fraction = np.concatenate(fractions)
    order = np.lexsort((fraction, segment))
    segment = segment[order]
    fraction = fraction[order]
    points = (start[segment] + fraction[:, None] * (end - start)[segment]).clip(0, size)
    is_piece = segment[1:] == segment[:-1]
    return points[:-1][is_piece], points[1:][is_piece]


def _in_memory(labels: Raster) -> Any:
    height, width = labels.values.shape
    file = gdal.GetDriverByName("MEM").Create("", width, height, 1, gdal.GDT_Int32)
    file.SetGeoTransform((labels.west, labels.cell, 0, labels.north, 0, -labels.cell))
    file.GetRasterBand(1).SetNoDataValue(0)
    file.WriteRaster(0, 0, width, height, labels.values.astype(np.int32).tobytes())
    return file


def _labelled_layer() -> tuple[Any, Any]:
    """The layer lives as long as the first item does."""
    driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")  # renamed in GDAL 3.11
    store = driver.CreateDataSource("")
    layer = store.CreateLayer("shapes")
    layer.CreateField(ogr.FieldDefn("label", ogr.OFTInteger))
    return store, layer
