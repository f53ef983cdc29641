"""SEG-Y, and Seismic Unix, which is SEG-Y's traces without its file header."""

from __future__ import annotations

import datetime
import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..io.files import read_bytes
from ..numerals import clock_time
from .radargram import Radargram
from .records import COPY_AGAIN, marked, sample_count, split_records, too_short

_ARC_SECONDS = 2
_DEGREES = 3
_DMS = 4
#: Traces farther apart than this, in metres, have coordinates in some other unit.
LONGEST_STEP = 5.0
#: Coordinates smaller than this are a local grid's or a tape's, not a map's.
_LEAST_MAP_COORDINATE = 10_000

_TEXT = 3200
_FILE_HEADER = 3600
_TRACE_HEADER = 240
_MOST_EXTENSIONS = 1000
_IBM = "u4"
_SAMPLE_TYPES = {1: _IBM, 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1"}
#: Type and place in a trace header. Some places mean one thing to Zond, another to Seismic Unix.
_FIELDS = {
    "scalar": ("i2", 70),
    "source": ("2i4", 72),
    "receiver": ("2i4", 80),
    "unit": ("i2", 88),
    "interval": ("u2", 116),
    "date": ("2i2", 156),
    "time": ("3i2", 160),
    "midpoint": ("2i4", 180),
    "su_interval": ("f4", 180),
    "su_step": ("f4", 188),
    "zond_source": ("2f4", 72),
    "zond_degrees": ("2f8", 182),
    "zond_mark": ("u2", 236),
}
#: Revision 2's exact interval is in microseconds. No radar's is as long as this.
_LONGEST_INTERVAL = 0.1


def placed(line: Radargram, headers: np.ndarray, metres_per_unit: float) -> Radargram:
    """Add the coordinates and the distances that standard trace headers give."""
    source, receiver, midpoint = (
        headers[name].astype(float) for name in ("source", "receiver", "midpoint")
    )
    moving = [place for place in (source, receiver) if np.ptp(place, axis=0).any()]
    place = np.mean(moving, axis=0) if moving else midpoint
    if not moving and line.path.suffix.lower() == ".su":
        return line
    scalar = headers["scalar"].astype(float)[:, None]
    unit = headers["unit"].max()
    place = place * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
    if unit in (_ARC_SECONDS, _DEGREES, _DMS):
        whole = _from_sixtieths(place, 2) if unit == _DMS else place
        return replace(
            line, coordinates=whole / (3600 if unit == _ARC_SECONDS else 1), in_degrees=True
        )
    steps = np.linalg.norm(np.diff(place, axis=0), axis=1) * metres_per_unit
    if not steps.any() or np.median(steps[steps > 0]) > LONGEST_STEP:
        return line
    if np.median(np.abs(place), axis=0).min() > _LEAST_MAP_COORDINATE:
        line = replace(line, coordinates=place)
    if steps.max() < LONGEST_STEP:
        line = replace(line, distance=np.r_[0, np.cumsum(steps)])
    return line


def placed_by_zond(line: Radargram, headers: np.ndarray, metres_per_unit: float) -> Radargram:
    """Add the coordinates, distances and marks in the headers of a Zond radar.

    Its own fields count only if they make sense, since other programs name the maker too.
    """
    line = replace(line, marks=marked(headers["zond_mark"] == 0x5555))
    degrees = _zond(headers)
    size = np.abs(headers["zond_source"])
    has_floats = ((size > 1e-6) & (size < 1e8)).any()
    along, across = headers["receiver"].T.astype(float)
    scalar = int(headers["scalar"][0])
    if degrees is None and not has_floats and (headers["source"].any() or across.any()):
        return placed(line, headers, metres_per_unit)
    # Its scalar is a power of ten; without one, the distance is in millimetres.
    scale = 10.0 ** (scalar or -3) if abs(scalar) < 10 else max(scalar, 1) / max(-scalar, 1)
    scale = 1.0 if scalar == 1 else scale
    if np.ptp(along) and not across.any() and np.abs(np.diff(along)).max() * scale < LONGEST_STEP:
        line = replace(line, distance=along * scale)
    elif degrees is None and not has_floats:
        return placed(line, headers, metres_per_unit)
    return replace(line, coordinates=degrees, in_degrees=True)


def _zond(headers: np.ndarray) -> np.ndarray | None:
    """Longitude and latitude, or None if the bytes hold something else."""
    place = headers["zond_degrees"].astype(float)
    known = np.abs(place[np.isfinite(place).all(axis=1) & place.any(axis=1)])
    if not len(known):
        return None
    usual = np.median(known, axis=0)
    # Read as minutes, such small numbers would lie at sea, near 0 degrees north and east.
    if headers["unit"].max() == _ARC_SECONDS and (usual > (180, 90)).any():
        place = _from_sixtieths(place, 1)
        usual = usual / 100
    return place if ((usual > 1e-6) & (usual <= (180, 90))).all() else None


def _from_sixtieths(packed: np.ndarray, places: int) -> np.ndarray:
    """Degrees from ddmm.mmm, which has one place of sixtieths, or from ddmmss.ss, with two."""
    whole = np.abs(packed)
    fraction = np.zeros(packed.shape)
    for _ in range(places):
        whole, last = np.divmod(whole, 100)
        fraction = (last + fraction) / 60
    return np.sign(packed) * (whole + fraction)


class _Revision2(NamedTuple):
    """What its file header adds; 0 where it does not say."""

    samples: int = 0
    interval: float = 0.0
    #: The bytes before the first trace, and before each trace's samples.
    start: int = 0
    header: int = _TRACE_HEADER
    trailers: int = 0

    @classmethod
    def of(cls, contents: np.ndarray, order: str) -> _Revision2:
        # Two bytes, major and minor, which some writers swap as if they were one number.
        minor, major = sorted(contents[3500:3502].tolist())
        if major != 2:
            return cls()
        samples, interval = struct.unpack_from(f"{order}Id", contents.data, 3268)
        extra, start, trailers = struct.unpack_from(f"{order}I10xQi", contents.data, 3506)
        if minor or extra >= 2**16:  # revision 2.1 keeps half of that field for another use
            extra = _word(contents, order, 3506)
        interval = interval if 1e-9 < interval < 1e9 else 0.0
        start = start if _FILE_HEADER <= start < len(contents) else 0
        return cls(samples, interval, start, _TRACE_HEADER * (1 + extra), max(trailers, 0))


def read_segy(path: Path, _channel: int) -> Radargram:
    """Read a SEG-Y file of either byte order, up to revision 2."""
    contents = read_bytes(path)
    if len(contents) < _FILE_HEADER + _TRACE_HEADER:
        raise too_short(path)
    order = next((o for o in "><" if _word(contents, o, 3224) in _SAMPLE_TYPES), None)
    if order is None:
        raise InputError(
            f"{path.name} is not SEG-Y, or its samples are of a kind that is not read. Export it "
            "again with 16-bit, 32-bit or floating-point samples."
        )
    newer = _Revision2.of(contents, order)
    body = contents[newer.start or _FILE_HEADER + _TEXT * _extensions(path, contents, order) :]
    body = body[: len(body) - _TEXT * newer.trailers]
    sample_type = _SAMPLE_TYPES[_word(contents, order, 3224)]
    counts = (newer.samples, _word(body, order, 114), _word(contents, order, 3220))
    samples = max(counts, key=lambda count: _fits(body, order, count, sample_type, newer.header))
    line, headers = _read_traces(path, body, order, samples, sample_type, newer.header)
    if 0 < newer.interval < _LONGEST_INTERVAL:
        line = replace(line, dt=1000 * newer.interval)
    else:
        rounded = int(headers["interval"][0]) or _word(contents, order, 3216)
        line = _timed(line, newer.interval or rounded)
    is_zond = re.search("radsys|prism|radar systems|radarteam", _text(contents[:_TEXT]))
    metres_per_unit = 0.3048 if _word(contents, order, 3254) == 2 else 1.0
    return (placed_by_zond if is_zond else placed)(line, headers, metres_per_unit)


def read_su(path: Path, _channel: int) -> Radargram:
    """Read a Seismic Unix file of either byte order."""
    contents = read_bytes(path)
    if len(contents) < _TRACE_HEADER:
        raise too_short(path)
    fit, order = max((_fits(contents, o, _word(contents, o, 114), "f4"), o) for o in "><")
    if not any(fit[:2]):
        raise InputError(f"{path.name} is not a Seismic Unix file, or is cut short. {COPY_AGAIN}")
    line, headers = _read_traces(path, contents, order, _word(contents, order, 114), "f4")
    rounded, exact, step = (float(headers[0][k]) for k in ("interval", "su_interval", "su_step"))
    line = placed(line, headers, 1.0)
    if not (exact > 0 and abs(exact * 1000 - rounded) <= 1):
        return _timed(line, rounded)
    distance = step * np.arange(line.traces) if 0 < step < LONGEST_STEP else line.distance
    return replace(line, dt=exact, distance=distance)


def _extensions(path: Path, contents: np.ndarray, order: str) -> int:
    """How many blocks of text follow the file header. If it says -1, the last says that it is."""
    # Files from before revision 1 can have anything where the extensions are counted.
    count = _word(contents, order, 3504) if _word(contents, order, 3500) else 0
    if count != 0xFFFF:
        return count
    for number, at in enumerate(range(_FILE_HEADER, len(contents), _TEXT)[:_MOST_EXTENSIONS], 1):
        if re.search(r"\(\( *seg *: *endtext *\)\)", _text(contents[at : at + _TEXT])):
            return number
    raise InputError(f"The text headers of {path.name} have no end. {COPY_AGAIN}")


def _text(block: np.ndarray) -> str:
    """In lower case, read both as ASCII and as EBCDIC."""
    return (block.tobytes().decode("latin-1") + block.tobytes().decode("cp500")).lower()


def _word(contents: np.ndarray, order: str, at: int) -> int:
    """An unsigned 16-bit number; 0 past the end."""
    return struct.unpack_from(f"{order}H", contents.data, at)[0] if at + 2 <= len(contents) else 0


def _fits(
    body: np.ndarray, order: str, samples: int, sample_type: str, header: int = _TRACE_HEADER
) -> tuple[bool, ...]:
    """The evidence that traces have so many samples, the strongest first."""
    size = header + samples * np.dtype(sample_type).itemsize
    repeats = _word(body, order, size + 114) == samples
    divides = len(body) % size == 0
    return (repeats, divides, True) if samples else (False, False, False)


def _read_traces(
    path: Path,
    body: np.ndarray,
    order: str,
    samples: int,
    sample_type: str,
    header: int = _TRACE_HEADER,
) -> tuple[Radargram, np.ndarray]:
    fields = {**_FIELDS, "samples": (f"{sample_count(samples, path.name)}{sample_type}", header)}
    kinds, places = zip(*fields.values())
    layout = np.dtype({"names": list(fields), "formats": kinds, "offsets": places})
    records = split_records(path, body, layout.newbyteorder(">" if order == ">" else "<"))
    clock = records.rows["time"][0].tolist()
    line = Radargram(
        path=path,
        stored=records.rows["samples"],
        decode=_from_ibm if sample_type == _IBM else lambda rows: rows.astype(sample_type),
        dt=0.0,
        date=_date(*records.rows["date"][0].tolist()),
        time=clock_time(*clock) if any(clock) else None,
        is_cut=records.is_cut,
        warnings=records.warnings,
    )
    return line, records.rows


def _from_ibm(words: np.ndarray) -> np.ndarray:
    """A sign bit, a power of 16 and a 24-bit fraction."""
    size = np.ldexp((words & 0xFFFFFF).astype(float), 4 * (words >> 24 & 127).astype("i4") - 280)
    size = np.minimum(size, np.finfo(np.float32).max).astype(np.float32)
    return np.where(words >> 31, -size, size)


def _date(year: int, day: int) -> datetime.date | None:
    known = 1970 <= year <= 2200 and 1 <= day <= 366
    return datetime.date(year, 1, 1) + datetime.timedelta(day - 1) if known else None


def _timed(line: Radargram, interval: float) -> Radargram:
    # It names no file, so that it is said once for a whole survey.
    caution = (
        f"SEG-Y has no agreed unit for a radar's sample interval. {interval:g} is read as "
        f"picoseconds, which makes traces {interval * line.samples / 1000:g} ns long. If that is "
        "wrong, set SAMPLE_INTERVAL."
    )
    return replace(line, dt=interval / 1000, warnings=(*line.warnings, *[caution] * (interval > 0)))
