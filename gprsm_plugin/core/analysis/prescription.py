"""From the need of each cell to one rate for each zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely.ops import unary_union

from ..log import Log, list_some
from ..rasters.grid import Raster
from ..rasters.polygons import outlines, shares
from ..values.measures import Measures, measures_of
from ..values.numerals import percent
from .adequacy import Covered
from .rate_zones import rate_zones

#: For each unit of a rate: its millimetres, and the step of zones that are drawn by rate.
UNITS = {"mm": (1.0, 1.0), "in": (25.4, 0.05)}
#: By default, this share of a zone may be given more than it has room for. Irrigators plan for
#: the low quarter too.
OVERFILL = 0.25
#: A zone that gets under this share of its need is named.
_SHORT = 0.6


@dataclass(frozen=True)
class Rates:
    """The unit and the steps in which rates are given."""

    unit: str = "mm"
    #: They are multiples of this, in that unit.
    step: float | None = None
    #: Whether a field without zones is divided by its need. Else it gets one rate.
    vary: bool = False
    overfill: float = OVERFILL

    @property
    def units(self) -> Measures:
        """Those that go with its unit."""
        return measures_of(self.unit)

    @property
    def millimetres(self) -> float:
        """The millimetres in one unit."""
        return UNITS[self.unit][0]

    def said(self, millimetres: float) -> str:
        """Write a depth of water in this unit."""
        return self.units.depth(millimetres)


@dataclass(frozen=True)
class NeedGrid:
    """The need of each cell, the most that its standard deviation can be, and the soil's room.

    All are in mm. The last two are NaN if they are not known.
    """

    grid: Raster
    need: np.ndarray
    doubt: np.ndarray
    room: np.ndarray

    @property
    def terms(self) -> np.ndarray:
        """What adds up to the area, the volume, its deviation, and the area that needs water."""
        known = np.isfinite(self.need)
        terms = [known, self.need / 1000, self.doubt / 1000, self.need > 0]
        return np.where(known, terms, 0) * self.grid.cell**2


@dataclass(frozen=True)
class Prescription:
    """An item for each zone. Rates are in mm."""

    names: list[Any]
    shapes: list[Any]
    rate: np.ndarray
    #: The most that its standard deviation can be; NaN if the map's is not given.
    rate_sd: np.ndarray
    #: The mean need of its cells, and the square metres that have one.
    need: np.ndarray
    area: np.ndarray
    rates: Rates
    #: The shares of it that end too dry, and too wet.
    dry: np.ndarray
    wet: np.ndarray

    @property
    def adequacy(self) -> str:
        """A sentence on the ground that does not get its need."""
        dry, wet = (np.nansum(one * self.area) / self.area.sum() for one in (self.dry, self.wet))
        return f"It leaves {percent(dry)} of the area too dry, and overfills {percent(wet)}."

    @property
    def volume(self) -> float:
        """The water that it takes, m³."""
        return float(np.nansum(self.rate * self.area) / 1000)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the zones."""
        kind = int if all(isinstance(name, int) for name in self.names) else str
        return {
            "zone": np.array([kind(name) for name in self.names]),
            "mm": self.rate,
            "mm_sd": self.rate_sd,
            "volume_m3": self.rate * self.area / 1000,
            "area_m2": self.area,
            "need_mm": self.need,
            "rate": (self.rate / self.rates.millimetres).round(6),
            "unit": np.full(len(self.names), self.rates.unit),
            "dry_pct": 100 * self.dry,
            "wet_pct": 100 * self.wet,
        }


def sums(zones: Sequence[Any], cells: NeedGrid, log: Log) -> np.ndarray:
    """Add up the cells' ``terms`` within each zone, with a column for each."""
    totals = np.zeros((4, len(zones)))
    terms = cells.terms if zones else np.zeros(0)
    for number, zone in enumerate(zones):
        log.check()
        (rows, columns), share = shares(zone, cells.grid)
        totals[:, number] = (terms[:, rows, columns] * share).sum(axis=(1, 2), where=share > 0)
    return totals


def prescription(
    cells: NeedGrid,
    given: tuple[Sequence[Any], list[Any], np.ndarray] | None,
    whole: np.ndarray,
    rates: Rates,
    log: Log,
) -> Prescription:
    """Give each zone one rate, and draw the zones if the user gave none.

    ``given`` are the labels, shapes and ``sums`` of the user's zones; ``whole`` the map's.
    """
    step = (rates.step or 0) * rates.millimetres
    floors = np.zeros(1)
    if given:
        labels, shapes, totals = given
        names = [label if label not in (None, "") else n for n, label in enumerate(labels, 1)]
        _check_zones(names, shapes, totals[0], log)
    elif rates.vary:
        step = step or float(np.prod(UNITS[rates.unit]))
        need = replace(cells.grid, values=cells.need)
        shapes, floors = rate_zones(need, step, 12 if rates.step else 6, log)
        names = list(range(1, len(shapes) + 1))
        totals = sums(shapes, cells, log)
    else:
        shapes = outlines(replace(cells.grid, values=cells.need >= 0))
        names = ["all"]
        totals = whole[:, None]
    area = totals[0]
    mean, mean_sd, thirsty = totals[1:] / np.where(area, area, np.nan) * [[1000], [1000], [1]]
    if has_room := np.isfinite(cells.room).any():
        room = np.array([_room(shape, cells, rates.overfill) for shape in shapes])
        rate = np.maximum(room, floors) * (thirsty >= 0.5) + 0 * mean
        rate = np.floor(rate / step + 1e-3) * step if step else rate
        _tell_limits(names, rate, mean, cells, rates, log)
    else:
        rate = np.floor(mean / step + 0.5) * step if step else mean
    if 0 < np.nanmax(mean) < step and not np.nanmax(rate):
        log.warn("Every rate is rounded to 0. Choose a smaller RATE_STEP.")
    covered = Covered(shapes, replace(cells.grid, values=cells.need), log)
    misses = covered.misses(rate, covered.of(cells.room) if has_room else None)
    dry, wet = map(covered.means, misses)
    return Prescription(names, shapes, rate, mean_sd, mean, area, rates, dry, wet)


def _room(zone: Any, cells: NeedGrid, overfill: float) -> float:
    """What all of it can take, but for that share."""
    window, share = shares(zone, cells.grid)
    room = cells.room[window]
    share = share * np.isfinite(cells.room[window])
    return float(np.quantile(room[share >= 0.99 * share.max()], overfill)) if share.any() else 0.0


def _check_zones(names: list[Any], shapes: list[Any], area: np.ndarray, log: Log) -> None:
    if sum(shape.area for shape in shapes) > 1.001 * unary_union(shapes).area:
        log.warn(
            "Some zones overlap. Each has the rate for its whole area, so their volumes add up to "
            "more than the field needs."
        )
    if short := [str(n) for n, shape, a in zip(names, shapes, area) if a < 0.8 * shape.area]:
        log.warn(
            f"The map covers under 80 % of the zones named {list_some(short, 9)}. The volume is "
            "for the part that it covers."
        )


def _tell_limits(
    names: list[Any],
    rate: np.ndarray,
    need: np.ndarray,
    cells: NeedGrid,
    rates: Rates,
    log: Log,
) -> None:
    known = np.isfinite(cells.need)
    log.note(
        f"The allowed depletion is passed in {percent(np.mean(cells.need[known] > 0))} of the map."
    )
    short = [
        f"zone {name} ({rates.said(given)} of {rates.said(due)})"
        for name, given, due in zip(names, rate, need)
        if given < _SHORT * due and due > 0.1 * np.nanmax(cells.need)
    ]
    if short:
        log.warn(
            f"Some zones get much less than they need: {list_some(short)}. Part of each is too wet "
            "or too sandy to take more, or RATE_STEP is coarse. Raise OVERFILL, or leave ZONES "
            "empty to have zones drawn by need."
        )
