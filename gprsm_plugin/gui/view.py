"""A radargram that is drawn, and can be zoomed, pointed at, clicked and dragged over."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QKeySequence, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..core.radar.guides import ARCH, REJECTED, Guide
from ..core.report.picture import AIR, ECHO, FLAGGED, GROUND, Marks, Picture
from ..core.survey.guides import Overlay
from ..translation import tr

#: The margins around the axes, in pixels.
LEFT = 64
RIGHT = 12
TOP = 20
BOTTOM = 22

CURSOR = "#cc00cc"
_GUIDED = "#f0e442"

#: A shorter drag, in pixels, is a click.
_LEAST_DRAG = 6


class Viewport(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumHeight(150)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.picture: Picture | None = None
        self.marks: Marks | None = None
        self.guides: list[Guide] = []
        self.overlays: list[Overlay] = []
        #: An arch that is being dragged.
        self.draft: Overlay | None = None
        self.cursor_at: float | None = None
        self.pressed_at: QPointF | None = None
        self.shades_drags = True
        #: What is shown: metres along the line, and ns from time zero.
        self.span = (0.0, 1.0)
        self.times = (0.0, 1.0)
        self.image = QImage()
        self._last = 1.0
        self._contrast = 1.0

    def show_line(
        self, picture: Picture | None, last: float = 1.0, keep_span: bool = False
    ) -> None:
        """Down to ``last`` ns."""
        self.picture = picture
        self._last = last
        if picture is not None:
            values, times = picture.until(last)
            grey = (127.5 * (1 + (self._contrast * values.T).clip(-1, 1))).astype(np.uint8)
            height, width = grey.shape
            kind = QImage.Format.Format_Grayscale8
            self.image = QImage(grey.tobytes(), width, height, width, kind).copy()
            self.span = self.span if keep_span else picture.span
            self.times = (times[0], times[-1])
        self.update()

    def set_contrast(self, factor: float) -> None:
        self._contrast = factor
        self.show_line(self.picture, self._last, keep_span=True)

    def point_at(self, distance: float | None) -> None:
        self.cursor_at = distance
        self.update()

    @property
    def whole(self) -> QRectF:
        """The room inside the axes."""
        size = max(self.width() - LEFT - RIGHT, 1), max(self.height() - TOP - BOTTOM, 1)
        return QRectF(LEFT, TOP, *size)

    @property
    def box(self) -> QRectF:
        """The picture's part of it. The points' values take the rest."""
        box = self.whole
        if self.marks is not None and np.isfinite(self.marks.value).any():
            box.setHeight(0.7 * box.height())
        return box

    def distance_of(self, trace: Any) -> Any:
        distance = self.picture.distance if self.picture else np.zeros(1)
        return np.interp(trace, np.arange(len(distance)), distance)

    def pixel_of(self, distance: Any) -> Any:
        return LEFT + (distance - self.span[0]) / np.ptp(self.span) * self.box.width()

    def pixels_of(self, trace: Any, time: Any) -> tuple[Any, Any]:
        """``time`` is ns from the start of the trace."""
        down = time - (self.picture.start if self.picture else 0) - self.times[0]
        y = TOP + down / np.ptp(self.times) * self.box.height()
        return self.pixel_of(self.distance_of(trace)), y


class Painting:
    def __init__(self, painter: QPainter, view: Viewport) -> None:
        self._painter = painter
        self._view = view
        self._text = view.palette().text().color()

    def paint(self, picture: Picture) -> None:
        painter = self._painter
        view = self._view
        whole = view.whole
        box = view.box
        self._axis(box, *view.times, "ns")
        for tick in _ticks(*view.span, box.width() / 90):
            label = QRectF(view.pixel_of(tick) - 40, whole.bottom(), 80, BOTTOM)
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, f"{tick:g} m")
        painter.setClipRect(QRectF(LEFT, 0, box.width(), view.height()))
        hints = QPainter.RenderHint
        painter.setRenderHints(hints.SmoothPixmapTransform | hints.Antialiasing)
        left, right = map(view.pixel_of, picture.span)
        painter.drawImage(QRectF(left, box.top(), right - left, box.height()), view.image)
        if view.marks is not None:
            self._marks(view.marks)
            self._values(view.marks, QRectF(box.bottomLeft() + QPointF(0, 10), whole.bottomRight()))
        if view.cursor_at is not None:
            end = view.pixel_of(view.cursor_at)
            start = (
                view.pressed_at.x() if view.pressed_at is not None and view.shades_drags else end
            )
            painter.setPen(QPen(QColor(CURSOR), 1.5))
            painter.setBrush(QColor(204, 0, 204, 50))
            painter.drawRect(QRectF(start, whole.top(), end - start, whole.height()).normalized())
        painter.setClipRect(box)
        # Migration has moved what they lie on.
        for overlay in () if picture.is_migrated else filter(None, (*view.overlays, view.draft)):
            self._overlay(overlay)
        self._guides()

    def _marks(self, marks: Marks) -> None:
        painter = self._painter
        view = self._view
        legend = float(LEFT)
        x = view.pixel_of(view.distance_of(marks.trace))
        kinds = [
            (view.pixels_of(marks.trace, time)[1], *rest)
            for time, *rest in (
                (marks.air_ns, AIR, "air wave"),
                (marks.ground_ns, GROUND, "ground wave"),
                (marks.echo_ns, ECHO, "echo"),
            )
        ]
        kinds.append((np.where(marks.flagged, TOP + 4, np.nan), FLAGGED, "flagged"))
        for y, colour, name in kinds:
            shown = (y <= view.box.bottom()) & (marks.flagged == (colour == FLAGGED))
            if shown.any():
                size = 8 if len(x) < 80 or colour == FLAGGED else 3.5
                _dots(painter, x[shown], y[shown], colour, size)
                _dots(painter, [legend + 4], [TOP / 2], colour, 8)
                painter.setPen(self._text)
                painter.drawText(QPointF(legend + 12, TOP - 6), tr(name))
                legend += 30 + painter.fontMetrics().horizontalAdvance(tr(name))

    def _values(self, marks: Marks, box: QRectF) -> None:
        painter = self._painter
        value = marks.value
        if not np.isfinite(value).any():
            return
        margin = 0.1 * (np.nanmax(value) - np.nanmin(value)) or 0.1 * np.nanmax(value) or 1
        high, low = np.nanmax(value) + margin, np.nanmin(value) - margin
        x = self._view.pixel_of(self._view.distance_of(marks.trace))
        y = box.top() + (high - value) / (high - low) * box.height()
        painter.fillRect(box, QColor("white"))
        for colour, rows in (("#08519c", ~marks.flagged), (FLAGGED, marks.flagged)):
            _dots(painter, x[rows & np.isfinite(y)], y[rows & np.isfinite(y)], colour, 3.5)
        painter.setPen(QColor("#555555"))
        is_water = np.isfinite(marks.theta).any()
        label = "Water content (m³/m³)" if is_water else f"Index {marks.index_name}"
        painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignLeft, tr(label))
        painter.save()
        painter.setClipping(False)
        self._axis(box, high, low, "")
        painter.restore()

    def _overlay(self, overlay: Overlay) -> None:
        painter = self._painter
        x, y = self._view.pixels_of(overlay.trace, overlay.time)
        known = np.flatnonzero(np.isfinite(y))
        if not len(known):
            return
        painter.setPen(QPen(QColor(_GUIDED), 2))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            painter.drawPolyline(QPolygonF([QPointF(*p) for p in np.c_[x, y][run].tolist()]))
        at = known[
            len(known) // 2 if overlay.kind == ARCH else x[known].searchsorted(LEFT + 120) - 1
        ]
        text = tr(overlay.label)
        side = 1 if overlay.kind == ARCH else -1
        label = QRectF(QPointF(), QSizeF(painter.fontMetrics().size(0, text))).adjusted(-2, 0, 2, 0)
        label.moveCenter(QPointF(x[at], y[at] + side * (14 + label.height() / 2)))
        painter.fillRect(label, QColor(255, 255, 255, 190))
        painter.setPen(QColor("black"))
        painter.drawText(label, Qt.AlignmentFlag.AlignCenter, text)

    def _guides(self) -> None:
        painter = self._painter
        view = self._view
        painter.setPen(QColor("white"))
        painter.setBrush(QColor(CURSOR))
        for guide in view.guides:
            x, y = view.pixels_of(guide.trace, guide.time_ns or 0)
            if guide.kind == REJECTED:
                width = view.pixels_of(guide.trace_to, 0)[0] - x
                painter.fillRect(QRectF(x, 0, width, view.height()), QColor(213, 94, 0, 70))
            else:
                corners = (5, 0), (0, 5), (-5, 0), (0, -5)
                painter.drawPolygon(QPolygonF([QPointF(x + dx, y + dy) for dx, dy in corners]))

    def _axis(self, box: QRectF, top: float, bottom: float, unit: str) -> None:
        self._painter.setPen(self._text)
        for tick in _ticks(min(top, bottom), max(top, bottom), box.height() / 22):
            y = box.top() + (tick - top) / (bottom - top) * box.height()
            self._painter.drawText(
                QRectF(0, y - 8, LEFT - 4, 16), Qt.AlignmentFlag.AlignRight, f"{tick:g} {unit}"
            )


def _dots(painter: QPainter, x: Any, y: Any, colour: str, size: float) -> None:
    painter.setPen(QPen(QColor(colour), size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    # One for each pixel is enough, however long the line.
    places = np.unique(np.round(np.c_[x, y] * 2) / 2, axis=0).tolist()
    painter.drawPoints(QPolygonF([QPointF(*place) for place in places]))


def _ticks(low: float, high: float, most: float) -> list[float]:
    rough = (high - low) / max(most, 4)
    step = next(s for n in (1, 2, 5, 10) if (s := n * 10 ** math.floor(math.log10(rough))) >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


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
            redo = event.matches(keys.Redo)
            if redo or event.matches(keys.Undo):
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
        gesture = self._gesture(event, bool(event.buttons() & Qt.MouseButton.RightButton))
        if gesture:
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
