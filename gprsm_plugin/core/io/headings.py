"""What each column of a table holds: as the user says, as a service names it, or in plain words.

The known headings are in headings.csv, and the units in units.csv. See docs/development.md.
"""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ..errors import InputError
from ..log import list_some
from ..numerals import parse_cell
from .table import Table, key, words
from .units import depths_in

#: How surely a heading means a quantity. The last has a word of it among others that are unknown.
SAID, SERVICE, PLAIN, LOOSE, PARTLY = range(5)
#: A table is a service's if it has so many of its headings.
_TELLING = 3
#: The hours in each time that a rate can be per.
_HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1, "d": 24}
_TIME = r"s|sec|second|min|h|hr|hour|d|day"
_TENTHS = re.compile(r"(?<![\d<])0[.,]1 ?(?=mm|m/s|[^m\W\d]|°)|tenths(?: of)?")
_HEIGHT = re.compile(r"\d[\d.,]* ?(?:[cm]?m|in|ft)(?![a-z/^\d])", re.I)
_BRACKETS = re.compile(r"[(\[].*?[)\]]")


class Unit(NamedTuple):
    """A value becomes (value + ``offset``) x ``factor``, in mm, litres, °C, kPa, MJ/m² or hours."""

    name: str
    kind: str
    factor: float
    offset: float
    #: The hours that a rate is per, or else 0.
    hours: float


class Column(NamedTuple):
    """A field that may hold some quantity."""

    field: str
    rank: int
    #: Those that its heading states; the units that its service has, metric and US; and its top
    #: and bottom or its height in metres.
    units: list[Unit]
    usual: list[Unit]
    depths: tuple[float, float] | None

    def unit(self, *kinds: str) -> Unit | None:
        """Give the last stated unit of these kinds, or else any."""
        return next((one for one in self.units[::-1] if one.kind in kinds), [None, *self.units][-1])


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader(Path(__file__).with_name(name).read_text("utf-8").splitlines()))[1:]


def _plain_words() -> dict[str, dict[str, int]]:
    """By quantity, the rank of each way to write it: also with max, min or avg before or after."""
    found: dict[str, dict[str, int]] = {}
    for names, quantity, _, source in _rows("headings.csv"):
        if source.endswith("words"):
            rank = PLAIN if source == "words" else LOOSE
            found.setdefault(quantity, {}).update(dict.fromkeys(names.split("|"), rank))
    statistics = {name: found.pop(name) for name in ("highest", "lowest", "mean")}
    for quantity, statistic in product(found, statistics):
        ranks = found.get(f"{statistic} {quantity}".removeprefix("mean "), {})
        for (name, rank), word in product(list(found[quantity].items()), statistics[statistic]):
            ranks |= {name + word: rank, word + name: rank}
    return found


def _service_patterns() -> Iterator[tuple[str, str, str, str]]:
    """For each heading of a service: its pattern, quantity, unit and source."""
    for names, quantity, unit, source in _rows("headings.csv"):
        for name in () if source.endswith("words") else names.split("|"):
            pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>\\d+)", re.escape(key(name)))
            yield pattern.replace(r"\#", r"\d+") + r"(?: ?[(\[].*)?", quantity, unit, source


_WORDS = _plain_words()
_QUANTITIES = [name for name in _WORDS if not name.startswith(("not ", "filler", "other"))]
_SERVICES = list(_service_patterns())
_UNITS = _rows("units.csv")
_SPELLINGS = "|".join(f"(?P<u{number}>{row[2]})" for number, row in enumerate(_UNITS))
_PER = rf"(?P<per>(?: ?/ ?|[ _]per[ _])(?:{_TIME})|[ _*.](?:{_TIME})\^?-1)?"
_UNIT = re.compile(rf"(?<![a-z0-9])(?:in )?(?:{_SPELLINGS}){_PER}(?![a-z0-9])", re.I)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    text = re.sub(
        r"(?i)(?<=[a-z])(?<!c)(?: ?/ ?| per |[ _*·.])?(?:sq\.? ?m|m\^?-?2)(?![a-z\d])", "/m2", text
    )
    return re.sub(r"(?i)(?<=et)_?0", "o", text)


def units_in(text: str) -> list[Unit]:
    """Find the units that a text names, also as rates and in tenths."""
    text = _tidy(text).lower()
    tenth = 10 if _TENTHS.search(text) else 1
    found = []
    for match in _UNIT.finditer(_HEIGHT.sub(" ", _TENTHS.sub(" ", text).replace("/10 cm", "/dm"))):
        name, kind, _, *numbers = next(row for k, row in enumerate(_UNITS) if match[f"u{k}"])
        factor, offset, hours = map(float, numbers)
        if match["per"]:
            time = words(match["per"])[-1]
            name, hours = f"{name}/{time}", _HOURS[time[0]]
        name = f"0.1 {name}" if tenth > 1 else name
        found.append(Unit(name, kind, factor / tenth, offset * tenth, hours))
    return found


def without_unit(name: str) -> str:
    """Take any unit and height out of a heading."""
    return _UNIT.sub(" ", _HEIGHT.sub(" ", _tidy(name)))


def is_against(name: str, quantity: str) -> bool:
    """Tell whether a heading has a word that makes it something else than a quantity."""
    against = {*_WORDS["other"], *_WORDS.get(f"not {quantity.split('est ')[-1]}", ())}
    return not against.isdisjoint(words(without_unit(name)))


def is_named_as(name: str, *quantities: str) -> bool:
    """Tell whether the words of a heading mean any of some quantities."""
    return any(plain_rank(name, quantity) in (PLAIN, LOOSE) for quantity in quantities)


def is_listed(table: Table, field: str) -> bool:
    """Tell whether a field is known to hold something that is not asked for."""
    return field in _of_services(tuple(table.fields)) or is_against(field, "rain")


@lru_cache(maxsize=10_000)
def plain_rank(name: str, quantity: str) -> int | None:
    """Tell how surely the words of a heading mean a quantity; None if they do not."""
    known = _WORDS.get(quantity, {})
    bare = without_unit(name)

    def rank_of(text: str, fillers: Container[str] = ()) -> int | None:
        return known.get("".join(word for word in words(text) if word not in fillers))

    found = rank_of(_tidy(name)) or rank_of(bare, _WORDS["filler"])
    if found or is_against(name, quantity):
        return found
    found = rank_of(_BRACKETS.sub("", name)) or rank_of(_BRACKETS.sub("", bare), _WORDS["filler"])
    return found or (PARTLY if known.keys() & words(bare) else None)


@lru_cache(maxsize=20)
def _of_services(fields: tuple[str, ...]) -> dict[str, tuple[int, str, str]]:
    """By field: the rank, the quantity, and the words for its unit and depth."""
    hits = [
        (field, row) for field in fields for row in _SERVICES if re.fullmatch(row[0], key(field))
    ]
    counts = Counter(row[-1] for _, row in hits)
    found = {}
    for field, (pattern, quantity, unit, source) in sorted(
        hits, key=lambda hit: counts[hit[1][-1]]
    ):
        match = re.fullmatch(pattern, key(field))
        rank = SERVICE if counts[source] >= _TELLING else LOOSE
        if match and quantity and (rank == SERVICE or len(field) > 3):
            depths = (f" {size} {name}" for name, size in match.groupdict().items())
            found[field] = rank, quantity, unit + "".join(depths)
    return found


def columns_of(table: Table, quantity: str) -> list[Column]:
    """List the fields that may hold a quantity, in the table's order."""
    said = table.said or {}
    found = []
    for field in filter(table.has, table.fields):
        heading = table.heading(field)
        rank = plain_rank(field, quantity)
        usual = ""
        surety, listed, unit = _of_services(tuple(table.fields)).get(field, (PARTLY, "", ""))
        if surety < (PARTLY if rank is None else rank) and listed == quantity:
            rank, usual = surety, unit
        elif surety == SERVICE:
            rank = None
        own, more = said.get(field, ("", ""))
        if own or any(quantity == one for one, _ in said.values()):
            rank = SAID if own == quantity else None
        if rank is not None:
            depths = depths_in(more) or depths_in(re.sub(r"0\.\d+ m[m/]", "", f"{usual} {heading}"))
            units = units_in(more) or units_in(usual * ("daylight" in usual)) or units_in(heading)
            found.append(Column(field, rank, units, units_in(usual), depths))
    return found


def choose(
    table: Table, quantity: str, fits: Callable[[Column], bool] = bool, worst: int = LOOSE
) -> Column | None:
    """Give the one column of a quantity that ``fits``, if any. Ask if two could be meant."""
    found = [one for one in columns_of(table, quantity) if one.rank <= worst]
    return surest(table, quantity, [one for one in found if one.rank == SAID or fits(one)])


def surest(table: Table, quantity: str, found: Sequence[Column]) -> Column | None:
    """Give the best ranked, or the one nearest to 2 m up. Ask if that leaves two that differ."""
    merits = [(one.rank, abs(one.depths[0] - 2) if one.depths else 0) for one in found]
    best = [one for one, merit in zip(found, merits) if merit == min(merits)]
    is_converted = len({one.units[-1] for one in best if one.units}) == len(best)
    if len({tuple(table.texts(one.field)) for one in best}) > 1 and not is_converted:
        fields = [one.field for one in best]
        raise InputError(
            f"In {table.name}, {list_some(list(map(repr, fields)), 8)} could each be the "
            f"{quantity}. {how_to_say(table, quantity, fields[0])}"
        )
    return next(iter(best), None)


def how_to_say(table: Table, quantity: str, field: str, unit: str = "") -> str:
    """Write the remedy for a column that is not understood."""
    unit = unit and f" ({unit})"
    if table.said is None:
        return f"Name only the right column '{quantity}{unit}'."
    return f'Say which it is in COLUMNS, as in "{quantity} = {field}{unit}".'


def amounts(table: Table, column: Column) -> tuple[np.ndarray, Column]:
    """Give a column's numbers, also from cells like 0.12 in. Their unit becomes the column's."""
    texts, rows = np.unique(table.texts(column.field).astype(str), return_inverse=True)
    cells = [re.fullmatch(r"(-?[\d.,]+)\s*([^\W\d_]\D*[23]?|°\D+)", text) for text in texts]
    written = sorted({one[2] for one in cells if one})
    units = {tuple(units_in(text)) for text in written}
    if len(units) > 1 or () in units:
        raise InputError(
            f"'{column.field}' in {table.name} is in {list_some(written)}. Write all of it in one "
            "unit, such as mm."
        )
    if units and not (column.rank == SAID and column.units):
        column = column._replace(units=list(units.pop()))
    numbers = [parse_cell(one[1] if one else text) for one, text in zip(cells, texts)]
    return np.array(numbers, float)[rows], column


def told(tables: Sequence[Table], columns: str) -> list[Table]:
    """Give the tables with what the user says of them, as in "rain = pr (mm); wind = none"."""
    said: list[dict[str, tuple[str, str]]] = [{} for _ in tables]
    for entry in filter(str.strip, re.split(r"[;\n]|,(?=[^,=;]+=)", columns)):
        name, _, rest = (part.strip(" \t\r\"'") for part in entry.partition("="))
        known = [one for one in _QUANTITIES if key(name) == one or plain_rank(name, one) == PLAIN]
        quantity = key(name) if key(name) in known else next(iter(known), "")
        if not (quantity and rest):
            raise InputError(
                f"'{entry.strip()}' in COLUMNS is not understood. Write a quantity, its heading "
                'and any unit, as in "rain = pr (mm); highest temperature = MX (F)".'
            )
        is_found = key(rest) == "none"
        for table, own in zip(tables, said):
            starts = [
                one for one in table.fields if re.match(rf"{re.escape(key(one))}(?!\w)", key(rest))
            ]
            field = max(starts, key=len, default="")
            if field or key(rest) == "none":
                own[field or f"no {quantity}"] = quantity, key(rest)[len(key(field)) :].strip()
            is_found |= bool(field)
        if not is_found:
            every = [field for table in tables for field in table.fields]
            raise InputError(f"COLUMNS names '{rest}'. Choose from {list_some(every, 40)}.")
    return [replace(table, said=own) for table, own in zip(tables, said)]
