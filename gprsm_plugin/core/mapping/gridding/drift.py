"""What the values are expected to follow: a polynomial trend, and covariate rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...errors import InputError
from ...log import Log
from ...rasters.grid import Raster
from ...runtime.arguments import checked
from ..points import subsample

#: A term is left out if it varies this many times less at the points than between them.
_MOST_EXTRAPOLATION = 5.0


@checked()
@dataclass(frozen=True)
class Covariate:
    """A quantity that the values follow, for ``krige``. ``kriged_map`` takes raster files instead.

    Parameters
    ----------
    name
        For messages.
    read
        Takes an empty ``Raster``, and gives the covariate in its cells, NaN where it has none.
    """

    name: str
    read: Callable[[Raster], np.ndarray]


class Drift:
    """Columns for a trend of ``degree`` 0 to 2 and for covariates, which are read onto ``grid``.

    They are mixed so that the readings at ``position`` can tell them apart. Terms that they cannot,
    such as the slope across a single line, are left out.
    """

    def __init__(
        self,
        degree: int,
        covariates: Sequence[Covariate],
        grid: Raster | None,
        position: np.ndarray,
        spacing: float,
        log: Log,
    ) -> None:
        self._degree = degree
        self._centre = position.mean(axis=0)
        self._rasters = [_read(c, grid, position, log) for c in covariates if grid is not None]
        some = position[subsample(len(position), 2000)]
        some = some[np.isfinite(self._terms(some)).all(axis=1)]
        if not len(some):
            raise InputError("No point has a value in all COVARIATES at once. Use fewer of them.")
        wander = np.random.default_rng(0).uniform(-0.5, 0.5, (4, *some.shape)) * spacing
        here = self._terms(some)
        around = self._terms(np.vstack([some, *(some + wander)]))
        around = around[np.isfinite(around).all(axis=1)]
        self._mean = here.mean(axis=0)
        self._mix = np.zeros((0, 0))
        if here.size:
            scale = np.ptp(around, axis=0) + 1e-6 * np.abs(around).max(axis=0) + 1e-300
            size, axes = _principal((around - around.mean(axis=0)) / scale)
            mix = axes[:, size > 1e-4] / size[size > 1e-4] / scale[:, None]
            size, axes = _principal((here - self._mean) @ mix)
            self._mix = mix @ axes[:, size > 1 / _MOST_EXTRAPOLATION]
        if dropped := len(self._mix) - self._mix.shape[1]:
            log.warn(
                f"{dropped} of the {len(self._mix)} terms of the trend and covariates cannot be "
                "told from the others with these points (a single line, or a level or repeated "
                "covariate), and are left out."
            )

    def __call__(self, position: np.ndarray) -> np.ndarray:
        """A row for each position, with NaN where a covariate has no value."""
        return (self._terms(position) - self._mean) @ self._mix

    def _terms(self, position: np.ndarray) -> np.ndarray:
        x, y = (position - self._centre).T
        trend = [x**i * y ** (n - i) for n in range(1, self._degree + 1) for i in range(n + 1)]
        columns = [*trend, *(raster.at(position) for raster in self._rasters)]
        return np.reshape(columns, (len(columns), len(position))).T.astype(float)


def _principal(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The root mean square of the columns along their principal axes, and those axes."""
    squares, axes = np.linalg.eigh(columns.T @ columns / len(columns))
    return np.sqrt(np.maximum(squares, 0)), axes


def _read(covariate: Covariate, grid: Raster, position: np.ndarray, log: Log) -> Raster:
    raster = grid.like(covariate.read(grid))
    missing = int(np.isnan(raster.at(position)).sum())
    if missing > len(position) / 2:
        raise InputError(
            f"{covariate.name} has no value at {missing:,} of the {len(position):,} points. Check "
            "that it covers the field and has the right CRS, or leave it out of COVARIATES."
        )
    if missing:
        log.warn(
            f"{covariate.name} has no value at {missing:,} points. They are left out, and the map "
            "is empty there."
        )
    return raster
