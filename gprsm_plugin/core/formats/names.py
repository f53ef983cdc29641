"""What the names of radar files say."""

from __future__ import annotations

import re
from pathlib import Path

from .storage import find_sidecar, folded

#: As instruments name the files of one run's channels. What is not the channel names the run.
_ANY_MAKER = r"(?P<run>.+?)(?:[-_ ]|(?<=\d))ch[-_ ]?(?P<channel>\d\d?)"
_MALA = r"(?P<run>.*_\d{3,4})_A(?P<channel>\d{1,3})"
_CHANNEL = {
    ".iprb": r"(?P<run>.*_\d{3,4}|.*(?=_A\d\d$))_A?(?P<channel>\d\d?)",
    ".rd3": _MALA,
    ".rd7": _MALA,
    ".dt": r"(?P<run>(?:.*[-_ ])?[LT][A-Z]{1,2})(?P<channel>\d\d?)(?P<counter>\d{4})",
}


def split_channel(path: Path) -> tuple[str, int]:
    """The name of the walked line and the channel, where each channel has a file of its own."""
    for pattern in (_CHANNEL.get(path.suffix.lower(), _ANY_MAKER), _ANY_MAKER):
        if match := re.fullmatch(pattern, path.stem, re.IGNORECASE):
            return match["run"] + match.groupdict().get("counter", ""), int(match["channel"])
    return path.stem, 0


def walk_of(path: Path) -> tuple[Path, str]:
    """What the files of one walk's channels have in common."""
    return path.parent, folded(split_channel(path)[0])


def shared_sidecar(path: Path, extension: str) -> Path | None:
    """The sidecar of a file, or else the one that it shares with the other channels."""
    stems = [path.stem, split_channel(path)[0]]
    stems += [re.sub(r"_[Aa]?\d\d?$", "", path.stem)] * (path.suffix.lower() in _CHANNEL)
    return next(filter(None, (find_sidecar(path, extension, stem) for stem in stems)), None)


def natural_key(path: Path) -> list[list[int | str]]:
    """Sorts line2 before line10, and line2 before line2b."""
    names = (*path.parent.parts, path.stem, path.suffix)
    pieces = (re.split(r"(\d+)", folded(name)) for name in names)
    return [[int(p) if place % 2 else p for place, p in enumerate(parts)] for parts in pieces]
