"""Pairs of values from a map and a reference, for their comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.frame import Frame
from ..log import BufferedLog, Finding, Log, list_some, listed
from ..rasters.grid import Raster
from ..rasters.quantities import WATER, is_water_content, quantity_of, screening_for
from ..rasters.source import Source
from ..rasters.stack import Stack
from ..runtime.arguments import Between, checked
from ..samples import Measurements
from ..samples.selection import between, from_the_surface, of_survey
from ..samples.water import is_by_mass
from ..tables import Table
from ..tables.reading import as_table
from ..values.numerals import rounded
from ..values.provenance import Provenance
from ..values.units import water_scale
from .comparison import Comparison, compare, is_same_quantity

#: Of larger rasters, an even selection of this many cells is compared.
_MOST_CELLS = 2_000_000
#: At most this many pairs are written.
_MOST_POINTS = 100_000
_PICTURED = 250_000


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
        if missed := np.isnan(value).sum():
            log.warn(f"Samples left out as off the map: {missed:,}.")
    known = np.isfinite(value + other)
    names = (first.name, name)
    pairs = (value[known], other[known])
    is_same = is_same_quantity(names, (_quantity(first, band), kind), pairs, same, log)
    compared = compare(position[known], *pairs, is_same, log)
    picture = replace(grid, values=values[band % len(values)])
    return MapComparison(compared, names, stack.frame, first.provenance, picture, log, layers)


def _of_the_day(
    table: Table, field: str, raster: Source, frame: Frame, keep_all: bool, log: Log
) -> Measurements:
    """The samples; if they are water contents, those of the map's day."""
    values = table.screened(field, screening_for(field, keep_all), log)
    if lacking := np.isnan(values).sum():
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
        if len(pairs := pairs[np.isfinite(pairs).all(axis=1)]):
            error = pairs[:, 0] - pairs[:, 1]
            is_varied = len(pairs) > 2 and np.ptp(pairs, axis=0).all()
            r = np.corrcoef(pairs.T)[0, 1] if is_varied else np.nan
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
