"""Irrigation schedule: each part's days and settings, and how well they serve it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree
from shapely.ops import unary_union

from ..arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..errors import InputError
from ..io.crs import degrees
from ..io.polygons import burnt
from ..io.shapes import Shapes, write_layer
from ..io.source import Source
from ..io.table import key
from ..log import Finding, Log
from ..numerals import MONTHS, US, long_date, percent, rounded
from ..provenance import Provenance
from ..staging import staged_folder
from ..water.blocks import Blocks, as_shapes
from ..water.fao56 import stress_coefficient
from ..water.need import Forecast, doubt, due_day
from ..water.root_zone import AHEAD
from .equipment import Equipment, Need, Parts, Passes, Pivot, Valves
from .prescription import Covered, prescribed, stage_isoxml, tolerance, write_machine_file

HOW_TO_READ = "The settings are those of one pass. The depth and the water are of all passes."

#: Much more than this in a pass runs off many soils, mm.
USUAL_PASS = 25.0
_MOST_PASSES = 100
#: No pass is smaller, and no drip pass need be smaller; mm.
_LEAST_PASS = 1.0
_SMALL_PASS = 5.0
#: A part is named if less than this share of it is mapped.
_MAPPED = 0.8


class Timetable:
    """The root zone and the passes of each part in the next ``days``, from its ``depletion`` today.

    Arrays have a column for each part, and any rows are days. Depths of water are in mm.
    """

    def __init__(
        self, need: Need, forecast: Forecast, parts: Parts, depletion: np.ndarray, days: int
    ) -> None:
        self.days = days
        self._forecast = forecast
        self._application = need.application
        places = need.frame.to_metres(forecast.degrees, degrees())
        labels = need.raster.like(burnt(parts.shapes, need.raster)).at(places)
        middles = [shape.representative_point().coords[0] for shape in parts.shapes]
        nearest = cKDTree(places).query(middles)[1]

        def of_parts(values: np.ndarray) -> np.ndarray:
            """The mean of the forecast's places in each part, or else the nearest one's."""
            inside = labels[labels >= 0].astype(int)
            count = np.bincount(inside, minlength=len(nearest))
            sums = np.bincount(inside, values[labels >= 0], len(nearest))
            return np.where(count, sums / count.clip(1), values[nearest])

        self._available = np.outer(forecast.growth, of_parts(forecast.available))
        self._capacity = np.outer(forecast.growth, of_parts(forecast.capacity))
        self.line = need.application.refill_line(forecast.allowed * self._available, self._capacity)
        self._use = np.outer(forecast.use, of_parts(forecast.relative_use))
        self._inflow = forecast.rain[:, None] + 0 * self._use
        self._inflow[0] += of_parts(forecast.watered)
        #: The error of its need.
        self.sd = of_parts(forecast.sd) * need.application.gross
        self._today = depletion
        self._unwatered = self.course(0 * self._use)
        #: The days until each reaches its refill line unwatered; infinite if it does not.
        self.due = due_day(self._unwatered, self.line)
        most = (self._use + forecast.evaporation[:, None])[:days].max(axis=0)
        #: What must be put on in a day to keep up with the crop and the wet soil.
        self.daily_need = most / need.application.efficiency
        #: Marks the days on which each gets a pass.
        self.is_run = np.zeros(self._use.shape, bool)

    def need_on(self, day: np.ndarray) -> np.ndarray:
        """Give what each needs after so many days unwatered; nothing if they are infinite."""
        at = np.where(np.isfinite(day), day, 0).astype(int), np.arange(len(day))
        need = self._application.need(self._unwatered[at], self._capacity[at])
        return np.nan_to_num(need) * np.isfinite(day)

    def course(self, given: np.ndarray) -> np.ndarray:
        """Give the depletion on each morning, if each day is ``given`` those mm."""
        forecast = self._forecast
        rows = [self._today]
        surface = np.zeros(len(self._today))
        for day, put_on in enumerate(given * self._application.efficiency):
            available = self._available[day]
            stress = stress_coefficient(available - rows[-1], available, forecast.allowed)
            evaporation = np.minimum(surface, forecast.evaporation[day])
            surface = np.minimum(surface - evaporation + put_on, forecast.evaporable)
            lost = stress * self._use[day] + evaporation - self._inflow[day] - put_on
            rows.append(np.maximum(rows[-1] + lost, 0))
        return np.array(rows)

    def plan(self, equipment: Equipment, deliver: Callable, hours_of: Callable) -> Passes:
        """Choose the days. ``deliver`` turns mm into passes, and ``hours_of`` those into hours.

        A part that falls due gets its need in passes, one a day at most, until they are given or
        the soil has no room. It begins as late as lets the equipment reach it in time.
        """
        days = self.days
        is_run = self.is_run
        due = np.where(equipment.together(self.due == self.due.min()), self.due.min(), self.due)
        least = self.daily_need * (self.due == due) * (due < days)
        each_time = deliver(np.maximum(self.need_on(due), least))
        hours = hours_of(each_time)
        round_days = np.ceil(equipment.turn(hours)[1] / 24 - 1e-6).clip(1)
        keeps_up = each_time.depth / round_days >= 0.9 * self.daily_need
        lead = np.where(keeps_up, round_days - 1, days)
        left, free_at = np.zeros((2, len(hours)))
        for day in range(days):
            depletion = self.course(is_run * each_time.depth)
            days_left = due_day(depletion[day:], self.line[day:])
            is_due = equipment.together(days_left <= np.minimum(lead, days - day - 1))
            is_free = free_at < 24 * (day + 1)
            left = np.where(is_due & is_free & (left == 0), each_time.number, left)
            has_room = depletion[day + 1] >= 0.9 * each_time.depth * self._application.efficiency
            left[is_free & ~equipment.together(has_room | (days_left == 0))] = 0
            chosen = is_free & (left > 0)
            if chosen.any():
                waits, takes = equipment.turn(hours * equipment.together(chosen))
                start = np.maximum(free_at, 24 * day)
                on_day = ((start + waits) // 24).astype(int)
                is_run[on_day[chosen & (on_day < days)], chosen & (on_day < days)] = True
                free_at = start + takes
                left -= chosen
        return Passes(is_run.sum(axis=0), each_time.depth * is_run.any(axis=0))


@dataclass(frozen=True)
class Schedule:
    """The result of ``schedule``. Arrays have an item for each part, with depths in mm."""

    need: Need
    parts: Parts
    passes: Passes
    #: How to set the equipment for one pass, by the name of the field.
    settings: dict[str, np.ndarray]
    #: In square metres; and the mean need today, which is NaN where there is no map.
    area: np.ndarray
    mean: np.ndarray
    cells: Covered
    equipment: Equipment
    #: None unless the map is from a water balance.
    timetable: Timetable | None
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its date."""
        return self.need.provenance

    @property
    def volume(self) -> float:
        """The water of all passes, m³."""
        return float(self.passes.total @ self.area / 1000)

    @property
    def running_time(self) -> float:
        """The hours of all passes, one after another; 0 if the flow is not known."""
        return self.equipment.running_time(self.passes, np.nan_to_num(self.settings["hours"]))

    @property
    def dates(self) -> list[list[datetime.date]]:
        """For each part, the days of its passes. With no timetable, only the first is known."""
        if self.timetable:
            days = [np.flatnonzero(column) for column in self.timetable.is_run.T]
        else:
            waits = self.equipment.turn(np.nan_to_num(self.settings["hours"]))[0]
            days = [
                np.array([wait // 24] if run else [])
                for wait, run in zip(waits, self.passes.number)
            ]
        return [list(filter(None, map(self._date, some))) for some in days]

    @property
    def due(self) -> list[datetime.date | None]:
        """For each part, the day on which it would reach its refill line unwatered, if known."""
        never = np.full(len(self.area), np.inf)
        return list(map(self._date, self.timetable.due if self.timetable else never))

    @property
    def left_dry(self) -> np.ndarray:
        """Which parts are past their refill line when the timetable ends."""
        plan = self.timetable
        if not plan:
            return np.full(len(self.area), False)
        return (plan.course(plan.is_run * self.passes.depth) > plan.line)[plan.days]

    @cached_property
    def misses(self) -> np.ndarray:
        """Which of the ``cells`` end too dry, and which too wet."""
        return self.cells.misses(self.passes.total)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of its polygons. One of the user's that has a name of ours gets _old added."""
        total = self.passes.total
        dry, wet = (100 * self.cells.means(is_off) for is_off in self.misses)
        ours = {
            "date": np.array([min(some, default=None) for some in self.dates], object),
            "mm": total,
            "passes": self.passes.number.astype(int),
            "pass_mm": self.passes.depth,
            "m3": total * self.area / 1000,
            **self.settings,
            "need_mm": self.mean,
            "area_m2": self.area,
            "dry_pct": dry,
            "wet_pct": wet,
        }
        if self.timetable:
            ours["dates"] = np.array([" ".join(map(str, some)) for some in self.dates])
            ours["due"] = np.array(self.due, object)
            ours["need_sd"] = self.timetable.sd
        if self.need.units == US:
            ours["inches"] = total / US.depth.size
            ours["gallons"] = ours["m3"] / US.volume.size
            ours["acres"] = self.area / US.area.size
        own = {
            f"{name[:6]}_old" if key(name) in ours else name: _as_array(values)
            for name, values in self.parts.columns.items()
        }
        has_name = "name" in map(key, own)
        return ({} if has_name else {"name": _as_array(self.parts.names)}) | own | ours

    @property
    def name_field(self) -> str:
        """The one of its ``columns`` that has the names."""
        return self.parts.name_field or "name"

    @property
    def answer(self) -> str:
        """Sentences on what to put on, how long that takes, and how sure it is."""
        units = self.need.units
        total = self.passes.total
        when = ""
        if self.timetable and self.need.date:
            last = self.need.date + datetime.timedelta(self.timetable.days - 1)
            when = f" from {_day(self.need.date)} to {long_date(last)}"
        need, sd = self._first_need
        error = f" The need is good to about {units.depth.whole(sd)}." if sd > 0 else ""
        if not total.any():
            first = min(filter(None, self.due), default=None)
            due = f" The first is due on {_day(first)}." if first else ""
            return f"No {self.parts.noun} is to be watered{when or ' now'}.{due}{error}"
        ends = dict.fromkeys(units.depth.number(end(total[total > 0])) for end in (np.min, np.max))
        most = self.passes.number.max()
        passes = f" in up to {most:.0f} passes" if most > 1 else ""
        hours = self.running_time
        time = f" The passes add up to {rounded(hours, 3)} hours." if hours else ""
        if self.timetable and isinstance(self.equipment, Valves):
            daily = (self.timetable.is_run @ np.nan_to_num(self.settings["hours"])).max()
            at_once = np.ceil(daily / 24 - 1e-6)
            time += f" Some days need {at_once:.0f} valves open at once." if at_once > 1 else ""
        return (
            f"{doubt(need, sd, units.depth.whole)}Put {' to '.join(ends)} {units.depth.name} on "
            f"{units.area(self.area[total > 0].sum())}{passes}{when}, which takes "
            f"{units.volume(self.volume)}.{time}{error}"
        )

    @property
    def adequacy(self) -> str:
        """A sentence on the ground that does not get its need."""
        if self.timetable:
            dry = (
                self.parts.named(self.left_dry) if self.left_dry.any() else f"no {self.parts.noun}"
            )
            return f"By the forecast, the plan leaves {dry} past the refill line."
        dry, wet = (percent(np.average(one, weights=self.cells.area)) for one in self.misses)
        return f"By the map, {dry} of the area then ends too dry and {wet} too wet."

    @property
    def even_depth(self) -> float:
        """The one depth for all parts that would leave as much need unmet, mm."""
        return self.cells.even_depth(self.passes.total)

    @property
    def verdict(self) -> str:
        """A sentence on what it gains over one even rate."""
        if not self.passes.total.any():
            return "Nothing is put on, so there is no rate to vary."
        units = self.need.units
        own = self.cells.means(self.cells.values)[self.cells.shape]
        usual = np.average(own, weights=self.cells.area)
        low, high = np.quantile(own, (0.02, 0.98))
        # Two places of a map differ by the root of two times its error.
        if high - low <= max(2**0.5 * self.need.sd, tolerance(usual)):
            error = f"the map's error of {units.depth(self.need.sd)}"
            cause = error if self.need.sd else "what any map is off by"
            return (
                f"Varying the rate gains nothing beyond {cause}: one even rate of "
                f"{units.depth(self.volume * 1000 / self.area.sum())} would do as well."
            )
        even = self.even_depth * self.area.sum() / 1000
        same = f"one even rate of {units.depth(self.even_depth)}, which meets as much of the need"
        if even <= 1.005 * self.volume:
            return f"The plan saves no water against {same}."
        saved = even - self.volume
        return f"The plan saves {units.volume(saved)}, or {percent(saved / even)}, against {same}."

    def write(self, path: Path | str) -> None:
        """Write its polygons to a GeoPackage or a shapefile."""
        write_layer(path, self.parts.shapes, self.need.frame, self.columns)

    def write_machine_file(self, path: Path | str) -> None:
        """Write a shapefile in WGS 84, with the depth of one pass in RATE, and the PASSES."""
        depth = self.need.units.depth
        rate = self.passes.depth / depth.size
        more = {"PASSES": self.passes.number.astype(int)}
        about = self.need.frame, self.log, more
        write_machine_file(Path(path), self.parts.shapes, rate, depth.name, *about)

    def write_isoxml(self, folder: Path | str) -> None:
        """Write the folder TASKDATA into a folder, with a task for each pass."""
        with staged_folder(Path(folder).absolute()) as staging:
            stage_isoxml(staging, self.parts.shapes, self.passes, self.need, self.log)

    @property
    def _first_need(self) -> tuple[float, float]:
        """That of the most urgent part, or else of the whole map; and its error."""
        if not self.timetable:
            return float(np.average(self.cells.values, weights=self.cells.area)), self.need.error
        need = self.timetable.need_on(self.timetable.due)
        first = np.lexsort((-need, self.timetable.due))[0]
        return need[first], self.timetable.sd[first]

    def _date(self, day: float) -> datetime.date | None:
        start = self.need.date
        return start + datetime.timedelta(int(day)) if start and np.isfinite(day) else None


def _as_array(values: Any) -> np.ndarray:
    """The user's values keep their types, and their gaps."""
    if isinstance(values, np.ndarray):
        return values
    plain = (str(one) if isinstance(one, (list, dict, bytes)) else one for one in values)
    return np.array(list(plain), object)


def settings_table(
    made: Schedule, titles: list[str] | None = None
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Give the header; and a row for each block, lane or sector, and one for the total."""
    units = made.need.units
    own = made.columns
    names = titles or [str(name) for name in made.parts.names]
    depth = [units.depth.number(one) for one in own["mm"]]
    passes, volume = own["passes"], own["m3"]
    table: dict[str, list[str]] = {}
    if made.timetable:
        each = zip(made.dates, made.due)
        table["Days"] = [
            _days(some) or (f"due {_days([due])}" if due else "not due") for some, due in each
        ]
    if "timer_pct" in own:
        banks = int(own["bank"].max())
        own = {name: values.reshape(-1, banks) for name, values in own.items()}
        table = {
            name: [max(texts[at : at + banks], key=len) for at in range(0, len(texts), banks)]
            for name, texts in table.items()
        }
        names = [str(sector) for sector in own["sector"][:, 0]]
        spans = zip(own["from_deg"][:, 0], own["to_deg"][:, 0])
        table["Degrees"] = [f"{start:g} to {end:g}" for start, end in spans]
        passes, volume = own["passes"].max(axis=1), own["m3"].sum(axis=1)
        timers = zip(own["timer_pct"][:, 0], passes)
        table["Timer (%)"] = [f"{timer:.1f}{', dry' * (not wet)}" for timer, wet in timers]
        if banks > 1:
            table["Duty (%, inner first)"] = [" ".join(map(whole, r)) for r in own["duty_pct"]]
        depth = [units.depth.number(one) for one in 1000 * volume / own["area_m2"].sum(axis=1)]
    else:
        table["Run time (h:min)"] = [_clock(hours) for hours in own["hours"]]
    if "m_per_h" in own:
        table[f"Speed ({units.length.name}/h)"] = list(map(units.length.number, own["m_per_h"]))
    table["Passes"] = [str(number) for number in passes]
    table[f"Depth ({units.depth.name})"] = depth
    table[f"Water ({units.volume.name})"] = list(map(units.volume.number, volume))
    if "l_plant" in own:
        litres = units.small_volume
        table[f"A plant ({litres.name})"] = list(map(litres.number, own["l_plant"]))
    table = {made.parts.noun.capitalize(): names} | {k: v for k, v in table.items() if any(v)}
    total = (units.volume.number(made.volume) * name.startswith("Water") for name in table)
    return list(table), [*zip(*table.values()), ("Total", *list(total)[1:])]


def whole(value: float) -> str:
    """Write a number without decimals, and nothing for NaN."""
    return "" if np.isnan(value) else f"{value:.0f}"


def _day(date: datetime.date) -> str:
    return f"{date.day} {MONTHS[date.month - 1]}"


def _days(dates: list[datetime.date]) -> str:
    """Write days as 30 Jun, 2-4 Jul."""
    months = []
    for month, same in groupby(dates, lambda date: date.month):
        days = np.array([date.day for date in same])
        runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
        spans = ("-".join(dict.fromkeys(map(str, run[[0, -1]]))) for run in runs)
        months.append(f"{', '.join(spans)} {MONTHS[month - 1][:3]}")
    return ", ".join(months)


def _clock(hours: float) -> str:
    return "" if np.isnan(hours) else "{}:{:02}".format(*divmod(round(60 * hours), 60))


@checked(
    days=Between(1, AHEAD),
    max_pass=POSITIVE,
    min_pass=NOT_NEGATIVE,
    water_limit=POSITIVE,
    efficiency=Between(0.05, 1),
    unit=("", "mm", "in"),
)
def schedule(
    need: Source | Path | str,
    equipment: Equipment,
    *,
    blocks: Shapes | Path | str | None = None,
    block_field: str = "",
    days: int = 7,
    max_pass: float | None = None,
    min_pass: float = 0.0,
    water_limit: float | None = None,
    efficiency: float | None = None,
    unit: str = "",
    log: Log | None = None,
) -> Schedule:
    """Turn a map of need into the settings of the farm's equipment.

    From the ``deficit`` of ``water_balance`` it plans the next days: a block, sector or lane is
    watered when it falls due. Any other map is given in full, as nearly as the equipment can: at
    the rates that ``irrigation`` prescribed, or else at each part's mean.

    Parameters
    ----------
    need
        The map of ``irrigation``, the ``deficit`` of ``water_balance``, or any map in mm.
    equipment
        ``Valves``, a ``Pivot`` or ``Lanes``.
    blocks, block_field
        The polygons of the valves, or the field that lanes cover; and the field with their names.
    days
        How far the plan reaches.
    max_pass, min_pass
        The most mm that the soil takes in one pass, and the fewest that the equipment gives. By
        default 25 mm, or less for drip; and 1 mm.
    water_limit
        The m³ at hand. They go first to the driest parts.
    efficiency
        The share of the water that reaches the roots, unless the map allows for that already.
        By default the water balance's.
    unit
        "mm" for a page and messages in metric units, or "in" for US units. By default the map's.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Schedule
        With its ``columns`` and its ``volume``. It can ``write`` its polygons, and
        ``write_machine_file`` and ``write_isoxml``. Give it to ``write_page`` for the PDF.
    """
    log = log or Log()
    mapped = Need(Source.of(need, log), efficiency, unit, log.part(0, 0.5))
    used = [one for one in vars(equipment).values() if isinstance(one, str)]
    own = Blocks(as_shapes(blocks), block_field, mapped.frame, log, used) if blocks else None
    parts = equipment.parts(mapped, own, log)
    cells = Covered(parts.shapes, mapped.raster, log)
    area = np.array([shape.area for shape in parts.shapes])
    _check_cover(equipment, parts, cells.sums(), area, mapped, log)
    mean = cells.means(cells.values)
    # A machine crosses unmapped ground too, but a valve there can stay shut.
    usual = 0 if isinstance(equipment, Valves) else np.average(cells.values, weights=cells.area)
    wanted = np.nan_to_num(mean, nan=usual)
    if mapped.prescription:
        log.note(f"The plan follows the prescription in {mapped.name}.")
        rates = prescribed(mapped.prescription, parts.shapes, mapped.frame, log) * mapped.losses
        wanted = np.where(np.isnan(rates), wanted, rates)
    most: Any = max_pass or USUAL_PASS
    least: Any = max(min_pass, equipment.least(), min(_LEAST_PASS, most))
    _check_passes(equipment, wanted, least, most, mapped)
    # Drip puts its water on a strip, which takes no more than any soil does.
    small = max_pass or max(USUAL_PASS * mapped.application.wetted, _SMALL_PASS, least)

    def deliver(depths: np.ndarray) -> Passes:
        return equipment.passes(depths, most, least)

    def hours_of(passes: Passes) -> np.ndarray:
        return np.nan_to_num(equipment.settings(parts, passes, mapped, Log())["hours"])

    timetable = None
    if mapped.forecast:
        depletion = np.where(np.isnan(mean) & (usual == 0), np.nan, wanted)
        timetable = Timetable(mapped, mapped.forecast, parts, depletion, days)
        most, least = equipment.daily_limits(parts, most, small, least, timetable.daily_need)
        passes = timetable.plan(equipment, deliver, hours_of)
        wanted = passes.total
    else:
        most = small if isinstance(equipment, Valves) else most
        passes = deliver(wanted)
        _tell_least(parts, wanted, passes, least, mapped, log)
    if water_limit and passes.total @ area > 1000 * water_limit:
        passes = _rationed(deliver, wanted, area, water_limit, mapped, log)
    settings = equipment.settings(parts, passes, mapped, log)
    if timetable:
        timetable.is_run &= timetable.is_run.cumsum(axis=0) <= passes.number
        # A cell should get its part's water, and what it lacks beyond the part's mean.
        beyond = (cells.values - mean[cells.shape]) * (wanted > 0)[cells.shape]
        cells.values = (wanted[cells.shape] + mapped.application.gross * beyond).clip(0)
        mean = timetable.need_on(np.where(timetable.due == 0, 0, np.inf)) + 0 * mean
    made = Schedule(mapped, parts, passes, settings, area, mean, cells, equipment, timetable, log)
    for text in (made.answer, made.adequacy, made.verdict):
        log.note(Finding(text))
    _check_time(made, days, log)
    return made


def _check_time(made: Schedule, days: int, log: Log) -> None:
    if made.timetable:
        if made.left_dry.any():
            log.warn(
                f"The plan does not catch up with {made.parts.named(made.left_dry)} in {days} "
                "days. Plan again then, or raise MAX_PASS, the flow or any WATER_LIMIT."
            )
        return
    hours = np.nan_to_num(made.settings["hours"])
    is_valves = isinstance(made.equipment, Valves)
    takes = (made.passes.number * hours).max() if is_valves else made.running_time
    if takes > 24 * days:
        log.warn(
            f"This plan takes {takes / 24:.0f} days without a stop, while the crop goes on using "
            f"water. To do it in {days} DAYS takes {rounded(takes / 24 / days)} times the flow."
        )


def _check_cover(
    equipment: Equipment, parts: Parts, mapped: np.ndarray, area: np.ndarray, need: Need, log: Log
) -> None:
    is_pivot = isinstance(equipment, Pivot)
    if not mapped.any():
        west, east, south, north = need.raster.extent
        radius = need.units.length(min(east - west, north - south) / 2)
        remedy = f"A CENTRE there, with a RADIUS of {radius}, would lie on it." * is_pivot
        what = "the pivot" if is_pivot else "the BLOCKS"
        raise need.missed_by(what, unary_union(parts.shapes), remedy)

    if (mapped == 0).any():
        gets = "no water" if isinstance(equipment, Valves) else "the mean need of the rest"
        check = " Check CENTRE and RADIUS, or survey that ground." * is_pivot
        log.warn(f"The map does not reach {parts.named(mapped == 0)}, which gets {gets}.{check}")
    short = (mapped > 0) & (mapped < _MAPPED * area)
    if short.any():
        log.warn(
            f"The map covers under {percent(_MAPPED)} of {parts.named(short)}. The rest of each is "
            "taken to need the same, and is in the volume."
        )
    whole = np.isfinite(need.raster.values).sum() * need.raster.cell**2
    outside = 1 - mapped.sum() / whole
    if outside > 0.05:
        log.note(f"Of the map, {percent(outside)} lies outside the {parts.noun}s: not watered.")


def _check_passes(
    equipment: Equipment, wanted: np.ndarray, least: float, most: float, need: Need
) -> None:
    depth = need.units.depth
    if least > most:
        remedy = "lower MIN_PASS"
        if isinstance(equipment, Pivot) and equipment.least() > most:
            remedy = f"lower the FLOW to {need.units.flow(equipment.flow * most / least)}"
        raise InputError(
            f"The least that the equipment gives is {depth(least)}, and MAX_PASS is {depth(most)}. "
            f"Raise that, or {remedy}."
        )
    if wanted.max() > _MOST_PASSES * most:
        raise InputError(
            f"A need of {depth(wanted.max())} would take over {_MOST_PASSES} passes of "
            f"{depth(most)}. Check that MAX_PASS is in mm."
        )


def _tell_least(
    parts: Parts, wanted: np.ndarray, passes: Passes, least: float, need: Need, log: Log
) -> None:
    off = np.abs(passes.total - wanted) > max(0.05 * least, _LEAST_PASS / 2) + 1e-3
    if off.any():
        remedy = "Wait until the soil is drier."
        if parts.noun == "sector":
            remedy = "A lower FLOW, BANKS, or RUNS_DRY would come nearer."
        log.warn(
            f"The equipment cannot give less than {need.units.depth(least)} in a pass, so it "
            f"misses the need of {parts.named(off)}. {remedy}"
        )


def _rationed(
    deliver: Callable[[np.ndarray], Passes],
    wanted: np.ndarray,
    area: np.ndarray,
    limit: float,
    need: Need,
    log: Log,
) -> Passes:
    """The driest parts get all that they need. Those that are about as dry share alike."""
    band = tolerance(wanted.max())
    low, high = -band, wanted.max()
    passes = deliver(0 * wanted)
    for _ in range(50):
        threshold = (low + high) / 2
        tried = deliver(wanted * ((wanted - threshold) / band).clip(0, 1))
        if tried.total @ area <= 1000 * limit:
            passes, high = tried, threshold
        else:
            low = threshold
    volume = need.units.volume
    if not passes.total.any():
        smallest = deliver(wanted * ((wanted - low) / band).clip(0, 1)).total @ area / 1000
        raise InputError(
            f"WATER_LIMIT is {volume(limit)}, and the least that the equipment can run on is "
            f"{volume(smallest)}. Raise the limit to that, or water a smaller part."
        )
    log.warn(
        f"The whole need is {volume(deliver(wanted).total @ area / 1000)}, and WATER_LIMIT is "
        f"{volume(limit)}. The driest parts get it first, and the others less or none."
    )
    return passes
