"""Square tiles whose cells share their neighbours, and so one factorisation."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from .points import subsample

#: Tiles fade into each other over this share of their width, so that no seam shows.
_OVERLAP = 0.15

#: The positions that it reaches, its weight at each, and its neighbours.
Tile = tuple[np.ndarray, np.ndarray, np.ndarray]


class Tiles:
    """Square tiles over the ``known`` positions. With at most ``few`` of them, one holds all.

    ``width`` is a share of the distance out to which the ``neighbours`` usually lie.
    """

    def __init__(self, known: np.ndarray, neighbours: int, few: int, width: float = 0.8) -> None:
        self._tree = cKDTree(known)
        self._neighbours = neighbours
        self.width = 0.0
        if len(known) > few:
            some = known[subsample(len(known), 100)]
            self.width = width * float(np.median(self._tree.query(some, [neighbours])[0]))

    def __call__(self, position: np.ndarray, fade: bool = True) -> Iterator[Tile]:
        """Yield for each tile its positions, their weights, and the known points that it uses."""
        if not self.width or not len(position):
            yield np.arange(len(position)), np.ones(len(position)), np.arange(self._tree.n)
            return
        # Tile centres lie at whole numbers, so a position is among four of them.
        place = position.T / self.width
        column, row = corner = np.floor(place)
        upper = ((place - corner - 0.5) / _OVERLAP + 0.5).clip(0, 1)
        upper = upper if fade else upper.round()
        shares = (1 - upper, upper)
        reached = []
        for right, up in product((0, 1), repeat=2):
            weight = shares[right][0] * shares[up][1]
            rows = np.flatnonzero(weight)
            reached.append((rows, weight[rows], column[rows] + right, row[rows] + up))
        rows, weight, column, row = map(np.concatenate, zip(*reached))
        number = (column - column.min()) * (np.ptp(row) + 1) + (row - row.min())
        order = np.argsort(number, kind="stable")
        starts = np.r_[0, np.flatnonzero(np.diff(number[order])) + 1]
        centres = np.c_[column[order[starts]], row[order[starts]]] * self.width
        found = zip(centres, *self._tree.query(centres, self._neighbours))
        for same, (centre, distance, near) in zip(np.split(order, starts[1:]), found):
            # Where points crowd, the nearest ones alone would not reach the tile's corners.
            is_crowded = distance[-1] < self.width
            every = self._tree.query_ball_point(centre, self.width) if is_crowded else near
            yield rows[same], weight[same], np.asarray(every)
