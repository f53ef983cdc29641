"""Parameters that hold a CRS, a point, an extent or plain files."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Optional

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPoint,
    QgsRectangle,
)

from ..base.parameter import Definition, Parameter
from ..base.run import Run
from ..outputs.places import Place

if TYPE_CHECKING:
    from ...gprsm_plugin.core.io.crs import Crs


class Placed(NamedTuple):
    """Both are None if nothing is given."""

    coordinates: Any = None
    crs: Crs | None = None


def crs_of(crs: QgsCoordinateReferenceSystem, run: Run) -> Crs | None:
    from ...gprsm_plugin.layers.crs import from_qgis

    return from_qgis(crs, run.context.transformContext()) if crs.isValid() else None


class CrsChoice(Parameter[Optional["Crs"]]):
    def definition(self) -> Definition:
        return QgsProcessingParameterCrs(self.name, self.label, optional=True)

    def read(self, run: Run) -> Crs | None:
        return crs_of(run.algorithm.parameterAsCrs(*run.about(self.name)), run)


class Point(Parameter[Placed]):
    """In the CRS of the parameter ``within`` if that is set, or else in its own."""

    def __init__(self, label: str, within: str = "", **how: Any) -> None:
        super().__init__(label, **how)
        self._within = within

    def definition(self) -> Definition:
        return QgsProcessingParameterPoint(self.name, self.label, optional=True)

    def read(self, run: Run) -> Placed:
        if not run.has(self.name):
            return Placed()
        crs = run.algorithm.parameterAsCrs(*run.about(self._within))
        crs = crs if crs.isValid() else run.algorithm.parameterAsPointCrs(*run.about(self.name))
        point = run.algorithm.parameterAsPoint(*run.about(self.name), crs)
        return Placed((point.x(), point.y()), crs_of(crs, run))


class Extent(Parameter[Placed]):
    """West, south, east and north. Bare numbers have no CRS, where QGIS would say the project's."""

    def definition(self) -> Definition:
        return QgsProcessingParameterExtent(self.name, self.label, optional=True)

    def read(self, run: Run) -> Placed:
        if not run.has(self.name):
            return Placed()
        given = run.parameters[self.name]
        box = run.algorithm.parameterAsExtent(*run.about(self.name))
        edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if type(given) in (QgsRectangle, QgsGeometry) or re.fullmatch(r"[-+\d.e,\s]+", str(given)):
            return Placed(edges)
        return Placed(edges, crs_of(run.algorithm.parameterAsExtentCrs(*run.about(self.name)), run))


class Files(Parameter[list[Path]]):
    def definition(self) -> Definition:
        kind = QgsProcessing.SourceType.TypeFile
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind)

    def read(self, run: Run) -> list[Path]:
        paths = [Path(name) for name in run.algorithm.parameterAsFileList(*run.about(self.name))]
        for path in paths:
            run.outputs.protect(Place(path))
        return paths
