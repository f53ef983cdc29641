"""Which samples belong to which survey."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Log, list_some
from ...rasters.quantities import is_water_content
from ...tables import Table, read_table
from ...values.numerals import MONTHS, date_in, possible_dates
from ..samples.table import SAMPLE_FIELDS, Samples, water_field

#: A sample serves a survey that is at most so many days away.
_MOST_DAYS_APART = 2
_MONTH = re.compile("|".join(f"(?<![a-z])({m}|{m[:3]}|{m[:4]})(?![a-z])" for m in MONTHS), re.I)


def water_fields(table: Table, log: Log) -> list[str]:
    """Find the fields of water content: one for each date, as water_may, or one for all."""
    names = filter(is_water_content, table.fields)
    dated = [name for name in names if date_in(name) or _MONTH.search(name)]
    return dated or [water_field(table, log)]


def read_samples(path: Path | str, log: Log) -> list[Samples]:
    """Read a season's samples: one set for each field of water content."""
    fields = water_fields(read_table(path, [], Log()), log)
    table = read_table(path, [*fields, *SAMPLE_FIELDS], log)
    return [Samples(table, field) for field in fields]


def by_date(
    given: Sequence[Samples], dates: set[datetime.date], log: Log
) -> dict[datetime.date, Samples]:
    """Match samples to surveys, by the name of their field or else by the field date."""
    found = {}
    for samples in given:
        table = samples.table
        named = _named(samples.field, dates)
        texts = table.texts("date")
        has_value = np.isfinite(table.numbers(samples.field, log))
        if not has_value.any():
            log.warn(f"No row of {table.name} has a water content in '{samples.field}'.")
            continue
        if named is not None or not any(texts):
            if named is None and len(dates) > 1:
                raise InputError(
                    f"{table.name} does not say which day its samples are of. Add a field called "
                    "date, with values like 2025-05-12."
                )
            texts = np.full(len(table), samples.field, object)
            days = {samples.field: _nearest(dates if named is None else named, dates)}
        else:
            days = {text: _nearest(possible_dates(text), dates) for text in set(texts)}
        if lost := sorted({text or "no date" for text in texts[has_value] if not days[text]}):
            log.warn(
                f"Samples that belong to no one survey are unused: {list_some(lost)}. They must be "
                f"within {_MOST_DAYS_APART} days of it. Write dates as year-month-day."
            )
        for date in filter(None, set(days.values())):
            if (rows := has_value & [days[text] == date for text in texts]).any():
                found[date] = replace(samples, table=table.only(rows))
    return found


def _named(field: str, dates: set[datetime.date]) -> set[datetime.date] | None:
    if date := date_in(field):
        return {date}
    month = _MONTH.search(field)
    return {date for date in dates if date.month == month.lastindex} if month else None


def _nearest(possible: set[datetime.date], dates: set[datetime.date]) -> datetime.date | None:
    """None if there is none near, or two are as near."""
    apart = sorted((abs((one - date).days), date) for one in possible for date in dates)
    best = {date for days, date in apart if days == apart[0][0] <= _MOST_DAYS_APART}
    return best.pop() if len(best) == 1 else None
