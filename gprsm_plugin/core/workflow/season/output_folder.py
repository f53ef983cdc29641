"""The files of a season's folder: those that stay, those that are new, and those that go."""

from __future__ import annotations

import shutil
from pathlib import Path

from ...errors import InputError
from ...runtime.staging import Staging, require_replaceable
from .record import Record, digest

#: What an earlier run made, and this one has no use for, is moved to this folder.
_SUPERSEDED = "superseded"


class OutputFolder:
    """The files that a run writes into a season's folder.

    Names are paths from the season's folder, with / between their parts.
    """

    def __init__(self, staging: Staging) -> None:
        self.folder = staging.destination
        self._staging = staging
        self.old = Record.read(self.folder)
        self.new = Record()
        self._paths: dict[str, Path] = {}

    def require_free(self, name: str) -> None:
        """Refuse to replace a file that is the user's own."""
        if (self.folder / name).exists() and name not in self.old.files:
            raise InputError(
                f"{self.folder} already holds {name}, which Season did not make. Choose an empty "
                "folder."
            )

    def draft(self, name: str) -> Path:
        """Where to write it."""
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

    def close(self) -> list[str]:
        """Write the record, and leave alone files that are the same. Give the outdated ones."""
        self.new.files = {name: digest(path) for name, path in self._paths.items()}
        for name, path in self._paths.items():
            if path == (old := self.folder / name):
                continue
            if old.is_file() and digest(old) == self.new.files[name]:
                path.unlink()
            else:
                require_replaceable(old)
        left = sorted(self.old.files.keys() - self._paths.keys())
        outdated = [name for name in left if (self.folder / name).is_file()]
        for file in (self.folder / name for name in outdated):
            (aside := self._staging.folder / _SUPERSEDED).mkdir(exist_ok=True)
            shutil.copy2(file, aside)
            self._staging.outdated += [file, file.with_suffix(".qml")]
        self.new.write(self._staging.folder)
        return outdated
