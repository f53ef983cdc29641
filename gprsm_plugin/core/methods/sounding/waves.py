"""Straight events in a sounding: how to find one, time it, and take it out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.stats import theilslopes

from ...soil import LIGHT_SPEED
from .gather import MIN_TRACES, WINDOW, Gather, phase_delays, straight_fit

#: A wave is at least this alike from trace to trace.
LEAST_MATCH = 0.6
_FRONT = 0.5  # periods
#: The steps of a slant stack: in slowness as a share, and in time in periods.
_SLOWNESS_STEP = 0.008
_TIME_STEP = 0.125


@dataclass(frozen=True)
class Wave:
    """A direct wave: a straight event in a gather.

    Its centre arrives at ``intercept`` + ``slowness`` * offset, out to the offset ``reach``.
    """

    intercept: float
    slowness: float
    reach: float
    slowness_sd: float = 0.0
    match: float = 1.0
    #: Of its stack, where that of noise is about 1.
    power: float = 0.0

    @property
    def velocity(self) -> float:
        """In m/ns."""
        return 1 / self.slowness

    def time(self, offset: np.ndarray | float) -> np.ndarray:
        """Give its arrival at each offset, ns."""
        return self.intercept + self.slowness * np.asarray(offset)

    def middle(self, gather: Gather) -> float:
        """Give the middle of the offsets at which it is seen, m."""
        return (gather.offset[0] + self.reach) / 2


def equalised(gather: Gather, values: np.ndarray) -> np.ndarray:
    """Equalise the amplitudes, so that a fading wave counts as much as a strong one."""
    floor = 0.02 * np.abs(gather.values).max(axis=1, keepdims=True) + np.finfo(float).tiny
    return values / (uniform_filter1d(np.abs(values), round(4 * gather.period / gather.dt)) + floor)


def slant_stack(
    gather: Gather,
    even: np.ndarray,
    slowness: tuple[float, float],
    starts: tuple[float, float],
    at: float = 0.0,
    before: np.ndarray | float = np.inf,
) -> Wave:
    """The straight event that stacks best, out to whichever offset it lasts.

    Its slowness lies in a range, and so does its time ``at`` an offset. In each trace, only times
    ``before`` a limit are used.
    """
    wave = Wave(starts[0], slowness[0], gather.offset[-1])
    times = np.arange(*starts, _TIME_STEP * gather.period)
    for one in np.exp(np.arange(np.log(slowness[0]), np.log(slowness[1]), _SLOWNESS_STEP)):
        time = times[:, None] + one * (gather.offset - at)
        used = time < before
        count = np.cumsum(used, axis=1)
        power = np.abs(np.cumsum(gather.at(time, even) * used, axis=1)) ** 2
        power *= (count >= min(MIN_TRACES, count.max())) / np.maximum(count, MIN_TRACES)
        row, last = np.unravel_index(power.argmax(), power.shape)
        if power[row, last] > wave.power:
            reach = gather.offset[max(int(last), MIN_TRACES - 1)]
            wave = Wave(float(times[row] - one * at), one, reach, power=float(power[row, last]))
    return wave


def without_rings(gather: Gather, wave: Wave) -> np.ndarray:
    """The traces, less all that runs parallel to a wave for about a wavelength in air."""
    time = wave.time(gather.offset)
    period = gather.period
    offset = gather.offset
    lag = np.arange(-2 * period, gather.duration - time[0], period / 16)
    flat = gather.at(time + lag[:, None]).T
    size = np.linalg.norm(flat[:, (lag > -period) & (lag < 0)], axis=1, keepdims=True) + 1e-30
    around = max(5, round(LIGHT_SPEED * period / np.ptp(offset) * len(offset)) | 1), 1
    real, imaginary = (
        median_filter(v / size, around, mode="mirror") for v in (flat.real, flat.imag)
    )
    clock = np.arange(gather.values.shape[1]) * gather.dt
    parallel = zip(time, (real + 1j * imaginary) * size)
    return gather.values - [np.interp(clock - start, lag, trace, 0, 0) for start, trace in parallel]


def retime_by_onset(gather: Gather, air: Wave) -> Wave:
    """The air wave broadens as it goes, so only its front keeps the speed of light."""
    offset = gather.offset[gather.offset <= air.reach]
    front = WINDOW[:9] - _FRONT
    lags = np.linspace(-0.25, 0.25, 51)[:, None]
    pivot = float(np.median(offset))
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
    return found if np.linalg.norm(usual) >= LEAST_MATCH else air


def refine_wave(
    gather: Gather, values: np.ndarray, wave: Wave, other: Wave
) -> tuple[Wave, np.ndarray]:
    """Take one step of a fit to the wave's phase. Also give the wave alone in every trace."""
    offset = gather.offset
    period = gather.period
    time = wave.time(offset)
    apart = np.abs(time - other.time(offset)) / period
    weight = (offset <= wave.reach) * np.clip(apart / 1.5, 0.01, 1) ** 2
    samples = gather.around(time, values)
    alike, late, centre = phase_delays(samples, weight)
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
    return Wave(intercept, slowness, wave.reach, sd, match, wave.power), alone
