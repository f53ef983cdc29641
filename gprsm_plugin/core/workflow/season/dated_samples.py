"""Which samples belong to which survey."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...log import Log, list_some
from ...samples import Measurements, Samples
from ...samples.water import NoValues
from ...tables.names import key, words
from ...tables.times import MOST_DAYS_APART, hour_of
from .days import Day


def by_survey(samples: Samples | None, days: list[Day], log: Log) -> dict[Day, Measurements]:
    """Give each survey the samples of its day, or else those of the nearest day without one."""
    dates = sorted({day.date for day in days})
    try:
        found = samples and samples.measurements(dates, log)
    except NoValues as error:  # a table for a season is filled in as that goes on
        log.warn(str(error))
        return {}
    if not found:
        return {}
    if np.isnan(found.day).all() and len(dates) > 1:
        raise InputError(
            f"{found.name} does not say which day its samples are of. Add a field called date, "
            "with values like 2025-05-12."
        )
    ordinals = np.array([date.toordinal() for date in dates])
    own = np.full(len(found), ordinals[0]) if np.isnan(found.day).all() else found.day
    apart = np.nan_to_num(np.abs(own[:, None] - ordinals), nan=np.inf)
    is_nearest = (apart == apart.min(axis=1, keepdims=True)) & (apart <= MOST_DAYS_APART)
    is_nearest &= is_nearest.sum(axis=1, keepdims=True) == 1
    # A logger has readings of every day, so only days that were sampled in vain are told.
    if (lost := ~is_nearest.any(axis=1)).any():
        (log.note if found.is_series and not lost.all() else log.warn)(
            f"Samples that belong to no one survey are unused: {list_some(found[lost].days)}. They "
            f"must be within {MOST_DAYS_APART} days of it. Write dates as year-month-day."
        )
    matched: dict[Day, Measurements] = {}
    for date, rows in zip(dates, is_nearest.T):
        if rows.any():
            matched |= _within_a_day(found[rows], [day for day in days if day.date == date], log)
    return matched


def _within_a_day(found: Measurements, days: list[Day], log: Log) -> dict[Day, Measurements]:
    """By their times, or by a column that names the survey's folder or a word that only it has."""
    if len(days) == 1:
        return {days[0]: found}
    apart = np.abs(found.hour[:, None] - [hour_of(day.time) for day in days])
    owner = np.where(np.isfinite(apart).all(axis=1), np.nan_to_num(apart).argmin(axis=1), -1)
    names = [{key(day.folder.name), *words(day.folder.name)} for day in days]
    for field in filter(found.table.has, found.table.fields):
        cells = [key(text) for text in found.table.texts(field)[found.row]]
        fits = np.array([[cell in own for own in names] for cell in cells])
        owner = np.where(fits.sum(axis=1) == 1, fits.argmax(axis=1), owner)
    if (owner < 0).any():
        folders = list_some([day.folder.name for day in days])
        log.warn(
            f"The samples of {days[0].date} cannot be of all its surveys ({folders}), and do not "
            "say of which, so they are unused. Add a column called survey, with the folder's name."
        )
    return {day: found[owner == k] for k, day in enumerate(days) if (owner == k).any()}
