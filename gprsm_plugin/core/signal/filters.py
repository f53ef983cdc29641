"""Filters along and across traces. None of them moves an event in time."""

from __future__ import annotations

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, detrend, hilbert, sosfiltfilt

from ..errors import InputError

#: Wow is what lies below this share of the antenna's frequency.
_WOW = 0.15


def as_float(traces: np.ndarray) -> np.ndarray:
    """A copy in which samples that are not numbers are 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.nan_to_num(np.array(traces, np.float32), copy=False, posinf=0, neginf=0)


def dewow(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Remove the constant level and the slow swell under an antenna's ``frequency``."""
    return bandpass(traces, dt, _WOW * frequency, np.inf)


def bandpass(traces: np.ndarray, dt: float, low: float, high: float) -> np.ndarray:
    """Keep ``low`` to ``high``, where amplitudes are halved: a Butterworth filter run both ways."""
    rate = 1000 / dt
    if not 0 < low < min(high, rate / 2):
        raise InputError(
            f"A band from {low:g} to {high:g} MHz does not fit samples of {dt:g} ns, which hold "
            f"up to {rate / 2:g} MHz. Check the frequency and the sample interval."
        )
    sections = butter(2, low, "highpass", fs=rate, output="sos")
    if high < rate / 2:
        sections = np.vstack([sections, butter(4, high, fs=rate, output="sos")])
    values = detrend(as_float(traces), overwrite_data=True)
    # A trace can begin on the pulse, which an odd extension would turn into a step.
    reach = min(values.shape[1] - 1, round(rate / low))
    return sosfiltfilt(sections, values, padtype="even", padlen=reach).astype(np.float32)


def average_traces(traces: np.ndarray, count: int) -> np.ndarray:
    """Each trace as the mean of the ``count`` around it; an even count gains one, to be centred."""
    size = count // 2 * 2 + 1
    # Near the ends there are fewer traces to average.
    present = uniform_filter1d(np.ones(len(traces), np.float32), size, mode="constant")
    return uniform_filter1d(as_float(traces), size, axis=0, mode="constant") / present[:, None]


def remove_background(traces: np.ndarray, count: int | None = None) -> np.ndarray:
    """Remove flat bands: the line's median trace, or else the mean of ``count`` neighbours."""
    values = as_float(traces)
    return values - (average_traces(values, count) if count else np.median(values, axis=0))


def envelope(traces: np.ndarray) -> np.ndarray:
    """The size of the analytic signal, for traces without wow."""
    samples = traces.shape[1]
    # Padded, or the strong start of a trace would wrap round to its quiet end.
    analytic = hilbert(as_float(traces), next_fast_len(2 * samples))
    return np.abs(analytic[:, :samples]).astype(np.float32)
