"""The user's lines and polygons: boundaries, zones and drawn lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import shapely.ops

from ..log import Log
from ..runtime.arguments import checked
from .crs import Crs, degrees
from .frame import Frame

#: In square metres: less is left over from rounding.
SLIVER = 1e-4


@checked()
@dataclass(frozen=True)
class Shapes:
    """A boundary, zones or drawn lines. ``read_shapes`` makes them from a file.

    Parameters
    ----------
    shapes
        Flat shapely geometries.
    crs
        Theirs, such as "EPSG:32610".
    labels
        One for each, if they have names.
    name
        For messages.
    columns
        Their fields, each with a value for every shape.
    """

    shapes: Sequence[Any]
    crs: Crs | str
    labels: Sequence[Any] = ()
    name: str = "given"
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def in_metres(self, frame: Frame) -> list[Any]:
        """Give the shapes in a frame's metres."""
        move = partial(frame.to_metres, crs=Crs.of(self.crs))
        if hasattr(shapely, "transform"):
            return [shapely.transform(shape, move) for shape in self.shapes]
        # shapely 1
        return [shapely.ops.transform(lambda *xy: tuple(move(np.c_[xy]).T), s) for s in self.shapes]


def in_degrees(shapes: Sequence[Any], frame: Frame) -> list[Any]:
    """Convert shapes from a frame's metres to longitude and latitude."""
    return Shapes(list(map(frame.shape_to_crs, shapes)), frame.crs).in_metres(Frame(degrees()))


def enclosing(boxes: Any) -> np.ndarray:
    """Give the west, south, east and north that hold some rows of those, or of (x, y)."""
    return np.r_[np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[-2:]]


def without_overlaps(shapes: Sequence[Any] | np.ndarray, log: Log) -> list[Any]:
    """Take from each shape what those before it cover."""
    boxes = np.array([shape.bounds for shape in shapes])
    found = []
    for number, shape in enumerate(shapes):
        log.check()
        before = boxes[:number]
        is_near = (before[:, :2] < boxes[number, 2:]) & (before[:, 2:] > boxes[number, :2])
        near = (shapes[other] for other in np.flatnonzero(is_near.all(axis=1)))
        covered = [one for one in near if one.intersection(shape).area > SLIVER]
        found.append(shape.difference(shapely.ops.unary_union(covered)) if covered else shape)
    return found
