"""From degrees to metres, for scripts that place their own lines."""

from __future__ import annotations

from ..geometry.crs import degrees
from ..geometry.frame import Frame
from .line import Line


def to_utm(lines: list[Line]) -> tuple[list[Line], str]:
    """Lines that were placed by GNSS, in the local UTM zone; and that CRS as WKT."""
    frame = Frame.at(lines[0].track.parts[0][0, :2])
    crs = degrees()
    return [line.in_frame(frame, crs) for line in lines], frame.crs.wkt
