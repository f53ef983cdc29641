"""Kriging, tile by tile: ordinary, or with the drift that the points carry."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import cKDTree

from .points import Points, evenly, patches
from .variogram import Variogram

#: All cells of a tile share this many neighbours, and so one factorisation.
NEIGHBOURS = 120
#: Up to this many points, all are used for every cell.
FEW_POINTS = 500
#: Tiles fade into each other over this share of their width, so that no seam shows.
_OVERLAP = 0.15
#: Pairs of cell and point that are worked on at once, to stay in the cache.
_BATCH = 60_000
#: With this much noise in the readings, in sills, rounding to single precision is lost in it.
_SINGLE_PRECISION_NOISE = 1e-4


class Kriging:
    """Estimates the field behind noisy readings: it does not pass through them exactly."""

    def __init__(self, variogram: Variogram, neighbours: int | None = None) -> None:
        self.variogram, self._neighbours = variogram, neighbours or NEIGHBOURS
        self._few = neighbours or FEW_POINTS

    def fit(self, points: Points) -> Kriging:
        self._points, self._tile = points, None
        # What is known of the mean and the slopes beforehand, as sums of products.
        self._prior = np.zeros((points.drift.shape[1] + 1, points.drift.shape[1] + 3))
        if len(points) > self._few:
            self._tree = cKDTree(self.variogram.scaled(points.position))
            some = self._tree.data[evenly(len(points), 100)]
            self._tile = 0.7 * float(np.median(self._tree.query(some, [self._neighbours])[0]))
            # One tile shows too little of a drift to tell its slope; the whole survey does.
            for patch in patches(points) if points.drift.size else ():
                white = self._whitened(patch)[1]
                white -= np.outer(white[:, 0], white[:, 0] @ white) / (white[:, 0] @ white[:, 0])
                self._prior += white[:, :-2].T @ white
        return self

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The estimate and its standard deviation, which includes the readings' shared bias."""
        drift = np.zeros((len(position), 0)) if drift is None else drift
        result = np.zeros((len(position), 3))
        for rows, weight, neighbours in self._tiles(position):
            result[rows] += weight[:, None] * self._solve(neighbours, position[rows], drift[rows])
        estimate, bias, variance = result.T
        bias = bias.clip(self._points.bias.min(), self._points.bias.max())
        return estimate, np.sqrt(np.maximum(variance, 0) + bias**2)

    def _tiles(self, position: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, Points]]:
        """For each tile: the positions it reaches, its weight at each, and its neighbours."""
        if self._tile is None or not len(position):
            yield np.arange(len(position)), np.ones(len(position)), self._points
            return
        # Tile centres lie at whole numbers, so a position is among four of them.
        place = self.variogram.scaled(position).T / self._tile
        column, row = corner = np.floor(place)
        upper = ((place - corner - 0.5) / _OVERLAP + 0.5).clip(0, 1)
        shares, reached = (1 - upper, upper), []
        for right, up in product((0, 1), repeat=2):
            weight = shares[right][0] * shares[up][1]
            rows = np.flatnonzero(weight)
            reached.append((rows, weight[rows], column[rows] + right, row[rows] + up))
        rows, weight, column, row = map(np.concatenate, zip(*reached))
        number = (column - column.min()) * (np.ptp(row) + 1) + (row - row.min())
        order = np.argsort(number, kind="stable")
        for same in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
            centre = np.array([column[same[0]], row[same[0]]]) * self._tile
            distance, near = self._tree.query(centre, self._neighbours)
            # Where points crowd, the nearest ones alone would not reach the tile's corners.
            if distance[-1] < self._tile:
                near = self._tree.query_ball_point(centre, self._tile)
            yield rows[same], weight[same], self._points[np.asarray(near)]

    def _whitened(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """The covariance's Cholesky factor; and ones, drift, value and bias, divided by it."""
        matrix = self.variogram.among(points).T
        np.fill_diagonal(matrix, matrix.diagonal() + self.variogram.noise(points))
        factor = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        changes = [column - column[0] for column in (points.value, points.bias)]
        columns = np.column_stack([np.ones(len(points)), points.drift, *changes])
        return factor, solve_triangular(factor, columns, lower=True, check_finite=False)

    def _solve(self, points: Points, position: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """Rows of estimate, bias and variance."""
        variogram, terms = self.variogram, len(self._prior)
        factor, white = self._whitened(points)
        sums = white[:, :terms].T @ white + self._prior
        inverse = np.linalg.inv(sums[:, :terms] + np.diag([0] + [1e-9] * (terms - 1)))
        slopes = inverse @ sums[:, terms:]
        white[:, terms:] -= white[:, :terms] @ slopes

        rough = self._tile and variogram.noise(points).min() > _SINGLE_PRECISION_NOISE
        precision = np.float32 if rough else np.float64
        known, wanted = (
            variogram.scaled(place - points.position[0]).T.astype(precision, order="C")
            for place in (points.position, position)
        )
        factor, white, blur = (a.astype(precision) for a in (factor, white, variogram.blur(points)))
        linked, explained = np.empty((len(position), terms + 2)), np.empty(len(position))
        step = max(_BATCH // len(points), 100)
        for rows in (slice(at, at + step) for at in range(0, len(position), step)):
            square = np.square(wanted[0, rows, None] - known[0])
            square += np.square(wanted[1, rows, None] - known[1])
            square += blur
            link = variogram.correlation(np.sqrt(square, out=square)).T
            link = solve_triangular(factor, link, lower=True, overwrite_b=True, check_finite=False)
            linked[rows], explained[rows] = link.T @ white, np.einsum("ij,ij->j", link, link)
        level = np.array([points.value[0], points.bias[0]])
        expected = np.column_stack([np.ones(len(position)), drift])
        missed = expected - linked[:, :terms]
        variance = 1 - explained + np.einsum("ij,ij->i", missed @ inverse, missed)
        estimates = level + expected @ slopes + linked[:, terms:]
        return np.column_stack([estimates, variogram.sill * variance])
