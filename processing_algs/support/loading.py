"""Adding outputs to the project: named, styled, and in a useful order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer

from ...gprsm_plugin.translation import tr
from .styles import Style


@dataclass(frozen=True)
class Look:
    title: str
    style: Style
    #: Outputs come in no set order, so what would cover the main map starts unticked, and what
    #: belongs over it is lifted.
    is_shown: bool = True
    on_top: bool = False

    def load(
        self, source: str, project: QgsProject, context: QgsProcessingContext, name: str = ""
    ) -> None:
        """When the algorithm has finished. ``name`` is the output's."""
        kinds = QgsProcessingUtils.LayerHint
        kind = kinds.Raster if source.lower().endswith((".tif", ".tiff")) else kinds.UnknownType
        details = QgsProcessingContext.LayerDetails(tr(self.title), project, name, kind)
        details.forceName = not name
        details.setPostProcessor(_Finisher(self, project))
        context.addLayerToLoadOnCompletion(source, details)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    # Or Python would drop the object, and the override with it, before QGIS calls it.
    _waiting: ClassVar[set[_Finisher]] = set()

    def __init__(self, look: Look, project: QgsProject) -> None:
        super().__init__()
        self._look, self._project = look, project
        self._waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        look, project, key = self._look, self._project, layer.id()
        look.style(layer)
        QTimer.singleShot(0, lambda: _arrange(project, key, look))  # once all are in the tree
        self._waiting.discard(self)


def _arrange(project: QgsProject, layer_id: str, look: Look) -> None:
    node = project.layerTreeRoot().findLayer(layer_id)
    if node is None:
        return
    node.setItemVisibilityChecked(look.is_shown)
    node.setExpanded(look.is_shown)
    group = node.parent()
    if look.on_top and group.children()[0] is not node:
        group.insertChildNode(0, node.clone())
        group.removeChildNode(node)
