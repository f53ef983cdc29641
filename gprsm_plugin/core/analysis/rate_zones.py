"""Zones that follow the need for water, and that a machine can apply."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from scipy import ndimage

from ..log import Log
from ..rasters.grid import Raster
from ..rasters.polygons import sieved
from ..rasters.smoothing import polygons_in, smooth_outlines

#: Some controllers take no more.
MOST_POLYGONS = 100
#: The narrowest strip, as a share of the field's width.
_NARROW = 0.03
#: The smallest patch, as a share of its area.
_SMALL = 0.0025
#: A patch joins a higher rate only if it is under this share of that.
_SPECK = 0.05
_ROUNDS = 9


def rate_zones(need: Raster, step: float, most: int, log: Log) -> tuple[list[Any], np.ndarray]:
    """Draw zones from the least need to the most, and give the need that each begins at.

    One is for no need. At ``most`` so many others each span a round number of steps.
    """
    known = np.isfinite(need.values)
    positive = need.values[need.values > 0]
    low, high = np.quantile(positive, (0.01, 0.99)) if len(positive) else (0, 0)
    widths = (step * k * 10**power for power in count() for k in (1, 2, 5))
    width = next(width for width in widths if high // width - low // width < most)
    narrow = _NARROW * known.sum() ** 0.5
    even = _evened(need.values, narrow / 2)
    level = np.floor(even.clip(0, high) / width + 1e-3).astype(int)
    start = int(level[even > 0].min(initial=level.max()))
    labels = np.where(even > 0, level - start + 2, 1) * known
    labels = _without_strips(labels, narrow, log)
    for times in 2 ** np.arange(_ROUNDS):
        least = _SMALL * known.sum() * times
        labels = sieved(labels, int(least * _SPECK), log)
        labels = np.minimum(labels, sieved(labels, int(least), log))
        shapes = smooth_outlines(replace(need, values=labels))
        if len(polygons_in(shapes)) <= MOST_POLYGONS:
            break
    present = np.unique(labels[known])
    return shapes, (present - 2 + start) * width * (present > 1)


def _evened(need: np.ndarray, radius: float) -> np.ndarray:
    """Without the peaks that are narrower than an octagon. No cell is raised, and no edge moved."""
    steps = [ndimage.generate_binary_structure(2, 1 + n % 2) for n in range(round(radius))]
    known = np.isfinite(need)
    even = np.nan_to_num(need, nan=np.inf)
    for step in steps:
        even = ndimage.minimum_filter(even, footprint=step)
    for step in steps:
        even = ndimage.maximum_filter(even, footprint=step)
    return np.where(known, even, 0)


def _without_strips(labels: np.ndarray, narrow: float, log: Log) -> np.ndarray:
    """A strip between two rates joins the lower one, so that it is never given too much."""
    labels = labels.copy()
    for label in range(labels.max(), 1, -1):
        log.check()
        patches = ndimage.label(labels == label)[0]
        wide = patches[ndimage.distance_transform_edt(patches) > narrow / 2]
        beside = patches[ndimage.binary_dilation((labels > 0) & (labels < label))]
        labels[np.isin(patches, np.setdiff1d(beside, [0, *np.unique(wide)]))] = label - 1
    return labels
