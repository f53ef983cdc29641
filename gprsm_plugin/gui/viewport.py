"""What the panel shows of a radargram, and where on the screen each sample lies."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QWidget

from ..core.guides import Guide
from ..core.report.page.picture import Marks, Picture
from ..core.workflow.radar.preview import Overlay

#: The margins around the axes, in pixels.
LEFT = 64
RIGHT = 12
TOP = 20
BOTTOM = 22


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
