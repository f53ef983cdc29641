"""Radar files: finding them, and one reader a vendor."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase
from pathlib import Path

from ..errors import InputError
from .dt1 import read_dt1
from .radargram import Radargram
from .text import unreadable

__all__ = ["Radargram", "find_radar_files", "read_radargram"]

_READERS = {".dt1": read_dt1}
_KINDS = ", ".join(extension[1:].upper() for extension in _READERS)


def read_radargram(path: Path | str) -> Radargram:
    """Read a radar file. Raises ``InputError`` if it cannot be used."""
    path = Path(path)
    if path.suffix.lower() == ".hd":
        raise InputError(f"{path.name} is only a header. Choose the DT1 file beside it.")
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"{path.name} is not a radar file that can be read. Choose a {_KINDS} file."
        )
    return _READERS[path.suffix.lower()](path)


def find_radar_files(folder: Path | str, pattern: str = "") -> list[Path]:
    """The radar files in a folder, in natural order (line2 before line10).

    ``pattern`` is a glob for the name, in any letter case, with or without its extension.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the folder that holds the radar files.")
    try:
        entries = sorted(folder.iterdir(), key=_natural_key)
    except OSError as error:
        raise unreadable(folder, error) from error
    # macOS leaves hidden "._" twins of every file on memory cards.
    files = [f for f in entries if f.suffix.lower() in _READERS and not f.name.startswith(".")]
    if not files:
        inner = [f.name for f in entries if f.is_dir() and any(f.glob("*.[dD][tT]1"))]
        remedy = "the folder that holds the lines of one survey"
        if inner:
            remedy = f"one of its subfolders: {', '.join(inner[:10])}"
        raise InputError(f"{folder} holds no radar files ({_KINDS}). Choose {remedy}.")
    wanted = pattern.strip().casefold() or "*"
    chosen = [f for f in files if any(fnmatchcase(n.casefold(), wanted) for n in (f.name, f.stem))]
    if not chosen:
        raise InputError(
            f"No radar file in {folder} matches '{pattern}'. Change or clear the pattern; the "
            f"files have names like {files[0].name}."
        )
    return chosen


def _natural_key(path: Path) -> list[int | str]:
    parts = re.split(r"(\d+)", path.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
