"""The dock that shows the radargram of the selected line or point."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, Callable

import numpy as np
from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..core.errors import InputError
from ..core.io.crs import transform
from ..core.radar.guides import ARCH, GROUND_WAVE, REFLECTOR
from ..core.report.picture import GAINS, Picture
from ..layers import map_settings, survey_layer
from ..layers.crs import from_qgis
from ..translation import tr
from .guide_store import GuideStore
from .picking import TOOLS, Controls, Picker
from .selection import Selection
from .view import CURSOR, Gesture, View

#: The map's cursor is on the line if it is within so many pixels.
_NEAR = 30

_START = "Select a line in a survey layer, or a point in a layer of radar points."
_ALGORITHMS = {GROUND_WAVE: "groundwave", REFLECTOR: "reflector", ARCH: "hyperbolas"}
_COLUMNS = 3000


class Cursor:
    def __init__(self, canvas: Any, view: View) -> None:
        self._canvas = canvas
        self._view = view
        self._places = np.zeros((0, 2))
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor(CURSOR))
        self.marker.setPenWidth(3)
        self.marker.hide()

    def place(self, selection: Selection | None) -> None:
        """Work out where each trace is on the map."""
        self.marker.hide()
        self._places = np.zeros((0, 2))
        if selection is not None:
            places = selection.places()
            crs = self._canvas.mapSettings().destinationCrs()
            known = np.isfinite(places[:, 0])
            context = QgsProject.instance().transformContext()
            with suppress(InputError):  # the map's CRS cannot show them, so there is no cursor
                if crs.isValid():
                    target = from_qgis(crs, context)
                    places[known] = transform(places[known], selection.frame.crs, target)
                self._places = places

    def from_radargram(self, distance: float | None) -> None:
        self.marker.hide()
        if distance is not None and self._view.picture and len(self._places):
            place = self._places[np.abs(self._view.picture.distance - distance).argmin()]
            if np.isfinite(place).all():
                self.marker.setCenter(QgsPointXY(*place.tolist()))
                self.marker.show()

    def from_map(self, point: QgsPointXY) -> None:
        view = self._view
        if view.picture and np.isfinite(self._places).any() and view.isVisible():
            apart = np.hypot(*(self._places - (point.x(), point.y())).T)
            trace = int(np.nanargmin(apart))
            is_near = apart[trace] <= _NEAR * self._canvas.mapUnitsPerPixel()
            view.point_at(float(view.picture.distance[trace]) if is_near else None)
            self.from_radargram(view.cursor_at)


class Panel(QgsDockWidget):
    """``open_dialog`` takes an algorithm's name, its parameters, and whether to run it."""

    def __init__(self, iface: Any, open_dialog: Callable[..., None]) -> None:
        super().__init__(tr("Radargram"), iface.mainWindow())
        self.setObjectName("gprsm_radargram")
        self._canvas = iface.mapCanvas()
        self._open_dialog = open_dialog
        self.selection: Selection | None = None
        self._picker: Picker | None = None
        self._layer: QgsVectorLayer | None = None
        self.view = View()
        self.controls = Controls()
        self.status = QLabel()
        self.store = GuideStore()
        self.pointer = Cursor(self._canvas, self.view)
        self._links = [
            (iface.currentLayerChanged, self._follow),
            (self._canvas.xyCoordinates, self.pointer.from_map),
            (self._canvas.destinationCrsChanged, lambda: self.pointer.place(self.selection)),
            (QgsProject.instance().layersWillBeRemoved, self._forget),
            (self.opened, self._show_selected),
            (self.closed, self.pointer.marker.hide),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self._build()
        self._select(None)
        self._follow(iface.activeLayer())

    def let_go(self) -> None:
        """Undo every tie to QGIS, before the panel is deleted."""
        self._follow(None)
        self._select(None)
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._canvas.scene().removeItem(self.pointer.marker)

    def _build(self) -> None:
        controls = self.controls
        view = self.view
        column = QVBoxLayout()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        # Always two lines high, or the picture would jump under the mouse.
        self.status.setFixedHeight(2 * self.status.fontMetrics().lineSpacing() + 2)
        column.addLayout(controls)
        column.addWidget(view, 1)
        column.addWidget(self.status)
        self.setWidget(QWidget())
        self.widget().setLayout(column)
        boxes = controls.flat, controls.close_up, controls.migrated
        looks = controls.gain.currentIndexChanged, controls.velocity.valueChanged
        for changed in (*looks, *(box.toggled for box in boxes)):
            changed.connect(lambda: self._draw(keep_span=True))
        controls.contrast.valueChanged.connect(lambda value: view.set_contrast(10 ** (value / 20)))
        works = {
            controls.before: partial(self._step, -1),
            controls.after: partial(self._step, 1),
            controls.undo: partial(self._guided, self.store.undo),
            controls.redo: partial(self._guided, self.store.redo),
            controls.measure: self._measure,
            controls.again: self._map_again,
            **dict.fromkeys(controls.tools.values(), self._guided),
        }
        for button, work in works.items():
            button.clicked.connect(lambda _, work=work: work())
        view.pointed.connect(self.pointer.from_radargram)
        view.held.connect(self._draft)
        view.released.connect(self._finish)
        view.undo_asked.connect(lambda redo: (controls.redo if redo else controls.undo).click())

    def _follow(self, layer: Any) -> None:
        """Watch the selection of the active layer, if it is one of ours."""
        if self._layer is not None:
            self._layer.selectionChanged.disconnect(self._show_selected)
        is_ours = isinstance(layer, QgsVectorLayer) and (
            survey_layer.is_survey(layer.fields()) or survey_layer.are_points(layer.fields())
        )
        self._layer = layer if is_ours else None
        if is_ours:
            layer.selectionChanged.connect(self._show_selected)
            self._show_selected()

    def _forget(self, layer_ids: list[str]) -> None:
        self.store.forget(layer_ids)
        if self._layer is not None and self._layer.id() in layer_ids:
            self._follow(None)
        shown = (self.selection.survey, self.selection.layer) if self.selection else ()
        if any(layer is not None and layer.id() in layer_ids for layer in shown):
            self._select(None)
        self._enable()

    def _show_selected(self, *_: object) -> None:
        layer = self._layer
        if layer is not None and not self.isHidden() and (chosen := layer.selectedFeatureIds()):
            self._show(partial(Selection.of, layer, layer.getFeature(min(chosen))))

    def _step(self, steps: int) -> None:
        if self.selection:
            self._show(partial(self.selection.beside, steps))

    def _show(self, find: Callable[[], Selection]) -> None:
        try:
            self._select(find())
        except InputError as error:
            self._select(None, str(error))

    def _select(self, selection: Selection | None, text: str = _START) -> None:
        old = self.selection
        self.selection = selection
        for one, change in ((old, "disconnect"), (selection, "connect")):
            if one and one.layer is not None:  # edits, undone ones too, ask for a repaint
                getattr(one.layer.repaintRequested, change)(self._read_marks)
        self._picker = Picker(selection, self.store, self.view) if selection else None
        parts = (selection.line.name, selection.line.date) if selection else ()
        self.controls.title.setText(", ".join(str(part) for part in parts if part))
        self.status.setText(tr(text))
        self._read_marks()
        self.pointer.place(selection)
        self._guided()
        self._draw(keep_span=bool(old and selection and old.line.path == selection.line.path))
        if selection and selection.trace is not None and self.view.picture:
            self.view.point_at(float(self.view.distance_of(selection.trace)))

    def _read_marks(self, *_: object) -> None:
        one = self.selection
        self.view.marks = survey_layer.read_marks(one.features(), one.line.traces) if one else None
        self.view.update()

    def _draw(self, keep_span: bool) -> None:
        controls = self.controls
        self.view.show_line(None)
        if self.selection is None:
            return
        look = GAINS[controls.gain.currentIndex()], controls.flat.isChecked()
        try:
            picture = Picture.of(self.selection.line, *look, columns=_COLUMNS)
        except InputError as error:
            return self.status.setText(tr(str(error)))
        if controls.migrated.isChecked():
            picture = picture.migrated(controls.velocity.value())
        near = picture.past(self.view.marks) if controls.close_up.isChecked() else None
        self.view.show_line(picture, near or picture.last, keep_span)

    def _guided(self, work: Callable[[], str | None] = str) -> None:
        """Do some ``work`` on the guides, and show them and what there is to say."""
        tool = self.controls.tool
        self.view.shades_drags = tool not in _ALGORITHMS
        try:
            said = work()
            told = self._picker.show(tool) if self._picker else ""
        except InputError as error:
            said = str(error)
            self.view.draft = None
        if self._picker:
            self.status.setText(" ".join(map(tr, (said or told, TOOLS[tool][1]))).strip())
        self._enable()

    def _draft(self, gesture: Gesture) -> None:
        try:
            text = self._picker.draft(self.controls.tool, gesture) if self._picker else ""
        except InputError as error:
            text = str(error)
        if text:
            self.status.setText(tr(text))

    def _finish(self, gesture: Gesture) -> None:
        if self._picker:
            depth = self.controls.depth.value() or None
            self._guided(partial(self._picker.finish, self.controls.tool, gesture, depth))
            self._read_marks()

    def _enable(self) -> None:
        controls = self.controls
        selection = self.selection
        controls.undo.setEnabled(bool(self.store.done))
        controls.redo.setEnabled(bool(self.store.undone))
        controls.again.setEnabled(bool(selection))
        controls.measure.setEnabled(bool(selection and self.view.overlays))

    def _measure(self) -> None:
        """By the tool in hand, if it has drawn anything."""
        if self.selection and (kinds := [overlay.kind for overlay in self.view.overlays]):
            kind = self.controls.tool if self.controls.tool in kinds else kinds[-1]
            given = {"SURVEY": self.selection.survey, "GUIDES": self.store.layer}
            self._open_dialog(_ALGORITHMS[kind], given)

    def _map_again(self) -> None:
        """As the survey layer's own map was made, but from that layer and with the guides."""
        if self.selection:
            survey = self.selection.survey
            given = {"INPUT": str(self.selection.line.path.parent)} | map_settings.recalled(survey)
            given |= {"SURVEY_LINES": survey, "GUIDES": self.store.layer}
            self._open_dialog("moisturemap", given, True)
