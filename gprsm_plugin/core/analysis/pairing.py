"""Pairs of values from a map and a reference, for their comparison."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geometry.frame import Frame
from ..log import Log
from ..rasters.grid import Raster
from ..rasters.quantities import WATER, quantity_of, screening_for
from ..rasters.source import Source
from ..rasters.stack import Stack
from ..tables import Table
from ..values.numerals import rounded
from ..values.provenance import Provenance
from .comparison import Comparison, compare, is_same_quantity

#: Of larger rasters, an even selection of this many cells is compared.
_MOST_CELLS = 2_000_000
#: At most this many pairs are written.
_MOST_POINTS = 100_000
_PICTURED = 250_000


@dataclass(frozen=True)
class MapComparison:
    comparison: Comparison
    names: tuple[str, str]
    frame: Frame
    provenance: Provenance
    #: The first raster, thinned, for pictures.
    map: Raster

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


def compare_map(
    first: Source,
    reference: Source | tuple[Table, str],
    band: int,
    same: bool | None,
    log: Log,
    keep_all: bool = False,
) -> MapComparison:
    """With another raster, or with a field of samples. ``band`` counts from 0."""
    stack = Stack([first, reference] if isinstance(reference, Source) else [first], log)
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
    if isinstance(reference, Source):
        grid, (values, others) = stack.thinned(_MOST_CELLS)
        position = grid.centres()
        name = last.name
        kind = _quantity(last, band)
        value = values[band % len(values)].ravel()
        other = others[band % len(others)].ravel()
        if grid.cell > stack.grid.cell:
            log.note(f"One cell every {rounded(grid.cell, 3)} m is compared.")
    else:
        table, name = reference
        other = table.screened(name, screening_for(name, keep_all), log)
        position = table.metres(stack.frame)
        grid, (values,) = stack.thinned(_PICTURED)
        value = stack.at(position)[:, band]
        kind = quantity_of(name)
        if missed := np.isnan(value + other).sum():
            log.warn(f"Samples left out as off the map, or without a value: {missed:,}.")
        days = table.dates(np.isfinite(value + other), log) - {None, first.date}
        if first.date and days and kind == WATER:
            log.warn(f"The map is of {first.date}, but samples are of {min(map(str, days))}.")
    known = np.isfinite(value + other)
    names = (first.name, name)
    pairs = (value[known], other[known])
    is_same = is_same_quantity(names, (_quantity(first, band), kind), pairs, same, log)
    found = compare(position[known], *pairs, is_same, log)
    picture = replace(grid, values=values[band % len(values)])
    return MapComparison(found, names, stack.frame, first.provenance, picture)


def _quantity(source: Source, band: int) -> str | None:
    return quantity_of(source.labels[band % len(source.labels)]) or source.quantity
