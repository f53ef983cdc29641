"""Stolt's migration, to look at: arches collapse to spots at the soil's true velocity."""

from __future__ import annotations

import numpy as np
from scipy import fft


def migrate(
    traces: np.ndarray, step: float, dt: float, velocity: float, start: float
) -> np.ndarray:
    """Migrate traces at one velocity in m/ns, by Stolt's (1978) method.

    Traces lie ``step`` metres apart, and time zero is ``start`` ns into each.
    """
    shape = fft.next_fast_len(3 * len(traces) // 2), fft.next_fast_len(3 * traces.shape[1], True)
    spectrum = fft.fft(fft.rfft(traces.astype(np.float32), shape[1]), shape[0], axis=0)
    down = fft.rfftfreq(shape[1], dt)
    middle = traces.shape[1] * dt / 2
    # About the middle of the record, the spectrum turns slowly enough to be interpolated.
    spectrum *= np.exp(2j * np.pi * down * middle)
    for row, across in zip(spectrum, fft.fftfreq(shape[0], step)):
        frequency = np.hypot(down, velocity * across / 2) + 1e-12
        turn = frequency * (start - middle) - down * start
        row[:] = np.interp(frequency, down, row, right=0) * np.exp(2j * np.pi * turn)
        row *= down / frequency
    return fft.irfft(fft.ifft(spectrum, axis=0)[: len(traces)], shape[1])[:, : traces.shape[1]]
