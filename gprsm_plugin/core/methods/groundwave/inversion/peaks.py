"""Peaks between the points of a grid, along the first axis of an array of shares of energy.

What a strong air wave loses by falling between grid points can exceed all of a weak ground wave.
"""

from __future__ import annotations

import numpy as np


def interpolated_maximum(energy: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The highest energy, and its place among the evenly spaced ``times``."""
    rows = energy.reshape(len(times), -1)
    # The same as argmax, which is four times slower across short columns.
    best = ((rows == rows.max(axis=0)) * np.arange(len(times), dtype="u1")[:, None]).max(axis=0)
    best = best.clip(1, len(times) - 2).astype(int)
    flat = best * len(best) + np.arange(len(best))
    peak, move = _parabola(*(rows.ravel()[flat + side * len(best)] for side in (-1, 0, 1)))
    time = times[best] + move * (times[1] - times[0])
    return peak.reshape(energy.shape[1:]), time.reshape(energy.shape[1:])


def with_peaks(energy: np.ndarray) -> np.ndarray:
    """Raise each local peak, in place, to the height it has between the grid points."""
    before, here, after = energy[:-2], energy[1:-1], energy[2:]
    peaks = (here > before) & (here > after)
    here[peaks] = _parabola(before[peaks], here[peaks], after[peaks])[0]
    return energy


def _parabola(
    before: np.ndarray, here: np.ndarray, after: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The top of the parabola through three values, and its steps from the middle one."""
    slope = (after - before) / 2
    bend = np.maximum(2 * here - before - after, 1e-6)
    move = (slope / bend).clip(-1, 1)
    return np.minimum(here + move * (slope - bend * move / 2), 1), move
