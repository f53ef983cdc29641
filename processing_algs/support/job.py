"""One run of an algorithm: its parameter values, log and outputs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.layers.fields import file_of, is_null
from ...gprsm_plugin.translation import tr
from .outputs import Outputs

if TYPE_CHECKING:
    from ...gprsm_plugin.core.report.page import Page


class Cancelled(Exception):
    """The user pressed Cancel."""


class FeedbackLog(Log):
    """Shows notes, warnings and progress in QGIS."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback, self._start, self._end = feedback, 0.0, 0.0
        self._held: Log | None = None

    def note(self, text: str) -> None:
        if self._held:
            return self._held.note(text)
        self._feedback.pushInfo(tr(text))
        super().note(text)

    def warn(self, text: str) -> None:
        if self._held:
            return self._held.warn(text)
        if text not in self.warnings:
            self._feedback.pushWarning(tr(text))
        super().warn(text)

    @contextmanager
    def held_back(self) -> Iterator[Log]:
        """Keep what a trial says from the user; ``repeat`` it if the trial's result is used."""
        self._held = Log()
        try:
            yield self._held
        finally:
            self._held = None

    def repeat(self, said: Log) -> None:
        for text in said.notes:
            self.note(text)
        for text in said.warnings:
            self.warn(text)

    def until(self, percent: float) -> FeedbackLog:
        """Begin a step that takes the progress bar up to ``percent``."""
        self._start, self._end = self._end, percent
        self.progress(0)
        return self

    def progress(self, share: float) -> None:
        self._feedback.setProgress(self._start + share * (self._end - self._start))
        self.check()

    def translated(self, text: str) -> str:
        return tr(text)

    def check(self) -> None:
        if self._feedback.isCanceled():
            raise Cancelled


class Job:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.log = FeedbackLog(feedback)
        kinds = {d.name(): d.type() for d in algorithm.parameterDefinitions()}
        inputs = [self.file_of(name) for name, kind in kinds.items() if kind == "source"]
        inputs += [self.path(name) for name, kind in kinds.items() if kind == "file"]
        for name in (name for name, kind in kinds.items() if kind == "multilayer"):
            if algorithm.parameterDefinition(name).layerType() == QgsProcessing.SourceType.TypeFile:
                inputs += map(Path, self.get("FileList", name))
            else:
                inputs += map(file_of, self.layers(name))
        rasters = (self.get("RasterLayer", name) for name, k in kinds.items() if k == "raster")
        inputs += map(file_of, filter(None, rasters))
        self.outputs = Outputs(algorithm, parameters, context, filter(None, inputs), self.log.check)

    @contextmanager
    def report(self, subject: str = "") -> Iterator[Page | None]:
        """The page of REPORT to fill, or None if it is not wanted."""
        if not self.outputs.wanted("REPORT"):
            yield None
            return
        from ...gprsm_plugin.core.report.page import Page

        page = Page(": ".join(filter(None, (self.algorithm.displayName(), subject))), self.log)
        yield page
        page.write(self.outputs.file("REPORT"))

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """The value from QGIS's ``parameterAs<kind>``."""
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *more)

    def given(self, name: str) -> bool:
        value = self.parameters.get(name)
        return not is_null(value) and not (isinstance(value, str) and not value.strip())

    def number(self, name: str) -> float | None:
        """An optional number. Batch rows and models give 0 for one that is not set."""
        return (self.get("Double", name) or None) if self.given(name) else None

    def path(self, name: str) -> Path | None:
        return Path(self.get("File", name)) if self.given(name) else None

    def source(self, name: str, placed: bool = True) -> QgsProcessingFeatureSource:
        """An input layer, or its selected features. A ``placed`` one must have a CRS."""
        source = self.get("Source", name)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        if placed and not source.sourceCrs().isValid():
            raise InputError(
                f"The layer {source.sourceName()} has no CRS. Give it one with Assign projection."
            )
        return source

    def file_of(self, name: str) -> Path | None:
        """The file that an input layer is kept in."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        layer = self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)
        return None if layer is None else file_of(layer)

    def layers(self, name: str) -> list[QgsMapLayer]:
        """The layers of a list. QGIS itself passes over one that it cannot open."""
        value = self.parameters.get(name) if self.given(name) else []
        found = []
        for item in value if isinstance(value, (list, tuple)) else [value]:
            opened = self.algorithm.parameterAsLayerList({name: item}, name, self.context)
            if not opened:
                raise InputError(f"{item} in {name} cannot be opened. Check its path.")
            found += opened
        return found
