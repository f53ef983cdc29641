"""The weather of every day that a balance runs through, from a station's or a portal's table."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..errors import InputError
from ..io.headings import (
    Column,
    Unit,
    amounts,
    choose,
    columns_of,
    how_to_say,
    is_listed,
    units_in,
)
from ..io.table import Table
from ..io.times import date_of, times_of
from ..log import Log, list_some
from ..numerals import rounded
from . import evapotranspiration as fao
from .evapotranspiration import sun

ET0 = "reference evapotranspiration"
RAIN = "rain"
SOLAR = "solar radiation"
SUNSHINE = "sunshine"
WIND = "wind speed"
DEW = "dew point"
VAPOUR = "vapour pressure"
HUMIDITY = "humidity"
TEMPERATURE = "temperature"

#: In the order that they are read in: our unit, the least and the most that a day can have, and
#: the units that a column may be in if it names none.
_QUANTITIES: dict[str, tuple[str, float, float, tuple[str, ...]]] = {
    TEMPERATURE: ("°C", -60, 58, ("K", "°C", "°F", "0.1 °C")),
    ET0: ("mm", -1, 22, ("mm", "inches")),
    RAIN: ("mm", 0, 600, ("mm", "inches")),
    DEW: ("°C", -60, 40, ("K", "°C", "°F", "0.1 °C")),
    HUMIDITY: ("%", 0, 110, ("fraction", "%")),
    VAPOUR: ("kPa", 0, 7, ("kPa", "hPa", "Pa")),
    WIND: ("m/s", 0, 40, ("m/s", "mph")),
    SOLAR: ("MJ/m2", -1, 45, ("MJ/m2", "W/m2", "J/cm2", "ly", "kWh", "kW", "Wh", "kJ", "J/m2")),
    SUNSHINE: ("hours", 0, 24, ("hours", "minutes", "seconds")),
}
#: These are added up over a day.
_AMOUNTS = ET0, RAIN, SOLAR, SUNSHINE, WIND
#: A day needs rows for this share of its hours.
_WHOLE = 0.75
#: What stations write for a value that is missing.
_CODES = (-99, -99.9, -999, -999.9, -9999, -6999, -7999, 999, 999.9, 9999, 9999.9, 99999)
_MOST_YEARS = 200
#: On bright days, this share of the radiation above the air reaches the ground.
_BRIGHT = 0.45, 0.85
#: Rain that goes on falls off about every other row. A running total does not in this share.
_NEVER_FALLS = 0.85

#: The error of a day's reference evapotranspiration, as a share, by where it comes from.
_ERRORS = {
    "the table": 0.1,
    "FAO-56 Penman-Monteith": 0.1,
    "FAO-56 Penman-Monteith, with estimates for what the table lacks": 0.2,
    "Hargreaves's equation, which has only the temperatures to go by": 0.3,
}
_FILLED_ERROR = 0.4
#: The standard deviation of the rain of a day that has no record, mm.
_UNKNOWN_RAIN = 4.0
#: The most days in a row that may be missing; and how many recent ones stand in for a forecast.
MOST_MISSING = 10
RECENT = 7
#: FAO-56's wind in m/s and lowest humidity in percent, for which its crop coefficients hold.
_USUAL_WIND = 2.0
_USUAL_HUMIDITY = 45.0
#: Soil freezes after so many degree-days of frost, to so many metres times their root. Sun and
#: the warmer subsoil make a warm degree-day count so many times.
_LEAST_FROST = 5.0
_STEFAN = 0.05
_THAW = 3.0


class DailyWeather:
    """The ``values`` of a table by quantity, for each of its ``days``. NaN is missing."""

    def __init__(
        self, table: Table, latitude: float, near: Collection[datetime.date], log: Log
    ) -> None:
        self.name = table.name
        self._log = log
        self._table = self._dated(table, near)
        of_year = np.array([date_of(day).timetuple().tm_yday for day in self.days])
        self.above_air, self.daylight = sun(of_year, latitude)
        self.values: dict[str, np.ndarray] = {}
        #: In metres, if the wind's heading or its service tells.
        self.wind_height: float | None = None
        #: That of the temperatures, which tells whether the table is in US units or in tenths.
        self._degrees = ""
        self._fields: dict[str, str] = {}
        for quantity in _QUANTITIES:
            for end in ("highest ", "lowest ", "") if quantity in (TEMPERATURE, HUMIDITY) else [""]:
                try:
                    self._read(end + quantity, quantity)
                except InputError as error:
                    if quantity in (TEMPERATURE, ET0, RAIN) or ET0 not in self.values:
                        raise
                    log.warn(f"The {end + quantity} is not used. {error}")
        self._check()

    def __getitem__(self, quantity: str) -> np.ndarray:
        return self.values.get(quantity, self.days * np.nan)

    def _dated(self, table: Table, near: Collection[datetime.date]) -> Table:
        """Its rows that have a date, each once and in their order."""
        day, hour = times_of(table, near, self._log)
        if np.isnan(day).all():
            raise InputError(
                f"{table.name} has no dates, but {list_some(table.fields, 12)}. Give it a column "
                "called date, with values like 2025-05-12."
            )
        if np.nanmax(day) - np.nanmin(day) > 366 * _MOST_YEARS:
            raise InputError(f"{table.name} spans over {_MOST_YEARS} years. Check its dates.")
        moment = 24 * day + np.nan_to_num(hour)
        is_campbell = any(re.search(r"[_(](Tot|TMx)\b", table.heading(one)) for one in table.fields)
        if is_campbell and any(" 00:00" in text for text in table.texts("timestamp")):
            self._log.note(f"In {table.name}, a row of midnight is of the day that ends then.")
            day = day - (np.nan_to_num(hour) == 0)
        rows = np.flatnonzero(np.isfinite(day))
        moment, first, own = np.unique(moment[rows], return_index=True, return_inverse=True)
        fields = [one.field for quantity in _QUANTITIES for one in columns_of(table, quantity)]
        values = np.nan_to_num([0 * rows, *(table.numbers(one)[rows] for one in fields)])
        is_other = (values != values[:, first[own]]).any(axis=0)
        # The end of summer time repeats one hour.
        if is_other.mean() > 0.01 or (is_other.any() and np.isnan(hour).all()):
            raise InputError(
                f"{table.name} has different rows for {date_of(day[rows[is_other]][0])}. Keep "
                "those of one station, and give rows within a day their time."
            )
        day = day[rows[first]]
        self.days = np.arange(day[0], day.max() + 1)
        self._day = (day - day[0]).astype(int)
        self._is_midnight = moment % 24 < 1.5
        steps = np.diff(moment, prepend=-np.inf, append=np.inf)
        #: What each row stands for. The interval may change, and rows may be missing.
        self._hours = np.minimum(steps[1:], steps[:-1])
        self._hours[self._hours > 20] = 24
        return table.only(rows[first])

    def _read(self, name: str, quantity: str) -> None:
        table = self._table
        column = choose(table, name, self._is_in_the_air)
        if column is None:
            return
        raw, column = amounts(table, column)
        where = f"'{column.field}' in {self.name}"
        raw[np.isin(raw, _CODES[: -5 if quantity == SOLAR else None])] = np.nan
        if quantity in (RAIN, SUNSHINE):  # a trace, too little to measure
            raw[np.isin(table.texts(column.field), ("T", "t", "trace", "tr"))] = 0
            raw[(raw == -1) & bool(column.usual or "-1 " in table.heading(column.field))] = 0
        if np.isnan(raw).all():
            return
        own, low, high, _ = _QUANTITIES[quantity]
        stated = column.unit(units_in(own)[0].kind)
        is_amount = quantity == RAIN or (quantity == ET0 and self._hours.min() < 24)
        if is_amount and not (stated and stated.hours):
            raw = self._increments(raw, where)
        unit = stated or self._likely(name, quantity, raw, column)
        values = self._converted(raw, unit, quantity)
        is_wild = (values < low) | (values > high)
        is_bright = quantity == SOLAR and self._brightness(values) > 1.1
        if is_wild.mean() > 0.5 or unit.kind != units_in(own)[0].kind or is_bright:
            remedy = how_to_say(table, name, column.field, own)
            raise InputError(f"{where} cannot be the {name} in {unit.name}. {remedy}")
        if is_wild.any():
            self._log.warn(
                f"In {where}, impossible values are taken to be missing: "
                f"{list_some([f'{one:g}' for one in np.unique(raw[is_wild])])}."
            )
        values[is_wild] = np.nan
        is_guessed = not stated and [unit] != column.usual
        if is_guessed and (unit.name == "inches" or (quantity == WIND and ET0 not in self.values)):
            self._log.warn(f"{where} names no unit, and is read in {unit.name}.")
        self._store(name, quantity, values, where)
        self._fields[name] = column.field
        if quantity == TEMPERATURE:
            self._degrees = self._degrees or unit.name
        read = unit.name
        if quantity == WIND and column.depths:
            self.wind_height = column.depths[0]
            read += f" at {self.wind_height:g} m"
        days = self[name][np.isfinite(self[name])]
        if quantity in (RAIN, ET0):
            summary = f"{days.sum():,.0f} mm in all"
        else:
            summary = f"{rounded(days.sum() / max(len(days), 1), 3)} {own} on average"
        table.understood[column.field] = name, read, summary.replace("m2", "m²")

    def _is_in_the_air(self, column: Column) -> bool:
        has_digits = any(re.search(r"\d", text) for text in self._table.texts(column.field))
        return has_digits and not (column.depths and column.depths[1] < 0.5)

    def _increments(self, raw: np.ndarray, where: str) -> np.ndarray:
        """Of a running total, which starts again now and then. Any other column stays."""
        known = raw >= 0
        values = raw[known]
        steps = np.diff(values, prepend=0)
        after_some = steps[1:][values[:-1] > 0]
        # Showers of one strength each hold still too, but do not all end at midnight.
        is_reset = self._hours.max() < 24 and self._is_midnight[known][steps < 0].all()
        is_telling = len(after_some) > 9 and (
            (after_some > 0).sum() > 1 or (is_reset and np.ptp(values))
        )
        if not (is_telling and np.mean(after_some >= 0) > _NEVER_FALLS):
            return raw
        self._log.warn(f"{where} is a running total, so only what it rises by is counted.")
        steps[0] = 0  # that fell before the table
        increments = raw * np.nan
        increments[known] = np.where(-steps > values, values, steps.clip(0))
        return increments

    def _converted(self, raw: np.ndarray, unit: Unit, quantity: str) -> np.ndarray:
        """In our unit. An amount is what each row adds to its day."""
        ours = units_in(_QUANTITIES[quantity][0])[0]
        hours = self.daylight[self._day] if "daylight" in unit.name else self._hours
        values = (raw + unit.offset) * unit.factor * (hours / unit.hours if unit.hours else 1)
        return values / ours.factor / (24 / ours.hours if ours.hours else 1)

    def _likely(self, name: str, quantity: str, raw: np.ndarray, column: Column) -> Unit:
        """The unit of its service, or else one that its values allow."""
        own, low, high, names = _QUANTITIES[quantity]
        is_us = self._degrees == "°F"
        tenths = "0.1 " * self._degrees.startswith("0.1")
        if quantity in (TEMPERATURE, DEW):
            names, low, high = (self._degrees or "K", *names), -45, 48
        elif quantity in (RAIN, ET0):
            # Small numbers with hundredths are inches, or else winter's mm.
            is_small = np.nanmax(self._total(raw)) < (0.7 if quantity == ET0 else 3)
            is_unclear = is_small and (np.nan_to_num(raw * 10).round(6) % 1).any()
            names = ("inches", "mm") if is_us else () if is_unclear else (f"{tenths}mm",)
            high = 16 if quantity == ET0 else 200 if is_us else 6000
        elif quantity == WIND and ("run" in column.field.lower() or np.nanmedian(raw) > 60):
            names = ("miles" if is_us else "km",)
        elif quantity == WIND:
            names, high = ("mph" if is_us else f"{tenths}m/s",), 11 if is_us or tenths else 4.5
        for unit in [
            *(column.usual[-1:] if is_us else column.usual[:1]),
            *(units_in(one)[0] for one in names),
        ]:
            values = self._converted(raw, unit, quantity)
            days = self._total(values) if quantity in _AMOUNTS else values
            least, usual, most = np.nanquantile(days, (0.05, 0.5, 1 if quantity == RAIN else 0.95))
            if quantity == SOLAR:
                fits = _BRIGHT[0] < self._brightness(values) < _BRIGHT[1] or unit in column.usual
            elif quantity == WIND:
                fits = usual < (11 if unit in column.usual else high)
            else:
                fits = low <= least and most <= high
            if fits:
                return unit
        remedy = how_to_say(self._table, name, column.field, own)
        raise InputError(
            f"The unit of '{column.field}' in {self.name}, which reaches "
            f"{rounded(np.nanmax(raw))}, cannot be told. {remedy}"
        )

    def _brightness(self, solar: np.ndarray) -> float:
        """The share of the radiation above the air that its brightest days have."""
        return np.nanquantile(self._total(solar) / self.above_air.clip(3), 0.95)

    def _store(self, name: str, quantity: str, values: np.ndarray, where: str) -> None:
        # No day is without vapour, wind or light. A run of zeros is a sensor that has failed.
        can_be_0 = quantity not in (VAPOUR, HUMIDITY, WIND, SOLAR) or self.above_air.min() < 3
        is_dead = (
            (self._total(np.abs(values)) == 0) & (self._total(self._hours) > 20) & (not can_be_0)
        )
        if is_dead.any():
            self._log.warn(
                f"{where} is 0 on {is_dead.sum():,} days from {date_of(self.days[is_dead][0])}, as "
                "from a sensor that has failed. They are taken to be missing."
            )
        values[is_dead[self._day]] = np.nan
        covered = self._total(self._hours + 0 * values) / 24
        whole = np.where(covered >= _WHOLE, 1, np.nan)
        if quantity == RAIN:  # what did fall counts, even if some hours are missing
            self.values |= {name: self._total(values), "whole rain": whole}
        elif quantity in _AMOUNTS:
            self.values[name] = whole * self._total(values) / np.where(covered < 0.95, covered, 1)
        elif name == quantity:
            self.values[name] = whole * self._total(values * self._hours) / covered / 24
        for end, pick in ("highest", np.fmax), ("lowest", np.fmin):
            is_within = name == quantity and quantity in (TEMPERATURE, HUMIDITY)
            rows = np.isfinite(values) & (name.startswith(end) | is_within & (self._hours < 24))
            if rows.any():
                extreme = self.days * np.nan
                pick.at(extreme, self._day[rows], values[rows])
                self.values[f"{end} {quantity}"] = pick(self[f"{end} {quantity}"], whole * extreme)

    def _total(self, values: np.ndarray) -> np.ndarray:
        known = np.isfinite(values)
        count = np.bincount(self._day[known], minlength=len(self.days))
        return np.where(count, np.bincount(self._day[known], values[known], len(self.days)), np.nan)

    def _check(self) -> None:
        """Refuse extremes that are swapped, and a needed column that was passed over."""
        table = self._table
        for quantity in (TEMPERATURE, HUMIDITY):
            names = f"highest {quantity}", f"lowest {quantity}"
            highest, lowest = (self[name] for name in names)
            is_wrong = (highest < lowest) | ((highest == 0) & (lowest == 0))
            if (highest < lowest).sum() > (highest > lowest).sum():
                first, second = (self._fields[name] for name in names)
                raise InputError(
                    f"In {self.name}, '{first}' is below '{second}', so they seem to be swapped. "
                    f'If so, set COLUMNS to "{names[0]} = {second}; {names[1]} = {first}".'
                )
            if is_wrong.any():
                days = list_some([str(date_of(day)) for day in self.days[is_wrong]])
                self._log.warn(f"In {self.name}, the {quantity}s of {days} cannot be: unused.")
                highest[is_wrong] = lowest[is_wrong] = np.nan
        unknown = [one for one in table.fields if one not in table.understood]
        if ET0 not in self.values and np.isnan(self[f"highest {TEMPERATURE}"]).all():
            raise InputError(
                f"{self.name} has no known column of reference evapotranspiration, nor the highest "
                f"and lowest temperatures, but {list_some(unknown, 30)}. Say which they are in "
                'COLUMNS, as in "et0 = heading (mm)" or "tmax = heading (C); tmin = heading (C)".'
            )
        is_settled = RAIN in self.values or f"no {RAIN}" in (table.said or {})
        like_rain = [
            field
            for field in unknown
            if not is_listed(table, field) and _is_like_rain(table.numbers(field))
        ]
        if like_rain and not is_settled:
            raise InputError(
                f"{self.name} has no known column of rain, but {list_some(like_rain)} may be it. "
                f'{how_to_say(table, RAIN, like_rain[0], "mm")} If none is, write "rain = none".'
            )


def _is_like_rain(values: np.ndarray) -> bool:
    """Mostly nothing, and now and then something."""
    return bool(np.mean(values == 0) > 0.3 and (values > 0).any())


@dataclass(frozen=True)
class Weather:
    """An item for each day. Depths of water are in mm."""

    et0: np.ndarray
    #: As a share.
    et0_sd: np.ndarray
    rain: np.ndarray
    #: Beyond what any gauge is off by.
    rain_sd: np.ndarray
    #: At 2 m, m/s.
    wind: np.ndarray
    #: The lowest, in percent.
    humidity: np.ndarray
    #: The mean, °C; NaN if the table has none.
    temperature: np.ndarray

    @property
    def frozen_depth(self) -> np.ndarray:
        """How deep frost may reach on each morning, m, by Stefan's equation for bare soil."""
        cold = np.nan_to_num(-self.temperature[:-1])
        cold[cold < 0] *= _THAW
        index = np.array(list(accumulate(cold, lambda a, b: max(a + b, 0), initial=0.0)))
        return _STEFAN * np.sqrt(index) * (index > _LEAST_FROST)


def weather_of(
    daily: DailyWeather,
    days: np.ndarray,
    today: int,
    elevation: float,
    wind_height: float | None,
    log: Log,
) -> Weather:
    """Give the weather of some ``days``, as ordinals. Those from ``today`` on are a forecast."""
    wind = fao.wind_at_2m(daily[WIND], wind_height or daily.wind_height or 2)
    vapour = _vapour(daily)
    ways = _ways(daily, vapour, wind, elevation)
    way = np.isfinite(ways).argmax(axis=0)
    own = ways[way, np.arange(len(way))]
    if np.isnan(own).all():
        raise InputError(f"No day of {daily.name} has enough weather. Check it for gaps.")
    lowest = 100 * vapour / fao.saturation_pressure(daily[f"highest {TEMPERATURE}"])  # eq. 63
    lowest = np.where(np.isnan(daily[f"lowest {HUMIDITY}"]), lowest, daily[f"lowest {HUMIDITY}"])
    row = (days - daily.days[0]).astype(int)

    def each(values: np.ndarray) -> np.ndarray:
        return np.r_[values, np.nan][row.clip(0, len(values))]

    et0 = each(own)
    is_past = days < today
    _tell_ways(each(np.where(np.isnan(own), np.nan, way))[days <= today], log)
    _tell_missing(daily, days[is_past & np.isnan(et0)], log)
    rain = each(daily[RAIN])
    is_unknown = np.isnan(each(daily["whole rain"]))
    if RAIN not in daily.values:
        log.warn(
            f"{daily.name} has no column of rain, so none is taken to have fallen. If some did, "
            "add a column rain (mm), or name it in COLUMNS."
        )
    elif len(lacking := days[is_past & is_unknown & np.isfinite(et0)]):
        log.warn(f"{daily.name} lacks all or part of the rain of {_spans(lacking)}, taken as none.")
    ahead = int(np.sum(np.isfinite(et0) & (days > today)))
    log.note(
        f"After {date_of(today)}, "
        + f"the table's rows up to {date_of(days[np.isfinite(et0)][-1])} are the forecast. Then "
        * bool(ahead)
        + f"the mean of the last {RECENT} days stands in for the weather, without rain."
    )
    return Weather(
        _filled(et0, float(np.nanmean(own))),
        np.nan_to_num(each(np.take(list(_ERRORS.values()), way) + 0 * own), nan=_FILLED_ERROR),
        np.nan_to_num(rain),
        _UNKNOWN_RAIN * (is_unknown & is_past),
        _filled(each(wind), _USUAL_WIND),
        _filled(each(lowest), _USUAL_HUMIDITY),
        _filled(each(daily[f"highest {TEMPERATURE}"] + daily[f"lowest {TEMPERATURE}"]) / 2, np.nan),
    )


def _vapour(daily: DailyWeather) -> np.ndarray:
    """In kPa, by the best that each day has (FAO-56, eq. 14, 17, 18 and 19)."""
    hot, cold = (
        fao.saturation_pressure(daily[f"{e} {TEMPERATURE}"]) for e in ("highest", "lowest")
    )
    most, least = (daily[f"{end} {HUMIDITY}"] / 100 for end in ("highest", "lowest"))
    each = np.array(
        [
            daily[VAPOUR],
            fao.saturation_pressure(daily[DEW]),
            (cold * most + hot * least) / 2,
            cold * most,
            (hot + cold) / 2 * daily[HUMIDITY] / 100,
        ]
    )
    return each[np.isfinite(each).argmax(axis=0), np.arange(len(hot))]


def _ways(
    daily: DailyWeather, vapour: np.ndarray, wind: np.ndarray, elevation: float
) -> np.ndarray:
    """A row for each of the ``_ERRORS``, with NaN on the days that it lacks something for."""
    highest, lowest = (daily[f"{end} {TEMPERATURE}"] for end in ("highest", "lowest"))
    above_air = daily.above_air
    by_sunshine = (0.25 + 0.5 * daily[SUNSHINE] / (daily.daylight + 1e-9)) * above_air  # eq. 35
    solar = np.where(np.isnan(daily[SOLAR]), by_sunshine, daily[SOLAR])
    measured = np.array([vapour, solar, wind])
    estimates = [
        fao.saturation_pressure(lowest),  # eq. 48
        0.16 * np.sqrt((highest - lowest).clip(0)) * above_air,  # eq. 50
        0 * highest + _USUAL_WIND,
    ]
    some = np.where(np.isnan(measured) & np.isfinite(measured).any(axis=0), estimates, measured)
    full, partly = (
        fao.penman_monteith(highest, lowest, v, s, w, above_air, elevation)
        for v, s, w in (measured, some)
    )
    return np.array([daily[ET0].clip(0), full, partly, fao.hargreaves(highest, lowest, above_air)])


def _filled(values: np.ndarray, usual: float) -> np.ndarray:
    """A day that lacks its value gets the mean of the recent ones, so no later day changes it."""
    known = np.flatnonzero(np.isfinite(values))
    filled = values.copy()
    for day in np.flatnonzero(np.isnan(values)):
        recent = values[known[known < day][-RECENT:]]
        filled[day] = recent.mean() if len(recent) else usual
    return filled


def _tell_ways(way: np.ndarray, log: Log) -> None:
    for number, name in enumerate(_ERRORS):
        count = int(np.sum(way == number))
        if count:
            tell = log.warn if number > 1 and count > RECENT else log.note
            wider = ", with a wider error" * (number > 1)
            tell(f"On {count:,} days, the reference evapotranspiration is from {name}{wider}.")


def _tell_missing(daily: DailyWeather, missing: np.ndarray, log: Log) -> None:
    if not len(missing):
        return
    if max(map(len, _runs(missing))) > MOST_MISSING:
        raise InputError(
            f"{daily.name} lacks the weather of {_spans(missing)}, and at most {MOST_MISSING} days "
            "in a row can be filled in. Add them from another station, or choose an earlier DATE."
        )
    log.warn(
        f"{daily.name} lacks the weather of {_spans(missing)}. The days before stand in, without "
        "rain, and the error is wider."
    )


def _runs(days: np.ndarray) -> list[np.ndarray]:
    return np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)


def _spans(days: np.ndarray) -> str:
    ends = (dict.fromkeys(str(date_of(day)) for day in run[[0, -1]]) for run in _runs(days))
    return list_some([" to ".join(pair) for pair in ends], 8)
