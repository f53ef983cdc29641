"""Drawing a radargram with its axes, picks, guides and values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF

from ..core.guides import ARCH, REJECTED
from ..core.report.page.picture import AIR, ECHO, FLAGGED, GROUND, Marks, Picture
from ..core.workflow.radar.preview import Overlay
from ..translation import tr
from .viewport import BOTTOM, LEFT, TOP, Viewport

CURSOR = "#cc00cc"
_GUIDED = "#f0e442"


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
        if not len(known := np.flatnonzero(np.isfinite(y))):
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
