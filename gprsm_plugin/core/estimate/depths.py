"""How alike the water content is at two depths.

A profile is a sum of smooth bumps of random size, one for each doubling of depth: soil changes
within centimetres near the surface, and more slowly below.
"""

from __future__ import annotations

import numpy as np

_CENTRES = 0.0125 * 2.0 ** np.arange(11)  # m
_WIDTH = 0.6  # doublings
_EDGES = np.r_[0, np.geomspace(_CENTRES[0], _CENTRES[-1], 200), 1e4]
#: A soil's water content varies with depth by this share of its mean, within these m3/m3.
_VARIATION = 0.3
_LIMITS = (0.02, 0.06)


def _integrals() -> np.ndarray:
    """Of each bump, from the surface to each of the edges."""
    depth = ((_EDGES[1:] + _EDGES[:-1]) / 2).clip(*_CENTRES[[0, -1]])
    bumps = np.exp(-((np.log2(depth[:, None] / _CENTRES) / _WIDTH) ** 2) / 2)
    bumps *= (np.diff(_EDGES) / np.linalg.norm(bumps, axis=1))[:, None]
    return np.vstack([0 * _CENTRES, bumps.cumsum(axis=0)]).T


_INTEGRALS = _integrals()


def depth_terms(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    """The mean of each bump between two depths in metres. Products of these are correlations."""
    sums = [np.interp(bottom, _EDGES, one) - np.interp(top, _EDGES, one) for one in _INTEGRALS]
    return np.transpose(np.array(sums) / np.subtract(bottom, top))


def profile_sd(theta: float) -> float:
    """How much a soil of that mean water content is expected to vary with depth, m3/m3."""
    return float(np.clip(_VARIATION * theta, *_LIMITS))


def depth_error(theta: float, sensed: np.ndarray | float, top: float, bottom: float) -> np.ndarray:
    """Give the error, m³/m³, of taking the mean down to ``sensed`` for that of another layer."""
    apart = depth_terms(0, sensed) - depth_terms(top, bottom)
    return profile_sd(theta) * np.linalg.norm(apart, axis=-1)


def round_depth(depth: float) -> float:
    """Round a depth in metres, to a step that is about a tenth to a third of it."""
    step = 0.01 if depth < 0.15 else 0.05 if depth < 0.4 else 0.1
    return round(round(depth / step) * step, 2)
