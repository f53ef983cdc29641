"""Measure the direct waves of a whole survey, antenna by antenna."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arguments import NOT_NEGATIVE, Between, checked
from ...errors import InputError
from ...io.files import archive_of
from ...log import Finding, Log
from ...numerals import percent
from ...parallel import map_items
from ...radar.folder import (
    STEADY_IF_CHOSEN,
    air_shots_among,
    change_of,
    find_radar_files,
    read_radargram,
)
from ...radar.guides import GROUND_WAVE, Guide, guides_on
from ...radar.radargram import Radargram
from ...radar.track import Line
from ...soil.models import (
    LIGHT_SPEED,
    REFRACTIVE_RANGE,
    TOPP,
    SoilModel,
    permittivity_of,
    water_content,
)
from .. import flags
from ..gather import Gather, direct_waves, is_off
from ..readings import (
    LineReadings,
    Readings,
    antenna_name,
    by_antenna,
    each_line,
    is_huge,
    log_flags,
    log_summary,
    valid_values,
)
from .network import HOUSING, KINDS
from .picker import CLOSE, Picker, Picks, read_line, steered

#: How far a radar's clock drifts with no air wave to follow it by, in periods.
_DRIFT = 0.15
#: The error of n when time zero comes from a water content, or from a sounding at one spot.
_LEVEL_SD = 0.1
_SOUNDING_SD = 0.2
#: How well two receivers keep one time, and the least that their air waves must differ; periods.
_RECEIVER_SD = 0.1
_LEAST_MOVEOUT = 0.15

#: A layer, or a loss of values, is told if it holds for this share of the readings.
_TOLD = 0.05
#: A water content with a wider error than this, m³/m³, needs help.
WIDE_ERROR = 0.05
_LAYERS = dict(
    zip(
        KINDS[1:],
        (
            "The surface is drier than the soil under it, or the antennas ride above it.",
            "Wet soil lies over drier soil, as after rain or irrigation.",
            "Wetter soil lies below the topsoil, as on a pan or a shallow water table.",
        ),
    )
)


def air_shots(
    groups: Sequence[Sequence[Line]], chosen: Path | str | None, log: Log
) -> list[Radargram | None]:
    """Give each antenna's shot in the air: the ``chosen`` file, or else one in its folder."""
    shots: list[Radargram | None] = [None] * len(groups)
    if chosen:
        data = read_radargram(chosen)
        if not change_of(data) < STEADY_IF_CHOSEN:
            raise InputError(
                f"{data.path.name} is no shot in the air: its traces change by "
                f"{percent(min(1, change_of(data)))}, or are empty. As AIR_SHOT, choose ten "
                "seconds with the antennas held still, high above the ground."
            )
        shots = [_of_antenna(data.path, group[0]) for group in groups]
        if not any(shots):
            raise InputError(
                f"{data.path.name} is of {data.frequency or 0:g} MHz at {data.separation or 0:g} "
                "m, and no line is of that antenna. Choose another AIR_SHOT, or none."
            )
    for number, (line, *_) in enumerate(groups):
        with suppress(InputError):  # the folder is gone, and reading the lines will say so
            files = find_radar_files((archive_of(line.path) or line.path).parent)
            found = (_of_antenna(path, line) for path in air_shots_among(files))
            shots[number] = shots[number] or next(filter(None, found), None)
        shot = shots[number]
        if shot:
            log.note(f"{antenna_name(line)}: {shot.path.name} is taken for its shot in the air.")
    return shots


def _of_antenna(path: Path, line: Line) -> Radargram | None:
    """The shot with the line's settings, if their headers name the same antenna."""
    header = read_radargram(line.path, line.channel)
    shot = read_radargram(path)
    shot = read_radargram(path, line.channel) if line.channel < shot.channels else shot
    for own, other in (shot.frequency, header.frequency), (shot.separation, header.separation):
        if own and other and abs(own / other - 1) > 0.05:
            return None
    return replace(shot, dt=shot.dt * line.dt / header.dt)


class TimeZero(NamedTuple):
    """When the centre of the pulse leaves, and its error; ns from the start of the trace."""

    time: float
    sd: float
    source: str

    def applied(self, picks: Picks, picker: Picker) -> Picks:
        """Time the ground wave from it. A lone wave is then the ground wave."""
        return replace(
            picks,
            flag=np.where(picks.is_lone & (picks.flag == flags.NO_GROUND_WAVE), "", picks.flag),
            air_time=np.full(len(picks.flag), self.time + picker.air_time),
            ground_time=picks.air_time if picks.is_lone else picks.ground_time,
            bias=np.full(len(picks.flag), np.hypot(self.error(picker), picker.blind_sd)),
        )

    def error(self, picker: Picker) -> float:
        """Give the shared error that it leaves in n."""
        return float(np.hypot(self.sd, _DRIFT * picker.period) / picker.air_time)


def ground_times(picked: Iterable[Picks]) -> np.ndarray:
    """Gather the times of the ground wave in all traces, ns. A lone wave counts as one."""
    each = [np.zeros(0)]
    for picks in picked:
        is_used = picks.flag == (flags.NO_GROUND_WAVE if picks.is_lone else "")
        each.append((picks.air_time if picks.is_lone else picks.ground_time)[is_used])
    return np.concatenate(each)


def by_mean(times: np.ndarray, picker: Picker, theta: float, soil: SoilModel) -> TimeZero:
    """Find the one that gives ground waves at those times a mean water content."""
    some = np.quantile(times, np.linspace(0.005, 0.995, 100)) / picker.air_time
    zeros = some.mean() - np.linspace(*REFRACTIVE_RANGE, 300)
    means = soil.water((some - zeros[:, None]).clip(1) ** 2).mean(axis=1)
    zero = float(np.interp(theta, np.maximum.accumulate(means), zeros))
    return TimeZero(zero * picker.air_time, _LEVEL_SD * picker.air_time, "MEAN_THETA")


def by_sounding(times: np.ndarray, picker: Picker, n: float) -> TimeZero:
    """Find the one that makes a sounding's soil, whose refractive index is n, the usual one."""
    sd = float(np.hypot(times.std(), _SOUNDING_SD * picker.air_time))
    return TimeZero(float(np.median(times)) - n * picker.air_time, sd, "the sounding's velocity")


def by_moveout(times: Mapping[Picker, np.ndarray]) -> TimeZero | None:
    """Find where the ground waves of receivers at several separations would meet.

    None unless their times lie on a line, as slow as some soil.
    """
    air_time = np.array([picker.air_time for picker in times])
    period = next(iter(times)).period
    if np.ptp(air_time) < _LEAST_MOVEOUT * period:
        return None
    time = np.array([np.median(one) for one in times.values()])
    n, zero = np.polyfit(air_time, time, 1)
    is_straight = np.abs(time - zero - n * air_time).max() < 2 * _RECEIVER_SD * period
    if not (is_straight and REFRACTIVE_RANGE[0] < n < REFRACTIVE_RANGE[1]):
        return None
    leverage = np.sqrt(np.mean(air_time**2) / np.sum((air_time - air_time.mean()) ** 2))
    source = "the receivers at several separations, which are taken to share one clock"
    return TimeZero(float(zero), float(_RECEIVER_SD * period * leverage), source)


@dataclass(frozen=True)
class GroundWaves(LineReadings):
    """The ground-wave readings of one line."""

    #: What was learnt of its antenna.
    picker: Picker


@checked(average=NOT_NEGATIVE, mean_theta=Between(0, 1), expected=Between(0, 1))
def measure_survey(
    lines: list[Line],
    sounding: Radargram | None = None,
    average: float = 0.0,
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    air_shot: Path | str | None = None,
    time_zero: float | None = None,
    mean_theta: float | None = None,
    calibrated_zero: float | None = None,
    expected: float | None = None,
    guides: Sequence[Guide] = (),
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
    air_shot
        A radar file of the same antennas held in the air, which those in one housing need. By
        default it is a file named AIR in the lines' folder.
    time_zero, mean_theta
        For antennas with no air wave: when the pulse leaves, in ns from the start of the trace; or
        the mean water content along the lines.
    calibrated_zero
        A time zero that is used only where the traces tell little of their own, ns.
    expected
        A rough water content, which tells the ground wave from other events.
    guides
        Clicks from the radargram panel.

    Returns
    -------
    list of GroundWaves
        One for each line, with its ``readings`` and their ``position``.
    """
    log = log or Log()
    sounded = _sounded(sounding, log) if sounding else None
    rough = sounded or (expected and float(permittivity_of(expected)) ** 0.5)
    groups = by_antenna(lines)
    shots = air_shots(groups, air_shot, log)
    pickers, picked = _picked(groups, shots, rough, guides, log)

    times = {
        picker: ground_times(picked[line] for line in group) for picker, group in pickers.items()
    }
    times = {picker: own for picker, own in times.items() if len(own)}
    spares = is_huge(lines)
    results = {}
    for picker, group in pickers.items():
        own = {line: picked[line] for line in group}
        zero = None
        if picker in times and picker.separation >= HOUSING:
            if time_zero is not None:
                zero = TimeZero(time_zero, 0, "TIME_ZERO")
            elif mean_theta is not None:
                zero = by_mean(times[picker], picker, mean_theta, soil)
            else:
                zero = _surer_zero(picker, pickers, times, own, sounded, calibrated_zero)
        if zero:
            _log_time_zero(zero, picker, own, log)
            own = {line: zero.applied(picks, picker) for line, picks in own.items()}
        for line, picks in own.items():
            log.check()
            readings = _readings(line, picks, picker, average, soil)
            results[line] = GroundWaves(line, readings, picker).compact(spares)
    measured = [results[line] for line in lines if line in results]
    log_flags(measured, "stretches" if average else "traces", log)
    _log_losses(measured, log)
    _log_layers(measured, log)
    for picker, group in pickers.items():
        of_antenna = [results[line] for line in group]
        _log_antenna(picker, of_antenna, log)
        name = f"{antenna_name(group[0])}: " if len(pickers) > 1 else ""
        log_summary(of_antenna, soil, log.part(1, 1, name))
    if sounded:
        _check_against_sounding(sounded, valid_values(measured, "velocity"), log)
    return measured


def _picked(
    groups: list[list[Line]],
    shots: list[Radargram | None],
    rough: float | None,
    guides: Sequence[Guide],
    log: Log,
) -> tuple[dict[Picker, list[Line]], dict[Line, Picks]]:
    """The lines of each antenna that could be read, and their picks."""

    def learn(number: int) -> tuple[Picker, list[Line]]:
        return Picker(groups[number], shots[number], rough), groups[number]

    learnt, refused = map_items(range(len(groups)), learn, log.part(0, 0.1), True)
    picker_of = {line: picker for picker, group in learnt for line in group}
    refusals = {line: why for number, why in refused for line in groups[number]}
    clicked = {
        picker
        for picker, group in learnt
        if any(guides_on(line, guides, GROUND_WAVE) for line in group)
    }
    for picker, _ in learnt:
        if picker.gives_water:
            _ = picker.inversion  # once, before the threads ask for it

    def pick(line: Line) -> tuple[Line, Picks]:
        picker = picker_of.get(line)
        if picker and (picker.gives_water or picker in clicked):
            return line, picker.pick(line)
        read_line(line)  # a line's own fault comes before its antenna's
        if line in refusals:
            raise InputError(refusals[line])
        return line, Picks.flagged(np.full(line.traces, flags.INSEPARABLE, object))

    picked = dict(each_line([line for group in groups for line in group], pick, log.part(0.1, 1)))
    pickers = {picker: [line for line in group if line in picked] for picker, group in learnt}
    for picker in clicked:
        picked |= steered({line: picked[line] for line in pickers[picker]}, guides, picker)
    return {picker: group for picker, group in pickers.items() if group}, picked


def _surer_zero(
    picker: Picker,
    pickers: dict[Picker, list[Line]],
    times: dict[Picker, np.ndarray],
    picked: dict[Line, Picks],
    sounded: float | None,
    calibrated: float | None,
) -> TimeZero | None:
    """That of other receivers, a sounding or a calibration, if it is much surer than the picks."""
    array = {
        other: own
        for other, own in times.items()
        if other.separation >= HOUSING
        and (other.frequency, pickers[other][0].date) == (picker.frequency, pickers[picker][0].date)
    }
    others = [by_moveout(array), by_sounding(times[picker], picker, sounded) if sounded else None]
    if calibrated is not None:
        others.append(TimeZero(calibrated, 0.1 * picker.period, "the calibration"))
    zero = min(filter(None, others), key=lambda one: one.sd, default=None)
    bias = np.concatenate([np.where(one.flag == "", one.bias, np.inf) for one in picked.values()])
    return zero if zero and 1.5 * zero.error(picker) < np.median(bias) else None


def _readings(
    line: Line, picks: Picks, picker: Picker, average: float, soil: SoilModel
) -> Readings:
    trace = np.arange(line.traces)
    position = line.track.locate(trace)
    picks = replace(picks, flag=np.where(np.isnan(position[:, 0]), flags.NO_POSITION, picks.flag))
    if average:
        walked = np.r_[0, np.nancumsum(np.linalg.norm(np.diff(position, axis=0), axis=1))]
        stretch = np.where(np.isnan(position[:, 0]), -1, walked / average + 1e-6).astype(int)
        stretches = np.split(trace, np.flatnonzero(np.diff(stretch)) + 1)
        trace = np.array([rows[len(rows) // 2] for rows in stretches])
        picks = picks.averaged(stretches)
    return Readings.of_velocity(
        trace,
        picks.flag,
        position[trace],
        picker.n(picks).clip(1),
        picks.noise,
        picks.bias,
        soil,
        depth_m=np.full(len(trace), picker.depth),
        guided=picks.guided,
        air_ns=picks.air_time,
        ground_ns=picks.ground_time,
        layering=picks.layering,
    )


def _sounded(sounding: Radargram, log: Log) -> float:
    """The refractive index of its ground wave."""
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
    return LIGHT_SPEED / ground.velocity


def _log_time_zero(zero: TimeZero, picker: Picker, picked: dict[Line, Picks], log: Log) -> None:
    name = antenna_name(next(iter(picked)))
    log.note(f"{name}: time zero is {zero.time:.2f} ns, from {zero.source}.")
    late = [(one.air_time - zero.time) / picker.air_time - 1 for one in picked.values()]
    sds = np.concatenate([np.hypot(one.bias, zero.error(picker)) for one in picked.values()])
    is_good = np.concatenate([one.flag == "" for one in picked.values()])
    if np.mean(is_good & (np.abs(np.concatenate(late)) > 3 * sds)) > 0.5:
        log.warn(
            Finding(
                f"{name}: the traces show an air wave, and it contradicts {zero.source}, which "
                "is followed. Unless you are sure of that, leave MEAN_THETA and TIME_ZERO empty."
            )
        )


def _log_antenna(picker: Picker, measured: list[GroundWaves], log: Log) -> None:
    """Say how an antenna's waves were timed, and what would make that surer."""
    name = antenna_name(measured[0].line)
    if picker.gives_water and picker.is_unknown and not picker.inversion:
        log.warn(
            Finding(
                f"{name}: its traces are unlike any that the picker knows, so any water content "
                "is little better than a guess, as theta_sd shows. If the files were processed, "
                "use the raw ones; otherwise give SAMPLES."
            )
        )
    sd = valid_values(measured, "theta_sd")
    if not len(sd):
        return
    if picker.gives_water and picker.inversion:
        log.note(f"{name}: ideal dipoles explain its traces, so their waveforms are inverted.")
    if not measured[0].line.separation:
        log.warn(f"{name}: its separation is not known, and is taken to be that of one housing.")
    if picker.separation < HOUSING and picker.air_shot:
        log.note(f"{name}: water content from one housing is proven in simulation only.")
    if picker.separation < CLOSE and valid_values(measured, "guided").any():
        log.warn(
            Finding(
                f"{name}: these antennas are so close that the event you clicked may as well be an "
                "echo. The uncertainty allows for that; a SOUNDING or SAMPLES would settle it."
            )
        )
    elif np.median(sd) > WIDE_ERROR:
        shot = "" if picker.air_shot else "an AIR_SHOT, "
        log.warn(
            f"{name}: the direct waves tell the water content only roughly. To make it surer, give "
            f"SAMPLES, {shot}a SOUNDING or MEAN_THETA."
        )


def _log_layers(measured: Sequence[LineReadings], log: Log) -> None:
    names = valid_values(measured, "layering")
    for name, count in Counter(names[names != ""]).most_common():
        if count >= _TOLD * len(names):
            log.note(
                f"Layered topsoil, '{name}' in the field layering, at {count:,} of {len(names):,} "
                f"readings. {_LAYERS[name]} Their theta is the mean across the layers."
            )


def _log_losses(measured: Sequence[LineReadings], log: Log) -> None:
    """Warn if the traces that the soil made unreadable lie in its wet or its dry places."""
    theta = valid_values(measured, "value")
    beside = [np.zeros(0)]
    for readings in (one.readings for one in measured):
        good = np.flatnonzero(readings.flag == "")
        lost = np.flatnonzero(np.isin(readings.flag, flags.SOIL_DEPENDENT))
        if len(good):
            beside.append(np.interp(lost, good, readings.value[good]))
    around = np.concatenate(beside)
    if len(around) > _TOLD * len(theta):
        rank = np.mean(np.searchsorted(np.sort(theta), around)) / len(theta)
        side, other = ("wet", "dry") if rank > 0.5 else ("dry", "wet")
        if abs(rank - 0.5) > 0.15:
            log.warn(
                f"Going by their neighbours, the {len(around):,} unreadable traces lie in the "
                f"{side} places, so the values that are left are too {other} for the field."
            )


def _check_against_sounding(n: float, velocity: np.ndarray, log: Log) -> None:
    if not len(velocity):
        return
    low, high = np.quantile(water_content(LIGHT_SPEED / velocity), (0.02, 0.98))
    expected = float(water_content(np.array(n)))
    if not low - 0.05 < expected < high + 0.05:
        log.warn(
            f"The sounding gives {expected:.2f} m³/m³, unlike anything along the lines. If it is "
            "from this field and day, check offset_m before you use these values."
        )
