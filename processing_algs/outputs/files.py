"""Outputs that are plain files: rasters, calibrations, folders, reports and pages."""

from __future__ import annotations

import shutil
from dataclasses import replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.packages import missing_package
from ...gprsm_plugin.core.staging import Staging, require_replaceable, require_suffix
from ...gprsm_plugin.layers.fields import is_blank
from .delivery import Delivery
from .places import Place
from .styles import Look


class Destination:
    """Where one output goes. It is false if the user does not want that."""

    def __init__(self, name: str, delivery: Delivery) -> None:
        self.name = name
        self.delivery = delivery
        given = delivery.parameters.get(name)
        self.definition = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        value = self.definition.sink if self.definition else given
        self.is_temporary = (
            str(getattr(value, "staticValue", lambda: value)()) == "TEMPORARY_OUTPUT"
        )
        self.target = "" if is_blank(value) else self._resolved({name: value})
        if self:
            self._check()

    def __bool__(self) -> bool:
        return bool(self.target)

    @property
    def path(self) -> Path:
        """Where it will be."""
        return Path(self.target).absolute()

    def _resolved(self, value: dict) -> str:
        delivery = self.delivery
        return delivery.algorithm.parameterAsFileOutput(value, self.name, delivery.context)

    def _check(self) -> None:
        self.delivery.claim(self.name, Place(self.path))
        require_replaceable(self.path)


class FileDestination(Destination):
    #: Its usual extensions, and how it begins. Under another, it replaces only a file of its kind.
    KINDS: tuple[str, ...] = ()
    START = b""

    def draft(self) -> Path:
        """The path to write it to."""
        self.delivery.results[self.name] = str(self.path)
        real = self.path.resolve()
        return self.delivery.stage(real.parent).folder / real.name

    def _check(self) -> None:
        super()._check()
        if self.KINDS:
            require_suffix(self.path, self.KINDS)
        if self.path.suffix.lower() not in self.KINDS and self.path.exists():
            with self.path.open("rb") as old:
                if old.read(len(self.START)) not in (self.START, b""):
                    raise InputError(
                        f"{self.path} is another kind of file, and would be lost. Give {self.name} "
                        f"a name that ends in {self.KINDS[0]}."
                    )


class CalibrationDestination(FileDestination):
    KINDS = (".json",)
    START = b"{"


class MachineDestination(FileDestination):
    KINDS = (".shp",)

    def _check(self) -> None:
        from ...gprsm_plugin.core.decisions.prescription import require_shapefile

        require_shapefile(self.path)
        super()._check()


class FolderDestination(Destination):
    def staging(self) -> Staging:
        self.delivery.results[self.name] = str(self.path)
        return self.delivery.stage(self.path)

    def require_free(self, staging: Staging) -> None:
        """Once it is filled: none of its files may replace an input or another output."""
        drafts = (file for file in staging.folder.rglob("*") if file.is_file())
        files = [self.path / file.relative_to(staging.folder) for file in drafts]
        for file in (*files, *staging.outdated):
            self.delivery.require_free(self.name, Place(file))

    def style(self, file: str, look: Look) -> None:
        """Store the style of one of its files."""

        def finish(context: QgsProcessingContext) -> None:
            path = self.path / file
            kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
            look.save(kind(str(path), look.title), path, set(), self.delivery.restyled)

        self.delivery.finishing.append(finish)

    def load(self, file: str, look: Look) -> None:
        """Add one of its files to the project. They lie in the order of these calls."""

        def finish(context: QgsProcessingContext) -> None:
            project = context.project()
            if project:
                own = look.unless_restyled(self.path / file, self.delivery.restyled)
                self.delivery.arrangement.load(str(self.path / file), own, project, context)

        self.delivery.finishing.append(finish)

    def _check(self) -> None:
        Staging(self.path).discard()  # or says why nothing can be written


class LoadedDestination(FileDestination):
    """One that QGIS shows as a layer."""

    def show(self, look: Look) -> None:
        """Once it is in place, store its style, and load it if the user asked for that."""
        self.delivery.finishing.append(partial(self._finish, look))

    def _resolved(self, value: dict) -> str:
        delivery = self.delivery
        return delivery.algorithm.parameterAsOutputLayer(value, self.name, delivery.context)

    def _store(self, look: Look, context: QgsProcessingContext) -> None:
        raise NotImplementedError

    def _finish(self, look: Look, context: QgsProcessingContext) -> None:
        self._store(look, context)
        if self.definition and self.definition.destinationProject:
            look = replace(look, title=self.definition.destinationName or look.title)
            look = look.unless_restyled(self.path, self.delivery.restyled)
            source = self.delivery.results[self.name]
            project = self.definition.destinationProject
            self.delivery.arrangement.load(source, look, project, context, self.name)


class RasterDestination(LoadedDestination):
    KINDS = (".tif", ".tiff", ".gtiff", ".geotiff")
    START = b"II"

    def _check(self) -> None:
        from ...gprsm_plugin.core.io.raster import require_tiff_name

        require_tiff_name(self.path)
        super()._check()

    def _store(self, look: Look, context: QgsProcessingContext) -> None:
        layer = QgsRasterLayer(str(self.path), look.title, "gdal")
        look.save(layer, self.path, self.delivery.paths, self.delivery.restyled)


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
