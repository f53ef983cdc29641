"""Depth layers, from points that each give the mean water content down to some depth.

The points' ``drift`` is that depth, m. What is predicted is sums of stored water, in metres:
``mix`` has a row for each of the ``depths`` and a column for each sum that is wanted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import Legendre
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..algebra import product
from ..errors import InputError
from ..io.raster import MAX_CELLS, Raster
from ..io.units import MOST_WATER
from ..log import Log
from ..numerals import rounded
from .gridding import FieldGrid, MapGrid
from .idw import InverseDistance
from .points import Points, Tiles, clusters, nearest_step, patches
from .variogram import MODELS

#: How much the mean, the slope and the bend of the field's usual profile may be, m3/m3.
_TREND_SD = np.array([1.0, 0.1, 0.03])
_NEIGHBOURS = 120
_FEW_POINTS = 300
_BATCH = 1000

#: Liu et al. fit their trend to the means of classes this many metres deep.
_BIN = 0.1

MOST_LAYERS = 30
#: A layer is known if this many points lie in it, or within half its thickness of it.
_LEAST_NEAR = 3
#: More points than this are averaged, in classes of so many metres of depth.
_MANY_POINTS = 3000
_DEPTH_CLASS = 0.1
#: Depths within this factor cannot be told apart.
_ONE_DEPTH = 1.5


@dataclass(frozen=True)
class ProfileCovariance:
    """The covariance of water content at two spots: Matern 3/2 across, times the same down."""

    sill: float
    range: float
    vertical_range: float
    nugget: float

    def across(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Give the horizontal covariance between two sets of places."""
        return self.sill * MODELS["Matern 3/2"](cdist(one, other) / self.range)

    def stored(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The vertical correlation, integrated from the surface to two depths."""
        scale = self.vertical_range / 4.75

        def twice_integrated(depth: np.ndarray) -> np.ndarray:
            u = np.abs(depth) / scale
            return scale**2 * (2 * u + 3 * np.expm1(-u) + u * np.exp(-u))

        return twice_integrated(one) + twice_integrated(other) - twice_integrated(one - other)

    def among(self, points: Points) -> np.ndarray:
        """Give the covariance matrix of points that are means down to their depths."""
        depth = points.drift
        means = self.stored(depth, depth.T) / (depth * depth.T)
        noise = points.variance + self.nugget * points.nugget_share
        return self.across(points.position, points.position) * means + np.diag(noise)

    def __str__(self) -> str:
        ranges = (
            f"range {rounded(self.range, 3)} m across and {rounded(self.vertical_range, 3)} m down"
        )
        return (
            f"Matern 3/2, {ranges}, sill {rounded(self.sill, 3)}, nugget {rounded(self.nugget, 3)}"
        )


class ProfileKriging:
    """3D kriging about a trend with depth. Each layer is kriged whole, so its error is right."""

    def __init__(self, points: Points, log: Log) -> None:
        self._points = points
        self._deepest = float(points.drift.max())
        self._patches = patches(points)
        self._log = log
        self.likeness = self._likeliest()
        self._tiles = Tiles(points.position, _NEIGHBOURS, _FEW_POINTS)
        self._trend = np.zeros(3)
        self._trend_covariance = np.diag(_TREND_SD**2)
        # One tile shows too little of the trend; the whole survey does.
        if self._tiles.width:
            precision = np.diag(_TREND_SD**-2)
            sums = np.zeros(3)
            for patch in self._patches:
                terms = self._mean_terms(patch)
                weighted = cho_solve(cho_factor(self.likeness.among(patch)), terms).T
                precision = precision + weighted @ terms
                sums = sums + weighted @ patch.value
            self._trend_covariance = np.linalg.inv(precision)
            self._trend = self._trend_covariance @ sums

    def predict(
        self, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sums at each position, and their standard deviations."""
        result = np.zeros((2, len(position), mix.shape[1]))
        for rows, weight, near in self._tiles(position):
            part = self._solve(self._points[near], position[rows], depths, mix)
            result[:, rows] += weight[:, None] * part
        return result[0], np.sqrt(np.maximum(result[1], 0))

    def left_out_errors(self) -> np.ndarray:
        """How far each of some points' values is from what the others predict."""
        near = clusters(self._points)
        inverses = ((np.linalg.inv(self._covariance(self.likeness, p)), p) for p in near)
        errors = [
            i @ (p.value - self._mean_terms(p) @ self._trend) / i.diagonal() for i, p in inverses
        ]
        return np.concatenate(errors)

    def _stored_terms(self, depth: np.ndarray) -> np.ndarray:
        """Below the deepest point, the profile goes on as it ends."""
        sensed = depth.clip(0, self._deepest)
        terms = (Legendre.basis(n, (0, self._deepest)).integ(lbnd=0) for n in range(3))
        return np.transpose([term(sensed) + depth - sensed for term in terms])

    def _mean_terms(self, points: Points) -> np.ndarray:
        return self._stored_terms(points.drift[:, 0]) / points.drift

    def _covariance(self, likeness: ProfileCovariance, points: Points) -> np.ndarray:
        terms = self._mean_terms(points)
        return likeness.among(points) + terms @ self._trend_covariance @ terms.T

    def _likeliest(self) -> ProfileCovariance:
        points = self._points
        deepest = self._deepest
        extent = float(np.linalg.norm(np.ptp(points.position, axis=0)))
        spread = max(points.value.var(), points.variance.mean(), 1e-8)
        closest = max(2 * nearest_step(points.position), extent / 1000)
        # Means say little about how fast the soil changes downwards; a long range would claim much.
        limits = [(0.01 * spread, 100 * spread), (min(closest, extent), 3 * extent)]
        limits += [(deepest / 2, 4 * deepest), (1e-4 * spread, 10 * spread)]
        trends = [(terms := self._mean_terms(p) * _TREND_SD) @ terms.T for p in self._patches]

        def deviance(logarithms: np.ndarray) -> float:
            self._log.check()
            likeness = ProfileCovariance(*np.exp(logarithms))
            total = 0.0
            for patch, trend in zip(self._patches, trends):
                factor = cho_factor(likeness.among(patch) + trend, check_finite=False)
                total += 2 * np.log(factor[0].diagonal()).sum()
                total += patch.value @ cho_solve(factor, patch.value)
            return total

        from scipy.optimize import minimize  # slow to load, and flat maps do not need it

        bounds = np.log(limits)
        guesses = [(spread, extent * share, 2 * deepest, spread / 10) for share in (0.05, 0.2, 0.8)]
        start = min(np.log(guesses).clip(*bounds.T), key=deviance)
        options = {"eps": 1e-3, "ftol": 1e-5, "maxiter": 30}
        found = minimize(deviance, start, method="L-BFGS-B", bounds=bounds, options=options)
        return ProfileCovariance(*np.exp(found.x).tolist())

    def _solve(
        self, points: Points, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> np.ndarray:
        """Estimates and variances."""
        likeness = self.likeness
        terms = self._mean_terms(points)
        wanted = mix.T @ self._stored_terms(depths)
        factor = cholesky(self._covariance(likeness, points), lower=True)
        whiten = solve_triangular(factor, np.eye(len(points)), lower=True).T
        residual = (points.value - terms @ self._trend) @ whiten
        downwards = (likeness.stored(points.drift, depths) / points.drift @ mix).T
        by_trend = wanted @ self._trend_covariance @ terms.T @ whiten
        before = likeness.sill * mix.T @ likeness.stored(depths[:, None], depths) @ mix
        before += wanted @ self._trend_covariance @ wanted.T
        result = np.empty((2, len(position), len(wanted)))
        for rows in (slice(at, at + _BATCH) for at in range(0, len(position), _BATCH)):
            self._log.check()
            across = likeness.across(position[rows], points.position)
            for k in range(len(wanted)):
                link = product(across * downwards[k], whiten) + by_trend[k]
                result[0, rows, k] = wanted[k] @ self._trend + link @ residual
                result[1, rows, k] = before[k, k] - np.einsum("ij,ij->i", link, link)
        return result


class ProfileIdw:
    """Liu et al. (2020), eq. 4 to 10: a straight trend of storage, and weights 1/d in 3D."""

    def __init__(self, points: Points, neighbours: int) -> None:
        self._depth = depth = points.drift[:, 0]
        storage = points.value * depth
        bins = np.floor(depth / _BIN + 1e-9)
        means = np.array([(depth[bins == b].mean(), storage[bins == b].mean()) for b in set(bins)])
        # Points at one depth give no line of their own; then it starts from nothing at the surface.
        means = means if len(means) > 1 else np.r_[means, [(0, 0)]]
        self.trend = np.polyfit(means[:, 0], means[:, 1], 1)
        place = np.c_[points.position, depth]
        self._residuals = Points.of(place, storage - np.polyval(self.trend, depth))
        self._weighting = InverseDistance(1, neighbours).fit(self._residuals)
        self._sd = float(np.sqrt(np.mean((self.left_out_errors() * depth) ** 2)))

    def predict(
        self, position: np.ndarray, depths: np.ndarray, mix: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The method has no error of its own: each depth is given that of the left-out points."""
        places = (np.c_[position, np.full(len(position), depth)] for depth in depths)
        residuals = np.transpose([self._weighting.predict(place)[0] for place in places])
        sums = (np.polyval(self.trend, depths) + residuals) @ mix
        return sums, np.broadcast_to(self._sd * np.linalg.norm(mix, axis=0), sums.shape)

    def left_out_errors(self) -> np.ndarray:
        """Give the error of each point's water content, when predicted from the others."""
        known = self._residuals
        count = min(self._weighting.neighbours + 1, len(known))
        distance, near = cKDTree(known.position).query(known.position, range(2, count + 1))
        predicted = np.average(known.value[near], axis=1, weights=1 / (distance + 1e-30))
        return (known.value - predicted) / self._depth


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
