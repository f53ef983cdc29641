"""Numbers and dates as people write them."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from contextlib import suppress
from typing import SupportsFloat

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_MONTHS = [name[:3].lower() for name in MONTHS]
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})(?!\d)", re.ASCII
)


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
    """Read a number also as spreadsheets show it: 25%, and (1.5) or 1.5- for -1.5."""
    text = unicodedata.normalize("NFKC", text).rstrip("% ")
    return parse_number(re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text))


def parse_date(text: str) -> datetime.date | None:
    """Read a date, which a time may follow. None too if day or month could come first."""
    dates = possible_dates(text)
    return dates.pop() if len(dates) == 1 else None


def possible_dates(text: str) -> set[datetime.date]:
    """Give the dates that a text may begin with."""
    if not (match := _DATE.match(text.lower())):
        return set()
    first, middle, last = match.groups()
    dates = set()
    for year, month, day in (first, middle, last), (last, middle, first), (last, first, middle):
        month = str(_MONTHS.index(month[:3]) + 1) if month[:3] in _MONTHS else month
        with suppress(ValueError):
            dates.add(datetime.datetime.strptime(f"{year}-{month}-{day}", "%Y-%m-%d").date())
    return dates


def date_in(name: str) -> datetime.date | None:
    """Find a date anywhere in a name, as in plot_2025-05-12 or 20250512."""
    text = re.sub(r"(?<!\d)((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", name.replace("_", "-"))
    starts = re.finditer(r"(?<!\d)\d|(?<![a-z])[a-z]", text.lower())
    return next(filter(None, (parse_date(text[start.start() :]) for start in starts)), None)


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
