"""From a sounding's events to water content with depth, alone or joined with others."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...formats import Radargram
from ...log import Log
from ...positioning import Line, Track
from ...soil import LIGHT_SPEED, TOPP, SoilModel, is_soil
from ...values.numerals import rounded
from .. import flags
from ..readings import LineReadings, Readings, sampling_depth
from .direct import direct_waves, estimate_first_offset, is_off, starting_at
from .gather import Gather
from .reflections import Reflection, Semblance
from .waves import Wave

#: The relative error of offsets, which all velocities share.
_OFFSET_SD = 0.01
#: The least relative error of an event: layers are never level, and waveforms change with offset.
_LEAST_SD = 0.007
_USER_PICK_SD = 0.02
#: An air wave that is further than this from the speed of light is worth a warning.
_AIR_DOUBT = 0.05
#: The direct waves tell the first offset to about this many wavelengths in air.
_MEETING_SD = 0.2
_MOST_THETA_SD = 0.1
NAN = float("nan")

#: A small part of a layer differs from the whole by about so much, m³/m³.
_WITHIN_SD = 0.02
#: Each range is worked out in so many slices.
_SLICES = 100
#: A range has a value if at least this share of it was sounded.
_SOUNDED = 0.6


@dataclass(frozen=True)
class Row:
    """The air wave, the ground wave or a layer. The names are the fields of the output."""

    kind: str
    top_m: float = NAN
    bottom_m: float = NAN
    velocity: float = NAN
    epsilon: float = NAN
    theta: float = NAN
    theta_sd: float = NAN
    flag: str = ""
    #: The pick behind it.
    t0_ns: float = NAN
    v_rms: float = NAN


@dataclass(frozen=True)
class Sounding:
    """The layers that one gather shows, and the events behind them."""

    name: str
    date: datetime.date | None
    rows: list[Row]
    #: How they were found.
    gather: Gather
    zero: float
    air: Wave | None
    ground: Wave | None
    spectrum: Semblance
    reflections: list[Reflection]
    #: Of the antenna, MHz.
    frequency: float | None = None


def measure_sounding(
    data: Radargram,
    first_offset: float | None = None,
    step: float | None = None,
    picks: Sequence[tuple[float, float]] = (),
    log: Log | None = None,
    soil: SoilModel = TOPP,
) -> Sounding:
    """Measure water content with depth from one WARR or CMP gather (Steelman and Endres 2012).

    Reflections are picked by semblance, and give layers by Dix's equation.

    Parameters
    ----------
    data
        From ``read_radargram``.
    first_offset, step
        The antenna separation at the first trace, and its growth from trace to trace, m. They
        replace the file's own.
    picks
        They replace the reflections: pairs of ns straight down and back, and the rms velocity in
        m/ns. A pick at 0 ns replaces the ground wave.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.

    Returns
    -------
    Sounding
        Its ``rows`` are the air wave, the ground wave and the layers.
    """
    log = log or Log()
    gather = Gather.of(data, first_offset, step)
    for warning in data.warnings:
        log.warn(warning)
    if not first_offset and (data.distance is None or not data.distance[0]):
        log.warn(
            f"{gather.name} does not give its first offset, which is taken to be the antenna "
            f"separation in its header, {data.separation or 0:g} m. That matters for the layers; "
            "give FIRST_OFFSET."
        )
    air, ground = direct_waves(gather)
    offset_sd = 0.0
    if air and not is_off(air) and (truer := estimate_first_offset(gather, air, ground)):
        fate = "The layers are unsure until you correct" if first_offset else "That is used. Give"
        log.warn(
            f"{gather.name}: the first offset is said to be {gather.offset[0]:.2f} m, but the "
            f"direct waves put it near {rounded(truer)} m. {fate} FIRST_OFFSET."
        )
        offset_sd = abs(truer - gather.offset[0])
        if not first_offset:
            offset_sd = _MEETING_SD * gather.period * LIGHT_SPEED
            gather = starting_at(gather, truer)
            air, ground = direct_waves(gather)
    for velocity in (velocity for time, velocity in picks if time == 0):
        start = air.intercept if air else gather.start + gather.period / 2
        ground = Wave(start, 1 / velocity, gather.offset[-1], _USER_PICK_SD / velocity)
    zero = _time_zero(gather, air, ground)
    log.check()
    spectrum = Semblance(gather, zero, ground)
    own = [Reflection(t, v, _USER_PICK_SD * v) for t, v in sorted(set(picks)) if t > 0]
    reflections = own or spectrum.found()

    error = abs(air.velocity / LIGHT_SPEED - 1) if air else _AIR_DOUBT
    shared = max(_OFFSET_SD, error / 2)
    rows = [Row("air", flag=flags.NO_AIR_WAVE), Row("ground", flag=flags.NO_GROUND_WAVE)]
    if air:
        rows[0] = Row("air", velocity=air.velocity)
    if ground:
        depth = sampling_depth(ground.velocity, ground.middle(gather), gather.frequency)
        own_sd = np.hypot(ground.slowness_sd / ground.slowness, _LEAST_SD)
        rows[1] = _row("ground", 0, depth, ground.velocity, own_sd, shared, soil)
        rows[1] = replace(rows[1], t0_ns=0, v_rms=ground.velocity)
    rows += _layers([one for one in reflections if not one.is_multiple], shared, offset_sd, soil)
    if air and is_off(air):
        rows = [
            replace(rows[0], flag=flags.OFFSETS),
            *(Row(r.kind, flag=flags.OFFSETS) for r in rows[1:]),
        ]
    events = gather, zero, air, ground, spectrum, reflections
    sounding = Sounding(data.path.stem, data.date, rows, *events, data.frequency)
    _tell(sounding, error, log)
    return sounding


def _time_zero(gather: Gather, air: Wave | None, ground: Wave | None) -> float:
    """The ground wave is coupled as the echoes are, but a wrong first offset moves it more."""
    if ground and (not air or abs(ground.intercept - air.intercept) < 0.75 * gather.period):
        return ground.intercept
    if not air:
        raise InputError(
            f"Neither an air wave nor a ground wave stands out in {gather.name}, so it has no time "
            "zero. Check its offsets, and that it is a WARR or CMP sounding."
        )
    return air.intercept


def _layers(
    reflections: list[Reflection], shared: float, offset_sd: float, soil: SoilModel
) -> list[Row]:
    """Dix's interval velocities. After an impossible one, the next spans both intervals.

    ``offset_sd`` is the doubt about the first offset, m.
    """
    rows = []
    above = Reflection(0, 0, 0)
    depth = 0.0
    for one in reflections:
        time = one.time - above.time
        terms = [r.velocity**2 * r.time for r in (one, above)]
        errors = [
            2 * r.velocity * r.time * np.hypot(r.velocity_sd, _LEAST_SD * r.velocity)
            for r in (one, above)
        ]
        square = (terms[0] - terms[1]) / time if time else 0
        row = Row("layer", depth, flag=flags.IMPOSSIBLE)
        if square > 0 and is_soil(LIGHT_SPEED / np.sqrt(square)):
            velocity = square**0.5
            own = float(np.hypot(*errors)) / time / square / 2
            both = float(np.hypot(shared, offset_sd / (one.velocity * one.time)))
            row = _row("layer", depth, depth + velocity * time / 2, velocity, own, both, soil)
            above = one
            depth = row.bottom_m
        rows.append(replace(row, t0_ns=one.time, v_rms=one.velocity))
    return rows


def _row(
    kind: str,
    top: float,
    bottom: float,
    velocity: float,
    own: float,
    shared: float,
    soil: SoilModel,
) -> Row:
    n = np.array([LIGHT_SPEED / velocity])
    nowhere = np.full((1, 2), np.nan)
    found = Readings.of_velocity(
        np.arange(1), np.array([""]), nowhere, n, own * n, shared * n, soil
    )
    if found.theta_sd[0] > _MOST_THETA_SD:
        return Row(kind, top, bottom, flag=flags.UNCERTAIN)
    speed, epsilon, theta, sd = (
        float(found.columns[name][0]) for name in ("velocity", "epsilon", "theta", "theta_sd")
    )
    return Row(kind, top, bottom, speed, epsilon, theta, sd, found.flag[0])


def _tell(sounding: Sounding, air_error: float, log: Log) -> None:
    name = sounding.name
    air, ground, *layers = sounding.rows
    offset = sounding.gather.offset
    speeds = [f"{r.velocity:.4f} m/ns" if r.velocity > 0 else "not measured" for r in (air, ground)]
    multiples = sum(one.is_multiple for one in sounding.reflections)
    log.note(
        f"{name}: offsets {offset[0]:.2f} to {offset[-1]:.2f} m; air wave {speeds[0]}; ground wave "
        f"{speeds[1]}; layers: {len(layers)}; multiples left out: {multiples}."
    )
    if air_error > _AIR_DOUBT:
        log.warn(
            f"{name}: the air wave travels at {air.velocity:.3f} m/ns, not 0.300. The offsets or "
            "the time window may be wrong by as much; in a CMP, STEP is what both antennas move "
            "together. It also happens if the offsets are all within two wavelengths."
        )
    for flag in dict.fromkeys(row.flag for row in sounding.rows if row.flag):
        log.warn(f"{name}, rows flagged '{flag}': {flags.ADVICE[flag]}")


def joined_mean(rows: Sequence[Row], top: float, bottom: float) -> tuple[float, float]:
    """Give the mean water content between two depths in metres, and its standard deviation.

    At each depth, the ``rows`` that hold it are averaged by their inverse variances. They share a
    tape and a clock, so the mean is no surer than the surest, and their disagreement widens that.
    """
    tops, bottoms, theta, sd = np.transpose(
        [(row.top_m, row.bottom_m, row.theta, row.theta_sd) for row in rows]
    )
    depth = top + (np.arange(_SLICES)[:, None] + 0.5) / _SLICES * (bottom - top)
    holds = (depth >= tops) & (depth < bottoms)
    if (sounded := holds.any(axis=1).mean()) < _SOUNDED:
        return np.nan, np.nan
    inside = (holds.mean(axis=0) * (bottom - top) / (bottoms - tops).clip(1e-6)).clip(0, 1)
    variance = sd**2 + _WITHIN_SD**2 * (1 - inside) + 1e-12
    weight = (holds / variance)[holds.any(axis=1)]
    surest = 1 / weight.max(axis=1)
    weight /= weight.sum(axis=1, keepdims=True)
    mean = weight @ theta
    spread = (weight * (theta - mean[:, None]) ** 2).sum(axis=1)
    unsounded = 3 * _WITHIN_SD * (1 - sounded)
    return float(mean.mean()), float(np.hypot(np.sqrt(surest + spread).mean(), unsounded))


def sounding_readings(sounding: Sounding, data: Radargram, soil: SoilModel) -> LineReadings:
    """Give the means down to the ground wave's depth and each reflection, with no position."""
    rows = [row for row in sounding.rows[1:] if not row.flag]
    depth, velocity, epsilon, sd, is_layer = (
        np.array([(r.bottom_m, r.v_rms, r.epsilon, r.theta_sd, r.kind == "layer") for r in rows])
        .reshape(-1, 5)
        .T
    )
    time = np.array([row.t0_ns for row in rows])
    n = LIGHT_SPEED * np.where(is_layer, time / (2 * depth), 1 / velocity)
    # A mean is surer than its last layer, by as much as that is thinner.
    share = 1 - np.array([row.top_m for row in rows]) / depth
    error = share * sd / np.abs(2 * np.sqrt(epsilon) * soil.slope(epsilon))
    shared = np.maximum.accumulate(error)
    trace, flag = np.arange(len(rows)), np.full(len(rows), "")
    nowhere = np.full((len(rows), 2), np.nan)
    readings = Readings.of_velocity(trace, flag, nowhere, n, error, shared, soil, depth_m=depth)
    frequency = data.frequency or round(sounding.gather.frequency)
    about = data.date, frequency, None, data.traces, data.samples, data.dt
    line = Line(sounding.name, data.path, data.channel, *about, Track(()))
    return LineReadings(line, readings)
