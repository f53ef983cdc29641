"""Columns of any layer or table, with the places of its rows if it has any."""

from __future__ import annotations

import dataclasses
import math
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..numerals import parse_cell
from .crs import Crs, Frame
from .screening import KEEP_THEM, Screening, is_wild, name_values
from .shapes import write_points

#: The key of a column that is no field: the number of each row in its file.
ROW = "# row"


def tidy(text: str) -> str:
    """Remove invisible marks from a name, and leave single plain spaces inside it only."""
    return " ".join(unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).split())


def key(name: str) -> str:
    """Fold a name, so that two spellings of it are equal."""
    return tidy(name).casefold()


def words(name: str) -> list[str]:
    """Split a name into its words, in lower case and without numbers."""
    return re.findall(r"[^\W\d_]+", key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def is_named(name: str, pattern: str) -> bool:
    """Tell whether one of the words of a name is all of a regular expression."""
    return any(re.fullmatch(pattern, word) for word in words(name))


@dataclass(frozen=True)
class Table:
    """The columns of a layer or a table, and the places of its rows. See ``read_table``."""

    name: str
    #: The names of all its fields. Only those that a job asks for need be in ``columns``.
    fields: list[str]
    #: By the ``key`` of their names: floats, or else numbers, text, dates and None.
    columns: dict[str, np.ndarray]
    #: Rows of (x, y) in ``crs``, NaN where a row has no place.
    position: np.ndarray
    crs: Crs | None = None
    #: By field, what else the file says of it: in rows of units, or in a legend.
    remarks: dict[str, str] = dataclasses.field(default_factory=dict)
    #: By field: the quantity that the user says it is, and any unit. None if they cannot say.
    said: dict[str, tuple[str, str]] | None = None
    #: For the report, by each field that was read: its quantity, its unit, and a total or mean.
    understood: dict[str, tuple[str, str, str]] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.position)

    def only(self, rows: np.ndarray) -> Table:
        """Select some rows."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return replace(self, columns=columns, position=self.position[rows])

    def has(self, field: str) -> bool:
        """Tell whether it has a field, in any letter case."""
        return key(field) in self.columns

    def __getitem__(self, field: str) -> np.ndarray:
        """A field that the table lacks is all NaN."""
        return self.columns[key(field)] if self.has(field) else np.full(len(self), np.nan)

    @property
    def has_header(self) -> bool:
        """Whether any of its columns has a name of its own."""
        return any(name != f"field_{k}" for k, name in enumerate(self.fields, 1))

    @property
    def row_numbers(self) -> np.ndarray:
        """The number of each row, from 1, as a spreadsheet shows it."""
        return self.columns.get(ROW, np.arange(len(self)) + 1)

    def heading(self, field: str) -> str:
        """Give a field's name, with its unit and legend if the file has them."""
        return f"{field} {self.remarks.get(key(field), '')}".strip()

    @property
    def passed_over(self) -> str:
        """A sentence on the fields that were not ``understood``."""
        unused = [field for field in self.fields if field not in self.understood]
        return f"Columns that are not used: {list_some(unused, 60) or 'none'}."

    def require(self, *fields: str) -> None:
        """Refuse a table that lacks any of these fields."""
        for field in (field for field in fields if not self.has(field)):
            raise InputError(
                f"{self.name} has no field '{field}'. Choose another field or layer; this one has "
                f"{list_some(self.fields, 12) or 'none'}."
            )

    def numbers(self, field: str, log: Log | None = None) -> np.ndarray:
        """Give a column as numbers. With a ``log`` it must be there, and words in it are told."""
        if log:
            self.require(field)
        column = self[field]
        if column.dtype.kind == "f":
            return np.where(np.isfinite(column), column, np.nan)
        numbers = np.array(_each(column, lambda value: parse_cell(_text(value))), float)
        if log and (words := set(map(_text, column[np.isnan(numbers)])) - {""}):
            log.warn(
                f"In '{field}', these are not numbers and are left out: {list_some(sorted(words))}."
            )
        return numbers

    def screened(self, field: str, screening: Screening, log: Log) -> np.ndarray:
        """Give a column as numbers, with NaN for codes such as 9999999."""
        values = self.numbers(field, log)
        wild = is_wild(values, screening)
        if wild.any():
            log.warn(
                f"Wild values in '{field}' are left out: {name_values(values[wild])}. {KEEP_THEM}"
            )
        values[wild] = np.nan
        return values

    def texts(self, field: str) -> np.ndarray:
        """Give a column as text, with "" for no value."""
        return np.array(_each(self[field], _text) if self.has(field) else [""] * len(self), object)

    def distinct(self, field: str, rows: np.ndarray) -> set[float | None]:
        """The numbers that some rows have."""
        return {None if math.isnan(v) else v for v in np.unique(self.numbers(field)[rows]).tolist()}

    @property
    def placed(self) -> np.ndarray:
        """Which rows have a place. Some must."""
        return self._placed()[1]

    def frame(self, rows: np.ndarray | None = None) -> Frame:
        """Choose the frame for all rows that have a place, or for some ``rows`` that do."""
        crs, placed = self._placed()
        return Frame.around(self.position[placed if rows is None else rows], crs)

    def metres(self, frame: Frame, rows: np.ndarray | None = None) -> np.ndarray:
        """The places in a frame: of all rows, or of some that have one."""
        crs, placed = self._placed()
        if rows is not None:
            return frame.to_metres(self.position[rows], crs)
        position = self.position.copy()
        position[placed] = frame.to_metres(position[placed], crs)
        return position

    def _placed(self) -> tuple[Crs, np.ndarray]:
        placed = np.isfinite(self.position).all(axis=1)
        if not placed.any() and self.fields and not self.has_header:
            raise InputError(
                f"{self.name} has no header row. Add one that names its columns, such as "
                "longitude, latitude and vwc."
            )
        if not placed.any():
            raise InputError(
                f"No row of {self.name} has a position. Check the selection. Give a table the "
                "columns longitude and latitude, or make points of other coordinates with Create "
                "points layer from table."
            )
        if self.crs is None:
            raise InputError(f"{self.name} has no CRS. Give it one with Assign projection.")
        return self.crs, placed

    def with_columns(self, added: dict[str, np.ndarray]) -> Table:
        """Give the table with more fields. They replace any of the same name."""
        fields = [name for name in self.fields if key(name) not in map(key, added)]
        columns = self.columns | {key(name): column for name, column in added.items()}
        return replace(self, fields=[*fields, *added], columns=columns)

    def write(self, path: Path | str) -> None:
        """Write the rows as points, to a GeoPackage or a shapefile."""
        frame = Frame(self._placed()[0])
        write_points(path, self.position, frame, {name: self._typed(name) for name in self.fields})

    def _typed(self, field: str) -> np.ndarray:
        """A column as numbers, if all its values are."""
        column = self[field]
        if column.dtype.kind != "O":
            return column
        given = [value for value in column if value is not None]
        is_numeric = bool(given) and all(isinstance(value, (int, float)) for value in given)
        return self.numbers(field) if is_numeric else column


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def _each(column: np.ndarray, read: Callable[[Any], Any]) -> list[Any]:
    """A column mostly repeats a few values, and each is read once."""
    values = column.tolist()
    known = {value: read(value) for value in set(values)}
    return [known[value] for value in values]
