"""Text headers of keys and values, kept in a file beside the samples."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..values.numerals import parse_number, possible_dates
from .storage import find_sidecar
from .text import read_lines


class Header:
    """Lines of a key, ``sign`` and a value. What is odd about them gathers in ``warnings``."""

    def __init__(self, data_path: Path, extension: str, sign: str, stem: str | None = None) -> None:
        path = find_sidecar(data_path, extension) or find_sidecar(data_path, extension, stem)
        if path is None:
            raise InputError(
                f"{data_path.name} has no header. Copy {data_path.stem}{extension} from the "
                f"instrument into {data_path.parent}."
            )
        self.name = path.name
        self.warnings: list[str] = []
        lines = [line.partition(sign) for line in read_lines(path)]
        self._values = {key.strip().upper(): value.strip() for key, found, value in lines if found}
        self.free_lines = [text for text, found, _ in lines if not found]

    def text(self, key: str) -> str:
        """Give the value of a key; "" if it is missing."""
        return self._values.get(key, "")

    def number(self, key: str) -> float | None:
        """Give the number of a key; None, with a warning, if it has another value."""
        text = self.text(key)
        value = parse_number(text) if text else None
        if text and value is None:
            self.warnings.append(
                f"{self.name}: '{key}' is '{text[:40]}', not a number, and is ignored. Correct it."
            )
        return value

    def positive(self, key: str) -> float | None:
        """Give the number of a key, if that is above 0."""
        value = self.number(key)
        return value if value is not None and value > 0 else None

    def required(self, key: str) -> float:
        """Give a number above 0 that the file cannot be read without."""
        value = parse_number(self.text(key))
        if value is None or value <= 0:
            found = f" (it is '{self.text(key)[:40]}')" * bool(self.text(key))
            raise InputError(
                f"{self.name} gives no '{key}' above zero{found}. Correct that line, or copy the "
                "header from the instrument again."
            )
        return value

    def date(self, lines: Iterable[str]) -> datetime.date | None:
        """The first date that one of ``lines`` begins with."""
        for line in lines:
            dates = possible_dates(line)
            if len(dates) > 1:
                self.warnings.append(
                    f"{self.name}: the date {line} could have the day or the month first, so it "
                    "is left empty. Write it as year-month-day there, or in the survey layer."
                )
            if dates:
                return dates.pop() if len(dates) == 1 else None
        return None
