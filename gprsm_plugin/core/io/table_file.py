"""The one reader of users' CSV files and spreadsheets: it finds the table among their rows."""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..arguments import checked
from ..errors import InputError
from ..log import Log, list_some
from ..numerals import parse_cell
from .files import read_text
from .headings import is_named_as
from .places import LAYER_FILES, has_degrees, located, read_layer
from .table import ROW, Table, key, tidy
from .times import TIMES

TEXT_FILES = (".csv", ".tsv", ".txt", ".dat")
SPREADSHEETS = (".xlsx", ".xlsm", ".ods", ".xls")
MAX_BYTES = 200_000_000
#: A comma comes last, since it may be the decimal mark beside any other.
_DELIMITERS = "\t;|,"

Cells = list[list[str]]

#: The header is among this many rows.
_TOP_ROWS = 100
#: This many rows below it may hold units.
_UNIT_ROWS = 2
#: A date or a decimal, which no header has.
_MEASURED = re.compile(r"-?\d+[.,]\d+$|\d+[-/.]\d+[-/.]\d\d")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|min|max|sd|st\.? ?dev)\W*", re.I)


def sheets(path: Path) -> Iterator[tuple[str, Cells]]:
    """The name and the rows of each."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_BYTES // 10**6} MB, too large for a plain table. Save it as "
            "a GeoPackage, and use that."
        )
    if path.suffix.lower() in SPREADSHEETS:
        yield from _from_1904(path, _workbook(path))
    else:
        yield path.stem, _split(read_text(path), path)


def _split(text: str, path: Path) -> Cells:
    text = re.sub("\r\n?", "\n", text)
    text = _ruled(text)
    stated = re.match(r'"?sep=(.)"?.*\n', text, re.I)
    text = text[stated.end() :] if stated else text
    delimiter = stated[1] if stated else _delimiter(text)
    if delimiter == " ":
        text = re.sub("(?m)^ +| +$", "", text)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows = [[text]]
    if any(
        cell.count("\n") > 1 and cell.count(delimiter) > 2 and text.endswith(cell)
        for row in rows[-1:]
        for cell in row
    ):
        raise InputError(
            f'In {path.name}, a quotation mark (") near row {len(rows)} is never closed. Correct '
            "it, or save the table from a spreadsheet program."
        )
    return rows


def _ruled(text: str) -> str:
    """Put tabs between the cells of a table whose two lines of names stand above a rule."""
    found = re.match(r"(.*\n.*)\n-{20,}\n(.*)", text)
    if not found:
        return text
    ends = [cell.end() for cell in re.finditer(r"\S+", found[2])]
    lines = []
    for line in found[1].split("\n"):
        names = [""] * len(ends)
        for name in re.finditer(r"\S+", line):
            apart = [abs(end - name.end()) for end in ends]
            names[apart.index(min(apart))] += name[0]
        lines.append("\t".join(names))
    return "\n".join([*lines, re.sub(" +", "\t", re.sub("(?m)^ +", "", text[found.start(2) :]))])


def _delimiter(text: str) -> str:
    """The first that gives most rows the same number of cells."""
    lines = [line for line in re.sub('"[^"]*"', "_", text[:200_000]).split("\n") if line.strip()]

    def agreeing(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    best = max(map(agreeing, _DELIMITERS))
    if 2 * best < len(lines) < 2 * sum(len(line.split()) > 1 for line in lines):
        return " "
    return next(one for one in _DELIMITERS if agreeing(one) >= 0.8 * best)


def _workbook(path: Path) -> list[tuple[str, Cells]]:
    options = {
        f"OGR_{kind}_{name}": value
        for kind in ("XLSX", "ODS", "XLS")
        for name, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    scope = "ThreadLocal" * hasattr(gdal, "GetThreadLocalConfigOption")  # from GDAL 3.4
    get, put = (getattr(gdal, f"{verb}{scope}ConfigOption") for verb in ("Get", "Set"))
    before = {name: get(name, None) for name in options}
    try:
        for name, value in options.items():
            put(name, value)
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        return [
            (sheet.GetName(), [[str(cell or "") for cell in row.items().values()] for row in sheet])
            for sheet in map(book.GetLayerByIndex, range(book.GetLayerCount()))
        ]
    except (RuntimeError, AttributeError) as error:
        raise InputError(
            f"{path.name} cannot be read as a spreadsheet. Remove any password, or save it as CSV."
        ) from error
    finally:
        for name, value in before.items():
            put(name, value)


def _from_1904(path: Path, book: list[tuple[str, Cells]]) -> list[tuple[str, Cells]]:
    """Correct the dates of a workbook that counts its days from 1904, which GDAL overlooks."""
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return book
    with zipfile.ZipFile(path) as file:
        parts = {name: name.lower() for name in file.namelist()}
        settings = b"".join(file.read(n) for n in parts if parts[n] == "xl/workbook.xml")
        if not re.search(rb"date1904=.(1|true)", settings):
            return book
        sheets = (file.read(name) for name in parts if "worksheets/" in parts[name])
        stored = {int(days) for text in sheets for days in re.findall(rb"v>(\d{5})[.<]", text)}

    def corrected(found: re.Match[str]) -> str:
        """A date that was typed as text is not among the ``stored`` numbers."""
        with suppress(ValueError):
            days = datetime.date(*map(int, found.groups())) - datetime.date(1899, 12, 30)
            if days.days in stored:
                return str(datetime.date(1904, 1, 1) + days)
        return found[0]

    date = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")
    return [(name, [[date.sub(corrected, c) for c in row] for row in rows]) for name, rows in book]


def cell_text(value: object) -> str:
    """Write a value for a CSV file. Text that a spreadsheet would run as a formula is marked."""
    if isinstance(value, float) or getattr(value, "dtype", None) == "float32":
        return "" if value != value else f"{value:.6g}"
    text = str(value)
    return f"'{text}" if isinstance(value, str) and re.match(r"\s*[=+\-@]", text) else text


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table, with each value as its ``cell_text``."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *(map(cell_text, row) for row in rows)])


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
