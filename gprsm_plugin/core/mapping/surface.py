"""A finished interpolation: its rasters, and the checks of each field on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..rasters.grid import Raster
from .points import Points
from .validation import Validation
from .variogram.models import Variogram


@dataclass(frozen=True)
class FieldFit:
    """The interpolation of one field, with its cross-validation."""

    #: After averaging.
    points: Points
    validation: Validation
    #: The method and its settings, as text.
    settings: dict[str, str]
    variogram: Variogram | None = None


@dataclass(frozen=True)
class Surface:
    """A map, and what it was made from. Only kriging gives an uncertainty and a variogram."""

    estimate: Raster
    uncertainty: Raster | None
    #: The points after averaging.
    points: Points
    validation: Validation
    #: The method and its settings, as text. Like the variogram, they are the largest field's.
    settings: dict[str, str]
    variogram: Variogram | None = None
    #: The standard deviation against a new reading in the cell, which also has the nugget.
    probe_sd: Raster | None = None
    fields: Sequence[FieldFit] = ()

    @classmethod
    def of(
        cls,
        fields: Sequence[FieldFit],
        estimate: Raster,
        uncertainty: Raster | None = None,
        probe_sd: Raster | None = None,
    ) -> Surface:
        """Join the fields of a map. The largest comes first."""
        first = fields[0]
        validation = Validation.joined([one.validation for one in fields])
        settings = first.settings | {
            "cell_m": f"{estimate.cell:g}",
            "cv_rmse": f"{validation.rmse:.4g}",
        }
        if validation.coverage is not None:
            settings["cv_coverage"] = f"{validation.coverage:.3f}"
        if len(fields) > 1:
            settings["fields"] = f"{len(fields)}; the variogram is the largest one's"
        points = Points.joined([one.points for one in fields])
        return cls(
            estimate, uncertainty, points, validation, settings, first.variogram, probe_sd, fields
        )
