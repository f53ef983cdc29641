"""Fit a soil model to samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from .models import GENERAL_ERROR, PERMITTIVITY, TOPP, SoilModel
from .position_error import Pairing
from .regression import Regression, Term

#: The standard deviation of a coefficient of which nothing is known.
_UNKNOWN = 1e3
#: A general model's slope is this share off in a given soil.
_SLOPE_SD = 0.3
#: A fitted line, or curve, holds for this share of the samples' span beyond them.
_LINE_MARGIN = 0.3
_CURVE_MARGIN = 0.1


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
