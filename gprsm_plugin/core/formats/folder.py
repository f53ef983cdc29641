"""Find the radar files in a folder."""

from __future__ import annotations

from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from ..errors import InputError
from .archive import archive_of, is_archive
from .names import natural_key
from .reading import KINDS, is_radar_file, lines_in
from .storage import folded, unreadable


def find_radar_files(folder: Path | str, pattern: str = "") -> list[Path]:
    """The radar files in a folder and its GPZ archives, in natural order (line2 before line10).

    ``pattern`` is a glob for the name, in any letter case, with or without its extension.
    Where a line is there both as rd3 and as rd7, only the finer rd7 is given.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the folder that holds the radar files.")
    try:
        entries = sorted(folder.iterdir(), key=natural_key)
    except OSError as error:
        raise unreadable(folder, error) from error
    files = [f for e in entries if is_radar_file(e) and not e.is_dir() for f in _unpacked(e)]
    if not files:
        inner = [f.name for f in entries if f.is_dir() and any(map(is_radar_file, f.glob("*")))]
        remedy = "the folder that holds the lines of one survey"
        if inner:
            remedy = f"one of its subfolders: {', '.join(inner[:10])}"
        raise InputError(f"{folder} holds no radar files ({KINDS}). Choose {remedy}.")
    chosen = [file for file in files if _matches(file, folded(pattern) or "*")]
    if not chosen:
        raise InputError(
            f"No radar file in {folder} matches '{pattern}'. Change or clear the pattern; the "
            f"files have names like {files[0].name}."
        )
    finer = {folded(file.stem) for file in chosen if file.suffix.lower() == ".rd7"}
    return [f for f in chosen if f.suffix.lower() != ".rd3" or folded(f.stem) not in finer]


def _unpacked(path: Path) -> list[Path]:
    """An archive that is of no use stays in the list, and reading it then says why."""
    with suppress(InputError):
        if is_archive(path):
            return lines_in(path) or [path]
    return [path]


def _matches(file: Path, pattern: str) -> bool:
    archive = archive_of(file) or file
    names = {file.name, file.stem, archive.name, archive.stem}
    return any(fnmatchcase(folded(name), pattern) for name in names)
