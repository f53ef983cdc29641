"""GPR Soil Moisture: soil-moisture maps from ground-penetrating radar, in QGIS or in a script.

    import gprsm
    gprsm.moisture_map("survey").write("moisture.tif")

Every name is loaded on first use: scripts need no QGIS, and QGIS starts without scipy.
"""

from importlib import import_module
from typing import Any

from .gprsm_plugin.core import aliases

aliases.install()

#: The stable names, by the module of the core that holds them.
_STABLE = {
    "errors": "InputError",
    "log": "Log",
    "geometry.crs": "Crs",
    "geometry.shapes": "Shapes",
    "guides": "Guide read_guides",
    "formats": "find_radar_files read_radargram",
    "rasters.source": "Source",
    "positioning": "Gnss read_survey to_utm",
    "methods.groundwave": "measure_survey",
    "methods.hyperbolas": "measure_hyperbolas",
    "methods.focusing": "measure_focusing",
    "methods.echoes": "measure_echoes",
    "methods.reflector": "measure_reflector",
    "methods.earlytime": "measure_early_time",
    "methods.sounding": "measure_sounding",
    "mapping": "Points depth_layers inverse_distance krige readings_to_map write_geotiff",
    "workflow.settings": "Area Method Placement Settings",
    "workflow.samples": "Samples",
    "workflow.moisture": "moisture_map",
    "workflow.season": "season",
    "report.contents": "write_report",
}
_HOMES = {name: module for module, names in _STABLE.items() for name in names.split()}

__all__ = [*_HOMES, "signal"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f".gprsm_plugin.core.{_HOMES.get(name, name)}", __name__)
    return getattr(module, name) if name in _HOMES else module


def __dir__() -> list[str]:
    return sorted([*__all__, "classFactory"])


def classFactory(iface: Any) -> Any:
    """Called by QGIS."""
    from .gprsm_plugin.plugin import Plugin
    from .processing_algs.provider import Provider

    return Plugin(iface, Provider)
