"""From what a survey supports to the cells of a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError
from ...estimate.depths import depth_error
from ...log import Finding, Log
from ...mapping import Points, Surface, krige, readings_to_map
from ...mapping.from_readings import warn_if_mixed
from ...mapping.gridding import FieldGrid, MapGrid
from ...methods import flags
from ...methods.lines import HUGE
from ...methods.readings import LineReadings, valid_positions, valid_values
from ...methods.repeatability import line_bias
from ...positioning.track import walked
from ...rasters.grid import Raster
from ...values.numerals import rounded
from ..maps.result import GridSpec
from ..radar.measuring import Measurement
from .along_lines import along_lines
from .estimate import Estimate
from .evidence import antenna_of
from .inputs import MapInputs

#: A line is this many places, to tell the area that was surveyed.
_PLACES_PER_LINE = 200
#: Lines that are nearer than this many metres, or than the antennas, are one.
_SAME_LINE = 0.1


@dataclass(frozen=True)
class ReadingsMap:
    """The cells of a map, and the points that they were made from."""

    estimate: Raster
    uncertainty: Raster | None
    points: Points
    settings: dict[str, str]
    #: With the checks, if it is kriged from values along the lines.
    surface: Surface | None = None


def map_readings(inputs: MapInputs, found: Measurement, area: GridSpec, log: Log) -> ReadingsMap:
    """Fill the cells of the map. ``found`` are the readings of the ``inputs``, at its depth."""
    warn_if_mixed({m.line.date for one in inputs.used for m in one.lines}, set(), log)
    if inputs.estimate and inputs.depth:
        along = None if inputs.own else found
        return map_layer(inputs.estimate, inputs.is_dense, 0, inputs.depth, area, log, along)
    lines = [
        m for m in found.lines if antenna_of(m.line) == antenna_of(inputs.used[0].lines[0].line)
    ]
    other = np.zeros(())
    if inputs.depth:
        other = depth_error(
            float(np.median(valid_values(lines, "theta"))), inputs.sensed, 0, inputs.depth
        )
    return _kriged(lines, other, area, log)


def map_layer(
    estimate: Estimate,
    is_dense: bool,
    top: float,
    bottom: float,
    area: GridSpec,
    log: Log,
    along: Measurement | None = None,
) -> ReadingsMap:
    """Map the soil between two depths, m. ``along`` is the estimate on the lines, if known."""
    if is_dense:
        lines = _each_place_once(
            (along or along_lines(estimate, top, bottom, log.part(0, 0))).lines
        )
        return _kriged(lines, np.zeros(()), area, log)
    kriging = estimate.kriging
    shares = np.linspace(0, 1, _PLACES_PER_LINE)
    lines_of = estimate.evidence.survey.lines
    surveyed = np.vstack([line.track.locate(shares * (line.traces - 1)) for line in lines_of])
    map_grid = MapGrid(Points.of(surveyed, np.zeros(len(surveyed))), *area, None, log)
    theta = map_grid.raster
    sd = map_grid.raster.blank()

    def fill(plot: FieldGrid) -> None:
        for window, cells, centres, _ in plot.windows():
            found = estimate.columns(kriging.predict(centres, top, bottom), top, bottom)
            theta.values[window][cells] = found["theta"]
            sd.values[window][cells] = found["theta_sd"]

    map_grid.each(fill)
    if np.isnan(theta.values).all():
        raise InputError(f"No cell has a water content: {flags.ADVICE[flags.OUT_OF_RANGE]}")
    if kriging.is_level:
        count = sum(len(one.theta) for one in kriging.sources)
        log.warn(
            Finding(
                f"The map is level: {'one reading' if count == 1 else f'{count} readings'} "
                "cannot show "
                "where the soil is wetter or drier. Every cell has the mean for the top "
                f"{bottom:g} m, "
                f"{np.nanmedian(theta.values):.3f} m³/m³ with a standard deviation of "
                f"{rounded(np.nanmedian(sd.values))}. Check the fits in the report."
            )
        )
    settings = {
        "method": "level" if kriging.is_level else "3D kriging",
        "cell_m": f"{theta.cell:g}",
    }
    return ReadingsMap(theta, sd, _readings_of(estimate), settings)


def _kriged(
    lines: Sequence[LineReadings], more: np.ndarray, area: GridSpec, log: Log
) -> ReadingsMap:
    """``more`` is a further shared error."""
    points, unreadable = _points(lines, log)
    points = replace(points, bias=np.sqrt(points.bias**2 + more**2 + line_bias(lines) ** 2))
    log.check()
    surface = krige(points, *area, unreadable, log)
    return ReadingsMap(surface.estimate, surface.uncertainty, points, surface.settings, surface)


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


def _readings_of(estimate: Estimate) -> Points:
    each = [Points.of(one.position, one.theta) for one in estimate.kriging.sources]
    points = Points.joined(each)
    return points[np.isfinite(points.position[:, 0])]


def _each_place_once(measured: Sequence[LineReadings]) -> list[LineReadings]:
    """Without the lines that run along those of another antenna, and have the same estimate."""
    kept: list[LineReadings] = []
    for antenna in sorted({antenna_of(one.line) for one in measured}, reverse=True):
        own = [one for one in measured if antenna_of(one.line) == antenna]
        if kept:
            tree = cKDTree(valid_positions(kept))
            reach = max(antenna[1], _SAME_LINE)
            apart = [tree.query(valid_positions([one]))[0] for one in own]
            own = [one for one, far in zip(own, apart) if np.sum(far > reach) > 0.1 * len(far)]
        kept += own
    return kept
