"""From a table of points to a map, by kriging or by inverse distance."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Callable

from ...log import Log
from ...mapping import Covariate, Given, Surface, inverse_distance, krige
from ...mapping.from_readings import depth_metadata
from ...rasters.map import Map
from ...rasters.quantities import screening_for
from ...rasters.source import Source
from ...tables import Table
from ..settings import Area
from .points import TablePoints, points_of
from .result import InterpolatedMap, area_in, quantity_and_unit, with_errors

#: Fields that hold a water content, which is never mapped below 0 even if a reading is.
_WATER = ("theta", "moisture", "vwc", "swc", "water")


def kriged_map(
    table: Table,
    field: str,
    area: Area,
    log: Log,
    *,
    trend: int = 0,
    covariates: Sequence[Source] = (),
    variogram: Given | None = None,
    neighbours: int | None = None,
    keep_all: bool = False,
) -> InterpolatedMap:
    """The settings are those of ``krige``."""
    found = points_of(table, field, log, keep_all)
    guides = [Covariate(one.name, partial(one.aligned, frame=found.frame)) for one in covariates]
    how = partial(krige, trend=trend, covariates=guides, variogram=variogram, neighbours=neighbours)
    return _mapped(found, field, area, how, keep_all, log)


def idw_map(
    table: Table,
    field: str,
    area: Area,
    log: Log,
    *,
    power: float,
    neighbours: int,
    trend: int,
    keep_all: bool = False,
) -> InterpolatedMap:
    """The settings are those of ``inverse_distance``."""
    how = partial(inverse_distance, power=power, neighbours=neighbours, trend=trend)
    return _mapped(points_of(table, field, log, keep_all), field, area, how, keep_all, log)


def _mapped(
    found: TablePoints,
    field: str,
    area: Area,
    interpolate: Callable[..., Surface],
    keep_all: bool,
    log: Log,
) -> InterpolatedMap:
    low = 0.0 if field.lower() in _WATER and not keep_all else None
    where = area_in(area, found.frame)
    screening = screening_for(field, keep_all)
    surface = interpolate(found.points, *where, found.unreadable, log, low=low, screening=screening)
    settings = surface.settings | (depth_metadata(found.depth) if field == "theta" else {})
    about = *quantity_and_unit(field, surface.points.value), {"": surface.estimate}, found.frame
    made = Map(*about, settings, found.dates, source=found.name)
    maps = with_errors(made, surface.uncertainty, surface.probe_sd, found.probe_error)
    return InterpolatedMap(*maps, surface.points, surface)
