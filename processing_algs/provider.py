"""The provider that holds the algorithms."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base.algorithm import ICONS, MODELS, Model
from .buriedobject import BuriedObject
from .calibrate import Calibrate
from .compare import Compare
from .demosurvey import DemoSurvey
from .depthlayers import DepthLayers
from .difference import Difference
from .earlytime import EarlyTime
from .fieldcheck import FieldCheck
from .focusing import Focusing
from .groundwave import GroundWave
from .hyperbolas import Hyperbolas
from .idw import Idw
from .importsurvey import ImportSurvey
from .irrigation import Irrigation
from .kriging import Kriging
from .linechange import LineChange
from .moisturemap import MoistureMap
from .radargram import Radargram
from .reflector import Reflector
from .samplesites import SampleSites
from .schedule import Schedule
from .season import Season
from .sounding import Sounding
from .stability import Stability
from .texture import Texture
from .tomoisture import ToMoisture
from .waterbalance import WaterBalance
from .waterholding import WaterHolding
from .zones import Zones

ALGORITHMS = (
    *(FieldCheck, MoistureMap, Season, WaterBalance, Schedule, DemoSurvey),
    *(ImportSurvey, Radargram, GroundWave, Hyperbolas, Focusing, Reflector, EarlyTime, Sounding),
    BuriedObject,
    *(SampleSites, Calibrate, ToMoisture),
    *(Kriging, Idw, DepthLayers),
    *(Difference, LineChange, Stability, Compare, Texture, Zones, WaterHolding, Irrigation),
)


class Provider(QgsProcessingProvider):
    models = tuple(sorted(MODELS.glob("*.model3")))

    def id(self) -> str:
        return "gprsm"

    def name(self) -> str:
        return "GPR Soil Moisture"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / "gprsm.svg")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks instead."""
        return [("GTiff", ending) for ending in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        # A model looks up its steps in the registry, so it has to wait for a second loading.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for path in self.models:
                self.addAlgorithm(Model(path))
