"""When each row of a table was measured, from whichever columns tell."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..numerals import dates_by_order, time_in
from ..provenance import Provenance
from .headings import LOOSE, PARTLY, Column, choose, columns_of, surest
from .table import Table

#: The quantities that tell a time.
TIMES = "date", "time of day", "year", "month", "day", "day of the year"
#: A spreadsheet's dates count the days from here, and Unix time the seconds from there.
_SPREADSHEET = datetime.date(1899, 12, 30).toordinal()
_UNIX = datetime.date(1970, 1, 1).toordinal()
#: A row is of a survey that is at most so many days away.
MOST_DAYS_APART = 2
#: Dates that are read in the wrong order spread at least this many times as far.
_SPREADS = 3


class Times(NamedTuple):
    """For each row: its day as an ordinal, and its hour from midnight. NaN if it does not say."""

    day: np.ndarray
    hour: np.ndarray


def times_of(table: Table, near: Collection[datetime.date], log: Log) -> Times:
    """Read the rows' times. Days that they should lie ``near`` tell the order of day and month."""
    years = {day.year for day in near}
    year = str(*years) if len(years) == 1 else ""
    named = {one.field: one for one in columns_of(table, "date")}
    every = (named.get(name) or Column(name, PARTLY + 1, [], [], None) for name in table.fields)
    dated = [one for one in every if table.has(one.field) and _holds_dates(table, one, year)]
    is_named = any(one.rank <= LOOSE for one in dated)
    hour = np.full(len(table), np.nan)
    day = hour if is_named else _from_parts(table, year)
    # Dates under another heading count only if nothing else tells.
    column = surest(table, "date", dated) if np.isnan(day).all() else None
    unread = [one for one in named.values() if one.rank < LOOSE and any(table.texts(one.field))]
    if column:
        day, hour = _written(table, column.field, near, year, log)
        table.understood[column.field] = "date", "", ""
    elif unread and np.isnan(day).all():
        raise InputError(
            f"The dates in '{unread[0].field}' of {table.name} cannot be read, such as "
            f"'{next(filter(None, table.texts(unread[0].field)))[:30]}'. Write them as "
            "year-month-day."
        )

    def is_clock(one: Column) -> bool:
        is_date = any(one.field == other.field for other in dated)
        return not (is_date or np.isnan(_hours(table, one.field)).all())

    clock = None if np.nan_to_num(hour).any() else choose(table, "time of day", is_clock)
    if clock:
        hour = _hours(table, clock.field)
        table.understood[clock.field] = "time of day", "", ""
    # Spreadsheets give a plain date the time 00:00.
    return Times(day, hour if np.nan_to_num(hour).any() else hour * np.nan)


def dates_of(
    table: Table, rows: Any = slice(None), log: Log | None = None
) -> set[datetime.date | None]:
    """Give the dates that some rows have. None stands for those without a clear one."""
    log = log or Log()
    try:
        days = np.unique(np.nan_to_num(times_of(table, (), log).day[rows]))
    except InputError as error:
        log.warn(f"Dates in {table.name} are unclear, and not used. {error}")
        return {None}
    return {date_of(day) if day else None for day in days}


def table_provenance(table: Table) -> Provenance:
    """Give a table's name and its dates."""
    return Provenance.of("", dates_of(table), table.name)


def date_of(day: float) -> datetime.date:
    """Turn an ordinal into a date."""
    return datetime.date.fromordinal(int(day))


def hour_of(time: datetime.time | None) -> float:
    """Give a time of day in hours; NaN for none."""
    return np.nan if time is None else time.hour + time.minute / 60 + time.second / 3600


def _orders(text: str, year: str) -> dict[str, datetime.date]:
    text = re.sub(r"^[A-Za-z]{3,6}(?:day)?, ", "", text)  # the day of the week
    text = re.sub(r"^((?:19|20)\d{6})(?:\d\d|\d{4}|\.0)$", r"\1", text)
    return dates_by_order(re.sub(r"^(\d\d?[- ][A-Za-z]+)$", rf"\1 {year}", text), True)


def _counted(number: np.ndarray) -> np.ndarray:
    """Ordinals with fractions, from a spreadsheet's days or from Unix time."""
    is_days = (number > 25_000) & (number < 75_000)
    is_seconds = (number > 5e8) & (number < 4e9)
    return np.select(
        [is_days, is_seconds], [number + _SPREADSHEET, number / 86_400 + _UNIX], np.nan
    )


def _holds_dates(table: Table, column: Column, year: str) -> bool:
    some = table.only(np.arange(0, len(table), 1 + len(table) // 50))
    texts = some.texts(column.field)
    number = some.numbers(column.field)
    is_date = np.array([bool(_orders(text, year)) for text in texts], bool)
    if column.rank <= PARTLY:
        is_date |= np.isfinite(_counted(number)) & (not column.field.startswith("@"))
    else:  # a label such as 1-2-10 is none
        is_date &= np.array([len(text) > 7 for text in texts], bool) & np.isnan(number)
    return bool(2 * is_date.sum() > (texts != "").sum())


def _written(
    table: Table, field: str, near: Collection[datetime.date], year: str, log: Log
) -> Times:
    texts, rows = np.unique(table.texts(field).astype(str), return_inverse=True)
    starts = [re.sub(r"[ T]+\d\d?:.*", "", text) for text in texts]
    found = {start: _orders(start, year) for start in set(starts)}
    # A date with its month in letters, and only one meaning, says nothing of the others' order.
    telling = [
        one
        for start, one in found.items()
        if len(set(one.values())) > 1 or not re.search("[A-Za-z]", start)
    ]
    orders = _likely_orders(telling, np.array([day.toordinal() for day in near]))
    unclear = [
        start for start, one in found.items() if len({one[o] for o in orders if o in one}) > 1
    ]
    if 2 * np.isin(starts, unclear)[rows].sum() > len(rows):
        first, second, *_ = sorted(set(found[min(unclear)].values()))
        raise InputError(
            f"In '{field}' of {table.name}, {min(unclear)} may be {first} or {second}. Write the "
            "dates as year-month-day."
        )
    order = "" if unclear else next(iter(orders), "")
    days = {
        start: (one[order] if order in one else min(one.values())).toordinal()
        for start, one in found.items()
        if order in one or len(set(one.values())) == 1
    }
    day = np.array([days.get(start, np.nan) for start in starts])[rows]
    hour = np.array([hour_of(time_in(text)) for text in texts])[rows]
    hour[np.char.find(texts, " 24:00")[rows] > 0] = 24
    counted = _counted(table.numbers(field))
    whole = np.floor(counted)
    day, hour = np.where(np.isnan(whole), [day, hour], [whole, (24 * (counted - whole)).round(3)])
    unread = sorted(set(texts[rows[np.isnan(day)]].tolist()) - {""})
    if unread:
        log.warn(
            f"In '{field}' of {table.name}, these dates are unclear: {list_some(unread, 3)}. Write "
            "them as year-month-day."
        )
    return Times(day, hour)


def _likely_orders(found: list[dict[str, datetime.date]], near: np.ndarray) -> list[str]:
    """The orders of year, month and day that suit a whole column best."""
    unclear = [one for one in found if len(set(one.values())) > 1]
    counts = Counter(order for one in found for order in one)
    orders = [order for order in counts if any(order in one for one in unclear)]
    orders = [order for order in orders if counts[order] == max(counts[one] for one in orders)]
    days = {o: np.array([one[o].toordinal() for one in found if o in one]) for o in orders}
    hits = {o: (abs(days[o][:, None] - near) <= MOST_DAYS_APART).any(axis=0).sum() for o in orders}
    orders = [order for order in orders if hits[order] == max(hits.values())]
    least = min((np.ptp(days[order]) for order in orders), default=0)
    if len(found) > 3:
        orders = [order for order in orders if np.ptp(days[order]) <= _SPREADS * least]
    return orders


def _from_parts(table: Table, usual_year: str) -> np.ndarray:
    """From columns of year, month and day, or of the day of the year; else NaN."""
    columns = {
        part: choose(table, part, lambda one: np.isfinite(table.numbers(one.field)).any())
        for part in (*TIMES[2:], "year and day")
    }
    parts = {part: table.numbers(one.field) for part, one in columns.items() if one}
    ones = np.ones(len(table))
    if "year and day" in parts:
        parts["year"], parts["day of the year"] = np.divmod(parts["year and day"], 1000)
    elif "month" not in parts and np.fmax.reduce(parts.get("day", ones), initial=0) > 31:
        parts["day of the year"] = parts["day"]
    if "day of the year" not in parts and not {"month", "day"} <= set(parts):
        return ones * np.nan
    table.understood.update({one.field: (part, "", "") for part, one in columns.items() if one})
    year = parts.get("year", ones * float(usual_year or "nan"))
    year += np.select([year < 60, year < 100], [2000, 1900])
    is_counted = "day of the year" in parts
    month, day = (ones, ones) if is_counted else (parts["month"], parts["day"])
    ordinals = np.full(len(table), np.nan)
    for row, date in enumerate(zip(year, month, day)):
        with suppress(ValueError, OverflowError):
            ordinals[row] = datetime.date(*map(int, date)).toordinal()
    doy = np.floor(parts.get("day of the year", ones))
    return np.where((doy >= 1) & (doy <= 366), ordinals + doy - 1, np.nan)


def _hours(table: Table, field: str) -> np.ndarray:
    """From 14:30, 1430 or 14."""
    number = table.numbers(field)
    if np.nan_to_num(number).max(initial=0) > 24:
        number = number / 60 - np.floor(number / 100) * 2 / 3
    written = np.array([hour_of(time_in(text)) for text in table.texts(field)])
    return np.where((number >= 0) & (number <= 24), number, written)
