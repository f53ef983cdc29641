"""Where traces begin, and which of them hold no usable signal."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfilt

from .filters import as_float

#: A trace is dead unless its peak is this many times the noise, which noise alone never reaches.
_LIVE_RATIO = 6.0
#: The first break is where a trace passes this many times the noise and this share of its peak.
_BREAK_RATIO = 4.5
_BREAK_SHARE = 0.06


def causal_bandpass(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Remove wow and noise around ``frequency`` without putting anything before the first break."""
    values = as_float(traces)
    # Taking off each trace's starting level and slope keeps wow from jolting the filter.
    trend = np.vander(np.arange(values.shape[1], dtype=np.float32), 2)
    lead = max(3, round(750 / frequency / dt))
    slope, level = np.einsum("ij,kj->ki", values[:, :lead], np.linalg.pinv(trend[:lead]))
    values -= slope[:, None] * trend[:, 0] + level[:, None]
    return sosfilt(_wide_band(dt, frequency / 1000), values)


@lru_cache(maxsize=16)
def _wide_band(dt: float, gigahertz: float) -> np.ndarray:
    high = min(2 * gigahertz, 0.45 / dt)
    low_cut = butter(2, min(0.2 * gigahertz, high / 2), "highpass", fs=1 / dt, output="sos")
    high_cut = butter(2, high, "lowpass", fs=1 / dt, output="sos")
    return np.vstack([low_cut, high_cut]).astype(np.float32)


def noise_level(filtered: np.ndarray) -> float:
    """Standard deviation of the noise, taken from the quietest times of band-passed traces."""
    some = filtered[:: max(1, len(filtered) // 64)]
    some = some[some.any(axis=1)]
    if not len(some):
        return 0.0
    return float(np.quantile(np.median(np.abs(some), axis=0), 0.25)) / 0.6745


def first_breaks(filtered: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The sample at which each band-passed trace begins, and whether it holds a signal at all."""
    size = np.abs(filtered)
    peak = size.max(axis=1)
    threshold = np.maximum(_BREAK_RATIO * noise, _BREAK_SHARE * peak)
    return (size > threshold[:, None]).argmax(axis=1), peak > _LIVE_RATIO * noise


def is_clipped(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Which traces reach the limit of their number format, or have a peak cut flat."""
    top, bottom = traces.max(axis=1), traces.min(axis=1)
    extreme = (traces == top[:, None]) | (traces == bottom[:, None])
    level = traces[:, 1:] == traces[:, :-1]
    # The first samples may be filled in, as those of a DZT file are.
    flat = (extreme[:, 3:] & level[:, 2:] & level[:, 1:-1]).any(axis=1) & (top > bottom)
    if not np.issubdtype(traces.dtype, np.integer):
        return flat
    # Rounding alone flattens a weak, finely sampled peak.
    drop = (top.astype(float) - bottom) / 2 * (1 - np.cos(np.pi * frequency * dt / 1000))
    limit = np.iinfo(traces.dtype).max
    return (flat & (drop > 2)) | (top >= limit) | (bottom <= -limit)
