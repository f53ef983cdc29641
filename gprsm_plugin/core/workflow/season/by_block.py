"""A season's maps in the user's own blocks."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.adequacy import Covered
from ...analysis.blocks import Blocks
from ...errors import InputError
from ...geometry.shapes import Shapes
from ...log import BufferedLog, Log, list_some
from ...rasters.source import Source
from ...rasters.stack import Stack
from ...tables.cells import cell_text
from .days import Day

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class BlockMeans:
    """The arrays have a row for each date, and a column for each block."""

    names: list[Any]
    mean: np.ndarray
    #: The spread of the block's cells, and the square metres that have a value.
    sd: np.ndarray
    area: np.ndarray

    @classmethod
    def of(cls, maps: Sequence[Source], shapes: Shapes, field: str, log: Log) -> BlockMeans:
        """Average maps that lie on one grid."""
        blocks = Blocks.of(shapes, field, maps[0].frame(), log)
        rows = []
        for source in maps:
            stack = Stack([source], BufferedLog(log), most=_MOST_CELLS)
            values = np.vstack([bands[0] for _, (bands,) in stack.blocks()])
            cells = Covered(blocks.shapes, replace(stack.grid, values=values), log)
            mean = cells.means(cells.values)
            spread = np.sqrt(cells.means((cells.values - mean[cells.shape]) ** 2))
            rows.append((mean, spread, cells.sums()))
        mean, sd, area = np.transpose(rows, (1, 0, 2))
        if not area.any():
            raise InputError(f"No polygon of {shapes.name} lies on the maps. Check its CRS.")
        if empty := [str(name) for name, one in zip(blocks.names, area.T) if not one.all()]:
            log.warn(f"On some dates, the maps do not reach the blocks named {list_some(empty)}.")
        return cls(blocks.names, mean, sd, area)

    def write(self, path: Path, days: Sequence[Day]) -> None:
        """Write a CSV file with a row for each block and date."""
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow(("block", "date", "mean", "sd", "area_m2"))
            for name, *each in zip(self.names, self.mean.T, self.sd.T, self.area.T):
                for day, mean, sd, area in zip(days, *each):
                    numbers = (f"{mean:.4g}", f"{sd:.3g}") if area else ("", "")
                    table.writerow((cell_text(name), day.date, *numbers, f"{area:.0f}"))
