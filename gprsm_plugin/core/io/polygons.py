"""Between polygons and cells: burning, shares, and outlines that are smoothed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from scipy.ndimage import gaussian_filter1d
from shapely import wkb
from shapely.affinity import affine_transform
from shapely.geometry import LineString
from shapely.geometry.polygon import orient
from shapely.ops import linemerge, polygonize, unary_union

from ..log import Log
from .raster import Raster

#: In cells: how far steps are blurred, how far an edge may move, and what detail is dropped.
_BLUR = 3.0
_MOST_MOVED = 0.6
_DETAIL = 0.08
#: Two straight runs of this many cells meet at a true corner, which stays.
_STRAIGHT = 4
#: More patches than this are speckle, and keep their cells' edges.
_MOST_PATCHES = 2000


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
    file = _in_memory(grid.like(np.zeros(grid.values.shape)))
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
