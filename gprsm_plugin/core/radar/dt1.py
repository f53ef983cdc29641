"""Sensors & Software: samples in a DT1 file, settings in the HD file beside it."""

from __future__ import annotations

import datetime
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.files import read_bytes
from .radargram import Radargram
from .records import Header, Records, marked, sample_count, split_records, too_short

_TRACE_HEADER_BYTES = 128
_POSITION = 1
_SAMPLES = 2
_SAMPLE_BYTES = 5
_SECONDS = 23
_COMMENT = 24  # places among its floats
_SAMPLE_TYPES = {2: "<i2", 4: "<f4"}
_METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "cm": 0.01,
}


def read_dt1(path: Path, _channel: int) -> Radargram:
    """Read a DT1 file and its HD header."""
    contents = read_bytes(path)
    header = Header(path, ".HD", "=")
    records = _records(path, contents, header)
    words = records.rows["header"]
    samples = records.rows["samples"]
    unit = _metres_per_unit(header)
    separation = header.positive("ANTENNA SEPARATION")
    distance = _distance(words[:, _POSITION], header)
    return Radargram(
        path=path,
        stored=samples,
        dt=(header.positive("TOTAL TIME WINDOW") or 0) / samples.shape[1],
        frequency=header.positive("NOMINAL FREQUENCY"),
        separation=None if separation is None else separation * unit,
        distance=None if distance is None else distance * unit,
        date=header.date(header.free_lines),
        time=_time(float(words[0, _SECONDS])),
        is_sounding=bool(re.search("CMP|WARR", header.text("SURVEY MODE").upper())),
        is_cut=records.is_cut,
        marks=marked(words[:, _COMMENT] == 1),
        warnings=(*records.warnings, *header.warnings),
    )


def _time(seconds: float) -> datetime.time | None:
    """From the seconds since midnight. Files that lack them have 0."""
    is_known = 0 < seconds < 86_400
    return (
        (datetime.datetime.min + datetime.timedelta(0, int(seconds))).time() if is_known else None
    )


def _records(path: Path, contents: np.ndarray, header: Header) -> Records:
    samples = sample_count(header.required("NUMBER OF PTS/TRC"), header.name)
    if len(contents) < _TRACE_HEADER_BYTES:
        raise too_short(path)
    words = contents[:_TRACE_HEADER_BYTES].view("<f4").tolist()
    if words[_SAMPLES] != samples or words[_SAMPLE_BYTES] not in _SAMPLE_TYPES:
        raise InputError(
            f"{path.name} does not match {header.name}, which gives {samples} samples a trace: "
            f"its first trace claims {words[_SAMPLES]:g} of {words[_SAMPLE_BYTES]:g} bytes. Copy "
            "both files from the instrument again."
        )
    layout = [("header", "<f4", 32), ("samples", _SAMPLE_TYPES[words[_SAMPLE_BYTES]], samples)]
    return split_records(path, contents, layout, header.positive("NUMBER OF TRACES"))


def _metres_per_unit(header: Header) -> float:
    unit = header.text("POSITION UNITS").lower()
    if not unit:
        header.warnings.append(f"{header.name} gives no POSITION UNITS; metres are assumed.")
        return 1.0
    if unit not in _METRES_PER_UNIT:
        raise InputError(f"{header.name}: POSITION UNITS is '{unit}'. Change it to m or ft.")
    return _METRES_PER_UNIT[unit]


def _distance(recorded: np.ndarray, header: Header) -> np.ndarray | None:
    """Positions from the trace headers, or else from the HD's start and step."""
    if np.isfinite(recorded).all() and recorded.max() > recorded.min():
        return recorded.astype(float)
    step = header.number("STEP SIZE USED")
    if not step:
        return None
    return (header.number("STARTING POSITION") or 0.0) + step * np.arange(len(recorded))
