"""How alike two readings are, once level and pattern are taken off; fitted by likelihood (REML)."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..methods.readings import Readings
from ..runtime.algebra import product
from .depths import depth_terms

#: The field's standard deviation in m3/m3, and its range in metres, until the readings tell.
_USUAL_SD = 0.03
_USUAL_RANGE = 5.0
#: The logarithms of the parameters are expected within these of their usual values.
_DOUBTS = {"sd": 0.6, "scale": 1.2, "own": 0.7, "clutter": 0.7, "microscale": 1.0}
#: Readings without a place are this many metres from all others.
_FAR = 1e6


class Pairs(NamedTuple):
    """What a covariance needs of each two readings. The last two axes are theirs."""

    distance: np.ndarray
    vertical: np.ndarray
    #: The variance of their stated errors: as far as they share clutter, and each one's.
    clutter: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, readings: Readings, terms: np.ndarray) -> Pairs:
        """Pair all the readings with each other.

        ``terms`` are their ``field_terms``. All may have a first axis of neighbourhoods.
        """

        def apart(column: np.ndarray) -> np.ndarray:
            column = (column - np.nan_to_num(column[..., :1])).astype(np.float32)
            return column[..., :, None] - column[..., None, :]

        east, north = (apart(readings.position[..., axis]) for axis in (0, 1))
        square = np.fmin(east**2 + north**2, _FAR**2)  # which takes NaN for far
        own = np.arange(square.shape[-1])
        square[..., own, own] = 0
        footprints = np.sqrt(square + apart(readings.depth_m) ** 2)
        footprints /= readings.footprint.astype(np.float32)[..., None]
        clutter = np.exp(-np.minimum(2 * footprints, 30)) * (apart(readings.source) == 0)
        variance = np.square(readings.noise, dtype=np.float32)
        # Two share no more than the surer one has, or the other would be used to correct it.
        clutter *= np.minimum(variance[..., :, None], variance[..., None, :])
        # The readings of a ground wave all reach one depth.
        own_terms = terms[..., :1, :] if (terms == terms[..., :1, :]).all() else terms
        vertical = np.einsum("...ik,...jk->...ij", own_terms, own_terms)
        return cls(np.sqrt(square), vertical, clutter, readings.noise**2)


class Covariance(NamedTuple):
    """An exponential covariance across the field, and two factors on the stated errors."""

    #: Within which readings see the same ground, m.
    footprint: float
    sd: float
    #: At which the correlation is 1/e, m.
    scale: float
    #: For the error that is each reading's own, and for what it shares within its footprint.
    own: float
    clutter: float
    #: The standard deviation that the drift's small-scale error adds within a footprint.
    microscale: float

    @classmethod
    def usual(cls, footprint: float, microscale: float = 0.0) -> Covariance:
        """Give the covariance that is expected before any reading is seen."""
        return cls(footprint, _USUAL_SD, max(_USUAL_RANGE / 3, 2 * footprint), 0.7, 0.7, microscale)

    def across(self, distance: np.ndarray) -> np.ndarray:
        """Give the field's covariance between places so many metres apart, in (m³/m³)²."""
        far, near = (
            np.exp(-np.minimum(distance / one, 30)) for one in (self.scale, self.footprint / 2)
        )
        return self.sd**2 * far + self.microscale**2 * near

    def among(self, pairs: Pairs) -> np.ndarray:
        """Give the covariance matrix of readings, with their errors."""
        matrix = self.across(pairs.distance) * pairs.vertical + self.clutter**2 * pairs.clutter
        own = np.arange(matrix.shape[-1])
        matrix = matrix.astype(float)
        matrix[..., own, own] += self.own**2 * pairs.noise + 1e-5 * self.sd**2
        return matrix


def field_terms(top: np.ndarray | float, bottom: np.ndarray | float, usual: float) -> np.ndarray:
    """The field down to the ``usual`` depth, and how any other differs from that.

    So a wet patch is taken to be as wet at other depths, and less surely the farther they are.
    """
    apart = depth_terms(top, bottom) - depth_terms(0, usual)
    return np.concatenate([np.ones((*apart.shape[:-1], 1)), apart], axis=-1)


def fit_covariance(
    pairs: Pairs, trend: np.ndarray, value: np.ndarray, start: Covariance, check: Callable[[], None]
) -> Covariance:
    """Fit the covariance by restricted maximum likelihood, drawn towards the ``start``.

    ``trend`` has a column for each unknown of the mean, scaled by its standard deviation.

    A microscale error in the ``start`` is the least, and is fitted in place of the errors' factors.
    """
    from scipy.optimize import minimize  # slow to load

    unknown = product(trend, trend.T)
    names = ["sd", "scale", *(["microscale"] if start.microscale else ["own", "clutter"])]
    usual = np.log([getattr(start, n) for n in names])
    doubts = [_DOUBTS[name] for name in names]

    def bounded(logarithms: np.ndarray) -> Covariance:
        found = start._replace(**dict(zip(names, np.exp(logarithms.clip(usual - 6, usual + 5)))))
        # Neighbours can show that errors are larger than stated, but not that they are smaller.
        short = min(np.hypot(found.own, found.clutter), 1)
        scale = max(found.scale, 2 * found.footprint)
        errors = {"own": found.own / short, "clutter": found.clutter / short}
        return found._replace(
            scale=scale, microscale=max(found.microscale, start.microscale), **errors
        )

    def deviance(logarithms: np.ndarray) -> float:
        check()
        matrix = bounded(logarithms).among(pairs) + unknown
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        misfit = value @ cho_solve(factor, value, check_finite=False)
        surprise = np.square((logarithms - usual) / doubts).sum()
        return float(2 * np.log(factor[0].diagonal()).sum() + misfit + surprise)

    simplex = usual + np.vstack([0 * usual, np.diag([-1, 1, 1, 1][: len(names)])])
    options = {"initial_simplex": simplex, "xatol": 0.15, "fatol": 0.5, "maxfev": 80}
    return bounded(minimize(deviance, usual, method="Nelder-Mead", options=options).x)
