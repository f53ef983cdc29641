"""Fit a soil model to samples, and find the samples that cannot be right.

The one regression of samples on what the radar read: a Gaussian process, as a sum of terms.

Ten samples cannot settle how much each term matters, how much the samples scatter, or how well they
were placed. So every combination of those is tried, and weighed by how likely it was to begin with
and by how well it predicts the samples (Bayesian model averaging).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.sparse import csr_matrix, identity
from scipy.spatial import cKDTree
from scipy.special import logsumexp, softmax

from ..errors import InputError
from ..log import Log, list_some
from .measurements import Measurements
from .models import GENERAL_ERROR, PERMITTIVITY, TOPP, SoilModel

#: Errors of position that are tried, m: from a survey instrument's to a phone's under trees.
_ERRORS = np.array([0.05, 0.15, 0.5, 1.0, 2.0, 3.0, 5.0])
#: How common each is taken to be. Most samples are placed by phone, and exact ones prove themselves
#: by their close fit.
_CHANCES = np.array([0.05, 0.05, 0.03, 0.05, 0.15, 0.52, 0.15])
#: A way of placing samples is seldom used in a plot that is under so many of its errors wide.
_ERRORS_ACROSS = 6
#: A sample that is farther than this from every reading, in metres, tells nothing of them.
_REACH = 15.0

#: The samples' scatter, m³/m³: the values tried, and the one that it is expected to be near.
_SCATTERS = np.geomspace(0.008, 0.1, 8)
_USUAL_SCATTER = 0.018

#: The standard deviation of a coefficient of which nothing is known.
_UNKNOWN = 1e3
#: A general model's slope is this share off in a given soil.
_SLOPE_SD = 0.3
#: A fitted line, or curve, holds for this share of the samples' span beyond them.
_LINE_MARGIN = 0.3
_CURVE_MARGIN = 0.1

#: A sample is wild if the rest miss it by this many standard deviations, and by this much water.
_WILD = 4.0
_LEAST_MISS = 0.06
#: At most this share of the samples is, and so many must be left.
_MOST_WILD = 0.25
_FEWEST = 4
#: Samples are far from the radar beyond what Topp's equation is seldom off by, m³/m³, and beyond
#: this many standard deviations of the radar's level.
_LEAST_FAR = 1.5 * GENERAL_ERROR
_FAR = 1.2


def within_reach(places: np.ndarray, position: np.ndarray, log: Log) -> np.ndarray:
    """Which places lie near enough to a reading. Some must."""
    if not len(places):
        raise InputError("No sample has both a position and a value. Check the table.")
    distance = cKDTree(position).query(places)[0]
    near = distance <= _REACH
    if not near.any():
        raise InputError(
            f"No sample lies within {_REACH:g} m of a reading; the nearest is "
            f"{distance.min(initial=np.inf):,.0f} m away. Check that they are of this field, their "
            "CRS, and that longitude and latitude are not swapped."
        )
    if not near.all():
        log.warn(
            f"Samples left out with no reading within {_REACH:g} m: {np.sum(~near):,} of "
            f"{len(near):,}."
        )
    return near


@dataclass(frozen=True)
class Pairing:
    """The places that each sample may truly lie at, for each of some errors of position.

    A line fitted to the means of those keeps its slope, where one fitted to the nearest readings
    would be flattened.
    """

    #: In metres, and how likely each is.
    errors: np.ndarray
    chances: np.ndarray
    #: The rows of the places that count; for each error, a sparse matrix of samples by those.
    places: np.ndarray
    weights: list[Any]

    @classmethod
    def exact(cls, count: int) -> Pairing:
        """Pair each of so many samples with the place in its own row."""
        return cls(_ERRORS[:1], np.ones(1), np.arange(count), [identity(count, format="csr")])

    @classmethod
    def near(cls, samples: np.ndarray, places: np.ndarray) -> Pairing:
        """Pair samples with the places around them. Both are rows of (x, y) in metres."""
        tree = cKDTree(places, balanced_tree=False)
        # A sample that lies off the lines is at least that unsure of its reading.
        spreads = np.maximum(_ERRORS[:, None] / 2**0.5, tree.query(samples)[0])
        around = [tree.query_ball_point(*pair) for pair in zip(samples, 3 * spreads[-1])]
        sample = np.repeat(np.arange(len(samples)), list(map(len, around)))
        used, place = np.unique(np.concatenate(around), return_inverse=True)
        squares = np.square(places[used[place]] - samples[sample]).sum(axis=1)
        weights = []
        for spread in spreads:
            weight = np.exp(-squares / (2 * spread[sample] ** 2))
            weights.append(
                csr_matrix((weight / np.bincount(sample, weight)[sample], (sample, place)))
            )
        width = np.linalg.norm(np.ptp(places, axis=0)) + _ERRORS[1]
        chances = _CHANCES / (1 + (_ERRORS_ACROSS * _ERRORS / width) ** 4)
        return cls(_ERRORS, chances / chances.sum(), used, weights)

    def __getitem__(self, rows: np.ndarray) -> Pairing:
        return replace(self, weights=[one[rows] for one in self.weights])


def readings_at(
    places: np.ndarray, position: np.ndarray, reading: np.ndarray, radius: float, log: Log
) -> np.ndarray:
    """The median of the readings within ``radius`` metres of each place; NaN if none."""
    tree = cKDTree(position)
    near = tree.query_ball_point(places, radius)
    medians = np.array([np.median(reading[rows]) if rows else np.nan for rows in near])
    if np.isnan(medians).all():
        raise InputError(
            f"No sample lies within {radius:g} m of a point with a reading; the nearest is "
            f"{tree.query(places)[0].min():,.1f} m away. Use a larger RADIUS, or check both CRS."
        )
    lone = np.isnan(medians).sum()
    if lone:
        log.warn(
            f"Samples left out with no reading within {radius:g} m: {lone:,} of {len(places):,}."
        )
    return medians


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


@dataclass(frozen=True)
class Agreement:
    """How well predictions agree with samples, m³/m³."""

    rmse: float
    bias: float
    r: float

    @classmethod
    def of(cls, predicted: np.ndarray, measured: np.ndarray) -> Agreement:
        """Compare predicted with measured water contents."""
        error = predicted - measured
        varies = np.ptp(predicted) and np.ptp(measured)
        r = np.corrcoef(predicted, measured)[0, 1] if varies else np.nan
        return cls(float(np.sqrt(np.mean(error**2))), float(error.mean()), float(r))

    def __str__(self) -> str:
        return f"RMSE {self.rmse:.4f}, bias {self.bias:+.4f}, R {self.r:.2f}"


@dataclass(frozen=True)
class Fit:
    """A soil model, and the pairs of reading and water content that it was fitted to."""

    model: SoilModel
    #: The reading to expect at each sample.
    reading: np.ndarray
    water: np.ndarray
    regression: Regression

    @property
    def left_out(self) -> np.ndarray:
        """Each sample as predicted by a fit to the others."""
        return self.regression.left_out

    @property
    def agreement(self) -> Agreement:
        """That of the left-out samples."""
        return Agreement.of(self.left_out, self.water)

    @property
    def topp(self) -> Agreement | None:
        """The agreement of plain Topp, if the readings are permittivities."""
        is_known = self.model.quantity == PERMITTIVITY
        return Agreement.of(TOPP.water(self.reading), self.water) if is_known else None


def fit_model(
    form: SoilModel,
    free: int,
    reading: np.ndarray,
    pairing: Pairing,
    water: np.ndarray,
    trusts_form: bool = False,
) -> Fit:
    """Fit the first ``free`` coefficients of ``form`` to water contents in m³/m³.

    The fit is by least squares. If it ``trusts_form``, that is a line, and few samples move it only
    as far as they must. It then holds for all the readings, with an error that grows away from the
    samples.
    """
    x = reading**form.power
    centre, spread = x[pairing.places].mean(), x[pairing.places].std() or 1.0
    scaled = Polynomial([-centre / spread, 1 / spread])
    powers = np.vander(scaled(x), max(free, len(form.coefficients)), increasing=True)
    prior = Polynomial(form.coefficients)(Polynomial([centre, spread])).coef
    prior = np.pad(prior, (0, powers.shape[1] - len(prior)))
    sizes = [_UNKNOWN] * free + [1e-9] * (len(prior) - free)
    if trusts_form and form.quantity == PERMITTIVITY:
        sizes = [2 * GENERAL_ERROR, _SLOPE_SD * prior[1]]
    terms = [Term(powers[:, [k]], prior[k], [size]) for k, size in enumerate(sizes)]
    found = Regression.of(terms, pairing, water)
    at_samples = centre + spread * found.paired[:, 1]

    valid = form.valid
    if free > 1 and not (trusts_form and form.quantity == PERMITTIVITY):
        span = np.quantile(x, (0.01, 0.99)) if trusts_form else at_samples
        margin = np.ptp(span) * (_LINE_MARGIN if free == 2 else _CURVE_MARGIN)
        low = max(span.min() - margin, 1 if form.quantity == PERMITTIVITY else span.min() / 2)
        valid = float(low ** (1 / form.power)), float((span.max() + margin) ** (1 / form.power))
    model = replace(
        form,
        name=f"{form.name}, calibrated",
        coefficients=tuple(Polynomial(found.coefficients)(scaled).coef.tolist()),
        valid=valid,
        rmse=Agreement.of(found.left_out, water).rmse or 1e-9,
    )
    if trusts_form:
        slope_error = found.covariance[1, 1] ** 0.5 / abs(found.coefficients[1] or 1e-9)
        model = replace(model, surest=float(water.mean()), slope_error=float(slope_error))
    return Fit(model, at_samples ** (1 / form.power), water, found)


def without_wild(
    samples: Measurements, regress: Callable[[np.ndarray], Regression], log: Log
) -> np.ndarray:
    """Give the rows of the samples that agree with the rest, and name the others.

    ``regress`` fits some rows.
    """
    water = samples.value
    most = min(int(_MOST_WILD * len(water)), len(water) - _FEWEST)
    rows = rest = np.arange(len(water))
    # Two wild samples would each excuse the other, so the search goes past a doubt (Rosner 1983).
    for _ in range(most):
        found = regress(rest)
        miss = np.abs(water[rest] - found.left_out)
        score = miss / np.sqrt(found.left_out_variance) * (miss > _LEAST_MISS)
        if score.max() < _WILD and miss.max() < _WILD * _LEAST_MISS:
            break
        rest = np.delete(rest, score.argmax())
        rows = rest if score.max() >= _WILD else rows
    wild = [samples.described(k) for k in np.setdiff1d(np.arange(len(water)), rows)]
    if wild:
        log.warn(
            f"In {samples.name}, samples that disagree with all the rest are left out: "
            f"{list_some(wild)}. Check them for a slip in typing, a stone or a puddle."
        )
    return rows


def allowed_offset(level_sd: float) -> float:
    """Give how far the mean of good samples may lie from the radar's, m³/m³."""
    return max(_LEAST_FAR, _FAR * level_sd)


def far_from_radar(wetter: float, level_sd: float = 0.0) -> str:
    """A sentence if samples are so much ``wetter`` than the radar that one of them is wrong."""
    if abs(wetter) <= allowed_offset(level_sd):
        return ""
    return (
        f"The sources disagree: the samples are {abs(wetter):.3f} m³/m³ "
        f"{'wetter' if wetter > 0 else 'drier'} than the radar's velocities say."
    )


LIKELY_CAUSES = (
    "The likely causes are samples by mass (give BULK_DENSITY), a probe that is set for another "
    "soil, samples of another day or depth, a wrong antenna separation, or much clay or organic "
    "matter."
)
