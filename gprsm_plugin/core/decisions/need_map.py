"""The map of need that a schedule is made from, in mm."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..errors import InputError
from ..log import Log
from ..rasters.polygons import outlines, polygons_in
from ..rasters.quantities import NEED, VEGETATION, is_water_content
from ..rasters.source import Source
from ..rasters.stack import Stack
from ..values.measures import measures_of
from ..values.numerals import percent, rounded
from ..water.need import Application, Forecast, stored

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000
#: No root zone lacks more, mm.
_MOST_NEED = 1000
_MILLIMETRES = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}


class Need:
    """The mm that each cell should be given, losses included; with a forecast, its depletion.

    ``unit`` is that of the plan, by default the map's.
    """

    def __init__(self, source: Source, efficiency: float | None, unit: str, log: Log) -> None:
        scale = _millimetres(source, log)
        stack = Stack([source], log, most=_MOST_CELLS)
        values = stack.first_band().values * scale
        if np.isnan(values).all():
            raise stack.nothing_in_common()
        if np.nanmedian(values) > _MOST_NEED:
            raise InputError(
                f"{source.name} is about {np.nanmedian(values):,.0f} mm, more than any root zone "
                "lacks. Give the map from Irrigation need."
            )
        if (values < 0).any():
            log.warn(f"{source.name} is below 0 in some cells, which are taken to need nothing.")
        self.name = source.name
        self.date = source.date
        self.frame = stack.frame
        self.provenance = stack.provenance
        self.application = Application.of(source, efficiency=efficiency)
        forecast = stored(source, "forecast")
        self.forecast = Forecast(**forecast) if forecast else None
        #: The zones that Irrigation need gave rates to, if any.
        self.prescription = stored(source, "prescription")
        own = Application.of(source).efficiency
        if not forecast and own < 1 and (efficiency or 1) < 1:
            log.warn(f"EFFICIENCY is unused, since {source.name} has one of {percent(own)} in it.")
        #: What its mm are multiplied by, for losses that it has not allowed for.
        self.losses = 1.0 if forecast or own < 1 else 1 / self.application.efficiency
        self.raster = stack.grid.like(values.clip(0) * self.losses)
        #: The standard deviation of a cell beside the rest of the field, and of the mean; or 0.
        self.sd = source.number("pattern_sd") * scale * self.losses
        self.sd *= self.application.gross if forecast else 1
        self.error = source.number("need_sd_mm") * self.losses
        area = np.isfinite(values).sum() * stack.grid.cell**2
        #: How the plan is to state its numbers.
        self.units = measures_of(unit or ("in" if scale == 25.4 else "mm"), area)

    @property
    def outline(self) -> Any:
        """The ground that is mapped, without its holes."""
        parts = polygons_in(outlines(self.raster.like(self.raster.values >= 0)))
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
    # With no word of its own, its name tells.
    is_other = not unit and (is_water_content(source.name) or source.quantity == VEGETATION)
    if (
        is_other
        or source.stated_quantity not in (NEED, None)
        or source.is_picture
        or unit not in _MILLIMETRES
    ):
        raise InputError(
            f"{source.name} holds {source.quantity or unit or 'colours'}, and no need of "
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
