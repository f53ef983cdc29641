"""The ground wave as the user has clicked it. A click wins over the automatic picks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import label

from ...errors import InputError
from ...guides import GROUND_WAVE, Guide, guides_on
from ...positioning import Line
from .. import flags
from ..picking.horizon import Horizon
from ..picking.section import Section
from .picker import Picker, Picks

#: Times within this many periods are on one band.
_SAME_BAND = 0.5
#: A click draws the picks within so many wavelengths.
_DRAWN = 1.0
#: The two waves differ in shape, so the time between their centres is off by this many periods.
_SHAPE_SD = 0.25
#: Under this separation in wavelengths, a later band may as well be an echo.
CLOSE = 0.4
#: The error of n if nothing tells time zero.
_UNKNOWN = 1.0


def steered(
    picked: Mapping[Line, Picks], guides: Sequence[Guide], picker: Picker
) -> dict[Line, Picks]:
    """Move the picks of one antenna's lines onto the clicked band.

    The band is followed from each click for as long as it differs from the picks, or for as long
    as it bears them out. If it differs along most of the clicked lines, the picks were on another
    event, and it is followed on all lines.
    """
    picked = dict(picked)
    clicks = {line: guides_on(line, guides, GROUND_WAVE) for line in picked}
    clicks = {
        line: own for line, own in clicks.items() if own and np.isfinite(picked[line].bias).any()
    }
    if not clicks:
        return picked
    delays = [
        (guide.time_ns or 0) - picked[line].air_time[_row(guide, line)]
        for line, own in clicks.items()
        for guide in own
    ]
    if np.median(delays) < _SAME_BAND * picker.period:
        picked = {line: _without_air_wave(picks) for line, picks in picked.items()}

    def section(line: Line) -> Section:
        return Section.of(line, picked[line].air_time)

    horizon = Horizon.of(GROUND_WAVE, guides, list(clicks), section)
    found = {
        line: _followed(line, picked[line], horizon, section(line), own, picker)
        for line, own in clicks.items()
    }
    moved = np.concatenate([found[k].ground_time != picked[k].ground_time for k in clicks])
    for line in picked.keys() - clicks.keys() if moved.mean() > 0.5 else ():
        try:
            found[line] = _followed(line, picked[line], horizon, section(line), [], picker)
        except InputError:  # it holds nothing to follow
            continue
    return picked | found


def _row(guide: Guide, line: Line) -> int:
    return int(np.clip(round(guide.trace), 0, line.traces - 1))


def _without_air_wave(picks: Picks) -> Picks:
    """What was taken for the air wave is the ground wave, so time zero is only a guess."""
    delay = np.nanmedian(picks.ground_time - picks.air_time) if picks.guided[0] == 0 else 0
    air_time = np.full(len(picks.flag), np.median(picks.air_time) - delay)
    flag = np.where(picks.flag == flags.DEAD, flags.DEAD, flags.NO_GROUND_WAVE).astype(object)
    return replace(picks, flag=flag, air_time=air_time, bias=0 * picks.bias + _UNKNOWN)


def _followed(
    line: Line,
    picks: Picks,
    horizon: Horizon,
    section: Section,
    clicks: Sequence[Guide],
    picker: Picker,
) -> Picks:
    band = horizon.track(line, section)
    time, time_sd, is_seen = (
        np.interp(np.arange(line.traces), section.trace, one)
        for one in (section.zero + band.time, band.time_sd, band.is_detected)
    )
    is_seen = is_seen >= 0.5
    reach = _SAME_BAND * picker.period
    rows = [_row(guide, line) for guide in clicks]
    near = max(_DRAWN * picker.wavelength / (line.track.step or np.inf), 2)
    for row, guide in zip(rows, clicks):
        is_seen |= np.abs(np.arange(line.traces) - row) <= near / 2
        if abs(picks.ground_time[row] - (guide.time_ns or 0)) < reach:
            time[row] = picks.ground_time[row]
    is_live = picks.flag != flags.DEAD
    is_seen &= is_live
    differs = (np.abs(time - picks.ground_time) > reach) | (picks.flag != "")
    runs = label(is_seen & differs)[0] - label(is_seen & ~differs)[0]
    is_guided = is_seen & (np.isin(runs, runs[rows]) | (not clicks))
    moves = is_guided & differs
    time = np.where(moves, time, picks.ground_time)
    # A click that is still well off draws the picks around it.
    for row, guide in zip(rows, clicks):
        if abs(off := (guide.time_ns or 0) - time[row]) > reach / 2:
            share = (1 - ((np.arange(line.traces) - row) / near) ** 2).clip(0)
            time = time + off * share
            moves |= (share > 0) & is_live
            is_guided = is_guided & (runs != runs[row]) | moves

    shift = (time - picks.ground_time) / picker.air_time
    # If the picks knew little of time zero, that doubt stays.
    bias = np.hypot(_SHAPE_SD / picker.separation, np.median(picks.bias))
    bias = np.hypot(bias, shift * (picker.separation < CLOSE) / 2**0.5)
    return replace(
        picks,
        flag=np.where(moves, "", picks.flag),
        layering=np.where(moves, "", picks.layering),
        ground_time=time,
        noise=np.where(moves, time_sd / picker.air_time, picks.noise),
        bias=np.where(moves, bias, picks.bias),
        topsoil=np.where(moves, 0, picks.topsoil),
        guided=is_guided.astype(float),
    )
