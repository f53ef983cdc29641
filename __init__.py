"""GPR Soil Moisture: soil-moisture maps from ground-penetrating radar, in QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Called by QGIS. The imports wait until then, so that the core can be used without QGIS."""
    from .gprsm_plugin.plugin import Plugin
    from .processing_algs.provider import Provider

    return Plugin(iface, Provider)
