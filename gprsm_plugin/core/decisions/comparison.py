"""How a map agrees with another, or with samples (Liu et al. 2020, eq. 14 to 17)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from ..arguments import Between, checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.raster import Raster
from ..io.source import WATER, Source, is_water_content, quantity_of, screening_for
from ..io.stack import Stack
from ..io.table import Table
from ..io.table_file import as_table
from ..io.units import unit_clash, water_scale
from ..log import BufferedLog, Finding, Log, list_some, listed
from ..numerals import rounded
from ..provenance import Provenance
from ..soil.measurements import Measurements, between, from_the_surface, of_survey
from ..soil.samples import is_by_mass

_LEAST_PAIRS = 5
#: Autocorrelation is estimated from this many places, in this many classes of distance.
_PLACES = 1200
_CLASSES = 20

#: Of larger rasters, an even selection of this many cells is compared.
_MOST_CELLS = 2_000_000
#: At most this many pairs are written.
_MOST_POINTS = 100_000
_PICTURED = 250_000


class Comparison:
    """Pairs of a value and a reference at the same places, and how well they agree.

    ``same`` says that they are one quantity in one unit.
    """

    def __init__(
        self, position: np.ndarray, value: np.ndarray, reference: np.ndarray, same: bool, log: Log
    ) -> None:
        if len(value) < _LEAST_PAIRS:
            raise InputError(
                f"Only {len(value)} places have both values, and a comparison needs "
                f"{_LEAST_PAIRS}. Check that the layers overlap, and each one's CRS."
            )
        self.position = position
        self.value = value = value.astype(float)
        self.reference = reference = reference.astype(float)
        #: The regression is of the reference on the value.
        self.pearson = self.spearman = self.slope = self.intercept = np.nan
        #: How many independent pairs they are worth, and the chance of the correlation among those.
        self.effective = self.p_value = np.nan
        if np.ptp(value) and np.ptp(reference):
            self.slope, self.intercept, self.pearson = stats.linregress(value, reference)[:3]
            self.spearman = stats.spearmanr(value, reference)[0]
            self.effective = effective_size(position, value, reference)
            self.p_value = p_value_of(self.pearson, self.effective)
        else:
            log.warn("One of the two is the same everywhere, so they have no correlation.")
        #: Of value minus reference; None unless they are the same quantity.
        self.rmse = float(np.sqrt(np.mean((value - reference) ** 2))) if same else None
        self.bias = float(np.mean(value - reference)) if same else None
        log.note(Finding(listed("The comparison:", map(": ".join, self.rows()))))
        if self.p_value > 0.05:
            log.note("Two unrelated patterns this smooth could well correlate as much by chance.")

    def rows(self) -> list[tuple[str, str]]:
        """Give the statistics as pairs of name and text, for the log and the report."""
        line = f"{rounded(self.slope, 4)} x map {rounded(self.intercept, 4, sign=True)}"
        spreads = (rounded(one.std(ddof=1), 3) for one in (self.value, self.reference))
        rows = [
            ("Pairs", f"{len(self.value):,}, worth {self.effective:,.0f} independent ones"),
            ("Pearson's R", f"{self.pearson:.3f}"),
            ("Spearman's R", f"{self.spearman:.3f}"),
            ("P value", "under 0.001" if self.p_value < 0.001 else rounded(self.p_value)),
            ("Regression", f"reference = {line}"),
            ("Standard deviations", " and ".join(spreads)),
        ]
        if self.rmse is not None and self.bias is not None:
            relative = self.rmse / (abs(self.value.mean()) or np.nan)
            rows += [
                ("RMSE", f"{rounded(self.rmse, 4)}, or {100 * relative:.1f} % of the map's mean"),
                ("Bias, map less reference", rounded(self.bias, 4, sign=True)),
                ("Spread about the bias", rounded(np.std(self.value - self.reference, ddof=1), 4)),
            ]
        return rows


def correlation(one: np.ndarray, other: np.ndarray) -> float:
    """Give Pearson's R of the rows that both have; NaN if they are too few, or do not vary."""
    known = np.isfinite(one + other)
    varies = known.sum() > 2 and np.ptp(one[known]) and np.ptp(other[known])
    return float(np.corrcoef(one[known], other[known])[0, 1]) if varies else np.nan


def effective_size(position: np.ndarray, one: np.ndarray, other: np.ndarray) -> float:
    """The number of independent pairs that would correlate as freely by chance (Dutilleul 1993)."""
    some = np.random.default_rng(0).permutation(len(one))[:_PLACES]
    distance = pdist(position[some])
    classes = min(_CLASSES, 1 + int(np.log2(len(distance))))
    steps = np.sqrt(distance / (distance.max() or 1)) * classes * 0.999
    lag = squareform(1 + steps.astype(np.uint8))
    pairs = np.bincount(lag.ravel()).clip(1)

    def covariance(values: np.ndarray) -> np.ndarray:
        """Among the places by their class of distance, less the means of its rows and columns."""
        values = values - values.mean()
        matrix = (np.bincount(lag.ravel(), np.outer(values, values).ravel()) / pairs)[lag]
        matrix -= matrix.mean(axis=0)
        return matrix - matrix.mean(axis=1)[:, None]

    first, second = covariance(one[some]), covariance(other[some])
    variance = np.vdot(first, second) / (first.trace() * second.trace() or 1)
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


class LayerError(NamedTuple):
    """How one depth layer agrees with the cores. The names are the fields of the output."""

    band: int
    top_m: float
    bottom_m: float
    cores: int
    rmse: float
    bias: float
    r: float
    #: At each core: the layer's value, and the core's.
    pairs: np.ndarray


@dataclass(frozen=True)
class MapComparison:
    """A map set against another raster or against samples."""

    comparison: Comparison
    names: tuple[str, str]
    frame: Frame
    provenance: Provenance
    #: The first raster, thinned, for pictures.
    map: Raster
    log: Log
    #: For depth layers against cores: the error of each layer.
    layers: Sequence[LayerError] = ()

    def some(self, log: Log) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The places and the fields of as many pairs as a layer should hold."""
        found = self.comparison
        step = 1 + len(self.comparison.value) // (_MOST_POINTS + 1)
        if step > 1:
            log.note(f"One pair in {step} is written.")
        value = found.value[::step]
        reference = found.reference[::step]
        error = (value - reference) * (np.nan if found.rmse is None else 1)
        return found.position[::step], {"value": value, "reference": reference, "difference": error}


@checked(band=Between(1))
def compare_map(
    raster: Source | Path | str,
    reference: Source | Path | str | None = None,
    *,
    samples: Table | Path | str | None = None,
    field: str = "",
    same: bool | None = None,
    band: int = 1,
    keep_all: bool = False,
    log: Log | None = None,
) -> MapComparison:
    """Tell how well a map agrees with another raster, or with samples.

    The P value allows for the likeness of neighbouring cells (Dutilleul 1993).

    Parameters
    ----------
    raster
        The map.
    reference
        Another raster, such as NDVI, on any grid and in any CRS.
    samples, field
        In its place: points or a table with longitude and latitude, and the field to compare.
    same
        Whether both are one quantity in one unit, so that RMSE and bias have a meaning. By default
        their names and values tell.
    band
        Of the map, and of a reference that has several, from 1.
    keep_all
        Whether values that look like codes for "failed", such as -99, are real.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    MapComparison
        Its ``comparison`` has ``pearson``, ``spearman``, ``p_value``, ``rmse`` and ``bias``. For
        depth layers and cores by depth, ``layers`` has the error of each layer.
    """
    log = log or Log()
    if (samples is None) == (reference is None) or not (reference or field):
        raise InputError("Give either a REFERENCE, or SAMPLES and their SAMPLE_FIELD.")
    band -= 1
    stack = Stack([Source.of(one, log) for one in (raster, reference) if one], log)
    first, last = stack.sources[0], stack.sources[-1]
    several = [source for source in stack.sources if len(source.labels) > 1]
    for source in several or [first]:
        if band >= len(source.labels):
            raise InputError(
                f"BAND is {band + 1}, and the band count of {source.name} is {len(source.labels)}. "
                "Choose a lower BAND, or pick one with Rearrange bands."
            )
    for source in several:
        label = f" ({source.labels[band]})" * bool(source.labels[band])
        log.note(f"Band {band + 1}{label} of {source.name} is compared.")
    layers = []
    if samples is None:
        grid, (values, others) = stack.thinned(_MOST_CELLS)
        position = grid.centres()
        name = last.name
        kind = _quantity(last, band)
        value = values[band % len(values)].ravel()
        other = others[band % len(others)].ravel()
        if grid.cell > stack.grid.cell:
            log.note(f"One cell every {rounded(grid.cell, 3)} m is compared.")
    else:
        table = as_table(samples, [field], log)
        name = field
        found = _of_the_day(table, field, first, stack.frame, keep_all, log)
        layers = _layer_errors(stack, found, log) if first.quantity in (WATER, None) else []
        if layers and all(one.band != band + 1 for one in layers):
            band = layers[0].band - 1
            log.warn(f"No core is of the BAND's depths, so band {band + 1} is compared.")
        found = _of_the_depths(found, first, band, log)
        other = found.value
        position = found.position
        grid, (values,) = stack.thinned(_PICTURED)
        value = stack.at(position)[:, band]
        kind = quantity_of(name)
        missed = np.isnan(value).sum()
        if missed:
            log.warn(f"Samples left out as off the map: {missed:,}.")
    known = np.isfinite(value + other)
    names = (first.name, name)
    pairs = (value[known], other[known])
    is_same = is_same_quantity(names, (_quantity(first, band), kind), pairs, same, log)
    compared = Comparison(position[known], *pairs, is_same, log)
    picture = grid.like(values[band % len(values)])
    return MapComparison(compared, names, stack.frame, first.provenance, picture, log, layers)


def _of_the_day(
    table: Table, field: str, raster: Source, frame: Frame, keep_all: bool, log: Log
) -> Measurements:
    """The samples; if they are water contents, those of the map's day."""
    values = table.screened(field, screening_for(field, keep_all), log)
    lacking = np.isnan(values).sum()
    if lacking:
        log.warn(f"Samples left out as without a value: {lacking:,}.")
    dates = [raster.date] if raster.date else []
    found = Measurements.of(table, {field: values}, dates, log).placed(frame, None, log)
    if is_water_content(field) and dates:
        found = of_survey(found, dates, raster.time, log)
    elif is_water_content(field) and len(found.days) > 1:
        log.warn(
            f"The samples mix several days ({list_some(found.days)}). Select those of the map."
        )
    if is_water_content(field) and is_by_mass(table.heading(field)):
        log.warn(f"'{field}' is by mass. To compare it by volume, multiply it by the bulk density.")
    return found


def _layer_errors(stack: Stack, found: Measurements, log: Log) -> list[LayerError]:
    """Of a raster of water content in several layers, if the samples have depths."""
    raster = stack.sources[0]
    edges = raster.edges
    if edges is None or len(edges) < 3 or np.isnan(found.top).all():
        return []
    scale = water_scale(found.value, found.name)
    errors = []
    for band, (top, bottom) in enumerate(zip(edges.tolist(), edges[1:].tolist())):
        some = between(found, top, bottom, BufferedLog(log))
        pairs = np.c_[stack.at(some.position)[:, band] * raster.water_scale, some.value * scale]
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        if len(pairs):
            error = pairs[:, 0] - pairs[:, 1]
            r = correlation(*pairs.T)
            rmse = np.sqrt(np.mean(error**2))
            errors.append(
                LayerError(band + 1, top, bottom, len(pairs), rmse, error.mean(), r, pairs)
            )
    said = (
        f"{e.top_m:g} to {e.bottom_m:g} m: RMSE {e.rmse:.3f}, bias {e.bias:+.3f}, from {e.cores:,}"
        for e in errors
    )
    if errors:
        log.note(Finding(listed("Each layer against the cores, in m³/m³:", said)))
    return errors


def _of_the_depths(found: Measurements, raster: Source, band: int, log: Log) -> Measurements:
    edges = raster.edges
    if edges is not None and len(edges) > 2:
        return between(found, edges[band], edges[band + 1], log)
    if len(np.unique(np.nan_to_num(np.c_[found.top, found.bottom]), axis=0)) < 2:
        return found
    return from_the_surface(found, None if edges is None else edges[-1], log)[0]


def _quantity(source: Source, band: int) -> str | None:
    return quantity_of(source.labels[band % len(source.labels)]) or source.quantity
