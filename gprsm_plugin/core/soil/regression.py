"""The one regression of samples on what the radar read: a Gaussian process, as a sum of terms.

Ten samples cannot settle how much each term matters, how much the samples scatter, or how well they
were placed. So every combination of those is tried, and weighed by how likely it was to begin with
and by how well it predicts the samples (Bayesian model averaging).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from .position_error import Pairing

#: The samples' scatter, m³/m³: the values tried, and the one that it is expected to be near.
_SCATTERS = np.geomspace(0.008, 0.1, 8)
_USUAL_SCATTER = 0.018


class Term(NamedTuple):
    """Some columns with a row for each place, and what is known of their coefficients."""

    columns: np.ndarray
    #: Their expected value; the standard deviations about that which are tried, and their chances.
    mean: float | np.ndarray
    sizes: Sequence[float]
    chances: Sequence[float] = (1.0,)


@dataclass(frozen=True)
class Regression:
    """The coefficients of all the terms' columns, and how well they predict the samples."""

    coefficients: np.ndarray
    covariance: np.ndarray
    #: The mean square of each term's size, and of the samples' scatter.
    variances: np.ndarray
    scatter_variance: float
    #: Each sample as predicted from the others, and the variance of that.
    left_out: np.ndarray
    left_out_variance: np.ndarray
    #: The logarithm of the samples' probability.
    evidence: float
    #: How well the samples seem to be placed, m; and the columns to expect at each.
    position_error: float
    paired: np.ndarray

    @classmethod
    def of(cls, terms: Sequence[Term], pairing: Pairing, water: np.ndarray) -> Regression:
        """Regress water contents, each of which may lie at the places that ``pairing`` gives it."""
        columns = np.hstack([term.columns[pairing.places] for term in terms]).astype(float)
        widths = [term.columns.shape[1] for term in terms]
        prior = np.concatenate([np.broadcast_to(t.mean, w) for t, w in zip(terms, widths)])
        tried = np.array(list(product(*(term.sizes for term in terms), _SCATTERS)))
        usual = softmax(-((np.log(_SCATTERS / _USUAL_SCATTER) / 0.55) ** 2) / 2)
        chances = np.log(list(product(*(term.chances for term in terms), usual))).sum(axis=1)
        sizes = np.repeat(tried[:, :-1], widths, axis=1)

        expected = [weights @ columns for weights in pairing.weights]
        each = [
            _fitted(
                mean, (weights @ columns**2 - mean**2).clip(0), water, prior, sizes, tried[:, -1]
            )
            for weights, mean in zip(pairing.weights, expected)
        ]
        score, coefficients, covariance, miss, variance = map(np.concatenate, zip(*each))
        score += (np.log(pairing.chances)[:, None] + chances).ravel()
        weight = softmax(score)
        mean = weight @ coefficients
        apart = coefficients - mean
        covariance = np.tensordot(weight, covariance, 1) + (apart.T * weight) @ apart
        # Without a sample, each combination loses what that sample did for it.
        without = softmax(score[:, None] + (miss**2 / variance + np.log(variance)) / 2, axis=0)
        usual_miss = (without * miss).sum(axis=0)
        variance = (without * (variance + (miss - usual_miss) ** 2)).sum(axis=0)
        by_position = weight.reshape(len(each), -1)
        squares = by_position.sum(axis=0) @ tried**2
        placed = by_position.sum(axis=1)
        return cls(
            mean,
            covariance,
            variances=squares[:-1],
            scatter_variance=float(squares[-1]),
            left_out=water - usual_miss,
            left_out_variance=variance,
            evidence=float(logsumexp(score)),
            position_error=float(np.exp(placed @ np.log(pairing.errors))),
            paired=np.tensordot(placed, expected, 1),
        )

    def predict(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the water content for rows of the terms' columns, and its variance."""
        variance = np.einsum("ij,ij->i", columns @ self.covariance, columns)
        return columns @ self.coefficients, variance


def _fitted(
    columns: np.ndarray,
    doubts: np.ndarray,
    water: np.ndarray,
    prior: np.ndarray,
    sizes: np.ndarray,
    scatter: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Solve for each row of ``sizes`` and ``scatter``. ``doubts`` are the variances of ``columns``.

    Gives the log-likelihoods, the coefficients and their covariances, and what each left-out
    sample is missed by, with the variance of that.
    """
    count, width = columns.shape
    squares = (columns[:, :, None] * columns[:, None]).reshape(count, -1)
    rest = water - columns @ prior
    coefficients = prior + 0 * sizes
    for _ in range(2):  # a misplaced sample is off by as much as the coefficients say
        noise = scatter[:, None] ** 2 + coefficients**2 @ doubts.T
        precision = (1 / noise @ squares).reshape(-1, width, width)
        covariance = np.linalg.inv(precision + np.eye(width) / sizes[:, None] ** 2)
        pull = rest / noise @ columns
        shift = np.einsum("mij,mj->mi", covariance, pull)
        coefficients = prior + shift
    misfit = (rest**2 / noise + np.log(noise)).sum(axis=1) - (pull * shift).sum(axis=1)
    freedom = 2 * np.log(sizes).sum(axis=1) - np.linalg.slogdet(covariance)[1]
    unswayed = (1 - covariance.reshape(len(sizes), -1) @ squares.T / noise).clip(1e-9)
    miss = (rest - shift @ columns.T) / unswayed
    return -(misfit + freedom) / 2, coefficients, covariance, miss, noise / unswayed
