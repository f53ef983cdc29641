"""Files on disk or in an archive, and the sidecars beside them."""

from __future__ import annotations

import os
import time
import unicodedata
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import InputError
from .archive import archive_of, members, unpack


def exists(path: Path) -> bool:
    """Tell whether a file is there, on disk or in an archive."""
    try:
        archive = archive_of(path)
        return path in members(archive) if archive else path.is_file()
    except (OSError, ValueError):
        return False
    except InputError:
        return True  # reading it will say what is wrong with the archive


def is_readable(path: Path) -> bool:
    """Tell whether a file is there, and may be opened."""
    return exists(path) and os.access(archive_of(path) or path, os.R_OK)


def read_bytes(path: Path) -> np.ndarray:
    """The bytes of a file. Those on disk are read only as they are used."""
    try:
        if (archive := archive_of(path)) and path in members(archive):
            return np.frombuffer(unpack(archive, path), np.uint8)
        if not path.stat().st_size:
            return np.zeros(0, np.uint8)
        return np.asarray(np.memmap(path, np.uint8, "r"))
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not let us read."""
    return InputError(
        f"{path} cannot be read ({error.strerror}). Check that it is there and you may open it."
    )


def find_sidecar(path: Path, extension: str, stem: str | None = None) -> Path | None:
    """The file beside ``path`` with its stem and this extension, in any letter case."""
    stem = stem or path.stem
    for spelling in (extension.upper(), extension.lower()):
        if exists(path.with_name(stem + spelling)):
            return path.with_name(stem + spelling)
    archive = archive_of(path)
    changed = (archive or path.parent).stat().st_mtime
    # A folder that has just changed could change again within the same tick of its clock.
    listing = _listing if abs(time.time() - changed) > 0.1 else _listing.__wrapped__
    name = listing(path.parent, archive, changed).get(folded(stem + extension))
    return path.with_name(name) if name else None


def folded(name: str) -> str:
    """A name without the differences of case and accent coding that copying brings."""
    return unicodedata.normalize("NFC", name).casefold().strip()


@lru_cache(maxsize=2)
def _listing(folder: Path, archive: Path | None, _changed: float) -> dict[str, str]:
    """Kept, or a folder of n lines would be listed n times."""
    files = members(archive) if archive else folder.iterdir()
    return {folded(file.name): file.name for file in files if file.parent == folder}
