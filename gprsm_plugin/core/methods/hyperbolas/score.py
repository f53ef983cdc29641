"""How surely a fitted curve is an object of its own."""

from __future__ import annotations

import numpy as np

from ..section import SAMPLES_PER_PERIOD
from .fit import Gather

#: Soil without objects stays below this.
LEAST_SCORE = 0.6
#: With limbs that are followed for this many periods of delay, the score is the mean match.
_USUAL_DELAY = 3.0
#: The score is at most this many times the match of the poorer limb.
_ONE_SIDED = 1.4
#: Echoes less than this many periods after the ground wave are mixed up with it.
_EARLIEST = 0.75
#: What a hyperbola accounts for: its limbs to twice their reach, and half a period around them.
_OWN_REACH, _OWN_ROWS = 2, np.arange(-SAMPLES_PER_PERIOD // 2, SAMPLES_PER_PERIOD // 2 + 1)


def scores(gather: Gather) -> np.ndarray:
    """From 0 to 1: how alike the traces along each curve are, and for how long."""
    return _score(gather.match.real, _steps(gather), gather.inside)


def own_scores(gather: Gather) -> np.ndarray:
    """From the best down, the score over what no better curve accounts for; 0 if that is low."""
    section, curves = gather.section, gather.curves
    apex, reach = curves.apex_time, curves.reach(section.period)
    ground_wave = curves.through(0 * apex, curves.index).apex_time
    hope = scores(gather) * (apex > ground_wave + _EARLIEST * section.period)
    steps = _steps(gather)
    taken, score = np.zeros(section.values.shape, bool), np.zeros(len(curves))
    for k in np.argsort(-hope)[: (hope > LEAST_SCORE - 0.1).sum()]:
        free = gather.inside[k] & ~taken[gather.row[k], gather.column[k]]
        if 2 * free.sum() < gather.inside[k].sum():
            continue
        own = _score(gather.match[k].real, steps[k], free)
        # Echoes that bounce between an object and the surface lie straight below it.
        above = (score > 0) & (apex < apex[k]) & (gather.amplitude > gather.amplitude[k])
        apart = np.abs(curves.distance - curves.distance[k]) / reach * curves.stretch
        if own < LEAST_SCORE or (apart[above] < 0.2).any():
            continue
        score[k] = own
        ends = (curves.distance[k] + _OWN_REACH * reach[k] * np.array([-1, 1])) / section.step
        column = np.arange(*ends.round().astype(int).clip(0, taken.shape[1]))
        row = section.row(curves[[k]].time(column * section.step - curves.distance[k]))
        taken[(row.round().astype(int) + _OWN_ROWS[:, None]).clip(0, len(taken) - 1), column] = True
    return score


def _steps(gather: Gather) -> np.ndarray:
    """Periods of delay from each place to the next: each is a fresh chance for clutter to fail."""
    periods = np.abs(np.diff(gather.time)) / gather.section.period
    # A limb that drops a whole period from trace to trace would match a flat layer.
    is_aliased = periods > 0.75 * np.diff(gather.column)
    return np.minimum(periods, 0.5) * ~is_aliased


def _score(match: np.ndarray, steps: np.ndarray, used: np.ndarray) -> np.ndarray:
    delay = (steps * used[..., 1:] * used[..., :-1]).sum(-1) / 2
    mean = (match * used).sum(-1) / np.maximum(used.sum(-1), 1)
    evidence = np.arctanh(mean.clip(0, 0.99)) * np.sqrt(delay / _USUAL_DELAY)
    halves = zip(np.split(match * used, 2, -1), np.split(used, 2, -1))
    left, right = (half.sum(-1) / np.maximum(count.sum(-1), 4) for half, count in halves)
    return np.minimum(np.tanh(evidence), _ONE_SIDED * np.minimum(left, right))
