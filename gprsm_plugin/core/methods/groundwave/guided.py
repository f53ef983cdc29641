"""The ground wave as the user has clicked it, read with the automatic fit where that agrees."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...positioning import Line
from ...soil import LIGHT_SPEED
from .. import flags
from ..picking.horizon import Horizon
from ..picking.section import Section
from .inversion.model import nominal_window
from .picks import Picks
from .traces.alignment import estimate_aligner
from .traces.gating import EarlyTraces

#: The two waves differ in shape, so the time between their centres is off by this many periods.
_SHAPE_SD = 0.25
#: Times within this many periods are of one event.
_SAME_EVENT = 0.85
#: The strongest band of a layered soil is up to this many periods late.
_LAYERED_BAND = 2.0
#: The usual refractive index of a soil that is dry enough to hide its ground wave.
_HIDDEN = 2.6


def direct_section(line: Line) -> Section:
    """Prepare a line, timed from the air wave even if that is faint."""
    data = line.read()
    recorded = EarlyTraces.of(data, window := nominal_window(data))
    if not len(recorded.trace):
        return Section.of(line)
    (aligned,) = estimate_aligner([recorded], True)[1]
    start = np.interp(np.arange(line.traces), aligned.cut.trace, aligned.start)
    return Section.of(line, start + window.lead * window.dt)


def guided_picks(line: Line, section: Section, horizon: Horizon) -> Picks:
    """Pick a clicked ground wave by the times of the two waves alone."""
    found = horizon.track(line, section)
    air_time = section.separation / LIGHT_SPEED
    rows = np.arange(line.traces)
    column = np.interp(rows, section.trace, np.arange(len(section.trace))).round().astype(int)
    time = found.time[column]
    zero = section.zero[column]
    errors = (
        found.time_sd[column],
        np.full(len(rows), np.hypot(_SHAPE_SD * section.period, section.zero_sd)),
    )
    flag = np.where(found.is_detected[column], "", flags.NO_GROUND_WAVE)
    numbers = zero + air_time, zero + time, *np.divide([time.clip(air_time), *errors], air_time)
    return Picks.none(line.traces).with_rows(rows, flag, "", *numbers)


def with_echo_doubt(picks: Picks) -> Picks:
    """Add the error of an even chance that the true ground wave hides in the air wave."""
    doubt = (picks.refractive_index - _HIDDEN).clip(0) / 2**0.5
    return replace(picks, bias=np.hypot(picks.bias, doubt))


def merge_guided(line: Line, automatic: Picks, horizon: Horizon) -> tuple[Picks, int]:
    """Keep the automatic picks that agree with a click. Also count those that do not."""
    section = direct_section(line)
    guided = guided_picks(line, section, horizon)
    has_value = automatic.flag == ""
    both = has_value & (guided.flag == "")
    air, late = (
        (getattr(guided, name) - getattr(automatic, name))[both] / section.period
        for name in ("air_time", "ground_time")
    )
    if both.any() and np.median(np.abs(air)) > _SAME_EVENT:
        return automatic, 0  # the air wave is too faint for any but the fit
    is_layered = np.mean(automatic.layering[has_value] != "") > 0.5 if both.any() else False
    agrees = np.zeros(line.traces, bool)
    agrees[both] = (late > -_SAME_EVENT) & (late < (_LAYERED_BAND if is_layered else _SAME_EVENT))
    if 2 * agrees.sum() > both.sum():  # the rest of the line is then of the same event too
        agrees = has_value
    kept = agrees | (automatic.flag == flags.DEAD)
    columns = zip(vars(automatic).values(), vars(guided).values())
    return Picks(*(np.where(kept, *pair) for pair in columns)), int(np.sum(both & ~agrees))
