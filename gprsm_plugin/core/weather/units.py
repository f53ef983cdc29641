"""The unit of a column of weather: as its heading says, or else as its values show."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..values.numerals import rounded
from .columns import DEW, ET0, HUMIDITY, RAIN, SOLAR, SUNSHINE, TEMPERATURE, VAPOUR, WIND


class Unit(NamedTuple):
    """Its values become ours as (value + ``offset``) x ``factor``."""

    name: str
    #: How headings write it.
    pattern: str
    factor: float = 1.0
    offset: float = 0.0


_ALONE = r"(?<![a-z])(%s)(?![a-z])"
_PER_M2 = r" ?[/_ .·]? ?(sq ?)?m"
_DEGREES = (
    Unit("°C", _ALONE % "c|celsius|degc|airtc"),
    Unit("°F", _ALONE % "f|fahrenheit|degf", 5 / 9, -32),
    Unit("K", _ALONE % "k|kelvin", 1, -273.15),
)
_DEPTHS = (
    Unit("mm", _ALONE % r"mm|millimet\w+|l/m"),
    Unit("inches", _ALONE % 'in(?! [\\dm])|inch|inches|"', 25.4),
    Unit("cm", _ALONE % "cm", 10),
)
#: The first of each is ours. Radiation and wind are turned into MJ/m² a day and m/s.
UNITS = {
    TEMPERATURE: _DEGREES,
    DEW: _DEGREES,
    RAIN: _DEPTHS,
    ET0: _DEPTHS,
    HUMIDITY: (Unit("percent", "%|percent"), Unit("fractions", "fraction", 100)),
    VAPOUR: (Unit("kPa", "kpa"), Unit("hPa", "hpa|mb", 0.1), Unit("Pa", _ALONE % "pa", 0.001)),
    SUNSHINE: (
        Unit("hours", _ALONE % "h|hrs?|hours?"),
        Unit("minutes", _ALONE % "min|minutes", 1 / 60),
        Unit("seconds", _ALONE % "s|seconds", 1 / 3600),
    ),
    WIND: (
        Unit("m/s", _ALONE % r"m ?/ ?s(ec)?|ms|mps|m s|meters/second"),
        Unit("km/h", r"km ?/ ?h|kmh|kph", 1 / 3.6),
        Unit("mph", r"mph|mi ?/ ?h|mp/h", 0.44704),
        Unit("knots", _ALONE % "kn|kts?|knots", 0.51444),
        Unit("km a day", _ALONE % "km", 1 / 86.4),
        Unit("miles a day", _ALONE % "mi|miles", 1.609344 / 86.4),
    ),
    SOLAR: (
        Unit("MJ/m²", "mj"),
        Unit("kWh/m²", "kw ?-?h", 3.6),
        Unit("kW/m²", "kw", 86.4),
        Unit("W/m²", rf"(?<![a-z])(w{_PER_M2}|slrw|watts?)", 0.0864),
        Unit("J/cm²", "j ?/ ?cm", 0.01),
        Unit("langleys", _ALONE % "ly|langleys?|cal", 0.04184),
        Unit("Wh/m²", _ALONE % "wh", 0.0036),
        Unit("kJ/m²", "kj", 0.001),
        Unit("J/m²", rf"(?<![a-z])j{_PER_M2}", 1e-6),
    ),
}
#: What a day can have, in our units. Other values are codes for "missing".
LIMITS = {
    TEMPERATURE: (-60, 58),
    DEW: (-60, 40),
    RAIN: (0, 600),
    ET0: (0, 22),
    HUMIDITY: (0, 110),
    VAPOUR: (0, 7),
    SUNSHINE: (0, 24),
    WIND: (0, 40),
    SOLAR: (0, 45),
}
#: On bright days, this share of the radiation above the air reaches the ground.
_BRIGHT = (0.45, 0.85)


def stated_unit(quantity: str, heading: str) -> Unit | None:
    """Find the unit that a heading names, also in tenths."""
    text = heading.lower().rpartition(" / ")[2]
    unit = next((unit for unit in UNITS[quantity] if re.search(unit.pattern, text)), None)
    return _tenths(unit) if unit and re.search(r"(?<![\d<])0[.,]1 ?[a-z°]|tenths", text) else unit


def likely_unit(quantity: str, values: np.ndarray, heading: str, is_us: bool, where: str) -> Unit:
    """Tell a unit from the days' values, or ask for it. Radiation is a share of that above the air.

    ``is_us`` says that the table's temperatures are in °F.
    """
    named = {unit.name: unit for unit in UNITS[quantity]}
    usual, high = np.nanquantile(values, (0.5, 0.95))
    fits: dict[Unit, bool]
    if quantity in (TEMPERATURE, DEW):
        is_kelvin = np.nanmin(np.abs(values)) > 220 and high < 325
        fits = {
            named["K"]: is_kelvin,
            named["°F"]: is_us or 55 < high < 125,
            named["°C"]: high < 48,
            _tenths(named["°C"]): high > 130,
        }
    elif quantity in (RAIN, ET0):
        most = np.nanmax(values)
        has_hundredths = bool(np.nan_to_num(values * 10 - np.round(values * 10)).round(6).any())
        is_small = most < (0.7 if quantity == ET0 else 3) and has_hundredths
        fits = {
            named["inches"]: is_us and most < (0.7 if quantity == ET0 else 8),
            named["mm"]: not is_small and (quantity == RAIN or high < 16),
        }
    elif quantity == WIND:
        is_run = "run" in heading.lower()
        fits = {
            named["miles a day" if is_us else "km a day"]: is_run or usual > 60,
            named["mph"]: is_us and usual < 25,
            named["m/s"]: usual < 4.5,
        }
    elif quantity == SOLAR:
        fits = {u: _BRIGHT[0] < high * u.factor < _BRIGHT[1] for u in named.values()}
    else:
        limit = LIMITS[quantity][1]
        by_size = sorted(named.values(), key=lambda unit: -unit.factor)
        fits = {unit: high * unit.factor <= limit for unit in by_size}
    if unit := next((unit for unit, fit in fits.items() if fit), None):
        return unit
    about = f", which is about {rounded(usual or high)}," * (quantity != SOLAR)
    raise InputError(
        f"The unit of {where}{about} cannot be told. Add it to the header in brackets, such as "
        f"({UNITS[quantity][0].name}) or ({UNITS[quantity][1].name})."
    )


def _tenths(unit: Unit) -> Unit:
    return Unit(f"tenths of {unit.name}", "", unit.factor / 10, unit.offset * 10)
