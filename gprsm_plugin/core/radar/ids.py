"""IDS: a dt file is records of one length, first of settings and then one for each trace."""

from __future__ import annotations

import math
import re
import struct
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.files import read_bytes
from ..numerals import parse_number, time_in
from .radargram import Radargram
from .records import COPY_AGAIN, marked, sample_count, split_records, too_short

_SHORTEST_RECORD = 208
_MOST_SETTINGS = 1000
#: The bytes that describe one transmitter or receiver.
_ANTENNA = 53
_USER_MARKS = (8, 9)
_INVALID = 1
#: A record's code is letters, and what follows them in its field differs by version.
_CODE = re.compile(rb"[^A-Z]")
#: Where the trace spacing is. Version 3 has the width of a display cell in the usual place.
_USUAL_STEP = 176
_STEP_OF_VERSION = {3: 144}


def read_ids(path: Path, _channel: int) -> Radargram:
    """Read a dt file. Traces that it calls invalid are dead."""
    contents = read_bytes(path)
    damaged = InputError(f"{path.name} is not an IDS radar file, or is damaged. {COPY_AGAIN}")
    length = int.from_bytes(contents[4:6].tobytes(), "little")
    if length < _SHORTEST_RECORD or contents[0] != ord("V"):
        raise damaged
    codes = contents[: _MOST_SETTINGS * length : length].tobytes()
    start = codes.find(b"R") * length
    if start < 0:
        raise too_short(path)
    blocks = [contents[at : at + length].tobytes() for at in range(0, start, length)]
    settings = {_CODE.split(block[:4])[0]: block for block in reversed(blocks)}
    if b"H" not in settings:
        raise damaged
    head = settings[b"H"]
    halves = (settings.get(code, b"") for code in (b"ATX", b"ARX"))
    antenna = settings.get(b"ATR") or bytes(4) + b"".join(half[4 : 4 + _ANTENNA] for half in halves)
    listed, samples, by_wheel, zero = struct.unpack_from("<2i12xi4xi", head, 16)
    if 4 + 2 * sample_count(samples, path.name) != length:
        raise damaged
    layout = [("code", "S1"), ("kind", "u1"), ("detail", "<u2"), ("samples", "<i2", samples)]
    records = split_records(path, contents[start:], layout, max(listed, 0))
    step = _number(head, _STEP_OF_VERSION.get(int(contents[1]), _USUAL_STEP))
    invalid = int(_is_invalid(records.rows).sum())
    blanked = [f"{path.name} has {invalid} invalid traces; they are read as dead."] * bool(invalid)
    return Radargram(
        path=path,
        stored=records.rows,
        decode=partial(_decode, zero),
        dt=_number(head, 96) * 1e9 / samples,
        frequency=_number(antenna, 52, 5),
        separation=math.hypot(
            *(_number(antenna, at) - _number(antenna, at + _ANTENNA) for at in (4, 20))
        ),
        distance=step * np.arange(len(records.rows)) if by_wheel and step > 0 else None,
        is_cut=records.is_cut,
        marks=marked(np.isin(records.rows["kind"], _USER_MARKS)),
        time=time_in(settings.get(b"C", b"")[4:24].decode("latin-1")),
        warnings=(*records.warnings, *blanked, *_several_antennas(path, blocks)),
    )


def _several_antennas(path: Path, blocks: list[bytes]) -> list[str]:
    """A warning, if version 3 lists more than one transmitter or receiver."""
    counts = [
        sum(
            _number(block, at + 48, 5) > 0
            for block in blocks
            if block.startswith(code)
            for at in range(4, len(block), _ANTENNA)
        )
        for code in (b"ATX", b"ARX")
    ]
    return [
        f"{path.name} lists several antennas (transmitters: {counts[0]}, receivers: {counts[1]}), "
        "and all its traces are taken to be of the first pair. If they are of another, set "
        "FREQUENCY and SEPARATION. If they are of several, export each channel by itself."
    ] * (max(counts) > 1)


def _number(block: bytes, at: int, width: int = 16) -> float:
    value = parse_number(block[at : at + width].decode("latin-1").strip("\0 "))
    return math.nan if value is None else value


def _is_invalid(records: np.ndarray) -> np.ndarray:
    return (records["code"] != b"R") | ((records["kind"] == _INVALID) & (records["detail"] == 6))


def _decode(zero: int, records: np.ndarray) -> np.ndarray:
    # Wrapping round gives the same whether the converter wrote signed or unsigned numbers.
    samples: np.ndarray = records["samples"] - np.array(zero).astype(np.int16)
    samples[_is_invalid(records)] = 0
    return samples
