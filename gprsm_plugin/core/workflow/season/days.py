"""The surveys of a season, each in a folder of its own."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...formats import read_radargram
from ...formats.folder import (
    antenna_folders,
    find_survey_files,
    folders_in,
    has_radar,
    named_time,
    radar_folders,
    survey_folders,
)
from ...formats.gnss import read_fixes
from ...log import Log, list_some
from ...tables.table import is_named
from ...tables.times import hour_of
from ...values.numerals import date_in, dates_in, time_in

MOST_DAYS = 200
#: Words in a folder's name that put it early or late in its day.
_EARLY = "before|pre|morning|am|dry|antes|avant|vor|vorher"
_LATE = "after|post|afternoon|evening|pm|wet|despu[eé]s|apr[eè]s|nach|nachher"
_MONTH = r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W?\d|\d+[-_.]\d+|\d{6}"


@dataclass(frozen=True)
class Day:
    """One survey of a season."""

    date: datetime.date
    #: The date, with a number if it is not the day's first survey.
    label: str
    folder: Path
    #: When it was begun, if its folder's name or the radar's clock tells.
    time: datetime.time | None = None


class _Found(NamedTuple):
    """A folder, and what its first files say of when they were recorded."""

    folder: Path
    date: datetime.date | None = None
    time: datetime.time | None = None
    utc: datetime.time | None = None


def find_days(folder: Path, log: Log) -> list[Day]:
    """Find the surveys, in their order. A folder's name counts before its files' headers."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the one that holds the date folders.")
    children = [one for one in folders_in(folder) if date_in(one.name) or radar_folders(one)]
    named = sum(bool(dates_in(one.name)) for one in children)
    if len(children) > MOST_DAYS:
        raise InputError(
            f"{folder} holds {len(children):,} surveys, and the limit is {MOST_DAYS}. Put each "
            "year in a folder of its own."
        )
    found = []
    for child in children:
        log.check()
        parts = [one for one in folders_in(child) if survey_folders(one)]
        for one in map(_recorded, [child] if survey_folders(child) else parts or [child]):
            if date := _date(child.name, one.date, 2 * named > len(children) > 2, log):
                found.append((date, one))
    if not found or (antenna_folders(folder) and not named):
        own = " It holds radar files of one day: give it to Moisture map." * bool(
            found or has_radar(folder)
        )
        raise InputError(
            f"{folder} holds no folders of radar lines. Put each survey in a folder named like "
            f"2025-05-12, and choose the folder above those.{own}"
        )
    return [
        Day(date, f"{date}" + f"_{number}" * (number > 1), one.folder, _time(one, date))
        for date, same in groupby(sorted(found, key=lambda pair: pair[0]), lambda pair: pair[0])
        for number, one in enumerate(_in_order([one for _, one in same], date, log), 1)
    ]


def _date(
    name: str, recorded: datetime.date | None, are_most_named: bool, log: Log
) -> datetime.date | None:
    """The date of the folder of that ``name``, or None if it is no survey."""
    possible = dates_in(name) or dates_in(name, short_year=True)
    if len(dates_in(name)) == 1 or recorded in possible:
        return date_in(name) or recorded
    remedy = "Name it like 2025-05-12."
    looks_dated = possible or re.search(_MONTH, name.lower())
    if not recorded:
        log.warn(
            f"The folder {name} is left out, because neither its name nor its files tell a date. "
            f"{remedy}"
        )
    elif are_most_named and not looks_dated:
        log.warn(
            f"The folder {name} is left out, because it is not named by a date as the others are. "
            f"If it is a survey, name it like {recorded}."
        )
        return None
    elif looks_dated:
        log.warn(
            f"The date in the name {name} is unclear, so its files' {recorded} is used. {remedy}"
        )
    else:
        log.note(f"The folder {name} is the survey of {recorded}, by the radar's clock.")
    return recorded


def _recorded(folder: Path) -> _Found:
    files = []
    with suppress(InputError):
        files = find_survey_files(folder)[:3]
    for file in files:
        with suppress(InputError):
            line = read_radargram(file)
            fixes = None
            with suppress(InputError):
                fixes = read_fixes(line)
            return _Found(folder, line.date, line.time, fixes.utc if fixes else None)
    return _Found(folder)


def _named_time(found: _Found) -> datetime.time | None:
    return named_time(found.folder)[1] or time_in(found.folder.name)


def _time(found: _Found, date: datetime.date) -> datetime.time | None:
    """A clock that has the wrong day has the wrong hour too."""
    return _named_time(found) or (found.time if found.date in (date, None) else None)


def _in_order(same: list[_Found], date: datetime.date, log: Log) -> list[_Found]:
    """The surveys of one day, by the first thing that tells them all apart."""
    if len(same) == 1:
        return same
    start = hour_of(same[0].utc) - 12  # the day may pass midnight in UTC
    names = [one.folder.name for one in same]
    clues = {
        "the times in their names": [hour_of(_named_time(one)) for one in same],
        "the radar's clock": [hour_of(_time(one, date)) for one in same],
        "their GNSS times": [(hour_of(one.utc) - start) % 24 for one in same],
        "their names": [float(is_named(n, _LATE) - is_named(n, _EARLY)) for n in names],
    }
    clear = (why for why, keys in clues.items() if len({k for k in keys if k == k}) == len(same))
    why = next(clear, "")
    ordered = [
        one for _, _, one in sorted(zip(clues[why or "their names"], range(len(same)), same))
    ]
    listed = list_some([one.folder.name for one in ordered], 12)
    lead = f"{date} has {len(same)} surveys, called {date}, {date}_2 and so on: {listed}."
    if why:
        log.note(f"{lead} That is their order by {why}.")
    else:
        log.warn(f"{lead} That order is a guess. To set it, name them like {date} 09h30.")
    return ordered
