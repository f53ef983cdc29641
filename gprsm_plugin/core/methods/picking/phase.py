"""Time one event along a line to a fraction of a sample."""

from __future__ import annotations

import numpy as np

from ...signal.pulse import rise_delay
from .section import SAMPLES_PER_PERIOD, Section

_WINDOW = np.arange(-3 * SAMPLES_PER_PERIOD // 2, 3 * SAMPLES_PER_PERIOD // 4 + 1)


def pick_by_phase(
    section: Section, row: np.ndarray, used: np.ndarray, by_rise: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Time each echo by its phase against the line's mean echo: ns, error and coherence.

    ``by_rise`` is how far the usual echo is timed by its rise, and not by its peak.
    """
    columns = np.arange(len(row))[:, None]
    centre = np.abs(_WINDOW) <= 0.75 * SAMPLES_PER_PERIOD
    for _ in range(4):
        samples = section.values[(row[:, None] + _WINDOW).clip(0, len(section.values) - 1), columns]
        samples /= np.linalg.norm(samples[:, centre], axis=1, keepdims=True) + 1e-30
        waveform = samples[used].sum(axis=0)
        match = samples[:, centre] @ waveform[centre].conj()
        match /= np.linalg.norm(waveform[centre]) + 1e-30
        turn = np.angle(waveform[centre][1:] @ waveform[centre][:-1].conj()).clip(0.2)
        exact = row - np.angle(match) / turn
        row = exact.round().astype(int)
    likeness = np.abs(match).clip(0.1, 0.999)
    time = section.times[0] + exact * section.dt
    time += (
        by_rise * rise_delay(np.abs(waveform)[None], _WINDOW / SAMPLES_PER_PERIOD) * section.period
    )
    return time, np.sqrt(1 / likeness**2 - 1) / turn * section.dt, likeness
