"""The surveys of a season, each in a folder of its own."""

from __future__ import annotations

import datetime
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...formats import read_radargram
from ...formats.folder import antenna_folders, find_survey_files, folders_in, has_radar
from ...log import Log
from ...values.numerals import date_in

MOST_DAYS = 200


@dataclass(frozen=True)
class Day:
    """One survey of a season."""

    date: datetime.date
    #: The date, with a number if it is not the day's first survey.
    label: str
    folder: Path


def find_days(folder: Path, log: Log) -> list[Day]:
    """Find the surveys, by date. A folder's name counts before its files' headers."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the one that holds the date folders.")
    found = []
    for child in folders_in(folder):
        log.check()
        named = date_in(child.name)
        radar = _radar_folder(child)
        if not (named or radar):
            continue
        if date := named or _recorded(radar or child):
            found.append((date, radar or child))
        else:
            log.warn(
                f"The folder {child.name} is left out, because neither its name nor its files "
                "tell a date. Name it like 2025-05-12."
            )
    if not found or (antenna_folders(folder) and not any(date_in(one.name) for _, one in found)):
        own = " It holds radar files of one day: give it to Moisture map." * bool(
            found or has_radar(folder)
        )
        raise InputError(
            f"{folder} holds no folders of radar lines. Put each survey in a folder named like "
            f"2025-05-12, and choose the folder above those.{own}"
        )
    if len(found) > MOST_DAYS:
        raise InputError(
            f"{folder} holds {len(found):,} surveys, and the limit is {MOST_DAYS}. Put each year "
            "in a folder of its own."
        )
    seen = Counter[datetime.date]()
    days = []
    for date, radar in sorted(found):
        seen[date] += 1
        days.append(Day(date, f"{date}" + f"_{seen[date]}" * (seen[date] > 1), radar))
        if seen[date] > 1:
            log.warn(f"{radar} is another survey of {date}, and is called {days[-1].label}.")
    return days


def _radar_folder(folder: Path) -> Path | None:
    """Itself, or the only one in it that holds radar files."""
    if has_radar(folder) or antenna_folders(folder):
        return folder
    inner = list(filter(has_radar, folders_in(folder)))
    return inner[0] if len(inner) == 1 else None


def _recorded(folder: Path) -> datetime.date | None:
    for file in find_survey_files(folder)[:3]:
        with suppress(InputError):
            if date := read_radargram(file).date:
                return date
    return None
