"""The table of waterings: a date, an amount and, if wanted, a block."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..tables import Table
from ..tables.names import is_named, key, words
from ..tables.times import date_of, is_time_field, times_of
from ..values.numerals import parse_number, rounded

_AMOUNT = r"mm|in|inch(es)?|amount|depth|irrig\w*|water\w*|applied|application|dose|gross|net|riego"
_BLOCK = "blocks?|zone|plot|field|valve|parcel|sector|station|name"
#: How headings write a unit, and its millimetres.
_UNITS = {
    r"m[3³] ?(/|_|per) ?_?ha": ("m³/ha", 0.1),
    r"(?<![a-z])(mm|l ?/ ?m)(?![a-z])": ("mm", 1.0),
    r"(?<![a-z])(in|inch|inches)(?![a-z])": ("inches", 25.4),
    r"(?<![a-z])cm(?![a-z])": ("cm", 10.0),
}
_NO_DEPTH = r"m|hours?|hrs?|h|min|minutes|l|litres?|liters?|gal|gallons"
#: No one watering is deeper, mm.
_MOST = 400


def block_key(name: object) -> str:
    """Fold a block's name, so that 3, 03 and 3.0 are one, as North and north are."""
    number = parse_number(text := key(str(name)))
    return text if number is None else f"{number:.15g}"


def block_numbers(table: Table, blocks: Sequence[object], field: str = "") -> np.ndarray | None:
    """Give each row's place among the ``blocks``: -1 for all, and -2 for one that is not there.

    None if the table has no column of blocks. That may be named ``field``, as in their layer.
    """
    own = (
        name for name in table.fields if is_named(name, _BLOCK) and not name.startswith("field_")
    )
    if not (field := field if field and table.has(field) else next(own, "")):
        return None
    known = {"": -1, "all": -1} | {block_key(name): k for k, name in enumerate(blocks)}
    return np.array([known.get(block_key(text), -2) for text in table.texts(field)], int)


class Waterings:
    """The ``day`` of each row as an ordinal, and its ``amount`` in mm."""

    def __init__(self, table: Table, near: Sequence[datetime.date], log: Log) -> None:
        self._table = table
        self.day = self.amount = np.zeros(0)
        if not len(table):
            log.warn(f"{table.name} lists no waterings.")
            return
        self.amount = _millimetres(table, log)
        self.day = times_of(table, near, log).day
        lacking = table.row_numbers[np.isnan(self.amount + self.day)]
        if len(lacking):
            raise InputError(
                f"In {table.name}, these rows lack a date or an amount: "
                f"{list_some(list(map(str, lacking)))}. Give each a date like 2025-05-12 and a "
                "number, or delete it."
            )

    def by_day(
        self, days: np.ndarray, blocks: Sequence[object], field: str, log: Log
    ) -> np.ndarray:
        """Give the mm put on, with a row for each of the ``days`` and a column for each block."""
        given = np.zeros((len(days), max(len(blocks), 1)))
        rows = (self.day - days[0]).astype(int)
        for row, column, depth in zip(rows, _blocks(self._table, blocks, field), self.amount):
            if 0 <= row < len(days):
                given[row, slice(None) if column < 0 else column] += depth
        if (rows < 0).any():
            tell = log.note if given.any() else log.warn
            tell(f"Waterings before {date_of(days[0])}, when the balance begins, are not used.")
        dry = [str(name) for name, mm in zip(blocks, given.sum(axis=0)) if not mm]
        if dry and given.any():
            log.warn(f"{self._table.name} has no watering for the blocks named {list_some(dry)}.")
        return given


def _blocks(table: Table, blocks: Sequence[object], field: str) -> np.ndarray:
    block = block_numbers(table, blocks, field)
    if block is None:
        return np.full(len(table), -1)
    if (block > -2).all():
        return block
    column = (
        field
        if field and table.has(field)
        else next(n for n in table.fields if is_named(n, _BLOCK))
    )
    names = list(dict.fromkeys(table.texts(column)[block == -2]))
    if not blocks and len(names) == 1:  # it is the field's own name
        return np.full(len(table), -1)
    remedy = (
        f"BLOCKS has {list_some(list(map(str, blocks)))}. Correct the names, or choose another "
        "BLOCK_FIELD."
        if blocks
        else "Give their polygons as BLOCKS."
    )
    raise InputError(f"{table.name} waters blocks that are not known: {list_some(names)}. {remedy}")


def _millimetres(table: Table, log: Log) -> np.ndarray:
    numeric = [n for n in table.fields if np.isfinite(table.numbers(n)).any()]
    numeric = [
        n for n in numeric if n.lower() == "mm" or not (is_time_field(n) or is_named(n, _BLOCK))
    ]
    stated = (
        (n, u) for w, u in _UNITS.items() for n in numeric if re.search(w, table.heading(n).lower())
    )
    field, unit = next((pair for pair in stated if "rain" not in words(pair[0])), ("", None))
    field = field or next((name for name in numeric if is_named(name, _AMOUNT)), "")
    if not field or (not unit and is_named(table.heading(field), _NO_DEPTH)):
        raise InputError(
            f"{table.name} has no column with the depth of each watering, but "
            f"{list_some(table.fields, 12)}. Add one called mm or inches. One mm is a litre on a "
            "square metre."
        )
    amount = table.numbers(field)
    if unit is None:
        if np.nanmax(amount) < 5:
            raise InputError(
                f"'{field}' in {table.name} is about {rounded(np.nanmedian(amount))}, which may be "
                "mm or inches. Add its unit to the header in brackets."
            )
        log.warn(f"'{field}' in {table.name} names no unit, and is read in mm.")
    name, factor = unit or ("mm", 1.0)
    if (odd := (amount < 0) | (amount * factor > _MOST)).any():
        raise InputError(
            f"Row {table.row_numbers[odd][0]} of {table.name} has a watering of "
            f"{amount[odd][0]:g} {name}, which cannot be. Check the value and its unit."
        )
    log.note(f"'{field}' in {table.name} is the depth of each watering, in {name}.")
    return amount * factor
