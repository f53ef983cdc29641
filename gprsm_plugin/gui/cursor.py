"""The cursor that the radargram and the map share."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtGui import QColor

from ..core.errors import InputError
from ..core.geometry.crs import transform
from ..layers.crs import from_qgis
from .painting import CURSOR
from .selection import Selection
from .view import View

#: The map's cursor is on the line if it is within so many pixels.
_NEAR = 30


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
