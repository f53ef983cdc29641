"""The estimate at every trace, beside what the methods read there."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ...log import Log
from ...methods import flags
from ...methods.diffractions.detections import DiffractionReadings
from ...methods.groundwave.velocity import DirectReadings
from ...methods.lines import is_huge
from ...methods.readings import LineReadings, Readings
from ...positioning import Line
from ..radar.measuring import Measurement
from ..settings import Method
from .estimate import Estimate

#: The fields of the estimate that hold an echo's own, and their usual names.
OF_ECHOES = {
    "echo_m": "depth_m",
    "echo_theta": "theta",
    "echo_sd": "theta_sd",
    "echo_bias": "theta_bias",
}
#: No estimate stands in for traces with these flags.
_FINAL = (flags.DEAD, flags.MANUAL, flags.NO_POSITION)
#: With a smaller slope than this, even at the end of its error, the index cannot show a wet or dry
#: patch that defeated the readings.
_BLIND = 0.5
#: About so many traces are worked on at once.
_AT_ONCE = 50_000


@dataclass(frozen=True)
class Estimated(DiffractionReadings, DirectReadings):
    """The estimate at each trace.

    Times and scores are those of a reading at the trace, if it has one.
    """

    source: np.ndarray  #: the method that counts most there
    # What an echo itself gave, for Depth layers.
    echo_m: np.ndarray
    echo_theta: np.ndarray
    echo_sd: np.ndarray
    echo_bias: np.ndarray


def along_lines(estimate: Estimate, top: float, bottom: float, log: Log) -> Measurement:
    """Estimate the soil between two depths in metres, at every trace."""
    evidence = estimate.evidence
    readings: dict[Line, list[Readings]] = {line: [] for line in evidence.survey.lines}
    for one in (one for result in estimate.used for one in result.lines):
        readings.get(one.line, []).append(one.readings)
    traces = {one.line: one.readings for f in evidence.of(Method.EARLY_TIME) for one in f.lines}
    # A line that no method could read has no rows.
    read = [line for line, own in readings.items() if own or line in traces]
    spares = is_huge(read)
    group = np.cumsum([line.traces for line in read]) // _AT_ONCE
    lines: list[LineReadings] = []
    for number in np.unique(group):
        some = (read[row] for row in np.flatnonzero(group == number))
        bare = [_bare(line, readings[line], traces.get(line)) for line in some]
        lines += (one.compact(spares) for one in _filled(bare, estimate, top, bottom))
        log.progress(len(lines) / len(read))
    return Measurement(estimate.used[0].method, lines, evidence.survey.frame, evidence.log)


def _filled(
    bare: list[LineReadings], estimate: Estimate, top: float, bottom: float
) -> list[LineReadings]:
    drift = estimate.kriging.drift
    position = np.vstack([m.position for m in bare])
    flag = np.concatenate([m.readings.flag for m in bare])

    live = ~np.isin(flag, _FINAL)
    found = estimate.kriging.predict(position[live], top, bottom)
    columns = estimate.columns(found, top, bottom)
    columns["storage_mm"] = 1000 * columns["theta"] * (bottom - top)
    names = np.array([*(one.name for one in estimate.used), Method.EARLY_TIME.value], object)
    columns["source"] = names[found.source]
    if drift.slope + drift.slope_sd < _BLIND:
        is_lost = np.isin(flag[live], flags.SOIL_DEPENDENT) & (found.distance > 1)
        columns["flag"] = np.where(is_lost, flag[live], columns["flag"])
    del columns["guided"]

    lines = []
    start = 0
    for one in bare:
        rows = np.flatnonzero(~np.isin(one.readings.flag, _FINAL))
        own = {name: column[start : start + len(rows)] for name, column in columns.items()}
        whole = _without_flagged(one.readings.with_rows(rows, own))
        lines.append(replace(one, readings=whole))
        start += len(rows)
    return lines


def _bare(line: Line, readings: list[Readings], traces: Readings | None) -> LineReadings[Readings]:
    """With the methods' flags and times. The rows are the ground wave's, or else the traces."""
    direct = next((one for one in readings if isinstance(one, DirectReadings)), None)
    trace = direct.trace if direct else np.arange(line.traces)
    texts = ("flag", "layering", "source")
    position = line.track.locate(trace)
    columns = {
        one.name: np.full(len(trace), "", object) if one.name in texts else np.nan * trace
        for one in fields(Estimated)
    }
    columns |= {"trace": trace, "guided": np.zeros(len(trace))}
    for one in filter(None, [traces, *readings[::-1]]):
        rows = np.searchsorted(trace, one.trace).clip(max=len(trace) - 1)
        is_told = np.isin(one.flag, _FINAL) & (trace[rows] == one.trace) | (one is direct)
        is_told &= columns["flag"][rows] != flags.MANUAL
        columns["flag"][rows[is_told]] = one.flag[is_told]
        copied = {name: name for name in columns.keys() & vars(one).keys() - {"trace", "flag"}}
        for name, own in (
            copied | (OF_ECHOES if isinstance(one, DiffractionReadings) else {})
        ).items():
            columns[name][rows[one.flag == ""]] = getattr(one, own)[one.flag == ""]
    columns["flag"][np.isnan(position[:, 0])] = flags.NO_POSITION
    return LineReadings(line, Estimated(**columns), position)


def _without_flagged(readings: Readings) -> Readings:
    is_good = readings.flag == ""
    numbers = {k: np.where(is_good, v, np.nan) for k, v in readings.numbers.items()}
    return replace(readings, **numbers, **{k: v * is_good for k, v in readings.texts.items()})
