"""A finished map, and the one writer of rasters: Float32 GeoTIFF files."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..errors import InputError
from ..geometry.crs import Frame
from ..log import Log
from ..runtime.staging import staged
from ..values.numerals import parse_numbers
from ..values.provenance import Provenance
from .grid import Raster

NODATA = -9999.0
#: Of the metadata.
FORMAT = 1
_OPTIONS = ["COMPRESS=DEFLATE", "PREDICTOR=3", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]

_WRITTEN_AT_ONCE = 1_000_000  # cells


class GeoTiff:
    """A file with the cells of ``grid`` and a band for each description. Fill it in a ``with``.

    ``metres_per_unit`` is the length of the CRS's unit.
    """

    def __init__(
        self,
        path: Path | str,
        grid: Raster,
        crs_wkt: str,
        descriptions: Sequence[str],
        metadata: dict[str, str] | None = None,
        metres_per_unit: float = 1.0,
    ) -> None:
        self._path = str(path)
        height, width = grid.values.shape
        west, north, cell = (v / metres_per_unit for v in (grid.west, grid.north, grid.cell))
        gdal.ErrorReset()
        self._file = gdal.GetDriverByName("GTiff").Create(
            str(path), width, height, len(descriptions), gdal.GDT_Float32, _OPTIONS
        )
        _raise_any_error()
        self._file.SetGeoTransform((west, cell, 0, north, 0, -cell))
        self._file.SetProjection(crs_wkt)
        self.state(metadata or {})
        for number, description in enumerate(descriptions, 1):
            self._file.GetRasterBand(number).SetDescription(description)
            self._file.GetRasterBand(number).SetNoDataValue(NODATA)

    def state(self, metadata: dict[str, str]) -> None:
        """Set all of its metadata."""
        self._file.SetMetadata(metadata | {"gprsm_format": str(FORMAT)})

    def __enter__(self) -> GeoTiff:
        gdal.ErrorReset()
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        del self._file  # closes it
        if error_type is None:
            _raise_any_error()
            self._verify()

    def _verify(self) -> None:
        """A full disk may show only in a file that cannot be read to its end."""
        try:
            file = gdal.Open(self._path)
            is_whole = file.ReadRaster(0, file.RasterYSize - 1, file.RasterXSize, 1) is not None
        except (RuntimeError, AttributeError):
            is_whole = False
        if not is_whole:
            raise OSError(0, "it was not stored whole", Path(self._path).name)

    def write(self, band: int, values: np.ndarray, top: int = 0) -> None:
        """Write whole rows of a band, which counts from 0."""
        stored = np.where(np.isfinite(values), values, NODATA).astype(np.float32, copy=False)
        height, width = stored.shape
        self._file.GetRasterBand(band + 1).WriteRaster(0, top, width, height, stored.tobytes())
        self._file.FlushCache()
        _raise_any_error()


def raster_metadata(
    quantity: str,
    unit: str,
    dates: Iterable[datetime.date | None] = (),
    edges: Sequence[float] = (),
) -> dict[str, str]:
    """The metadata that tell what a raster holds. ``edges`` are the depths around its bands, m."""
    days = sorted({str(day) for day in dates if day})
    items = {
        "quantity": quantity,
        "unit": unit,
        "date" if len(days) == 1 else "dates": ", ".join(days),
    }
    if len(edges):
        items |= {"depth_m": f"{edges[-1]:g}", "layers_m": ", ".join(f"{e:g}" for e in edges)}
    return {name: text for name, text in items.items() if text}


def require_tiff_name(path: Path | str) -> None:
    """Refuse a name that would pass a GeoTIFF off as another format."""
    if Path(path).suffix.lower() not in (".tif", ".tiff", ".gtiff", ".geotiff", ""):
        raise InputError(
            f"{path} is not the name of a GeoTIFF, and rasters are written only as that. Choose a "
            "name that ends in .tif, and convert the file afterwards with Translate."
        )


def _raise_any_error() -> None:
    # Whether GDAL raises is a setting shared with every other plugin, so ask for errors instead.
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise OSError(gdal.GetLastErrorMsg())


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
