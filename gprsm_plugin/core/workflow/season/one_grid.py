"""Each day's maps on the grid that holds them all."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...geometry.crs import Crs
from ...geometry.frame import Frame
from ...geometry.shapes import enclosing
from ...log import Log
from ...rasters.grid import Raster, box_points
from ...rasters.map import Map
from ...rasters.source import Source
from .days import Day
from .record import DayResult

#: The finest day's cells are used, unless they would be more than this.
_MOST_CELLS = 2_000_000


def shared_grid(
    results: dict[Day, DayResult], log: Log
) -> tuple[dict[Day, DayResult], Raster, Frame]:
    """Lay out one grid, without days that lie elsewhere. Default cells nest, so values stay."""
    frame = _frame(next(iter(results.values())))
    boxes = np.array([_box(one, frame) for one in results.values()])
    meets = (boxes[:, None, :2] < boxes[:, 2:]).all(axis=2)
    meets &= meets.T
    is_here = meets[meets.sum(axis=1).argmax()]
    for day in (day for day, here in zip(results, is_here) if not here):
        log.warn(
            f"{day.label} is left out, because it does not overlap the other dates. Check that it "
            "is of this field, and its positions."
        )
    if not is_here.all():
        here = {day: one for (day, one), kept in zip(results.items(), is_here) if kept}
        return shared_grid(here, log)
    bounds = enclosing(boxes)
    cells = sorted(one.figures["cell"] for one in results.values())
    fitting = (cell for cell in cells if np.prod((bounds[2:] - bounds[:2]) / cell) <= _MOST_CELLS)
    return results, Raster.covering(bounds, next(fitting, cells[-1])), frame


def regridded(
    path: Path, day: Day, result: DayResult, number: int, grid: Raster, frame: Frame, field: str
) -> Map:
    """The attempt's raster of that ``number``, which is at ``path``."""
    how = "average" if result.figures["cell"] < grid.cell else "near"
    raster = grid.like(Source(path, keep_all=True).read(0, grid, frame, how))
    settings = result.settings | {"cell_m": f"{grid.cell:g}"}
    quantity = result.quantities[number]
    return Map(quantity, result.unit, {"": raster}, frame, settings, {day.date}, field)


def _frame(result: DayResult) -> Frame:
    return Frame(Crs.of(result.crs), result.metres_per_unit)


def _box(result: DayResult, frame: Frame) -> np.ndarray:
    own = _frame(result)
    bounds = np.array(result.bounds)
    if own == frame:
        return bounds
    return enclosing(frame.to_metres(own.to_crs(box_points(bounds)), own.crs))
