"""The two straight events that leave the origin of a sounding: the air and the ground wave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import theilslopes

from ...soil import INDEX_RANGE, LIGHT_SPEED
from .gather import MIN_TRACES, WINDOW, Gather, compared, straight_fit

#: How far the air wave's speed may be from that of light before nothing is trusted.
_AIR_TOLERANCE = 0.15
#: A wave is at least this alike from trace to trace, and its speed known to this share.
_LEAST_MATCH, _MOST_SD = 0.6, 0.05
#: Of c / velocity: offsets may be this much too long, and still be seen to be.
_FASTEST = 0.4
_ROUNDS = 12
_FRONT = 0.5  # periods


@dataclass(frozen=True)
class Wave:
    """Its centre arrives at ``intercept`` + ``slowness`` * offset, out to the offset ``reach``."""

    intercept: float
    slowness: float
    reach: float
    slowness_sd: float = 0.0
    match: float = 1.0

    @property
    def velocity(self) -> float:
        return 1 / self.slowness

    def time(self, offset: np.ndarray | float) -> np.ndarray:
        return self.intercept + self.slowness * np.asarray(offset)


def direct_waves(gather: Gather) -> tuple[Wave | None, Wave | None]:
    """The air wave, whose speed checks offsets and timing, and the ground wave; each if clear.

    With wrong offsets, both are wrong by one factor.
    """
    period, offset = gather.period, gather.offset
    size = np.abs(gather.values)
    # Evening out amplitudes lets a fading wave count as much as a strong one.
    floor = 0.02 * size.max(axis=1, keepdims=True) + np.finfo(float).tiny
    evened = gather.values / (uniform_filter1d(size, round(4 * period / gather.dt)) + floor)
    strongest = partial(_strongest, gather, evened)

    # The air wave rings; only what comes after it can be the ground wave.
    after = gather.start + offset / LIGHT_SPEED + 1.5 * period
    ground = strongest(np.log(INDEX_RANGE[0]), np.log(INDEX_RANGE[1]), after, np.inf)
    index = ground.slowness * LIGHT_SPEED
    before = ground.time(offset) - 0.75 * period
    air = strongest(np.log(_FASTEST), np.log(index / INDEX_RANGE[0]), -np.inf, before)
    found = _both(gather, air, ground)
    if found:
        return found
    for _ in range(_ROUNDS // 2):
        ground = _refined(gather, gather.values, ground, air)[0]
    if not _is_clear(ground, gather):
        for _ in range(_ROUNDS // 2):
            air = _refined(gather, gather.values, air, replace(air, intercept=np.inf))[0]
        return _by_its_front(gather, air) if _is_clear(air, gather) else None, None
    # Nothing comes before it. If a slower wave follows, it is the air wave, with offsets too short.
    low, high = np.log(np.multiply(INDEX_RANGE, ground.slowness * LIGHT_SPEED))
    slower = strongest(low, high, ground.time(offset) + 1.5 * period, np.inf)
    return _both(gather, ground, slower) or (None, ground)


def is_off(air: Wave) -> bool:
    """Whether the air wave's speed shows that the offsets or the timing are wrong."""
    return abs(air.velocity / LIGHT_SPEED - 1) > _AIR_TOLERANCE + air.slowness_sd / air.slowness


def _both(gather: Gather, air: Wave, ground: Wave) -> tuple[Wave, Wave] | None:
    """If both are clear. Where they overlap, each is timed with the other taken out."""
    ground_traces = np.zeros(1)
    for _ in range(_ROUNDS):
        air, air_traces = _refined(gather, gather.values - ground_traces, air, ground)
        ground, ground_traces = _refined(gather, gather.values - air_traces, ground, air)
    are_clear = _is_clear(air, gather) and _is_clear(ground, gather)
    if are_clear and ground.slowness > INDEX_RANGE[0] * air.slowness:
        return _by_its_front(gather, air), ground
    return None


def _is_clear(wave: Wave, gather: Gather) -> bool:
    is_near = abs(wave.intercept - gather.start) < 2.5 * gather.period
    return is_near and wave.match >= _LEAST_MATCH and wave.slowness_sd < _MOST_SD * wave.slowness


def _strongest(
    gather: Gather,
    evened: np.ndarray,
    low: float,
    high: float,
    after: np.ndarray | float,
    before: np.ndarray | float,
) -> Wave:
    """The straight event that stacks best between two times, out to whichever offset it lasts.

    ``low`` and ``high`` are logarithms of c / velocity.
    """
    best, wave = -1.0, Wave(0, 1, 0)
    intercepts = gather.start + gather.period * np.arange(-0.5, 1.5, 0.125)
    for slowness in np.exp(np.arange(low, high + 0.004, 0.004)) / LIGHT_SPEED:
        time = intercepts[:, None] + slowness * gather.offset
        used = (time > after) & (time < before)
        count = np.cumsum(used, axis=1)
        power = np.abs(np.cumsum(gather.at(time, evened) * used, axis=1)) ** 2
        power *= (count >= min(MIN_TRACES, count.max())) / np.maximum(count, MIN_TRACES)
        row, last = np.unravel_index(power.argmax(), power.shape)
        if power[row, last] > best:
            best, reach = power[row, last], gather.offset[max(int(last), MIN_TRACES - 1)]
            wave = Wave(float(intercepts[row]), slowness, reach)
    return wave


def _by_its_front(gather: Gather, air: Wave) -> Wave:
    """The air wave broadens as it goes, so only its front keeps the speed of light."""
    offset, front = gather.offset[gather.offset <= air.reach], WINDOW[:9] - _FRONT
    lags, pivot = np.linspace(-0.25, 0.25, 51)[:, None], float(np.median(offset))
    found = air
    for _ in range(4):
        time = found.time(gather.offset) + (lags + front)[..., None] * gather.period
        samples = gather.at(time).real[..., : len(offset)]
        samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30
        usual = samples[len(lags) // 2].mean(axis=1)
        slope = float(theilslopes(lags[(usual @ samples).argmax(axis=0), 0], offset)[0])
        slope *= gather.period
        found = replace(
            found, intercept=found.intercept - slope * pivot, slowness=found.slowness + slope
        )
    # The front is faint, and noise can hide it.
    return found if np.linalg.norm(usual) >= _LEAST_MATCH else air


def _refined(
    gather: Gather, values: np.ndarray, wave: Wave, other: Wave
) -> tuple[Wave, np.ndarray]:
    """One step of a fit to the wave's phase, and the wave alone in every trace."""
    offset, period = gather.offset, gather.period
    time = wave.time(offset)
    apart = np.abs(time - other.time(offset)) / period
    weight = (offset <= wave.reach) * np.clip(apart / 1.5, 0.01, 1) ** 2
    samples = gather.around(time, values)
    alike, late, centre = compared(samples, weight)
    shift, slope, sd = straight_fit(offset, late * period, weight * alike**4)
    match = float(np.average(alike, weights=weight))
    intercept = wave.intercept + shift + centre * period
    slowness = max(wave.slowness + slope, wave.slowness / 2)

    size = np.linalg.norm(samples, axis=1) + 1e-30
    lag = np.arange(-12, 13) / 8
    waveform = gather.at(time + lag[:, None] * period, values) @ (weight / size)
    core = waveform[np.abs(lag) <= WINDOW[-1]]
    amplitude = (samples @ core.conj()).real / (np.vdot(core, core).real + 1e-30)
    clock = (np.arange(values.shape[1]) * gather.dt - time[:, None]) / period
    waveform *= np.minimum(2 * (1.5 - np.abs(lag)), 1)
    alone = np.maximum(amplitude, 0)[:, None] * np.interp(clock, lag, waveform)
    return Wave(intercept, slowness, wave.reach, sd, match), alone
