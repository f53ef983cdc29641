"""Parallel lines over the part of a field that has none yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.affinity import rotate
from shapely.geometry import LineString
from shapely.ops import unary_union

from ...errors import InputError
from ...mapping.points import Points
from ...mapping.spacing import Layout
from ...positioning.track import at_distance, walked
from ...values.numerals import rounded

#: The pace of someone who pulls a radar, in metres an hour.
PACE = 3000.0
#: A line covers the ground within so many spacings of it. A missing line lies one spacing away.
_COVERS = 0.75
#: Stretches of under so many spacings are not worth the walk.
_SHORTEST = 1.5
#: By default a square field gets about so many lines, at the nearest of these spacings in metres.
_USUAL_LINES = 15
_SPACINGS = np.array([0.25, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50])
_MOST_LINES = 2000


@dataclass(frozen=True)
class Walk:
    """The lines that are still to be walked, in their order and direction, in metres."""

    #: The two ends of each.
    lines: np.ndarray
    spacing: float
    #: In degrees clockwise from the map's north.
    azimuth: float
    #: The share of the field that lies far from any line that was walked.
    share: float

    @property
    def lengths(self) -> np.ndarray:
        """Of each line."""
        return np.linalg.norm(self.lines[:, 1] - self.lines[:, 0], axis=1)

    @property
    def minutes(self) -> float:
        """With the way from one line to the next."""
        return float(60 * walked(self.lines.reshape(-1, 2))[-1] / PACE)


def plan_walk(
    field: Any, paths: Sequence[np.ndarray], spacing: float | None, azimuth: float | None
) -> Walk:
    """Fill a shapely polygon with lines, but for the ground near the ``paths`` that were walked.

    By default they follow those paths, or else the field's longest side.
    """
    outline = np.array(field.minimum_rotated_rectangle.exterior.coords)
    azimuth = _heading(paths or [outline]) if azimuth is None else azimuth
    spacing = abs(spacing or 0) or _spacing(paths) or _usual_spacing(field.area)
    # From here on, the lines run along x.
    turned = rotate(field, azimuth - 90, (0, 0))
    done = [rotate(LineString(path), azimuth - 90, (0, 0)).simplify(spacing / 20) for path in paths]
    west, south, east, north = turned.bounds
    if (north - south) / spacing > _MOST_LINES:
        raise InputError(
            f"The BOUNDARY is {rounded(north - south)} m wide, which takes over {_MOST_LINES:,} "
            f"lines {rounded(spacing)} m apart. Give a larger SPACING, or one field at a time."
        )
    left = turned.difference(unary_union([line.buffer(_COVERS * spacing, 4) for line in done]))
    shortest = (_SHORTEST if paths else 0.25) * spacing
    rows: list[np.ndarray] = []
    for y in _rows(done, south, north, spacing):
        cut = left.intersection(LineString([(west - 1, y), (east + 1, y)]))
        ends = sorted(p.bounds[::2] for p in getattr(cut, "geoms", [cut]) if p.length >= shortest)
        if ends:
            row = np.stack([ends, np.full((len(ends), 2), y)], axis=2)
            rows.append(row[::-1, ::-1] if len(rows) % 2 else row)
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    lines = np.vstack([np.zeros((0, 2, 2)), *rows]) @ np.array([[sine, cosine], [-cosine, sine]])
    return Walk(lines, spacing, azimuth, left.area / field.area)


def _heading(paths: Sequence[np.ndarray]) -> float:
    """The mean direction, where there and back count alike. Corners need not cancel out."""
    moves = np.vstack(
        [np.diff(LineString(p).simplify(walked(p)[-1] / 500).coords, axis=0) for p in paths]
    )
    way = moves[:, 1] + 1j * moves[:, 0]
    doubled = way**2 / np.maximum(np.abs(way), 1e-9)
    main = doubled[(doubled * doubled.sum().conjugate()).real >= 0]
    if abs(doubled.sum()) < 0.2 * np.abs(way).sum():  # a square, or a grid walked both ways
        main = doubled[(doubled * doubled[np.abs(way).argmax()].conjugate()).real > 0]
    return float(np.degrees(np.angle(main.sum())) / 2 % 180)


def _spacing(paths: Sequence[np.ndarray]) -> float:
    """Of the lines that were walked; 0 if there is only one."""
    position = np.unique(np.vstack([np.zeros((0, 2)), *paths]).round(3), axis=0)
    if len(position) < 3:
        return 0.0
    layout = Layout.of(Points.of(position, np.zeros(len(position))))
    return 0.0 if layout.is_transect else layout.spacing


def _usual_spacing(area: float) -> float:
    return float(_SPACINGS[np.abs(np.log(_SPACINGS * _USUAL_LINES / area**0.5)).argmin()])


def _rows(done: list[Any], south: float, north: float, spacing: float) -> np.ndarray:
    """The y of each line: those that were walked, and even steps between and beyond them."""
    known: list[float] = []
    for line in done:
        own = at_distance(np.array(line.coords), np.linspace(0, line.length, 20))[:, 1]
        if np.ptp(own) < spacing and south - spacing < np.median(own) < north + spacing:
            known.append(float(np.median(own)))
    if not known:
        count = max(round((north - south) / spacing), 1)
        return (north + south) / 2 + spacing * (np.arange(count) - (count - 1) / 2)
    known.sort()
    rows = [known[0]]
    for y in known[1:]:
        rows += list(np.linspace(rows[-1], y, round((y - rows[-1]) / spacing) + 1)[1:])
    before = np.arange(rows[0] - spacing, south, -spacing)[::-1]
    return np.r_[before, rows, np.arange(rows[-1] + spacing, north, spacing)]
