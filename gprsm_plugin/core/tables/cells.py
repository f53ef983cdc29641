"""The cells of a CSV file or a spreadsheet, as text."""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ..errors import InputError
from ..formats.text import read_text

TEXT_FILES = (".csv", ".tsv", ".txt", ".dat")
SPREADSHEETS = (".xlsx", ".xlsm", ".ods", ".xls")
MAX_BYTES = 200_000_000
#: A comma comes last, since it may be the decimal mark beside any other.
_DELIMITERS = "\t;|,"

Cells = list[list[str]]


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
