"""Files on disk or in a GPZ archive: their bytes, their text and the sidecars beside them.

GPZ projects, which are zip archives. A file in one has a path like site.gpz/set/line1.dt1.
"""

from __future__ import annotations

import os
import re
import time
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
from charset_normalizer import from_bytes

from ..errors import InputError

#: What an archive, and one file in it, may unpack to.
MAX_ARCHIVE_BYTES = 4 * 10**9
MAX_MEMBER_BYTES = 500 * 10**6
MAX_MEMBERS = 20_000

_REMEDY = "Export its lines as DT1 files, or copy it from the instrument again."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)

MAX_TEXT_BYTES = 50_000_000

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def is_archive(path: Path) -> bool:
    """Tell whether a path is a GPZ project."""
    return path.suffix.lower() == ".gpz" and path.is_file()


def archive_of(path: Path) -> Path | None:
    """The archive that ``path`` lies in, if any."""
    return next(filter(is_archive, path.parents), None)


def members(archive: Path) -> dict[Path, zipfile.ZipInfo]:
    """The files in an archive. One that is past the limits is refused before any unpacking."""
    status = archive.stat()
    return _members(archive, status.st_mtime_ns, status.st_size)


def unpack(archive: Path, path: Path) -> bytes:
    """The contents of one file. Nothing is written to disk."""
    member = members(archive)[path]
    with _opened(archive) as opened, opened.open(member) as file:
        # With a size given, a file that understates its own cannot unpack to more.
        return file.read(member.file_size)


@lru_cache(maxsize=2)
def _members(archive: Path, *_version: int) -> dict[Path, zipfile.ZipInfo]:
    with _opened(archive) as opened:
        entries = opened.infolist()
    sizes = [0, *(entry.file_size for entry in entries)]
    if sum(sizes) > MAX_ARCHIVE_BYTES or max(sizes) > MAX_MEMBER_BYTES or len(sizes) > MAX_MEMBERS:
        raise InputError(
            f"{archive.name} would unpack to {sum(sizes) / 1e6:,.0f} MB in {len(entries):,} files. "
            f"The limit is {MAX_ARCHIVE_BYTES // 10**6:,} MB, {MAX_MEMBER_BYTES // 10**6} MB a "
            f"file and {MAX_MEMBERS:,} files. Export its lines as DT1 files."
        )
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise InputError(f"{archive.name} is compressed in an unusual way. {_REMEDY}")
    names = {PurePosixPath(e.filename.replace("\\", "/").lstrip("/")): e for e in entries}
    return {archive / name: entry for name, entry in names.items() if ".." not in name.parts}


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as opened:
            yield opened
    except _DAMAGE as error:
        raise InputError(
            f"{archive.name} cannot be unpacked: it is damaged, encrypted or locked. {_REMEDY}"
        ) from error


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
        archive = archive_of(path)
        if archive and path in members(archive):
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


def read_text(path: Path) -> str:
    """Read Unicode or Western European text."""
    text = str(
        from_bytes(read_bytes(path).tobytes(), threshold=9, cp_isolation=_ENCODINGS).best() or ""
    )
    return re.sub("[\0\x1a\ufeff\u200b]", "", text)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file that are not blank, with white space trimmed and folded."""
    if len(read_bytes(path)) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_TEXT_BYTES // 10**6} MB, too large for a header or "
            "position file. Copy it from the instrument again."
        )
    lines = re.split("[\r\n]+", read_text(path))
    return [" ".join(line.split()) for line in lines if line.strip()]
