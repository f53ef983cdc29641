"""Time zero: when the pulse left the transmitter."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter, shift

from ..runtime.arguments import POSITIVE, Axes, checked
from ..soil import LIGHT_SPEED
from .filters import as_float
from .onset import causal_bandpass, first_breaks, noise_level

_SMOOTHING = 9  # traces


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def time_zero(
    traces: np.ndarray, dt: float, frequency: float, separation: float = 0.0
) -> np.ndarray:
    """Find when the pulse left: the first break, less the air wave's travel time.

    It follows drift to a fraction of a sample. The break of a smooth pulse is a convention, good to
    about a quarter of a period.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz.
    separation
        From transmitter to receiver, m.

    Returns
    -------
    array
        For each trace, ns from its start. Dead traces get NaN.
    """
    filtered = causal_bandpass(traces, dt, frequency)
    sample, live = first_breaks(filtered, noise_level(filtered))
    start = np.full(len(traces), np.nan)
    if live.any():
        # Halfway up the first lobe is steep, and so is timed well whatever the lobe's height.
        lobe = sample[live, None] + np.arange(-1, max(2, round(500 / frequency / dt)))
        size = np.abs(np.take_along_axis(filtered[live], lobe.clip(0, traces.shape[1] - 1), 1))
        steady = median_filter(_half_rise(size) + lobe[:, 0], _SMOOTHING, mode="nearest")
        start[live] = (steady - np.median(steady - sample[live])) * dt - separation / LIGHT_SPEED
    return start


@checked(traces=Axes(2), dt=POSITIVE, start=Axes(1))
def align(traces: np.ndarray, dt: float, start: np.ndarray) -> np.ndarray:
    """Shift each trace so that it begins at its own time.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    start
        For each trace, ns, as ``time_zero`` gives it.

    Returns
    -------
    array
        Of the same shape. What was not recorded is 0, and so is a trace whose start is NaN.
    """
    values = as_float(traces)
    for trace, time in zip(values, start):
        trace[:] = shift(trace, -time / dt) if np.isfinite(time) else 0
    return values


def _half_rise(size: np.ndarray) -> np.ndarray:
    """Where each row first reaches half of its first peak, between samples."""
    rows = np.arange(len(size))
    falls = np.c_[np.diff(size[:, 1:], axis=1) < 0, np.ones(len(size), bool)]
    half = size[rows, falls.argmax(axis=1) + 1] / 2
    after = (size[:, 1:] >= half[:, None]).argmax(axis=1) + 1
    low, high = size[rows, after - 1], size[rows, after]
    return after - ((high - half) / np.maximum(high - low, 1e-30)).clip(0, 1)
