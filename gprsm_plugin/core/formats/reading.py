"""Choose the reader for a file, and check what it found."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..runtime.arguments import NOT_NEGATIVE, checked
from .archive import is_archive, members
from .dt1 import read_dt1
from .gssi import read_dzt
from .ids import read_ids
from .mala import read_impulseradar, read_mala
from .names import natural_key
from .radargram import Radargram
from .segy import read_segy, read_su

#: A reader takes a path and a channel. It gives a ``dt`` of 0 if the file has none.
READERS = {
    ".dt1": read_dt1,
    ".dzt": read_dzt,
    ".rd3": read_mala,
    ".rd7": read_mala,
    ".iprb": read_impulseradar,
    ".dt": read_ids,
    ".sgy": read_segy,
    ".segy": read_segy,
    ".su": read_su,
}
EXTENSIONS = (*READERS, ".gpz")
KINDS = ", ".join(extension[1:].upper() for extension in EXTENSIONS)

_HEADER_OF = {".hd": "DT1", ".rad": "rd3 or rd7", ".iprh": "iprb", ".dzx": "DZT"}
_INTERVAL_RANGE = (1e-4, 1e3)  # ns
_FARTHEST = 1e7  # m


@checked(dt=NOT_NEGATIVE)
def read_radargram(path: Path | str, channel: int = 0, dt: float | None = None) -> Radargram:
    """Read one radar file, of any format that is known.

    Parameters
    ----------
    path
        The file with the samples. Its header lies beside it.
    channel
        Which of the channels of a DZT file, from 0.
    dt
        The sample interval, ns. It replaces the header's.

    Returns
    -------
    Radargram
        Its ``data`` are traces by samples, and are read from disk on demand.
    """
    path = Path(path)
    path = _only_line(path) if is_archive(path) else path
    kind = path.suffix.lower()
    if kind in _HEADER_OF:
        raise InputError(
            f"{path.name} is only a header. Choose the {_HEADER_OF[kind]} file beside it."
        )
    if kind not in READERS:
        raise InputError(
            f"{path.name} is not a radar file that can be read. Choose one of {KINDS}."
        )
    # A damaged header can hold any number; what comes of that is weeded out below.
    with np.errstate(all="ignore"):
        line = READERS[kind](path, channel)
        return _checked(replace(line, dt=dt or line.dt))


def is_radar_file(path: Path) -> bool:
    # macOS leaves hidden "._" twins of every file on memory cards.
    return path.suffix.lower() in EXTENSIONS and not path.name.startswith(".")


def lines_in(archive: Path) -> list[Path]:
    return sorted(filter(is_radar_file, members(archive)), key=natural_key)


def _only_line(archive: Path) -> Path:
    lines = lines_in(archive)
    if len(lines) != 1:
        raise InputError(
            f"{archive.name} holds {len(lines)} radar lines, not one. Import the folder that it is "
            "in, or export the line you want as a DT1 file."
        )
    return lines[0]


def _checked(line: Radargram) -> Radargram:
    if not _INTERVAL_RANGE[0] <= line.dt <= _INTERVAL_RANGE[1]:
        raise InputError(
            f"{line.path.name} has no usable time window: its header gives {line.dt:g} ns a "
            "sample. Correct the header, or set SAMPLE_INTERVAL."
        )
    is_real = line.distance is not None and (np.abs(line.distance) < _FARTHEST).all()
    return replace(
        line,
        frequency=_positive(line.frequency),
        separation=_positive(line.separation),
        mark_spacing=_positive(line.mark_spacing),
        distance=line.distance if is_real else None,
    )


def _positive(value: float | None) -> float | None:
    return float(value) if value is not None and 1e-6 < value < 1e6 else None
