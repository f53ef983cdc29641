"""MALA (rd3, rd7) and ImpulseRadar (iprb): bare traces, with a text header beside them."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.files import read_bytes, read_lines
from ..numerals import parse_number, rounded, time_in
from .radargram import Radargram
from .records import Header, sample_count, shared_sidecar, split_channel, split_records

#: In antenna names such as "250 MHz shielded", "1.2 GHz" and "GX450 HDR", the surest form first.
_FREQUENCIES = (r"(\d+(?:[.,]\d+)?) ?([MG])HZ", r"(?<![\d.,])(\d{2,4})(?![\d.,])()")


def read_mala(path: Path, _channel: int) -> Radargram:
    """Read an rd3 or rd7 file and its rad header."""
    contents = read_bytes(path)
    header = Header(path, ".rad", ":", split_channel(path)[0])
    sample_type = "<i2" if path.suffix.lower() == ".rd3" else "<i4"
    by_time = header.number("TIME FLAG") == 1 and header.number("DISTANCE FLAG") != 1
    line = _read(path, contents, header, sample_type, header.text("ANTENNAS"), by_time)
    return line if line.date else replace(line, date=header.date(_fix_dates(path)))


def read_impulseradar(path: Path, _channel: int) -> Radargram:
    """Read an iprb file and its iprh header."""
    contents = read_bytes(path)
    header = Header(path, ".iprh", ":")
    bits = header.required("DATA VERSION")
    if bits not in (16, 32):
        raise InputError(f"{header.name}: DATA VERSION is {bits:g}. Correct it to 16 or 32.")
    if header.number("CH_X_OFFSET") or header.number("CH_Y_OFFSET"):
        header.warnings.append(
            f"{path.name} is a channel off the centre of its antenna, but is placed at the centre. "
            "Move its line in the survey layer, or import it alone with GNSS_AHEAD and GNSS_RIGHT."
        )
    by_time = header.text("TRIG SOURCE").lower() in ("time", "manual")
    return _read(path, contents, header, f"<i{bits / 8:g}", header.text("ANTENNA"), by_time)


def _read(
    path: Path, contents: np.ndarray, header: Header, sample_type: str, antenna: str, by_time: bool
) -> Radargram:
    samples = sample_count(header.required("SAMPLES"), header.name)
    records = split_records(path, contents, (sample_type, samples), header.positive("LAST TRACE"))
    # START POSITION is left out: it is often that of some earlier line.
    step = None if by_time else header.number("DISTANCE INTERVAL")
    return Radargram(
        path=path,
        stored=records.rows,
        dt=_interval(header, samples),
        frequency=_frequency(antenna),
        separation=header.positive("ANTENNA SEPARATION"),
        distance=abs(step) * np.arange(len(records.rows)) if step else None,
        date=header.date([header.text("DATE")]),
        time=time_in(header.text("START TIME")),
        is_cut=records.is_cut,
        channel=split_channel(path)[1],
        warnings=(*records.warnings, *header.warnings),
    )


def _interval(header: Header, samples: int) -> float:
    """FREQUENCY is the sampling rate. It is trusted over TIMEWINDOW, which can be stale."""
    rate = header.positive("FREQUENCY")
    window = header.positive("TIMEWINDOW")
    if rate is None:
        return (window or 0) / samples
    if window and abs(window * rate / 1000 - samples) > 1 + 0.002 * samples:
        header.warnings.append(
            f"{header.name}: TIMEWINDOW is {rounded(window, 5)} ns, but {samples} samples at the "
            f"sampling frequency take {rounded(samples * 1000 / rate, 5)} ns. The sampling "
            "frequency is used; if that is wrong, set SAMPLE_INTERVAL."
        )
    return 1000 / rate


def _frequency(antenna: str) -> float | None:
    for pattern in _FREQUENCIES:
        match = re.search(pattern, antenna.upper()[:100])
        if match:
            return (parse_number(match[1]) or 0) * (1000 if match[2] == "G" else 1)
    return None


def _fix_dates(path: Path) -> list[str]:
    """A rad file has no date, but the GNSS fixes do. A bad cor file is reported when it is used."""
    fixes = shared_sidecar(path, ".cor")
    with suppress(InputError):
        if fixes:
            return re.findall(r"\d{4}-\d\d-\d\d", " ".join(read_lines(fixes)[:5]))
    return []
