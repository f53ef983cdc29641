"""How surely a fitted curve is an object of its own."""

from __future__ import annotations

import numpy as np

from ....soil import LIGHT_SPEED
from ...picking.section import SAMPLES_PER_PERIOD
from ..detections import DETECTION_LIMIT, SIGNIFICANT
from .fit import MoveoutGather

#: With limbs that are followed for this many periods of delay, the score is the mean match.
_USUAL_DELAY = 3.0
#: The score is at most this many times the match of the poorer limb.
_ONE_SIDED = 1.4
#: In wavelengths in the soil. Anything shallower is part of the surface.
_SHALLOWEST = 0.25
#: What a hyperbola accounts for: its limbs to twice their reach, and half a period around them.
_OWN_REACH = 2
_OWN_ROWS = np.arange(-SAMPLES_PER_PERIOD // 2, SAMPLES_PER_PERIOD // 2 + 1)


def coherence(gather: MoveoutGather) -> np.ndarray:
    """Score each curve from 0 to 1: how alike the traces along it are, and for how long."""
    return _score(gather.match.real, _steps(gather), gather.inside)


def _significance(score: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Traces that are alike and a focus that is bright, on the scale of a window's significance."""
    return 15 * score + 4.5 * np.log(contrast) - 12.25


def suppress_overlaps(
    gather: MoveoutGather, contrast: np.ndarray, support: np.ndarray
) -> np.ndarray:
    """From the best curve down, give the significance of what no better one accounts for.

    ``support`` adds to it, but cannot make a detection sure.
    """
    section = gather.section
    curves = gather.curves

    def supported(score: np.ndarray, rows: int | slice) -> np.ndarray:
        alone = _significance(score, contrast[rows])
        return np.maximum(alone, np.minimum(alone + support[rows], SIGNIFICANT - 0.1))

    reach = curves.reach(section.period)
    steps = _steps(gather)
    is_buried = curves.depth * curves.refractive_index > _SHALLOWEST * LIGHT_SPEED * section.period
    hope = supported(coherence(gather), slice(None)) * is_buried
    taken = np.zeros(section.values.shape, bool)
    significance = np.zeros(len(curves))
    for k in np.argsort(-hope)[: (hope > DETECTION_LIMIT).sum()]:
        free = gather.inside[k] & ~taken[gather.row[k], gather.column[k]]
        if 2 * free.sum() < gather.inside[k].sum():
            continue
        own = supported(_score(gather.match[k].real, steps[k], free), k)
        if own < DETECTION_LIMIT:
            continue
        significance[k] = own
        ends = (curves.distance[k] + _OWN_REACH * reach[k] * np.array([-1, 1])) / section.step
        column = np.arange(*ends.round().astype(int).clip(0, taken.shape[1]))
        row = section.row(curves[[k]].time(column * section.step - curves.distance[k]))
        taken[(row.round().astype(int) + _OWN_ROWS[:, None]).clip(0, len(taken) - 1), column] = True
    return significance


def _steps(gather: MoveoutGather) -> np.ndarray:
    """Periods of delay from each place to the next: each is a fresh chance for clutter to fail."""
    periods = np.abs(np.diff(gather.time)) / gather.section.period
    # A limb that drops a whole period from trace to trace would match a flat layer.
    is_aliased = periods > 0.75 * np.diff(gather.column)
    return np.minimum(periods, 0.5) * ~is_aliased


def _score(match: np.ndarray, steps: np.ndarray, used: np.ndarray) -> np.ndarray:
    delay = (steps * used[..., 1:] * used[..., :-1]).sum(-1) / 2
    mean = (match * used).sum(-1) / np.maximum(used.sum(-1), 1)
    significance = np.arctanh(mean.clip(0, 0.99)) * np.sqrt(delay / _USUAL_DELAY)
    halves = zip(np.split(match * used, 2, -1), np.split(used, 2, -1))
    left, right = (half.sum(-1) / np.maximum(count.sum(-1), 4) for half, count in halves)
    return np.minimum(np.tanh(significance), _ONE_SIDED * np.minimum(left, right))
