"""Between QGIS's coordinate reference systems and the core's.

QGIS keeps each CRS for the whole sitting, but one that a worker thread made first is emptied when
that thread ends, for every tool. So none is made anywhere but on the main thread.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFields,
    QgsLineString,
    QgsMemoryProviderUtils,
    QgsWkbTypes,
)

from ..core.errors import InputError
from ..core.io.crs import Crs
from .main_thread import on_main_thread


@dataclass(frozen=True)
class _ProjectCrs(Crs):
    """Moves positions as the project does, with the datum shifts that its user chose."""

    native: QgsCoordinateReferenceSystem = field(default=None, compare=False)
    context: QgsCoordinateTransformContext = field(default=None, compare=False)
    _ways: dict[tuple[str, str], QgsCoordinateTransform] = field(
        default_factory=dict, compare=False
    )

    def convert(self, position: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        key = (source.wkt, target.wkt)
        if key not in self._ways:
            self._ways[key] = on_main_thread(
                lambda: QgsCoordinateTransform(to_qgis(source), to_qgis(target), self.context)
            )
        line = QgsLineString(*position.T.tolist())
        try:
            line.transform(self._ways[key])
        except QgsCsException:
            return position * np.nan
        moved = np.array([(line.xAt(i), line.yAt(i)) for i in range(len(position))])
        return moved if self._ways[key].isValid() else position * np.nan


def from_qgis(crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> Crs:
    """Of a valid CRS."""
    return _ProjectCrs(_wkt(crs), crs.userFriendlyIdentifier(), crs.authid(), crs, context)


def to_qgis(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    if crs is None:
        return QgsCoordinateReferenceSystem()
    if isinstance(crs, _ProjectCrs):
        return crs.native
    made = on_main_thread(partial(QgsCoordinateReferenceSystem, crs.code or f"WKT:{crs.wkt}"))
    _wkt(made)
    return made


def prepare_for_memory(crs: QgsCoordinateReferenceSystem) -> None:
    """A layer in memory makes its CRS anew from a text. Let the main thread meet that first."""
    make = QgsMemoryProviderUtils.createMemoryLayer
    on_main_thread(lambda: make("", QgsFields(), QgsWkbTypes.Type.Point, crs).isValid())


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    if text:
        return str(text)
    raise InputError(
        f"QGIS has lost the definition of the CRS {crs.authid()}, which can happen after another "
        "tool ran. Save the project, restart QGIS, and run again."
    )
