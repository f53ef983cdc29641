"""What Root zone today gives: four maps, a table, and when each block needs water."""

from __future__ import annotations

import csv
import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...balance.assimilation import Assimilation
from ...balance.days import Days
from ...balance.everywhere import BlockSeries, Today
from ...log import Finding, Log
from ...rasters.map import Map
from ...runtime.staging import require_suffix, staged
from ...tables.cells import cell_text
from ...tables.times import date_of
from ...values.numerals import long_date
from ...values.provenance import Provenance
from ..maps.result import DEVIATION
from .field import Field


class Due(NamedTuple):
    """When a block passes its allowed depletion, and the mm that would refill it then.

    If it does not within the forecast, the date is None and the mm are today's.
    """

    block: int
    date: datetime.date | None
    mm: float
    mm_sd: float


@dataclass(frozen=True)
class RootZone:
    """The result of ``water_balance``."""

    date: datetime.date
    #: The mean water content down to the root depth, and its standard deviation, m³/m³.
    water: Map
    uncertainty: Map
    #: The mm by which today's roots are below field capacity; the days until they need water.
    deficit: Map
    days_left: Map
    #: The blocks, with their polygons in metres if the user gave any, and their days.
    names: list[Any]
    shapes: list[Any]
    blocks: BlockSeries
    days: Days
    assimilation: Assimilation
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its date."""
        return self.water.provenance

    @property
    def today(self) -> int:
        """The row of its date among the ``days``."""
        return self.days.today

    @property
    def series(self) -> dict[str, np.ndarray]:
        """The columns of a table with a row for each block and each morning up to today."""
        days = self.days
        rows = slice(self.today + 1)
        dates = np.array([date_of(day) for day in days.day], object)
        columns = {
            "block": np.array([str(name) for name in self.names], object),
            "date": dates[:, None],
            "theta": self.blocks.theta,
            "theta_sd": self.blocks.theta_sd,
            "et0_mm": days.weather.et0[:, None],
            "rain_mm": days.weather.rain[:, None],
            "water_mm": days.watering,
            "deficit_mm": self.blocks.deficit.clip(0),
            "deficit_sd": self.blocks.deficit_sd,
            "allowed_mm": self.blocks.allowed,
            "root_m": days.roots[:, None],
        }
        shape = self.blocks.theta.shape
        return {k: np.broadcast_to(v, shape)[rows].T.ravel() for k, v in columns.items()}

    @property
    def due(self) -> list[Due]:
        """For the blocks that have values, from the most urgent."""
        blocks = self.blocks
        found = []
        for block in np.flatnonzero(np.isfinite(blocks.theta[0])).tolist():
            passed = np.flatnonzero((blocks.deficit >= blocks.allowed)[self.today :, block])
            row = self.today + (passed[0] if len(passed) else 0)
            date = date_of(self.days.day[row]) if len(passed) else None
            found.append(
                Due(block, date, max(blocks.deficit[row, block], 0), blocks.deficit_sd[row, block])
            )
        return sorted(found, key=lambda one: (one.date or datetime.date.max, -one.mm))

    @property
    def answer(self) -> str:
        """A sentence on the block that needs water first."""
        first, *others = self.due
        who = self.title(first.block)
        if first.date is None:
            until = long_date(date_of(self.days.day[-1]))
            return f"{'No block needs' if others else f'{who} needs no'} water before {until}."
        when = "now" if first.date == self.date else f"by {long_date(first.date)[:-5]}"
        soon = sum(one.date is not None and (one.date - self.date).days <= 7 for one in others)
        more = f", and {soon} of the other blocks within a week" * bool(soon)
        return f"{who} needs {first.mm:.0f} mm {when}{more}."

    def title(self, block: int) -> str:
        """Name a block at the start of a sentence."""
        name = str(self.names[block])
        return (
            "The field" if not self.shapes else name if "block" in name.lower() else f"Block {name}"
        )

    def write(self, path: Path | str) -> None:
        """Write the water content as a GeoTIFF."""
        self.water.write(path)

    def write_series(self, path: Path | str) -> None:
        """Write the ``series`` as a CSV file."""
        require_suffix(Path(path), (".csv",))
        with staged(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow(series := self.series)
            table.writerows([cell_text(value) for value in row] for row in zip(*series.values()))


def result_of(
    today: Today,
    series: BlockSeries,
    field: Field,
    days: Days,
    found: Assimilation,
    about: Provenance,
    log: Log,
) -> RootZone:
    """Make the maps, and log the answer."""
    row = days.today
    date = date_of(days.day[row])
    crop = days.crop
    settings = {
        "method": "FAO-56 in layers, with a Kalman filter",
        "crop": crop.name,
        "depletion": f"{crop.depletion:g}",
    }

    def as_map(values: np.ndarray, quantity: str, unit: str, depth: float) -> Map:
        raster = replace(field.grid, values=values.reshape(field.grid.values.shape))
        own = settings | {"layers_m": f"0, {depth:.3g}"}
        return Map(
            quantity, unit, {"": raster}, field.frame, own, {date}, about.field, about.source
        )

    water = f"Water content, 0 to {crop.root_depth:g} m"
    maps = (
        as_map(today.theta, water, "m³/m³", crop.root_depth),
        as_map(today.theta_sd, f"{water}, {DEVIATION}", "m³/m³", crop.root_depth),
        as_map(today.deficit, "Depletion of the root zone", "mm", days.roots[row]),
        as_map(today.days_left, "Days left", "days", days.roots[row]),
    )
    maps[0].settings["usual_sd"] = f"{np.nanmedian(today.theta_sd):.3g}"
    for one, doubt in zip((maps[0], maps[2]), found.doubts[row]):
        one.settings["pattern_sd"] = f"{doubt.own[0] ** 0.5:.3g}"
    shapes = field.blocks.shapes if field.blocks else []
    made = RootZone(date, *maps, field.names, shapes, series, days, found, log)
    log.note(Finding(made.answer))
    return made
