"""The measurements of one time and one depth. Others are never pooled with them."""

from __future__ import annotations

import datetime
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..tables.times import MOST_DAYS_APART, hour_of
from .measurements import Measurements

#: Samples are taken to be of the top so many metres, as a hand probe's are.
PROBE_DEPTH = 0.1
#: A value at one depth stands for the soil up to this far above and below, m.
_REACH = 0.15
#: Depths within this factor are alike.
_ALIKE = 1.5
#: Readings of one place within so many hours are of one time.
_AT_ONCE = 0.25
#: If a logger's day spans more water than this share of its mean, the hour matters.
_STEADY = 0.1


def of_survey(
    found: Measurements,
    dates: Collection[datetime.date | None],
    time: datetime.time | None,
    log: Log,
) -> Measurements:
    """Keep those of a survey's day. A place that was read many times counts once."""
    return _once_each(_of_day(found, [day for day in dates if day], log), hour_of(time), log)


def _of_day(found: Measurements, dates: list[datetime.date], log: Log) -> Measurements:
    days = np.unique(found.day[np.isfinite(found.day)])
    apart = np.abs(days[:, None] - [day.toordinal() for day in dates]).min(axis=1, initial=np.inf)
    survey = list_some(sorted(map(str, dates)), 3)
    if len(days) > 1 and apart.min() > MOST_DAYS_APART:
        why = f"none is the survey's, {survey}" if dates else "the survey has no date"
        raise InputError(
            f"{found.name} has samples of several days ({list_some(found.days, 3)}), and {why}. "
            "Keep only the rows of the survey's day, or name its folder by that day."
        )
    if len(days) > 1:
        own = np.isin(found.day, days[apart == 0] if apart.min() == 0 else days[apart.argmin()])
        tell = log.warn if np.isnan(found.day).any() else log.note
        blank = " or of none" * bool(np.isnan(found.day).any())
        tell(f"Samples of other days{blank} are left out: {np.sum(~own):,}.")
        found = found[own]
    if dates and len(days) and apart.min():
        log.warn(
            f"The samples are of another day ({found.days[-1]}) than the survey ({survey}). If the "
            "soil dried or was wetted in between, the water contents are off by as much."
        )
    return found


def _once_each(found: Measurements, hour: float, log: Log) -> Measurements:
    group = found.groups(found.top, found.bottom, found.day)
    is_series = (_spans(group, np.nan_to_num(found.hour)) > _AT_ONCE)[group]
    if not is_series.any():
        return found
    if np.isfinite(hour):
        apart = np.nan_to_num(np.abs(found.hour - hour), nan=24)
        nearest = np.full(group.max() + 1, np.inf)
        np.minimum.at(nearest, group, apart)
        kept = apart <= nearest[group] + 1e-6
        log.note(
            f"Of each place's readings, that nearest to {int(hour)}:{hour % 1 * 60:02.0f} is used."
        )
    else:
        kept = np.full(len(found), True)
        varies = _spans(group, found.value).max() > _STEADY * found.value.mean()
        (log.warn if varies else log.note)(
            "The survey's hour is not known, so each place's readings of that day are averaged. To "
            "give it, name the folder like 2025-05-12 14h30."
        )
    group = np.where(is_series, group, len(found) + np.arange(len(found)))
    kept |= ~is_series
    return found[kept].merged(group[kept], np.ones(kept.sum()))


def _spans(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each group, its largest value less its smallest."""
    ends = np.full((2, group.max(initial=-1) + 1), -np.inf)
    np.maximum.at(ends[0], group, values)
    np.maximum.at(ends[1], group, -values)
    return ends.sum(axis=0)


def from_the_surface(
    found: Measurements, wanted: float | None, log: Log
) -> tuple[Measurements, float | None]:
    """Give each place's mean from the surface down to about the ``wanted`` metres, and that depth.

    It is None if the table gives no depths.
    """
    if np.isnan(found.top).all():
        return found, None
    is_sensor = found.top == found.bottom
    bottoms = np.where(is_sensor, found.bottom.clip(PROBE_DEPTH), found.bottom)
    bottoms = np.unique(bottoms[np.isfinite(bottoms)].round(2).clip(0.01))
    each = {depth: _mean(found, 0, depth) for depth in bottoms.tolist()}
    most = max(len(means) for means, _ in each.values())
    if not most:
        raise InputError(
            f"The samples in {found.name} are from {found.depths} down, and none reaches up to the "
            "surface. If they do, write their depths as a range, such as 0-60 cm."
        )
    usual = (depth for depth, (means, _) in each.items() if 2 * len(means) >= most)
    depth = min(usual, key=lambda depth: abs(np.log(depth / (wanted or PROBE_DEPTH))))
    return between(found, 0, depth, log), depth


def between(found: Measurements, top: float, bottom: float, log: Log) -> Measurements:
    """Give each place's mean between two depths in metres, if it has enough of them."""
    if np.isnan(found.top).all():
        return found
    means, used = _mean(found, top, bottom)
    others = f" Those of other depths are left out: {np.sum(~used):,}." * (not used.all())
    log.note(
        f"The samples give the mean from {top:g} to {bottom:g} m at {len(means):,} places.{others}"
    )
    return means


def _mean(found: Measurements, top: float, bottom: float) -> tuple[Measurements, np.ndarray]:
    """The means, and which measurements went into them."""
    place = found.groups(found.day)
    upper, lower = _layers(found, place)
    overlap = np.nan_to_num(np.minimum(lower, bottom) - np.maximum(upper, top)).clip(0)
    is_sensor = found.top == found.bottom
    is_within = (found.top >= top) & (found.top <= bottom + 0.005)
    overlap *= np.where(is_sensor, is_within, _ALIKE * overlap >= lower - upper - 1e-9)
    layer = found.groups(found.day, found.top, found.bottom)
    overlap /= np.bincount(layer)[layer]  # replicates share their layer
    covered = np.bincount(place, overlap, 1)[place]
    used = (overlap > 0) & (_ALIKE * covered >= bottom - top - 1e-9)
    means = found[used].merged(place[used], overlap[used])
    return replace(means, top=0 * means.top + top, bottom=0 * means.top + bottom), used


def _layers(found: Measurements, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The soil that each stands for. A sensor's reaches half way to the next, or the surface."""
    levels, own = np.unique(np.c_[place, np.nan_to_num(found.top)], axis=0, return_inverse=True)
    depth = levels[:, 1]
    half = np.where(np.diff(levels[:, 0]) == 0, np.diff(depth) / 2, np.inf)
    above = np.r_[np.inf, half]
    above = np.where(np.isinf(above) & (depth <= 2 * _REACH), depth, above.clip(0, _REACH))
    upper, lower = np.array([depth - above, depth + np.r_[half, np.inf].clip(0, _REACH)])
    is_sensor = found.top == found.bottom
    own = own.ravel()
    return np.where(is_sensor, upper[own], found.top), np.where(is_sensor, lower[own], found.bottom)
