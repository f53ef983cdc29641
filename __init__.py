"""GPR Soil Moisture: soil-moisture maps from ground-penetrating radar, in QGIS or in a script.

    import gprsm
    gprsm.moisture_map("survey").write("moisture.tif")

Every algorithm has one function here: see docs/scripts.md. Each name is loaded on first use, so
scripts need no QGIS, and QGIS starts without scipy.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .gprsm_plugin.core import aliases

# Editors and mypy read these imports. At run time, ``_modules`` does.
if TYPE_CHECKING:
    from .gprsm_plugin.core.decisions.change import difference
    from .gprsm_plugin.core.decisions.comparison import compare_map
    from .gprsm_plugin.core.decisions.equipment import Lanes, Pivot, Valves
    from .gprsm_plugin.core.decisions.irrigation import irrigation
    from .gprsm_plugin.core.decisions.schedule import schedule
    from .gprsm_plugin.core.decisions.stability import stability
    from .gprsm_plugin.core.decisions.texture import texture
    from .gprsm_plugin.core.decisions.waterholding import water_holding
    from .gprsm_plugin.core.decisions.zones import zones
    from .gprsm_plugin.core.demo.scenes import demo_survey
    from .gprsm_plugin.core.errors import InputError
    from .gprsm_plugin.core.geostat.gridding import Covariate
    from .gprsm_plugin.core.geostat.interpolate import krige
    from .gprsm_plugin.core.geostat.maps import depth_maps, idw_map, kriged_map
    from .gprsm_plugin.core.geostat.points import Points, readings_to_map
    from .gprsm_plugin.core.geostat.variogram import Given
    from .gprsm_plugin.core.io.crs import Crs
    from .gprsm_plugin.core.io.places import read_shapes
    from .gprsm_plugin.core.io.raster import Raster
    from .gprsm_plugin.core.io.shapes import Shapes
    from .gprsm_plugin.core.io.source import Source
    from .gprsm_plugin.core.io.table import Table
    from .gprsm_plugin.core.io.table_file import read_table
    from .gprsm_plugin.core.log import Log
    from .gprsm_plugin.core.methods.groundwave.measure import measure_survey
    from .gprsm_plugin.core.radar import signal
    from .gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
    from .gprsm_plugin.core.radar.gnss import Gnss
    from .gprsm_plugin.core.radar.guides import Guide, read_guides
    from .gprsm_plugin.core.radar.placing import Drawn, Grid, read_survey
    from .gprsm_plugin.core.radar.track import Overrides
    from .gprsm_plugin.core.report.contents import write_report
    from .gprsm_plugin.core.report.handout import write_page
    from .gprsm_plugin.core.report.radargram import radargrams
    from .gprsm_plugin.core.settings import Area, Method, Placement, Settings, SoilChoice
    from .gprsm_plugin.core.soil.calibration_file import Calibration
    from .gprsm_plugin.core.soil.models import (
        TOPP,
        SoilModel,
        crim,
        linear_mixing,
        polynomial,
        root_model,
    )
    from .gprsm_plugin.core.soil.samples import Samples
    from .gprsm_plugin.core.survey.check import check_survey
    from .gprsm_plugin.core.survey.importing import import_survey
    from .gprsm_plugin.core.survey.methods import measure
    from .gprsm_plugin.core.survey.moisture_map import moisture_map
    from .gprsm_plugin.core.survey.repeats import line_change
    from .gprsm_plugin.core.survey.samples import calibrate, sample_sites, to_moisture
    from .gprsm_plugin.core.survey.season import season
    from .gprsm_plugin.core.survey.soundings import buried_object, measure_soundings
    from .gprsm_plugin.core.water.crops import CROPS, Crop
    from .gprsm_plugin.core.water.field import Soil
    from .gprsm_plugin.core.water.root_zone import water_balance

__all__ = [
    "CROPS",
    "TOPP",
    "Area",
    "Calibration",
    "Covariate",
    "Crop",
    "Crs",
    "Drawn",
    "Given",
    "Gnss",
    "Grid",
    "Guide",
    "InputError",
    "Lanes",
    "Log",
    "Method",
    "Overrides",
    "Pivot",
    "Placement",
    "Points",
    "Raster",
    "Samples",
    "Settings",
    "Shapes",
    "Soil",
    "SoilChoice",
    "SoilModel",
    "Source",
    "Table",
    "Valves",
    "buried_object",
    "calibrate",
    "check_survey",
    "compare_map",
    "crim",
    "demo_survey",
    "depth_maps",
    "difference",
    "find_radar_files",
    "idw_map",
    "import_survey",
    "irrigation",
    "krige",
    "kriged_map",
    "line_change",
    "linear_mixing",
    "measure",
    "measure_soundings",
    "measure_survey",
    "moisture_map",
    "polynomial",
    "radargrams",
    "read_guides",
    "read_radargram",
    "read_shapes",
    "read_survey",
    "read_table",
    "readings_to_map",
    "root_model",
    "sample_sites",
    "schedule",
    "season",
    "signal",
    "stability",
    "texture",
    "to_moisture",
    "water_balance",
    "water_holding",
    "write_page",
    "write_report",
    "zones",
]

aliases.install()


@cache
def _modules() -> dict[str, str]:
    """The module that each name in this file is imported from."""
    code = ast.walk(ast.parse(Path(__file__).read_text("utf-8")))
    imports = (node for node in code if isinstance(node, ast.ImportFrom))
    return {one.name: f".{node.module}" for node in imports for one in node.names}


def _load(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "signal":
        return import_module(".signal", __name__)
    return getattr(import_module(_modules()[name], __name__), name)


if not TYPE_CHECKING:  # or mypy would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*__all__, "classFactory"])


def classFactory(iface: Any) -> Any:
    """Called by QGIS."""
    from .gprsm_plugin.plugin import Plugin
    from .processing_algs.provider import Provider

    return Plugin(iface, Provider)
