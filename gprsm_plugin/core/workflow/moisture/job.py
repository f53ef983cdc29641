"""The main job: from a folder of radar lines to a map of water content."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...aliases import renamed
from ...errors import InputError
from ...log import BufferedLog, Finding, Log
from ...methods.readings import main_field, valid_values
from ...methods.repeatability import log_disagreement
from ...rasters.map import Map
from ...runtime.arguments import checked
from ...runtime.blas import one_thread
from ...samples import Measurements, Samples
from ...soil.calibration_file import Calibration
from ..maps.probe_error import ProbeError
from ..maps.result import (
    DEVIATION,
    GridSpec,
    InterpolatedMap,
    area_in,
    quantity_and_unit,
    with_errors,
)
from ..radar.guides import guided_count
from ..radar.importing import Survey, import_survey
from ..radar.measuring import Measurement
from ..radar.methods import METHODS
from ..settings import METHOD_NAMES, MOST_DEPTH, Area, Method, Placement, Settings
from .calibration import SampleCalibration, calibrate_inputs, near_the_lines
from .evidence import antenna_of, run_methods
from .gridding import map_layer, map_readings
from .inputs import MapInputs


@dataclass(frozen=True)
class MoistureMap(InterpolatedMap):
    """The result of ``moisture_map``: the map, and all that it was made from."""

    survey: Survey
    #: The estimate along the lines, or one method's readings; also those that are flagged.
    measurement: Measurement
    #: What the samples made of it, if any were used.
    sampled: SampleCalibration | None
    inputs: MapInputs
    area: GridSpec

    @property
    def calibration(self) -> Calibration | None:
        """The one that the samples gave, if any were used."""
        return self.sampled.calibration if self.sampled else None

    @property
    def depth(self) -> float | None:
        """The map is the mean from the surface to this many metres. An index has none."""
        return self.inputs.depth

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
        estimate = self.inputs.estimate
        own = self.map.raster
        if not (self.depth and self.uncertainty):
            return None, None
        edges = [0, *estimate.kriging.layer_bottoms()] if estimate else []
        if estimate and len(edges) > 2:
            area = GridSpec(own.cell, np.array(own.extent)[[0, 2, 1, 3]], self.area.boundary)
            how = estimate, self.inputs.is_dense
            log = BufferedLog(self.log.part(1, 1))
            each = [map_layer(*how, *pair, area, log) for pair in zip(edges, edges[1:])]
            rasters = [(one.estimate, one.uncertainty or one.estimate) for one in each]
        else:
            edges = [0, self.depth]
            rasters = [(own, self.uncertainty.raster)]
        names = [f"{top:g} to {bottom:g} m" for top, bottom in zip(edges, edges[1:])]
        settings = {k: v for k, v in self.map.settings.items() if k in _OF_ALL_LAYERS}
        settings["layers_m"] = ", ".join(f"{e:g}" for e in edges)
        quantity = quantity_and_unit("theta")[0]
        water, sd = (
            replace(self.map, quantity=what, bands=dict(zip(names, bands)), settings=settings)
            for what, bands in zip((quantity, f"{quantity}, {DEVIATION}"), zip(*rasters))
        )
        return water, sd

    basis = renamed("inputs")


_OF_ALL_LAYERS = ("method", "cell_m", "radar_method", "estimator", "sources", "calibration", "time")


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
        survey = import_survey(folder, placement, log.part(0, 0.06), settings.sounding)
    dates = {line.date for line in survey.lines}
    given = None if samples is None else Samples.of(samples, log).measurements(dates, log)
    chosen = Method(method) if method else None
    return map_survey(survey, str(folder), chosen, settings, area or Area(), given, log)


@one_thread()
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
    inputs, sampled = _inputs(survey, name, chosen, settings, samples, log.part(0.06, 0.6))
    found = inputs.readings(depth := inputs.depth, log.part(0.6, 0.72))
    quantity, unit = quantity_and_unit(field := main_field(found.lines))
    if depth:
        theta, sd = (np.median(valid_values(found.lines, name)) for name in ("theta", "theta_sd"))
        log.note(
            Finding(
                f"The map is the mean of the top {depth:g} m (MAP_DEPTH). Along the lines its "
                f"median is {theta:.3f} m³/m³, with a typical standard deviation of {sd:.3f}."
            )
        )
    else:
        log.warn(
            Finding(
                f"This map is the index {field}, which rises with wetness. It is not water "
                "content. To "
                "make it so, take a few samples where Sample sites says, and give them as SAMPLES."
            )
        )
        log_disagreement(found.lines, log)
    made = map_readings(inputs, found, where, log.part(0.72, 1))
    is_plain = METHODS[inputs.method].is_dense and len(set(map(antenna_of, survey.lines))) == 1
    estimate = Map(
        quantity if is_plain or not depth else f"{quantity}, 0 to {depth:g} m",
        unit,
        {"": made.estimate},
        survey.frame,
        made.settings | _how(inputs, found, sampled),
        {line.date for line in survey.lines},
        found.provenance.field,
    )
    if unit and made.uncertainty:
        estimate.settings["usual_sd"] = f"{np.nanmedian(made.uncertainty.values):.3g}"
    more = ProbeError.of_radar(valid_values(found.lines, "model_sd")) if unit else ProbeError()
    if sampled:
        more = replace(more, small_scale=max(more.small_scale, sampled.sample_sd))
    with_nugget = made.surface.probe_sd if made.surface else None
    maps = with_errors(estimate, made.uncertainty, with_nugget, more)
    return MoistureMap(*maps, made.points, made.surface, log, survey, found, sampled, inputs, where)


def _inputs(
    survey: Survey,
    name: str,
    chosen: Method | None,
    settings: Settings,
    samples: Measurements | None,
    log: Log,
) -> tuple[MapInputs, SampleCalibration | None]:
    if samples and settings.calibration:
        log.warn("CALIBRATION is unused, because SAMPLES make a new one.")
        settings = replace(settings, calibration=None)
    if samples:
        samples, settings = near_the_lines(survey, samples, settings, log)
    guides = [survey.redated(guide) for guide in settings.guides]
    settings = replace(settings, guides=guides)
    evidence = run_methods(survey, chosen, settings, log.part(0, 0.9), bool(samples))
    rest = log.part(0.9, 1)
    inputs, sampled = (
        calibrate_inputs(evidence, samples, rest)
        if samples
        else (MapInputs.of(evidence, rest), None)
    )
    if inputs is None:
        raise evidence.refusal(name)
    inputs.evidence.log_to(inputs.used, bool(sampled), log)
    inputs.log_to(log)
    return inputs, sampled


def _require_depths(settings: Settings) -> None:
    for name in ("map_depth", "sample_depth"):
        if (depth := getattr(settings, name)) and not 0.01 <= depth <= MOST_DEPTH:
            raise InputError(
                f"{name.upper()} is {depth:g}. Give metres, from 0.01 to {MOST_DEPTH:g}."
            )


def _how(
    inputs: MapInputs, found: Measurement, sampled: SampleCalibration | None
) -> dict[str, str]:
    how = {"radar_method": found.method.value}
    if time := inputs.evidence.survey.time:
        how["time"] = f"{time:%H:%M}"
    if inputs.depth:
        how["layers_m"] = f"0, {inputs.depth:g}"
    if inputs.estimate:
        drift = [Method.EARLY_TIME.value] * inputs.estimate.kriging.drift.is_proven
        how["estimator"] = "regression kriging"
        how["sources"] = "; ".join([*(one.name for one in inputs.used), *drift])
    if guided := guided_count(found.lines):
        how["guided_readings"] = str(guided)
    if sampled:
        calibration = sampled.calibration
        how["calibration"] = f"{calibration.model.name}, from {calibration.samples} samples"
    return how
