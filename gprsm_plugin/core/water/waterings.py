"""The table of waterings: a date, an amount and, if wanted, a block."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection

import numpy as np

from ..errors import InputError
from ..io.headings import (
    LOOSE,
    PARTLY,
    SAID,
    Column,
    amounts,
    columns_of,
    how_to_say,
    is_against,
    surest,
    units_in,
    without_unit,
)
from ..io.table import Table
from ..io.times import date_of, times_of
from ..log import Log, list_some
from .blocks import ALL, UNKNOWN, Blocks, block_column, block_numbers

WATERING = "watering"
#: No one watering is deeper, mm.
_MOST = 400


class Waterings:
    """For each watering: its ``day`` as an ordinal, its ``block`` or ``ALL``, and its ``mm``."""

    def __init__(
        self, table: Table, blocks: Blocks | None, near: Collection[datetime.date], log: Log
    ) -> None:
        self._table = table
        self._blocks = blocks
        self._log = log
        self.day = self.block = self.mm = np.zeros(0, int)
        if not len(table):
            log.warn(f"{table.name} lists no waterings.")
            return
        day = times_of(table, near, log).day
        each = self._columns()
        mm = np.array([self._millimetres(column, block) for column, block in each])
        is_given = mm > 0
        lacking = table.row_numbers[is_given.any(axis=0) & np.isnan(day)]
        if len(lacking):
            raise InputError(
                f"In {table.name}, these rows lack a date: {list_some(list(map(str, lacking)))}. "
                "Give each one like 2025-05-12, or delete it."
            )
        self.day = np.broadcast_to(day, mm.shape)[is_given]
        self.block = np.array([block for _, block in each])[is_given]
        self.mm = mm[is_given]

    def by_day(self, days: np.ndarray) -> np.ndarray:
        """Give the mm put on, with a row for each of the ``days`` and a column for each block."""
        names = self._blocks.names if self._blocks else ["all"]
        given = np.zeros((len(days), len(names)))
        rows = (self.day - days[0]).astype(int)
        for row, block, mm in zip(rows, self.block, self.mm):
            if 0 <= row < len(days):
                given[row, slice(None) if block == ALL else block] += mm
        if (rows < 0).any():
            tell = self._log.note if given.any() else self._log.warn
            tell(f"Waterings before {date_of(days[0])}, when the balance begins, are not used.")
        dry = [str(name) for name, mm in zip(names, given.sum(axis=0)) if not mm]
        if dry and given.any():
            self._log.warn(f"{self._table.name} has no watering for block {list_some(dry)}.")
        return given

    def _columns(self) -> list[tuple[Column, np.ndarray]]:
        """The one with the amounts, or one for each block; and the block of each of their rows."""
        table = self._table
        named = {one.field: one for one in columns_of(table, WATERING)}
        is_said = any(one.rank == SAID for one in named.values())
        every = [
            named.get(field) or Column(field, PARTLY, units_in(table.heading(field)), [], None)
            for field in table.fields
            if (field not in table.understood and not is_said) or field in named
        ]
        names = self._blocks.names if self._blocks else []
        headed = block_numbers([without_unit(one.field).strip(" _,()[]") for one in every], names)
        if (headed >= 0).any() and not is_said:
            return [(one, np.full(len(table), k)) for one, k in zip(every, headed) if k >= 0]
        every = [one for one in every if one.rank == SAID or not is_against(one.field, WATERING)]
        for kind in ("length", "volume", None):
            fitting = [one for one in every if getattr(one.unit(), "kind", None) == kind]
            column = surest(table, WATERING, [one for one in fitting if kind or one.rank <= LOOSE])
            if column:
                return [(column, self._rows_blocks(column.field))]
        raise InputError(
            f"{table.name} has no column with the depth or the volume of each watering, but "
            f"{list_some(table.fields, 12)}. Add one in mm, inches or m³. Hours times the system's "
            f'mm/h are mm. If it has one, set COLUMNS to "{WATERING} = heading (mm)".'
        )

    def _rows_blocks(self, amount: str) -> np.ndarray:
        table = self._table
        field = block_column(table, self._blocks, amount)
        texts = table.texts(field)
        names = self._blocks.names if self._blocks else []
        block = block_numbers(texts, names)
        unknown = list(dict.fromkeys(texts[block == UNKNOWN]))
        if unknown and (names or len(unknown) > 1):  # else it is the field's own name
            remedy = "Give their polygons as BLOCKS."
            if names:
                remedy = f"BLOCKS has {list_some(list(map(str, names)))}. Correct the names."
            raise InputError(
                f"'{field}' in {table.name} has blocks that are not known: {list_some(unknown)}. "
                f'{remedy} If it holds no blocks, set COLUMNS to "block = none".'
            )
        return np.maximum(block, ALL)

    def _millimetres(self, column: Column, block: np.ndarray) -> np.ndarray:
        """An empty cell is a day without a watering."""
        table = self._table
        amount, column = amounts(table, column)
        where = f"'{column.field}' in {table.name}"
        remedy = how_to_say(table, WATERING, column.field, "mm")
        unit = column.unit("length", "volume")
        if unit is None and np.fmax.reduce(amount, initial=0) < 5 and np.nansum(amount):
            raise InputError(f"{where} may be mm or inches. {remedy}")
        if unit is None:
            self._log.warn(f"{where} names no unit, and is read in mm.")
            unit = units_in("mm")[0]
        mm = amount * unit.factor
        if unit.kind == "volume" and self._blocks:
            areas = [shape.area for shape in self._blocks.shapes]
            mm /= np.r_[areas, sum(areas)][block]
        elif unit.kind != "length" or unit.hours not in (0, 24):
            raise InputError(f"{where} is in {unit.name}. Give it in mm, or in m³ with BLOCKS.")
        texts = table.texts(column.field)
        grouped = [text for text in texts if re.match(r"[1-9]\d{0,2}[.,]\d{3}(?![\d.,])", text)]
        if grouped and unit.kind == "volume" and np.nanmax(mm) < 1:
            raise InputError(
                f"{where} has {grouped[0]}, which may be thousands or decimals. Write it without "
                "a mark between the thousands."
            )
        is_odd = (mm < 0) | (mm > _MOST) | (np.isnan(mm) & ~np.isin(texts, ("", "-")))
        if is_odd.any():
            raise InputError(
                f"Row {table.row_numbers[is_odd][0]} of {table.name} has a watering of "
                f"'{texts[is_odd][0]}' in {unit.name}, which cannot be. Check it and its unit."
            )
        table.understood[column.field] = WATERING, unit.name, f"{np.nansum(mm):,.0f} mm in all rows"
        return mm
