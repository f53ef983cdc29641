"""One profile from the layers of several soundings of one place and day."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .profile import Row

#: A small part of a layer differs from the whole by about so much, m³/m³.
_WITHIN_SD = 0.02
#: Each range is worked out in so many slices.
_SLICES = 100
#: A range has a value if at least this share of it was sounded.
_SOUNDED = 0.6


def joined_mean(rows: Sequence[Row], top: float, bottom: float) -> tuple[float, float]:
    """Give the mean water content between two depths in metres, and its standard deviation.

    At each depth, the ``rows`` that hold it are averaged by their inverse variances. They share a
    tape and a clock, so the mean is no surer than the surest, and their disagreement widens that.
    """
    tops, bottoms, theta, sd = np.transpose(
        [(row.top_m, row.bottom_m, row.theta, row.theta_sd) for row in rows]
    )
    depth = top + (np.arange(_SLICES)[:, None] + 0.5) / _SLICES * (bottom - top)
    holds = (depth >= tops) & (depth < bottoms)
    if (sounded := holds.any(axis=1).mean()) < _SOUNDED:
        return np.nan, np.nan
    inside = (holds.mean(axis=0) * (bottom - top) / (bottoms - tops).clip(1e-6)).clip(0, 1)
    variance = sd**2 + _WITHIN_SD**2 * (1 - inside) + 1e-12
    weight = (holds / variance)[holds.any(axis=1)]
    surest = 1 / weight.max(axis=1)
    weight /= weight.sum(axis=1, keepdims=True)
    mean = weight @ theta
    spread = (weight * (theta - mean[:, None]) ** 2).sum(axis=1)
    unsounded = 3 * _WITHIN_SD * (1 - sounded)
    return float(mean.mean()), float(np.hypot(np.sqrt(surest + spread).mean(), unsounded))
