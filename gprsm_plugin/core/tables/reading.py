"""The one reader of users' CSV files and spreadsheets: it finds the table among their rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..runtime.arguments import checked
from ..values.numerals import parse_cell
from .cells import Cells, sheets
from .headings import is_named_as
from .layer_file import LAYER_FILES, read_layer
from .names import key, tidy
from .places import has_degrees, located
from .table import ROW, Table
from .times import TIMES

#: The header is among this many rows.
_TOP_ROWS = 100
#: This many rows below it may hold units.
_UNIT_ROWS = 2
#: A date or a decimal, which no header has.
_MEASURED = re.compile(r"-?\d+[.,]\d+$|\d+[-/.]\d+[-/.]\d\d")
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

    def merit(name: str) -> tuple[int, bool, int]:
        header = every[name].get(headers[name], [])
        numbers = sum(map(_count_numbers, list(every[name].values())[:_TOP_ROWS]))
        return _matches(header, names), has_degrees(header), numbers

    sheet = max(every, key=merit)
    if len(every) > 1:
        log.note(f"The sheet '{sheet}' of {path.name} is read.")
    header = every[sheet].get(headers[sheet]) or [""] * max(map(len, every[sheet].values()))
    above = [row for number, row in every[sheet].items() if number < headers[sheet]]
    below = {number: row for number, row in every[sheet].items() if number > headers[sheet]}
    # Davis's names have two lines.
    if above and above[-1][:3] == ["", "", "Temp"]:
        header = [" ".join(pair).strip() for pair in zip_longest(above.pop(), header, fillvalue="")]
    fields = _fields(header, above, names, path)
    body, units = _body(header, below, path, log)
    cells = np.array(list(body.values()), object).reshape(-1, len(fields))
    columns = {key(name): cells[:, k] for k, name in enumerate(fields)}
    columns[ROW] = np.array(list(body))
    for alias, field in zip(aliases, fields):
        if key(alias) in names - set(columns):
            log.note(f"'{alias}' is the column '{field}' of {path.name}.")
            columns[key(alias)] = columns[key(field)]
    nowhere = np.full((len(cells), 2), np.nan)
    remarks = _remarks(fields, header, above, units)
    return located(Table(path.stem, fields, columns, nowhere, None, remarks), log)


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
    """The number of the row that has the wanted names, or else the most words. 0 if none is one."""
    top = list(rows)[:_TOP_ROWS]
    widths = Counter(len(rows[number]) for number in list(rows)[-_TOP_ROWS:])

    def merit(number: int) -> tuple[int, ...]:
        row = list(filter(None, rows[number]))
        width = widths.most_common(1)[0][0]
        followers = sum(len(rows.get(number + k, ())) == width for k in (1, 2, 3))
        is_known = has_degrees(row) or any(is_named_as(cell, *TIMES) for cell in row)
        is_known &= len(rows[number]) >= width and not any(map(_MEASURED.match, row))
        is_words = 2 * _count_numbers(row) < len(row) and not _MEASURED.match(row[0])
        return _matches(row, names), is_known, is_words, is_known * followers, len(row)

    best = max(top, key=merit)
    return best if any(merit(best)[:3]) or not any(map(_MEASURED.match, rows[best])) else 0


def _fields(header: list[str], above: Cells, names: set[str], path: Path) -> list[str]:
    """Columns of one name are told apart by the rows above, or else named by their place."""
    plain = [tidy(cell.lstrip("#")) or tidy(cell) for cell in header]
    fields: list[str] = []
    for place, name in enumerate(plain):
        if name and plain.count(name) > 1 and key(name) not in names:
            # A merged cell has its text in its first column.
            spans = (row[: place + 1] for row in above[-_UNIT_ROWS:] if 2 < len(row) <= len(plain))
            over = ", ".join(next(filter(None, reversed(span)), "") for span in spans)
            name += f" ({over})" * bool(over)
        is_repeated = key(name) in map(key, fields)
        if is_repeated and key(name) in names:
            raise InputError(f"{path.name} has two columns named '{name}'. Rename one of them.")
        fields.append(f"field_{place + 1}" if is_repeated or not name else name)
    return fields


def _remarks(fields: list[str], header: list[str], above: Cells, units: Cells) -> dict[str, str]:
    """What a legend above the header, and the rows of units below it, say of each field."""
    lines = [", ".join(row).lstrip("# ") for row in above]
    remarks = {}
    for place, (field, name) in enumerate(zip(fields, header)):
        entry = re.compile(rf"{re.escape(name)}(?: *[=:]| {{2,}}) *(.+)")
        legend = [found[1] for found in map(entry.match, lines) if found and name]
        lost = [name] * (field == f"field_{place + 1}")
        remarks[key(field)] = " ".join(
            [*lost, *(f"({row[place]})" for row in units if row[place]), *legend[:1]]
        ).strip()
    return remarks


def _body(
    header: list[str], rows: dict[int, list[str]], path: Path, log: Log
) -> tuple[dict[int, list[str]], Cells]:
    """The rows without those of units, totals and remarks; and those of units."""
    width = len(header)
    skipped = []
    body: dict[int, list[str]] = {}
    units = []
    has_numbers = any(map(_count_numbers, rows.values()))
    for place, (number, row) in enumerate(rows.items()):
        first = next(filter(None, row))
        is_words = has_numbers and (not body or len(row) == 1) and not _count_numbers(row)
        is_units = is_words and not body and place < _UNIT_ROWS and not _MEASURED.match(first)
        is_remark = is_words and len(row) == 1 < width and not _MEASURED.match(first)
        is_comment = re.match(r"#(?!\d|\w[\w/]*[!?]$|N/A)", first)
        filled = row + [""] * (width - len(row))
        if is_units or is_remark or is_comment or row == header or _SUMMARY.fullmatch(first):
            skipped.append(str(number))
            units += [filled] * (is_units and not is_remark)
        elif len(row) > width:
            raise InputError(
                f"Row {number} of {path.name} has {len(row)} cells, and the header {width}. Give "
                "every column a name; with decimal commas, save the file with semicolons."
            )
        else:
            body[number] = filled
    if skipped:
        log.note(
            f"In {path.name}, rows of units, totals or remarks are skipped: {list_some(skipped)}."
        )
    return body, units
