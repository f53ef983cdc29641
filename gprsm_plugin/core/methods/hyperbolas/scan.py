"""Sum a section along every hyperbola, to find where a closer fit is worth trying."""

from __future__ import annotations

from typing import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter

from ...soil import INDEX_RANGE
from ..section import SAMPLES_PER_PERIOD, Section
from .curve import Curves, depth_at, offset_at, surface_phase, travel_time

#: The limbs are followed until they are this many periods late.
_DELAY = 2.0
#: Where each limb is sampled, as a share of its length.
_ALONG = np.arange(1, 13)[:, None] / 12
#: From that of air, so that echoes from above the ground can show what they are.
_INDICES = np.exp(np.arange(0, np.log(INDEX_RANGE[1]), 0.09))
_ROW_STEP = SAMPLES_PER_PERIOD // 2
_LEAST_COLUMNS = 3
_LEAST_STRENGTH = 0.25
#: Columns that are summed at once, to stay in the cache.
_BATCH = 640


def scan(section: Section, check: Callable[[], None]) -> Curves:
    """A rough curve for each apex where both limbs stack well."""
    rows = np.flatnonzero(section.times >= section.period)[::_ROW_STEP]
    depth = depth_at(section.times[rows, None], _INDICES, section.separation)
    reach = (offset_at(_DELAY * section.period, depth, _INDICES) / section.step).astype(int)
    is_tried = (reach >= _LEAST_COLUMNS) & (depth > section.step)
    pad, columns = int(reach.max()), section.values.shape[1]
    padded = np.pad(section.evened(), ((0, 1), (pad, pad + _BATCH)))
    shifted = sliding_window_view(padded, min(_BATCH, columns), axis=1)
    strength, best = np.zeros((2, len(rows), columns + _BATCH), np.float32)
    for number in np.flatnonzero(is_tried.any(axis=1)):
        tried = np.flatnonzero(is_tried[number])
        offset = np.ceil(reach[number, tried] * _ALONG).astype(int)
        shape = (offset * section.step, depth[number, tried], _INDICES[tried], section.separation)
        time = travel_time(*shape) - surface_phase(*shape) / (2 * np.pi) * section.period
        row = np.minimum(section.row(time).round().astype(int), len(section.values))
        for start in range(0, columns, _BATCH):
            check()
            # No matrix product: it would start threads of its own, which fight with ours.
            left, right = (
                shifted[row, pad + start + side].view(np.float32).sum(axis=0).view(np.complex64)
                for side in (-offset, offset)
            )
            stacks = (np.abs(left + right) - np.abs(left - right) / 2) / (2 * len(_ALONG))
            part = slice(start, start + stacks.shape[1])
            strength[number, part], best[number, part] = stacks.max(0), tried[stacks.argmax(0)]
    strength = strength[:, :columns]
    is_peak = strength == maximum_filter(strength, (3, 5))
    row, column = np.nonzero(is_peak & (strength > _LEAST_STRENGTH))
    chosen = best[row, column].astype(int)
    rough = depth[row, chosen], _INDICES[chosen], np.ones(len(row))
    return Curves(column * section.step, *rough, section.separation)
