"""What radar files are made of: a telling name, a text header, and traces of one size."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..io.files import find_sidecar, folded, read_lines
from ..numerals import parse_number, possible_dates
from .formats import format_of

#: As any instrument may name the files of one run's channels. The rest names the run.
_ANY_MAKER = r"(?P<run>.+?)(?:[-_ ]|(?<=\d))ch[-_ ]?(?P<channel>\d\d?)"

MAX_SAMPLES = 100_000
COPY_AGAIN = "Copy it from the instrument again."


def split_channel(path: Path) -> tuple[str, int]:
    """The name of the walked line and the channel, where each channel has a file of its own."""
    for pattern in (format_of(path.suffix).channels or _ANY_MAKER, _ANY_MAKER):
        match = re.fullmatch(pattern, path.stem, re.IGNORECASE)
        if match:
            return match["run"] + match.groupdict().get("counter", ""), int(match["channel"])
    return path.stem, 0


def walk_of(path: Path) -> tuple[Path, str]:
    """What the files of one walk's channels have in common."""
    return path.parent, folded(split_channel(path)[0])


def shared_sidecar(path: Path, extension: str) -> Path | None:
    """The sidecar of a file, or else the one that it shares with the other channels."""
    stems = [path.stem, split_channel(path)[0]]
    stems += [re.sub(r"_[Aa]?\d\d?$", "", path.stem)] * bool(format_of(path.suffix).channels)
    return next(filter(None, (find_sidecar(path, extension, stem) for stem in stems)), None)


def natural_key(path: Path) -> list[list[int | str]]:
    """Sorts line2 before line10, and line2 before line2b."""
    names = (*path.parent.parts, path.stem, path.suffix)
    pieces = (re.split(r"(\d+)", folded(name)) for name in names)
    return [[int(p) if place % 2 else p for place, p in enumerate(parts)] for parts in pieces]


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


class Records(NamedTuple):
    """The whole traces of a file, and whether more were cut off."""

    rows: np.ndarray
    is_cut: bool
    warnings: tuple[str, ...]


def sample_count(claimed: float, name: str) -> int:
    """The samples in a trace, as the file ``name`` claims them, if that is possible."""
    if not 2 < claimed <= MAX_SAMPLES or claimed % 1:
        raise InputError(
            f"{name} claims {claimed:g} samples a trace; the limit is {MAX_SAMPLES:,}, and the "
            f"least is 3. {COPY_AGAIN}"
        )
    return int(claimed)


def split_records(
    path: Path, body: np.ndarray, layout: Any, listed: float | None = None
) -> Records:
    """The whole records of numpy type ``layout`` in ``body``; the header has ``listed`` so many."""
    size = np.dtype(layout).itemsize
    count, extra = divmod(len(body), size)
    if not count:
        raise too_short(path)
    is_cut = bool(extra or (listed and listed > count))
    warnings = []
    if is_cut:
        expected = f" of the {listed:g} that its header lists" if listed else ""
        warnings.append(
            f"{path.name} is cut short: only its {count} whole traces{expected} are used. Copy it "
            "from the instrument again to get the rest."
        )
    elif listed and listed < count:
        warnings.append(
            f"{path.name} holds {count} traces, its header lists {listed:g}; all are used."
        )
    return Records(np.frombuffer(body.data, layout, count), is_cut, tuple(warnings))


def too_short(path: Path) -> InputError:
    """Make the error for a file that does not hold one trace."""
    return InputError(f"{path.name} is cut short: it does not hold one whole trace. {COPY_AGAIN}")


def marked(flags: np.ndarray) -> tuple[int, ...]:
    """The first trace of each run of flags. Flags on many traces are not an operator's marks."""
    first = np.flatnonzero(flags & ~np.r_[False, flags[:-1]])
    return tuple(first.tolist()) if flags.mean() <= 0.25 else ()
