"""An algorithm's outputs: checked first, then staged, and moved into place when all are done."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.layers.fields import is_null
from ...gprsm_plugin.translation import tr
from .loading import Look
from .staging import Staging
from .styles import Style

_LAYER_FILES = (".tif", ".tiff", ".gpkg", ".shp", ".geojson", ".fgb", ".sqlite", ".csv", ".vrt")


class Outputs:
    """Use it in a ``with`` block. ``results`` is then what the algorithm returns."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        inputs: Iterable[Path],
        check: Callable[[], None],
    ) -> None:
        self._check = check
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self.results: dict[str, Any] = {}
        self._destinations: dict[str, str] = {}
        self._staged: dict[str, Staging] = {}
        self._to_load: list[tuple[str, Look]] = []
        taken = {path.resolve() for path in inputs}
        for definition in algorithm.destinationParameterDefinitions():
            name = definition.name()
            self._destinations[name] = self._resolve(name, definition.type())
            path = self.path(name)
            if path is None or definition.type() == "folderDestination":
                continue
            if path.resolve() in taken or path.is_dir():
                raise InputError(
                    f"{path} is an input, another output or a folder. Give {name} another name."
                )
            taken.add(path.resolve())

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type is None:
                for staging in self._staged.values():
                    staging.move_in()
                for output in self._to_load:
                    self._load_on_completion(*output)
        finally:
            for staging in self._staged.values():
                staging.discard()

    def wanted(self, name: str) -> bool:
        return bool(self._destinations[name])

    def skip(self, name: str) -> None:
        """Leave out an optional output that cannot be made."""
        self._destinations[name] = ""

    def path(self, name: str) -> Path | None:
        """Where an output will be, if it is a plain file."""
        destination, value = self._destinations[name], self._parameters.get(name)
        provider, colon, _ = destination.partition(":")
        if colon and provider in (*QgsProviderRegistry.instance().providerList(), "postgis"):
            return None
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return Path(destination).absolute() if destination and not appends else None

    def file(self, name: str) -> Path:
        """The path to write a file output to."""
        path = Path(self._destinations[name]).absolute()
        if name not in self._staged:
            self._staged[name], self.results[name] = Staging(path.parent), str(path)
        return self._staged[name].folder / path.name

    def folder(self, name: str) -> Path:
        """An empty folder to fill with the files of a folder output."""
        path = Path(self._destinations[name]).absolute()
        self._staged[name], self.results[name] = Staging(path), str(path)
        return self._staged[name].folder

    def style_raster(
        self, name: str, title: str, style: Style, is_shown: bool = True, on_top: bool = False
    ) -> None:
        """Name and style a raster that was written to ``file(name)``."""
        self._save_style(name, QgsRasterLayer(str(self.file(name)), title, "gdal"), style)
        self._to_load.append((name, Look(title, style, is_shown, on_top)))

    def layer(
        self,
        name: str,
        fields: QgsFields,
        geometry: Any,
        crs: QgsCoordinateReferenceSystem,
        features: Iterable[QgsFeature],
        title: str,
        style: Style,
        is_shown: bool = True,
    ) -> None:
        """Write a vector output."""
        staged = str(self.file(name)) if self.path(name) else None
        parameters = {name: staged} if staged else self._parameters
        sink, key = self._algorithm.parameterAsSink(
            parameters, name, self._context, fields, geometry, crs
        )
        try:
            whole = True
            for feature in features:
                self._check()
                whole = whole and sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert)
            if not (whole and sink.flushBuffer()):
                raise OSError(0, sink.lastError(), self._destinations[name])
        finally:
            del sink  # closes the file
        in_memory = self._context.temporaryLayerStore().mapLayer(key)
        if staged:
            self._save_style(name, QgsVectorLayer(staged, title, "ogr"), style)
        elif in_memory is not None:
            style(in_memory)
        self.results.setdefault(name, key)
        self._to_load.append((name, Look(title, style, is_shown, on_top=True)))

    def _resolve(self, name: str, kind: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if is_null(value) or value == "":
            return ""
        if kind in ("sink", "rasterDestination"):
            return self._algorithm.parameterAsOutputLayer({name: value}, name, self._context)
        return self._algorithm.parameterAsFileOutput({name: value}, name, self._context)

    def _save_style(self, name: str, layer: QgsMapLayer, style: Style) -> None:
        """Beside the file, where QGIS looks for it, unless another layer would look there too."""
        if not (layer.isValid() and layer.isSpatial()):
            return
        path, own = Path(self.results[name]), set(map(self.path, self._destinations))
        twins = {path.with_suffix(suffix) for suffix in _LAYER_FILES} - {path}
        twins &= {*path.parent.iterdir(), *own}
        style(layer)
        # A GeoPackage can hold its own style, and then leaves the place to its twin.
        if twins and path.suffix == ".gpkg":
            getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(
                layer.name(), "", True, ""
            )
        elif all(twin.suffix == ".gpkg" and twin in own for twin in twins):
            layer.saveNamedStyle(str(self.file(name).with_suffix(".qml")))

    def _load_on_completion(self, name: str, look: Look) -> None:
        value = self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            look = replace(look, title=value.destinationName or look.title)
            look.load(self.results[name], value.destinationProject, self._context, name)


def dated(title: str, dates: Iterable[datetime.date | None]) -> str:
    """With the date, if there is just one."""
    known = set(dates) - {None}
    return f"{tr(title)} {known.pop()}" if len(known) == 1 else title
