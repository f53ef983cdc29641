"""Water content from whichever reading of a survey the samples follow best."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...estimate.drift import water_from_amplitude
from ...log import Finding, Log, list_some
from ...mapping.gridding import MIN_POINTS
from ...mapping.points import subsample
from ...methods import flags
from ...methods.earlytime.measure import NOT_WATER
from ...methods.readings import valid_positions, valid_values
from ...samples import Measurements
from ...samples.selection import from_the_surface, of_survey
from ...soil import LIGHT_SPEED, TOPP, SoilModel
from ...soil.calibration_file import Calibration
from ...soil.model_selection import ModelSelection
from ...soil.models import GENERAL_ERROR, INDICES
from ...soil.outliers import LIKELY_CAUSES, far_from_radar, without_wild
from ...soil.position_error import within_reach
from ...soil.regression import Predictor
from ..radar.guides import guided_count
from ..radar.importing import Survey
from ..radar.measuring import Measurement
from ..radar.methods import METHODS
from ..settings import Method, Settings
from .evidence import Evidence
from .inputs import MapInputs
from .quality import Quality
from .sample_checks import log_calibration

_FEWEST = 3
_MOST = 300
#: Beforehand, a velocity is this many times as likely as an index to be the best predictor.
_VELOCITY = 12.0
#: These indices count twice.
_PUBLISHED = ("aea_inv", "cfa_inv")


@dataclass(frozen=True)
class SampleCalibration:
    """What the samples made of a survey."""

    calibration: Calibration
    selection: ModelSelection
    #: Of each candidate of the selection.
    names: list[str]

    @property
    def disagreement(self) -> str:
        """A sentence, or nothing."""
        each = (
            far_from_radar(one.level - one.centre, one.predictor.level_sd or np.inf)
            for one in self.selection.relations
        )
        far = next(filter(None, each), "")
        return far and f"{far} The map follows the samples, and its uncertainty is widened."

    @property
    def sample_sd(self) -> float:
        """The scatter that is the samples' own, m³/m³."""
        return self.selection.relations[self.selection.best].sample_sd


@dataclass(frozen=True)
class _Candidate:
    inputs: MapInputs
    field: str
    predictor: Predictor

    @property
    def name(self) -> str:
        if self.field != "theta":
            return f"index {self.field}"
        return self.inputs.method.value if len(self.inputs.used) == 1 else "radar's estimate"


def calibrate_inputs(
    evidence: Evidence, samples: Measurements, log: Log
) -> tuple[MapInputs | None, SampleCalibration | None]:
    """Choose the reading that the samples follow best, and calibrate the map's inputs by it.

    The ``evidence`` is uncalibrated. Samples that would only spoil a map are unused.
    """
    plain = MapInputs.of(evidence, log)
    index = MapInputs.of_index(evidence)

    def candidates(mean: float) -> tuple[list[_Candidate], float | None]:
        """``mean`` is the field's water content, as far as it is known."""
        told, expected = _told(evidence, mean, log)
        level = plain if told is evidence else MapInputs.of(told, log)
        every = _candidates(level, mean) if level and level.method is not Method.EARLY_TIME else []
        # No index takes the place of a wave that the user has clicked.
        is_clicked = level and any(
            guided_count(one.lines) for one in level.used if METHODS[one.method].is_dense
        )
        every += _candidates(index, mean) if index and not (every and is_clicked) else []
        return every, expected

    @cache
    def selected(*rows: int) -> ModelSelection:
        some = samples[np.array(rows)]
        return ModelSelection.of([one.predictor for one in every], some.position, some.value, log)

    every, expected = candidates(float(samples.value.mean()))
    if not every:
        log.warn(Finding(_TOO_FEW_READINGS))
        return plain, None
    rows = without_wild(samples, lambda rows: selected(*rows).left_out, log)
    if len(rows) < len(samples):
        every, expected = candidates(float(samples.value[rows].mean()))
        selected.cache_clear()
    selection = selected(*rows)
    if not selection.helps and plain and plain.depth:
        log.warn(Finding(_unused(selection)))
        return plain, None
    if _time_zero(every[selection.best].inputs) is not None and _is_free(evidence):
        # Its time zero came from the samples' mean. Now the field's own is known.
        every, expected = candidates(selection.relations[selection.best].level)
        selection = selected.__wrapped__(*rows)
    best = every[selection.best]
    names = [one.name for one in every]
    soil = _soil_model(best.field, selection)
    if samples.model_sd:
        soil = replace(soil, rmse=float(np.hypot(soil.rmse or 0, samples.model_sd)))
        log.note("The samples are by radar too, so their soil model's error stays in the map's.")
    log_calibration(selection, names, log)
    for notes in (one.buffer.notes for one in best.inputs.used):
        notes[:] = [text for text in notes if text != NOT_WATER]
    sampled = SampleCalibration(_calibration(best, soil, len(rows), expected), selection, names)
    if sampled.disagreement:
        log.warn(Finding(f"{sampled.disagreement} {LIKELY_CAUSES}"))
    return best.inputs.calibrated(soil), sampled


_TOO_FEW_READINGS = "The radar has too few readings to be paired with SAMPLES, so they are unused."


def _unused(selection: ModelSelection) -> str:
    return (
        f"The samples explain nothing: no reading of the radar follows them, and left-out ones are "
        f"missed by {selection.missed:.3f} m³/m³. They are not used, and the map is the radar's "
        "own. Check that each value is in its right row, and that they are of this day."
    )


def near_the_lines(
    survey: Survey, given: Measurements, settings: Settings, log: Log
) -> tuple[Measurements, Settings]:
    """Keep the samples of the survey's place, time and depth, and set how deep they reach.

    Enough must be left.
    """
    traces = np.vstack([line.track.locate(np.arange(line.traces)) for line in survey.lines])
    traces = traces[np.isfinite(traces[:, 0])]
    found = given.placed(survey.frame, traces[0], log)
    found = of_survey(found, {line.date for line in survey.lines}, survey.time, log)
    found, depth = from_the_surface(found, settings.sample_depth or settings.map_depth, log)
    found = found[within_reach(found.position, traces, log)]
    if len(found) < _FEWEST:
        raise InputError(
            f"Only {len(found)} of the samples in {given.name} can be used "
            f"({list_some([found.described(k) for k in range(len(found))])}), and it takes "
            f"{_FEWEST} places. Take about ten, from the driest to the wettest soil: Sample sites "
            "says where."
        )
    if len(found) > _MOST:
        log.note(f"Of the {len(found):,} samples, {_MOST} are enough and are used.")
    settings = replace(settings, sample_depth=depth or settings.sample_depth)
    return found[subsample(len(found), _MOST)], settings


def _told(evidence: Evidence, mean: float, log: Log) -> tuple[Evidence, float | None]:
    """A poor ground wave is read again, knowing the ``mean``. Also what it was told to expect."""
    direct = evidence.of(Method.GROUND_WAVE)
    if not _is_free(evidence) or all(one.quality is Quality.FULL for one in direct):
        return evidence, None
    lacks_air_wave = any(flags.NO_TIME_ZERO in m.readings.flag for one in direct for m in one.lines)
    expected = None if lacks_air_wave else mean
    told = replace(
        evidence.settings, mean_theta=mean if lacks_air_wave else None, expected=expected
    )
    return evidence.measured_again(Method.GROUND_WAVE, told, log.part(1, 1)), expected


def _candidates(inputs: MapInputs, mean: float) -> list[_Candidate]:
    is_index = inputs.method is Method.EARLY_TIME
    found: Measurement = inputs.readings(None if is_index else inputs.sample_depth)
    position = valid_positions(found.lines)
    candidates = []
    traces = sum(len(one.position) for one in found.lines)
    for field in INDICES if is_index else ["theta"]:
        known = np.isfinite((reading := valid_values(found.lines, field)) + position[:, 0])
        if known.sum() < MIN_POINTS or not np.ptp(reading[known]):
            continue
        # A reading that few traces have makes a poor map, however well it suits the samples.
        given = (position[known], reading[known])
        chance = (known.sum() / traces) ** 4
        if field in _PUBLISHED:
            spread = water_from_amplitude(given[1] / np.median(given[1]), mean).std()
            predictor = Predictor(*given, 2 * chance, INDICES[field], spread=float(spread))
        elif is_index:
            predictor = Predictor(*given, chance, INDICES[field])
        else:
            level_sd = np.hypot(GENERAL_ERROR, np.median(valid_values(found.lines, "theta_bias")))
            chance *= _VELOCITY if inputs.is_dense else 1
            predictor = Predictor(*given, chance, level_sd=float(level_sd))
        candidates.append(_Candidate(inputs, field, predictor))
    return candidates


def _is_free(evidence: Evidence) -> bool:
    settings = evidence.settings
    return settings.time_zero is None and settings.mean_theta is None and not settings.sounding


def _time_zero(inputs: MapInputs) -> float | None:
    """Of a ground wave with no air wave, ns."""
    lone: list[Any] = [m for m in inputs.used[0].lines if getattr(m, "lacks_air_wave", False)]
    if not lone or not len(air := valid_values(lone, "air_ns")):
        return None
    return float(np.median(air) - lone[0].line.separation / LIGHT_SPEED)


def _soil_model(field: str, selection: ModelSelection) -> SoilModel:
    relation = selection.relations[selection.best]
    start = float(relation.water(np.zeros(())))
    slope = relation.slope or 1e-30
    errors = selection.rmse, start + slope * relation.surest, relation.slope_sd / abs(slope)
    if field == "theta":
        terms = np.multiply(TOPP.coefficients, slope) + np.eye(4)[0] * start
        model = replace(TOPP, name=f"{TOPP.name}, calibrated", coefficients=tuple(terms.tolist()))
    else:
        low, high = np.quantile(relation.predictor.reading, (0.01, 0.99)).tolist()
        valid = max(low - (high - low) / 2, low / 10), high + (high - low) / 2 + 1e-30
        model = SoilModel(f"a straight line in {field}", (start, slope), 1, valid, quantity=field)
    return replace(model, rmse=errors[0], surest=errors[1], slope_error=errors[2])


def _calibration(
    best: _Candidate, soil: SoilModel, count: int, expected: float | None
) -> Calibration:
    measured = [m for one in best.inputs.used for m in one.lines]
    is_index = best.field != "theta"
    return Calibration(
        soil,
        count,
        tuple(sorted({one.line.frequency for one in measured if one.line.frequency})),
        tuple(sorted({str(one.line.date) for one in measured if one.line.date})),
        (best.inputs.evidence.settings.fraction,) * is_index,
        is_index and bool(valid_values(measured, "gain_db").any()),
        _time_zero(best.inputs),
        None if is_index else expected,
        best.inputs.sample_depth,
    )
