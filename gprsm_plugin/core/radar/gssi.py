"""GSSI: a DZT file has a header block for each channel, then scans of the channels in turn."""

from __future__ import annotations

import datetime
import re
import struct
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.files import find_sidecar, read_bytes, read_lines
from ..numerals import clock_time
from .radargram import Radargram
from .records import COPY_AGAIN, marked, sample_count, split_records, too_short

_BLOCK = 1024
_MOST_CHANNELS = 64
_GAIN_RECORD = 0x3B
_MOST_GAIN_POINTS = 32
_MOST_DB = 200
_SAMPLE_TYPES = {8: "u1", 16: "<u2", 32: "<i4"}
#: MHz by the number in an antenna's name: a model number, or the frequency itself.
_ANTENNAS = {
    **{3207: 100, 5106: 200, 5104: 270, 5103: 400, 3102: 500, 3101: 900, 5100: 1500},
    **{50270: 270, 50300: 300, 50400: 400, 50800: 800, 51600: 1600, 52600: 2600},
    **{4105: 2000, 42000: 2000, 62000: 2000, 62300: 2300},
    **{mhz: mhz for mhz in (100, 200, 270, 300, 350, 400, 500, 800, 900)},
}
#: MHz by names whose number, if they have one, is not that.
_NAMED = {"D400HS": 350, "SSMINI": 1600, "SSMINIXT": 2700, "1.5/1.6GHZ": 1500}


def read_dzt(path: Path, channel: int) -> Radargram:
    """Read one channel of a DZT file, with its marks and its recording gain."""
    contents = read_bytes(path)
    if len(contents) < _BLOCK:
        raise too_short(path)
    offset, samples, bits = struct.unpack_from("<3H", contents.data, 2)
    channels = struct.unpack_from("<H", contents.data, 52)[0] or 1
    start = _BLOCK * (offset if offset < _BLOCK else channels)
    if bits not in _SAMPLE_TYPES or channels > _MOST_CHANNELS or start < _BLOCK * channels:
        raise InputError(
            f"{path.name} is not a DZT file, or its header is damaged: it claims {channels} "
            f"channels of {bits}-bit samples from byte {start}. {COPY_AGAIN}"
        )
    if not 0 <= channel < channels:
        raise InputError(f"{path.name} has no channel {channel}. Choose 0 to {channels - 1}.")
    layout = (_SAMPLE_TYPES[bits], (channels, sample_count(samples, path.name)))
    records = split_records(path, contents[start:], layout)
    per_metre, mark_spacing, created = struct.unpack_from("<2f10xI", contents.data, 14)
    own = contents[_BLOCK * channel :][:_BLOCK].tobytes()
    by_wheel = per_metre > 0
    warnings = list(records.warnings)
    marks = _marks(path, records.rows[:, 0, 1], warnings)
    return Radargram(
        path=path,
        stored=records.rows[:, channel],
        decode=_decode,
        dt=struct.unpack_from("<f", own, 26)[0] / samples,
        frequency=_frequency(own[98:112].partition(b"\0")[0].decode("latin-1")),
        distance=np.arange(len(records.rows)) / per_metre if by_wheel else None,
        date=_date(created),
        time=clock_time(created >> 11 & 31, created >> 5 & 63, 2 * (created & 31))
        if created & 0xFFFF
        else None,
        is_cut=records.is_cut,
        channel=channel,
        channels=channels,
        marks=_pressed(marks, per_metre * mark_spacing, len(records.rows)) if by_wheel else marks,
        mark_spacing=mark_spacing,
        gain_db=_gain(path, contents[_BLOCK * channel : start].tobytes(), warnings),
        warnings=tuple(warnings),
    )


def _decode(scans: np.ndarray) -> np.ndarray:
    if scans.dtype.kind == "u":
        samples = (scans ^ scans.dtype.type(256**scans.itemsize // 2)).view(f"i{scans.itemsize}")
    else:
        samples = scans.copy()
    # The first two are a counter and the marker, but they take their place in time.
    samples[:, :2] = samples[:, 2:3]
    return samples


def _gain(path: Path, header: bytes, warnings: list[str]) -> tuple[float, ...]:
    """From the gain area, or else from its record in the processing history, as SIR-3000 has it."""
    area, area_size, _, _, history, history_size = struct.unpack_from("<6H", header, 40)
    if area and area_size:
        curve = _gain_curve(header[area : area + area_size])
        if curve is None:
            warnings.append(
                f"{path.name}: its recording gain cannot be read, and stays in the samples. "
                "Compare its early-time indices only with lines of the same settings."
            )
        return curve or ()
    steps = header[history : history + history_size] if history else b""
    # Records differ in length, and the code's byte may also be part of a number.
    curves = (_gain_curve(steps[at + 1 :]) for at, code in enumerate(steps) if code == _GAIN_RECORD)
    return next(filter(None, curves), ())


def _gain_curve(record: bytes) -> tuple[float, ...] | None:
    """A count, which may be negative, and so many dB. None if the bytes cannot be that."""
    count = abs(int.from_bytes(record[:2], "little", signed=True))
    if count > _MOST_GAIN_POINTS or len(record) < 2 + 4 * count:
        return None
    curve = struct.unpack_from(f"<{count}f", record, 2)
    return tuple(round(db, 3) for db in curve) if all(abs(db) < _MOST_DB for db in curve) else None


def _marks(path: Path, words: np.ndarray, warnings: list[str]) -> tuple[int, ...]:
    """From the marker word, whose resting value differs by model, or else from the DZX file."""
    marks = marked(words != np.median(words))
    notes = None if marks else find_sidecar(path, ".dzx")
    try:
        points = " ".join(read_lines(notes)).lower().split("<waypt>")[1:] if notes else []
    except InputError as error:
        warnings.append(f"{error} Its marks are not used.")
        return ()
    scans = (re.search(r"<scan> ?(\d{1,9})", point) for point in points if "<mark>" in point)
    return marks or tuple(sorted({int(s[1]) for s in scans if s and int(s[1]) < len(words)}))


def _pressed(marks: tuple[int, ...], period: float, scans: int) -> tuple[int, ...]:
    """A wheel can set a mark every ``period`` scans by itself. The operator's count, if any."""
    if not 2 < period < scans / 4:
        return marks
    pressed = tuple(mark for mark in marks if abs(mark - period * round(mark / period)) > 1)
    is_automatic = len(marks) - len(pressed) >= 0.9 * (scans // period)
    return pressed if is_automatic and len(pressed) > 1 else marks


def _frequency(antenna: str) -> float | None:
    named = _NAMED.get("".join(antenna.upper().split()))
    if named:
        return named
    stated = re.search(r"(\d+\.?\d*) ?([MG])HZ", antenna.upper())
    if stated:
        return float(stated[1]) * (1000 if stated[2] == "G" else 1)
    number = re.search(r"\d+", antenna)
    return _ANTENNAS.get(int(number[0])) if number else None


def _date(packed: int) -> datetime.date | None:
    try:
        return datetime.date(1980 + (packed >> 25), packed >> 21 & 15, packed >> 16 & 31)
    except ValueError:
        return None
