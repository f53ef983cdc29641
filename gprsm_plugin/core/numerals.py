"""Numbers, dates and measures as people write them."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple, SupportsFloat

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_MONTHS = [name[:3].lower() for name in MONTHS]
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:[-/. ]+|(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z]))(\d\d?|[a-z]{3,9})"
    r"(?:st|nd|rd|th)?(?:[-/., ]+|(?<=[a-z]))(\d{1,4})(?!\d)",
    re.ASCII,
)
#: A lone point or comma is the decimal mark.
_GROUPED = re.compile(r"-?\d{1,3}(?![.,]\d+$)([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_TIME = re.compile(r"(?<![\d:+])(\d\d?)[:h](\d\d)(?::(\d\d))?(?:[.,:]\d+)?(?: ?([ap])(?:\.?m)?\b)?")

GALLON = 3.785411784  # litres


def parse_number(text: str) -> float | None:
    """A finite number written with a decimal point or comma, or None."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse_numbers(text: str) -> list[float] | None:
    """Read "0.2,0.4", "0.2 0.4" or "0,2; 0,4". None if anything else is in it."""
    has_decimal_commas = "." not in text and re.search(r"\d,\d.*[;\s]|^0,\d+$", text.strip())
    words = re.findall(r"[^;\s]+" if has_decimal_commas else r"[^,;\s]+", text)
    numbers = [number for word in words if (number := parse_number(word.strip(","))) is not None]
    return numbers if len(numbers) == len(words) else None


def parse_cell(text: str) -> float | None:
    """Read a number also as spreadsheets show it: 25%, 1,200.5, and (1.5) or 1.5- for -1.5."""
    text = unicodedata.normalize("NFKC", text).rstrip("% ")
    grouped = _GROUPED.fullmatch(text)
    text = text.replace(grouped[1], "") if grouped else text
    return parse_number(re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text))


def parse_date(text: str) -> datetime.date | None:
    """Read a date, which a time may follow. None too if day or month could come first."""
    dates = possible_dates(text)
    return dates.pop() if len(dates) == 1 else None


def possible_dates(text: str) -> set[datetime.date]:
    """Give the dates that a text may begin with."""
    return set(dates_by_order(text).values())


def dates_by_order(text: str, short_year: bool = False) -> dict[str, datetime.date]:
    """Read the date that a text begins with in each order that fits: "ymd", "dmy" or "mdy".

    Its year has four digits, unless it may be a ``short_year``.
    """
    from dateutil.parser import parse  # the dialogs are built without it

    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text.lower())
    match = _DATE.match(text)
    dates = {}
    for order in ("ymd", "dmy", "mdy") if match else ():
        part = dict(zip(order, match.groups() if match else ()))
        with suppress(ValueError, OverflowError):
            date = parse("{m} {d} {y}".format(**part)).date()
            # dateutil tries other orders where this one does not fit.
            is_in_order = date.day == int(part["d"]) and date.year % 100 == int(part["y"]) % 100
            is_month = part["m"].isdigit() or part["m"][:3] in _MONTHS
            if is_in_order and is_month and len(part["y"]) in (4, 2 * short_year):
                dates[order] = date
    return dates


def dates_in(name: str, short_year: bool = False) -> set[datetime.date]:
    """Find what a date anywhere in a name may mean, as in plot_20250512 or May12_2025."""
    text = name.replace("_", "-").lower()
    starts = re.finditer(r"(?<!\d)\d|(?<![a-z])[a-z]", text)
    found = [set(dates_by_order(text[start.start() :], short_year).values()) for start in starts]
    return min(filter(None, found), key=len, default=set())


def date_in(name: str) -> datetime.date | None:
    """Find a date anywhere in a name. None too if day or month could come first."""
    dates = dates_in(name)
    return dates.pop() if len(dates) == 1 else None


def time_in(text: str) -> datetime.time | None:
    """Find a time of day, as in 14:30, 14h30 or 2:30:00 PM."""
    match = _TIME.search(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    return clock_time(hour % 12 + 12 * (match[4] == "p") if match[4] else hour, minute, second)


def clock_time(hour: int, minute: int, second: int) -> datetime.time | None:
    """Make a time of day; None if there is no such time."""
    with suppress(ValueError):
        return datetime.time(hour, minute, second)
    return None


def rounded(number: SupportsFloat, digits: int = 2, sign: bool = False) -> str:
    """Write so many significant digits as people do: 0.034 or 1,200, never 1.2e+03."""
    number = float(number)
    if not number or not math.isfinite(number):
        return f"{number or 0:g}"
    mantissa, exponent = f"{number:{'+' * sign}.{digits - 1}e}".split("e")
    if not -7 < int(exponent) < 12:
        return f"{mantissa} \u00d7 10{str(int(exponent)).translate(_RAISED)}"
    text = f"{float(f'{mantissa}e{exponent}'):{'+' * sign},.{max(digits - 1 - int(exponent), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def as_share(given: float) -> float:
    """Read a share that was typed as 0.35, or in percent as 35. A 1 is all of it."""
    return given / 100 if given > 1 else given


def percent(share: float) -> str:
    """Write a share in whole percent, but 0 % only for none and 100 % only for all."""
    if not math.isfinite(share):
        return "unknown"
    text = f"{100 * share:,.0f}"
    if text in ("0", "-0"):
        text = rounded(100 * share, 1) if abs(share) >= 0.001 or not share else "under 0.1"
    elif text == "100" and share < 1 - 1e-9:
        text = f"{math.floor(1000 * share) / 10:g}"
    return f"{text} %"


def long_date(date: datetime.date) -> str:
    """Write a date as 12 May 2025."""
    return f"{date.day} {MONTHS[date.month - 1]} {date.year}"


class Measure(NamedTuple):
    """A unit, and how many of ours it is."""

    name: str
    size: float = 1.0

    def number(self, value: float) -> str:
        """Write a value that is in our unit in this one, to better than a percent. NaN is ""."""
        return rounded(value / self.size, 3) if value == value else ""

    def whole(self, value: float) -> str:
        """Write it with the unit's name, about as exact as a whole one of ours."""
        return f"{value / self.size:.{0 if self.size == 1 else 2}f} {self.name}"

    def __call__(self, value: float) -> str:
        """Write it with the unit's name."""
        return f"{self.number(value)} {self.name}"


class Measures(NamedTuple):
    """Ours are mm, m, m², m³, litres and m³/h."""

    depth: Measure
    length: Measure
    area: Measure
    volume: Measure
    small_volume: Measure
    flow: Measure


METRIC = Measures(*map(Measure, ("mm", "m", "m²", "m³", "l", "m³/h")))
US = Measures(
    Measure("in", 25.4),
    Measure("ft", 0.3048),
    Measure("acres", 4046.8564224),
    Measure("gallons", GALLON / 1000),
    Measure("gallons", GALLON),
    Measure("gpm", GALLON * 60 / 1000),
)


def measures_of(unit: str, area: float = 0.0) -> Measures:
    """Choose them by the unit of depth, "mm" or "in". A large ``area`` in m² is told in ha."""
    if unit == "in":
        return US
    return METRIC._replace(area=Measure("ha", 10_000)) if area >= 20_000 else METRIC
