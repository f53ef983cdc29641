"""Choose the reader for a file, and check what it found."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..radar_formats import EXTENSIONS, FORMATS, KINDS, format_of
from ..runtime.arguments import NOT_NEGATIVE, checked
from .names import natural_key
from .radargram import Radargram
from .storage import is_archive, members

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
    if owners := [one.name for one in FORMATS.values() if one.header == path.suffix.lower() != ""]:
        raise InputError(
            f"{path.name} is only a header. Choose the {' or '.join(owners)} file beside it."
        )
    module, _, reader = format_of(path.suffix).reader.partition(".")
    if not reader:
        raise InputError(
            f"{path.name} is not a radar file that can be read. Choose one of {KINDS}."
        )
    read = getattr(import_module(f".{module}", __package__), reader)
    # A damaged header can hold any number; what comes of that is weeded out below.
    with np.errstate(all="ignore"):
        line = read(path, channel)
        return _checked(replace(line, dt=dt or line.dt))


def is_radar_file(path: Path) -> bool:
    """Tell by its name whether a file holds radar lines."""
    # macOS leaves hidden "._" twins of every file on memory cards.
    return path.suffix.lower() in EXTENSIONS and not path.name.startswith(".")


def lines_in(archive: Path) -> list[Path]:
    """List the radar files in a GPZ archive, in natural order."""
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
