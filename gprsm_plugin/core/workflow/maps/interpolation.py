"""From a table of points to a map, by kriging or by inverse distance."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Callable

from ...log import Log
from ...mapping import Covariate, Given, Surface, inverse_distance, krige
from ...mapping.from_readings import depth_metadata
from ...rasters.map import Map
from ...rasters.quantities import screening_for
from ...rasters.source import Source
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...tables import Table
from ...tables.reading import as_table
from ..settings import Area
from .points import TablePoints, fields_to_map, points_of
from .result import InterpolatedMap, area_in, quantity_and_unit, with_errors

#: Fields that hold a water content, which is never mapped below 0 even if a reading is.
_WATER = ("theta", "moisture", "vwc", "swc", "water")


@checked(trend=Between(0, 2), neighbours=NOT_NEGATIVE)
def kriged_map(
    points: Table | Path | str,
    field: str = "theta",
    *,
    area: Area | None = None,
    trend: int = 0,
    covariates: Sequence[Source | Path | str] = (),
    variogram: Given | None = None,
    neighbours: int | None = None,
    keep_all: bool = False,
    log: Log | None = None,
) -> InterpolatedMap:
    """Map a field of points by kriging, with the uncertainty of every cell.

    Parameters
    ----------
    points
        A GIS file, a table with longitude and latitude, or the ``table`` of a ``Measurement``.
    field
        The field to map. Its errors are in the same name with _sd and _bias, if the points have
        those.
    area
        The cell size, the boundary and the extent. By default they come from the points.
    trend
        The degree of a polynomial across the field: 0, 1 or 2.
    covariates
        Rasters that the values follow, such as NDVI, for kriging with external drift.
    variogram
        What is known of it. The rest is fitted by restricted maximum likelihood.
    neighbours
        How many points each cell draws on. By default 120, or all of up to 500.
    keep_all
        Whether values that look like codes for "failed", such as -99, are real.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    InterpolatedMap
        With ``map``, ``uncertainty``, ``probe_sd``, ``cv_rmse`` and ``cv_coverage``.
    """
    log = log or Log()
    found = points_of(as_table(points, fields_to_map(field), log), field, log, keep_all)
    rasters = [Source.of(one, log) for one in covariates]
    guides = [Covariate(one.name, partial(one.aligned, frame=found.frame)) for one in rasters]
    how = partial(krige, trend=trend, covariates=guides, variogram=variogram, neighbours=neighbours)
    return _mapped(found, field, area, how, keep_all, log)


@checked(power=Between(0, 20), neighbours=Between(1, 1000), trend=Between(0, 2))
def idw_map(
    points: Table | Path | str,
    field: str = "theta",
    *,
    area: Area | None = None,
    power: float = 2.0,
    neighbours: int = 16,
    trend: int = 1,
    keep_all: bool = False,
    log: Log | None = None,
) -> InterpolatedMap:
    """Map a field of points by inverse distance weighting, after taking off a trend.

    Parameters
    ----------
    points
        A GIS file, a table with longitude and latitude, or the ``table`` of a ``Measurement``.
    field
        The field to map. Its errors are in the same name with _sd and _bias, if the points have
        those.
    area
        The cell size, the boundary and the extent. By default they come from the points.
    power
        Weights fall with distance to this power.
    neighbours
        How many points, after averaging, each cell draws on.
    trend
        The degree of a polynomial across the field: 0, 1 or 2.
    keep_all
        Whether values that look like codes for "failed", such as -99, are real.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    InterpolatedMap
        With ``map`` and ``cv_rmse``. The method gives no uncertainty.
    """
    log = log or Log()
    table = as_table(points, fields_to_map(field), log)
    how = partial(inverse_distance, power=power, neighbours=neighbours, trend=trend)
    return _mapped(points_of(table, field, log, keep_all), field, area, how, keep_all, log)


def _mapped(
    found: TablePoints,
    field: str,
    area: Area | None,
    interpolate: Callable[..., Surface],
    keep_all: bool,
    log: Log,
) -> InterpolatedMap:
    low = 0.0 if field.lower() in _WATER and not keep_all else None
    where = area_in(area or Area(), found.frame)
    screening = screening_for(field, keep_all)
    surface = interpolate(found.points, *where, found.unreadable, log, low=low, screening=screening)
    settings = surface.settings | (depth_metadata(found.depth) if field == "theta" else {})
    about = *quantity_and_unit(field, surface.points.value), {"": surface.estimate}, found.frame
    made = Map(*about, settings, found.dates, source=found.name)
    maps = with_errors(made, surface.uncertainty, surface.probe_sd, found.probe_error)
    return InterpolatedMap(*maps, surface.points, surface, log)
