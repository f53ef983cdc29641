"""What an output looks like as a layer: its name, its style, its place and its time."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import Qgis, QgsDateTimeRange, QgsMapLayer, QgsRasterLayerTemporalProperties
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...gprsm_plugin.core.values.provenance import Provenance
from .styles import Style, plain

_LAYER_FILES = (".tif", ".tiff", ".gpkg", ".shp", ".geojson", ".fgb", ".sqlite", ".csv", ".vrt")


@dataclass(frozen=True)
class Look:
    title: str
    style: Style = plain
    #: Its dates follow the layer's name.
    provenance: Provenance = field(default_factory=Provenance)
    #: What would cover the main map starts unticked. It lies above that, as if ``on_top``.
    is_shown: bool = True
    on_top: bool = False
    #: The groups that it lies in, from the outermost.
    group: tuple[str, ...] = ()
    #: For a raster: the temporal controller shows it from the first day until the second begins.
    period: tuple[datetime.date, datetime.date] | None = None

    @property
    def time_range(self) -> QgsDateTimeRange:
        days = (QDate(day.year, day.month, day.day) for day in self.period or ())
        start, end = (QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in days)
        return QgsDateTimeRange(start, end, True, False)

    def apply(self, layer: QgsMapLayer) -> None:
        self.style(layer)
        if self.period:
            # The list of modes has moved since QGIS 3.22.
            modes = getattr(Qgis, "RasterTemporalMode", None)
            timing = layer.temporalProperties()
            timing.setMode(
                modes.FixedTemporalRange
                if modes
                else QgsRasterLayerTemporalProperties.ModeFixedTemporalRange
            )
            timing.setFixedTemporalRange(self.time_range)
            timing.setIsActive(True)

    def save(self, layer: QgsMapLayer, path: Path, own: set[Path]) -> None:
        """Beside the file, where QGIS looks for it, unless another layer would look there too.

        ``own`` are the files of the same run.
        """
        if not (layer.isValid() and layer.isSpatial()):
            return
        twins = {path.with_suffix(suffix) for suffix in _LAYER_FILES} - {path}
        twins &= {*path.parent.iterdir(), *own}
        self.apply(layer)
        # A GeoPackage can hold its own style, and then leaves the place to its twin.
        if twins and path.suffix == ".gpkg":
            store = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)
            store(layer.name(), "", True, "")
        elif all(twin.suffix == ".gpkg" and twin in own for twin in twins):
            layer.saveNamedStyle(str(path.with_suffix(".qml")))
