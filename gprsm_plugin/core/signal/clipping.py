"""Peaks that overloaded the receiver."""

from __future__ import annotations

import numpy as np

from .onset import is_clipped

#: Samples within this share of a clipped trace's extreme are at the limit.
_AT_THE_LIMIT = 0.995


def clipped_samples(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Which samples are at the receiver's limit. ``frequency`` is in MHz."""
    cut = np.zeros(traces.shape, bool)
    is_cut = is_clipped(traces, dt, frequency)
    if is_cut.any():
        # A peak that is cut for a sample or two shows only by ending where the others do.
        extremes = traces.max(axis=1), traces.min(axis=1)
        rows = np.flatnonzero(
            np.any([is_cut, *(v == np.median(v[is_cut]) for v in extremes)], axis=0)
        )
        some = traces[rows].astype(np.float32)
        level = np.median(some[:, :: 1 + some.shape[1] // 32], axis=1, keepdims=True)
        some -= level
        reach = np.abs(some).max(axis=1, keepdims=True)
        for side in (some, -some):
            # The other extreme is a limit too if it is about as large, or is flat.
            top = side.max(axis=1, keepdims=True)
            is_flat = (side == top).sum(axis=1, keepdims=True) > 2
            cut[rows] |= (side >= _AT_THE_LIMIT * top) & (is_flat | (top > 0.8 * reach))
    return cut


def declip(traces: np.ndarray, cut: np.ndarray) -> np.ndarray:
    """Replace each ``cut`` run by an arch that has the slopes on either side of it.

    The times at which a trace crosses zero survive clipping, and its shape roughly follows.
    """
    values = np.array(traces, np.float32)
    if not cut.any():
        return values
    flat = values.ravel()
    inner = cut.copy()
    inner[:, :2] = inner[:, -2:] = False
    where = np.flatnonzero(inner)
    if not len(where):
        return values
    begins = np.r_[True, (np.diff(where) > 1) | (np.diff(np.sign(flat[where])) != 0)]
    run = np.cumsum(begins) - 1
    before, after = where[begins] - 1, where[np.r_[begins[1:], True]] + 1
    side = np.sign(flat[before + 1])
    span = after - before

    def slope(edge: np.ndarray, inward: int) -> np.ndarray:
        outer, inner = (
            side * (flat[edge + k * inward] - flat[edge + (k - 1) * inward]) for k in (0, 1)
        )
        return np.maximum(outer, inner)

    rise, fall = (slope(*end)[run] * span[run] for end in ((before, 1), (after, -1)))
    x = (where - before[run]) / span[run]
    line = side[run] * (flat[before[run]] * (1 - x) + flat[after[run]] * x)
    # A steep side beside a gentle one would tip a cubic over, so both get their geometric mean.
    arch = line + np.sqrt(rise * fall) * x * (1 - x)
    flat[where] = side[run] * np.maximum(arch, side[run] * flat[where])
    return values
