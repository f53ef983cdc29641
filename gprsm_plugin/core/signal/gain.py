"""Gains that make late, weak events visible. Amplitudes after them are no measurement."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import convolve1d

from .filters import as_float


def sec_gain(
    traces: np.ndarray,
    dt: float,
    frequency: float,
    start: float = 0.0,
    attenuation: float = 0.0,
    most: float = 1000.0,
) -> np.ndarray:
    """Undo spreading and exponential loss (``attenuation`` in dB/ns), up to ``most`` times.

    The gain is 1 up to time zero, ``start``, and spreading adds 1 for every period after it.
    """
    time = np.maximum(np.arange(traces.shape[1]) * dt - start, 0)
    decades = np.log10(1 + time * frequency / 1000) + attenuation * time / 20
    return as_float(traces) * 10 ** np.minimum(decades, np.log10(most)).astype(np.float32)


def agc(traces: np.ndarray, dt: float, window: float) -> np.ndarray:
    """Divide each sample by the root mean square of the ``window`` ns around it."""
    values = as_float(traces)
    size = min(round(window / dt / 2), values.shape[1]) * 2 + 1
    # A running sum would carry the rounding error of the strong start into the faint end.
    level = np.sqrt(convolve1d(values.astype(float) ** 2, np.full(size, 1 / size)))
    return np.divide(values, level, out=np.zeros_like(values), where=level > 0)
