"""Measure a survey by every method that applies, and rate what each gives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..errors import InputError
from ..geostat.gridding import MIN_POINTS
from ..geostat.points import subsample
from ..log import BufferedLog, Log, listed
from ..methods import flags
from ..methods.diffractions import DiffractionLine
from ..methods.readings import (
    LineReadings,
    antenna_name,
    antenna_of,
    main_obstacle,
    valid_readings,
    valid_values,
)
from ..numerals import percent
from ..radar.track import Line
from ..settings import Method, Settings
from ..soil.calibration_file import Calibration
from ..soil.models import INDICES, TOPP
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
