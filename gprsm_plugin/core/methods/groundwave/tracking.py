"""Follow one event along a line, so that a noisy trace cannot skip a cycle."""

from __future__ import annotations

import numpy as np

#: The cost of moving to the next soil of the grid between two traces.
_DRIFT = 0.05


def track(cost: np.ndarray, jump: float, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The cheapest path through ``cost`` (traces by soils), and how safe it is at each trace.

    Soil can change abruptly, so any step is allowed, at the price ``jump``. The margin is how
    much dearer the best path is that lies more than ``reach`` soils away at that trace.
    """
    # The cheapest way to each cell from both ends of the line, worked out side by side.
    own = np.stack([cost, cost[::-1]], axis=2).astype(float)
    total = own.copy()
    before = total[0]
    for here in total[1:]:
        best = np.minimum(before, before.min(axis=0) + jump)
        moved = before + _DRIFT
        np.minimum(best[1:], moved[:-1], out=best[1:])
        np.minimum(best[:-1], moved[1:], out=best[:-1])
        here += best
        before = here
    through = total[:, :, 0] + total[::-1, :, 1] - cost
    path = through.argmin(axis=1)
    far = np.abs(np.arange(cost.shape[1]) - path[:, None]) > reach
    return path, np.where(far, through, np.inf).min(axis=1) - through.min(axis=1)
