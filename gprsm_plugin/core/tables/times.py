"""When each row of a table was measured, from whichever columns tell."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..values.numerals import dates_by_order, time_in
from .names import is_named, words

if TYPE_CHECKING:
    from .table import Table

_DATE = "dates?|datetime|time|timestamps?|day|datum|fecha|data|dia|jour|yyyymmdd|sampled|when"
_CLOCK = "time|hour|hr|hh|hhmm|hrmin|zeit|uhrzeit|hora|heure"
#: The whole names of columns that hold a part of a date.
_PARTS = {
    "year": "year|yr|yyyy|jahr",
    "month": "month|mon?|mm|monat",
    "day": "day|dy|dd|tag|day of month",
    "doy": "doy|yday|jday|jul|julian|julian day|day of year|dayofyear",
}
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


def is_time_field(name: str) -> bool:
    """Tell whether a column is named like a date or a time, or a part of one."""
    parts = "|".join(_PARTS.values())
    return is_named(name, f"{_DATE}|{_CLOCK}") or bool(re.fullmatch(parts, " ".join(words(name))))


def times_of(table: Table, near: Collection[datetime.date], log: Log) -> Times:
    """Read the rows' times. Days that they should lie ``near`` tell the order of day and month."""
    own = [name for name in table.fields if table.has(name)]
    ordinals = np.array([day.toordinal() for day in near])
    day = hour = np.full(len(table), np.nan)
    named = sorted(own, key=lambda name: (not is_named(name, "date"), not is_named(name, _DATE)))
    if field := next((name for name in named if _holds_dates(table, name)), None):
        day, hour = _written(table, field, ordinals, log)
    elif (joined := _from_parts(table, own, near)) is not None:
        day = joined
    elif field := next((n for n in own if is_named(n, "dates?") and any(table.texts(n))), None):
        raise InputError(
            f"The dates in '{field}' of {table.name} cannot be read, such as "
            f"'{next(filter(None, table.texts(field)))[:30]}'. Write them as year-month-day."
        )
    for name in (name for name in own if is_named(name, _CLOCK) and name != field):
        hour = hour if np.nan_to_num(hour).max(initial=0) else _hours(table, name)
    # Spreadsheets give a plain date the time 00:00.
    return Times(day, hour if np.nan_to_num(hour).max(initial=0) else hour * np.nan)


def date_of(day: float) -> datetime.date:
    """Turn an ordinal into a date."""
    return datetime.date.fromordinal(int(day))


def hour_of(time: datetime.time | None) -> float:
    """Give a time of day in hours; NaN for none."""
    return np.nan if time is None else time.hour + time.minute / 60 + time.second / 3600


def _orders(text: str) -> dict[str, datetime.date]:
    text = re.sub(r"^[A-Za-z]{3,6}(?:day)?, ", "", text)  # the day of the week
    text = re.sub(r"^((?:19|20)\d{6})(?:\d{4}|\.0)$", r"\1", text)
    return dates_by_order(text) or dates_by_order(text, "%y")


def _counted(number: np.ndarray) -> np.ndarray:
    """Ordinals with fractions, from a spreadsheet's days or from Unix time."""
    is_days = (number > 25_000) & (number < 75_000)
    is_seconds = (number > 5e8) & (number < 4e9)
    return np.select(
        [is_days, is_seconds], [number + _SPREADSHEET, number / 86_400 + _UNIX], np.nan
    )


def _holds_dates(table: Table, field: str) -> bool:
    some = table.only(np.arange(0, len(table), 1 + len(table) // 200))
    texts = some.texts(field)
    is_date = np.array([bool(_orders(text)) for text in texts], bool)
    if is_named(field, _DATE):
        is_date |= np.isfinite(_counted(some.numbers(field)))
    else:  # a label such as 1-2-10 is none
        is_date &= np.array([len(text) > 7 for text in texts], bool) & np.isnan(some.numbers(field))
    return bool(2 * is_date.sum() > (texts != "").sum())


def _written(table: Table, field: str, near: np.ndarray, log: Log) -> Times:
    texts, rows = np.unique(table.texts(field).astype(str), return_inverse=True)
    starts = [re.sub(r"[ T]+\d\d?:.*", "", text) for text in texts]
    found = {start: _orders(start) for start in set(starts)}
    # A month in letters says nothing of the order of those in numbers.
    numeric = [one for start, one in found.items() if not re.search("[A-Za-z]", start)]
    orders = _likely_orders(numeric, near)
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
    whole = np.floor(counted := _counted(table.numbers(field)))
    day, hour = np.where(np.isnan(whole), [day, hour], [whole, (24 * (counted - whole)).round(3)])
    if unread := sorted(set(texts[rows[np.isnan(day)]].tolist()) - {""}):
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


def _from_parts(
    table: Table, fields: list[str], near: Collection[datetime.date]
) -> np.ndarray | None:
    """From columns of year, month and day, or of the day of the year."""
    parts = {
        part: table.numbers(name)
        for part, pattern in _PARTS.items()
        for name in reversed(fields)
        if re.fullmatch(pattern, " ".join(words(name)))
    }
    years = {day.year for day in near}
    ones = np.ones(len(table))
    year = parts.get("year", ones * years.pop() if len(years) == 1 else None)
    if year is None or not ("doy" in parts or {"month", "day"} <= set(parts)):
        return None
    is_counted = "doy" in parts
    month, day = (ones, ones) if is_counted else (parts["month"], parts["day"])
    ordinals = np.full(len(table), np.nan)
    for row, date in enumerate(zip(year + 2000 * (year < 100), month, day)):
        with suppress(ValueError, OverflowError):
            ordinals[row] = datetime.date(*map(int, date)).toordinal()
    doy = np.floor(parts.get("doy", ones))
    return np.where((doy >= 1) & (doy <= 366), ordinals + doy - 1, np.nan)


def _hours(table: Table, field: str) -> np.ndarray:
    """From 14:30, 1430 or 14."""
    number = table.numbers(field)
    if np.nan_to_num(number).max(initial=0) > 24:
        number = number / 60 - np.floor(number / 100) * 2 / 3
    written = np.array([hour_of(time_in(text)) for text in table.texts(field)])
    return np.where((number >= 0) & (number <= 24), number, written)
