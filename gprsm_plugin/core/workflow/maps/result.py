"""What the jobs that make a map from points share: the area to map, and the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapely.ops import unary_union

from ...errors import InputError
from ...geometry.crs import Crs
from ...geometry.frame import Frame
from ...geometry.shapes import enclosing
from ...log import Log
from ...mapping.points import Points
from ...mapping.surface import Surface
from ...rasters.grid import Raster, box_points
from ...rasters.map import Map
from ...rasters.quantities import WATER, quantity_of
from ...soil.models import GENERAL_ERROR, INDICES
from ...values.provenance import Provenance
from ...values.units import is_percent
from ..settings import Area

#: How a probe's few centimetres differ from the half metre that a radar averages, with the probe's
#: own error, m3/m3. No radar survey shows this, so it is assumed.
SMALL_SCALE = 0.015

DEVIATION = "standard deviation"


@dataclass(frozen=True)
class ProbeError:
    """What a probe differs from a map by, beyond the nugget: standard deviations in m³/m³."""

    small_scale: float = 0.0
    soil_model: float = 0.0

    @classmethod
    def of_radar(cls, model_sd: np.ndarray) -> ProbeError:
        """Give that of radar points. Those with no ``model_sd`` are taken to be uncalibrated."""
        return cls(SMALL_SCALE, float(np.median(np.nan_to_num(model_sd, nan=GENERAL_ERROR))))

    def added_to(self, sd: Raster) -> Raster:
        """Add it to a raster of standard deviations."""
        return replace(
            sd, values=np.hypot(sd.values, float(np.hypot(self.small_scale, self.soil_model)))
        )


@dataclass(frozen=True)
class InterpolatedMap:
    """A map from points, with its uncertainty and its cross-validation."""

    map: Map
    #: Its standard deviation, if the method has one.
    uncertainty: Map | None
    #: The standard deviation against a probe in the cell, and what it has beyond the nugget.
    probe_sd: Map | None
    probe_error: ProbeError
    #: The readings behind it, in metres.
    points: Points
    #: With the checks, if it was interpolated from them.
    surface: Surface | None
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates."""
        return self.map.provenance

    @property
    def cv_rmse(self) -> float | None:
        """The error when whole lines or squares are left out."""
        return self.surface.validation.rmse if self.surface else None

    @property
    def cv_coverage(self) -> float | None:
        """The share of those errors that lie within two standard deviations."""
        return self.surface.validation.coverage if self.surface else None

    def write(self, path: Path | str) -> None:
        """The map as a GeoTIFF."""
        self.map.write(path)


def with_errors(
    made: Map, uncertainty: Raster | None, probe_sd: Raster | None, more: ProbeError
) -> tuple[Map, Map | None, Map | None, ProbeError]:
    """Give a map, its uncertainty, its error against a probe, and what that last one adds."""
    if quantity_of(made.quantity) == WATER and more.small_scale:
        made = replace(made, settings=made.settings | {"model_sd": f"{more.soil_model:g}"})
    if uncertainty is None:
        return made, None, None, more
    quantity = f"{made.quantity}, {DEVIATION}"
    against = more.added_to(probe_sd or uncertainty)
    other = "a probe" if quantity_of(made.quantity) == WATER else "a new reading"
    return (
        made,
        replace(made, quantity=quantity, bands={"": uncertainty}),
        replace(made, quantity=f"{quantity} against {other}", bands={"": against}),
        more,
    )


class GridSpec(NamedTuple):
    """The cell size, bounds and boundary of a map in metres, as ``krige`` takes them."""

    cell: float | None
    bounds: np.ndarray | None
    boundary: Any


def quantity_and_unit(field: str, values: np.ndarray | None = None) -> tuple[str, str]:
    """The quantity that a field holds, and its unit."""
    if field in INDICES:
        return f"Index {field}, not water content", ""
    if field.lower() != "theta":
        return field, ""
    return "Water content", "%" if values is not None and is_percent(values) else "m³/m³"


def index_scale(made: Map) -> tuple[float, bool | None] | None:
    """Give an index map's median, and whether it rises with wetness, if that is known."""
    field = next((name for name in INDICES if made.quantity == quantity_and_unit(name)[0]), None)
    if field is None or not (median := float(np.nanmedian(made.raster.values))) > 0:
        return None
    return median, rises_with_wetness(made.quantity)


def rises_with_wetness(quantity: str) -> bool | None:
    """Tell whether an early-time index does; None if that is not known."""
    chance = next((p for name, p in INDICES.items() if quantity == quantity_and_unit(name)[0]), 0.5)
    return None if chance == 0.5 else chance > 0.5


def area_in(area: Area, frame: Frame) -> GridSpec:
    """Convert the user's area to a frame's metres."""
    bounds = boundary = None
    if area.extent:
        places = frame.to_metres(
            box_points(np.array(area.extent)), Crs.of(area.extent_crs or frame.crs)
        )
        bounds = enclosing(places)
    if area.boundary:
        boundary = unary_union(area.boundary.in_metres(frame))
        if boundary.is_empty:
            raise InputError(
                f"The boundary {area.boundary.name} has no polygon. Choose another one."
            )
    return GridSpec(area.cell_size, bounds, boundary)
