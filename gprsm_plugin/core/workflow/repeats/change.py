"""The change from the first time to a later one, without the instrument's drift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.stats import median_abs_deviation

from ...errors import InputError
from .visits import Visit

#: A change of gain multiplies these. The drift of anything else is taken to add to it.
_SIZES = ("aea_inv", "cfa_inv", "amplitude")
#: Readings that are so many apart share no trace, even after the usual running mean.
_APART = 8
_FEWEST = 5


@dataclass(frozen=True)
class Step:
    """For each reading of the first time, in the field's unit. NaN was not read again."""

    visit: Visit
    #: The later value with the drift taken out, and the standard deviation of its change.
    value: np.ndarray
    change: np.ndarray
    sd: np.ndarray
    #: What the control changed by: a share for an amplitude, and else in the field's unit.
    drift: float
    is_relative: bool

    @classmethod
    def of(cls, first: Visit, later: Visit, field: str, is_control: np.ndarray | None) -> Step:
        """Match the readings by position."""
        rows, apart = later.nearest(first.position)
        before = first.table.numbers(field)
        value = later.table.numbers(field)[rows] + 0 * apart
        known = np.isfinite(value + before)
        if not known.any():
            raise InputError(
                f"No point of {later.table.name} lies near one of {first.table.name}. Check that "
                "they are of the same lines, and each one's CRS."
            )
        is_relative = field.lower() in _SIZES
        drift = drift_sd = in_control = 0.0
        if is_control is not None:
            if (count := np.sum(is_control & known)) < _FEWEST:
                raise InputError(
                    f"The CONTROL holds {count} points that {later.table.name} has too, and it "
                    f"takes {_FEWEST}. Draw it over a stretch that stayed dry, and check its CRS."
                )
            moved = (value / before - 1 if is_relative else value - before)[is_control & known]
            drift = float(np.median(moved))
            value = value / (1 + drift) if is_relative else value - drift
            in_control = _spread((value - before)[is_control & known])
            drift_sd = 1.25 * in_control / np.sqrt(max(count / _APART, 1))
        change = value - before
        own = change[known]
        lag = min(_APART, len(own) // 2)
        seen = _spread(own[lag:] - own[: len(own) - lag]) / 2**0.5
        stated = np.hypot(first.random_error(field), later.random_error(field)[rows])
        noise = np.maximum(max(seen, in_control), stated)
        # Where the first time changes fast along the line, a small shift looks like a change.
        shifted = np.nan_to_num(apart).clip(first.step / 2) * _slope(first, before)
        sd = np.sqrt(noise**2 + shifted**2 + drift_sd**2) + 0 * change
        return cls(later, value, change, sd, drift, is_relative)

    @property
    def is_significant(self) -> np.ndarray:
        """Which changes pass what noise alone gives in one place of 20."""
        return np.abs(np.nan_to_num(self.change)) > 1.96 * np.nan_to_num(self.sd) + 1e-12


def _spread(values: np.ndarray) -> float:
    return float(median_abs_deviation(values, scale="normal"))


def _slope(visit: Visit, values: np.ndarray) -> np.ndarray:
    """For each metre along the line."""
    slope = np.zeros(len(values))
    for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(visit.line)) + 1):
        if len(rows) > 2 and visit.step:
            smooth = median_filter(np.nan_to_num(values[rows]), _APART + 1, mode="nearest")
            slope[rows] = np.abs(np.gradient(uniform_filter1d(smooth, 3), visit.step))
    return slope
