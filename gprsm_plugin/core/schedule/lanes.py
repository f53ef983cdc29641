"""A hose reel or a linear machine: a depth for each lane of its width."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..analysis.blocks import Blocks
from ..log import Log
from ..rasters.smoothing import polygons_in
from ..runtime.arguments import POSITIVE, Between, checked
from .equipment import Equipment, Parts, Passes, require_few
from .need import Need

#: What is left at the field's edge joins the last lane if it is under this share of one.
_SLIVER = 0.05


@checked(width=POSITIVE, azimuth=Between(-360, 360), flow=POSITIVE)
@dataclass(frozen=True)
class Lanes(Equipment):
    """A hose reel or a linear machine. Its lanes cover the blocks, or else all that is mapped.

    Parameters
    ----------
    width
        Of the ground that it waters in one run, m.
    azimuth
        The way that it travels, in degrees clockwise from the map's north. By default along the
        field. The lanes are counted from the left of that.
    flow
        In m³/h. It gives the speed and the hours.
    """

    width: float
    azimuth: float | None = None
    flow: float | None = None

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Cut the field into lanes."""
        field = unary_union(blocks.shapes) if blocks else need.outline
        corners = np.array(field.convex_hull.exterior.coords)
        origin = corners[0]
        azimuth = _lengthwise(corners) if self.azimuth is None else self.azimuth
        ahead = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        ways = np.array([(ahead[1], -ahead[0]), ahead])
        across, along = ((corners - origin) @ ways.T).T
        count = max(np.ceil(np.ptp(across) / self.width - _SLIVER), 1)
        require_few(count, "lanes", "Check that WIDTH is in metres.")
        edges = np.r_[across.min() + self.width * np.arange(count), across.max() + 1]
        back, front = along.min() - 1, along.max() + 1
        shapes = []
        for left, right in zip(edges, edges[1:]):
            log.check()
            box = np.array([(left, back), (left, front), (right, front), (right, back)])
            parts = polygons_in([field.intersection(Polygon(origin + box @ ways))])
            shapes += [unary_union(parts)] * bool(parts)
        log.note(f"The lanes run at {azimuth:.0f}° (AZIMUTH), and are counted from the left.")
        numbers = np.arange(1, len(shapes) + 1)
        return Parts("lane", numbers.tolist(), shapes, {"lane": numbers})

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the hours of a pass, and the speed in m/h, if the flow is known."""
        flow = self.flow or np.nan
        area = np.array([shape.area for shape in parts.shapes])
        depth = np.where(passes.depth > 0, passes.depth, np.nan)
        return {
            "hours": passes.depth * area / (1000 * flow),
            "m_per_h": 1000 * flow / (depth * self.width),
        }

    def described(self, need: Need) -> str:
        """Say what it is."""
        flow = f", with {need.units.flow(self.flow)}" if self.flow else ""
        return f"Reel or linear, {need.units.length(self.width)} wide{flow}"


def _lengthwise(corners: np.ndarray) -> float:
    """The bearing of that side of a convex outline across which it is narrowest."""
    east, north = np.diff(corners, axis=0).T
    widths = np.ptp((corners - corners[0]) @ ([north, -east] / np.hypot(east, north)), axis=0)
    side = widths.argmin()
    return float(np.degrees(np.arctan2(east[side], north[side])).round(6) % 180)
