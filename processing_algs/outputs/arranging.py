"""Adding the outputs of one run to the project: named, styled, and in a useful order."""

from __future__ import annotations

import math
from itertools import count
from pathlib import Path
from typing import ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsDateTimeRange,
    QgsInterval,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ...gprsm_plugin.translation import tr
from .look import Look

#: Marks our groups, and gives a layer in them the name of the outermost.
_GROUP = "gprsm/group"
_DAYS = QgsUnitTypes.TemporalUnit.TemporalDays


class Arrangement:
    """QGIS adds outputs in no set order, so they are sorted once they are in the project."""

    def __init__(self) -> None:
        self._looks: list[Look] = []
        #: By a look's number, the id of its layer.
        self._loaded: dict[int, str] = {}
        self._is_due = False

    def load(
        self,
        source: str,
        look: Look,
        project: QgsProject,
        context: QgsProcessingContext,
        output: str = "",
    ) -> None:
        """When the algorithm has finished."""
        # QGIS uses a layer of the same file again, which still has the old one open.
        for layer in project.mapLayers().values():
            if layer.source() == source:
                layer.setDataSource(
                    source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
                )
        kinds = QgsProcessingUtils.LayerHint
        kind = kinds.Raster if source.lower().endswith((".tif", ".tiff")) else kinds.UnknownType
        name = look.provenance.dated(tr(look.title))
        details = QgsProcessingContext.LayerDetails(name, project, output, kind)
        details.forceName = not output
        details.setPostProcessor(_Finisher(self, len(self._looks), project))
        context.addLayerToLoadOnCompletion(source, details)
        self._looks.append(look)

    def add(self, number: int, layer: QgsMapLayer, project: QgsProject) -> None:
        self._looks[number].apply(layer)
        self._loaded[number] = layer.id()
        if not self._is_due:
            self._is_due = True
            QTimer.singleShot(0, lambda: self._arrange(project))

    def _arrange(self, project: QgsProject) -> None:
        self._is_due = False
        root = project.layerTreeRoot()
        found = ((self._looks[n], root.findLayer(key)) for n, key in sorted(self._loaded.items()))
        nodes = [(look, node) for look, node in found if node is not None]
        own = [node.layer() for _, node in nodes]
        if any(look.group for look, _ in nodes):
            _group(project, nodes, self._looks)
        else:
            _stack(root, nodes)
        for (look, _), layer in zip(nodes, own):
            _name(layer, look, project)
            if look.then:
                look.then(layer, project)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    # Or Python would drop the object, and the override with it, before QGIS calls it.
    _waiting: ClassVar[set[_Finisher]] = set()

    def __init__(self, arrangement: Arrangement, number: int, project: QgsProject) -> None:
        super().__init__()
        self._arrangement = arrangement
        self._number = number
        self._project = project
        self._waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._arrangement.add(self._number, layer, self._project)
        self._waiting.discard(self)


def _name(layer: QgsMapLayer, look: Look, project: QgsProject) -> None:
    """With its date, also when QGIS names it by its file; and unlike any other layer's."""
    name = layer.name()
    if not all(str(date) in name for date in look.provenance.dates[-1:]):
        name = look.provenance.dated(name)
    taken = {other.name() for other in project.mapLayers().values() if other.id() != layer.id()}
    names = (name + f" ({n})" * (n > 1) for n in count(1))
    layer.setName(next(name for name in names if name not in taken))


def _stack(root: QgsLayerTreeGroup, nodes: list[tuple[Look, QgsLayerTreeLayer]]) -> None:
    """Vector layers go to the top. Rasters go above all others, with the main one lowest."""
    for look, node in sorted(nodes, key=lambda pair: pair[0].on_top or not pair[0].is_shown):
        node.setItemVisibilityChecked(look.is_shown)
        node.setExpanded(look.is_shown)
        group = root if node.parent().customProperty(_GROUP) else node.parent()
        _move(node, group, 0 if _is_vector(node) else _below_vectors(group, {node.layerId()}))


def _group(
    project: QgsProject, nodes: list[tuple[Look, QgsLayerTreeLayer]], every: list[Look]
) -> None:
    """They join those of an earlier run. Its layers go if their files have gone."""
    root = project.layerTreeRoot()
    title = every[0].group[0]
    earlier = (one for one in project.mapLayers().values() if one.customProperty(_GROUP) == title)
    project.removeMapLayers([one.id() for one in earlier if not _exists(one)])
    outer = _subgroup(root, title, _below_vectors(root, {node.layerId() for _, node in nodes}))
    groups: dict[tuple[str, ...], QgsLayerTreeGroup] = {(title,): outer}
    for path in reversed(dict.fromkeys(look.group for look in every if look.group[1:])):
        groups[path] = _subgroup(outer, tr(path[1]), len(_layers_in(outer)))
    for look, node in nodes:
        node.layer().setCustomProperty(_GROUP, title)
        group = groups[look.group]
        is_inner = len(look.group) > 1
        # Within a group that is unticked they stay ticked, so that it plays when it is ticked.
        node.setItemVisibilityChecked(look.is_shown or is_inner)
        # One legend serves a group.
        is_first = look is next(
            (one for one in every if one.group == look.group and not one.on_top), None
        )
        _move(node, group, len(_layers_in(group))).setExpanded(is_inner and is_first)
    for look in every:
        groups[look.group].setItemVisibilityChecked(look.is_shown or len(look.group) == 1)
        groups[look.group].setExpanded(False)  # or the panel would not follow
        groups[look.group].setExpanded(look.is_shown or len(look.group) == 1)
    _ready_to_play(every)


def _ready_to_play(looks: list[Look]) -> None:
    """The temporal controller would step through a season by the hour."""
    from qgis.utils import iface

    timed = [look for look in looks if look.period]
    if timed and iface and (controller := iface.mapCanvas().temporalController()):
        spans = [look.time_range for look in timed]
        ends = min(span.begin() for span in spans), max(span.end() for span in spans)
        hours = [round(span.begin().secsTo(span.end()) / 3600) for span in spans]
        shown = iface.mapCanvas().temporalRange()
        controller.setTemporalExtents(QgsDateTimeRange(*ends))
        controller.setFrameDuration(QgsInterval(_frame_days(hours), _DAYS))
        if shown.isInfinite():  # or the map would keep to one frame, though nothing plays
            iface.mapCanvas().setTemporalRange(shown)


def _frame_days(hours: list[int]) -> float:
    """The longest frame that every layer's span is a multiple of, so that no two share one."""
    shared = math.gcd(*hours) or 1
    return 7 if shared % (7 * 24) == 0 else math.gcd(shared, 24) / 24


def _layers_in(group: QgsLayerTreeGroup) -> list[QgsLayerTreeLayer]:
    return list(filter(QgsLayerTree.isLayer, group.children()))


def _exists(layer: QgsMapLayer) -> bool:
    return Path(layer.source().partition("|")[0]).exists()


def _is_vector(node: QgsLayerTreeLayer) -> bool:
    return isinstance(node.layer(), QgsVectorLayer)


def _below_vectors(group: QgsLayerTreeGroup, moving: set[str]) -> int:
    """The first place that hides no boundary or samples, once the ``moving`` layers have left."""
    for place, node in enumerate(group.children()):
        if not (QgsLayerTree.isLayer(node) and (_is_vector(node) or node.layerId() in moving)):
            return place
    return -1


def _subgroup(parent: QgsLayerTreeGroup, name: str, place: int) -> QgsLayerTreeGroup:
    groups = (node for node in parent.children() if QgsLayerTree.isGroup(node))
    found = next((group for group in groups if group.name() == name), None)
    if found is None:
        found = parent.insertGroup(place, name)
        found.setCustomProperty(_GROUP, name)
    return found


def _move(node: QgsLayerTreeLayer, group: QgsLayerTreeGroup, place: int) -> QgsLayerTreeLayer:
    group.insertChildNode(place, copy := node.clone())
    node.parent().removeChildNode(node)
    return copy
