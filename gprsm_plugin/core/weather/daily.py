"""A station's or a portal's table as one value a day of each quantity, in our units."""

from __future__ import annotations

import datetime
from collections.abc import Collection

import numpy as np

from ..errors import InputError
from ..log import Log, list_some, listed
from ..tables import Table
from ..tables.times import date_of, times_of
from .columns import (
    ET0,
    HUMIDITY,
    RAIN,
    SOLAR,
    SUNSHINE,
    TEMPERATURE,
    WIND,
    weather_fields,
    without_units,
)
from .evapotranspiration import sun
from .units import LIMITS, Unit, likely_unit, stated_unit

#: A day needs this share of the usual number of rows.
_WHOLE = 0.75
#: What stations write for a value that is missing.
_CODES = (-99, -99.9, -999, -999.9, -9999, -6999, -7999, 999, 999.9, 9999, 9999.9, 99999)
_MOST_YEARS = 200


class DailyWeather:
    """The ``values`` of a table by quantity, for every day from the ``first``. NaN is missing."""

    def __init__(
        self, table: Table, latitude: float, near: Collection[datetime.date], log: Log
    ) -> None:
        self.name = table.name
        self._log = log
        table, self._in_cells = without_units(table)
        self._table = self._dated(table, near)
        self.days = np.arange(self._day.min(), self._day.max() + 1)
        self._row_day = (self._day - self.days[0]).astype(int)
        self._rows_a_day = float(np.median(np.bincount(self._row_day)[self._row_day]))
        of_year = np.array([date_of(day).timetuple().tm_yday for day in self.days])
        self.above_air, self.daylight = sun(of_year, latitude)
        self.values: dict[str, np.ndarray] = {}
        self._is_us = False
        fields = weather_fields(self._table)
        # The highest temperature tells best whether the table is in US units.
        order = sorted(fields, key=lambda name: (TEMPERATURE not in name, "highest" not in name))
        understood = [self._read(name, fields[name]) for name in order]
        if not understood:
            raise InputError(
                f"{self.name} has no column of weather, but {list_some(table.fields, 12)}. Name "
                "them like tmax (C), tmin (C), rain (mm) and et0 (mm)."
            )
        rows = f", from {self._rows_a_day:.0f} rows a day" * (self._rows_a_day > 1)
        span = f"{date_of(self.days[0])} to {date_of(self.days[-1])}"
        log.note(listed(f"{self.name} has the weather of {span}{rows}:", understood))

    def __getitem__(self, quantity: str) -> np.ndarray:
        return self.values.get(quantity, self.days * np.nan)

    def _dated(self, table: Table, near: Collection[datetime.date]) -> Table:
        """Its rows that have a date, each once."""
        day, hour = times_of(table, near, self._log)
        if np.isnan(day).all():
            raise InputError(
                f"{table.name} has no dates. Give it a column called date, with values like "
                "2025-05-12."
            )
        if np.nanmax(day) - np.nanmin(day) > 366 * _MOST_YEARS:
            raise InputError(f"{table.name} spans over {_MOST_YEARS} years. Check its dates.")
        moment = day + np.nan_to_num(hour) / 24.001
        rows = np.flatnonzero(np.isfinite(day))
        _, first, own = np.unique(moment[rows], return_index=True, return_inverse=True)
        values = np.nan_to_num([table.numbers(one)[rows] for one in weather_fields(table).values()])
        is_other = (values != values[..., first[own]]).any(axis=0) if len(values) else own < 0
        # The end of summer time repeats one hour.
        if is_other.mean() > 0.01 or (is_other.any() and np.isnan(hour).all()):
            raise InputError(
                f"{table.name} has different rows for {date_of(day[rows[is_other]][0])}. Keep "
                "those of one station, and give rows within a day their time."
            )
        self._day = day[rows[first]]
        return table.only(rows[first])

    def _read(self, name: str, field: str) -> str:
        """Take one field in, and say how."""
        quantity = name.removeprefix("highest ").removeprefix("lowest ")
        heading = self._table.heading(field)
        raw = self._table.numbers(field)
        raw[np.isin(raw, _CODES[: -5 if quantity == SOLAR else None])] = np.nan
        if quantity in (RAIN, SUNSHINE):  # a trace, too little to measure
            raw[np.isin(self._table.texts(field), ("T", "t", "trace", "tr"))] = 0
            raw[(raw == -1) & ("-1" in heading)] = 0
        if np.isnan(raw).all():
            return f"'{field}' has no values"
        stated = stated_unit(quantity, self._in_cells.get(field, heading))
        if field in self._in_cells and not stated:
            raise InputError(
                f"'{field}' in {self.name} is in {self._in_cells[field]}, which is no unit that we "
                f"know for the {name}. Convert the column, or delete it."
            )
        unit = stated or self._likely(quantity, raw, heading, f"'{field}' in {self.name}")
        self._is_us |= unit.name == "°F"
        values = (raw + unit.offset) * unit.factor
        is_sum = quantity in (RAIN, ET0, SUNSHINE) or (quantity == SOLAR and "W/" not in unit.name)
        is_sum |= quantity == WIND and "a day" in unit.name
        low, high = LIMITS[quantity]
        if self._rows_a_day > 1:  # noon is brighter than any day, and dew is evaporation reversed
            low, high = (low - 1, 4 * high) if quantity in (SOLAR, ET0) else (low, high)
        if (wild := (values < low) | (values > high)).mean() > 0.5:
            raise InputError(
                f"'{field}' in {self.name} cannot be the {name} in {unit.name}. Correct the unit "
                "in its header."
            )
        if wild.any():
            self._log.warn(
                f"In '{field}' of {self.name}, impossible values are taken to be missing: "
                f"{list_some([f'{one:g}' for one in np.unique(raw[wild])])}."
            )
        values[wild] = np.nan
        self._store(name, quantity, values, is_sum)
        if not stated and (quantity == WIND or self._is_us):
            self._log.warn(
                f"'{field}' in {self.name} names no unit, and is read in {unit.name}. If that is "
                "wrong, add its unit to the header in brackets."
            )
        return f"'{field}' is the {name}, in {unit.name}{', by its values' * (not stated)}"

    def _likely(self, quantity: str, raw: np.ndarray, heading: str, where: str) -> Unit:
        daily = raw
        if quantity in (SOLAR, ET0, SUNSHINE, RAIN):
            daily = self._total(raw)
        if quantity != SOLAR:
            return likely_unit(quantity, daily, heading, self._is_us, where)
        share = daily / (self.above_air + 1e-9)
        if self._rows_a_day > 1 and np.nanquantile(raw, 0.95) > 10:  # a rate, not an amount
            share = share / self._rows_a_day
        return likely_unit(quantity, share, heading, self._is_us, where)

    def _store(self, name: str, quantity: str, values: np.ndarray, is_sum: bool) -> None:
        known = np.isfinite(values)
        count = np.bincount(self._row_day[known], minlength=len(self.days))
        whole = np.where(count >= _WHOLE * self._rows_a_day, 1, np.nan)
        if quantity == RAIN:  # what did fall counts, even if some hours are missing
            self.values[name] = self._total(values)
            self.values["whole rain"] = whole
        elif name == quantity:
            rows = self._rows_a_day if is_sum else 1
            self.values[name] = whole * self._total(values) / count.clip(1) * rows
        for end, pick in ("highest", np.fmax), ("lowest", np.fmin):
            is_within = name == quantity and self._rows_a_day > 1
            if name.startswith(end) or (is_within and quantity in (TEMPERATURE, HUMIDITY)):
                extreme = self.days * np.nan
                pick.at(extreme, self._row_day[known], values[known])
                own = f"{end} {quantity}"
                self.values[own] = pick(self[own], whole * extreme)

    def _total(self, values: np.ndarray) -> np.ndarray:
        known = np.isfinite(values)
        count = np.bincount(self._row_day[known], minlength=len(self.days))
        total = np.bincount(self._row_day[known], values[known], len(self.days))
        return np.where(count, total, np.nan)
