"""One field's points, and the cells that they speak for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Callable

import numpy as np

from ...errors import InputError
from ...log import Log
from ...rasters.grid import MAX_CELLS, Raster
from ...values.numerals import rounded
from ..points import Points
from ..spacing import Layout
from .coverage import Coverage
from .drift import Covariate, Drift
from .fields import MIN_POINTS

#: Each term of a trend needs this many more places.
_POINTS_PER_TERM = 4
#: Cells are filled in square windows that are at most this many cells wide,
_WINDOW_CELLS = 400
#: and at most this many line spacings.
_WINDOW_SPACINGS = 80

#: Its rows and columns in the raster, which of its cells are covered, and their places and drift.
Window = tuple[tuple[slice, slice], np.ndarray, np.ndarray, np.ndarray]


class FieldGrid:
    """One field of a map: its points, their spacing, and the cells that they cover."""

    #: The cells of the whole map, once the ``MapGrid`` has laid them out.
    raster: Raster

    def __init__(
        self, points: Points, boundary: Any, unreadable: np.ndarray | None, log: Log
    ) -> None:
        self.points = points
        self.log = log
        self.layout = Layout.of(points)
        self.coverage = Coverage(points, self.layout, boundary, unreadable)
        self._drift: Drift | None = None
        #: The map is smooth within so many metres.
        self._smooth = 0.0
        self._has_covariates = False

    def follow(self, trend: int, covariates: Sequence[Covariate]) -> None:
        """Give the points a drift: a polynomial of degree ``trend``, and the covariates."""
        position = self.points.position
        grid = None
        self._has_covariates = bool(covariates)
        if covariates:
            # On the map's own cells if it can be, but out to all the points.
            corners = np.vstack([position, self.coverage.bounds.reshape(2, 2)])
            cell = max(self.raster.cell, np.sqrt(np.ptp(corners, axis=0).prod() / MAX_CELLS * 2))
            grid = Raster.covering(np.r_[corners.min(0) - cell, corners.max(0) + cell], cell)
        self._drift = Drift(trend, covariates, grid, position, self.layout.spacing, self.log)
        drift = self._drift(position)
        self.points = replace(self.points, drift=drift)[np.isfinite(drift).all(axis=1)]
        if len(self.points) < MIN_POINTS + _POINTS_PER_TERM * drift.shape[1] * (drift.shape[1] > 2):
            raise InputError(
                f"{len(self.points)} places are too few for {drift.shape[1]} terms of trend and "
                "covariates. Use more points, a lower TREND or fewer COVARIATES."
            )

    def average(self, size: float) -> None:
        """Join the points in squares of ``size`` metres."""
        blocks = self.points.averaged(size)
        count = len(self.points)
        if MIN_POINTS <= len(blocks) < count:
            self.points = blocks
            self._smooth = size
            self.log.note(
                f"{count:,} points are averaged to {len(blocks):,} in {rounded(size)} m squares."
            )

    def predicted(
        self, predict: Callable[[np.ndarray, np.ndarray], Any], window: Window
    ) -> np.ndarray:
        """Give the rows that ``predict`` makes of places and drift, for a window's covered cells.

        Averaged points tell nothing finer than their squares. Cells that are much smaller are
        therefore interpolated, between predictions at about two to a square.
        """
        (rows, columns), cells, centres, drift = window
        step = int(self._smooth / self.raster.cell / 2 + 0.25)
        if step < 2 or self._has_covariates or not self._drift:
            return np.array(predict(centres, drift))
        (row, down), (column, right) = (
            np.divmod(np.arange(part.start, part.stop), step) for part in (rows, columns)
        )
        top = row[0]
        left = column[0]
        is_used = np.zeros((row[-1] - top + 2, column[-1] - left + 2), bool)
        covered = np.nonzero(cells)
        is_used[row[covered[0]] - top, column[covered[1]] - left] = True
        is_used[1:] |= is_used[:-1].copy()
        is_used[:, 1:] |= is_used[:, :-1].copy()
        steps = (np.argwhere(is_used) + np.array([top, left]))[:, ::-1] * (step, -step)
        places = self.raster.centres(slice(0, 1), slice(0, 1)) + steps * self.raster.cell
        found = np.array(predict(places, self._drift(places)))
        values = np.zeros((len(found), *is_used.shape))
        values[:, is_used] = found
        for axis, node, past in (1, row - top, down[:, None]), (2, column - left, right):
            values = values.take(node, axis) + np.diff(values, axis=axis).take(node, axis) * (
                past / step
            )
        return values[:, cells]

    def windows(self) -> Iterator[Window]:
        """Go through the covered cells, a square window at a time."""
        raster = self.raster
        is_empty = True
        width = int(
            np.clip(_WINDOW_SPACINGS * self.layout.spacing / raster.cell, 20, _WINDOW_CELLS)
        )
        rows, columns = raster.window(self.coverage.bounds)
        corners = list(product(*(range(one.start, one.stop, width) for one in (rows, columns))))
        for done, (top, left) in enumerate(corners):
            self.log.progress(0.4 + 0.6 * done / len(corners))
            bottom, right = min(top + width, rows.stop), min(left + width, columns.stop)
            window = slice(top, bottom), slice(left, right)
            centres = raster.centres(*window)
            drift = self._drift(centres) if self._drift else np.zeros((len(centres), 0))
            covered = self.coverage.covers(centres) & np.isfinite(drift).all(axis=1)
            if covered.any():
                is_empty = False
                cells = covered.reshape(raster.values[window].shape)
                yield window, cells, centres[covered], drift[covered]
        if is_empty:
            raise InputError(
                "No cell lies near the points. Check that BOUNDARY and EXTENT cover them, and that "
                "CELL_SIZE is smaller than the survey."
            )
