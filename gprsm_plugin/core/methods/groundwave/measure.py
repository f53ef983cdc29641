"""Measure a whole survey, line by line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...aliases import renamed
from ...errors import InputError
from ...formats import Radargram
from ...formats.names import walk_of
from ...guides import GROUND_WAVE, Guide
from ...log import Log
from ...positioning import Line
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...runtime.parallel import map_items
from ...soil import LIGHT_SPEED, TOPP, SoilModel
from .. import flags
from ..lines import each_line, is_huge
from ..picking.horizon import Horizon, guided_horizons
from ..readings import LineReadings, log_flags, log_summary, valid_values
from ..sounding import Gather, direct_waves, is_gather
from ..sounding.direct import is_off
from ..sounding.waves import Wave
from .guided import direct_section, merge_guided, with_echo_doubt
from .messages import (
    check_against_sounding,
    log_antenna,
    log_close_click,
    log_layers,
    log_losses,
    log_time_zero,
)
from .picker import Picker, sample_stretches
from .picks import Picks
from .time_zero import Constraints, with_time_zero, zero_by_moveout
from .traces.window import Window
from .velocity import DirectReadings, to_readings

#: An antenna is estimated from so many of its lines.
_SAMPLE_LINES = 12
#: One line in so many goes first.
_FIRST_OF = 5


@dataclass(frozen=True)
class GroundWaves(LineReadings[DirectReadings]):
    """The ground-wave readings of one line."""

    window: Window
    #: Whether it was timed with no air wave before it.
    lacks_air_wave: bool = False

    is_lone = renamed("lacks_air_wave")


@checked(average=NOT_NEGATIVE, mean_theta=Between(0, 1), expected=Between(0, 1))
def measure_survey(
    lines: list[Line],
    sounding: Radargram | None = None,
    average: float = 0.0,
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    time_zero: float | None = None,
    mean_theta: float | None = None,
    hopeless: float = 0.0,
    calibrated_zero: float | None = None,
    expected: float | None = None,
    guides: Sequence[Guide] = (),
    thorough: bool = True,
) -> list[GroundWaves]:
    """Measure water content from the delay of the ground wave (Grote et al. 2003).

    With the separation S and that delay, the velocity is S / (delay + S / c). A line that cannot be
    read is a warning if others can.

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    sounding
        A WARR or CMP gather of the same field. It tells which event is the ground wave, and gives
        time zero to antennas that have no air wave.
    average
        The traces of every stretch of so many metres are joined into one reading.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.
    time_zero, mean_theta
        For antennas with no air wave: when the pulse leaves, in ns from the start of the trace; or
        the mean water content along the lines. With either, the first wave is taken to be the
        ground wave.
    hopeless
        Of a large survey some lines go first. If a smaller share of their traces than this has a
        value, only they are returned.
    calibrated_zero
        A time zero that is used only if nothing else gives one, ns.
    expected
        A rough water content, which tells the ground wave from other events.
    guides
        Clicks from the radargram panel. They hold for all lines of their antenna and day.
    thorough
        Whether waveform inversion and layered soils are tried. Without them it is a first look.

    Returns
    -------
    list of GroundWaves
        One for each line, with its ``readings`` and their ``position``.
    """
    log = log or Log()
    wave = _read_sounding(sounding, log) if sounding else None
    known = Constraints(time_zero, mean_theta, None, wave, calibrated_zero, expected)
    groups = _by_antenna(lines)
    horizons = guided_horizons(GROUND_WAVE, guides, lines, direct_section)
    hopeless *= not horizons
    estimated, refused = map_items(
        groups, partial(_estimate, known, horizons, thorough, log), log.part(0, 0.1), True
    )
    moveouts = _moveouts(estimated)
    pickers = {line: picker for group, picker in estimated for line in group}
    refusals = {line: why for group, why in refused for line in group}
    pick = partial(_pick, pickers, refusals, {})
    first = (
        lines[_FIRST_OF // 2 :: _FIRST_OF] if len(lines) >= _FIRST_OF * _SAMPLE_LINES / 2 else []
    )
    picked = dict(map_items(first, pick, log.part(0.1, 0.25))[0])
    if not picked or np.mean([np.mean(one.flag == "") for one in picked.values()]) >= hopeless:
        pick = partial(_pick, pickers, refusals, picked)
        picked = dict(each_line(lines, pick, log.part(0.25, 1)))
    spares = is_huge(lines)
    results: dict[Line, GroundWaves] = {}
    for every, picker in estimated:
        if not (group := [line for line in every if line in picked]):
            continue
        name = _name(group[0])
        log_antenna(name, picker, known.refractive_index is not None or group[0] in horizons, log)
        picks = [picked[line] for line in group]
        horizon = horizons.get(group[0])
        if picker.lacks_air_wave:
            own = replace(known, moveout=moveouts.get(picker))
            picks, zero = with_time_zero(picks, picker.window, own, soil)
            log_time_zero(name, zero, picker.moves or picker in moveouts, log)
        elif horizon and not horizon.is_first:
            picks = _steered(group, picks, horizon, log)
            if picker.is_close and not known.sounding:
                picks = list(map(with_echo_doubt, picks))
                log_close_click(name, log)
        for line, one in zip(group, picks):
            log.check()
            results[line] = _measured(line, one, picker, average, soil, horizon).compact(spares)
    measured = [results[line] for line in lines if line in results]
    log_flags(measured, "stretches" if average else "traces", log)
    log.check()
    log_losses(measured, log)
    log.check()
    log_layers(measured, log)
    for group in groups:
        name = f"{_name(group[0])}: " if len(groups) > 1 else ""
        if own_lines := [results[line] for line in group if line in results]:
            log_summary(own_lines, soil, log.part(1, 1, name))
    if known.sounding and len(found := valid_values(measured, "velocity")):
        check_against_sounding(known.sounding.velocity, found, log)
    return measured


def _estimate(
    known: Constraints, horizons: dict[Line, Horizon], thorough: bool, log: Log, group: list[Line]
) -> tuple[list[Line], Picker]:
    if not (some := list(islice(_readable(group), _SAMPLE_LINES))):
        raise InputError(f"{group[0].path.name} changed while it was read. Run again.")
    has_air = known.time_zero is None and known.mean_theta is None
    horizon = horizons.get(group[0])
    if horizon and not horizon.is_first:
        clicked = np.median(horizon.known[:, 2]) * LIGHT_SPEED / (group[0].separation or np.inf)
        return group, Picker(some, float(clicked), True, log.check, thorough)
    picker = Picker(some, known.refractive_index, has_air, log.check, thorough)
    if horizon and not picker.lacks_air_wave and np.mean(picker.picks(some[0]).flag == "") < 0.5:
        picker = Picker(some, None, False, log.check)  # no faint air wave comes before the click
    return group, picker


def _moveouts(estimated: list[tuple[list[Line], Picker]]) -> dict[Picker, tuple[float, float]]:
    """Time zero, for receivers of one frequency and day whose first waves are ground waves."""
    arrays = defaultdict(list)
    found = {}
    for group, picker in estimated:
        arrays[group[0].frequency, group[0].date].append((walk_of(group[0].path), picker))
    for walks, pickers in (zip(*pairs) for pairs in arrays.values() if len(pairs) > 1):
        # Any two times lie on a line, so two walks need another sign that there is no air wave.
        if not (len(pickers) > 2 or len(set(walks)) == 1 or all(r.lacks_air_wave for r in pickers)):
            continue
        air_time, time = np.transpose([(one.window.air_time, one.first_time) for one in pickers])
        if zero := zero_by_moveout(air_time, time, pickers[0].window.period):
            for picker in pickers:
                picker.lacks_air_wave = True
                found[picker] = zero
    return found


def _steered(lines: list[Line], picks: list[Picks], horizon: Horizon, log: Log) -> list[Picks]:
    def steer(pair: tuple[Line, Picks]) -> tuple[Picks, int]:
        try:
            return merge_guided(*pair, horizon)
        except InputError:  # it holds nothing to follow
            return pair[1], 0

    found, others = zip(*map_items(list(zip(lines, picks)), steer, log.part(1, 1))[0])
    if sum(others) > 0.05 * sum(line.traces for line in lines):
        log.warn(
            f"At {sum(others):,} traces, the automatic method takes another event for the ground "
            "wave than your guide does. Yours is used. If it is a reflection, the map is too wet."
        )
    return list(found)


def _pick(
    pickers: dict[Line, Picker], refusals: dict[Line, str], done: dict[Line, Picks], line: Line
) -> tuple[Line, Picks]:
    if line in done:
        return line, done[line]
    data = _read(line)  # a line's own fault comes before its antenna's
    if line in refusals:
        raise InputError(refusals[line])
    return line, pickers[line].picks(data)


def _measured(
    line: Line,
    picks: Picks,
    picker: Picker,
    average: float,
    soil: SoilModel,
    horizon: Horizon | None,
) -> GroundWaves:
    position = line.track.locate(np.arange(line.traces))
    picks = picks.with_rows(np.flatnonzero(np.isnan(position[:, 0])), flags.NO_POSITION)
    stretch = _stretches(position, average) if average else None
    readings = to_readings(picks, line.separation or 0, picker.frequency, stretch, soil)
    readings = replace(readings, guided=readings.guided + bool(horizon))
    return GroundWaves(
        line, readings, position[readings.trace], picker.window, picker.lacks_air_wave
    )


def _read_sounding(sounding: Radargram, log: Log) -> Wave:
    for warning in sounding.warnings:
        log.warn(warning)
    name = sounding.path.name
    air, ground = direct_waves(Gather.of(sounding))
    if air and is_off(air):
        raise InputError(
            f"In {name} the air wave travels at {air.velocity:.3f} m/ns, not 0.300, so its offsets "
            "or time window are wrong. Correct the header, or leave the sounding out."
        )
    if ground is None:
        raise InputError(f"No ground wave stands out in {name}. Choose another sounding, or none.")
    check = f"air wave {air.velocity:.3f} m/ns" if air else "no air wave to check its offsets by"
    log.note(f"Sounding {name}: {check}, ground wave {ground.velocity:.4f} m/ns.")
    return ground


def _name(line: Line) -> str:
    """Of its antenna."""
    return f"{line.frequency or 0:g} MHz at {line.separation or 0:g} m"


def _by_antenna(lines: list[Line]) -> list[list[Line]]:
    """Lines that share a pulse. Another day may mean another antenna or another cart."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.frequency, line.separation, line.dt, line.date].append(line)
    return list(groups.values())


def _readable(lines: list[Line]) -> Iterator[Radargram]:
    """In an order in which the first few, however many, cover the whole field."""
    for number in np.argsort(np.arange(len(lines)) * 0.618034 % 1):
        with suppress(InputError):  # it is told when its turn comes
            yield sample_stretches(_read(lines[number]))


def _read(line: Line) -> Radargram:
    data = line.read()
    if is_gather(data):
        raise InputError(
            f"{line.path.name} is a WARR or CMP sounding: its antennas move apart. Give it as "
            "SOUNDING."
        )
    return data


def _stretches(position: np.ndarray, length: float) -> np.ndarray:
    """The number of the stretch that each trace lies in; -1 if it has no position."""
    walked = np.r_[0, np.nancumsum(np.linalg.norm(np.diff(position, axis=0), axis=1))]
    return np.where(np.isnan(position[:, 0]), -1, walked / length + 1e-6).astype(int)
