"""From degrees to metres, for scripts. In QGIS, its own transforms do this."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from pyproj import CRS, Transformer

from .line import Line


def utm_code(longitude: float, latitude: float) -> int:
    """The EPSG code of the UTM zone at a place."""
    return (32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) % 60 + 1


def to_utm(lines: list[Line]) -> tuple[list[Line], str]:
    """Lines that were placed by GNSS, in the local UTM zone; and that CRS as WKT."""
    crs = CRS.from_epsg(utm_code(*lines[0].track.parts[0][0, :2]))
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    tracks = (line.track.transformed(lambda xy: np.transpose(project(*xy.T))) for line in lines)
    return [replace(line, track=track) for line, track in zip(lines, tracks)], crs.to_wkt()
