"""What the names of radar files say."""

from __future__ import annotations

import re
from pathlib import Path

from ..radar_formats import format_of
from .storage import find_sidecar, folded

#: As any instrument may name the files of one run's channels. The rest names the run.
_ANY_MAKER = r"(?P<run>.+?)(?:[-_ ]|(?<=\d))ch[-_ ]?(?P<channel>\d\d?)"


def split_channel(path: Path) -> tuple[str, int]:
    """The name of the walked line and the channel, where each channel has a file of its own."""
    for pattern in (format_of(path.suffix).channels or _ANY_MAKER, _ANY_MAKER):
        if match := re.fullmatch(pattern, path.stem, re.IGNORECASE):
            return match["run"] + match.groupdict().get("counter", ""), int(match["channel"])
    return path.stem, 0


def walk_of(path: Path) -> tuple[Path, str]:
    """What the files of one walk's channels have in common."""
    return path.parent, folded(split_channel(path)[0])


def shared_sidecar(path: Path, extension: str) -> Path | None:
    """The sidecar of a file, or else the one that it shares with the other channels."""
    stems = [path.stem, split_channel(path)[0]]
    stems += [re.sub(r"_[Aa]?\d\d?$", "", path.stem)] * bool(format_of(path.suffix).channels)
    return next(filter(None, (find_sidecar(path, extension, stem) for stem in stems)), None)


def natural_key(path: Path) -> list[list[int | str]]:
    """Sorts line2 before line10, and line2 before line2b."""
    names = (*path.parent.parts, path.stem, path.suffix)
    pieces = (re.split(r"(\d+)", folded(name)) for name in names)
    return [[int(p) if place % 2 else p for place, p in enumerate(parts)] for parts in pieces]
