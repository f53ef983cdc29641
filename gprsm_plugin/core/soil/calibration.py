"""Fit a soil model to samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ..errors import InputError
from ..log import Finding, Log
from .models import INDICES, PERMITTIVITY, TOPP, SoilModel

#: Pairs that are needed beyond the number of coefficients.
SPARE_PAIRS = 3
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
    reading: np.ndarray
    water: np.ndarray
    #: Each sample as predicted by a fit to the others.
    left_out: np.ndarray
    #: How far each is from being predicted by itself alone: 1 less its leverage.
    freedom: np.ndarray

    @property
    def left_out_variance(self) -> np.ndarray:
        """That of each of those predictions, from the scatter of the others."""
        squares = (self.water - self.left_out) ** 2 * self.freedom
        others = (squares @ self.freedom - squares).clip(0) / (self.freedom.sum() - 1)
        # Few samples tell their scatter poorly, and Student's t has a long tail.
        return others / self.freedom * (1 + 8 / self.freedom.sum())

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
    form: SoilModel, free: int, reading: np.ndarray, water: np.ndarray, log: Log | None = None
) -> Fit:
    """Fit the first ``free`` coefficients of ``form`` to water contents in m3/m3."""
    log = log or Log()
    if len(water) < free + SPARE_PAIRS:
        raise InputError(
            f"Too few samples: {len(water)} have both a reading and a water content, and "
            f"{form.name} needs {free + SPARE_PAIRS}. Use more, from the driest to the wettest "
            "soil."
        )
    if len(np.unique(reading)) <= free and free > 1:
        raise InputError(
            f"The samples have only {len(np.unique(reading))} different readings, too few for "
            f"{form.name}. Use samples from drier and wetter soil, or a smaller RADIUS."
        )
    x = reading**form.power
    fixed = np.r_[np.zeros(free), form.coefficients[free:]]
    rest = water - Polynomial(fixed)(x)
    domain = (x.min(), x.max() if np.ptp(x) else x.min() + 1)
    curve = Polynomial.fit(x, rest, free - 1, domain)
    terms = np.linalg.qr(np.vander((x - x.mean()) / np.ptp(domain), free))[0]
    freedom = np.maximum(1 - (terms**2).sum(axis=1), 1e-9)
    left_out = water - (rest - curve(x)) / freedom
    coefficients = (curve.convert() + Polynomial(fixed)).coef.tolist()
    valid = form.valid
    if free > 1:
        margin = np.ptp(x) * (_LINE_MARGIN if free == 2 else _CURVE_MARGIN)
        low, high = (
            max(x.min() - margin, 1 if form.quantity == PERMITTIVITY else x.min() / 2),
            x.max() + margin,
        )
        valid = float(low ** (1 / form.power)), float(high ** (1 / form.power))
    rmse = Agreement.of(left_out, water).rmse
    name = f"{form.name}, calibrated"
    model = replace(form, name=name, coefficients=tuple(coefficients), valid=valid, rmse=rmse)
    fit = Fit(model, reading, water, left_out, freedom)
    _tell(fit, log)
    return fit


def _tell(fit: Fit, log: Log) -> None:
    model = fit.model
    topp = fit.topp
    log.note(
        Finding(f"{model}. Leaving out each of the {len(fit.water):,} samples: {fit.agreement}.")
    )
    if topp:
        log.note(f"Plain Topp: {topp}.")
    if model.rmse > 0.9 * fit.water.std():
        log.warn(
            "The calibration predicts the samples hardly better than their mean. Check that they "
            "are from the survey's day and depth, and cover dry and wet soil."
        )
    elif topp and topp.rmse < model.rmse:
        log.warn("Plain Topp predicts these samples as well. There is no need for a calibration.")
    slope = model.slope(np.linspace(*model.valid))
    if slope.min() < 0 and (slope.max() > 0 or INDICES.get(model.quantity, 1) > 0.5):
        log.warn(
            "The fitted curve does not rise steadily with wetness. Look at the plot; check the "
            "fields, or choose a simpler MODEL."
        )
