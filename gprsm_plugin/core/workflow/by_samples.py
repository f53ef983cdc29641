"""Water content from whichever reading of a survey the samples follow best."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..estimate.pattern import water_by_weakness
from ..log import Log
from ..mapping.canvas import MIN_POINTS
from ..mapping.points import evenly
from ..methods import flags
from ..methods.earlytime import NOT_WATER
from ..methods.readings import valued, valued_places
from ..soil import LIGHT_SPEED, TOPP, SoilModel
from ..soil.calibration_file import Calibration
from ..soil.contest import Contest
from ..soil.models import GENERAL_ERROR, INDICES
from ..soil.nearby import within_reach
from ..soil.relation import Predictor
from .basis import Basis
from .evidence import Evidence
from .importing import Survey
from .measuring import Measurement
from .sample_checks import tell_samples
from .samples import Samples
from .settings import Method
from .verdict import Support

_FEWEST, _MOST = 3, 300
#: Beforehand, a velocity is this many times as likely as an index to be the best guide. The two
#: published indices count twice.
_VELOCITY, _PUBLISHED = 12.0, ("aea_inv", "cfa_inv")


@dataclass(frozen=True)
class Sampled:
    """What the samples made of a survey."""

    calibration: Calibration
    contest: Contest
    #: Of each of the contest's relations.
    names: list[str]

    @property
    def disagreement(self) -> str:
        """A sentence, or nothing."""
        odd = next((one for one in self.contest.relations if one.excess), None)
        if odd is None:
            return ""
        return (
            f"The sources disagree: the samples are {abs(odd.level - odd.centre):.3f} m³/m³ "
            f"{'wetter' if odd.excess > 0 else 'drier'} than the radar's velocities say. The map "
            "follows the samples, and its uncertainty is widened."
        )

    @property
    def sample_sd(self) -> float:
        return self.contest.relations[self.contest.winner].sample_sd


@dataclass(frozen=True)
class _Candidate:
    basis: Basis
    field: str
    predictor: Predictor

    @property
    def name(self) -> str:
        if self.field != "theta":
            return f"index {self.field}"
        return self.basis.method.value if len(self.basis.used) == 1 else "radar's estimate"


def by_samples(
    evidence: Evidence, places: np.ndarray, water: np.ndarray, log: Log
) -> tuple[Basis | None, Sampled | None]:
    """The ``evidence`` is uncalibrated. Samples that would only spoil a map are unused."""
    plain, index = Basis.of(evidence, log), Basis.of_index(evidence)

    def contested(mean: float) -> tuple[list[_Candidate], Contest, float | None]:
        """``mean`` is the field's water content, as far as it is known."""
        told, expected = _told(evidence, mean, log)
        level = plain if told is evidence else Basis.of(told, log)
        every = _candidates(level, mean) if level and level.method is not Method.EARLY_TIME else []
        every += _candidates(index, mean) if index else []
        return every, Contest.of([one.predictor for one in every], places, water, log), expected

    every, contest, expected = contested(float(water.mean()))
    if not every or (not contest.helps and plain and plain.depth):
        log.warn(_unused(contest) if every else _TOO_FEW_READINGS)
        return plain, None
    if _time_zero(every[contest.winner].basis) is not None and _is_free(evidence):
        # Its time zero came from the samples' mean. Now the field's own is known.
        every, contest, expected = contested(contest.relations[contest.winner].level)
    best, names = every[contest.winner], [one.name for one in every]
    soil = _soil_model(best.field, contest)
    tell_samples(contest, names, log)
    for notes in (one.trial.notes for one in best.basis.used):
        notes[:] = [text for text in notes if text != NOT_WATER]
    sampled = Sampled(_calibration(best, soil, len(water), expected), contest, names)
    if sampled.disagreement:
        log.warn(f"{sampled.disagreement} Check their unit, their day and SAMPLE_DEPTH.")
    return best.basis.calibrated(soil), sampled


_TOO_FEW_READINGS = "The radar has too few readings to be paired with SAMPLES, so they are unused."


def _unused(contest: Contest) -> str:
    return (
        f"The samples explain nothing: no reading of the radar follows them, and left-out ones are "
        f"missed by {contest.missed:.3f} m³/m³. They are not used, and the map is the radar's own. "
        "Check that each value is in its right row, and that they are of this day."
    )


def near_the_lines(survey: Survey, given: Samples, log: Log) -> tuple[np.ndarray, np.ndarray]:
    """The places and water contents of the samples that can be used. Enough must."""
    places, water = given.placed(survey.frame, {line.date for line in survey.lines}, log)
    traces = np.vstack([line.track.locate(np.arange(line.traces)) for line in survey.lines])
    rows = np.flatnonzero(within_reach(places, traces[np.isfinite(traces[:, 0])], log))
    if len(rows) < _FEWEST:
        raise InputError(
            f"Only {len(rows)} of the samples in {given.table.name} can be used, and it takes "
            f"{_FEWEST}. Take about ten, from the driest to the wettest soil: Sample sites says "
            "where."
        )
    if len(rows) > _MOST:
        log.note(f"Of the {len(rows):,} samples, {_MOST} are enough and are used.")
    rows = rows[evenly(len(rows), _MOST)]
    return places[rows], water[rows]


def _told(evidence: Evidence, mean: float, log: Log) -> tuple[Evidence, float | None]:
    """A poor ground wave is read again, knowing the ``mean``. Also what it was told to expect."""
    direct = evidence.of(Method.GROUND_WAVE)
    if not _is_free(evidence) or all(one.support is Support.FULL for one in direct):
        return evidence, None
    is_lone = any(flags.NO_TIME_ZERO in m.readings.flag for one in direct for m in one.lines)
    expected = None if is_lone else mean
    told = replace(evidence.settings, mean_theta=mean if is_lone else None, expected=expected)
    return evidence.measured_again(Method.GROUND_WAVE, told, log.part(1, 1)), expected


def _candidates(basis: Basis, mean: float) -> list[_Candidate]:
    is_index = basis.method is Method.EARLY_TIME
    found: Measurement = basis.readings(None if is_index else basis.sample_depth)
    position, candidates = valued_places(found.lines), []
    traces = sum(len(one.position) for one in found.lines)
    for field in INDICES if is_index else ["theta"]:
        known = np.isfinite((reading := valued(found.lines, field)) + position[:, 0])
        if known.sum() < MIN_POINTS or not np.ptp(reading[known]):
            continue
        # A reading that few traces have makes a poor map, however well it suits the samples.
        given, chance = (position[known], reading[known]), (known.sum() / traces) ** 4
        if field in _PUBLISHED:
            spread = water_by_weakness(given[1] / np.median(given[1]), mean).std()
            predictor = Predictor(*given, 2 * chance, INDICES[field], spread=float(spread))
        elif is_index:
            predictor = Predictor(*given, chance, INDICES[field])
        else:
            level_sd = np.hypot(GENERAL_ERROR, np.median(valued(found.lines, "theta_bias")))
            chance *= _VELOCITY if basis.is_dense else 1
            predictor = Predictor(*given, chance, level_sd=float(level_sd))
        candidates.append(_Candidate(basis, field, predictor))
    return candidates


def _is_free(evidence: Evidence) -> bool:
    settings = evidence.settings
    return settings.time_zero is None and settings.mean_theta is None and not settings.sounding


def _time_zero(basis: Basis) -> float | None:
    """Of a ground wave with no air wave, ns."""
    lone: list[Any] = [m for m in basis.used[0].lines if getattr(m, "is_lone", False)]
    if not lone or not len(air := valued(lone, "air_ns")):
        return None
    return float(np.median(air) - lone[0].line.separation / LIGHT_SPEED)


def _soil_model(field: str, contest: Contest) -> SoilModel:
    relation = contest.relations[contest.winner]
    start, slope = float(relation.water(np.zeros(()))), relation.slope or 1e-30
    errors = contest.rmse, start + slope * relation.surest, relation.slope_sd / abs(slope)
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
    measured, is_index = [m for one in best.basis.used for m in one.lines], best.field != "theta"
    return Calibration(
        soil,
        count,
        tuple(sorted({one.line.frequency for one in measured if one.line.frequency})),
        tuple(sorted({str(one.line.date) for one in measured if one.line.date})),
        (best.basis.evidence.settings.fraction,) * is_index,
        is_index and bool(valued(measured, "gain_db").any()),
        _time_zero(best.basis),
        None if is_index else expected,
        best.basis.sample_depth,
    )
