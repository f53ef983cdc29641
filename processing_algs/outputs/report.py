"""The outputs REPORT and PAGE."""

from __future__ import annotations

import shutil
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.runtime.packages import missing_package
from ...gprsm_plugin.core.runtime.staging import Staging
from .files import FileDestination


def write_report(result: object, path: Path, log: Log) -> None:
    """The core's, which is slow to import."""
    from ...gprsm_plugin.core.report import contents

    contents.write_report(result, path, log)


class ReportDestination(FileDestination):
    KINDS: tuple[str, ...] = (".html", ".htm")
    START = b"<!DOCTYPE html"

    def write(self, result: object, log: Log | None = None) -> None:
        """If a report is wanted: see ``write_report``. Give ``log`` if it is the whole job."""
        if self:
            write_report(result, self.draft(), log or self.delivery.step())

    def copy(self, folder: Staging, name: str) -> None:
        """Give the report that a ``folder`` has. It is copied if the user named another place."""
        own = folder.destination / name
        if self and not self.is_temporary and self.path.resolve() != own.resolve():
            new = folder.folder / name
            shutil.copy(new if new.exists() else own, self.draft())
        elif not self.lacks_a_package:
            self.delivery.results[self.name] = str(own)
            self.delivery.release(own)

    @cached_property
    def lacks_a_package(self) -> bool:
        """The other outputs are made even if no figure can be drawn."""
        try:
            import_module("matplotlib.backends.backend_agg")
            import_module("...gprsm_plugin.core.report.contents", __package__)
        except Exception as error:
            is_all = len(self.delivery.algorithm.destinationParameterDefinitions()) == 1
            if is_all or not (cause := missing_package(error)):
                raise
            self.delivery.log.warn(f"No report is written. {cause}")
            return True
        return False

    def _check(self) -> None:
        if self.lacks_a_package:
            self.target = ""
        else:
            super()._check()


class PlainReportDestination(ReportDestination):
    """For a report that needs no matplotlib."""

    lacks_a_package = False


class PageDestination(ReportDestination):
    KINDS = (".pdf",)
    START = b"%PDF"

    def write(self, result: Any, log: Log | None = None) -> None:
        """If a page is wanted: see ``write_page``."""
        if self:
            from ...gprsm_plugin.core.report.handout import write_page

            write_page(result, self.draft(), log or self.delivery.step())
