"""GPZ projects, which are zip archives. A file in one has a path like site.gpz/set/line1.dt1."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath

from ..errors import InputError

#: What an archive, and one file in it, may unpack to.
MAX_ARCHIVE_BYTES = 4 * 10**9
MAX_MEMBER_BYTES = 500 * 10**6
MAX_MEMBERS = 20_000

_REMEDY = "Export its lines as DT1 files, or copy it from the instrument again."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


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
