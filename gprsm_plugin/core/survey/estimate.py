"""Measure a survey by every method that applies, and combine what they give into one estimate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..errors import InputError
from ..geostat.gridding import MIN_POINTS
from ..geostat.points import subsample
from ..geostat.regression_kriging import RegressionKriging, SourceCheck, round_depth
from ..log import BufferedLog, Finding, Log, listed
from ..methods import flags
from ..methods.diffractions import DiffractionLine
from ..methods.groundwave.measure import WIDE_ERROR
from ..methods.readings import (
    HUGE,
    OF_ECHOES,
    LineReadings,
    Readings,
    antenna_name,
    antenna_of,
    is_huge,
    main_obstacle,
    valid_readings,
    valid_values,
)
from ..numerals import percent
from ..radar.track import Line
from ..settings import Method, Settings
from ..soil.calibration_file import Calibration
from ..soil.models import (
    GENERAL_ERROR,
    INDICES,
    LIGHT_SPEED,
    TOPP,
    permittivity_of,
    water_content_slope,
)
from .guides import log_unused_guides
from .importing import Survey
from .methods import METHODS, Task, run

#: Where every trace has a reading already, echoes are first looked for in so many lines, as far as
#: so many traces of each.
_TRIED_FIRST = 6
_TRIED_TRACES = 400
#: No index is needed if the ground wave is read in this share of each line's traces.
_NEARLY_ALL = 0.95
#: If a smaller share of the traces has a value, those may be flukes.
_FLUKES = 0.05
#: Below this share, they may be of the wrong event.
_PATCHY = 0.25
#: An echo that nothing bears out needs this score to stand for a whole survey.
_LONE_SCORE = 0.85
#: So many of the best echoes are enough to tell whether any is real.
_BEST = 30
#: A calibration may hold for wetter soil than Topp's equation does, as in peat.
_TOPP_FOR_ANY_SOIL = replace(TOPP, valid=(TOPP.valid[0], 81))

#: The mean and the standard deviation of all soils' water contents, m³/m³.
ANY_SOIL = 0.22, 0.12
#: Depths within this factor cannot be told apart.
_AS_DEEP = 1.5
#: In m, for an antenna of which nothing is known.
_LEAST_FOOTPRINT = 0.02
#: A share of the readings: if the index contradicts more, the user is told.
_MANY_CONTRADICTED = 0.02
#: With a smaller slope than this, even at the end of its error, the index cannot show a wet or dry
#: patch that defeated the readings.
_BLIND = 0.5
#: About so many traces are worked on at once.
_AT_ONCE = 50_000
#: What the estimate at a trace keeps of the readings there.
_KEPT = "guided air_ns ground_ns score echo_ns window_m radius_m"


class Quality(IntEnum):
    """How much of a map a source can carry, from the least to the most."""

    NONE = 0
    #: They count only if something else bears them out.
    DOUBTFUL = 1
    PATCHY = 2
    FULL = 3


@dataclass(frozen=True, eq=False)
class Source:
    """What one method made of one antenna's lines. Water contents are by Topp's equation."""

    method: Method
    #: With the antenna, if the survey has several.
    name: str
    lines: Sequence[LineReadings]
    quality: Quality
    verdict: str
    #: Why the user's settings called for its method, or "".
    called_for: str
    #: What was said while measuring.
    buffer: BufferedLog

    @property
    def is_dense(self) -> bool:
        """Whether it reads every trace, and not only where something echoes."""
        return METHODS[self.method].is_dense


def measure_sources(
    survey: Survey, chosen: Method | None, settings: Settings, log: Log
) -> list[Source]:
    """Run the ``chosen`` method on a survey, or else all that apply and could add something."""
    methods = _methods(survey, chosen, settings)
    soil = _TOPP_FOR_ANY_SOIL if settings.calibration else TOPP
    sources: list[Source] = []
    ends = np.cumsum([0, *(1 if method is Method.EARLY_TIME else 5 for method in methods)])
    for number, (method, why) in enumerate(methods.items()):
        task = Task(survey, settings, log.part(*ends[number : number + 2] / ends[-1]), soil)
        verdict = ""
        if not why and method is Method.EARLY_TIME and _is_complete(sources):
            verdict = "not needed, since nearly every trace has a ground wave."
        elif not why and not METHODS[method].is_dense and _is_not_worth_it(method, task, sources):
            verdict = "none were found in a few stretches, so the rest was not searched."
        if verdict:
            unused = Source(method, method.value, [], Quality.NONE, verdict, why, BufferedLog(log))
            sources.append(unused)
        else:
            # What the user has called for first is the user's to mend, not ours to pass over.
            sources += _measured(method, why, task, may_fail=bool(number or not why))
    log_unused_guides(settings.guides, survey.lines, [METHODS[one].guides for one in methods], log)
    return sources


def verdicts(lead: str, sources: Sequence[Source]) -> str:
    """List what each source gave, under a first sentence."""
    return listed(lead, (f"By {one.name}: {one.verdict}" for one in sources))


def are_diffractions(measured: Sequence[LineReadings]) -> bool:
    """Tell whether readings come from diffractions."""
    return isinstance(measured[0], DiffractionLine)


def rate_traces(measured: Sequence[LineReadings]) -> tuple[Quality, str]:
    """Rate a method that reads every trace, and say why in whole sentences."""
    flag = np.concatenate([one.readings.flag for one in measured])
    good = int(np.sum(flag == ""))
    count = _count(measured)
    share = good / max(int(np.sum(~np.isin(flag, (flags.NO_POSITION, flags.NO_DEPTH)))), 1)
    if good >= MIN_POINTS and share >= _PATCHY:
        return Quality.FULL, count
    if good >= MIN_POINTS and share >= _FLUKES:
        return Quality.PATCHY, f"{count} {main_obstacle(measured)}"
    needed = f"A map takes {MIN_POINTS}, and {percent(_FLUKES)} of all. " if good else ""
    quality = Quality.DOUBTFUL if good >= MIN_POINTS else Quality.NONE
    return quality, f"{count} {needed}{main_obstacle(measured)}"


def rate_diffractions(measured: Sequence[LineReadings], root_depth: float) -> tuple[Quality, str]:
    """Rate the diffractions from no deeper than ``root_depth`` metres, and say why."""
    depth = valid_values(measured, "depth_m")
    count = _count(measured)
    if not sum(len(one.readings) for one in measured):
        return Quality.NONE, "none were found."
    if not len(depth):
        return Quality.NONE, f"{count} {main_obstacle(measured)}"
    if depth.min() > root_depth:
        return Quality.NONE, (
            f"{count} The shallowest echo is {depth.min():.2f} m deep, below the root zone of "
            f"{root_depth:g} m. To map that deep, raise ROOT_DEPTH."
        )
    scores = object_scores(measured, root_depth)
    if len(scores) == 1 and scores[0] < _LONE_SCORE:
        return Quality.DOUBTFUL, f"{count} One faint object in the root zone is little to go by."
    return Quality.FULL if len(scores) >= MIN_POINTS else Quality.PATCHY, count


def object_scores(measured: Sequence[LineReadings], root_depth: float) -> list[float]:
    """Give the scores of the best objects. One that neighbouring lines show counts once."""
    first = measured[0]
    if not isinstance(first, DiffractionLine):
        return [1.0]
    echoes = valid_readings(measured)
    echoes = echoes[echoes.depth_m <= root_depth]
    place = np.c_[echoes.position, echoes.depth_m]
    kept: list[int] = []
    for row in np.argsort(-echoes.score)[:_BEST]:
        if (np.linalg.norm(place[kept] - place[row], axis=1) > first.wavelength / 2).all():
            kept.append(row)
    return echoes.score[kept].tolist()


def _count(measured: Sequence[LineReadings]) -> str:
    rows = sum(len(one.readings) for one in measured)
    return f"{len(valid_values(measured, 'flag')):,} of {rows:,} readings have a value."


def _methods(survey: Survey, chosen: Method | None, settings: Settings) -> dict[Method, str]:
    """Those to try, and why if the user's settings call for them."""
    calibration = Calibration.read(settings.calibration) if settings.calibration else None
    if chosen:
        return {chosen: "METHOD says so"}
    called = {m: why for m, one in METHODS.items() if (why := one.called_for(survey, settings))}
    if not called and calibration and calibration.model.quantity in INDICES:
        return {Method.EARLY_TIME: "the calibration is of one of its indices"}
    return called | {m: "" for m, one in METHODS.items() if one.is_automatic and m not in called}


def _is_complete(sources: list[Source]) -> bool:
    """Whether the ground waves leave no gap for an index to fill."""
    direct = [one for one in sources if one.method is Method.GROUND_WAVE]
    if not direct or any(one.quality < Quality.FULL for one in direct):
        return False
    flag_of_each = (one.readings.flag for source in direct for one in source.lines)
    return all(np.isin(flag, ("", *flags.FINAL)).mean() >= _NEARLY_ALL for flag in flag_of_each)


def _is_not_worth_it(method: Method, task: Task, sources: list[Source]) -> bool:
    lines = task.survey.lines
    stretches = sum(max(line.traces / _TRIED_TRACES, 1) for line in lines)
    if stretches <= 2 * _TRIED_FIRST or all(one.quality < Quality.FULL for one in sources):
        return False
    starts = [lines[row].start(_TRIED_TRACES) for row in subsample(len(lines), _TRIED_FIRST)]
    some = replace(task, survey=replace(task.survey, lines=starts), log=task.log.part(0, 0))
    return all(one.quality < Quality.PATCHY for one in _measured(method, "", some, True))


def _measured(method: Method, why: str, task: Task, may_fail: bool) -> list[Source]:
    antennas: dict[tuple[float, float], list[Line]] = defaultdict(list)
    for line in task.survey.lines:
        antennas[antenna_of(line)].append(line)
    # Each antenna goes by an index of its own. Other methods learn from all of them.
    groups = list(antennas.values()) if method is Method.EARLY_TIME else [task.survey.lines]
    sources = []
    for lines in groups:
        buffer = BufferedLog(task.log)
        found = defaultdict(list)
        try:
            own = replace(task, survey=replace(task.survey, lines=lines), log=buffer)
            for one in run(method, own).lines:
                found[antenna_of(one.line)].append(one)
        except InputError as error:
            if not may_fail and len(groups) == 1:
                raise
            sources.append(Source(method, method.value, [], Quality.NONE, str(error), why, buffer))
        for measured in found.values():
            name = method.value
            if len(antennas) > 1:
                name += f" ({antenna_name(measured[0].line)})"
            if METHODS[method].is_dense:
                quality, verdict = rate_traces(measured)
            else:
                quality, verdict = rate_diffractions(measured, task.settings.deepest)
            sources.append(Source(method, name, measured, quality, verdict, why, buffer))
    return sources


@dataclass(frozen=True)
class Estimate:
    """What a map rests on: the kriging of all that gives a level, or one source's own readings."""

    survey: Survey
    settings: Settings
    sources: list[Source]
    #: The one that sets the depth comes first.
    used: list[Source]
    kriging: RegressionKriging | None

    @property
    def method(self) -> Method:
        """The method that leads."""
        return self.used[0].method

    @property
    def is_dense(self) -> bool:
        """Whether something tells the pattern at every trace."""
        is_proven = bool(self.kriging and self.kriging.drift.is_proven)
        return is_proven or any(one.is_dense for one in self.used)

    @property
    def usual_depth(self) -> float:
        """How deep the leading method senses, m."""
        method = METHODS[self.method]
        depth = max(method.usual_depth(one.lines) for one in self.used if one.method is self.method)
        return depth if method.is_dense else min(depth, self.settings.root_depth)

    def at(self, position: np.ndarray, top: float, bottom: float) -> Readings:
        """Krige the mean between two depths in metres, by Topp's equation."""
        if self.kriging is None:
            raise ValueError("a source that is used alone has readings only along its lines")
        found = self.kriging.predict(position, top, bottom)
        theta = found.value.clip(TOPP.water(np.array(TOPP.valid[0] + 1e-3)))
        n = np.sqrt(permittivity_of(theta))
        names = np.array([*(one.name for one in self.used), Method.EARLY_TIME.value], object)
        return replace(found, value=theta).with_fields(
            velocity=LIGHT_SPEED / n,
            epsilon=n**2,
            epsilon_sd=2 * n * np.hypot(found.noise, found.bias) / water_content_slope(n),
            depth_m=np.full(len(n), float(bottom)),
            model_sd=np.full(len(n), GENERAL_ERROR),
            source=names[found.source],
        )

    def along_lines(self, top: float, bottom: float, log: Log) -> list[LineReadings]:
        """Give the estimate at every trace. A source that is used alone gives its own readings."""
        if self.kriging is None:
            return self.own_lines
        read: dict[Line, list[Readings]] = {line: [] for line in self.survey.lines}
        indices = [one for one in self.sources if one.method is Method.EARLY_TIME]
        for one in (one for source in (*self.used, *indices) for one in source.lines):
            read.get(one.line, []).append(one.readings)
        lines = [line for line, own in read.items() if own]  # others have no rows
        spares = is_huge(lines)
        group = np.cumsum([line.traces for line in lines]) // _AT_ONCE
        found: list[LineReadings] = []
        for number in np.unique(group):
            some = [lines[row] for row in np.flatnonzero(group == number)]
            each = [_at_traces(line, read[line]) for line in some]
            filled = self._filled(Readings.joined(each), top, bottom)
            found += (one.compact(spares) for one in split_by_line(filled, some, each))
            log.progress(len(found) / len(lines))
        return found

    @property
    def own_lines(self) -> list[LineReadings]:
        """The readings of the leading method, with the field ``source``."""
        is_index = self.method is Method.EARLY_TIME
        sources = self.used if is_index else [s for s in self.sources if s.method is self.method]
        name = self.method.value
        return [
            replace(one, readings=one.readings.with_fields(source=_where(one.readings, name)))
            for source in sources
            for one in source.lines
        ]

    def compared(self, depth: float) -> list[tuple[Source, SourceCheck]]:
        """Check each source against the others, for the mean down to ``depth`` metres."""
        return list(zip(self.used, self.kriging.comparisons(depth))) if self.kriging else []

    @property
    def disagreement(self) -> str:
        """A sentence, or nothing."""
        odd = [pair for pair in self.compared(1) if pair[1].disagrees]
        if not odd:
            return ""
        one, found = max(odd, key=lambda pair: abs(pair[1].offset) / (abs(pair[1].weight) + 1))
        others = [other.name for other in self.used if other is not one]
        return (
            f"The sources disagree: the {one.name} reads {abs(found.offset):.3f} m³/m³ "
            f"{'wetter' if found.offset > 0 else 'drier'} than the "
            f"{others[0] if len(others) == 1 else 'others'}, where their errors and depths allow "
            f"{2 * found.offset_sd:.3f}. The map's uncertainty is widened for that."
        )

    @property
    def layer_edges(self) -> list[float]:
        """The depths that part the layers which the readings can tell apart, from 0, m."""
        return [0, *self.kriging.layer_bottoms()] if self.kriging else [0]

    @property
    def profile(self) -> str:
        """A sentence, if the first layer differs from the last."""
        edges = self.layer_edges
        if not self.kriging or len(edges) < 3:
            return ""
        upper, lower = (self.kriging.field_mean(*pair) for pair in (edges[:2], edges[-2:]))
        wetter = upper[0] - lower[0]
        if abs(wetter) < 2 * np.hypot(upper[1], lower[1]):
            return ""
        return (
            f"The top {edges[1]:g} m is about {abs(wetter):.2f} m³/m³ "
            f"{'wetter' if wetter > 0 else 'drier'} than the soil from {edges[-2]:g} to "
            f"{edges[-1]:g} m: see LAYERS."
        )

    def log_to(self, is_sampled: bool, log: Log) -> None:
        """Log why the map rests on these sources, and what was said in measuring them."""
        first = self.used[0]
        why = first.called_for or "no other gives a water content"
        lead = f"Method: {first.method.value}, because {why}."
        if len(self.used) > 1:
            lead = f"Method: one estimate from {len(self.used)} sources, led by the {first.name}."
        if first.called_for and len(self.used) == 1:
            log.note(lead)
        elif first.method is Method.EARLY_TIME and not is_sampled:
            log.warn(verdicts(lead, self.sources))
        else:
            log.note(verdicts(lead, self.sources))
        for one in self.sources:
            if one.called_for and all(one.method is not other.method for other in self.used):
                log.warn(f"The {one.name} is not in the map: {one.verdict}")
        if first.method is not Method.EARLY_TIME or not is_sampled:
            for one in self.used:
                if one is first or not _is_rough(one):
                    one.buffer.flush()
        if first.method is Method.EARLY_TIME and len(_indices(self.sources)) > 1:
            log.warn(
                f"Each antenna's index has a scale of its own, so only the {first.name} is "
                "mapped. For another, choose its files with PATTERN."
            )
        if self.kriging:
            self._log_kriging(self.kriging, log)

    def _log_kriging(self, kriging: RegressionKriging, log: Log) -> None:
        if self.profile:
            log.note(self.profile)
        if self.disagreement:
            advice = "Check the picks in the report, or give SAMPLES."
            log.warn(Finding(f"{self.disagreement} {advice}"))
        if any(_step(one) > 1 for one in self.used):
            log.note(
                "The survey is so large that the estimate draws on every few traces, which widens "
                "its uncertainty. To use all, map it in parts with PATTERN."
            )
        echoes = [valid_readings(one.lines) for one in self.used if are_diffractions(one.lines)]
        deepest = self.settings.deepest
        deeper = sum(np.sum(one.depth_m > deepest) for one in echoes)
        if deeper:
            log.note(f"Echoes below {deepest:g} m (ROOT_DEPTH) are not mapped: {deeper:,}.")
        drift = kriging.drift
        if drift.is_proven and not any(test.is_tested for test in drift.tests.values()):
            log.warn(
                "Only the driest soil gives readings. The early-time signal carries the map from "
                "there to the wetter places, which are much less sure. SAMPLES would check them."
            )
        elif drift.is_proven:
            log.note(
                f"The early-time signal explains {percent(drift.skill)} of the variance of "
                "readings that are left out, and gives the pattern between the readings."
            )
        elif drift.tests:
            log.note("The early-time signal does not predict the readings, and has no weight.")
        if kriging.contradicted > _MANY_CONTRADICTED:
            share = percent(kriging.contradicted)
            log.note(f"It contradicts {share} of the readings, which lose weight.")

    def _filled(self, traces: Readings, top: float, bottom: float) -> Readings:
        """Put the estimate into the rows of traces. None stands in for soil that may be odd."""
        is_live = ~np.isin(traces.flag, flags.FINAL)
        if not is_live.any():
            is_live[0] = True  # so that it has every field
        found = self.at(np.nan_to_num(traces.position[is_live]), top, bottom)
        found = found[(np.cumsum(is_live) - 1).clip(0)]
        drift = self.kriging.drift if self.kriging else None
        is_blind = not drift or abs(drift.slope) + drift.slope_sd < _BLIND
        is_lost = np.isin(traces.flag, flags.SOIL_DEPENDENT) & is_blind & (found.distance > 1)
        is_lost |= np.isin(traces.flag, (*flags.FINAL, flags.OUT_OF_RANGE))
        flag = np.where(is_lost, traces.flag, "")
        more = {name: column for name, column in found.more.items() if name != "distance"}
        filled = replace(found, trace=traces.trace, position=traces.position, more=more)
        filled = filled.with_fields(**traces.more).flagged(is_lost, flags.DEAD)
        return replace(filled, flag=flag)


def combine(survey: Survey, sources: list[Source], settings: Settings, log: Log) -> Estimate | None:
    """Combine all that gives a water content, or else choose an index. None if there is neither."""
    levels = [one for one in sources if one.method is not Method.EARLY_TIME]
    sure = [one for one in levels if one.quality >= Quality.PATCHY]
    # A ground wave with a wide error still counts, but does not lead where echoes carry a map.
    if any(one.quality is Quality.FULL and not one.is_dense for one in sure):
        sure.sort(key=_is_rough)
    is_chosen = len({one.method for one in sources}) == 1
    if is_chosen and len(sure) == 1 and sure[0].is_dense:
        return Estimate(survey, settings, sources, sure, None)
    indices = _indices(sources)
    used = sure or [one for one in levels if one.quality is Quality.DOUBTFUL]
    if used:
        readings = _as_sources(used, survey, settings)
        kriging = RegressionKriging(readings, _as_drift(indices), log)
        if sure or kriging.drift.is_proven or (is_chosen and are_diffractions(used[0].lines)):
            return Estimate(survey, settings, sources, used, kriging)

    def rank(one: Source) -> tuple[float, ...]:
        """By a rule that no soil can change."""
        frequency, separation = antenna_of(one.lines[0].line)
        return sum(each.line.traces for each in one.lines), -separation, frequency

    return Estimate(survey, settings, sources, [max(indices, key=rank)], None) if indices else None


def split_by_line(
    readings: Readings, lines: Sequence[Line], parts: Sequence[Readings]
) -> list[LineReadings]:
    """Part joined readings again, as long as the ``parts`` that they were joined from."""
    ends = np.cumsum([0, *map(len, parts)])
    return [LineReadings(line, readings[a:b]) for line, a, b in zip(lines, ends, ends[1:])]


def _is_rough(source: Source) -> bool:
    is_direct = source.method is Method.GROUND_WAVE and not source.called_for
    return is_direct and np.median(valid_values(source.lines, "theta_sd")) > WIDE_ERROR


def _where(readings: Readings, text: str) -> np.ndarray:
    return np.array(["", text], object)[(readings.flag == "").astype(int)]


def _indices(sources: Sequence[Source]) -> list[Source]:
    """Those of the antennas that felt the soil."""
    carried = {
        antenna_of(one.lines[0].line)
        for one in sources
        if one.method is Method.GROUND_WAVE
        and one.lines
        and np.mean([np.mean(m.readings.flag == flags.OFF_THE_GROUND) for m in one.lines]) > 0.5
    }
    return [
        one
        for one in sources
        if one.method is Method.EARLY_TIME
        and one.quality >= Quality.PATCHY
        and antenna_of(one.lines[0].line) not in carried
    ]


def _step(source: Source) -> int:
    """Of a huge survey, every few traces must do. Their neighbours say much the same."""
    return max(sum(len(one.readings) for one in source.lines) // HUGE, 1)


def _bare(source: Source, *names: str) -> Readings:
    """Its valid readings, with only some of their further fields."""
    each = (one.readings for one in source.lines)
    each = (replace(one, more={name: one.more[name] for name in names}) for one in each)
    return Readings.joined([one[:: _step(source)].valid for one in each])


def _as_sources(used: list[Source], survey: Survey, settings: Settings) -> list[Readings]:
    """Give their readings the fields that the kriging takes."""
    families = [(one.method, one.lines[0].line.frequency) for one in used]
    found = []
    for source, family in zip(used, families):
        readings = _bare(source, "depth_m", "epsilon")
        bias = readings.bias
        if not source.is_dense:
            is_mapped = readings.depth_m <= settings.deepest
            readings = readings[is_mapped]
            # If every object is a false detection, the soil could be any.
            all_false = np.prod(np.subtract(1, object_scores(source.lines, settings.deepest)))
            doubt = np.hypot(np.median(readings.value) - ANY_SOIL[0], ANY_SOIL[1])
            bias = np.hypot(bias[is_mapped], np.sqrt(all_false) * doubt)
        frequency, separation = antenna_of(source.lines[0].line)
        footprint = max(separation, 500 * LIGHT_SPEED / (frequency or np.inf), _LEAST_FOOTPRINT)
        ones = np.ones(len(readings))
        usual = np.median(bias)
        more = {
            "depth_m": readings.depth_m.astype(float),
            "footprint": footprint * ones,
            "method": list(Method).index(source.method) * ones,
            "family": families.index(family) * ones,
        }
        # A wave that is misread is misread in its neighbours too. Each echo errs by itself.
        more["local_bias"] = source.is_dense * (bias - usual).clip(0)
        noise = np.hypot(readings.noise, (bias - usual).clip(0) - more["local_bias"])
        flag = np.full(len(readings), "")
        found.append(replace(readings, flag=flag, noise=noise, bias=usual * ones, more=more))
    return [_at_shared_depth(one, found) for one in found]


def _at_shared_depth(one: Readings, every: list[Readings]) -> Readings:
    """Give antennas of one frequency one round depth, unless one is far wider than the other."""
    if np.ptp(one.depth_m):
        return one
    depths = [s.depth_m[0] for s in every if s.family[0] == one.family[0] and not np.ptp(s.depth_m)]
    deepest = max(depth for depth in depths if depth < _AS_DEEP * one.depth_m[0])
    return one.with_fields(depth_m=np.full(len(one), round_depth(deepest)))


def _as_drift(indices: list[Source]) -> dict[str, Readings]:
    """The two indices that follow wetness for reasons of physics, by their names."""
    found = {}
    for source in indices:
        readings = _bare(source, "aea_inv", "lag_ns")
        for field in ("aea_inv", "lag_ns"):
            is_known = np.isfinite(readings.more[field])
            if is_known.sum() >= max(MIN_POINTS, len(readings) / 2):
                index = replace(readings, value=readings.more[field], quantity=field)
                found[f"index {field}{source.name[len(source.method.value) :]}"] = index[is_known]
    return found


def _at_traces(line: Line, read: list[Readings]) -> Readings:
    """A row for each trace, or for each reading of the ground wave, with all the methods' picks."""
    direct = next((one for one in read if "ground_ns" in one.more), None)
    trace = np.arange(line.traces) if direct is None else direct.trace
    position = line.track.locate(trace)
    flag = np.full(len(trace), "", object)
    more = {name: np.full(len(trace), np.nan) for name in (*_KEPT.split(), *OF_ECHOES)}
    more["guided"][:] = 0
    more["layering"] = np.full(len(trace), "", object)
    for one in read[::-1]:
        rows = np.searchsorted(trace, one.trace).clip(max=len(trace) - 1)
        is_told = np.isin(one.flag, flags.FINAL) & (trace[rows] == one.trace) | (one is direct)
        is_told &= flag[rows] != flags.MANUAL
        flag[rows[is_told]] = one.flag[is_told]
        names = {name: name for name in more.keys() & one.more.keys()}
        is_good = one.flag == ""
        for name, own in (names | (OF_ECHOES if "window_m" in names else {})).items():
            more[name][rows[is_good]] = getattr(one, own)[is_good]
    flag[np.isnan(position[:, 0])] = flags.NO_POSITION
    if direct is None:
        empty = np.full(len(trace), np.nan)
        return Readings(trace, flag, position, empty, empty, empty, more)
    return Readings(trace, flag, position, direct.value, direct.noise, direct.bias, more)
