"""The weather of every day that a water balance runs through, with what had to stand in."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..tables.times import date_of
from . import evapotranspiration as fao
from .station import (
    DEW,
    ET0,
    HUMIDITY,
    RAIN,
    SOLAR,
    SUNSHINE,
    TEMPERATURE,
    VAPOUR,
    WIND,
    DailyWeather,
)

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
        if count := int(np.sum(way == number)):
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
