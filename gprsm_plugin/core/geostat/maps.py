"""From a table of points to a map or to depth layers."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from shapely.ops import unary_union

from ..arguments import NOT_NEGATIVE, Between, checked
from ..errors import InputError
from ..io.crs import Crs, Frame
from ..io.depths import depths_of
from ..io.raster import Map, Raster, box_points
from ..io.screening import KEEP_THEM, is_stray
from ..io.shapes import enclosing
from ..io.source import WATER, Source, quantity_of, screening_for
from ..io.table import Table, key
from ..io.table_file import as_table
from ..io.times import dates_of
from ..io.units import is_percent
from ..log import Log, list_some
from ..methods.flags import SOIL_DEPENDENT
from ..methods.readings import OF_ECHOES, SHARED_FIELDS
from ..numerals import parse_numbers
from ..provenance import Provenance
from ..settings import Area
from ..soil.measurements import is_radar
from ..soil.models import GENERAL_ERROR, INDICES
from .gridding import Covariate
from .interpolate import Surface, inverse_distance, krige
from .layers import Volume, depth_layers
from .points import Points, depth_metadata, warn_if_mixed
from .variogram import Given

#: How a probe's few centimetres differ from the half metre that a radar averages, with the probe's
#: own error, m3/m3. No radar survey shows this, so it is assumed.
SMALL_SCALE = 0.015

DEVIATION = "standard deviation"

#: Fields that hold a water content, which is never mapped below 0 even if a reading is.
_WATER = ("theta", "moisture", "vwc", "swc", "water")


@dataclass(frozen=True)
class ProbeError:
    """What a probe differs from a map by, beyond the nugget: standard deviations in m³/m³."""

    small_scale: float = 0.0
    soil_model: float = 0.0

    @classmethod
    def of_radar(cls, model_sd: np.ndarray) -> ProbeError:
        """Give that of radar points. Those with no ``model_sd`` are taken to be uncalibrated."""
        return cls(SMALL_SCALE, float(np.median(np.nan_to_num(model_sd, nan=GENERAL_ERROR))))

    def added_to(self, sd: Raster) -> Raster:
        """Add it to a raster of standard deviations."""
        return replace(
            sd, values=np.hypot(sd.values, float(np.hypot(self.small_scale, self.soil_model)))
        )


@dataclass(frozen=True)
class InterpolatedMap:
    """A map from points, with its uncertainty and its cross-validation."""

    map: Map
    #: Its standard deviation, if the method has one.
    uncertainty: Map | None
    #: The standard deviation against a probe in the cell, and what it has beyond the nugget.
    probe_sd: Map | None
    probe_error: ProbeError
    #: The readings behind it, in metres.
    points: Points
    #: With the checks, if it was interpolated from them.
    surface: Surface | None
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates."""
        return self.map.provenance

    @property
    def cv_rmse(self) -> float | None:
        """The error when whole lines or squares are left out."""
        return self.surface.validation.rmse if self.surface else None

    @property
    def cv_coverage(self) -> float | None:
        """The share of those errors that lie within two standard deviations."""
        return self.surface.validation.coverage if self.surface else None

    def write(self, path: Path | str) -> None:
        """The map as a GeoTIFF."""
        self.map.write(path)


def with_errors(
    made: Map, uncertainty: Raster | None, probe_sd: Raster | None, more: ProbeError
) -> tuple[Map, Map | None, Map | None, ProbeError]:
    """Give a map, its uncertainty, its error against a probe, and what that last one adds."""
    if quantity_of(made.quantity) == WATER and more.small_scale:
        made = replace(made, settings=made.settings | {"model_sd": f"{more.soil_model:g}"})
    if uncertainty is None:
        return made, None, None, more
    quantity = f"{made.quantity}, {DEVIATION}"
    against = more.added_to(probe_sd or uncertainty)
    other = "a probe" if quantity_of(made.quantity) == WATER else "a new reading"
    return (
        made,
        replace(made, quantity=quantity, bands={"": uncertainty}),
        replace(made, quantity=f"{quantity} against {other}", bands={"": against}),
        more,
    )


class GridSpec(NamedTuple):
    """The cell size, bounds and boundary of a map in metres, as ``krige`` takes them."""

    cell: float | None
    bounds: np.ndarray | None
    boundary: Any


def quantity_and_unit(field: str, values: np.ndarray | None = None) -> tuple[str, str]:
    """The quantity that a field holds, and its unit."""
    if field in INDICES:
        return f"Index {field}, not water content", ""
    if field.lower() != "theta":
        return field, ""
    return "Water content", "%" if values is not None and is_percent(values) else "m³/m³"


def index_scale(made: Map) -> tuple[float, bool | None] | None:
    """Give an index map's median, and whether it rises with wetness, if that is known."""
    field = next((name for name in INDICES if made.quantity == quantity_and_unit(name)[0]), None)
    if field is None or not (median := float(np.nanmedian(made.raster.values))) > 0:
        return None
    return median, rises_with_wetness(made.quantity)


def rises_with_wetness(quantity: str) -> bool | None:
    """Tell whether an early-time index does; None if that is not known."""
    chance = next((p for name, p in INDICES.items() if quantity == quantity_and_unit(name)[0]), 0.5)
    return None if chance == 0.5 else chance > 0.5


def area_in(area: Area, frame: Frame) -> GridSpec:
    """Convert the user's area to a frame's metres."""
    bounds = boundary = None
    if area.extent:
        places = frame.to_metres(
            box_points(np.array(area.extent)), Crs.of(area.extent_crs or frame.crs)
        )
        bounds = enclosing(places)
    if area.boundary:
        boundary = unary_union(area.boundary.in_metres(frame))
        if boundary.is_empty:
            raise InputError(
                f"The boundary {area.boundary.name} has no polygon. Choose another one."
            )
    return GridSpec(area.cell_size, bounds, boundary)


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
    unused = np.sum(~usable)
    if unused:
        log.note(f"Points left out as flagged, or without a number or a place: {unused:,}.")
    reach = 1 if table.crs and table.crs.is_geographic else 1e5
    stray = np.flatnonzero(placed)[is_stray(table.position[placed], reach) & (not keep_all)]
    if usable[stray].any():
        places = list_some([f"({x:.8g}, {y:.8g})" for x, y in table.position[stray]], 3)
        log.warn(
            f"{len(stray):,} points lie far from all others, at {places}; left out. {KEEP_THEM}"
        )
    usable[stray] = placed[stray] = False
    dates = dates_of(table, usable, log)
    warn_if_mixed(dates, table.distinct("freq_mhz", usable), log)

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


#: Those that are used if the table has them.
DEPTH_FIELDS = [*fields_to_map("theta"), *OF_ECHOES, "ground_ns"]


@dataclass(frozen=True)
class DepthMaps:
    """Water content in m³/m³ and stored water in mm, each with a band for every layer."""

    volume: Volume
    water: Map
    water_sd: Map
    storage: Map
    storage_sd: Map
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Their field and their dates."""
        return self.water.provenance

    @property
    def points(self) -> Table:
        """Those that were used, each with the number of its layer from 1, or 0 if below all."""
        used = self.volume.points
        frame = self.water.frame
        depth = used.drift[:, 0]
        bottoms = [one.bottom for one in self.volume.layers]
        columns = {
            "theta": used.value,
            "depth_m": depth,
            "storage_mm": 1000 * depth * used.value,
            "band": (np.searchsorted(bottoms, depth) + 1) % (len(bottoms) + 1),
            "flag": np.full(len(depth), ""),
        }
        position = frame.to_crs(used.position)
        return Table(self.water.source, list(columns), columns, position, frame.crs)


@checked(liu_neighbours=NOT_NEGATIVE)
def depth_maps(
    points: Table | Path | str,
    depths: Sequence[float] | str = (0.2, 0.4, 0.6),
    *,
    area: Area | None = None,
    liu_neighbours: int | None = None,
    keep_all: bool = False,
    log: Log | None = None,
) -> DepthMaps:
    """Map the water in each depth layer, from points at many depths, by 3D kriging.

    Parameters
    ----------
    points
        With depth_m, and in theta the mean water content from the surface to that depth.
    depths
        The layers' bottoms, m, from the top down.
    area
        The cell size, the boundary and the extent. By default they come from the points.
    liu_neighbours
        With it, the method is that of Liu et al. (2020), from that many points.
    keep_all
        Whether values that look like codes for "failed", such as -99, are real.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    DepthMaps
        ``water`` in m³/m³ and ``storage`` in mm, each with its ``_sd``, and a band for each layer.
    """
    log = log or Log()
    table = as_table(points, DEPTH_FIELDS, log)
    bottoms = layer_bottoms(depths)
    table.require("depth_m")
    is_echo = np.isfinite(table.numbers("echo_m"))
    if is_echo.any():
        log.note(f"{table.name} holds an estimate for one depth, so its echoes are used instead.")
        own = {key(usual): table[name] for name, usual in OF_ECHOES.items()}
        table = replace(table, columns=table.columns | own).only(is_echo)
    table = _with_antennas_depths(table)
    points_read = points_of(table, "theta", log, keep_all)
    found, depth, _, dates, frame, *_ = points_read
    where = area_in(area or Area(), frame)
    volume = depth_layers(found, depth, bottoms, *where, log, liu_neighbours=liu_neighbours)

    counts = (
        f"{volume.count(one):,} from {one.top:g} to {one.bottom:g} m" for one in volume.layers
    )
    log.note(f"Echoes in each layer: {list_some(list(counts), 20)}.")

    settings = volume.settings | {"model_sd": f"{points_read.probe_error.soil_model:g}"}

    def as_map(quantity: str, unit: str, bands: dict[str, Raster]) -> Map:
        return Map(quantity, unit, bands, frame, settings, dates, source=table.name)

    water, unit = quantity_and_unit("theta")
    within = {one.name: one for one in volume.layers}
    above = {f"0 to {one.bottom:g} m{one.mark}": one for one in volume.layers}
    return DepthMaps(
        volume,
        as_map(water, unit, {k: one.theta for k, one in within.items()}),
        as_map(f"{water}, {DEVIATION}", unit, {k: one.theta_sd for k, one in within.items()}),
        as_map("Stored water", "mm", {k: one.storage for k, one in above.items()}),
        as_map(f"Stored water, {DEVIATION}", "mm", {k: o.storage_sd for k, o in above.items()}),
        log,
    )


def _with_antennas_depths(table: Table) -> Table:
    """A ground wave's depth is worked out from its own water content, and is no profile."""
    depth = table.numbers("depth_m")
    is_direct = np.isfinite(table.numbers("ground_ns") + depth) & np.isnan(table.numbers("echo_m"))
    frequency = np.nan_to_num(table.numbers("freq_mhz"))
    for rows in (is_direct & (frequency == one) for one in np.unique(frequency[is_direct])):
        depth[rows] = np.median(depth[rows])
    return replace(table, columns=table.columns | {"depth_m": depth})


def layer_bottoms(text: Sequence[float] | str) -> list[float]:
    """A first 0 is the surface."""
    depths = parse_numbers(text) if isinstance(text, str) else list(text)
    if depths is None:
        raise InputError(f"DEPTHS is '{text}'. Give numbers in metres, such as 0.2,0.4,0.6.")
    return depths[1:] if depths[:1] == [0] else depths
