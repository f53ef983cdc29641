"""Parameters that hold layers or tables, or name one of their fields."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, Any, Optional, Union

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from ...gprsm_plugin.core.errors import InputError
from ..base import Group
from ..base.destinations import GEOMETRIES
from ..base.parameter import Definition, Parameter, Text, Tick, Value
from ..base.run import Run
from ..outputs.places import Place
from .places import crs_of

if TYPE_CHECKING:
    from ...gprsm_plugin.core.io.shapes import Shapes
    from ...gprsm_plugin.core.io.source import Source
    from .layer import Layer, TableFile


class _Features(Parameter[Value]):
    """``geometry`` is one of ``GEOMETRIES``."""

    def __init__(self, label: str, geometry: str = "table", **how: Any) -> None:
        super().__init__(label, **how)
        self._geometry = GEOMETRIES[geometry]

    def definition(self) -> Definition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, [self._geometry])

    def _layer(self, run: Run) -> QgsVectorLayer | None:
        """The whole of it, which no output may replace."""
        given = run.parameters.get(self.name)
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source
        layer = run.algorithm.parameterAsVectorLayer({self.name: given}, self.name, run.context)
        if layer is not None:
            run.outputs.protect(Place.of_layer(layer))
        return layer

    def _opened(self, run: Run) -> Layer:
        from .layer import Layer

        source = run.algorithm.parameterAsSource(*run.about(self.name))
        layer = self._layer(run)
        if source is None:
            raise InputError(run.algorithm.invalidSourceError(run.parameters, self.name))
        place = Place(None) if layer is None else Place.of_layer(layer)
        return Layer(source, crs_of(source.sourceCrs(), run), place, run.reading)


class Vector(_Features["Layer"]):
    def read(self, run: Run) -> Layer:
        return self._opened(run)


class OptionalVector(_Features[Optional["Layer"]]):
    def __init__(self, label: str, geometry: str, **how: Any) -> None:
        super().__init__(label, geometry, optional=True, **how)

    def read(self, run: Run) -> Layer | None:
        return self._opened(run) if run.has(self.name) else None


class _Rows(_Features[Value]):
    """Points, or a plain table: the core reads those that QGIS would misread or refuse."""

    def for_checking(self, given: Any) -> Any:
        is_file = isinstance(given, str) and os.path.isfile(given)  # noqa: PTH113 (it may be too long)
        return QgsProperty.fromExpression("1") if is_file else given

    def _rows(self, run: Run) -> Layer | TableFile:
        from .layer import TableFile

        found = TableFile.of(run.parameters.get(self.name), self._layer(run), run.reading)
        if found:
            run.outputs.protect(found.place)
        return found or self._opened(run)


class Readings(_Rows[Union["Layer", "TableFile"]]):
    def read(self, run: Run) -> Layer | TableFile:
        return self._rows(run)


class OptionalReadings(_Rows[Union["Layer", "TableFile", None]]):
    def __init__(self, label: str, **how: Any) -> None:
        super().__init__(label, optional=True, **how)

    def read(self, run: Run) -> Layer | TableFile | None:
        return self._rows(run) if run.has(self.name) else None


class Field(Text):
    """Of the layer in the parameter ``parent``."""

    def __init__(self, label: str, parent: str, default: str | None = None, **how: Any) -> None:
        super().__init__(label, default, **how)
        # QGIS 3.22 does not fill in a default field: it refuses the run.
        self._parent = parent
        self.optional = self.optional or bool(default)

    def definition(self) -> Definition:
        return QgsProcessingParameterField(self.name, self.label, self._default, self._parent)

    def read(self, run: Run) -> str:
        return super().read(run).strip() or self._default or ""


class Vectors(Parameter[list["Layer"]]):
    """Several layers of points, in the order that they are given."""

    def definition(self) -> Definition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, GEOMETRIES["points"])

    def read(self, run: Run) -> list[Layer]:
        from .layer import Layer

        given = run.parameters.get(self.name)
        found = []
        # One by one, since QGIS itself passes over a layer that it cannot open.
        for item in given if isinstance(given, (list, tuple)) else [given]:
            layers = run.algorithm.parameterAsLayerList({self.name: item}, self.name, run.context)
            if not (layers and all(isinstance(one, QgsVectorLayer) for one in layers)):
                raise InputError(f"{item} in {self.name} is no layer of points. Check its path.")
            for layer in layers:
                place = Place.of_layer(layer)
                run.outputs.protect(place)
                source = run.algorithm.parameterAsSource({self.name: layer}, self.name, run.context)
                found.append(Layer(source, crs_of(layer.crs(), run), place, run.reading))
        return found


class BlockInputs(Group):
    BLOCKS = OptionalVector(
        "Blocks", "polygons", help="Your own parts of the field, such as those of each valve."
    )
    BLOCK_FIELD = Field(
        "Field with the blocks' names",
        "BLOCKS",
        optional=True,
        help="By default the one that is called like block or name.",
    )

    def read(self) -> Shapes | None:
        return self.BLOCKS.polygons() if self.BLOCKS else None


class Raster(Parameter["Source"]):
    def definition(self) -> Definition:
        return QgsProcessingParameterRasterLayer(self.name, self.label)

    def read(self, run: Run) -> Source:
        return _sources(run, self.name, needed=True)[0]


class OptionalRaster(Parameter[Optional["Source"]]):
    def definition(self) -> Definition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def read(self, run: Run) -> Source | None:
        return next(iter(_sources(run, self.name, needed=False)), None)


class Rasters(Parameter[list["Source"]]):
    def definition(self) -> Definition:
        kind = QgsProcessing.SourceType.TypeRaster
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind)

    def read(self, run: Run) -> list[Source]:
        return _sources(run, self.name, needed=not self.optional)


def keep_all(label: str = "Keep values that look like codes") -> Tick:
    """Under the name KEEP_ALL, it holds for all the algorithm's rasters too."""
    return Tick(
        label,
        advanced=True,
        optional=True,
        help="Values such as -1, -99 or 9999 that stand apart from the rest, and points far from "
        "all others, are left out with a warning. Tick this if they are real.",
    )


def _sources(run: Run, name: str, needed: bool) -> list[Source]:
    """One by one, since QGIS itself passes over a layer that it cannot open."""
    given = run.parameters[name] if run.has(name) else []
    found = []
    for item in given if isinstance(given, (list, tuple)) else [given]:
        layers = run.algorithm.parameterAsLayerList({name: item}, name, run.context)
        if not layers:
            raise InputError(f"{item} in {name} cannot be opened. Check its path.")
        found += [_source(layer, run) for layer in layers]
    if needed and not found:
        raise InputError(f"{name} is empty. Choose a raster.")
    return found


def _source(layer: QgsMapLayer, run: Run) -> Source:
    from ...gprsm_plugin.core.io.source import BandReader, Source

    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise InputError(
            f"{layer.name()} is not a raster file. Save it as a GeoTIFF, and use that."
        )
    data = layer.dataProvider()
    cells = [
        BandReader(
            band,
            [_ends(span) for span in data.userNoDataValues(band)],
            data.useSourceNoDataValue(band) or not data.sourceHasNoDataValue(band),
        )
        for band in range(1, layer.bandCount() + 1)
    ]
    keeps = run.has("KEEP_ALL") and run.algorithm.parameterAsBoolean(*run.about("KEEP_ALL"))
    source = Source(
        layer.source(), layer.name(), crs_of(layer.crs(), run), cells, run.reading, keeps
    )
    for place in (Place.of_layer(layer), *map(Place, source.files[1:])):
        run.outputs.protect(place)
    return source


def _ends(span: QgsRasterRange) -> tuple[float, float]:
    """An end that is NaN is open."""
    low, high = span.min(), span.max()
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
