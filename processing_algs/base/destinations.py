"""Parameters that say where a result goes. They are declared after all inputs."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable, Optional

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
)

from ...gprsm_plugin.translation import tr
from ..outputs.files import (
    CalibrationDestination,
    FolderDestination,
    MachineDestination,
    PageDestination,
    PlainReportDestination,
    RasterDestination,
    ReportDestination,
)
from ..outputs.layers import LayerDestination, LayerFileDestination
from .parameter import Definition, Parameter
from .run import Run

_KINDS = QgsProcessing.SourceType
GEOMETRIES = {
    "points": _KINDS.TypeVectorPoint,
    "lines": _KINDS.TypeVectorLine,
    "polygons": _KINDS.TypeVectorPolygon,
    "shapes": _KINDS.TypeVectorAnyGeometry,
    "table": _KINDS.TypeVector,
}
_MADE = {
    "raster": QgsProcessingOutputRasterLayer,
    "vector": QgsProcessingOutputVectorLayer,
    "layers": QgsProcessingOutputMultipleLayers,
}


class RasterOutput(Parameter[RasterDestination]):
    """One that is not ``usual`` is skipped unless the user asks for it."""

    def __init__(self, label: str, optional: bool = False, usual: bool = True) -> None:
        super().__init__(label, optional=optional)
        self._usual = usual

    def definition(self) -> Definition:
        return QgsProcessingParameterRasterDestination(
            self.name, self.label, createByDefault=self._usual
        )

    def read(self, run: Run) -> RasterDestination:
        return RasterDestination(self.name, run.outputs)


class LayerOutput(Parameter[LayerDestination]):
    def __init__(self, label: str, geometry: str, optional: bool = False) -> None:
        super().__init__(label, optional=optional)
        self._geometry = GEOMETRIES[geometry]

    def definition(self) -> Definition:
        return QgsProcessingParameterFeatureSink(self.name, self.label, self._geometry)

    def read(self, run: Run) -> LayerDestination:
        return LayerDestination(self.name, run.outputs)


class PhoneOutput(Parameter[LayerDestination]):
    def definition(self) -> Definition:
        kinds = "GPX files (*.gpx);;KML files (*.kml)"
        return QgsProcessingParameterFileDestination(
            self.name, self.label, kinds, createByDefault=False
        )

    def read(self, run: Run) -> LayerDestination:
        return LayerFileDestination(self.name, run.outputs)


class CalibrationOutput(Parameter[CalibrationDestination]):
    def definition(self) -> Definition:
        return QgsProcessingParameterFileDestination(
            self.name, self.label, "JSON files (*.json)", createByDefault=not self.optional
        )

    def read(self, run: Run) -> CalibrationDestination:
        return CalibrationDestination(self.name, run.outputs)


class MachineOutput(Parameter[MachineDestination]):
    def definition(self) -> Definition:
        return QgsProcessingParameterFileDestination(
            self.name, self.label, "Shapefiles (*.shp)", createByDefault=False
        )

    def read(self, run: Run) -> MachineDestination:
        return MachineDestination(self.name, run.outputs)


class FolderOutput(Parameter[FolderDestination]):
    def definition(self) -> Definition:
        return QgsProcessingParameterFolderDestination(
            self.name, self.label, createByDefault=not self.optional
        )

    def read(self, run: Run) -> FolderDestination:
        return FolderDestination(self.name, run.outputs)


class ReportOutput(Parameter[ReportDestination]):
    """The Results Viewer lists a report by its label, so that names the algorithm."""

    def __init__(self, optional: bool = True, has_figures: bool = True) -> None:
        super().__init__("Report", optional=optional)
        self._kind = ReportDestination if has_figures else PlainReportDestination

    def __set_name__(self, owner: Any, name: str) -> None:
        super().__set_name__(owner, name)
        self.label = f"Report of {owner.TITLE}"

    def definition(self) -> Definition:
        return QgsProcessingParameterFileDestination(self.name, self.label, "HTML files (*.html)")

    def read(self, run: Run) -> ReportDestination:
        return self._kind(self.name, run.outputs)


class PageOutput(Parameter[PageDestination]):
    def definition(self) -> Definition:
        return QgsProcessingParameterFileDestination(self.name, self.label, "PDF files (*.pdf)")

    def read(self, run: Run) -> PageDestination:
        return PageDestination(self.name, run.outputs)


class MadeLayer(Parameter[Callable[[Any], None]]):
    """Call it with the path of a file in an output folder, or with several, for a model to use."""

    def __init__(self, label: str, kind: str) -> None:
        super().__init__(label)
        self._kind = _MADE[kind]

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(self._kind(self.name, tr(self.label)))

    def read(self, run: Run) -> Callable[[Any], None]:
        return partial(run.outputs.results.__setitem__, self.name)


class NumberOutput(Parameter[Callable[[Optional[float]], None]]):
    """Call it with the number."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputNumber(self.name, tr(self.label)))

    def read(self, run: Run) -> Callable[[Any], None]:
        return partial(run.outputs.number, self.name)


class TextOutput(Parameter[Callable[[str], None]]):
    """Call it with the text."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputString(self.name, tr(self.label)))

    def read(self, run: Run) -> Callable[[str], None]:
        return partial(run.outputs.results.__setitem__, self.name)
