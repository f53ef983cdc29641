"""Maps of the water in each depth layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError
from ...log import Log
from ...rasters.grid import MAX_CELLS, Raster
from ...values.numerals import rounded
from ...values.units import MOST_WATER
from ..gridding.field_grid import FieldGrid
from ..gridding.map_grid import MapGrid
from ..points import Points
from .profiles import ProfileIdw, ProfileKriging

MOST_LAYERS = 30
#: A layer is known if this many points lie in it, or within half its thickness of it.
_LEAST_NEAR = 3
#: More points than this are averaged, in classes of so many metres of depth.
_MANY_POINTS = 3000
_DEPTH_CLASS = 0.1
#: Depths within this factor cannot be told apart.
_ONE_DEPTH = 1.5


@dataclass(frozen=True)
class Layer:
    """The maps of one depth layer.

    Depths are in metres. Storage is in mm, from the surface to the layer's bottom.
    """

    top: float
    bottom: float
    theta: Raster
    theta_sd: Raster
    storage: Raster
    storage_sd: Raster
    #: How many points lie near it.
    near: int

    @property
    def mark(self) -> str:
        """A remark for its name, if few points lie near it."""
        return f" ({'few' if self.near else 'no'} points near)" * (self.near < _LEAST_NEAR)

    @property
    def name(self) -> str:
        """Its depths, as its band is named."""
        return f"{self.top:g} to {self.bottom:g} m{self.mark}"


@dataclass(frozen=True)
class Volume:
    """The maps of all the depth layers, from the top down."""

    layers: list[Layer]
    #: The points that were used; their ``drift`` is their depth.
    points: Points
    settings: dict[str, str]

    def count(self, layer: Layer) -> int:
        """Count the points whose depth lies in a layer."""
        depth = self.points.drift[:, 0]
        return int(np.sum((depth > layer.top) & (depth <= layer.bottom)))


def depth_layers(
    points: Points,
    depth: np.ndarray,
    bottoms: Sequence[float],
    cell: float | None = None,
    bounds: np.ndarray | None = None,
    boundary: Any = None,
    log: Log | None = None,
    *,
    liu_neighbours: int | None = None,
) -> Volume:
    """Map the water in each depth layer, by 3D kriging.

    Parameters
    ----------
    points
        Each is the mean water content from the surface to its depth, m³/m³.
    depth
        Of each point, m.
    bottoms
        Of the layers, m, from the top down.
    cell
        The size of the cells, m. By default about a tenth of the distance between lines.
    bounds
        West, south, east and north, m. By default just around the points.
    boundary
        A shapely polygon. Cells outside it are left empty.
    log
        Takes the notes, the warnings and the progress.
    liu_neighbours
        With it, the method is that of Liu et al. (2020), from that many points.

    Returns
    -------
    Volume
        Each of its ``layers`` has the rasters ``theta`` and ``storage``, and their ``_sd``.
    """
    if len(depth) != len(points):
        raise InputError(
            f"There are {len(depth)} depths for {len(points)} points. Give one for each."
        )
    log = log or Log()
    edges = np.array([0, *bottoms], float)
    if not (
        0 < len(bottoms) <= MOST_LAYERS and np.isfinite(edges).all() and all(np.diff(edges) > 0)
    ):
        raise InputError(
            f"DEPTHS must be 1 to {MOST_LAYERS} layer bottoms in metres, each deeper than the one "
            "before, such as 0.2,0.4,0.6."
        )
    points = _usable(replace(points, drift=np.asarray(depth, float)[:, None]), log)
    if edges[1] > 5 * points.drift.max():
        raise InputError(
            f"The first layer ends at {edges[1]:g} m, and the deepest point is at "
            f"{points.drift.max():.2f} m. Give DEPTHS in metres, such as 0.2,0.4,0.6."
        )
    if points.drift.max() < _ONE_DEPTH * points.drift.min():
        points = _at_one_depth(points, bool(liu_neighbours), log)
    map_grid = MapGrid(points, cell, bounds, boundary, None, log, bands=len(bottoms))
    if map_grid.raster.values.size * len(bottoms) > MAX_CELLS:
        raise InputError(
            f"{len(bottoms)} layers of {map_grid.raster.values.size:,} cells pass the limit of "
            f"{MAX_CELLS:,}. Choose a larger CELL_SIZE, or fewer DEPTHS."
        )
    values = np.full((2, 2, len(bottoms), *map_grid.raster.values.shape), np.nan, np.float32)
    map_grid.raster = map_grid.raster.like(values[0, 0, 0])

    def work(plot: FieldGrid) -> tuple[Points, dict[str, str]]:
        # The plot's own points are averaged over depth wherever they lie one above the other.
        own = points[cKDTree(plot.points.position).query(points.position)[0] < 0.01]
        used = own if liu_neighbours else _thinned(own, plot.layout.spacing)
        method, settings = _method(used, liu_neighbours, plot.log)
        _fill(values, plot, method, edges, own)
        return used, settings

    each = map_grid.each(work)
    layers = []
    used = Points.joined([one for one, _ in each])
    settings = each[0][1]
    for k, (top, bottom) in enumerate(zip(edges.tolist(), edges[1:].tolist())):
        near = int(np.sum(np.abs(points.drift - (top + bottom) / 2) <= bottom - top))
        maps = (map_grid.raster.like(v) for v in values[:, :, k].reshape(4, *values.shape[3:]))
        theta, theta_sd, storage, storage_sd = maps
        layers.append(Layer(top, bottom, theta, theta_sd, storage, storage_sd, near))
        if layers[-1].mark:
            fate = "left empty" if top >= points.drift.max() else "taken from other depths"
            log.warn(f"The layer {layers[-1].name} is {fate}. Points lie {_span(points)}.")
    return Volume(
        layers,
        used,
        settings | {"cell_m": f"{map_grid.raster.cell:g}", "layers_m": ", ".join(map(str, edges))},
    )


def _span(points: Points) -> str:
    return f"{points.drift.min():.2f} to {points.drift.max():.2f} m deep"


def _at_one_depth(points: Points, is_liu: bool, log: Log) -> Points:
    depth = float(np.median(points.drift))
    lead = (
        f"All points are of about the top {rounded(depth)} m, as those of one ground wave are, and "
        "tell nothing of how water changes with depth."
    )
    remedy = "For layers, use echoes from several depths, or a second antenna."
    if is_liu:
        raise InputError(f"{lead} {remedy}")
    log.warn(f"{lead} Other depths are taken to be as wet, with a wide uncertainty. {remedy}")
    return replace(points, drift=np.full_like(points.drift, depth))


def _usable(points: Points, log: Log) -> Points:
    points = points[np.isfinite(np.c_[points.position, points.value, points.drift]).all(axis=1)]
    possible = (points.drift[:, 0] > 0) & (points.value > -0.1) & (points.value <= MOST_WATER)
    if 2 * possible.sum() <= len(points):
        raise InputError(
            "Most points have no depth above 0, or no water content from 0 to 1. Give depth_m in "
            "metres below the surface, and theta in m³/m³, not percent."
        )
    if not possible.all():
        log.warn(
            f"{np.sum(~possible):,} points have an impossible depth or water content; left out."
        )
    return points[possible]


def _thinned(points: Points, spacing: float) -> Points:
    if len(points) <= _MANY_POINTS:
        return points
    classes = np.floor(points.drift[:, 0] / _DEPTH_CLASS)
    parts = [points[classes == one].averaged(spacing / 3) for one in np.unique(classes)]
    return Points.joined(parts)


def _method(
    points: Points, liu_neighbours: int | None, log: Log
) -> tuple[ProfileIdw | ProfileKriging, dict[str, str]]:
    method: ProfileIdw | ProfileKriging
    if liu_neighbours:
        method = ProfileIdw(points, liu_neighbours)
        slope, start = 1000 * method.trend
        name = "Liu et al. (2020)"
        model = f"storage = {rounded(slope, 4)} mm/m x depth {rounded(start, 4, sign=True)} mm"
    else:
        method = ProfileKriging(points, log)
        name = "3D kriging"
        model = str(method.likeness)
    rmse = np.sqrt(np.mean(method.left_out_errors() ** 2))
    log.note(
        f"{name} of {len(points):,} points {_span(points)}. Leaving out each point, its "
        f"mean water content is predicted with an RMSE of {rounded(rmse, 3)}."
    )
    return method, {"method": name, "model": model, "cv_rmse": f"{rmse:.4g}"}


def _fill(
    values: np.ndarray,
    plot: FieldGrid,
    method: ProfileIdw | ProfileKriging,
    edges: np.ndarray,
    points: Points,
) -> None:
    """Water content and storage; by estimate and standard deviation; by layer, row and column."""
    count = len(edges) - 1
    thickness = np.diff(edges)
    mix = np.hstack([(np.eye(count) - np.eye(count, k=1)) / thickness, 1000 * np.eye(count)])
    most = MOST_WATER * np.r_[np.ones(count), 1000 * edges[1:]]
    beyond = 0
    bias = np.median(points.bias)
    for window, cells, centres, _ in plot.windows():
        estimate, sd = method.predict(centres, edges[1:], mix)
        beyond += int(np.sum((estimate != estimate.clip(0, most))[:, :count]))
        both = np.array([estimate.clip(0, most), np.hypot(sd, bias * edges[1:] @ mix)])
        both[:, :, np.tile(edges[:-1] >= points.drift.max(), 2)] = np.nan
        values[(..., *window)][..., cells] = both.reshape(2, -1, 2, count).transpose(2, 0, 3, 1)
    if beyond:
        plot.log.warn(
            f"{beyond:,} cells came out below 0, or wetter than any soil, and are set to that "
            "limit. Use thicker layers."
        )
