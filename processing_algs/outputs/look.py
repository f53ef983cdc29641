"""What an output looks like as a layer: its name, its style, its place and its time."""

from __future__ import annotations

import datetime
import hashlib
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayerTemporalProperties,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ...gprsm_plugin.core.values.provenance import Provenance
from .places import is_same_file
from .styles import Style, plain

_LAYER_FILES = (".tif", ".tiff", ".gpkg", ".shp", ".geojson", ".fgb", ".sqlite", ".csv", ".vrt")
#: Tells a style of ours from one that the user has saved.
_MARK = "GPR Soil Moisture"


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
    #: For a raster: the temporal controller shows it from the first moment to the second.
    period: tuple[datetime.datetime, datetime.datetime] | None = None
    #: Called once the layer is in the project.
    then: Callable[[QgsMapLayer, QgsProject], None] | None = None

    @property
    def time_range(self) -> QgsDateTimeRange:
        ends = (f"{moment:%Y-%m-%dT%H:%M:%S}Z" for moment in self.period or ())
        return QgsDateTimeRange(*(QDateTime.fromString(end, Qt.DateFormat.ISODate) for end in ends))

    def unless_restyled(self, path: Path, restyled: list[Path]) -> Look:
        """Without its style, if the file has the user's."""
        return replace(self, style=_own_style) if path in restyled else self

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

    def save(self, layer: QgsMapLayer, path: Path, own: set[Path], restyled: list[Path]) -> None:
        """Beside the file, where QGIS looks for it, unless another layer would look there too.

        ``own`` are the files of the same run. One that has the user's style joins ``restyled``.
        """
        if not (layer.isValid() and layer.isSpatial()):
            return
        files = map(path.with_suffix, _LAYER_FILES)
        twins = {f for f in files if (f in own or f.exists()) and not is_same_file(f, path)}
        self.apply(layer)
        # A GeoPackage can hold its own style, and then leaves the place to its twin.
        if twins and path.suffix == ".gpkg":
            if not _styles_removed(path):
                restyled.append(path)
            else:
                store = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)
                store(layer.name(), _MARK, True, "")
        elif all(twin.suffix == ".gpkg" and twin in own for twin in twins):
            file = path.with_suffix(".qml")
            if file.is_file() and _signed(old := file.read_bytes()) != old:
                restyled.append(path)
            elif layer.saveNamedStyle(str(file))[1]:
                file.write_bytes(_signed(file.read_bytes()))


def _styles_removed(path: Path) -> bool:
    """Remove a GeoPackage's styles unless one is the user's, or QGIS would stop and ask."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as file, file:
        query = "SELECT description FROM layer_styles WHERE f_table_name = ?"
        if any(text != _MARK for (text,) in file.execute(query, [path.stem]).fetchall()):
            return False
        file.execute("DELETE FROM layer_styles WHERE f_table_name = ?", [path.stem])
    return True


def _signed(style: bytes) -> bytes:
    """With a last line that holds its hash, so that any change to it shows."""
    mark = f"<!-- {_MARK} ".encode()
    body = style.partition(mark)[0]
    return body + mark + hashlib.sha256(body).hexdigest()[:16].encode() + b" -->\n"


def _own_style(layer: QgsMapLayer) -> None:
    layer.loadDefaultStyle()
