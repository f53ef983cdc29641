"""The output REPORT."""

from __future__ import annotations

from importlib import import_module

from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.runtime.packages import missing_package
from .files import FileDestination


class ReportDestination(FileDestination):
    KINDS = (".html", ".htm")
    START = b"<!DOCTYPE html"

    def write(self, result: object, log: Log | None = None) -> None:
        """If a report is wanted: see ``write_report``. Give ``log`` if it is the whole job."""
        if self:
            from ...gprsm_plugin.core.report.contents import write_report

            write_report(result, self.draft(), log or self.delivery.step())

    def _check(self) -> None:
        """The other outputs are made even if no figure can be drawn."""
        try:
            import_module("matplotlib.backends.backend_agg")
            import_module("...gprsm_plugin.core.report.contents", __package__)
        except Exception as error:
            is_all = len(self.delivery.algorithm.destinationParameterDefinitions()) == 1
            if is_all or not (cause := missing_package(error)):
                raise
            self.delivery.log.warn(f"No report is written. {cause}")
            self.target = ""
        else:
            super()._check()
