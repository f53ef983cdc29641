"""The map of need that a schedule is made from, in mm."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..errors import InputError
from ..geometry.frame import Frame
from ..log import Log
from ..rasters.grid import Raster
from ..rasters.polygons import outlines
from ..rasters.quantities import NEED
from ..rasters.smoothing import polygons_in
from ..rasters.source import Source
from ..rasters.stack import Stack
from ..values.measures import Measures, measures_of
from ..values.numerals import parse_number, percent, rounded
from ..values.provenance import Provenance

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000
#: No root zone lacks more, mm.
_MOST_NEED = 1000
_MILLIMETRES = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}


@dataclass(frozen=True)
class Need:
    """The mm that each cell should be given, losses included."""

    name: str
    raster: Raster
    #: The standard deviation of a cell beside the rest of the field in mm, or 0 if not known.
    sd: float
    frame: Frame
    provenance: Provenance
    #: How the plan is to state its numbers.
    units: Measures

    @classmethod
    def read(cls, source: Source, efficiency: float, unit: str, log: Log) -> Need:
        """Read a map. ``unit`` is that of the plan, by default the map's."""
        scale = _millimetres(source, log)
        stack = Stack([source], log, most=_MOST_CELLS)
        values = np.vstack([bands[0] for _, (bands,) in stack.blocks()]) * scale
        if np.isnan(values).all():
            raise stack.nothing_in_common()
        if np.nanmedian(values) > _MOST_NEED:
            raise InputError(
                f"{source.name} is about {np.nanmedian(values):,.0f} mm, more than any root zone "
                "lacks. Give the map from Irrigation need."
            )
        if (values < 0).any():
            log.warn(f"{source.name} is below 0 in some cells, which are taken to need nothing.")
        if (own := parse_number(source.stated("efficiency")) or 1) < 1 and efficiency < 1:
            log.warn(f"EFFICIENCY is unused, since {source.name} has one of {percent(own)} in it.")
            efficiency = 1
        sd = (parse_number(source.stated("pattern_sd")) or 0) * scale / efficiency
        raster = replace(stack.grid, values=values.clip(0) / efficiency)
        area = np.isfinite(values).sum() * raster.cell**2
        units = measures_of(unit or ("in" if scale == 25.4 else "mm"), area)
        return cls(source.name, raster, sd, stack.frame, stack.provenance, units)

    @property
    def outline(self) -> Any:
        """The ground that is mapped, without its holes."""
        parts = polygons_in(outlines(replace(self.raster, values=self.raster.values >= 0)))
        return unary_union([Polygon(part.exterior) for part in parts])

    def missed_by(self, what: str, shape: Any, remedy: str = "") -> InputError:
        """Make the error for equipment that does not lie on the map."""
        outline = self.outline
        x, y = self.frame.to_crs(np.array(outline.centroid.coords[0]))
        return InputError(
            f"No part of {what} lies on {self.name}; it is "
            f"{self.units.length(outline.distance(shape))} away. The map's middle is at {x:.0f}, "
            f"{y:.0f} in {self.frame.crs.name}. {remedy or 'Check the CRS of both.'}"
        )


def _millimetres(source: Source, log: Log) -> float:
    """What turns its values into mm."""
    unit = source.unit.lower()
    usual = source.usual
    is_share = not unit and source.quantity != NEED and 0 < np.median(usual) <= usual.max() < 0.7
    if source.stated_quantity not in (NEED, None) or source.is_picture or unit not in _MILLIMETRES:
        raise InputError(
            f"{source.name} holds {source.stated_quantity or unit or 'colours'}, and no need of "
            "water. Give the map from Irrigation need, or Depletion from Root zone today."
        )
    if is_share or len(source.labels) > 1:
        cause = f"is about {rounded(np.median(usual))}" if is_share else "has several bands"
        raise InputError(
            f"{source.name} {cause}, and seems to be no need in mm. If it is a water content, give "
            "it to Irrigation need first."
        )
    if not unit:
        log.note(f"{source.name} states no unit, and is read in mm.")
    return _MILLIMETRES[unit]
