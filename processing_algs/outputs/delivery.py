"""The outputs of one run: checked before the work, staged, and put in place all or none."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Callable, ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsDateTimeRange,
    QgsInterval,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log, list_some
from ...gprsm_plugin.core.staging import Staging
from ...gprsm_plugin.translation import tr
from .places import Place
from .styles import Look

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
    copy = node.clone()
    group.insertChildNode(place, copy)
    node.parent().removeChildNode(node)
    return copy


class Delivery:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        log: Log,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        #: What the algorithm returns, and what is left for the main thread to do.
        self.results: dict[str, Any] = {}
        self.finishing: list[Callable[[QgsProcessingContext], None]] = []
        #: Drafts of tables, each with its place and the name of its geometry.
        self.tables: list[tuple[Path, Place, str]] = []
        #: What cannot be staged is written when all else is in place, with no chance to cancel.
        self.last: list[Callable[[ExitStack], None]] = []
        self._inputs: list[Place] = []
        self._outputs: list[Place] = []
        self._staged: list[Staging] = []
        self._scratch: list[Staging] = []
        self._meanwhile = ThreadPoolExecutor(1)
        self._begun: list[Future[None]] = []
        #: The layers whose style the user has changed, and which keep it.
        self.restyled: list[Path] = []
        self.arrangement = Arrangement()
        self.log = log
        self._steps = 0

    @property
    def paths(self) -> set[Path]:
        """The files that the outputs will be."""
        return {place.file for place in self._outputs if place.file}

    def protect(self, place: Place) -> None:
        """Keep every output from replacing an input."""
        self._inputs.append(place)

    def require_free(self, name: str, place: Place) -> None:
        is_folder = place.file is not None and place.file.is_dir()
        if is_folder or any(map(place.overlaps, self._inputs + self._outputs)):
            raise InputError(
                f"{place} is an input, another output or a folder. Give {name} another name."
            )

    def claim(self, name: str, place: Place) -> None:
        self.require_free(name, place)
        self._outputs.append(place)
        if place.file:
            Staging(place.file.resolve().parent).discard()  # or says why nothing can be written

    def release(self, file: Path) -> None:
        """Give up the claim to a file that a folder output holds."""
        self._outputs = [place for place in self._outputs if not place.overlaps(Place(file))]

    def stage(self, folder: Path) -> Staging:
        """Where to write the files that are meant for ``folder``."""
        self._staged.append(Staging(folder))
        return self._staged[-1]

    def scratch(self, near: Path) -> Path:
        """A folder that is gone after the run."""
        self._scratch.append(Staging(near))
        return self._scratch[-1].folder

    def meanwhile(self, work: Callable[[], None]) -> None:
        """Finish a draft on another core, while the next outputs are written."""
        self._begun.append(self._meanwhile.submit(work))

    def step(self) -> Log:
        """The log for writing the next output."""
        count = len(self.algorithm.destinationParameterDefinitions())
        self._steps = min(self._steps + 1, count)
        log = self.log.part((self._steps - 1) / count, self._steps / count)
        log.progress(0)
        return log

    def number(self, name: str, value: float | None) -> None:
        self.results[name] = None if value is None or math.isnan(value) else float(value)

    @contextmanager
    def opened(self, context: QgsProcessingContext) -> Iterator[None]:
        """Write inside it. ``context`` is that of the thread that writes."""
        self.context = context
        try:
            yield
            for work in self._begun:
                work.result()
            self.log.progress(1)  # the last chance to cancel
            with ExitStack() as undo:
                self._deliver(undo)
                undo.pop_all()
        finally:
            self._meanwhile.shutdown()
            self.last.clear()
            for staging in self._staged + self._scratch:
                staging.discard()

    def finish(self, context: QgsProcessingContext) -> None:
        """On the main thread, style and load what was delivered."""
        for step in self.finishing:
            step(context)
        names = [path.name for path in self.restyled]
        if names:
            self.log.warn(
                f"Your own style is kept for {list_some(names)}, and its colours may not span the "
                "new values. To get the plugin's, delete that style and run this again."
            )

    def _deliver(self, undo: ExitStack) -> None:
        """The steps that are easiest to take back come first."""
        from .databases import Transaction

        for staging in self._staged:
            staging.move_in(undo)
        for write in self.last:
            write(undo)
        transactions: dict[Path, Transaction] = {}
        for draft, place, geometry in self.tables:
            file = Path(place.file or "").resolve()
            if file not in transactions:
                transactions[file] = Transaction(file, undo)
            transactions[file].put(draft, place.table, geometry)
        for transaction in transactions.values():
            transaction.commit()
