"""Sensors & Software: samples in a DT1 file, settings in the HD file beside it."""

from __future__ import annotations

import datetime
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..numerals import parse_number
from .radargram import Radargram
from .text import find_sidecar, read_lines, unreadable

MAX_SAMPLES = 100_000

_TRACE_HEADER_BYTES = 128
_POSITION, _SAMPLES, _SAMPLE_BYTES = 1, 2, 5  # places among the trace header's floats
_SAMPLE_TYPES = {2: "<i2", 4: "<f4"}
_METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "cm": 0.01,
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def read_dt1(path: Path) -> Radargram:
    """Read a DT1 file and its header."""
    try:
        with path.open("rb") as file:
            first = file.read(_TRACE_HEADER_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error
    header = _Header(path)
    records = _map_records(path, first, header)
    unit, date = header.metres_per_unit(), header.date()
    frequency, separation = (
        header.positive("NOMINAL FREQUENCY"),
        header.positive("ANTENNA SEPARATION"),
    )
    distance = _distance(records["header"][:, _POSITION], header)
    return Radargram(
        path=path,
        data=records["samples"],
        dt=header.required("TOTAL TIME WINDOW") / records["samples"].shape[1],
        frequency=frequency,
        separation=None if separation is None else separation * unit,
        distance=None if distance is None else distance * unit,
        date=date,
        is_sounding=bool(re.search("CMP|WARR", header.values.get("SURVEY MODE", "").upper())),
        warnings=tuple(header.warnings),
    )


class _Header:
    """The ``KEY = value`` lines of an HD file, and the free lines that hold the date."""

    def __init__(self, data_path: Path) -> None:
        path = find_sidecar(data_path, ".hd")
        if path is None:
            raise InputError(
                f"{data_path.name} has no header. Copy {data_path.stem}.HD from the instrument "
                f"into {data_path.parent}."
            )
        self.name = path.name
        self.warnings: list[str] = []
        lines = [line.partition("=") for line in read_lines(path)]
        self.values = {key.strip().upper(): value.strip() for key, sign, value in lines if sign}
        self.free_lines = [text for text, sign, _ in lines if not sign]

    def number(self, key: str) -> float | None:
        text = self.values.get(key)
        value = parse_number(text) if text else None
        if text and value is None:
            raise InputError(f"{self.name}: {key} is '{text}', not a number. Correct that line.")
        return value

    def positive(self, key: str) -> float | None:
        value = self.number(key)
        return value if value is not None and value > 0 else None

    def required(self, key: str) -> float:
        value = self.positive(key)
        if value is None:
            raise InputError(
                f"{self.name} gives no {key} above zero. Correct that line, or copy the header "
                "from the instrument again."
            )
        return value

    def metres_per_unit(self) -> float:
        unit = self.values.get("POSITION UNITS", "").lower()
        if not unit:
            self.warnings.append(f"{self.name} gives no POSITION UNITS; metres are assumed.")
            return 1.0
        if unit not in _METRES_PER_UNIT:
            raise InputError(f"{self.name}: POSITION UNITS is '{unit}'. Change it to m or ft.")
        return _METRES_PER_UNIT[unit]

    def date(self) -> datetime.date | None:
        for line in self.free_lines:
            match = re.match(r"(\d{1,4})[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d{1,4})\b", line.lower())
            dates = _possible_dates(*match.groups()) if match else set()
            if len(dates) == 1:
                return dates.pop()
            if dates:
                self.warnings.append(
                    f"{self.name}: the date {line} could have the day or the month first, so it "
                    "is left empty. Write it as year-month-day there, or in the survey layer."
                )
                return None
        self.warnings.append(
            f"{self.name} has no date in the form year-month-day; it is left empty."
        )
        return None


def _possible_dates(first: str, middle: str, last: str) -> set[datetime.date]:
    named = middle[:3] in _MONTHS
    middle = str(_MONTHS.index(middle[:3]) + 1) if named else middle
    orders = [(first, middle, last), (last, middle, first)] + [(last, first, middle)] * (not named)
    dates = set()
    for year, month, day in orders:
        try:
            dates.add(datetime.datetime.strptime(f"{year}-{month}-{day}", "%Y-%m-%d").date())
        except ValueError:
            continue
    return dates


def _map_records(path: Path, first: bytes, header: _Header) -> np.ndarray:
    samples = header.required("NUMBER OF PTS/TRC")
    if not 1 < samples <= MAX_SAMPLES or samples % 1:
        raise InputError(
            f"{header.name} claims {samples:g} samples a trace; the limit is {MAX_SAMPLES:,}. "
            "Copy the header from the instrument again."
        )
    too_short = InputError(
        f"{path.name} is cut short: it does not hold one whole trace. Copy it from the "
        "instrument again."
    )
    if len(first) < _TRACE_HEADER_BYTES:
        raise too_short
    words = np.frombuffer(first, "<f4").tolist()
    if words[_SAMPLES] != samples or words[_SAMPLE_BYTES] not in _SAMPLE_TYPES:
        raise InputError(
            f"{path.name} does not match {header.name}, which gives {samples:g} samples a trace: "
            f"its first trace claims {words[_SAMPLES]:g} of {words[_SAMPLE_BYTES]:g} bytes. Copy "
            "both files from the instrument again."
        )
    record = np.dtype(
        [("header", "<f4", 32), ("samples", _SAMPLE_TYPES[words[_SAMPLE_BYTES]], int(samples))]
    )
    traces, extra = divmod(path.stat().st_size, record.itemsize)
    if not traces:
        raise too_short
    claimed = header.positive("NUMBER OF TRACES")
    if extra or (claimed and claimed > traces):
        expected = f" of the {claimed:g} that {header.name} lists" if claimed else ""
        header.warnings.append(
            f"{path.name} is cut short: only its {traces} whole traces{expected} are used. Copy "
            "it from the instrument again to get the rest."
        )
    elif claimed and claimed < traces:
        header.warnings.append(
            f"{path.name} holds {traces} traces, {header.name} lists {claimed:g}; all are used."
        )
    return np.asarray(np.memmap(path, record, "r", shape=traces))


def _distance(recorded: np.ndarray, header: _Header) -> np.ndarray | None:
    """Positions from the trace headers, or else from the HD's start and step."""
    if np.isfinite(recorded).all() and recorded.max() > recorded.min():
        return recorded.astype(float)
    step = header.number("STEP SIZE USED")
    if not step:
        return None
    return (header.number("STARTING POSITION") or 0.0) + step * np.arange(len(recorded))
