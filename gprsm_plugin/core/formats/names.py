"""What the names of radar files say."""

from __future__ import annotations

import re
from pathlib import Path

from .storage import find_sidecar, folded

#: As instruments name the channels of one run: a counter, then the channel.
_CHANNEL = {
    ".iprb": r"(.*_\d{3,4}|.*(?=_A\d\d$))_A?(\d\d?)",
    ".rd3": r"(.*_\d{3,4})_A(\d\d?)",
    ".rd7": r"(.*_\d{3,4})_A(\d\d?)",
}


def split_channel(path: Path) -> tuple[str, int]:
    """The name of the walked line and the channel, where each channel has a file of its own."""
    pattern = _CHANNEL.get(path.suffix.lower())
    match = re.fullmatch(pattern, path.stem, re.IGNORECASE) if pattern else None
    return (match[1], int(match[2])) if match else (path.stem, 0)


def shared_sidecar(path: Path, extension: str) -> Path | None:
    """The sidecar of a file, or else the one that it shares with the other channels."""
    stem = re.sub(r"_[Aa]?\d\d?$", "", path.stem) if path.suffix.lower() in _CHANNEL else None
    return find_sidecar(path, extension) or find_sidecar(path, extension, stem)


def natural_key(path: Path) -> list[list[int | str]]:
    """Sorts line2 before line10, and line2 before line2b."""
    names = (*path.parent.parts, path.stem, path.suffix)
    pieces = (re.split(r"(\d+)", folded(name)) for name in names)
    return [[int(p) if place % 2 else p for place, p in enumerate(parts)] for parts in pieces]
