"""How two quantities agree over a field (Liu et al. 2020, eq. 14 to 17)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from ..errors import InputError
from ..log import Finding, Log, listed
from ..rasters.quantities import WATER
from ..values.numerals import rounded
from ..values.units import unit_clash

_LEAST_PAIRS = 5
#: Autocorrelation is estimated from this many places, in this many classes of distance.
_PLACES = 1200
_CLASSES = 20


@dataclass(frozen=True)
class Comparison:
    """Pairs of a value and a reference at the same places, and how well they agree."""

    position: np.ndarray
    value: np.ndarray
    reference: np.ndarray
    pearson: float
    spearman: float
    #: Of the reference on the value.
    slope: float
    intercept: float
    #: How many independent pairs they are worth, and the chance of such a correlation among those.
    effective: float
    p_value: float
    #: Of value minus reference; None unless they are the same quantity.
    rmse: float | None
    bias: float | None

    def rows(self) -> list[tuple[str, str]]:
        """Give the statistics as pairs of name and text, for the log and the report."""
        rows = [
            ("Pairs", f"{len(self.value):,}, worth {self.effective:,.0f} independent ones"),
            ("Pearson's R", f"{self.pearson:.3f}"),
            ("Spearman's R", f"{self.spearman:.3f}"),
            ("P value", "under 0.001" if self.p_value < 0.001 else rounded(self.p_value)),
            (
                "Regression",
                f"reference = {rounded(self.slope, 4)} x map "
                f"{rounded(self.intercept, 4, sign=True)}",
            ),
            (
                "Standard deviations",
                f"{rounded(self.value.std(ddof=1), 3)} and "
                f"{rounded(self.reference.std(ddof=1), 3)}",
            ),
        ]
        if self.rmse is not None and self.bias is not None:
            relative = self.rmse / (abs(self.value.mean()) or np.nan)
            rows += [
                ("RMSE", f"{rounded(self.rmse, 4)}, or {100 * relative:.1f} % of the map's mean"),
                ("Bias, map less reference", rounded(self.bias, 4, sign=True)),
                ("Spread about the bias", rounded(np.std(self.value - self.reference, ddof=1), 4)),
            ]
        return rows


def compare(
    position: np.ndarray,
    value: np.ndarray,
    reference: np.ndarray,
    same: bool,
    log: Log | None = None,
) -> Comparison:
    """Correlate values with a reference. ``same`` says that they are one quantity in one unit."""
    log = log or Log()
    value = value.astype(float)
    reference = reference.astype(float)
    if len(value) < _LEAST_PAIRS:
        raise InputError(
            f"Only {len(value)} places have both values, and a comparison needs {_LEAST_PAIRS}. "
            "Check that the layers overlap, and each one's CRS."
        )
    pearson = spearman = slope = intercept = p_value = effective = np.nan
    if np.ptp(value) and np.ptp(reference):
        slope, intercept, pearson = stats.linregress(value, reference)[:3]
        spearman = stats.spearmanr(value, reference)[0]
        effective = effective_size(position, value, reference)
        p_value = p_value_of(pearson, effective)
    else:
        log.warn("One of the two is the same everywhere, so they have no correlation.")
    error = value - reference
    errors = (float(np.sqrt(np.mean(error**2))), float(error.mean())) if same else (None, None)
    found = Comparison(
        position, value, reference, pearson, spearman, slope, intercept, effective, p_value, *errors
    )
    log.note(Finding(listed("The comparison:", (f"{name}: {text}" for name, text in found.rows()))))
    if p_value > 0.05:
        log.note(
            "Two unrelated patterns as smooth as these could well correlate this much by chance."
        )
    return found


def effective_size(position: np.ndarray, one: np.ndarray, other: np.ndarray) -> float:
    """The number of independent pairs that would correlate as freely by chance (Dutilleul 1993)."""
    some = np.random.default_rng(0).permutation(len(one))[:_PLACES]
    distance = pdist(position[some])
    classes = min(_CLASSES, 1 + int(np.log2(len(distance))))
    steps = np.sqrt(distance / (distance.max() or 1)) * classes * 0.999
    lag = squareform(1 + steps.astype(np.uint8))
    # For each place, its number of partners in each class. Whole matrices would take 60 MB.
    partners = np.array([np.bincount(row, minlength=classes + 1) for row in lag])
    pairs = np.maximum(partners.sum(axis=0), 1)
    both = []
    for values in (one[some], other[some]):
        values = values - values.mean()
        sums = np.array([np.bincount(row, values, classes + 1) for row in lag])
        covariance = values @ sums / pairs
        both.append((covariance, partners @ covariance / len(some)))
    # Of the two covariance matrices, each less the means of its rows and of its columns.
    (first, rows), (second, others), count = *both, len(some)
    shared = pairs @ (first * second) - 2 * count * rows @ others + rows.sum() * others.sum()
    traces = (count * first[0] - rows.sum()) * (count * second[0] - others.sum())
    variance = shared / (traces or 1)
    return float(min(1 + 1 / max(variance, 1e-9), len(some)))


def p_value_of(correlation: float, effective: float) -> float:
    """Give the two-sided P value of a correlation among so many independent pairs (t test)."""
    freedom = max(effective - 2, 1e-3)
    t = abs(correlation) * np.sqrt(freedom / max(1 - correlation**2, 1e-15))
    return float(2 * stats.t.sf(t, freedom))


def is_same_quantity(
    names: tuple[str, str],
    kinds: tuple[str | None, str | None],
    values: tuple[np.ndarray, np.ndarray],
    said: bool | None,
    log: Log,
) -> bool:
    """Tell whether two layers hold one quantity: as ``said``, or by their names and values."""
    differ = all(kinds) and kinds[0] != kinds[1]
    if said is False or not len(values[0]):
        return False
    clash = unit_clash(names[0], values[0], names[1], values[1])
    if said and clash:
        raise InputError(f"{clash} Bring both to one unit, or set SAME to automatic.")
    if said:
        return True
    if clash and not differ:
        log.warn(f"{clash} RMSE and bias are left out. For them, bring both to one unit.")
        return False
    (low, high), (other_low, other_high) = (np.quantile(v, (0.02, 0.98)) for v in values)
    is_near = max(low, other_low) - min(high, other_high) <= 0.25 * min(abs(high), abs(other_high))
    is_other = any(kind not in (None, WATER) for kind in kinds) and kinds[0] != kinds[1]
    same = (all(kinds) and not differ) or (is_near and not is_other)
    if same:
        log.note(f"{names[0]} and {names[1]} are taken to be the same quantity. If not, set SAME.")
    else:
        log.note(
            f"{names[0]} and {names[1]} are taken to be different quantities, so there is no RMSE "
            "or bias. If they are the same, set SAME."
        )
    return bool(same)
