"""Measure a whole survey, line by line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...attempts import attempt_each
from ...errors import InputError
from ...formats import Radargram
from ...formats.names import walk_of
from ...guides import GROUND_WAVE, Guide
from ...log import Log
from ...positioning import Line
from ...soil import LIGHT_SPEED, TOPP, SoilModel
from .. import flags
from ..lines import each_line
from ..readings import Measured, count_flags, summarise, valued
from ..sounding import Gather, direct_waves, is_gather
from ..sounding.direct import is_off
from ..sounding.waves import Wave
from ..trail import Trail, trails_of
from .guided import direct_section, perhaps_an_echo, steered
from .lone import Known, with_time_zero, zero_by_moveout
from .messages import (
    check_against,
    tell_antenna,
    tell_close_click,
    tell_layers,
    tell_losses,
    tell_time_zero,
)
from .picks import Picks
from .reader import Reader, some_of
from .velocity import DirectReadings, to_readings
from .window import Window

#: An antenna is learnt from so many of its lines.
_SAMPLE_LINES = 12
#: One line in so many goes first.
_FIRST_OF = 5


@dataclass(frozen=True)
class GroundWaves(Measured[DirectReadings]):
    window: Window
    #: Whether it was timed with no air wave before it.
    is_lone: bool = False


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
) -> list[GroundWaves]:
    """Water content along lines whose tracks are in metres.

    ``average`` joins the traces of every stretch of so many metres into one reading.
    A line that cannot be read is a warning if others can.

    For antennas with no air wave, give lines at several separations; a ``sounding``; ``time_zero``,
    in ns from the start of the trace; or the ``mean_theta`` along the lines. With either of the
    last two, the first wave is taken to be the ground wave. A ``calibrated_zero`` is used only if
    none of these is given.
    ``expected`` is a rough water content, which tells the ground wave from other events.
    So do ``guides`` of that kind, on all the lines of their antenna and day.

    Of a large survey some lines go first. If under a ``hopeless`` share of their traces have a
    value, only they are returned.
    """
    log = log or Log()
    wave = _read_sounding(sounding, log) if sounding else None
    known = Known(time_zero, mean_theta, None, wave, calibrated_zero, expected)
    groups, trails = _by_antenna(lines), trails_of(GROUND_WAVE, guides, lines, direct_section)
    hopeless *= not trails
    learnt, refused = attempt_each(
        groups, partial(_learn, known, trails, log), log.part(0, 0.1), True
    )
    moveouts = _moveouts(learnt)
    readers = {line: reader for group, reader in learnt for line in group}
    refusals = {line: why for group, why in refused for line in group}
    pick = partial(_pick, readers, refusals, {})
    first = (
        lines[_FIRST_OF // 2 :: _FIRST_OF] if len(lines) >= _FIRST_OF * _SAMPLE_LINES / 2 else []
    )
    picked = dict(attempt_each(first, pick, log.part(0.1, 0.25))[0])
    if not picked or np.mean([np.mean(one.flag == "") for one in picked.values()]) >= hopeless:
        pick = partial(_pick, readers, refusals, picked)
        picked = dict(each_line(lines, pick, log.part(0.25, 1)))
    results: dict[Line, GroundWaves] = {}
    for every, reader in learnt:
        if not (group := [line for line in every if line in picked]):
            continue
        name = _name(group[0])
        tell_antenna(name, reader, known.index is not None or group[0] in trails, log)
        picks, trail = [picked[line] for line in group], trails.get(group[0])
        if reader.is_lone:
            own = replace(known, moveout=moveouts.get(reader))
            picks, zero = with_time_zero(picks, reader.window, own, soil)
            tell_time_zero(name, zero, reader.moves or reader in moveouts, log)
        elif trail and not trail.is_first:
            picks = _steered(group, picks, trail, log)
            if reader.is_close and not known.sounding:
                picks = list(map(perhaps_an_echo, picks))
                tell_close_click(name, log)
        results |= {
            line: _measured(line, one, reader, average, soil, trail)
            for line, one in zip(group, picks)
        }
    measured = [results[line] for line in lines if line in results]
    count_flags(measured, "stretches" if average else "traces", log)
    tell_losses(measured, log)
    tell_layers(measured, log)
    for group in groups:
        name = f"{_name(group[0])}: " if len(groups) > 1 else ""
        if own_lines := [results[line] for line in group if line in results]:
            summarise(own_lines, soil, log.part(1, 1, name))
    if known.sounding and len(found := valued(measured, "velocity")):
        check_against(known.sounding.velocity, found, log)
    return measured


def _learn(
    known: Known, trails: dict[Line, Trail], log: Log, group: list[Line]
) -> tuple[list[Line], Reader]:
    if not (some := list(islice(_readable(group), _SAMPLE_LINES))):
        raise InputError(f"{group[0].path.name} changed while it was read. Run again.")
    has_air = known.time_zero is None and known.mean_theta is None
    trail = trails.get(group[0])
    if trail and not trail.is_first:
        clicked = np.median(trail.known[:, 2]) * LIGHT_SPEED / (group[0].separation or np.inf)
        return group, Reader(some, float(clicked), True, log.check)
    reader = Reader(some, known.index, has_air, log.check)
    if trail and not reader.is_lone and np.mean(reader.picks(some[0]).flag == "") < 0.5:
        reader = Reader(some, None, False, log.check)  # no faint air wave comes before the click
    return group, reader


def _moveouts(learnt: list[tuple[list[Line], Reader]]) -> dict[Reader, tuple[float, float]]:
    """Time zero, for receivers of one frequency and day whose first waves are ground waves."""
    arrays, found = defaultdict(list), {}
    for group, reader in learnt:
        arrays[group[0].frequency, group[0].date].append((walk_of(group[0].path), reader))
    for walks, readers in (zip(*pairs) for pairs in arrays.values() if len(pairs) > 1):
        # Any two times lie on a line, so two walks need another sign that there is no air wave.
        if not (len(readers) > 2 or len(set(walks)) == 1 or all(r.is_lone for r in readers)):
            continue
        air_time, time = np.transpose([(one.window.air_time, one.first_time) for one in readers])
        if zero := zero_by_moveout(air_time, time, readers[0].window.period):
            for reader in readers:
                reader.is_lone, found[reader] = True, zero
    return found


def _steered(lines: list[Line], picks: list[Picks], trail: Trail, log: Log) -> list[Picks]:
    def steer(pair: tuple[Line, Picks]) -> tuple[Picks, int]:
        try:
            return steered(*pair, trail)
        except InputError:  # it holds nothing to follow
            return pair[1], 0

    found, others = zip(*attempt_each(list(zip(lines, picks)), steer, log.part(1, 1))[0])
    if sum(others) > 0.05 * sum(line.traces for line in lines):
        log.warn(
            f"At {sum(others):,} traces, the automatic method takes another event for the ground "
            "wave than your guide does. Yours is used. If it is a reflection, the map is too wet."
        )
    return list(found)


def _pick(
    readers: dict[Line, Reader], refusals: dict[Line, str], done: dict[Line, Picks], line: Line
) -> tuple[Line, Picks]:
    if line in done:
        return line, done[line]
    data = _read(line)  # a line's own fault comes before its antenna's
    if line in refusals:
        raise InputError(refusals[line])
    return line, readers[line].picks(data)


def _measured(
    line: Line, picks: Picks, reader: Reader, average: float, soil: SoilModel, trail: Trail | None
) -> GroundWaves:
    position = line.track.locate(np.arange(line.traces))
    picks = picks.with_rows(np.flatnonzero(np.isnan(position[:, 0])), flags.NO_POSITION)
    stretch = _stretches(position, average) if average else None
    readings = to_readings(picks, line.separation or 0, reader.frequency, stretch, soil)
    readings = replace(readings, guided=readings.guided + bool(trail))
    return GroundWaves(line, readings, position[readings.trace], reader.window, reader.is_lone)


def _read_sounding(sounding: Radargram, log: Log) -> Wave:
    for warning in sounding.warnings:
        log.warn(warning)
    name, (air, ground) = sounding.path.name, direct_waves(Gather.of(sounding))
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
            yield some_of(_read(lines[number]))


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
