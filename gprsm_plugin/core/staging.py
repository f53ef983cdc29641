"""Files that appear whole and together, or not at all."""

from __future__ import annotations

import errno
import hashlib
import os
import re
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from .errors import InputError

#: The folder for files that a run has replaced, and that the user may still want.
SUPERSEDED = "superseded"
_HIDDEN = ".gprsm-"
#: A run has locked its folder within so many seconds.
_STARTING = 1.0
#: What a replaced file leaves behind, and would pass for part of the new one: after its whole
#: name, and in place of its extension.
_AFTER_NAME = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_IN_PLACE_OF = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
}
#: Suffixes that other programs take to mean a format.
_FORMATS = re.findall(
    r"\.\w+",
    ".pdf .doc .docx .odt .rtf .md .xls .xlsx .ods .csv .tsv .xml .htm .html .json .yaml .png .jpg "
    ".jpeg .svg .tif .tiff .asc .gpkg .shp .geojson .kml .kmz .gpx .zip .qml .qgs .qgz .qpt",
)


def companions(path: Path) -> list[Path]:
    """The files that belong to one, whether they are there or not."""
    endings = _IN_PLACE_OF.get(path.suffix.lower(), ())
    return [
        *(path.with_name(path.name + ending) for ending in _AFTER_NAME),
        *(path.with_suffix(case) for ending in endings for case in (ending, ending.upper())),
    ]


def require_suffix(path: Path, own: tuple[str, ...]) -> None:
    """Refuse a name that would pass a file off as another format than its ``own`` suffixes tell."""
    if path.suffix.lower() in _FORMATS and path.suffix.lower() not in own:
        raise InputError(
            f"{path} would hold another format than its name says. Choose a name that ends in "
            f"{own[0]}."
        )


def require_replaceable(path: Path) -> None:
    """Refuse, before any work, a file that is locked or protected."""
    for file in (file for file in (path, *companions(path)) if file.is_file()):
        try:
            file.open("r+b").close()
            file.rename(file)  # Windows refuses this while any program has the file open
        except OSError as error:
            raise InputError(
                f"{file} cannot be replaced ({error.strerror}). Remove its layer from QGIS and "
                "close it in other programs, or choose another name."
            ) from error


class Staging:
    """A hidden folder to write in, on the disk of the folder that its files are meant for."""

    def __init__(self, destination: Path) -> None:
        self.destination = destination
        near = next(folder for folder in (destination, *destination.parents) if folder.exists())
        # Not tempfile's: on Windows, files moved out of those can be read by their owner alone.
        self._root = near / f"{_HIDDEN}{uuid.uuid4().hex[:6]}"
        self.folder = self._root / "new"
        self._old = self._root / "old"
        self._keeps_old = False
        #: Files of the destination that go when the new ones come.
        self.outdated: list[Path] = []
        try:
            self.folder.mkdir(parents=True)
            self._old.mkdir()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(destination)) from error
        self._locks = [_locked(self._root / "run")]
        for other in near.glob(f"{_HIDDEN}*"):
            _clear_if_abandoned(other)

    def lock(self) -> None:
        """Refuse to go on if another run is filling the destination, and keep later ones out.

        SQLite's locks hold between threads and programs on every system, and end with a crash.
        """
        folder = self.destination.resolve()
        name = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:16]
        self._locks.append(_locked(self._root / name))
        near = (one for one in (folder, *folder.parents) if os.access(one, os.R_OK))
        others = (path for one in near for path in one.glob(f"{_HIDDEN}*/{name}"))
        if any(path.parent.name != self._root.name and _is_locked(path) for path in others):
            raise InputError(
                f"Another run is writing to {self.destination}. Wait until it has finished, or "
                "choose another folder."
            )

    def keep_copy(self, file: Path) -> str:
        """Copy a file of the destination to its folder ``SUPERSEDED``, and give the name there."""
        aside = self.folder / SUPERSEDED
        aside.mkdir(exist_ok=True)
        names = (f"{file.stem}{f'_{n}' * (n > 1)}{file.suffix}" for n in count(1))
        folders = aside, self.destination / SUPERSEDED
        name = next(name for name in names if not any((one / name).exists() for one in folders))
        shutil.copy2(file, aside / name)
        journal = file.with_name(f"{file.name}-wal")
        if journal.exists():  # a database's latest edits
            shutil.copy2(journal, aside / f"{name}-wal")
        return f"{SUPERSEDED}/{name}"

    def move_in(self, undo: ExitStack) -> None:
        """Move the new files to the destination. Each step leaves its reverse in ``undo``."""
        files = sorted(file for file in self.folder.rglob("*") if file.is_file())
        targets = [self.destination / file.relative_to(self.folder) for file in files]
        for file, target in zip(files, targets):
            if target.is_dir():
                raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
            if target.exists():
                shutil.copymode(target, file)
        going = [*targets, *self.outdated]
        for number, old in enumerate(one for t in going for one in (t, *companions(t))):
            if old.is_file():
                aside = old.replace(self._old / f"{number}-{old.name}")
                undo.callback(self._restore, aside, old)
        for file, target in zip(files, targets):
            for folder in (folder for folder in reversed(target.parents) if not folder.exists()):
                folder.mkdir()
                undo.callback(folder.rmdir)
            undo.callback(file.replace(target).unlink)

    def discard(self) -> None:
        """Remove the hidden folder, except for an old file that could not be put back."""
        for lock in self._locks:
            lock.close()
        shutil.rmtree(self.folder if self._keeps_old else self._root, ignore_errors=True)

    def _restore(self, aside: Path, old: Path) -> None:
        try:
            aside.replace(old)
        except OSError as error:
            self._keeps_old = True
            raise InputError(
                f"Writing failed, and {old} could not be put back ({error.strerror}). It is kept "
                f"as {aside}: move it back."
            ) from error


def _locked(path: Path) -> sqlite3.Connection:
    lock = sqlite3.connect(path, check_same_thread=False)
    with suppress(sqlite3.OperationalError):  # some network disks have no locks
        lock.execute("BEGIN EXCLUSIVE")
    return lock


def _clear_if_abandoned(root: Path) -> None:
    """Remove what a killed run has left, unless it holds files that the run was replacing."""
    with suppress(OSError):
        is_settled = time.time() - root.stat().st_mtime > _STARTING
        if is_settled and not any(root.glob("old/*")) and not _is_locked(root / "run"):
            shutil.rmtree(root)


def _is_locked(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=0)) as other:
            other.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        return "locked" in str(error)
    return False


@contextmanager
def staged_folder(folder: Path) -> Iterator[Staging]:
    """What is written in it joins ``folder`` if all goes well."""
    staging = Staging(folder)
    try:
        yield staging
        with ExitStack() as undo:
            staging.move_in(undo)
            undo.pop_all()
    finally:
        staging.discard()


@contextmanager
def staged(path: Path | str) -> Iterator[Path]:
    """Where to write one file, which takes the place of ``path`` if all goes well."""
    path = Path(path).resolve()
    if f"{os.sep}{_HIDDEN}" in str(path):  # it is a draft already, and paths must stay short
        yield path
        return
    with staged_folder(path.parent) as staging:
        yield staging.folder / path.name
