"""A radargram with its picks, that can be zoomed, pointed at and dragged over."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..core.report.picture import AIR, ECHO, FLAGGED, GROUND, Marks, Picture
from ..translation import tr

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 12, 20, 22  # pixels
_CURSOR = "#cc00cc"
#: A shorter drag, in pixels, is a click.
_LEAST_DRAG = 4


class View(QWidget):
    """Signals give metres along the line."""

    pointed = pyqtSignal(object)
    dragged = pyqtSignal(float, float, bool)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumHeight(150)
        self.picture: Picture | None = None
        self.marks: Marks | None = None
        self.cursor_at: float | None = None
        self.span, self._last, self._image = (0.0, 1.0), 1.0, QImage()
        self._drag_from: float | None = None

    def show_line(
        self, picture: Picture | None, last: float = 1.0, keep_span: bool = False
    ) -> None:
        """Down to ``last`` ns."""
        self.picture, self._last = picture, last
        if picture is not None:
            values = picture.until(last)[0].T
            grey = (127.5 * (1 + values.clip(-1, 1))).astype(np.uint8)
            (height, width), kind = grey.shape, QImage.Format.Format_Grayscale8
            self._image = QImage(grey.tobytes(), width, height, width, kind).copy()
            self.span = self.span if keep_span else picture.span
        self.update()

    def point_at(self, distance: float | None) -> None:
        self.cursor_at = distance
        self.update()

    def pixel_of(self, distance: Any) -> Any:
        return _LEFT + (distance - self.span[0]) / (self.span[1] - self.span[0]) * self._width

    def paintEvent(self, event: Any) -> None:
        if self.picture is None:
            return
        painter = QPainter(self)
        try:
            self._paint(painter, self.picture)
        finally:
            painter.end()

    def mousePressEvent(self, event: Any) -> None:
        self._drag_from = self._distance_of(event)

    def mouseMoveEvent(self, event: Any) -> None:
        self.point_at(self._distance_of(event))
        self.pointed.emit(self.cursor_at)

    def mouseReleaseEvent(self, event: Any) -> None:
        start, end, self._drag_from = self._drag_from, self._distance_of(event), None
        if (
            self.picture
            and start is not None
            and abs(self.pixel_of(end) - self.pixel_of(start)) >= _LEAST_DRAG
        ):
            self.dragged.emit(*sorted((start, end)), event.button() == Qt.MouseButton.RightButton)
        self.update()

    def leaveEvent(self, event: Any) -> None:
        self.point_at(None)
        self.pointed.emit(None)

    def wheelEvent(self, event: Any) -> None:
        if self.picture is not None:
            (low, high), at = self.picture.span, self._distance_of(event)
            start, end = at + (np.array(self.span) - at) * 0.998 ** event.angleDelta().y()
            if end - start > (high - low) / 100:
                self.span = max(float(start), low), min(float(end), high)
            self.update()

    @property
    def _width(self) -> int:
        return max(int(self.width()) - _LEFT - _RIGHT, 1)

    def _distance_of(self, event: Any) -> float:
        place = event.position() if hasattr(event, "position") else event.pos()  # Qt 6, Qt 5
        share = min(max((place.x() - _LEFT) / self._width, 0), 1)
        return float(self.span[0] + share * (self.span[1] - self.span[0]))

    def _paint(self, painter: QPainter, picture: Picture) -> None:
        whole = QRectF(_LEFT, _TOP, self._width, max(self.height() - _TOP - _BOTTOM, 1))
        marks, box = self.marks, QRectF(whole)
        if marks is not None and np.isfinite(marks.value).any():
            box.setHeight(0.7 * whole.height())
        times = picture.until(self._last)[1]
        self._axis(painter, box, times[0], times[-1], "ns")
        for tick in _ticks(*self.span, self._width / 90):
            label = QRectF(self.pixel_of(tick) - 40, whole.bottom(), 80, _BOTTOM)
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, f"{tick:g} m")
        painter.setClipRect(QRectF(_LEFT, 0, self._width, self.height()))
        painter.setRenderHints(
            QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing
        )
        left, right = map(self.pixel_of, picture.span)
        painter.drawImage(QRectF(left, box.top(), right - left, box.height()), self._image)
        if marks is not None:
            self._paint_marks(painter, picture, marks, box, times)
            self._paint_values(
                painter,
                picture,
                marks,
                QRectF(box.bottomLeft() + QPointF(0, 10), whole.bottomRight()),
            )
        if self.cursor_at is not None:
            start, end = (
                self.pixel_of(self.cursor_at if d is None else d)
                for d in (self._drag_from, self.cursor_at)
            )
            painter.setPen(QPen(QColor(_CURSOR), 1.5))
            painter.setBrush(QColor(204, 0, 204, 50))
            painter.drawRect(QRectF(start, whole.top(), end - start, whole.height()).normalized())

    def _paint_marks(
        self, painter: QPainter, picture: Picture, marks: Marks, box: QRectF, times: np.ndarray
    ) -> None:
        x, legend = self.pixel_of(picture.distance[marks.trace]), box.left()
        kinds = [
            (box.top() + (time - picture.start - times[0]) / np.ptp(times) * box.height(), *rest)
            for time, *rest in (
                (marks.air_ns, AIR, "air wave"),
                (marks.ground_ns, GROUND, "ground wave"),
                (marks.echo_ns, ECHO, "echo"),
            )
        ]
        kinds.append((np.where(marks.flagged, box.top() + 4, np.nan), FLAGGED, "flagged"))
        for y, colour, name in kinds:
            shown = (y <= box.bottom()) & (marks.flagged == (colour == FLAGGED))
            if shown.any():
                _dots(
                    painter,
                    x[shown],
                    y[shown],
                    colour,
                    8 if len(x) < 80 or colour == FLAGGED else 3.5,
                )
                _dots(painter, [legend + 4], [_TOP / 2], colour, 8)
                painter.setPen(self.palette().text().color())
                painter.drawText(QPointF(legend + 12, _TOP - 6), tr(name))
                legend += 30 + painter.fontMetrics().horizontalAdvance(tr(name))

    def _paint_values(self, painter: QPainter, picture: Picture, marks: Marks, box: QRectF) -> None:
        value = marks.value
        if not np.isfinite(value).any():
            return
        margin = 0.1 * (np.nanmax(value) - np.nanmin(value)) or 0.1 * np.nanmax(value) or 1
        high, low = np.nanmax(value) + margin, np.nanmin(value) - margin
        x, y = (
            self.pixel_of(picture.distance[marks.trace]),
            box.top() + (high - value) / (high - low) * box.height(),
        )
        painter.fillRect(box, QColor("white"))
        for colour, rows in (("#08519c", ~marks.flagged), (FLAGGED, marks.flagged)):
            _dots(painter, x[rows & np.isfinite(y)], y[rows & np.isfinite(y)], colour, 3.5)
        painter.setPen(QColor("#555555"))
        label = "Water content (m³/m³)" if np.isfinite(marks.theta).any() else "Index aea_inv"
        painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignLeft, tr(label))
        painter.save()
        painter.setClipping(False)
        self._axis(painter, box, high, low, "")
        painter.restore()

    def _axis(self, painter: QPainter, box: QRectF, top: float, bottom: float, unit: str) -> None:
        painter.setPen(self.palette().text().color())
        for tick in _ticks(min(top, bottom), max(top, bottom), box.height() / 22):
            y = box.top() + (tick - top) / (bottom - top) * box.height()
            painter.drawText(
                QRectF(0, y - 8, _LEFT - 4, 16), Qt.AlignmentFlag.AlignRight, f"{tick:g} {unit}"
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
