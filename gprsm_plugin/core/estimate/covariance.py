"""How alike two readings are, once level and pattern are taken off; fitted by likelihood (REML)."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..algebra import product
from .depths import depth_terms
from .sources import Observations

#: Until the readings tell: the field's standard deviation in m3/m3, and its range in metres.
_USUAL_SD, _USUAL_RANGE = 0.03, 5.0
#: The logarithms of those and of the two factors are expected within these of their usual values.
_DOUBTS = np.array([0.6, 1.2, 0.7, 0.7])
#: Readings without a place are this many metres from all others.
_FAR = 1e6


class Pairs(NamedTuple):
    """What a covariance needs of each two readings. The last two axes are theirs."""

    distance: np.ndarray
    vertical: np.ndarray
    #: The product of their stated errors, as far as they share clutter; and each one's square.
    clutter: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, readings: Observations, terms: np.ndarray) -> Pairs:
        """``terms`` are their ``field_terms``. All may have a first axis of neighbourhoods."""

        def apart(column: np.ndarray) -> np.ndarray:
            return (column[..., :, None] - column[..., None, :]).astype(np.float32)

        east, north = (apart(readings.position[..., axis]) for axis in (0, 1))
        square = np.nan_to_num(east**2 + north**2, nan=_FAR**2)
        own = np.arange(square.shape[-1])
        square[..., own, own] = 0
        footprints = (square + apart(readings.depth) ** 2) / readings.footprint[..., None] ** 2
        clutter = np.exp(-np.minimum(footprints, 30)) * (apart(readings.source) == 0)
        clutter *= readings.noise[..., :, None] * readings.noise[..., None, :]
        vertical = np.einsum("...ik,...jk->...ij", terms, terms)
        return cls(np.sqrt(square), vertical, clutter, readings.noise**2)


class Covariance(NamedTuple):
    """Exponential across the field. The readings' errors are the stated ones times two factors."""

    sd: float
    #: At which the correlation is 1/e, m.
    scale: float
    #: For the error that is each reading's own, and for what it shares within its footprint.
    own: float
    clutter: float

    def across(self, distance: np.ndarray) -> np.ndarray:
        return self.sd**2 * np.exp(-np.minimum(distance / self.scale, 30))

    def among(self, pairs: Pairs) -> np.ndarray:
        matrix = self.across(pairs.distance) * pairs.vertical + self.clutter**2 * pairs.clutter
        own = np.arange(matrix.shape[-1])
        matrix = matrix.astype(float)
        matrix[..., own, own] += self.own**2 * pairs.noise + 1e-5 * self.sd**2
        return matrix


def field_terms(top: np.ndarray | float, bottom: np.ndarray | float, usual: float) -> np.ndarray:
    """Scaled so that the mean down to the ``usual`` depth has the field's standard deviation."""
    return depth_terms(top, bottom) / np.linalg.norm(depth_terms(0, usual))


def fit_covariance(
    pairs: Pairs, trend: np.ndarray, value: np.ndarray, footprint: float, check: Callable[[], None]
) -> Covariance:
    """``trend`` has a column for each unknown of the mean, scaled by its standard deviation."""
    from scipy.optimize import minimize  # slow to load

    unknown = product(trend, trend.T)
    usual = np.log([_USUAL_SD, max(_USUAL_RANGE / 3, 2 * footprint), 0.7, 0.7])

    def bounded(logarithms: np.ndarray) -> Covariance:
        sd, scale, own, clutter = np.exp(logarithms.clip(usual - 6, usual + 5)).tolist()
        # Neighbours can show that errors are larger than stated, but not that they are smaller.
        short = min(np.hypot(own, clutter), 1)
        return Covariance(sd, max(scale, 2 * footprint), own / short, clutter / short)

    def deviance(logarithms: np.ndarray) -> float:
        check()
        matrix = bounded(logarithms).among(pairs) + unknown
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        misfit = value @ cho_solve(factor, value, check_finite=False)
        surprise = np.square((logarithms - usual) / _DOUBTS).sum()
        return float(2 * np.log(factor[0].diagonal()).sum() + misfit + surprise)

    simplex = usual + np.vstack([np.zeros(4), np.diag([-1, 1, 1, 1])])
    options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.3, "maxfev": 120}
    return bounded(minimize(deviance, usual, method="Nelder-Mead", options=options).x)
