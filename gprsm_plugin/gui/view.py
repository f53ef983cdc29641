"""A radargram that can be zoomed, pointed at, clicked and dragged over."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence, QPainter

from .painting import Painting
from .viewport import Viewport

#: A shorter drag, in pixels, is a click.
_LEAST_DRAG = 6


class Gesture(NamedTuple):
    """From pressing a button to now. Places are a trace, and ns from its start."""

    start: tuple[float, float]
    end: tuple[float, float]
    is_drag: bool
    is_right: bool


class View(Viewport):
    #: With metres along the line, or None.
    pointed = pyqtSignal(object)
    #: With a ``Gesture``.
    held = pyqtSignal(object)
    released = pyqtSignal(object)
    #: With whether it is to redo.
    undo_asked = pyqtSignal(bool)

    def event(self, event: Any) -> bool:
        """Undo and redo are taken from QGIS while the radargram has the keyboard."""
        if event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            keys = QKeySequence.StandardKey
            if (redo := event.matches(keys.Redo)) or event.matches(keys.Undo):
                event.accept()
                if event.type() == QEvent.Type.KeyPress:
                    self.undo_asked.emit(redo)
                return True
        return bool(super().event(event))

    def paintEvent(self, event: Any) -> None:
        if self.picture is not None:
            painter = QPainter(self)
            try:
                Painting(painter, self).paint(self.picture)
            finally:
                painter.end()

    def mousePressEvent(self, event: Any) -> None:
        place = _place(event)
        is_inside = self.picture is not None and (self.shades_drags or self.box.contains(place))
        self.pressed_at = place if is_inside else None

    def mouseMoveEvent(self, event: Any) -> None:
        self.point_at(self._distance_at(_place(event)))
        self.pointed.emit(self.cursor_at)
        if gesture := self._gesture(event, bool(event.buttons() & Qt.MouseButton.RightButton)):
            self.held.emit(gesture)

    def mouseReleaseEvent(self, event: Any) -> None:
        gesture = self._gesture(event, event.button() == Qt.MouseButton.RightButton)
        self.pressed_at = None
        if gesture:
            self.released.emit(gesture)
        self.update()

    def leaveEvent(self, event: Any) -> None:
        self.point_at(None)
        self.pointed.emit(None)

    def wheelEvent(self, event: Any) -> None:
        """It zooms along the line, and with Ctrl in time."""
        if self.picture is None:
            return
        factor = 0.998 ** event.angleDelta().y()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            section = self.picture.section
            last = np.clip(self.times[1] * factor, 3000 / section.frequency, section.times[-1])
            return self.show_line(self.picture, float(last), keep_span=True)
        low, high = self.picture.span
        at = self._distance_at(_place(event))
        start, end = at + (np.array(self.span) - at) * factor
        if end - start > (high - low) / 100:
            self.span = max(float(start), low), min(float(end), high)
        self.update()

    def _distance_at(self, place: QPointF) -> float:
        box = self.box
        return float(np.interp(place.x(), (box.left(), box.right()), self.span))

    def _gesture(self, event: Any, is_right: bool) -> Gesture | None:
        picture = self.picture
        box = self.box
        if picture is None or self.pressed_at is None:
            return None
        ends = (self.pressed_at, _place(event))
        every = np.arange(len(picture.distance))
        start, end = (
            (
                float(np.interp(self._distance_at(place), picture.distance, every)),
                float(np.interp(place.y(), (box.top(), box.bottom()), self.times) + picture.start),
            )
            for place in ends
        )
        return Gesture(start, end, abs(ends[1].x() - ends[0].x()) >= _LEAST_DRAG, is_right)


def _place(event: Any) -> QPointF:
    return QPointF(event.position() if hasattr(event, "position") else event.pos())  # Qt 6, Qt 5
