"""All that a run was given, as plain values that can be stored."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)

from ..base import Parameter
from ..base.run import Run


class GivenInputs(Parameter[dict[str, Any]]):
    """It is no parameter of the dialog. A layer is given by its file, if it has one."""

    def __init__(self) -> None:
        super().__init__("")

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        return

    def read(self, run: Run) -> dict[str, Any]:
        found = {}
        for definition in run.algorithm.parameterDefinitions():
            if definition.isDestination() or not run.has(name := definition.name()):
                continue
            value = run.parameters[name]
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source.staticValue()
            if definition.type() in ("source", "raster") and isinstance(value, str):
                value = QgsProcessingUtils.mapLayerFromString(value, run.context, False) or value
            if isinstance(value, QgsMapLayer):
                value = value.id() if value.providerType() == "memory" else value.source()
            if isinstance(value, (str, int, float)):
                found[name] = value
        return found
