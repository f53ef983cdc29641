"""Rasters and finished maps in memory, and the one writer of them: Float32 GeoTIFF files."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..arguments import Axes, checked
from ..errors import InputError
from ..log import Log
from ..numerals import parse_numbers
from ..provenance import Provenance
from ..staging import staged
from .crs import Frame

MAX_CELLS = 25_000_000

NODATA = -9999.0
#: Of the metadata.
FORMAT = 1
_OPTIONS = ["COMPRESS=DEFLATE", "PREDICTOR=3", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]

_WRITTEN_AT_ONCE = 1_000_000  # cells


@dataclass(frozen=True)
class Raster:
    """A grid of square cells in memory. ``Raster.covering(bounds, cell)`` makes an empty one.

    Parameters
    ----------
    west, north, cell
        Its north-west corner and the size of its cells, m.
    values
        Rows from north to south. Empty cells are NaN.
    """

    west: float
    north: float
    cell: float
    values: np.ndarray

    @classmethod
    @checked(bounds=Axes(1))
    def covering(cls, bounds: np.ndarray, cell: float) -> Raster:
        """Make an empty raster over west, south, east and north.

        Its edges are whole numbers of cells, so that all maps line up.
        """
        low, high = np.floor(bounds[:2] / cell + 1e-6), np.ceil(bounds[2:] / cell - 1e-6)
        columns, rows = np.maximum(high - low, 1)
        if not columns * rows <= MAX_CELLS:
            raise InputError(
                f"Cells of {cell:g} m would make a map of {columns:,.0f} by {rows:,.0f}; the limit "
                f"is {MAX_CELLS:,} cells. Choose a larger CELL_SIZE, or a smaller BOUNDARY."
            )
        values = np.full((int(rows), int(columns)), np.nan, np.float32)
        return cls(float(low[0] * cell), float(high[1] * cell), cell, values)

    def like(self, values: np.ndarray) -> Raster:
        """Make a raster of other values on the same cells."""
        return replace(self, values=values)

    def rows(self, top: int, count: int) -> Raster:
        """Give some of its rows."""
        north = self.north - top * self.cell
        return Raster(self.west, north, self.cell, self.values[top : top + count])

    def blank(self) -> Raster:
        """Make an empty raster on the same cells."""
        return self.like(np.full_like(self.values, np.nan))

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south, north."""
        height, width = np.multiply(self.values.shape, self.cell)
        return self.west, self.west + width, self.north - height, self.north

    def centres(self, rows: slice = slice(None), columns: slice = slice(None)) -> np.ndarray:
        """Positions of the cells in a window, row by row."""
        height, width = self.values.shape
        x = self.west + (np.arange(width)[columns] + 0.5) * self.cell
        y = self.north - (np.arange(height)[rows] + 0.5) * self.cell
        return np.c_[np.tile(x, len(y)), np.repeat(y, len(x))]

    def at(self, position: np.ndarray) -> np.ndarray:
        """The value of the cell that each position lies in; NaN outside the raster."""
        column, row = np.floor((position - (self.west, self.north)) / (self.cell, -self.cell)).T
        height, width = self.values.shape
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        values = np.full(len(position), np.nan)
        values[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return values

    def snapped(self, position: np.ndarray) -> np.ndarray:
        """The centre of the cell that each position lies in, or would in a larger raster."""
        corner = self.west, self.north
        return (np.floor((position - corner) / self.cell) + 0.5) * self.cell + corner

    def window(self, bounds: np.ndarray) -> tuple[slice, slice]:
        """The rows and columns that a box of west, south, east and north reaches."""
        rows, columns = self.north - bounds[[3, 1]], bounds[[0, 2]] - self.west
        spans = np.array([rows, columns]) / self.cell + (0, 1)
        (top, bottom), (left, right) = spans.clip(0, np.c_[list(self.values.shape)]).astype(int)
        return slice(top, bottom), slice(left, right)

    def cut(self, bounds: np.ndarray) -> Raster:
        """The part in that ``window``."""
        rows, columns = self.window(bounds)
        west, north = self.west + columns.start * self.cell, self.north - rows.start * self.cell
        return Raster(west, north, self.cell, self.values[rows, columns])

    def where(self, place: np.ndarray) -> str:
        """Describe a place in words, as a report's axes count."""
        west, _, south, _ = self.extent
        east, north = place - (west, south)
        return f"{east:,.0f} m east and {north:,.0f} m north of the map's south-west corner"


def box_points(box: np.ndarray) -> np.ndarray:
    """Places all over a box of west, south, east and north, whose sides another CRS may bend."""
    return np.stack(np.meshgrid(*np.linspace(box[:2], box[2:], 9).T), axis=2).reshape(-1, 2)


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
