"""The balance in every cell, and what it gives: four maps, a table, and when water is due."""

from __future__ import annotations

import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..algebra import product
from ..errors import InputError
from ..geostat.maps import DEVIATION
from ..geostat.points import subsample
from ..io.crs import Frame, degrees, transform
from ..io.raster import Map
from ..io.table import Table
from ..io.table_file import write_csv
from ..io.times import date_of
from ..io.units import MOST_WATER
from ..log import Finding, Log
from ..numerals import METRIC, long_date
from ..provenance import Provenance
from ..staging import require_suffix, staged
from .fao56 import Balance, Cells, exposed_share
from .field import Field
from .kalman import Assimilation, Variance
from .need import Forecast, doubt, due_day

#: No cell is said to last for more days than this.
MOST_DAYS_LEFT = 99.0
#: So many cells stay in the processor's cache.
TILE = 16_000
#: The mean distance of two places in a square, over its side.
_MEAN_DISTANCE = 0.52

#: A map of depletion carries its forecast for about so many places.
_PLACES = 400


class BlockSeries(NamedTuple):
    """Each has a row for every day, and a column for every block. Depletions are in mm."""

    theta: np.ndarray
    theta_sd: np.ndarray
    deficit: np.ndarray
    deficit_sd: np.ndarray
    #: The refill line, and the root zone's water at field capacity.
    allowed: np.ndarray
    capacity: np.ndarray
    #: What the depletion would rise by that day, with neither stress nor any water.
    use: np.ndarray
    available: np.ndarray


class Everywhere:
    """Runs a tile of cells at a time, and sums by block."""

    def __init__(self, balance: Balance, found: Assimilation, blocks: int) -> None:
        self._balance = balance
        self._found = found
        self._count = np.zeros(blocks)
        self._sums = np.zeros((6, len(balance.rooted), blocks))
        self._correlation = np.zeros((blocks, len(found.kalman.places)))
        self._unmapped = np.zeros((len(balance.rooted), blocks))

    def run(self, cells: Cells) -> np.ndarray:
        """Step some cells through all the days.

        Gives rows of the mean water content of today's root zone, its error, the depletion in mm,
        and the days until the refill line.
        """
        order = np.argsort(cells.block, kind="stable")
        cells = cells[order]
        blocks, starts = np.unique(cells.block, return_index=True)
        balance = self._balance
        days = balance.days
        found = self._found
        correlation = found.kalman.correlation(cells)
        by_place = np.ascontiguousarray(correlation.T, np.float32)
        self._count[blocks] += np.diff(np.r_[starts, len(cells)])
        self._correlation[blocks] += np.add.reduceat(correlation, starts)
        state = balance.start(cells)
        # How far the maps so far have missed each cell: 0 if all have it, and 1 if none has.
        unmapped = np.zeros(len(cells), np.float32)
        maps = 0
        left = np.full(len(cells), np.inf, np.float32)
        spare = np.zeros(len(cells), np.float32)
        for day in range(len(balance.rooted)):
            for correction in found.corrections.get(day, ()):
                correction.apply(balance, state, cells, by_place)
                if correction.of_map:
                    maps += 1
                    is_missed = np.isnan(cells.mapped[correction.of_map[0]]).all(axis=0)
                    unmapped += (is_missed - unmapped) / min(maps, 2)
            theta = balance.theta(balance.mean, state, cells).clip(0, MOST_WATER)
            deficit = balance.depletion(day, state, cells)
            available, capacity = balance.held(day, cells)
            allowed = days.application.refill_line(days.crop.depletion * available, capacity)
            if maps:
                self._unmapped[day, blocks] += np.add.reduceat(unmapped, starts)
            if day == days.today:
                depth = 1000 * days.roots[day]
                mean = balance.theta(balance.stored(day), state, cells).clip(0, MOST_WATER * depth)
                sd = self._sd(found.variances[day][1], correlation, 1, unmapped)
                now = mean / depth, sd / depth, deficit.clip(0)
            before, spare = np.maximum(spare, 0), allowed - deficit
            if day > days.today:
                passed = np.flatnonzero((spare <= 0) & np.isinf(left))
                share = before[passed] / (before - spare + 1e-6)[passed]
                left[passed] = day - days.today - 1 + share
            use = balance.step(day, state, cells)
            for sums, values in zip(
                self._sums, (theta, deficit, allowed, capacity, use, available)
            ):
                sums[day, blocks] += np.add.reduceat(values, starts)
        # Beyond the forecast, the soil goes on drying as on its last day.
        beyond = day - days.today + spare / np.maximum(before - spare, 1e-6)
        left = np.where(np.isinf(left), beyond, left).clip(0, MOST_DAYS_LEFT)
        return np.array([*now, left])[:, np.argsort(order)]

    def series(self, cell: float) -> BlockSeries:
        """Give the means of the blocks, once all cells of that size in metres have been run."""
        count = np.where(self._count, self._count, np.nan)
        theta, deficit, *others = self._sums / count
        correlation = np.nan_to_num(self._correlation / count[:, None])
        alike = np.exp(-_MEAN_DISTANCE * np.sqrt(count) * cell / self._found.kalman.reach)
        sds = [
            [self._sd(one, correlation, alike, unmapped / count) for one in pair]
            for pair, unmapped in zip(self._found.variances, self._unmapped)
        ]
        theta_sd, deficit_sd = np.transpose(sds, (1, 0, 2))
        return BlockSeries(theta, theta_sd, deficit, deficit_sd, *others)

    def _sd(
        self,
        variance: Variance,
        correlation: np.ndarray,
        alike: float | np.ndarray,
        unmapped: np.ndarray,
    ) -> np.ndarray:
        """Of the mean of cells whose own errors are so ``alike``."""
        joint, (mapped, alone) = variance
        weights, told = self._found.kalman.kriged(correlation)
        own = mapped + unmapped * (alone - mapped)
        joint = (product(weights, joint) * weights).sum(axis=1)
        return np.sqrt(joint.clip(0) + (alike - told).clip(0) * own)


class Due(NamedTuple):
    """The day on which a block reaches its refill line, the mm that it needs then, and their error.

    If it does not within the forecast, the date is None and the mm are 0.
    """

    block: int
    date: datetime.date | None
    mm: float
    mm_sd: float


class RootZone:
    """The result of ``water_balance``. Making it logs the answer."""

    def __init__(
        self,
        values: np.ndarray,
        series: BlockSeries,
        field: Field,
        balance: Balance,
        sample: Cells,
        found: Assimilation,
        later_waterings: float,
        tables: list[Table],
        about: Provenance,
        log: Log,
    ) -> None:
        self.days = days = balance.days
        #: The row of its date among the ``days``.
        self.today = row = days.today
        self.date = date_of(days.day[row])
        #: The blocks, with their polygons in metres if the user gave any, and their days.
        self.names = field.names
        self.shapes = field.blocks.shapes if field.blocks else []
        self.blocks = series
        self.assimilation = found
        #: The most that a block is listed to get after its date, mm.
        self.later_waterings = later_waterings
        self.tables = tables
        self.provenance = about
        self.log = log
        settings = {
            "method": "FAO-56 in layers, with a Kalman filter",
            "crop": days.crop.name,
            "depletion": f"{days.crop.depletion:g}",
            "layers_m": f"0, {days.roots[row]:.4g}",
        } | days.application.settings

        def as_map(number: int, quantity: str, unit: str, **more: str) -> Map:
            bands = {"": field.grid.like(values[number].reshape(field.grid.values.shape))}
            own = settings | more
            return Map(
                quantity, unit, bands, field.frame, own, {self.date}, about.field, about.source
            )

        depth = 1000 * days.roots[row]
        pattern_sd = found.variances[row][1][1][0] ** 0.5
        # How much nearer to its refill line the field gets today, unless it is watered.
        nearer = np.diff(series.deficit - series.allowed, axis=0)[row] + days.watering[row]
        title = f"Water content, 0 to {days.roots[row]:.3g} m"
        #: The mean water content down to today's root depth, and its standard deviation, m³/m³.
        self.water = as_map(
            0,
            title,
            "m³/m³",
            use_mm=f"{np.nanmedian(nearer):.2f}",
            usual_sd=f"{np.nanmedian(values[1]):.3g}",
            block_sd=f"{series.deficit_sd[row, self.due[0].block] / depth:.4g}",
            pattern_sd=f"{pattern_sd / depth:.3g}",
        )
        self.uncertainty = as_map(1, f"{title}, {DEVIATION}", "m³/m³")
        forecast = _forecast(balance, series, sample, field.frame).text
        #: The mm by which today's roots are below field capacity; the days until they need water.
        self.deficit = as_map(
            2, "Depletion of the root zone", "mm", pattern_sd=f"{pattern_sd:.3g}", forecast=forecast
        )
        self.days_left = as_map(3, "Days left", "days")
        log.note(Finding(self.answer))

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
        deficit, sd, line, capacity = (values[self.today :] for values in self.blocks[2:6])
        application = self.days.application
        found = []
        for block, day in enumerate(due_day(deficit, line)):
            error = sd[0, block] * application.gross
            if np.isfinite(day):
                mm = application.need(deficit[int(day), block], capacity[int(day), block])
                found.append(Due(block, self.date + datetime.timedelta(day), mm, error))
            elif np.isfinite(error):
                found.append(Due(block, None, 0, error))
        return sorted(found, key=lambda one: (one.date or datetime.date.max, -one.mm))

    @property
    def answer(self) -> str:
        """A sentence on the block that needs water first, and any on what that leaves out."""
        first, *others = self.due
        who = self.title(first.block)
        if first.date is None:
            until = long_date(date_of(self.days.day[-1]))
            return f"{'No block needs' if others else f'{who} needs no'} water before {until}."
        when = "now" if first.date == self.date else f"by {long_date(first.date)[:-5]}"
        soon = sum(one.date is not None and (one.date - self.date).days <= 7 for one in others)
        more = f", and {soon} of the other blocks within a week" if soon else ""
        text = doubt(first.mm, first.mm_sd, METRIC.depth.whole)
        text += f"{who} needs {first.mm:.0f} mm {when}{more}."
        days = self.days
        that_day = days.weather.rain[self.today] + days.watering[self.today, first.block]
        if first.date == self.date and that_day >= 1:
            text += f" That is before the {that_day:.0f} mm of rain and watering of that day."
        if self.later_waterings:
            text += f" It leaves out {self.later_waterings:.0f} mm of later waterings."
        return text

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
        series = self.series
        if Path(path).exists() and not Path(path).read_bytes().startswith(b"block,date,theta,"):
            raise InputError(
                f"{path} holds another table, which would be lost. Choose another name."
            )
        with staged(path) as draft:
            write_csv(draft, series, zip(*series.values()))


def _forecast(balance: Balance, series: BlockSeries, sample: Cells, frame: Frame) -> Forecast:
    days = balance.days
    today = days.today
    ahead = slice(today, -1)
    of_each_block = np.unique(sample.block, return_index=True)[1][:_PLACES]
    cells = sample[np.union1d(of_each_block, subsample(len(sample), _PLACES))]
    block = cells.block

    def with_mean(values: np.ndarray, means: np.ndarray) -> np.ndarray:
        """Shift them, so that the few in a block have the mean of all its cells."""
        return values + means[block] - np.bincount(block, values)[block] / np.bincount(block)[block]

    available, capacity = balance.held(today, cells)
    use = series.use[ahead][:, block]
    soon = use[:10].sum(axis=0) + 1e-6
    exposed = exposed_share(days.basal, days.most, days.height).clip(max=days.application.wetted)
    evaporation = days.weather.et0 * np.minimum(days.most - days.basal, exposed * days.most)
    return Forecast(
        use=use.mean(axis=1),
        rain=days.weather.rain[ahead],
        evaporation=evaporation[ahead],
        growth=days.roots[today:] / days.roots[today],
        evaporable=exposed[today] * cells.evaporable.mean(),
        allowed=days.crop.depletion,
        degrees=transform(frame.to_crs(cells.position.T), frame.crs, degrees()),
        available=with_mean(available, series.available[today]),
        capacity=with_mean(capacity, series.capacity[today]),
        relative_use=soon / soon.mean(),
        watered=days.watering[today, block],
        sd=series.deficit_sd[today, block],
    )
