"""From degrees to metres, for scripts that place their own lines."""

from __future__ import annotations

from ..errors import InputError
from ..geometry.crs import degrees
from ..geometry.frame import Frame
from ..runtime.arguments import checked
from .line import Line


@checked()
def to_utm(lines: list[Line]) -> tuple[list[Line], str]:
    """Move lines that were placed by GNSS into the local UTM zone.

    Parameters
    ----------
    lines
        With their tracks in degrees.

    Returns
    -------
    tuple
        The lines with their tracks in metres, and that CRS as WKT.
    """
    if not lines:
        raise InputError("The survey has no lines. Import some.")
    frame = Frame.at(lines[0].track.parts[0][0, :2])
    crs = degrees()
    return [line.in_frame(frame, crs) for line in lines], frame.crs.wkt
