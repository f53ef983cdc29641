"""The one list of radar methods. A new method needs its function, and a line in ``METHODS``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from ..arguments import checked
from ..errors import InputError
from ..geostat.regression_kriging import round_depth
from ..io.crs import Frame
from ..io.raster import Raster
from ..io.table import Table
from ..log import Log
from ..methods.combined import measure_echoes
from ..methods.earlytime import measure_early_time
from ..methods.focusing import measure_focusing
from ..methods.groundwave.measure import measure_survey
from ..methods.hyperbolas import measure_hyperbolas
from ..methods.readings import USUAL_VELOCITY, LineReadings, antenna_of, valid_values
from ..methods.reflector import measure_reflector
from ..methods.sounding import measure_sounding, sounding_readings
from ..provenance import Provenance
from ..radar.folder import read_radargram
from ..radar.guides import ARCH, GROUND_WAVE, REFLECTOR, guides_on
from ..radar.track import provenance_of
from ..settings import METHOD_NAMES, Method, Settings
from ..soil.calibration_file import Calibration, soil_model
from ..soil.measurements import PROBE_DEPTH
from ..soil.models import PERMITTIVITY, TOPP, SoilModel
from .guides import apply_guides, clicked_depth, log_unused_guides
from .importing import Survey

#: Most echoes that can be read come from about so many wavelengths down.
_ECHO_WAVELENGTHS = 2


@dataclass(frozen=True)
class Task:
    """What a method is given to work on."""

    survey: Survey
    settings: Settings
    log: Log
    #: From permittivity to water content.
    soil: SoilModel


@dataclass(frozen=True)
class RadarMethod:
    """One method, and when and how it is used for a map."""

    measure: Callable[[Task], Sequence[LineReadings]]
    #: How deep a map of one antenna's readings is by default, m.
    usual_depth: Callable[[Sequence[LineReadings]], float]
    #: Whether it applies to any lines; else it must be called for.
    is_automatic: bool = False
    #: The kind of guide that it follows.
    guides: str = ""
    #: The settings that call for it.
    needs: tuple[str, ...] = ()
    #: Whether it reads every trace, and not only where something echoes.
    is_dense: bool = True

    def called_for(self, survey: Survey, settings: Settings) -> str:
        """Say why the settings or the guides call for it; "" if they do not."""
        given = next((name for name in self.needs if getattr(settings, name)), "")
        if given:
            return f"{given.upper()} is given"
        is_clicked = any(guides_on(line, settings.guides, self.guides) for line in survey.lines)
        return "GUIDES has clicks for it" * (is_clicked and bool(self.is_automatic or self.needs))


def _ground_wave(task: Task) -> Sequence[LineReadings]:
    settings = task.settings
    sounding = read_radargram(settings.sounding) if settings.sounding else None
    calibrated_zero, expected = None, settings.expected
    if settings.calibration:  # one of format 3 or 4 may have been fitted with these
        found = Calibration.read(settings.calibration)
        is_same_day = all(str(line.date) in found.dates for line in task.survey.lines if line.date)
        expected = expected or (found.expected if is_same_day else None)
        calibrated_zero = found.time_zero
    return measure_survey(
        task.survey.lines,
        sounding,
        settings.average,
        task.log,
        task.soil,
        air_shot=settings.air_shot,
        time_zero=settings.time_zero,
        calibrated_zero=calibrated_zero,
        mean_theta=settings.mean_theta,
        expected=expected,
        guides=settings.guides,
    )


def _reflector(task: Task) -> Sequence[LineReadings]:
    settings = task.settings
    depth = _reflector_depth(task.survey, task.settings)
    known = settings.depth_sd, settings.expected, task.log, task.soil
    return measure_reflector(task.survey.lines, depth, *known, guides=settings.guides)


def _reflector_depth(
    survey: Survey, settings: Settings
) -> float | Callable[[np.ndarray], np.ndarray]:
    if settings.depth and not settings.depth_raster:
        return settings.depth
    if not (settings.depth or settings.depth_raster) and (
        clicked := clicked_depth(survey.lines, settings.guides)
    ):
        return clicked
    if settings.depth or not settings.depth_raster:
        raise InputError("Give the reflector's depth as either DEPTH or DEPTH_RASTER.")
    settings.depth_raster.require_to_be("depth")
    # Around the lines, in cells fine enough to follow the raster smoothly.
    corners = np.vstack([part[:, :2] for line in survey.lines for part in line.track.parts])
    cell = max(0.02, float(np.sqrt((np.ptp(corners, axis=0) + 1).prod() / 1e7)))
    grid = Raster.covering(np.r_[corners.min(axis=0) - cell, corners.max(axis=0) + cell], cell)
    return grid.like(settings.depth_raster.aligned(grid, survey.frame)).at


def _echoes(task: Task) -> Sequence[LineReadings]:
    lines = task.survey.lines
    settings = task.settings
    return measure_echoes(lines, settings.window, task.log, task.soil, guides=settings.guides)


def _hyperbolas(task: Task) -> Sequence[LineReadings]:
    return measure_hyperbolas(task.survey.lines, task.log, task.soil, guides=task.settings.guides)


def _focusing(task: Task) -> Sequence[LineReadings]:
    return measure_focusing(task.survey.lines, task.settings.window, task.log, task.soil)


def _sounding(task: Task) -> Sequence[LineReadings]:
    if not task.settings.sounding:
        raise InputError("SOUNDING is empty. Choose a WARR or CMP file.")
    path = Path(task.settings.sounding)
    data = read_radargram(path)
    dates = {line.date for line in task.survey.lines}
    if data.date and None not in dates and data.date not in dates:
        raise InputError(f"{path.name} is of {data.date}, so its water content is not used.")
    return [
        sounding_readings(measure_sounding(data, log=task.log, soil=task.soil), data, task.soil)
    ]


def _early_time(task: Task) -> Sequence[LineReadings]:
    lines = task.survey.lines
    settings = task.settings
    log = task.log
    found = Calibration.read(settings.calibration) if settings.calibration else None
    if found and found.model.quantity == PERMITTIVITY:
        log.warn("CALIBRATION is unused: it is for permittivity, not for an index.")
        found = None
    soil, keep = None, False
    if found:
        used = map(antenna_of, lines), [line.date for line in lines], [settings.fraction]
        soil = found.model_for(Path(settings.calibration or "").name, *used, log)
        keep = not found.gain_removed
    window = settings.fraction, settings.average_traces
    return measure_early_time(lines, *window, log, soil, keep_gain=keep)


def _direct_depth(measured: Sequence[LineReadings]) -> float:
    return round_depth(float(valid_values(measured, "depth_m")[0])) or 0.01


def _echo_depth(measured: Sequence[LineReadings]) -> float:
    wavelength = 1000 * USUAL_VELOCITY / (measured[0].line.frequency or np.inf)
    return round_depth(_ECHO_WAVELENGTHS * wavelength) or _own_depth(measured)


def _own_depth(measured: Sequence[LineReadings]) -> float:
    depth = valid_values(measured, "depth_m")
    is_given = len(depth) > 1 and np.ptp(depth) < 1e-6
    return round(float(depth[0]), 3) if is_given else round_depth(float(np.median(depth)))


#: The map's default depth is that of the first with readings. Those that are called for go first.
METHODS = {
    Method.REFLECTOR: RadarMethod(
        _reflector, _own_depth, guides=REFLECTOR, needs=("depth", "depth_raster")
    ),
    Method.GROUND_WAVE: RadarMethod(_ground_wave, _direct_depth, True, GROUND_WAVE, ("sounding",)),
    Method.ECHOES: RadarMethod(_echoes, _echo_depth, True, ARCH, is_dense=False),
    Method.HYPERBOLAS: RadarMethod(_hyperbolas, _echo_depth, guides=ARCH, is_dense=False),
    Method.FOCUSING: RadarMethod(_focusing, _echo_depth, is_dense=False),
    Method.SOUNDING: RadarMethod(_sounding, _own_depth, needs=("sounding",), is_dense=False),
    Method.EARLY_TIME: RadarMethod(_early_time, lambda _: PROBE_DEPTH, True),
}


@dataclass(frozen=True)
class Measurement:
    """The readings of each line, with their positions in the frame's metres."""

    method: Method
    lines: Sequence[LineReadings]
    frame: Frame
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates."""
        return provenance_of([one.line for one in self.lines])

    @property
    def table(self) -> Table:
        """All the readings, flagged ones too, with the fields of the point layer."""
        each = [self._columns(one) for one in self.lines]
        columns = {name: np.concatenate([one[name] for one in each]) for name in each[0]}
        position = self.frame.to_crs(np.vstack([one.position for one in self.lines]))
        return Table(self.provenance.field, list(columns), columns, position, self.frame.crs)

    def write(self, path: Path | str) -> None:
        """Write the readings as points, to a GeoPackage or a shapefile."""
        self.table.write(path)

    def _columns(self, one: LineReadings) -> dict[str, np.ndarray]:
        line = one.line
        readings = one.readings
        count = len(readings.flag)
        columns = {
            "line": np.full(count, line.name),
            "trace": readings.trace.astype(int),
            "date": np.full(count, str(line.date or "")),
            "freq_mhz": np.full(count, line.frequency or np.nan, float),
            "flag": readings.flag,
        }
        return columns | readings.columns


@checked(method=METHOD_NAMES)
def measure(
    survey: Survey, method: Method | str, settings: Settings | None = None, log: Log | None = None
) -> Measurement:
    """Turn the lines of a survey into readings, by one method.

    Parameters
    ----------
    survey
        From ``import_survey``.
    method
        A ``Method`` or its name, such as "ground wave", "hyperbolas" or "early-time signal".
    settings
        The calibration, the guides, and what that method needs, such as a reflector's depth.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Measurement
        Its ``table`` has the fields of the point layer, and goes to ``kriged_map`` and the like.
    """
    method = Method(method)
    settings = settings or Settings()
    log = log or Log()
    found = run(method, Task(survey, settings, log, _soil_of(method, settings)))
    log_unused_guides(settings.guides, survey.lines, [METHODS[method].guides], log)
    return found


def _soil_of(method: Method, settings: Settings) -> SoilModel:
    """The early-time signal reads a calibration of its indices for itself."""
    return TOPP if method is Method.EARLY_TIME else soil_model(settings.calibration)


def run(method: Method, task: Task) -> Measurement:
    """Run one method, and apply the guides to its readings."""
    lines = apply_guides(METHODS[method].measure(task), task.settings.guides, task.log)
    return Measurement(method, lines, task.survey.frame, task.log)
