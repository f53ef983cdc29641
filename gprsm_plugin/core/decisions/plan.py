"""What Irrigation schedule gives: each part's days and settings, and how they meet the need."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.crs import degrees
from ..geometry.shapes import write_layer
from ..log import Log
from ..rasters.polygons import burnt
from ..runtime.staging import staged_folder
from ..tables.table import key
from ..values.measures import US
from ..values.numerals import MONTHS, long_date, percent, rounded
from ..values.provenance import Provenance
from ..water.fao56 import stress_coefficient
from ..water.need import Forecast, doubt, due_day
from .equipment import Equipment, Need, Parts, Passes, Valves
from .machine import stage_isoxml, write_machine_file
from .prescription import Covered, tolerance

HOW_TO_READ = "The settings are those of one pass. The depth and the water are of all passes."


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
