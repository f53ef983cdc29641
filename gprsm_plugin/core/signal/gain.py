"""Gains that make late, weak events visible. Amplitudes after them are no measurement."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import convolve1d

from ..runtime.arguments import NOT_NEGATIVE, POSITIVE, Axes, checked
from .filters import as_float


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def sec_gain(
    traces: np.ndarray,
    dt: float,
    frequency: float,
    start: float = 0.0,
    attenuation: float = 0.0,
    most: float = 1000.0,
) -> np.ndarray:
    """Undo spreading and exponential loss (SEC gain).

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz. Spreading adds 1 to the gain for every period.
    start
        Time zero, ns. The gain is 1 up to then.
    attenuation
        In dB/ns.
    most
        The largest gain.

    Returns
    -------
    array
        Of the same shape.
    """
    time = np.maximum(np.arange(traces.shape[1]) * dt - start, 0)
    decades = np.log10(1 + time * frequency / 1000) + attenuation * time / 20
    return as_float(traces) * 10 ** np.minimum(decades, np.log10(most)).astype(np.float32)


@checked(traces=Axes(2), dt=POSITIVE, window=NOT_NEGATIVE)
def agc(traces: np.ndarray, dt: float, window: float) -> np.ndarray:
    """Divide each sample by the root mean square around it (automatic gain control).

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    window
        The length of that mean, ns.

    Returns
    -------
    array
        Of the same shape.
    """
    values = as_float(traces)
    size = min(round(window / dt / 2), values.shape[1]) * 2 + 1
    # A running sum would carry the rounding error of the strong start into the faint end.
    level = np.sqrt(convolve1d(values.astype(float) ** 2, np.full(size, 1 / size)))
    return np.divide(values, level, out=np.zeros_like(values), where=level > 0)
