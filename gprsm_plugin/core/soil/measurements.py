"""Values that were measured in the soil, each with its place, its time and its depths.

The measurements of one time and one depth. Others are never pooled with them.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..io.crs import Frame, degrees
from ..io.depths import depths_of
from ..io.headings import PARTLY, SAID, Column, columns_of, units_in, without_unit
from ..io.places import has_degrees
from ..io.table import Table, is_named, key
from ..io.times import MOST_DAYS_APART, date_of, hour_of, times_of
from ..io.units import METRES, depths_in
from ..log import Log, list_some
from ..numerals import MONTHS, dates_in

_MONTH = re.compile("|".join(f"(?<![a-z])({m}|{m[:3]}|{m[:4]})(?![a-z])" for m in MONTHS), re.I)
WATER = "water content"
BY_MASS = "water content by mass"
#: Coordinates have this many decimals as degrees, or this many digits as metres.
_COORDINATE = re.compile(r"\d[.,]\d{4}|\d{5}")

_AXES = ("x", "y"), ("easting", "northing"), ("east", "north")
_ARRAYS = "row", "field", "value", "day", "hour", "top", "bottom", "position"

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


def is_radar(table: Table) -> bool:
    """Tell whether a table holds radar points, whose water content is no sample."""
    return {"line", "trace", "theta_sd"} <= set(table.fields)


def water_columns(table: Table, field: str, log: Log) -> list[Column]:
    """Give the ``field``, or find those of water content: one, or one for each depth or day."""
    found = [one for one in columns_of(table, WATER) if not is_named(without_unit(one.field), "g")]
    found = found or columns_of(table, BY_MASS)
    if field or ({"theta", "theta_sd", "model_sd"} <= set(table.fields) and not is_radar(table)):
        field = field or "theta"
        table.require(field)  # or the plugin's own profiles
        return [one for one in found if key(one.field) == key(field)] or [_as_it_is(table, field)]
    if not table.has_header:
        rest = (name for name in table.fields if name not in unnamed_axes(table))
        found = [_as_it_is(table, n) for n in rest if (np.nan_to_num(table.numbers(n)) % 1).any()]
    found = found or [
        _as_it_is(table, n) for n in table.fields if re.fullmatch(r"[-\d. ]+(cm|in|m)", n)
    ]
    if not found or is_radar(table):
        raise no_one_field(table)
    found = [one for one in found if _is_share(one)] or found
    surest = [one for one in found if one.rank == min(one.rank for one in found)]
    if surest[0].rank == SAID:
        return surest
    found = [one for one in found if one.depths or column_day(one.field, ())] or surest
    log.warn(
        "SAMPLE_FIELD is not set, so the sampled water content is taken from "
        f"{list_some([repr(one.field) for one in found], 12)}."
    )
    return found


def _is_share(column: Column) -> bool:
    unit = column.unit("share", "mass")
    return unit is None or unit.kind in ("share", "mass")


def _as_it_is(table: Table, field: str) -> Column:
    heading = table.heading(field)
    return Column(field, PARTLY, units_in(heading), [], depths_in(heading))


def no_one_field(table: Table) -> InputError:
    """Make the error for a table whose water contents cannot be told."""
    if table.fields and not table.has_header:
        return InputError(
            f"{table.name} has no header row, and its columns cannot be told apart. Add one that "
            "names them, such as longitude, latitude and vwc."
        )
    return InputError(
        f"Choose SAMPLES, and the SAMPLE_FIELD with their water content. {table.name} has "
        f"{list_some(table.fields, 12) or 'no fields'}. If it has a column for each sensor, "
        "name them like vwc_20cm instead."
    )


def unnamed_axes(table: Table) -> list[str]:
    """Find the two neighbouring columns that look like coordinates, in a table with no header."""

    def is_axis(name: str) -> bool:
        return bool(np.mean([bool(_COORDINATE.search(t)) for t in table.texts(name)]) > 0.5)

    pairs = [pair for pair in zip(table.fields, table.fields[1:]) if all(map(is_axis, pair))]

    def spread(pair: tuple[str, str]) -> float:
        return max(np.nanstd(one) / (np.nanmean(abs(one)) + 1) for one in map(table.numbers, pair))

    return list(min(pairs, key=spread, default=()))


def column_depths(
    table: Table, columns: Sequence[Column], given: Sequence[float], log: Log
) -> list[tuple[float, float] | None]:
    """Give the top and the bottom of each column in metres: as ``given``, or from its name."""
    fields = [one.field for one in columns]
    if len(given) == len(fields):
        return [(depth, depth) for depth in given]
    named = [one.depths for one in columns]
    days = [column_day(field, ()) for field in fields]
    if not given and len(set(zip(named, days))) >= min(len(fields), 2):
        return named
    # Sensors are numbered 1, 2, 3, and depths are round. In brackets stands a sensor's model.
    bare = [depths_in(re.sub(r"\(.*|\D+$", "", name).strip(), METRES["cm"]) for name in fields]
    if not given and all(one and 0 < one[1] <= 3 and round(100 * one[1]) % 5 == 0 for one in bare):
        log.warn(
            f"The numbers in {list_some(fields)} are taken for depths in cm. If they are not, give "
            "SENSOR_DEPTHS."
        )
        return bare
    raise InputError(
        f"{table.name} has {len(fields)} columns of water content: {list_some(fields, 12)}. For a "
        "logger's sensors, give their SENSOR_DEPTHS, one for each. Else choose the SAMPLE_FIELD."
    )


def column_day(field: str, near: Collection[datetime.date]) -> float | None:
    """Give the day that a field is named after, as an ordinal: water_2025-05-12, or water_may.

    A month means the one day of ``near`` that is in it. Else it stays its own number, which is no
    survey's day.
    """
    dates = dates_in(field)
    if dates:
        return float(min(dates & set(near) or dates).toordinal())
    month = _MONTH.search(field)
    if month:
        days = {day.toordinal() for day in near if day.month == month.lastindex}
        return float(days.pop() if len(days) == 1 else month.lastindex or 1)
    return None


@dataclass(frozen=True)
class Measurements:
    """A row for each value of a table, whether that has them in one column or in many."""

    table: Table
    #: Where in the table each is from.
    row: np.ndarray
    field: np.ndarray
    value: np.ndarray
    #: Its day as an ordinal, and its hour from midnight. Like all that follows, NaN if not known.
    day: np.ndarray
    hour: np.ndarray
    #: Metres below the surface. They are equal for a sensor at one depth.
    top: np.ndarray
    bottom: np.ndarray
    #: Rows of (x, y) in metres, once they are ``placed``.
    position: np.ndarray

    @classmethod
    def of(
        cls,
        table: Table,
        columns: dict[str, np.ndarray],
        near: Collection[datetime.date],
        log: Log,
        spans: Sequence[tuple[float, float] | None] = (),
    ) -> Measurements:
        """Gather the ``columns`` of values, by field. They should be of days ``near`` these.

        ``spans`` are the top and the bottom of each in metres, by default as its name tells.
        """
        fields = list(columns)
        spans = spans or [depths_in(table.heading(field)) for field in fields]
        days = [column_day(field, near) for field in fields]
        nothing = np.full((len(table), 2), np.nan)
        times = nothing if all(days) else np.transpose(times_of(table, near, log))
        own = nothing if all(spans) or is_radar(table) else depths_of(table, log)
        when = np.vstack([np.full(times.shape, (day, np.nan) if day else times) for day in days])
        top, bottom = np.vstack([np.full(own.shape, span or own) for span in spans]).T
        row = np.tile(np.arange(len(table)), len(fields))
        field = np.repeat(np.array(fields, object), len(table))
        value = np.concatenate(list(columns.values()))
        found = cls(table, row, field, value, when[:, 0], when[:, 1], top, bottom, nothing[row])
        return found[np.isfinite(value)]

    @classmethod
    def of_rows(cls, table: Table, value: np.ndarray) -> Measurements:
        """Take one value for each row, when its time and its depth do not matter."""
        unknown = np.full((6, len(table)), np.nan)
        row = np.arange(len(table))
        day, hour, top, bottom = unknown[:4]
        return cls(
            table, row, np.full(len(table), ""), value, day, hour, top, bottom, unknown[4:].T
        )

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, rows: np.ndarray) -> Measurements:
        return replace(self, **{name: getattr(self, name)[rows] for name in _ARRAYS})

    @property
    def name(self) -> str:
        """That of the table."""
        return self.table.name

    @property
    def model_sd(self) -> float:
        """If they are by radar, the error of its soil model, which all share; else 0. In m³/m³."""
        return float(np.nan_to_num(self.table.numbers("model_sd")).max(initial=0))

    @property
    def sd(self) -> np.ndarray:
        """The standard deviation that each states of itself if it is by radar, or else 0."""
        return np.nan_to_num(self.table.numbers("theta_sd"))[self.row] * (self.field == "theta")

    @property
    def axes(self) -> Sequence[str]:
        """The fields of x and y, which place a table that has no other positions."""
        named = next((pair for pair in _AXES if all(map(self.table.has, pair))), ())
        return named if self.table.has_header else unnamed_axes(self.table)

    @property
    def days(self) -> list[str]:
        """The days that they are of, for a message. One that is only a month is its field."""
        pairs = sorted(set(zip(np.nan_to_num(self.day).tolist(), self.field)))
        texts = (
            str(date_of(day)) if day > 12 else name if day else "no date" for day, name in pairs
        )
        return list(dict.fromkeys(texts))

    @property
    def depths(self) -> str:
        """The depths that they are of, for a message."""
        spans = np.unique(np.c_[self.top, self.bottom][np.isfinite(self.top)], axis=0)
        return list_some([" to ".join(dict.fromkeys(f"{d:g}" for d in s)) + " m" for s in spans])

    @property
    def is_series(self) -> bool:
        """Whether they are a logger's: there are more times than a person would sample at."""
        return len(np.unique(self.day + np.nan_to_num(self.hour) / 24)) > 20 * len(
            np.unique(np.nan_to_num(self.table.position), axis=0)
        )

    def described(self, number: int) -> str:
        """Name one by its value and its row."""
        return f"{self.value[number]:.3f} in row {self.table.row_numbers[self.row[number]]}"

    def placed(self, frame: Frame, near: np.ndarray | None, log: Log) -> Measurements:
        """Give them their places in a frame, and drop those that have none.

        Columns of coordinates that have no names are taken in the order that puts them ``near``
        a place.
        """
        table = self.table
        axes = self.axes
        if axes and np.isnan(table.position).all():
            orders = [axes] if table.has_header or near is None else [axes, axes[::-1]]
            tried = [(_by_columns(table, order, frame), order) for order in orders]
            table, axes = min(tried, key=lambda pair: _distance(pair[0], frame, near))
            crs = table.crs.name if table.crs else ""
            log.note(f"In {table.name}, '{axes[0]}' and '{axes[1]}' are taken to be in {crs}.")
        if (
            np.isnan(table.position).all()
            and np.isfinite(self.hour).any()
            and not has_degrees(table.fields)
        ):
            raise InputError(
                f"{table.name} has no positions. If it is a logger's, give SAMPLE_PLACE."
            )
        position = table.metres(frame)[self.row]
        return replace(self, position=position)[np.isfinite(position[:, 0])]

    def groups(self, *more: np.ndarray) -> np.ndarray:
        """Number them from 0, alike for those of one place that agree in ``more`` columns."""
        keys = np.nan_to_num(np.column_stack([self.position.round(2), *more]), nan=-1)
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def merged(self, group: np.ndarray, weight: np.ndarray) -> Measurements:
        """Give the weighted mean of each group, with all else from its first."""
        _, first, group = np.unique(group, return_index=True, return_inverse=True)
        mean = np.bincount(group, weight * self.value) / np.bincount(group, weight)
        return replace(self[first], value=mean)[np.argsort(first)]


def _by_columns(table: Table, axes: Sequence[str], frame: Frame) -> Table:
    position = np.transpose([table.numbers(name) for name in axes])
    return replace(
        table, position=position, crs=frame.crs if (abs(position) > 360).any() else degrees()
    )


def _distance(table: Table, frame: Frame, near: np.ndarray | None) -> float:
    if near is None or (table.crs == degrees() and (abs(table.position[:, 1]) > 90).any()):
        return np.inf
    return float(np.nanmedian(np.linalg.norm(table.metres(frame) - near, axis=1)))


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
