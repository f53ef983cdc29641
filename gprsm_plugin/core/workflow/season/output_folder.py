"""The files of a season's folder: those that stay, those that are new, and those that go."""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from osgeo import gdal

from ...errors import InputError
from ...log import Log, list_some
from ...runtime.staging import SUPERSEDED, Staging, require_replaceable
from .record import Record, file_digest


class OutputFolder:
    """The files that a run writes into a season's folder. What the user changed there is kept.

    Names are paths from the season's folder, with / between their parts.
    """

    def __init__(self, staging: Staging, log: Log) -> None:
        staging.lock()
        self.folder = staging.destination
        self._staging = staging
        self._log = log
        self.old = Record.read(self.folder, log)
        self.new = Record()
        self._paths: dict[str, Path] = {}
        for name in self.old.files:
            require_replaceable(self.folder / name)

    def require_free(self, name: str) -> None:
        """Refuse to replace a file that is the user's own."""
        if (self.folder / name).exists() and name not in self.old.files:
            raise InputError(
                f"{self.folder} already holds {name}, which Season did not make. Choose an empty "
                "folder."
            )

    def draft(self, name: str, is_ours: bool = False) -> Path:
        """Where to write it. If the name ``is_ours``, a file of the user's has to make way."""
        if not is_ours:
            self.require_free(name)
        self._paths[name] = path = self._staging.folder / name
        path.parent.mkdir(exist_ok=True)
        return path

    def keep(self, name: str) -> None:
        """Keep a file of the last run as it is."""
        self._paths[name] = self.folder / name

    def drop(self, *names: str) -> None:
        """Give up some drafts."""
        for name in names:
            self._paths.pop(name).unlink(missing_ok=True)

    def path(self, name: str) -> Path:
        """Where to read it, until the run is over."""
        return self._paths[name]

    def close(self) -> None:
        """Write the record, leave alone files that are the same, and copy what would be lost."""
        self.new.files = {name: file_digest(path) for name, path in self._paths.items()}
        copies = []
        for name, draft in self._paths.items():
            if draft == (old := self.folder / name) or not old.is_file():
                continue
            if file_digest(old) == self.new.files[name]:
                draft.unlink()
                continue
            is_whole = old.suffix != ".gpkg" or _with_other_tables(draft, old)
            if not (is_whole and self.old.is_intact(self.folder, name)):
                copies.append(f"{name} as {self._staging.keep_copy(old)}")
        if copies:
            self._log.warn(
                "Files that were changed since the last run are made anew. Your versions are kept: "
                f"{list_some(copies, 12)}."
            )
        left = (self.folder / name for name in sorted(self.old.files.keys() - self._paths.keys()))
        outdated = [one for f in left for one in (f, f.with_suffix(".qml")) if one.is_file()]
        self._staging.outdated += outdated
        if moved := [Path(self._staging.keep_copy(file)).name for file in outdated]:
            self._log.note(
                f"No longer part of the season, and moved to '{SUPERSEDED}': {list_some(moved)}."
            )
        self.new.write(self._staging.folder)


def _with_other_tables(draft: Path, old: Path) -> bool:
    """Give the draft the old GeoPackage's other tables too, and tell whether that worked."""
    both = draft.with_name(f"both_{draft.name}")
    with suppress(sqlite3.Error, RuntimeError):
        with closing(sqlite3.connect(old)) as source, closing(sqlite3.connect(both)) as copy:
            source.backup(copy)
        if gdal.VectorTranslate(str(both), str(draft), accessMode="overwrite") is not None:
            both.replace(draft)
            return True
    both.unlink(missing_ok=True)
    return False
