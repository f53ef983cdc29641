"""Kriging, tile by tile: ordinary, or with the drift that the points carry."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..log import Log
from .patches import patches
from .points import Points
from .system import KrigingSystem, as_known
from .tiles import Tiles
from .variogram.models import Variogram

#: All cells of a tile share this many neighbours, and so one factorisation.
NEIGHBOURS = 120
#: Up to this many points, all are used for every cell.
FEW_POINTS = 500


class Kriging:
    """Estimates the field behind noisy readings: it does not pass through them exactly."""

    def __init__(self, variogram: Variogram, neighbours: int | None = None) -> None:
        self.variogram = variogram
        self._neighbours = neighbours or NEIGHBOURS
        self._few = neighbours or FEW_POINTS
        #: From places and the variogram's variances there, the variances to give instead.
        self.corrected: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None

    def fit(self, points: Points) -> Kriging:
        """Keep the points, and estimate the slopes of any drift from the whole survey."""
        variogram = self.variogram
        terms = points.drift.shape[1] + 1
        self._known = as_known(points, variogram)
        self._biases = (points.bias.min(), points.bias.max())
        self._tiles = Tiles(self._known[:, :2], self._neighbours, self._few)
        self._prior = np.zeros((terms, terms + 2))
        # One tile shows too little of a drift to tell its slope; the whole survey does.
        if self._tiles.width and points.drift.size:
            each = [
                KrigingSystem(variogram, as_known(p, variogram), self._prior)
                for p in patches(points)
            ]
            for sums in (system.sums for system in each):
                self._prior += sums - np.outer(sums[:, 0], sums[0]) / sums[0, 0]
        return self

    def predict(
        self, position: np.ndarray, drift: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The estimate and its standard deviation, which includes the readings' shared bias."""
        drift = np.zeros((len(position), 0)) if drift is None else drift
        wanted = np.column_stack([self.variogram.scaled(position), np.ones(len(position)), drift])
        result = np.zeros((3, len(position)))
        is_exact = not self._tiles.width
        for rows, weight, near in self._tiles(wanted[:, :2]):
            found = self._system(near).predict(wanted.take(rows, axis=0), is_exact)
            for total, column in zip(result, found.T):
                total[rows] += weight * column
        estimate = result[0]
        bias = result[1].clip(*self._biases)
        variance = result[2].clip(0)
        variance = self.corrected(position, variance) if self.corrected else variance
        return estimate, np.sqrt(variance + bias**2)

    def left_out(self, parts: np.ndarray, log: Log) -> np.ndarray:
        """Cross-validate all the points, for each row of ``parts``: see ``KrigingSystem``."""
        place = self._known[:, :2]
        # Leaving a part out of very few neighbours would leave nothing.
        tiles = Tiles(place, max(self._neighbours, NEIGHBOURS), max(self._few, NEIGHBOURS), 1.0)
        result = np.full((len(parts), 2, len(place)), np.nan)
        inside = np.zeros(len(place), bool)
        for rows, _, near in tiles(place, fade=False):
            log.check()
            inside[rows] = True
            system = self._system(near)
            own = inside[near].nonzero()[0]
            result[:, :, near[own]] = [system.left_out(part[near], own) for part in parts]
            inside[rows] = False
        return result

    def _system(self, near: np.ndarray) -> KrigingSystem:
        return KrigingSystem(self.variogram, self._known.take(near, axis=0), self._prior)
