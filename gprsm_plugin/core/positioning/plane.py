"""Ground metres around a place, with no look-up in a CRS database."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from pyproj import Geod

_EARTH = Geod(ellps="WGS84")


class Plane:
    """Metres east and north of the middle one of some rows of longitude and latitude."""

    def __init__(self, degrees: np.ndarray) -> None:
        self._centre = degrees[np.argsort(degrees[:, 1])[len(degrees) // 2]]

    def to_metres(self, degrees: np.ndarray) -> np.ndarray:
        """Project rows of longitude and latitude."""
        azimuth, _, distance = self._from_centre(_EARTH.inv, *degrees.T)
        angle = np.radians(azimuth)
        return np.c_[distance * np.sin(angle), distance * np.cos(angle)]

    def to_degrees(self, metres: np.ndarray) -> np.ndarray:
        """Turn rows of metres east and north back into longitude and latitude."""
        azimuth = np.degrees(np.arctan2(*metres.T))
        distance = np.hypot(*metres.T)
        return self._from_centre(_EARTH.fwd, azimuth, distance)[:2].T

    def _from_centre(self, solve: Callable[..., Any], *columns: np.ndarray) -> np.ndarray:
        centres = np.repeat(self._centre[:, None], len(columns[0]), axis=1)
        return np.array(solve(*centres.tolist(), *(column.tolist() for column in columns)))
