"""The speeds of the direct waves in a WARR or CMP sounding."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert
from scipy.stats import theilslopes

from ..errors import InputError
from ..formats import Radargram
from ..signal import causal_bandpass, first_breaks, noise_level
from ..soil import INDEX_RANGE, LIGHT_SPEED

_MIN_TRACES, _MOST_TRACES = 6, 400
_STEPS_PER_PERIOD = 64
#: How far the air wave's measured speed may be from that of light before offsets are distrusted.
_AIR_TOLERANCE = 0.15


@dataclass(frozen=True)
class DirectWaves:
    """Speeds in m/ns. That of the air wave should be c: it checks offsets and timing."""

    air_velocity: float
    ground_velocity: float


def direct_waves(gather: Radargram) -> DirectWaves:
    """Find the two straight events that leave the origin of a sounding."""
    name = gather.path.name
    if gather.distance is None or gather.frequency is None or gather.traces < _MIN_TRACES:
        raise InputError(
            f"{name} cannot serve as a sounding: that needs {_MIN_TRACES} traces or more, and "
            "their offsets and frequency in the header. Choose a WARR or CMP file."
        )
    period = 1000 / gather.frequency
    filtered, offset, onset = _live_traces(gather, gather.distance, period, _MOST_TRACES)
    near = slice(max(_MIN_TRACES, len(offset) // 3))
    if len(offset) < _MIN_TRACES:
        raise InputError(f"{name} has too few live traces for a sounding. Choose another one.")
    if not _moves_out(offset[near], onset[near]):
        raise InputError(
            f"{name} is not a sounding: its first arrival does not come later as the antennas "
            "part. Choose a WARR or CMP file, or none."
        )

    # In time reduced by the speed of light, the air wave is flat and all else slopes down.
    air_time = offset / LIGHT_SPEED
    start = np.median((onset - air_time)[near])
    step = period / _STEPS_PER_PERIOD
    reduced = np.arange(-period, (INDEX_RANGE[1] - 1) * air_time[-1] + 3 * period, step)
    clock = np.arange(gather.samples) * gather.dt
    flat = np.array(
        [np.interp(start + t + reduced, clock, trace, 0, 0) for t, trace in zip(air_time, filtered)]
    )
    section = hilbert(flat)
    size = np.abs(section)
    # Evening out amplitudes lets a fading wave count as much as a strong one.
    floor = 0.02 * size.max(axis=1, keepdims=True) + np.finfo(float).tiny
    section /= uniform_filter1d(size, 4 * _STEPS_PER_PERIOD) + floor

    lag = air_time / step
    air = _best_slope(section, lag, np.arange(-0.3, 0.3, 0.002), np.arange(1.0, 2.5, 0.125))
    air_velocity = LIGHT_SPEED / (1 + air)
    if abs(air_velocity / LIGHT_SPEED - 1) > _AIR_TOLERANCE:
        raise InputError(
            f"In {name} the air wave travels at {air_velocity:.3f} m/ns, not 0.300, so its offsets "
            "or time window are wrong. Correct the header, or leave the sounding out."
        )
    # The air wave rings; only what comes a period after it can be the ground wave.
    section[:, reduced < 1.5 * period] = 0
    slopes = np.exp(np.arange(np.log(INDEX_RANGE[0] - 1), np.log(INDEX_RANGE[1] - 1), 0.004))
    ground = _best_slope(section, lag, slopes, np.arange(0.5, 2.5, 0.125))
    if ground in (slopes[0], slopes[-1]):
        raise InputError(f"No ground wave stands out in {name}. Choose another sounding, or none.")
    return DirectWaves(air_velocity, LIGHT_SPEED / (1 + ground))


def is_gather(line: Radargram) -> bool:
    """Whether the antennas move apart along a line, whatever its header says."""
    if line.distance is None or not line.frequency or line.frequency < 0:
        return False
    if np.ptp(line.distance) / LIGHT_SPEED > line.samples * line.dt:
        return False
    period = 1000 / line.frequency
    if not 2 < period / line.dt < line.samples:
        return False
    _, offset, onset = _live_traces(line, line.distance, period, 32)
    return len(offset) >= _MIN_TRACES and np.ptp(onset) > period and _moves_out(offset, onset)


def _live_traces(
    gather: Radargram, distance: np.ndarray, period: float, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Band-passed traces by ascending offset, with their offsets and first-break times."""
    order = np.argsort(distance)[:: 1 + (gather.traces - 1) // most]
    filtered = causal_bandpass(gather.data[order], gather.dt, 1000 / period)
    breaks, live = first_breaks(filtered, noise_level(filtered))
    return filtered[live], distance[order][live], breaks[live] * gather.dt


def _moves_out(offset: np.ndarray, onset: np.ndarray) -> bool:
    return bool(np.ptp(offset) > 0 and theilslopes(onset, offset)[0] > 0.5 / LIGHT_SPEED)


def _best_slope(
    section: np.ndarray, lag: np.ndarray, slopes: np.ndarray, intercepts: np.ndarray
) -> float:
    """The slope of the straight event that stacks best, out to whichever offset it lasts.

    ``intercepts`` are in periods from the top of the section.
    """
    rows = np.arange(len(section))
    power = []
    for slope in slopes:
        place = (intercepts[:, None] * _STEPS_PER_PERIOD + slope * lag).round().astype(int)
        values = section[rows, place.clip(0, section.shape[1] - 1)]
        count = np.maximum(np.cumsum(values != 0, axis=1), _MIN_TRACES)
        power.append((np.abs(np.cumsum(values, axis=1)) ** 2 / count).max())
    return float(slopes[np.argmax(power)])
