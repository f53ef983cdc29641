"""From a table of points to a map, by kriging or by inverse distance."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ...errors import InputError
from ...geometry.frame import Frame
from ...log import Log, list_some
from ...mapping.from_readings import depth_metadata, warn_if_mixed
from ...mapping.gridding.drift import Covariate
from ...mapping.interpolate import inverse_distance, krige
from ...mapping.points import Points
from ...mapping.surface import Surface
from ...mapping.variogram.fitting import Given
from ...methods.flags import SOIL_DEPENDENT
from ...methods.readings import SHARED_FIELDS
from ...rasters.map import Map
from ...rasters.quantities import screening_for
from ...rasters.source import Source
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...samples.columns import is_radar
from ...tables import Table
from ...tables.depths import depths_of
from ...tables.reading import as_table
from ...tables.times import dates_of
from ...values.screening import KEEP_THEM, is_stray
from ..settings import Area
from .result import InterpolatedMap, ProbeError, area_in, quantity_and_unit, with_errors

#: Fields that hold a water content, which is never mapped below 0 even if a reading is.
_WATER = ("theta", "moisture", "vwc", "swc", "water")


class TablePoints(NamedTuple):
    """The points of a table that can be mapped, in the metres of their frame."""

    points: Points
    #: Their depth_m, or NaN.
    depth: np.ndarray
    unreadable: np.ndarray
    dates: set[datetime.date | None]
    frame: Frame
    probe_error: ProbeError
    name: str


def fields_to_map(field: str) -> list[str]:
    """List the fields that a map of ``field`` uses, if the table has them."""
    others = "depth_m", "model_sd", "line", "flag", "date", "freq_mhz"
    return [field, f"{field}_sd", f"{field}_bias", *others]


def points_of(table: Table, field: str, log: Log, keep_all: bool = False) -> TablePoints:
    """A radar point with text in ``flag`` is not used."""
    value = table.numbers(field, log)
    placed = table.placed
    # In other people's layers, a field named "flag" can mean anything.
    is_ours = set(SHARED_FIELDS) <= {name.lower() for name in table.fields}
    flag = table.texts("flag") if is_ours else np.full(len(table), "", object)
    usable = placed & np.isfinite(value) & (flag == "")
    if not usable.any():
        raise InputError(
            f"No point of {table.name} has a position and a number in '{field}'. Choose another "
            "field; check the selection, and the flags of radar points."
        )
    if unused := np.sum(~usable):
        log.note(f"Points left out as flagged, or without a number or a place: {unused:,}.")
    reach = 1 if table.crs and table.crs.is_geographic else 1e5
    stray = np.flatnonzero(placed)[is_stray(table.position[placed], reach) & (not keep_all)]
    if usable[stray].any():
        places = list_some([f"({x:.8g}, {y:.8g})" for x, y in table.position[stray]], 3)
        log.warn(
            f"{len(stray):,} points lie far from all others, at {places}; left out. {KEEP_THEM}"
        )
    usable[stray] = placed[stray] = False
    warn_if_mixed(dates := dates_of(table, usable, log), table.distinct("freq_mhz", usable), log)

    if not (is_radar(table) or (table.has("depth_m") and field == "theta")):
        _warn_of_depths(table.only(usable), log)
    frame = table.frame(usable)
    names = table.texts("line")[usable]
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    frame.log_to(log)
    line = np.array([numbers[name] for name in names])
    sd, bias, depth = (table.numbers(name)[usable] for name in fields_to_map(field)[1:4])
    points = Points.of(table.metres(frame, usable), value[usable], sd, bias, line)
    unreadable = table.metres(frame, placed & np.isin(flag, SOIL_DEPENDENT))
    if is_ours and field.lower() == "theta":
        more = ProbeError.of_radar(table.numbers("model_sd")[usable])
    else:  # a new reading has the stated error too
        more = ProbeError(float(np.median(points.variance)) ** 0.5)
    return TablePoints(points, depth, unreadable, dates, frame, more, table.name)


def _warn_of_depths(table: Table, log: Log) -> None:
    """Of cores that have a row for each layer."""
    with suppress(InputError):  # it is then no depth in the soil
        depths = np.unique(np.nan_to_num(depths_of(table, Log())[:, 1]))
        is_repeated = len(np.unique(table.position, axis=0)) < 0.75 * len(table)
        if is_repeated and np.count_nonzero(depths) > 1:
            listed = list_some([f"{depth:g}" for depth in depths if depth])
            log.warn(f"The map mixes several depths ({listed} m). Select the rows of one.")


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
