"""A small copy of a large raster, gathered while its blocks pass."""

from __future__ import annotations

import numpy as np

from .grid import Raster


class Decimator:
    """Keeps every so many cells of the blocks that pass, up to about ``most`` in each band."""

    def __init__(self, grid: Raster, most: int = 500_000) -> None:
        self._grid = grid
        self._parts: list[np.ndarray] = []
        self.step = int(np.ceil(np.sqrt(grid.values.size / most)))

    def add(self, top: int, values: np.ndarray) -> None:
        """Take a block of bands by rows by columns, which begins at the row ``top``."""
        self._parts.append(values[:, -top % self.step :: self.step, :: self.step].copy())

    @property
    def values(self) -> np.ndarray:
        """All that was kept: bands by rows by columns."""
        return np.concatenate(self._parts, axis=1)

    @property
    def rasters(self) -> list[Raster]:
        """Each kept cell is at the centre of a larger one."""
        grid = self._grid
        shift = (self.step - 1) * self._grid.cell / 2
        return [
            Raster(grid.west - shift, grid.north + shift, grid.cell * self.step, v)
            for v in self.values
        ]
