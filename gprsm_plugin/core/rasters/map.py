"""A finished map: its bands, what they hold, and where they lie."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from pathlib import Path

from ..geometry.frame import Frame
from ..log import Log
from ..runtime.staging import staged
from ..values.numerals import parse_numbers
from ..values.provenance import Provenance
from .geotiff import GeoTiff, raster_metadata, require_tiff_name
from .grid import Raster

_WRITTEN_AT_ONCE = 1_000_000  # cells


@dataclass(frozen=True)
class Map:
    """A finished map: one or more rasters, with their quantity, unit, CRS and dates."""

    quantity: str
    unit: str
    #: By the depths that each is for. A lone band's name may be "".
    bands: dict[str, Raster]
    frame: Frame
    #: The method and its settings.
    settings: dict[str, str]
    dates: set[datetime.date | None]
    #: The name of the field, or else of the points that it was made from.
    field_name: str = ""
    source: str = ""

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates."""
        return Provenance.of(self.field_name, self.dates, self.source)

    @property
    def raster(self) -> Raster:
        """The first band."""
        return next(iter(self.bands.values()))

    @property
    def titles(self) -> list[str]:
        """The name of each band."""
        return [f"{self.quantity}, {band}".rstrip(", ") for band in self.bands]

    @property
    def labels(self) -> list[str]:
        """The titles with the unit."""
        return [title + f" ({self.unit})" * bool(self.unit) for title in self.titles]

    def write(self, path: Path | str, log: Log | None = None) -> None:
        """Write it as a GeoTIFF, whole or not at all."""
        require_tiff_name(path)
        log = log or Log()
        rows = 1 + _WRITTEN_AT_ONCE // self.raster.values.shape[1]
        edges = parse_numbers(self.settings.get("layers_m", "")) or []
        metadata = raster_metadata(self.quantity, self.unit, self.dates, edges) | self.settings
        if self.field_name:
            metadata["field_name"] = self.field_name
        about = self.frame.crs.wkt, self.labels, metadata, self.frame.metres_per_unit
        with staged(path) as draft, GeoTiff(draft, self.raster, *about) as file:
            for number, raster in enumerate(self.bands.values()):
                for top in range(0, len(raster.values), rows):
                    log.check()
                    file.write(number, raster.values[top : top + rows], top)
