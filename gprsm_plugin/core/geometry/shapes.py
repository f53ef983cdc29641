"""The user's lines and polygons: boundaries, zones and drawn lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely.ops

from .crs import Crs
from .frame import Frame


@dataclass(frozen=True)
class Shapes:
    """Flat shapely shapes in ``crs``, each with a label if they have any."""

    shapes: Sequence[Any]
    crs: Crs | str
    labels: Sequence[Any] = ()
    #: For messages.
    name: str = "given"

    def in_metres(self, frame: Frame) -> list[Any]:
        move = partial(frame.to_metres, crs=Crs.of(self.crs))
        if hasattr(shapely, "transform"):
            return [shapely.transform(shape, move) for shape in self.shapes]
        # shapely 1
        return [shapely.ops.transform(lambda *xy: tuple(move(np.c_[xy]).T), s) for s in self.shapes]
