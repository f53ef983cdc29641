"""Parameters that hold raster layers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Optional

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
    QgsRasterRange,
)

from ...gprsm_plugin.core.errors import InputError
from ..base.parameter import Definition, Parameter
from ..base.run import Run
from ..base.values import Tick
from ..outputs.places import Place
from .places import crs_of

if TYPE_CHECKING:
    from ...gprsm_plugin.core.rasters.source import Source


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
    from ...gprsm_plugin.core.rasters.bands import BandReader
    from ...gprsm_plugin.core.rasters.source import Source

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
