"""The days that a balance runs through, and which of them is today."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np

from ...balance.crops import Crop
from ...errors import InputError
from ...log import Log
from ...tables.times import date_of
from ...values.numerals import parse_date
from ...weather.daily import DailyWeather
from ...weather.season import MOST_MISSING

#: The balance begins so many days before the crop, to learn how wet the soil is.
_LEAD = 30
#: Without a planting date, the season is taken to have begun so many days ago.
_SEASON = 150
#: It looks so many days ahead.
AHEAD = 30
_MOST_DAYS = 1100


def as_date(given: datetime.date | str | None, name: str) -> datetime.date | None:
    """Read the date in the parameter of that ``name``."""
    if isinstance(given, str) and given.strip():
        if date := parse_date(given.strip()):
            return date
        raise InputError(f"{name} is '{given}'. Give it as year-month-day, such as 2025-05-12.")
    return (
        datetime.date.fromordinal(given.toordinal()) if isinstance(given, datetime.date) else None
    )


def period(
    daily: DailyWeather,
    crop: Crop,
    planted: datetime.date | None,
    asked: datetime.date | None,
    mapped: Sequence[datetime.date],
    read: np.ndarray,
    log: Log,
) -> tuple[np.ndarray, int]:
    """Give the days, and today, as ordinals. ``mapped`` and ``read`` are days of measurements."""
    known = daily.days[np.isfinite(list(daily.values.values())).any(axis=0)]
    first, last = int(known[0]), int(known[-1])
    today = asked.toordinal() if asked else min(last, datetime.date.today().toordinal())
    span = f"{daily.name} runs from {date_of(first)} to {date_of(last)}"
    if not first <= today <= last + MOST_MISSING:
        raise InputError(
            f"{span}, and DATE is {date_of(today)}. Give its weather, or another DATE."
        )
    if not asked and mapped and mapped[-1].toordinal() > last:
        raise InputError(
            f"{span}, and ends before the map of {mapped[-1]}. Add the weather up to that day, or "
            "set DATE."
        )
    if not asked and (read > last).any():
        log.warn(
            f"{span}, and ends before the readings of {date_of(read.max())}, which are unused."
        )
    if mapped and mapped[0].toordinal() < first:
        raise InputError(
            f"{span}, and begins after the map of {mapped[0]}. Add the weather from that day, or "
            "leave the map out."
        )
    measured = [*(one.toordinal() for one in mapped), *read[read > 12].tolist()]
    begins = _season_start(crop, planted, today, log)
    start = max(first, min([*measured, begins or today - _SEASON]) - _LEAD)
    if begins is not None and begins < first:
        log.warn(f"{span}, so the balance begins then, and not when the crop did.")
    if today - start > _MOST_DAYS:
        raise InputError(
            f"The balance would run from {date_of(start)} to {date_of(today)}, and the limit is "
            f"{_MOST_DAYS:,} days. Leave out the MAPS and SAMPLES of earlier years."
        )
    log.note(f"The balance runs from {date_of(start)} to the morning of {date_of(today)}.")
    return np.arange(int(start), today + AHEAD + 1), today


def _season_start(crop: Crop, planted: datetime.date | None, today: int, log: Log) -> int | None:
    log.note(
        f"The crop is {crop.name}: roots to {crop.root_depth:g} m, an allowed depletion of "
        f"{crop.depletion:g}, coefficients of {', '.join(f'{k:g}' for k in crop.coefficients)}, "
        f"and stages of {', '.join(map(str, crop.stages))} days."
    )
    if planted is None:
        log.warn("No PLANTED is given, so the crop is taken to be full-grown on all days.")
        return None
    age = today - planted.toordinal()
    age = age % 365 if crop.is_perennial else age
    if not 0 <= age <= sum(crop.stages):
        log.warn(
            f"On {date_of(today)} the crop is "
            f"{'not yet planted' if age < 0 else 'past its season'}, and uses little or no water. "
            "Check PLANTED and STAGES."
        )
    return today - max(age, 0)
