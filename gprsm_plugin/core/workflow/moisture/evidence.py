"""All that the radar methods make of a survey. This is the one rule for which of them are tried."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...log import BufferedLog, Log, listed
from ...mapping.points import subsample
from ...methods import flags
from ...methods.groundwave.matching.tracker import HIDING
from ...methods.readings import LineReadings, valid_values
from ...positioning import Line
from ...soil import LIGHT_SPEED
from ...soil.calibration_file import Calibration
from ...soil.models import INDICES
from ..radar.guides import log_unused_guides
from ..radar.importing import Survey
from ..radar.measuring import Measurement, run
from ..radar.methods import METHODS, Task
from ..settings import Method, Settings
from .quality import HOPELESS, Quality, rate_diffractions, rate_traces

#: Where every trace has a reading already, echoes are first looked for in so many lines, as far as
#: so many traces of each.
_TRIED_FIRST = 6
_TRIED_TRACES = 400
#: No index is surer than this, m³/m³. It is left out if this share of each line's traces are.
_SURE = 0.003
_NEARLY_ALL = 0.95
#: A ground wave's reach is known only within a range of this factor. It varies as much with the
#: wetness, which tells nothing of a profile.
_ONE_DEPTH = 1.8


@dataclass(frozen=True, eq=False)
class MethodResult:
    """What one method made of one antenna's lines."""

    method: Method
    #: With the antenna, if the survey has several.
    name: str
    lines: Sequence[LineReadings]
    quality: Quality
    verdict: str
    #: What was said while measuring.
    buffer: BufferedLog

    @cached_property
    def depths(self) -> np.ndarray:
        """How deep each valued reading reaches, m."""
        return depths_of(self.method, self.lines)


def depths_of(method: Method, lines: Sequence[LineReadings]) -> np.ndarray:
    """Tell how deep each valued reading of one antenna reaches, m."""
    depth = valid_values(lines, "depth_m")
    low, own, high = np.quantile(depth, (0.1, 0.5, 0.9))
    if method is not Method.GROUND_WAVE or high > _ONE_DEPTH * low:
        return depth
    usual = METHODS[method].usual_depth(lines)
    is_usual = max(usual / own, own / usual) < _ONE_DEPTH**0.5
    return np.full(len(depth), usual if is_usual else own)


@dataclass(frozen=True)
class Evidence:
    """The results of all the methods that were tried on a survey."""

    survey: Survey
    settings: Settings
    #: The methods that were tried, and why if the user's settings called for them.
    methods: dict[Method, str]
    #: In the order of the methods.
    results: list[MethodResult]
    log: Log

    @property
    def is_chosen(self) -> bool:
        """Whether one method alone was asked for."""
        return len(self.methods) == 1

    def calibrated_to(self, method: Method) -> float | None:
        """How deep the samples of the user's calibration reached, m; for topsoil methods."""
        path = self.settings.calibration
        is_shallow = method in (Method.GROUND_WAVE, Method.EARLY_TIME)
        return Calibration.read(path).depth if path and is_shallow else None

    def of(self, method: Method) -> list[MethodResult]:
        """Give the results of one method, one for each antenna."""
        return [one for one in self.results if one.method is method]

    def levels(self, least: Quality) -> list[MethodResult]:
        """Give the results that measure water content by velocity, of that quality or better."""
        return [f for f in self.results if f.method is not Method.EARLY_TIME and f.quality >= least]

    @property
    def indices(self) -> list[MethodResult]:
        """Of antennas that felt the soil."""
        direct = (one for result in self.of(Method.GROUND_WAVE) for one in result.lines)
        carried = {antenna_of(m.line) for m in direct if flags.OFF_THE_GROUND in m.readings.flag}
        found = [one for one in self.of(Method.EARLY_TIME) if one.quality >= Quality.PATCHY]
        return [one for one in found if antenna_of(one.lines[0].line) not in carried]

    def measurement(self, results: Sequence[MethodResult]) -> Measurement:
        """Join results of one method."""
        lines = [line for one in results for line in one.lines]
        return Measurement(results[0].method, lines, self.survey.frame, self.log)

    def measured_again(self, method: Method, settings: Settings, log: Log) -> Evidence:
        """Run one method again, with other ``settings``."""
        own = _results(method, Task(self.survey, settings, log, HOPELESS), True)
        each = [own if one is method else self.of(one) for one in self.methods]
        return replace(self, results=[one for some in each for one in some])

    def refusal(self, name: str) -> InputError:
        """Make the error that says why each method gives no map."""
        lead = (
            f"No map can be made from {name}. To see the data, run Import survey, then Radargrams."
        )
        return InputError(listed(lead, self._verdicts))

    def log_to(self, used: Sequence[MethodResult], is_sampled: bool, log: Log) -> None:
        """Log why the map rests on the ``used`` results, and what was said in measuring them."""
        method = used[0].method
        why = self.methods[used[0].method]
        lead = f"Method: {method.value}, because {why or 'no other gives a water content'}."
        if is_sampled:  # the samples have chosen
            log.note(listed("What the radar gave:", self._verdicts))
        elif why and len(used) == 1:
            log.note(lead)
        elif method is Method.EARLY_TIME:
            log.warn(listed(lead, self._verdicts))
        else:
            several = f"Method: one estimate from {len(used)} sources, led by the {used[0].name}."
            log.note(listed(several if len(used) > 1 else lead, self._verdicts))
        for one in self.results:
            if self.methods[one.method] and all(one.method is not u.method for u in used):
                log.warn(f"The {one.name} is not in the map: {one.verdict}")
        for one in used:
            one.buffer.flush()

    @property
    def _verdicts(self) -> list[str]:
        return [f"By {one.name}: {one.verdict}" for one in self.results]


def run_methods(
    survey: Survey, chosen: Method | None, settings: Settings, log: Log, has_samples: bool = False
) -> Evidence:
    """Run the ``chosen`` method on a survey, or else all that apply and could add something."""
    methods = _methods(survey, chosen, settings)
    results: list[MethodResult] = []
    ends = np.cumsum([0, *(_effort(method, survey.lines[0]) for method in methods)])
    for number, (method, why) in enumerate(methods.items()):
        part = log.part(*ends[number : number + 2] / ends[-1])
        task = Task(survey, settings, part, 0 if why else HOPELESS)
        verdict = ""
        if not why and method is Method.EARLY_TIME and not has_samples and _is_complete(results):
            verdict = "not needed, since nearly every trace has a sure reading."
        elif not why and not METHODS[method].is_dense and _is_not_worth_it(method, task, results):
            verdict = "none were found in a few stretches, so the rest was not searched."
        if verdict:
            results.append(
                MethodResult(method, method.value, [], Quality.NONE, verdict, BufferedLog(log))
            )
        else:
            # What the user has called for first is the user's to mend, not ours to pass over.
            results += _results(method, task, may_fail=bool(number or not why))
    log_unused_guides(settings.guides, survey.lines, [METHODS[one].guides for one in methods], log)
    return Evidence(survey, settings, methods, results, log)


def antenna_of(line: Line) -> tuple[float, float]:
    """Give a line's frequency in MHz and separation in m; 0 if not known."""
    return line.frequency or 0, line.separation or 0


def _methods(survey: Survey, chosen: Method | None, settings: Settings) -> dict[Method, str]:
    calibration = Calibration.read(settings.calibration) if settings.calibration else None
    if chosen:
        return {chosen: "METHOD says so"}
    called = {m: why for m, one in METHODS.items() if (why := one.called_for(survey, settings))}
    if not called and calibration and calibration.model.quantity in INDICES:
        return {Method.EARLY_TIME: "the calibration is of one of its indices"}
    return called | {m: "" for m, one in METHODS.items() if one.is_automatic and m not in called}


def _effort(method: Method, line: Line) -> int:
    """A guess at its share of the time. Close antennas mostly leave the work to the echoes."""
    frequency, separation = antenna_of(line)
    is_close = separation * frequency / 1000 / LIGHT_SPEED < HIDING
    return 1 if method is Method.EARLY_TIME or METHODS[method].is_dense == is_close else 7


def _is_complete(results: list[MethodResult]) -> bool:
    """Whether one antenna's ground wave leaves no gap and no error for an index to make up for."""
    direct = [one for one in results if one.method is Method.GROUND_WAVE]
    if len(direct) != 1 or direct[0].quality < Quality.FULL:
        return False
    return all(
        np.sum(valid_values([one], "theta_sd") < _SURE)
        >= _NEARLY_ALL * np.sum(~np.isin(one.readings.flag, (flags.DEAD, flags.NO_POSITION)))
        for one in direct[0].lines
    )


def _is_not_worth_it(method: Method, task: Task, results: list[MethodResult]) -> bool:
    lines = task.survey.lines
    stretches = sum(max(line.traces / _TRIED_TRACES, 1) for line in lines)
    if stretches <= 2 * _TRIED_FIRST or all(one.quality < Quality.FULL for one in results):
        return False
    starts = [lines[row].start(_TRIED_TRACES) for row in subsample(len(lines), _TRIED_FIRST)]
    some = replace(task.survey, lines=starts)
    tried = _results(method, replace(task, survey=some, log=task.log.part(0, 0)), True)
    return all(one.quality < Quality.PATCHY for one in tried)


def _results(method: Method, task: Task, may_fail: bool) -> list[MethodResult]:
    antennas = defaultdict(list)
    for line in task.survey.lines:
        antennas[antenna_of(line)].append(line)
    # Each antenna goes by an index of its own. Other methods learn from all of them.
    groups = list(antennas.values()) if method is Method.EARLY_TIME else [task.survey.lines]
    results = []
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
            results.append(MethodResult(method, method.value, [], Quality.NONE, str(error), buffer))
        for (frequency, separation), measured in found.items():
            antenna = f" ({frequency:g} MHz{f' at {separation:.3g} m' * bool(separation)})"
            name = method.value + antenna * (len(antennas) > 1)
            deepest = task.settings.deepest
            is_dense = METHODS[method].is_dense
            verdict = rate_traces(measured) if is_dense else rate_diffractions(measured, deepest)
            results.append(MethodResult(method, name, measured, *verdict, buffer))
    return results
