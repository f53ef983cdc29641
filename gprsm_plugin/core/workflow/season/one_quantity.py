"""Maps of one quantity and one depth, so that the dates of a season can be compared."""

from __future__ import annotations

from collections import Counter, defaultdict

from ...errors import InputError
from ...log import Log, list_some, listed
from ..settings import Method
from .days import Day
from .mapper import Mapper, SharedSettings, depth_of
from .record import DayResult


def map_days(mapper: Mapper, log: Log) -> tuple[Method, dict[Day, DayResult]]:
    """The method that leads on most days, and the days that have a map. The others are told."""
    job = mapper.job
    days = mapper.days
    how = SharedSettings(job.method, job.settings.map_depth)
    found = {day: mapper.result(day, how) for day in days}
    if not (mapped := sum(one.worth > 0 for one in found.values())):
        lead = f"No date in {job.folder} gives a map. To see the data, run Import survey."
        raise InputError(
            listed(lead, merge_by_day([(d, a.obstacle) for d, a in found.items()])[:10])
        )
    if 0 < 2 * (water := sum(bool(one.unit) for one in found.values())) < mapped:
        log.warn(
            f"Only {water} of {mapped} dates give a water content by velocity, so all are mapped "
            "by the early-time signal."
        )
        how = how._replace(method=Method.EARLY_TIME)
        found = {day: mapper.result(day, how) for day in days}
    depths = Counter(filter(None, map(depth_of, found.values())))
    shared = how._replace(depth=max(depths, key=depths.__getitem__, default=None))
    if shared.depth:
        log.note(f"All dates are mapped to a depth of {shared.depth:g} m (MAP_DEPTH).")
    for day, one in found.items():
        is_unlike = depth_of(one) not in (None, shared.depth)
        found[day] = one = mapper.result(day, shared if is_unlike else how, with_rasters=True)
        if not one.worth:
            log.warn(f"{day.label} is left out. {one.obstacle}")
    kept = _of_one_quantity({d: one for d, one in found.items() if one.worth}, shared, log)
    methods = Counter(one.settings["radar_method"] for one in kept.values()).most_common()
    counts = ", ".join(f"{method} on {count}" for method, count in methods)
    log.note(f"The method that leads, by number of dates: {counts}.")
    return Method(methods[0][0]), kept


def _of_one_quantity(
    found: dict[Day, DayResult], shared: SharedSettings, log: Log
) -> dict[Day, DayResult]:
    """A receiver that was overloaded on some days gives another index on those."""
    kinds = {day: one.unit or one.quantity for day, one in found.items()}
    counts = Counter(
        kinds[day] for day, one in found.items() if bool(one.unit) == bool(shared.depth)
    )
    usual = max(counts, key=counts.__getitem__, default="")
    why = "Its signal is of another strength, so its index cannot be compared with the others."
    for day in (day for day in found if kinds[day] != usual):
        log.warn(
            f"{day.label} is left out. {'It gives only an index.' if shared.depth else why} Give "
            "SAMPLES of that day to make it water content."
        )
    return {day: one for day, one in found.items() if kinds[day] == usual}


def merge_by_day(said: list[tuple[Day, str]]) -> list[str]:
    """Merge the days' messages: each text comes once, after the days that it is of."""
    days = defaultdict(list)
    for day, text in dict.fromkeys(said):
        days[text].append(day.label)
    return [f"{list_some(labels, 4)}: {text}" for text, labels in days.items()]
