"""The one page of a schedule that is handed to whoever runs the equipment, as a PDF."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..arguments import checked
from ..decisions.schedule import HOW_TO_READ, Schedule, settings_table
from ..log import Log
from ..numerals import US
from ..staging import require_suffix, staged
from .html import plain
from .plans import LONGEST_NAME, draw_plan, page_names

#: All lengths are in inches, from the top left corner.
_A4 = (8.27, 11.69)
_LETTER = (8.5, 11.0)
_MARGIN = 0.6
#: The map's height is between these, as the table leaves room.
_MAP = (2.8, 5.2)
#: Sizes of the table's letters that are tried, in points; a letter's width and a row's height as
#: shares of that.
_SIZES = (11, 10, 9, 8, 7, 6)
_LETTER_WIDTH = 0.6
_ROW = 1.45
_MOST_WARNINGS = 3


@checked()
def write_page(plan: Schedule, path: Path | str, log: Log | None = None) -> None:
    """Write a schedule as a PDF, with its map, its settings, its date and its total.

    Parameters
    ----------
    plan
        What ``schedule`` returned.
    path
        Its name ends in .pdf. It has one page, unless the table has over some 100 rows.
    log
        Its first warnings go on the page. By default the plan's own.
    """
    require_suffix(Path(path), (".pdf",))
    log = log or plan.log
    sheet = _Sheet(_LETTER if plan.need.units == US else _A4)
    sheet.say(log.translated("Irrigation schedule"), 18, "bold")
    sheet.say(plan.provenance.heading, 12)
    sheet.say(log.translated(plan.answer), 11, "bold")
    sheet.say(log.translated(f"{plan.equipment.described(plan.need)}. {HOW_TO_READ}"), 9)
    for text in log.warnings[:_MOST_WARNINGS]:
        sheet.say(log.translated(text), 8, colour="#8c2d04")
    if len(log.warnings) > _MOST_WARNINGS:
        sheet.say(log.translated("The report has more warnings."), 8, colour="#8c2d04")
    header, rows = settings_table(plan, page_names(plan)[1])
    table = _Table([log.translated(name) for name in header], rows)
    room = sheet.left - 0.85
    size = next((s for s in _SIZES if table.height(s, sheet.width) <= room - _MAP[0]), _SIZES[-1])
    height = float(np.clip(room - table.height(size, sheet.width), *_MAP))
    legend = sheet.axes(sheet.width / 4, 0.45, sheet.width / 2, 0.12)
    draw_plan(sheet.axes(0, 0.65, sheet.width, height), legend, plan)
    sheet.top += height + 0.8
    with staged(path) as draft, PdfPages(draft, metadata={"Title": "Irrigation schedule"}) as file:
        while True:
            log.check()
            table.draw_on(sheet, size)
            file.savefig(sheet.figure)
            if not table.rows:
                break
            sheet = _Sheet(sheet.size)


class _Sheet:
    """A page that is filled from its ``top`` down."""

    def __init__(self, size: tuple[float, float]) -> None:
        self.size = size
        self.figure = Figure(figsize=size)
        self.width = size[0] - 2 * _MARGIN
        self.top = _MARGIN

    @property
    def left(self) -> float:
        return self.size[1] - _MARGIN - self.top

    def say(self, text: str, size: float, weight: str = "normal", colour: str = "k") -> None:
        letters = self.width * 72 / (size * (0.58 if weight == "bold" else 0.53))
        for line in textwrap.wrap(text, int(letters), max_lines=6):
            self.text(0, 0, line, size=size, weight=weight, color=colour)
            self.top += 1.3 * size / 72
        self.top += 0.05

    def text(self, x: float, y: float, text: str, **look: object) -> None:
        self.figure.text(*self._box(x, y, 0, 0)[:2], plain(text), va="top", **look)

    def axes(self, *box: float) -> Axes:
        return self.figure.add_axes(self._box(*box))

    def shade(self, *box: float) -> None:
        x, y, width, height = self._box(*box)
        self.figure.add_artist(Rectangle((x, y), width, height, color="#eee", lw=0, zorder=0))

    def _box(self, x: float, y: float, width: float, height: float) -> tuple[float, ...]:
        across, down = self.size
        bottom = 1 - (self.top + y + height) / down
        return (_MARGIN + x) / across, bottom, width / across, height / down


class _Table:
    """A long one is set in several columns side by side. Its headings have two lines."""

    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.rows = []
        for name, *cells in rows:
            first, *more = textwrap.wrap(name, LONGEST_NAME + 4, subsequent_indent="  ")
            self.rows += [[first, *cells], *([line] + [""] * len(cells) for line in more)]
        parts = (name.partition(" (") for name in header)
        self._header = list(zip(*((name, start.strip() + unit) for name, start, unit in parts)))
        self._letters = np.char.str_len(np.array([*self._header, *self.rows])).max(axis=0) + 1

    def height(self, size: float, width: float) -> float:
        abreast = self._abreast(size, width)
        if not abreast:
            return np.inf
        return (np.ceil(len(self.rows) / abreast) + 2) * _ROW * size / 72

    def draw_on(self, sheet: _Sheet, size: float) -> None:
        """Draw as many of its rows as fit, and drop those."""
        step = _ROW * size / 72
        most = int(sheet.left / step + 1e-6) - 2
        abreast = max(min(self._abreast(size, sheet.width), -(-len(self.rows) // most)), 1)
        count = min(most, -(-len(self.rows) // abreast))
        width = sheet.width / abreast
        rights = self._letters.cumsum() / self._letters.sum() * (width - 0.25 * (abreast > 1))
        for start in width * np.arange(abreast):
            rows, self.rows = self.rows[:count], self.rows[count:]
            for number, row in enumerate([*self._header, *rows] if rows else []):
                is_bold = number < 2 or (not self.rows and number == len(rows) + 1)
                look = {"size": size, "weight": "bold" if is_bold else "normal"}
                if number % 2 == 0 and number:
                    sheet.shade(start, (number - 0.17) * step, rights[-1], step)
                sheet.text(start, number * step, row[0], **look)
                for right, cell in zip(rights[1:], row[1:]):
                    sheet.text(start + right, number * step, cell, ha="right", **look)

    def _abreast(self, size: float, width: float) -> int:
        return int(width / (self._letters.sum() * _LETTER_WIDTH * size / 72))
