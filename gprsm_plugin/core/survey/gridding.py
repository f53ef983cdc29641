"""Fill the cells of a map from a calibrated estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..log import Finding, Log
from ..mapping.from_readings import readings_to_map, warn_if_mixed
from ..mapping.gridding.field_grid import FieldGrid
from ..mapping.gridding.map_grid import MapGrid
from ..mapping.interpolate import krige
from ..mapping.points import Points
from ..mapping.surface import Surface
from ..methods import flags
from ..methods.lines import HUGE, antenna_of
from ..methods.readings import LineReadings, valid_values
from ..methods.repeatability import line_bias
from ..positioning.track import walked
from ..rasters.grid import Raster
from ..values.numerals import rounded
from ..workflow.maps.result import GridSpec
from .calibration import CalibratedEstimate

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
