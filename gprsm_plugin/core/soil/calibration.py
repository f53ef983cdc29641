"""Fit a soil model to samples, and find the samples that cannot be right."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from numpy.polynomial import Polynomial

from ..log import Log, list_some
from ..samples import Measurements
from .models import GENERAL_ERROR, PERMITTIVITY, TOPP, SoilModel
from .regression import Pairing, Regression, Term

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
    if wild := [samples.described(k) for k in np.setdiff1d(np.arange(len(water)), rows)]:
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
