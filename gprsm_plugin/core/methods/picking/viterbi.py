"""Follow one event along a line, so that a noisy trace cannot skip a cycle."""

from __future__ import annotations

import numpy as np

#: The cost of moving to the next soil of the grid between two traces.
_DRIFT = 0.05
#: Stretches of this many traces are tracked side by side, for speed.
_STRETCH = 128
#: Each starts this many traces early, and has by then forgotten where it began.
_RUN_UP = 64


def viterbi_path(cost: np.ndarray, jump: float) -> np.ndarray:
    """Find the cheapest path through ``cost``, which is traces by soils (Viterbi 1967).

    Soil can change abruptly, so any step is allowed, at the price ``jump``.
    """
    return path_costs(cost, jump).argmin(axis=1)


def path_costs(cost: np.ndarray, jump: float, stretch: int = _STRETCH) -> np.ndarray:
    """Give the cost of the cheapest path through each cell, but for a constant in each trace."""
    rows = np.arange(_RUN_UP + stretch)[:, None] + np.arange(0, len(cost), stretch)
    # The cost of reaching each cell from either end: traces by soils by ends by stretches.
    total = np.empty((len(rows), cost.shape[1], 2, rows.shape[1]), cost.dtype)
    for end, way in enumerate((cost, cost[::-1])):
        total[:, :, end] = np.pad(way, ((_RUN_UP, stretch), (0, 0)))[rows].transpose(0, 2, 1)
    for before, here in zip(total, total[1:]):
        best = np.minimum(before, before.min(axis=0) + jump)
        moved = before + _DRIFT
        np.minimum(best[1:], moved[:-1], out=best[1:])
        np.minimum(best[:-1], moved[1:], out=best[:-1])
        here += best
    ways = (total[_RUN_UP:, :, end].transpose(2, 0, 1).reshape(-1, cost.shape[1]) for end in (0, 1))
    through = next(ways)[: len(cost)] + next(ways)[: len(cost)][::-1]
    through -= cost
    return through
