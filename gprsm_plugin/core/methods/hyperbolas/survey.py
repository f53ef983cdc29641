"""Find the hyperbolas of a whole survey, and turn them into water content."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...log import Log
from ...positioning import Line
from ...soil import INDEX_RANGE, LIGHT_SPEED, TOPP, SoilModel
from .. import flags
from ..lines import each_line
from ..readings import Echoes, count_flags, moisture_columns, summarise, tell_doubts
from ..section import Section
from .confirming import Hyperbolas, confirmed
from .finding import find_hyperbolas

#: An object is no point: its size and make-up shift the echo by about this many periods.
_OBJECT_SD = 0.2
#: With more than this many traces to a wavelength in air, limbs in wet soil are sampled well.
_TRACES_PER_WAVELENGTH = 8

_COARSE = (
    "The traces lie too far apart to follow the limbs of a hyperbola in wet soil. Record at least "
    "8 to a wavelength in air: every 0.04 m at 900 MHz."
)
NONE_FOUND = (
    "No hyperbolas were found. They come from roots, stones or pipes that the lines cross. Look at "
    "the radargrams; if they show a layer of known depth instead, use Reflector moisture."
)


def measure_hyperbolas(
    lines: list[Line], log: Log | None = None, soil: SoilModel = TOPP
) -> list[Hyperbolas]:
    """A reading for each buried object under lines whose tracks are in metres."""
    log = log or Log()
    measured = confirmed(each_line(lines, partial(_measure, soil, log), log))
    tell_doubts(measured, log)
    if from_air := sum(one.from_air for one in measured):
        log.note(f"{from_air:,} hyperbolas at the speed of air (trees, poles, walls) are left out.")
    if not any(len(one.curves) for one in measured):
        log.warn(NONE_FOUND)
        return measured
    count_flags(measured, "hyperbolas", log)
    if bare := sum(not len(one.curves) for one in measured):
        log.note(f"No hyperbolas were found in {bare:,} of the {len(measured):,} lines.")
    summarise(measured, soil, log)
    return measured


def _measure(soil: SoilModel, log: Log, line: Line) -> Hyperbolas:
    section = Section.of(line)
    found = find_hyperbolas(section, log.check)
    in_soil = found.curves.index > INDEX_RANGE[0]
    curves, period = found.curves[in_soil], section.period
    every = np.arange(len(section.trace)) * section.step
    trace, zero = (np.interp(curves.distance, every, v) for v in (section.trace, section.zero))
    position = line.track.locate(trace)

    def shifted_by(delay: float) -> np.ndarray:
        return curves.delayed(np.full(len(curves), delay), period).index - curves.index

    noise = np.hypot(curves.index * found.noise[in_soil], shifted_by(_OBJECT_SD * period))
    wider = np.hypot(curves.apex_time, section.separation_sd * curves.index / LIGHT_SPEED)
    unknown = (wider - curves.apex_time - section.separation_sd / LIGHT_SPEED) / curves.apex_time
    shares = np.hypot(section.distance_sd, unknown / 2)
    columns = moisture_columns(
        np.where(np.isnan(position[:, 0]), flags.NO_POSITION, ""),
        curves.index,
        noise,
        np.hypot(shifted_by(section.zero_sd), curves.index * shares),
        soil,
        depth_m=curves.depth,
        score=found.score[in_soil],
        echo_ns=zero + curves.apex_time,
    )
    storage = 1000 * columns["theta"] * columns["depth_m"]
    readings = Echoes(trace.round().astype(int), storage_mm=storage, **columns)
    doubts = section.doubts + (_COARSE,) * bool(section.wavelength < _TRACES_PER_WAVELENGTH)
    score, from_air = found.score[in_soil], int((~in_soil).sum())
    return Hyperbolas(line, readings, position, doubts, curves, score, from_air)
