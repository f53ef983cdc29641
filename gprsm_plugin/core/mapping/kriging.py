"""Ordinary kriging, tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from .points import Points
from .variogram import Variogram

#: All cells of a tile share this many neighbours, and so one factorisation.
_NEIGHBOURS = 200
#: Tiles fade into each other over this share of their width, so that no seam shows.
_OVERLAP = 0.25
_BATCH = 2000


class Kriging:
    """Estimates the field behind noisy readings: it does not pass through them exactly."""

    def __init__(self, variogram: Variogram) -> None:
        self.variogram = variogram

    def fit(self, points: Points) -> Kriging:
        self._points, self._tree = points, cKDTree(points.position)
        self._tile = None
        if len(points) > 2 * _NEIGHBOURS:
            some = points.position[:: 1 + len(points) // 200]
            self._tile = 0.7 * float(np.median(self._tree.query(some, [_NEIGHBOURS])[0]))
        return self

    def predict(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The estimate and its standard deviation, which includes the readings' shared bias."""
        result = np.zeros((len(position), 3))
        for rows, weight, neighbours in self._tiles(position):
            result[rows] += weight[:, None] * self._solve(neighbours, position[rows])
        estimate, bias, variance = result.T
        bias = bias.clip(self._points.bias.min(), self._points.bias.max())
        return estimate, np.sqrt(np.maximum(variance, 0) + bias**2)

    def _tiles(self, position: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, Points]]:
        """For each tile: the positions it reaches, its weight at each, and its neighbours."""
        if self._tile is None or not len(position):
            yield np.arange(len(position)), np.ones(len(position)), self._points
            return
        # Tile centres lie at whole numbers, so a position is among four of them.
        corner, rest = np.divmod(position / self._tile, 1)
        upper = ((rest - 0.5) / _OVERLAP + 0.5).clip(0, 1)
        reached = []
        for side in np.array(list(product((0, 1), repeat=2))):
            weight = np.where(side, upper, 1 - upper).prod(axis=1)
            rows = np.flatnonzero(weight)
            reached.append((rows, weight[rows], corner[rows] + side))
        rows, weight, tile = (np.concatenate(column) for column in zip(*reached))
        order = np.lexsort(tile.T)
        for same in np.split(order, np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1):
            centre = tile[same[0]] * self._tile
            # Where points crowd, the nearest ones alone would not reach the tile's corners.
            near = self._tree.query_ball_point(centre, self._tile)
            if len(near) < _NEIGHBOURS:
                near = self._tree.query(centre, _NEIGHBOURS)[1]
            yield rows[same], weight[same], self._points[np.asarray(near)]

    def _solve(self, points: Points, position: np.ndarray) -> np.ndarray:
        """Rows of estimate, bias and variance."""
        variogram = self.variogram
        factor = variogram.factor(cdist(points.position, points.position), points.noise)

        def whiten(columns: np.ndarray) -> np.ndarray:
            return solve_triangular(factor, columns, lower=True, check_finite=False)

        ones, values = whiten(np.ones(len(points))), whiten(np.c_[points.value, points.bias])
        mean = ones @ values / (ones @ ones)
        residual = values - np.outer(ones, mean)
        results = []
        for batch in np.array_split(position, 1 + len(position) // _BATCH):
            link = whiten(variogram.correlation(cdist(batch, points.position)).T)
            left = 1 - np.einsum("ij,ij->j", link, link) + (1 - ones @ link) ** 2 / (ones @ ones)
            results.append(np.c_[mean + link.T @ residual, variogram.sill * left])
        return np.vstack(results)
