"""The project's layer of guides: found or made when it is needed, and changed with undo."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsProcessingUtils,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..core.io.crs import transform
from ..core.radar.guides import COLUMNS, REJECTED, Guide, guides_on
from ..layers.crs import from_qgis, to_qgis
from ..layers.fields import file_of, make_fields, to_attribute
from ..layers.guide_layer import are_guides, guide_of
from ..translation import tr
from .selection import Selection, edited, vector_layers


class _Change(NamedTuple):
    selection: Selection
    added: Sequence[Guide]
    removed: Sequence[Guide]


class GuideStore:
    def __init__(self) -> None:
        self.done: list[_Change] = []
        self.undone: list[_Change] = []

    @property
    def layer(self) -> QgsVectorLayer | None:
        """The uppermost in the project."""
        return next((one for one in vector_layers() if are_guides(one.fields())), None)

    def guides(self) -> list[Guide]:
        return list(self._by_row().values())

    def change(
        self, selection: Selection, added: Sequence[Guide] = (), removed: Sequence[Guide] = ()
    ) -> None:
        if added or removed:
            change = _Change(selection, added, removed)
            self._apply(change)
            self.done.append(change)
            self.undone.clear()

    def undo(self) -> None:
        selection, added, removed = self.done[-1]
        self._apply(_Change(selection, removed, added))
        self.undone.append(self.done.pop())

    def redo(self) -> None:
        self._apply(self.undone[-1])
        self.done.append(self.undone.pop())

    def forget(self, layer_ids: Sequence[str]) -> None:
        """The changes that touched layers which are about to go."""
        own = [
            self.layer,
            *(n for one, *_ in self.done + self.undone for n in (one.survey, one.layer)),
        ]
        if any(layer is not None and layer.id() in layer_ids for layer in own):
            self.done = []
            self.undone = []

    def _by_row(self) -> dict[int, Guide]:
        layer = self.layer
        return (
            {}
            if layer is None
            else {f.id(): guide_of(f, layer.name()) for f in layer.getFeatures()}
        )

    def _apply(self, change: _Change) -> None:
        selection = change.selection
        layer = self.layer
        layer = _new_layer(selection) if layer is None else layer
        gone = [row for row, guide in self._by_row().items() if guide in change.removed]
        features = [_feature(guide, selection, layer) for guide in change.added]
        with edited(layer, "Change guides"):
            layer.deleteFeatures(gone)
            layer.addFeatures(features)
        if selection.layer is not None:  # its points follow the rejected stretches
            for guide in guides_on(selection.line, change.removed, REJECTED):
                selection.flag(guide.trace, guide.trace_to or 0, undo=True)
            if any(guide.kind == REJECTED for guide in (*change.added, *change.removed)):
                for guide in guides_on(selection.line, self.guides(), REJECTED):
                    selection.flag(guide.trace, guide.trace_to or 0)


def _feature(guide: Guide, selection: Selection, layer: QgsVectorLayer) -> QgsFeature:
    feature = QgsFeature(layer.fields())
    middle = (guide.trace + (guide.trace_to or guide.trace)) / 2
    for name, value in zip(COLUMNS, guide.values):
        feature[name] = to_attribute(value)
    place = selection.frame.to_crs(selection.line.track.locate(np.array([middle])))
    if np.isfinite(place).all() and layer.crs().isValid():
        crs = from_qgis(layer.crs(), QgsProject.instance().transformContext())
        point = QgsPointXY(*transform(place, selection.frame.crs, crs)[0].tolist())
        feature.setGeometry(QgsGeometry.fromPointXY(point))
    return feature


def _new_layer(selection: Selection) -> QgsVectorLayer:
    """In a file beside the survey layer or the project; in memory if neither has been saved."""
    project = QgsProject.instance()
    name = tr("Guides")
    crs = to_qgis(selection.frame.crs)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, make_fields(COLUMNS), QgsWkbTypes.Type.Point, crs
    )
    files = file_of(selection.survey), Path(project.absoluteFilePath())
    for file in (one for one in files if one and one.is_file()):
        if Path(QgsProcessingUtils.tempFolder()) not in file.parents:
            saved = _saved(layer, file)
            if saved.isValid():
                layer = saved
                break
    look = {"name": "diamond", "size": "3", "color": "#cc00cc", "outline_color": "#ffffff"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    # Added so, it does not become the active layer.
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def _saved(empty: QgsVectorLayer, beside: Path) -> QgsVectorLayer:
    """Guides from an earlier sitting are taken up again. No other file is replaced."""
    paths = (beside.with_name(f"{beside.stem}_guides{n or ''}.gpkg") for n in count())
    path = next(p for p in paths if not p.exists() or are_guides(QgsVectorLayer(str(p)).fields()))
    if not path.exists():
        options = QgsVectorFileWriter.SaveVectorOptions()
        context = empty.transformContext()
        QgsVectorFileWriter.writeAsVectorFormatV3(empty, str(path), context, options)
    return QgsVectorLayer(str(path), empty.name())
