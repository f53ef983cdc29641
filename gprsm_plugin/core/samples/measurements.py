"""Values that were measured in the soil, each with its place, its time and its depths."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geometry.crs import degrees
from ..geometry.frame import Frame
from ..log import Log, list_some
from ..tables import Table
from ..tables.depths import depths_of
from ..tables.places import has_degrees
from ..tables.times import date_of, times_of
from ..values.units import depths_in
from .columns import column_day, is_radar, unnamed_axes

_AXES = ("x", "y"), ("easting", "northing"), ("east", "north")
_ARRAYS = "row", "field", "value", "day", "hour", "top", "bottom", "position"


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
