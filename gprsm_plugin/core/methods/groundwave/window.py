"""Cut the direct waves out of traces, and sample them alike for every antenna."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...formats import Radargram
from ...runtime.algebra import product
from ...signal import causal_bandpass, noise_level
from ...signal.clipping import clipped_samples, declip
from .network import RATE

#: A trace is dead unless its peak is this many times the noise.
_LIVE = 6
#: Noise alone passes for a signal in up to this share of the traces.
_FALSE_ALARMS = 0.02


class Windows(NamedTuple):
    """The direct waves of one line, with ``RATE`` samples in a period."""

    is_live: np.ndarray
    #: When they begin, ns from the start of the trace.
    start: float
    #: A row for each mean of a few live traces: where it lies, it, and its stack with two more.
    middle: np.ndarray
    traces: np.ndarray
    stacks: np.ndarray


def cut_line(
    data: Radargram, period: float, separation: float, usual_onset: float, size: int, stride: int
) -> Windows:
    """Average every ``size`` live traces, and keep one such mean in ``stride``.

    Lines are cut at the same time, since they share a clock. One whose first wave is farther from
    the ``usual_onset`` than any soil could make it is cut by its own.
    """
    onset, noise = first_arrival(data, period)
    if abs(onset - usual_onset) < (1 + 3 * separation) * period:
        onset = usual_onset
    lead, periods = window_of(separation)
    start = int((onset - lead * period) / data.dt)
    early = data.data[:, : start + int(periods * period / data.dt) + 1]
    with np.errstate(invalid="ignore"):  # a trace that is not finite is dead
        early = declip(early, clipped_samples(early, data.dt, 1000 / period))
        windows = cut(data.without_gain(early), start, period / data.dt, periods)
        is_live = np.abs(windows).max(axis=1) > _LIVE * 1.2 * noise
    is_live &= np.isfinite(windows).all(axis=1) & (is_live.mean() > _FALSE_ALARMS)
    live = np.flatnonzero(is_live)
    firsts = np.arange(0, len(live), size)
    counts = np.diff(np.r_[firsts, len(live)]).astype(np.float32)
    means = np.add.reduceat(windows[live], firsts) / counts[:, None]
    stacks = uniform_filter1d(means, 3, axis=0)
    middle = np.add.reduceat(live, firsts) / counts
    kept = np.unique(np.r_[0 : len(means) : stride, np.arange(len(means))[-1:]])
    return Windows(is_live, start * data.dt, middle[kept], means[kept], stacks[kept])


def first_arrival(data: Radargram, period: float) -> tuple[float, float]:
    """Give when a line's first strong wave begins in ns, and the size of its noise."""
    some = np.nan_to_num(data.without_gain(data.some(64)), posinf=0, neginf=0)
    some = causal_bandpass(some, data.dt, 1000 / period)
    noise = noise_level(some)
    size = np.abs(some).mean(axis=0)
    return float(np.argmax(size > max(0.2 * size.max(), 3 * noise)) * data.dt), noise


def window_of(separation: float) -> tuple[float, int]:
    """Give the periods before the first strong wave, and the periods in all.

    That wave may be the air wave, or the ground wave of a wet soil. ``separation`` is in
    wavelengths in air.
    """
    return 1.5 + 4 * separation, 4 * int(np.ceil((4.5 + 10.5 * separation) / 4))


def cut(traces: np.ndarray, start: int, per_period: float, periods: int) -> np.ndarray:
    """Filter so many ``periods`` from the sample ``start``, and give ``RATE`` samples for each.

    The traces have ``per_period`` samples in a period. Beyond their ends there is silence.
    """
    matrix = _resampling(per_period, periods)[max(-start, 0) :]
    part = np.array(traces[:, max(start, 0) :][:, : len(matrix)], np.float32)
    part -= part[:, : int(0.3 * per_period) + 1].mean(axis=1, keepdims=True)
    # A record that ends off its level must not end in a step.
    part *= (np.arange(part.shape[1], 0, -1, dtype=np.float32) / per_period).clip(0, 1)
    return product(part, matrix[: part.shape[1]])


def filter_response(frequency: np.ndarray) -> np.ndarray:
    """Give the causal low-cut that takes the wow out, at multiples of the antenna's frequency."""
    return (1j * frequency / (0.12 + 1j * frequency)) ** 2


@lru_cache(maxsize=256)
def _resampling(per_period: float, periods: int) -> np.ndarray:
    """A matrix that takes out wow and noise. Next to nothing spreads ahead of a strong wave."""
    frequency = np.fft.rfftfreq(4096, 1 / 64)
    high_cut = np.exp(-((frequency / min(3.3, 0.45 * per_period)) ** 4))
    response = (
        np.fft.fftshift(np.fft.irfft(filter_response(frequency) * high_cut)) * 64 / per_period
    )
    lag = np.arange(periods * RATE) / RATE - np.arange(periods * per_period)[:, None] / per_period
    return np.interp(lag, np.arange(-2048, 2048) / 64, response, 0, 0).astype(np.float32)
