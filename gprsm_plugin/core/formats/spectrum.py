"""The frequencies that a line's signal really has, to check its header by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from .radargram import Radargram

_TRACES = 8
#: Noise alone does not rise this far above its quietest frequencies.
_PEAK_OVER_NOISE = 10.0


class Band(NamedTuple):
    """A signal's band, MHz: the middle of its peak, and where a tenth lies below and above."""

    centre: float
    low: float
    high: float


def signal_band(line: Radargram) -> Band | None:
    """Measure the band from a few traces. None if nothing stands out of the noise."""
    with np.errstate(invalid="ignore"):
        traces = np.nan_to_num(
            line.without_gain(line.some(_TRACES)).astype(float), posinf=0, neginf=0
        )
    traces /= np.abs(traces).max() or 1.0
    # Not by scipy.signal, which takes a third of a second to import.
    trend = np.linalg.qr(np.vander(np.arange(line.samples), 2))[0]
    traces -= traces @ trend @ trend.T
    power = (np.abs(np.fft.rfft(traces)[:, 1:]) ** 2).mean(axis=0)
    frequency = np.fft.rfftfreq(line.samples, line.dt / 1000)[1:]
    # Per octave, so that wow, however strong, counts for little.
    strength = uniform_filter1d(power - _PEAK_OVER_NOISE * np.quantile(power, 0.2), 3) * frequency
    if strength.max() < 1e-12:
        return None
    peak = np.maximum(strength - strength.max() / 2, 0) / frequency
    total = np.cumsum(np.maximum(strength, 0))
    low, high = frequency[np.searchsorted(total, np.multiply((0.1, 0.9), total[-1]))]
    return Band(float(np.average(frequency, weights=peak)), float(low), float(high))
