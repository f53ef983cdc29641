"""Filters along and across traces. None of them moves an event in time."""

from __future__ import annotations

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, detrend, hilbert, sosfiltfilt

from ..errors import InputError
from ..runtime.arguments import NOT_NEGATIVE, POSITIVE, Axes, checked

#: Wow is what lies below this share of the antenna's frequency.
_WOW = 0.15


def as_float(traces: np.ndarray) -> np.ndarray:
    """A copy in which samples that are not numbers are 0."""
    if np.asarray(traces).dtype.kind in "iu":
        return np.array(traces, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.nan_to_num(np.array(traces, np.float32), copy=False, posinf=0, neginf=0)


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def dewow(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Remove the constant level and the slow swell, by a high-pass at 0.15 times the frequency.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz.

    Returns
    -------
    array
        Of the same shape.
    """
    return bandpass(traces, dt, _WOW * frequency, np.inf)


@checked(traces=Axes(2), dt=POSITIVE)
def bandpass(traces: np.ndarray, dt: float, low: float, high: float) -> np.ndarray:
    """Keep a band of frequencies, by a Butterworth filter that is run both ways.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    low, high
        Where amplitudes are halved, MHz.

    Returns
    -------
    array
        Of the same shape.
    """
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


@checked(traces=Axes(2), count=NOT_NEGATIVE)
def average_traces(traces: np.ndarray, count: int) -> np.ndarray:
    """Replace each trace by a running mean along the line.

    Parameters
    ----------
    traces
        Traces by samples.
    count
        The traces in the mean. An even count gains one, to be centred.

    Returns
    -------
    array
        Of the same shape.
    """
    size = count // 2 * 2 + 1
    # Near the ends there are fewer traces to average.
    present = uniform_filter1d(np.ones(len(traces), np.float32), size, mode="constant")
    return uniform_filter1d(as_float(traces), size, axis=0, mode="constant") / present[:, None]


@checked(traces=Axes(2), count=NOT_NEGATIVE)
def remove_background(traces: np.ndarray, count: int | None = None) -> np.ndarray:
    """Remove the flat bands that all traces share.

    Parameters
    ----------
    traces
        Traces by samples.
    count
        The mean of this many neighbours is taken off. By default the line's median trace is.

    Returns
    -------
    array
        Of the same shape.
    """
    values = as_float(traces)
    return values - (average_traces(values, count) if count else np.median(values, axis=0))


@checked(traces=Axes(2))
def envelope(traces: np.ndarray) -> np.ndarray:
    """Give the size of the analytic signal, by the Hilbert transform.

    Parameters
    ----------
    traces
        Traces by samples, without wow.

    Returns
    -------
    array
        Of the same shape.
    """
    samples = traces.shape[1]
    # Padded, or the strong start of a trace would wrap round to its quiet end.
    analytic = hilbert(as_float(traces), next_fast_len(2 * samples))
    return np.abs(analytic[:, :samples]).astype(np.float32)
