"""Water content with depth from one WARR or CMP gather, or several (Steelman and Endres 2012)."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter1d

from ..errors import InputError
from ..log import Log
from ..numerals import rounded
from ..radar.radargram import Radargram
from ..radar.track import Line, Track
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP, SoilModel, is_soil
from . import flags
from .gather import (
    MIN_TRACES,
    Gather,
    Wave,
    direct_waves,
    estimate_first_offset,
    is_off,
    phase_delays,
    starting_at,
    straight_fit,
)
from .readings import LineReadings, Readings, sampling_depth

VELOCITIES = LIGHT_SPEED / np.geomspace(*REFRACTIVE_RANGE[::-1], 120)
#: Offsets are used out to this many times the depth. Beyond, the echo is no hyperbola.
_SPREAD = 2.0
#: But a shallow one is followed until it is this many periods late, or it would tell no velocity.
_MOVEOUT = 3.0
#: In periods: the earliest and the latest echo, the least time between two, and the least moveout.
_EARLIEST = 1.5
_LATEST = 60
_APART = 2.0
_LEAST_MOVEOUT = 0.75
_LEAST_SEMBLANCE = 0.5
_LEAST_MATCH = 0.8
#: An event that keeps to the air wave within this share of its moveout is a ring of it.
_NO_RING = 0.12
#: So is one that keeps within this many periods.
_RING_PERIODS = 0.5
#: Where a multiple is due, an event is one if it has this share of the primaries' strength.
_FAINT = 0.25
#: So is one of up to this share, if its velocity is within this share of a multiple's.
_WEAKER = 0.75
_SAME_VELOCITY = 0.06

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
class Reflection:
    """A reflection hyperbola.

    ``time`` is straight down and back, ns. ``velocity`` is the root mean square above it.
    """

    time: float
    velocity: float
    velocity_sd: float
    #: Its amplitude, with the spreading of the wave undone.
    strength: float = 1.0
    is_multiple: bool = False

    def moveout(self, offset: np.ndarray) -> np.ndarray:
        """Give its time at each offset, ns: √(t0² + offset² / velocity²)."""
        return np.hypot(self.time, offset / self.velocity)


class Semblance:
    """The velocity spectrum of a gather (Neidell and Taner 1971). ``zero`` is time zero, ns."""

    def __init__(self, gather: Gather, zero: float, ground: Wave | None) -> None:
        self._gather = gather
        self._zero = zero
        self._ground = ground
        latest = min(gather.duration - zero, _LATEST * gather.period)
        self.times = np.arange(0, max(latest, gather.period), gather.period / 4)
        #: From 0 to 1, for ``times`` by ``VELOCITIES``.
        self.semblance = np.transpose([self._semblance(velocity) for velocity in VELOCITIES])

    def found(self) -> list[Reflection]:
        """Pick the reflections from the top down, and mark the multiples."""
        semblance = self.semblance
        period = self._gather.period
        is_peak = (semblance == maximum_filter(semblance, (5, 9))) & (semblance > _LEAST_SEMBLANCE)
        fits = (self._fitted(self.times[i], VELOCITIES[k]) for i, k in np.argwhere(is_peak))
        kept: list[Reflection] = []
        for one in sorted(filter(None, fits), key=lambda fit: -fit.strength):
            if all(abs(one.time - other.time) > _APART * period for other in kept):
                kept.append(one)
        marked: list[Reflection] = []
        for one in sorted(kept, key=lambda fit: fit.time):
            marked.append(replace(one, is_multiple=_is_multiple(one, marked, period)))
        return marked

    def _curve(
        self, time: np.ndarray, velocity: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each trace: the echo's travel time, whether it is used, and the surface's phase."""
        gather = self._gather
        offset = self._gather.offset
        travel = np.hypot(time, offset / velocity) + 1e-9
        used = (offset <= _SPREAD * time * velocity / 2) | (
            travel < time + _MOVEOUT * gather.period
        )
        used &= time >= _EARLIEST * gather.period
        used &= travel + self._zero < gather.duration - gather.period
        used &= travel > offset / LIGHT_SPEED + gather.period
        if self._ground:
            used &= np.abs(travel + self._zero - self._ground.time(offset)) > gather.period
        # As for a hyperbola: beyond the critical angle, each antenna advances the phase.
        sine = LIGHT_SPEED * offset / velocity**2 / travel
        top = LIGHT_SPEED * (self._ground.slowness if self._ground else 1 / velocity)
        phase = np.arctan2(np.sqrt((sine**2 - 1).clip(0)), np.sqrt((top**2 - sine**2).clip(0)))
        return travel, used, np.exp(-2j * phase)

    def _semblance(self, velocity: float) -> np.ndarray:
        travel, used, turn = self._curve(self.times[:, None], velocity)
        samples = self._gather.at(travel + self._zero) * turn * used
        # Each trace counts alike, however it has faded.
        samples /= np.sqrt(uniform_filter1d(np.abs(samples) ** 2, 5, axis=0).clip(0)) + 1e-12
        stacked = np.abs(samples.sum(axis=1)) ** 2
        total = (np.abs(samples) ** 2).sum(axis=1)
        count = used.sum(axis=1)
        stacked, total = (uniform_filter1d(v, 5) for v in (stacked, total * count))
        return (stacked / (total + 1e-9)).clip(0, 1) * (count >= MIN_TRACES)

    def _fitted(self, time: float, velocity: float) -> Reflection | None:
        gather = self._gather
        period = self._gather.period
        for _ in range(10):
            travel, used, turn = self._curve(np.array(time), velocity)
            if used.sum() < MIN_TRACES:
                return None
            samples = gather.around(travel + self._zero) * turn[:, None]
            alike, late, centre = phase_delays(samples, used * 1.0)
            picked = travel + (late + centre) * period
            square, slope, sd = straight_fit(gather.offset**2, picked**2, used * alike**4)
            if square <= 0 or slope <= 0:
                return None
            time = square**0.5
            velocity = slope**-0.5
        is_sure = alike[used].mean() >= _LEAST_MATCH and abs(centre) < 0.1
        moveout, from_air = (
            np.ptp(t[used]) for t in (travel, travel - gather.offset / LIGHT_SPEED)
        )
        is_ring = from_air < max(_NO_RING * moveout, _RING_PERIODS * period)
        if is_ring or not (is_sure and moveout > _LEAST_MOVEOUT * period):
            return None
        strength = np.median((np.abs(samples).max(axis=1) * travel)[used])
        return Reflection(time, velocity, velocity * sd / slope / 2, float(strength))


def _is_multiple(one: Reflection, earlier: list[Reflection], period: float) -> bool:
    """Whether it could have gone down to two earlier events, bouncing off a third in between."""
    primaries = [other for other in earlier if not other.is_multiple]
    for first, second in combinations_with_replacement(earlier, 2):
        for top in (Reflection(0, 0, 0), *(p for p in primaries if p.time < first.time)):
            legs = np.array([(r.time, r.time * r.velocity**2) for r in (first, second, top)])
            time, square = legs[0] + legs[1] - legs[2]
            weaker = one.strength / min(first.strength, second.strength)
            if abs(time - one.time) < 0.6 * period and weaker < _WEAKER:
                due = np.sqrt(max(square, 0) / time)
                if weaker < _FAINT or abs(due / one.velocity - 1) < _SAME_VELOCITY:
                    return True
    return False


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


def dix_velocity(above: Reflection, below: Reflection) -> float:
    """Give the velocity between two reflections, m/ns (Dix 1955). It is NaN if there is none."""
    time = below.time - above.time
    square = below.velocity**2 * below.time - above.velocity**2 * above.time
    return (square / time) ** 0.5 if square * time > 0 else np.nan


def _layers(
    reflections: list[Reflection], shared: float, offset_sd: float, soil: SoilModel
) -> list[Row]:
    """The layers between reflections. After an impossible one, the next spans both intervals.

    ``offset_sd`` is the doubt about the first offset, m.
    """
    rows = []
    above = Reflection(0, 0, 0)
    depth = 0.0
    for one in reflections:
        time = one.time - above.time
        errors = [
            2 * r.velocity * r.time * np.hypot(r.velocity_sd, _LEAST_SD * r.velocity)
            for r in (one, above)
        ]
        velocity = dix_velocity(above, one)
        row = Row("layer", depth, flag=flags.IMPOSSIBLE)
        if is_soil(np.array(LIGHT_SPEED / velocity)):
            own = float(np.hypot(*errors)) / time / velocity**2 / 2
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
    sounded = holds.any(axis=1).mean()
    if sounded < _SOUNDED:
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
