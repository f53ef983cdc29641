"""Write radar lines the way a Sensors & Software instrument does."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..formats import Radargram
from ..formats.gnss import checksum


def write_dt1(line: Radargram) -> None:
    """Write the DT1 file at ``line.path``, and its HD file."""
    distance = np.zeros(line.traces) if line.distance is None else line.distance
    layout = [("header", "<f4", 32), ("samples", line.data.dtype, line.samples)]
    records = np.zeros(line.traces, layout)
    header = records["header"]
    header[:, 0] = np.arange(line.traces) + 1
    header[:, 1] = distance
    header[:, 2] = line.samples
    header[:, 5] = line.data.itemsize
    if line.time:
        header[:, 23] = 3600 * line.time.hour + 60 * line.time.minute + line.time.second
    records["samples"] = line.data
    line.path.write_bytes(records.tobytes())
    settings = {
        "NUMBER OF TRACES": line.traces,
        "NUMBER OF PTS/TRC": line.samples,
        "TOTAL TIME WINDOW": f"{line.samples * line.dt:.3f}",
        "STARTING POSITION": f"{distance[0]:.4f}",
        "FINAL POSITION": f"{distance[-1]:.4f}",
        "STEP SIZE USED": f"{(distance[-1] - distance[0]) / (line.traces - 1):.4f}",
        "POSITION UNITS": "m",
        "NOMINAL FREQUENCY": line.frequency or 0,
        "ANTENNA SEPARATION": line.separation or 0,
        "SURVEY MODE": "CMP/WARR" if line.is_sounding else "Reflection",
    }
    text = ["1234", "Simulated", str(line.date), *(f"{k:19}= {v}" for k, v in settings.items())]
    _write_lines(line.path.with_suffix(".HD"), text)


def write_gps(path: Path, trace: np.ndarray, degrees: np.ndarray) -> None:
    """Write a fix, a row of longitude and latitude, for each trace number."""
    text = []
    for number, (longitude, latitude) in zip(trace, degrees):
        position = f"{_minutes(latitude, 2, 'NS')},{_minutes(longitude, 3, 'EW')}"
        sentence = f"GNGGA,120000.00,{position},4,14,0.8,50.0,M,0.0,M,,"
        text += [f"Trace #{number + 1}", f"${sentence}*{checksum(sentence):02X}"]
    _write_lines(path, text)


def _minutes(angle: float, digits: int, hemispheres: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 7), 60)
    return f"{degrees:0{digits}.0f}{minutes:010.7f},{hemispheres[int(angle < 0)]}"


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_bytes("".join(line + "\r\n" for line in lines).encode())
