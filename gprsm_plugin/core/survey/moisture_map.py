"""The main job: from a folder of radar lines to a map of water content."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ..arguments import checked
from ..errors import InputError
from ..geostat.gridding import FieldGrid, MapGrid
from ..geostat.interpolate import Surface, krige
from ..geostat.maps import (
    DEVIATION,
    GridSpec,
    InterpolatedMap,
    ProbeError,
    area_in,
    quantity_and_unit,
    with_errors,
)
from ..geostat.points import Points, readings_to_map, warn_if_mixed
from ..io.raster import Map, Raster
from ..log import BufferedLog, Finding, Log
from ..methods import flags
from ..methods.readings import (
    HUGE,
    LineReadings,
    antenna_of,
    line_bias,
    log_disagreement,
    quoted_error,
    valid_values,
)
from ..numerals import rounded
from ..radar.track import provenance_of, walked
from ..settings import METHOD_NAMES, MOST_DEPTH, Area, Method, Placement, Settings
from ..soil.calibration_file import Calibration
from ..soil.measurements import Measurements
from ..soil.samples import Samples
from .calibration import CalibratedEstimate, calibrate, near_the_lines
from .estimate import combine, measure_sources, verdicts
from .guides import guided_count
from .importing import Survey, import_survey
from .methods import Measurement

#: A line is this many places, to tell the area that was surveyed.
_PLACES_PER_LINE = 200
#: Lines that are nearer than this many metres, or than the antennas, are one.
_SAME_LINE = 0.1

_OF_ALL_LAYERS = "method cell_m radar_method estimator sources calibration time model_sd"


@dataclass(frozen=True)
class ReadingsMap:
    """The cells of a map, and the points that they were made from."""

    estimate: Raster
    uncertainty: Raster | None
    points: Points
    settings: dict[str, str]
    #: With the checks, if it is kriged from values along the lines.
    surface: Surface | None = None


def grid(
    calibrated: CalibratedEstimate,
    top: float,
    bottom: float,
    area: GridSpec,
    log: Log,
    along: Sequence[LineReadings] | None = None,
) -> ReadingsMap:
    """Map the soil between two depths, m. ``along`` is the same on the lines, if that is known."""
    estimate = calibrated.estimate
    kriging = estimate.kriging
    warn_if_mixed({m.line.date for one in estimate.used for m in one.lines}, set(), log)
    if estimate.is_dense or calibrated.sampled or not kriging:
        lines = _each_place_once(along or calibrated.along_lines(top, bottom, log.part(0, 0)))
        points, unreadable = _points(lines, log)
        points = replace(points, bias=np.hypot(points.bias, line_bias(lines)))
        log.check()
        surface = krige(points, *area, unreadable, log)
        return ReadingsMap(surface.estimate, surface.uncertainty, points, surface.settings, surface)

    # Echoes alone are kriged straight to the cells.
    shares = np.linspace(0, 1, _PLACES_PER_LINE)
    lines_of = estimate.survey.lines
    surveyed = np.vstack([line.track.locate(shares * (line.traces - 1)) for line in lines_of])
    map_grid = MapGrid(Points.of(surveyed, np.zeros(len(surveyed))), *area, None, log)
    theta = map_grid.raster
    sd = map_grid.raster.blank()

    def fill(plot: FieldGrid) -> None:
        for window, cells, centres, _ in plot.windows():
            found = calibrated.at(centres, top, bottom)
            theta.values[window][cells] = found.theta
            sd.values[window][cells] = found.theta_sd

    map_grid.each(fill)
    if np.isnan(theta.values).all():
        raise InputError(f"No cell has a water content: {flags.ADVICE[flags.OUT_OF_RANGE]}")
    if kriging.is_level:
        count = sum(map(len, kriging.sources))
        log.warn(
            Finding(
                f"The map is level: {'one reading' if count == 1 else f'{count} readings'} cannot "
                "show where the soil is wetter or drier. Every cell has the mean for the top "
                f"{bottom:g} m, {rounded(np.nanmedian(theta.values), 3)} m³/m³. Check the fits in "
                "the report."
            )
        )
    settings = {
        "method": "level" if kriging.is_level else "3D kriging",
        "cell_m": f"{theta.cell:g}",
    }
    points = Points.joined([Points.of(one.position, one.value) for one in kriging.sources])
    return ReadingsMap(theta, sd, points[np.isfinite(points.position[:, 0])], settings)


def _points(lines: Sequence[LineReadings], log: Log) -> tuple[Points, np.ndarray]:
    """Those of a huge survey are averaged line by line, as kriging would do to all at once."""
    joined = sum(len(one.position) for one in lines) / (HUGE / 2)
    if joined <= 2:
        return readings_to_map(lines)
    each = []
    gaps = []
    for number, one in enumerate(lines):
        log.check()
        points, unreadable = readings_to_map([one])
        gaps.append(unreadable)
        if len(points) > 1 and (step := np.median(np.diff(walked(points.position)))):
            points = points.averaged(joined * step)
        each.append(replace(points, line=points.line + number))
    return Points.joined(each), np.vstack(gaps)


def _each_place_once(measured: Sequence[LineReadings]) -> list[LineReadings]:
    """Without the lines that run along those of another antenna, and have the same estimate."""
    kept: list[LineReadings] = []
    for antenna in sorted({antenna_of(one.line) for one in measured}, reverse=True):
        own = [one for one in measured if antenna_of(one.line) == antenna]
        if kept and len(valid_values(kept, "flag")):
            tree = cKDTree(valid_values(kept, "position"))
            reach = max(antenna[1], _SAME_LINE)
            apart = [tree.query(valid_values([one], "position"))[0] for one in own]
            own = [one for one, far in zip(own, apart) if np.sum(far > reach) > 0.1 * len(far)]
        kept += own
    return kept


@dataclass(frozen=True)
class MoistureMap(InterpolatedMap):
    """The result of ``moisture_map``: the map, and all that it was made from."""

    survey: Survey
    #: The estimate along the lines, or one method's readings; also those that are flagged.
    measurement: Measurement
    calibrated: CalibratedEstimate
    area: GridSpec

    @property
    def calibration(self) -> Calibration | None:
        """The one that the samples gave, if any were used."""
        return self.calibrated.sampled.calibration if self.calibrated.sampled else None

    @property
    def depth(self) -> float | None:
        """The map is the mean from the surface to this many metres. An index has none."""
        return self.calibrated.depth

    @property
    def layers(self) -> Map | None:
        """A band for each layer that the readings can tell apart. An index has none."""
        return self._layers[0]

    @property
    def layers_sd(self) -> Map | None:
        """The standard deviation of the ``layers``."""
        return self._layers[1]

    @cached_property
    def _layers(self) -> tuple[Map | None, Map | None]:
        own = self.map.raster
        if not (self.depth and self.uncertainty):
            return None, None
        edges = self.calibrated.estimate.layer_edges
        if len(edges) > 2:
            area = GridSpec(own.cell, np.array(own.extent)[[0, 2, 1, 3]], self.area.boundary)
            log = BufferedLog(self.log.part(1, 1))
            each = [grid(self.calibrated, *pair, area, log) for pair in zip(edges, edges[1:])]
            rasters = [(one.estimate, one.uncertainty or one.estimate) for one in each]
        else:
            edges = [0, self.depth]
            rasters = [(own, self.uncertainty.raster)]
        names = [f"{top:g} to {bottom:g} m" for top, bottom in zip(edges, edges[1:])]
        settings = {k: v for k, v in self.map.settings.items() if k in _OF_ALL_LAYERS.split()}
        settings["layers_m"] = ", ".join(f"{e:g}" for e in edges)
        quantity = quantity_and_unit("theta")[0]
        water, sd = (
            replace(self.map, quantity=what, bands=dict(zip(names, bands)), settings=settings)
            for what, bands in zip((quantity, f"{quantity}, {DEVIATION}"), zip(*rasters))
        )
        return water, sd


@checked(method=(*METHOD_NAMES, ""))
def moisture_map(
    folder: Survey | Path | str,
    *,
    method: Method | str | None = None,
    placement: Placement | None = None,
    settings: Settings | None = None,
    area: Area | None = None,
    samples: Samples | Path | str | None = None,
    log: Log | None = None,
) -> MoistureMap:
    """Make a map of water content from a folder of radar lines, as the dialog Moisture map does.

    Read the result's ``log.warnings``: the map may be level, or an index and not water content.

    Parameters
    ----------
    folder
        With the radar files of one day. Each antenna may have a subfolder. Or a survey from
        ``import_survey``.
    method
        One ``Method``, or its name. By default all that apply give one estimate.
    placement
        Which files are read, and where they lie. By default all, by their GNSS fixes.
    settings
        The calibration, the depth of the map, and what single methods need.
    area
        The cell size, the boundary and the extent.
    samples
        A GIS file, or a table with longitude and latitude, with a column named like water or VWC.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    MoistureMap
        ``write`` stores the map. It also has ``uncertainty``, ``probe_sd``, ``depth``, ``layers``,
        ``layers_sd``, ``measurement`` and, from samples, a ``calibration``.
    """
    settings = settings or Settings()
    log = log or Log()
    if isinstance(folder, Survey):
        survey = folder
        folder = survey.lines[0].path.parent
    else:
        others = settings.sounding, settings.air_shot
        survey = import_survey(folder, placement, log.part(0, 0.06), *others)
    dates = {line.date for line in survey.lines}
    given = None if samples is None else Samples.of(samples, log).measurements(dates, log)
    chosen = Method(method) if method else None
    return map_survey(survey, str(folder), chosen, settings, area or Area(), given, log)


def map_survey(
    survey: Survey,
    name: str,
    chosen: Method | None,
    settings: Settings,
    area: Area,
    samples: Measurements | None,
    log: Log,
) -> MoistureMap:
    """Do ``moisture_map`` for a survey that is imported. ``name`` is for a refusal."""
    _require_depths(settings)
    where = area_in(area, survey.frame)
    settings = replace(settings, guides=[survey.redated(guide) for guide in settings.guides])
    if samples and settings.calibration:
        log.warn("CALIBRATION is unused, because SAMPLES make a new one.")
    if samples:
        samples, settings = near_the_lines(
            survey, samples, replace(settings, calibration=None), log
        )

    sources = measure_sources(survey, chosen, settings, log.part(0.06, 0.5))
    estimate = combine(survey, sources, settings, log.part(0.5, 0.55))
    if estimate is None:
        advice = "To see the data, run Import survey, then Radargrams."
        raise InputError(verdicts(f"No map can be made from {name}. {advice}", sources))
    calibrated = calibrate(estimate, samples, log.part(0.55, 0.65))
    calibrated.log_to(log)
    depth = calibrated.depth or 0
    lines = calibrated.along_lines(0, depth, log.part(0.65, 0.72))
    _log_finding(lines, depth, log)
    cells = grid(calibrated, 0, depth, where, log.part(0.72, 1), lines)

    maps = _maps(cells, calibrated, lines)
    if (
        chosen
        and chosen is not Method.EARLY_TIME
        and not (calibrated.sampled and estimate.is_dense)
    ):
        lines = calibrated.own_lines
    points = Measurement(estimate.method, lines, survey.frame, log)
    return MoistureMap(*maps, cells.points, cells.surface, log, survey, points, calibrated, where)


def _log_finding(lines: list[LineReadings], depth: float, log: Log) -> None:
    if depth:
        median = np.median(valid_values(lines, "value"))
        log.note(
            Finding(
                f"The map is the mean of the top {depth:g} m (MAP_DEPTH). Along the lines its "
                f"median is {median:.3f} m³/m³, with {quoted_error(lines)}."
            )
        )
    else:
        log.warn(
            Finding(
                f"This map is the index {lines[0].readings.quantity}, which mostly rises with "
                "wetness, but can fall just after a watering. It is not water content. To make it "
                "so, take a few samples where Sample sites says, and give them as SAMPLES."
            )
        )
        log_disagreement(lines, log)


def _maps(
    cells: ReadingsMap, calibrated: CalibratedEstimate, lines: list[LineReadings]
) -> tuple[Map, Map | None, Map | None, ProbeError]:
    """The map with its two errors, and how it was made."""
    estimate, sampled, depth = calibrated.estimate, calibrated.sampled, calibrated.depth
    survey = estimate.survey
    how = cells.settings | {"radar_method": estimate.method.value}
    if survey.time:
        how["time"] = f"{survey.time:%H:%M}"
    if estimate.kriging:
        names = [one.name for one in estimate.used]
        if estimate.kriging.drift.is_proven:
            names.append(Method.EARLY_TIME.value)
        how |= {"estimator": "regression kriging", "sources": "; ".join(names)}
    guided = guided_count(lines)
    if guided:
        how["guided_readings"] = str(guided)
    more = ProbeError()
    if depth:
        how["layers_m"] = f"0, {depth:g}"
        more = ProbeError.of_radar(valid_values(lines, "model_sd"))
    if depth and cells.uncertainty:
        how["usual_sd"] = f"{np.nanmedian(cells.uncertainty.values):.3g}"
    if sampled:
        how["calibration"] = f"a Gaussian process, from {len(sampled.water)} samples"
        more = replace(more, small_scale=max(more.small_scale, sampled.sample_sd))
    quantity, unit = quantity_and_unit(lines[0].readings.quantity)
    is_one_antenna = len({(line.frequency, line.separation) for line in survey.lines}) == 1
    if depth and not (estimate.used[0].is_dense and is_one_antenna):
        quantity = f"{quantity}, 0 to {depth:g} m"
    dates = {line.date for line in survey.lines}
    field = provenance_of([one.line for one in lines]).field
    made = Map(quantity, unit, {"": cells.estimate}, survey.frame, how, dates, field)
    with_nugget = cells.surface.probe_sd if cells.surface else None
    return with_errors(made, cells.uncertainty, with_nugget, more)


def _require_depths(settings: Settings) -> None:
    for name in ("map_depth", "sample_depth"):
        depth = getattr(settings, name)
        if depth and not 0.01 <= depth <= MOST_DEPTH:
            raise InputError(
                f"{name.upper()} is {depth:g}. Give metres, from 0.01 to {MOST_DEPTH:g}."
            )
