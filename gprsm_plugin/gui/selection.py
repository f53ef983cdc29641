"""From a selected feature to its radar line and points, and the editing of a user's layer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsProject, QgsVectorLayer

from ..core.errors import InputError
from ..core.io.crs import Frame
from ..core.log import Log
from ..core.methods.flags import MANUAL
from ..core.radar.track import Line
from ..layers import survey_layer
from ..layers.crs import from_qgis
from ..layers.fields import file_of, to_date, to_number, to_text
from ..translation import tr


def vector_layers() -> list[QgsVectorLayer]:
    """Of the project, from the top down."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return [node.layer() for node in nodes if isinstance(node.layer(), QgsVectorLayer)]


@contextmanager
def edited(layer: QgsVectorLayer, what: str) -> Iterator[None]:
    """The change is saved, unless the user is editing the layer."""
    was_editing = layer.isEditable()
    if not (was_editing or layer.startEditing()):
        raise InputError(f"{layer.name()} cannot be edited. Save it as a GeoPackage, and use that.")
    layer.beginEditCommand(tr(what))
    yield
    layer.endEditCommand()
    if not (was_editing or layer.commitChanges()):
        layer.rollBack()
        raise InputError(
            f"{layer.name()} cannot be saved. Close it in other programs, and try again."
        )
    layer.triggerRepaint()


@dataclass(frozen=True)
class Selection:
    #: With its track in the frame's metres.
    line: Line
    frame: Frame
    #: The layer of the line, and its row there.
    survey: QgsVectorLayer
    row: int
    #: The layer of its points, and the trace of a selected one.
    layer: QgsVectorLayer | None
    trace: float | None

    @classmethod
    def of(cls, layer: QgsVectorLayer, feature: QgsFeature) -> Selection:
        """The other layer is the uppermost in the project that has the same line."""
        if survey_layer.is_survey(layer.fields()):
            key = to_text(feature["name"]), to_date(feature["date"])
            found = (one for one in vector_layers() if survey_layer.are_points(one.fields()))
            points = next((one for one in found if _rows(one, "line", key)), None)
            return cls(*_line(layer, feature), layer, feature.id(), points, None)
        key = to_text(feature["line"]), to_date(feature["date"])
        for other in (one for one in vector_layers() if survey_layer.is_survey(one.fields())):
            rows = _rows(other, "name", key)
            if rows:
                trace = to_number(feature["trace"])
                return cls(*_line(other, rows[0]), other, rows[0].id(), layer, trace)
        raise InputError(
            f"No survey layer in the project has the line {key[0]} of this date. Add the one that "
            "these points were made from."
        )

    def beside(self, steps: int) -> Selection:
        """The line so many rows on, round and round."""
        rows = sorted(self.survey.allFeatureIds())
        at = rows.index(self.row) if self.row in rows else 0
        return Selection.of(self.survey, self.survey.getFeature(rows[(at + steps) % len(rows)]))

    def others(self, names: Iterable[str]) -> list[Line]:
        """The survey's other lines of this day that have these names."""
        keys = ((name, self.line.date) for name in sorted(set(names) - {self.line.name}))
        return [
            _line(self.survey, row)[0] for key in keys for row in _rows(self.survey, "name", key)
        ]

    def features(self) -> list[QgsFeature]:
        return _rows(self.layer, "line", (self.line.name, self.line.date)) if self.layer else []

    def flag(self, first: float, last: float, undo: bool = False) -> int:
        """Flag the good points between two traces, or take such flags off. Gives how many.

        Their values stay. The change is saved, unless the user is editing the layer.
        """
        layer = self.layer
        old, new = (MANUAL, None) if undo else ("", MANUAL)
        if layer is None:
            raise InputError("This line has no points in the project. Measure it first.")
        rows = [(f.id(), to_number(f["trace"]), to_text(f["flag"])) for f in self.features()]
        chosen = [
            key
            for key, trace, flag in rows
            if trace is not None and first <= trace <= last and flag == old
        ]
        if not chosen:
            return 0
        with edited(layer, "Flag radar points"):
            for key in chosen:
                layer.changeAttributeValue(key, layer.fields().lookupField("flag"), new)
        return len(chosen)

    def places(self) -> np.ndarray:
        """Of every trace, in the frame's CRS."""
        return self.frame.to_crs(self.line.track.locate(np.arange(self.line.traces)))


def _rows(layer: QgsVectorLayer, field: str, key: tuple) -> list[QgsFeature]:
    request = QgsFeatureRequest().setFilterExpression(
        QgsExpression.createFieldEqualityExpression(field, key[0])
    )
    return [
        row
        for row in layer.getFeatures(request)
        if survey_layer.same_day(to_date(row["date"]), key[1])
    ]


def _line(layer: QgsVectorLayer, feature: QgsFeature) -> tuple[Line, Frame]:
    context = QgsProject.instance().transformContext()
    line = survey_layer.read_line(feature, file_of(layer), Log())
    crs = from_qgis(layer.crs(), context)
    frame = Frame.around(line.track.parts[0], crs)
    return line.in_frame(frame, crs), frame
