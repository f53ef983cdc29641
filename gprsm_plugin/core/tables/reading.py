"""The one reader of users' CSV files and spreadsheets: it finds the table among their rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..runtime.arguments import checked
from ..values.numerals import parse_cell
from .cells import Cells, sheets
from .layer_file import LAYER_FILES, read_layer
from .names import key, tidy
from .places import located
from .table import Table

#: The header is among this many rows.
_TOP_ROWS = 100
#: This many rows below it may hold units.
_UNIT_ROWS = 2
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|min|max|sd|st\.? ?dev)\W*", re.I)


@checked()
def read_table(
    path: Path | str,
    wanted: Sequence[str] = (),
    log: Log | None = None,
    sheet: str = "",
    aliases: Sequence[str] = (),
) -> Table:
    """Read a GIS layer, a CSV file or a spreadsheet. Longitude and latitude give rows their places.

    Parameters
    ----------
    path
        The table is found among the file's rows, below any title.
    wanted
        Names of fields, which help to find the header and the sheet.
    log
        Takes the notes, the warnings and the progress.
    sheet
        The name of the sheet or the layer, if the file has several.
    aliases
        What another program calls the columns, in their order.

    Returns
    -------
    Table
        ``numbers(field)`` and ``texts(field)`` give a column.
    """
    path = Path(path)
    log = log or Log()
    names = set(map(key, wanted)) - {""}
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check its name and its folder.")
    if path.suffix.lower() in LAYER_FILES:
        return read_layer(path, sheet, log)
    every = {name: _filled(rows) for name, rows in sheets(path) if name == (sheet or name)}
    every = {name: rows for name, rows in every.items() if rows}
    if not every:
        raise InputError(f"{path.name} is empty. Choose another table.")
    headers = {name: _header(rows, names) for name, rows in every.items()}
    sheet = max(every, key=lambda name: _matches(every[name][headers[name]], names))
    if len(every) > 1:
        log.note(f"The sheet '{sheet}' of {path.name} is read.")
    rows = {number: row for number, row in every[sheet].items() if number >= headers[sheet]}
    fields = _fields(rows[headers[sheet]], names, path)
    cells = np.array(_body(rows, len(fields), path, log), object).reshape(-1, len(fields))
    columns = {key(name): cells[:, k] for k, name in enumerate(fields)}
    for alias, field in zip(aliases, fields):
        if key(alias) in names - set(columns):
            log.note(f"'{alias}' is the column '{field}' of {path.name}.")
            columns[key(alias)] = columns[key(field)]
    return located(Table(path.stem, fields, columns, np.full((len(cells), 2), np.nan)), log)


def as_table(given: Table | Path | str, wanted: Sequence[str], log: Log) -> Table:
    """Read a file for the fields that are ``wanted``, or pass on a table that is read already."""
    return given if isinstance(given, Table) else read_table(given, wanted, log)


def _filled(rows: Cells) -> dict[int, list[str]]:
    """By their numbers from 1, without blanks at their ends."""
    found = {}
    for number, row in enumerate(rows, 1):
        row = [re.sub(r"^'(?=\s*[=+\-@])", "", cell.strip()) for cell in row]
        while row and not row[-1]:
            row.pop()
        if row:
            found[number] = row
    return found


def _matches(row: list[str], names: set[str]) -> int:
    return len({key(cell.lstrip("#")) for cell in row} & names)


def _count_numbers(row: list[str]) -> int:
    return sum(parse_cell(cell) is not None for cell in row)


def _header(rows: dict[int, list[str]], names: set[str]) -> int:
    """The number of the row that has the wanted names, or else the most words."""

    def merit(number: int) -> tuple[int, bool, int]:
        row = list(filter(None, rows[number]))
        return _matches(row, names), 2 * _count_numbers(row) < len(row), len(row)

    return max(list(rows)[:_TOP_ROWS], key=merit)


def _fields(header: list[str], names: set[str], path: Path) -> list[str]:
    """A column without a name, or with that of another, is named by its place."""
    fields: list[str] = []
    for place, cell in enumerate(header, 1):
        name = tidy(cell.lstrip("#")) or tidy(cell)
        is_repeated = key(name) in map(key, fields)
        if is_repeated and key(name) in names:
            raise InputError(f"{path.name} has two columns named '{name}'. Rename one of them.")
        fields.append(f"field_{place}" if is_repeated or not name else name)
    return fields


def _body(rows: dict[int, list[str]], width: int, path: Path, log: Log) -> Cells:
    """The rows below the first, without those of units, totals and remarks."""
    header = rows.pop(min(rows))
    skipped = []
    body: Cells = []
    has_numbers = any(map(_count_numbers, rows.values()))
    for place, (number, row) in enumerate(rows.items()):
        first = next(filter(None, row))
        is_words = has_numbers and (not body or len(row) == 1) and not _count_numbers(row)
        is_units = is_words and not body and place < _UNIT_ROWS
        is_remark = is_words and len(row) == 1 < width
        is_comment = re.match(r"#(?!\d|\w[\w/]*[!?]$|N/A)", first)
        if is_units or is_remark or is_comment or row == header or _SUMMARY.fullmatch(first):
            skipped.append(str(number))
        elif len(row) > width:
            raise InputError(
                f"Row {number} of {path.name} has {len(row)} cells, and the header {width}. Give "
                "every column a name; with decimal commas, save the file with semicolons."
            )
        else:
            body.append(row + [""] * (width - len(row)))
    if skipped:
        log.note(
            f"In {path.name}, rows of units, totals or remarks are skipped: {list_some(skipped)}."
        )
    return body
