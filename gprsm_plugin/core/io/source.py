"""The one reader of raster files."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..arguments import checked
from ..errors import InputError
from ..log import Log
from ..numerals import parse_date, parse_number, parse_numbers, time_in
from ..provenance import Provenance
from .crs import Crs, Frame
from .raster import Raster, box_points
from .screening import HUGE, KEEP_THEM, Screen, Screening, name_values
from .units import GENERAL_ERROR, SHARES, depths_in, water_scale

WATER = "water content"
INDEX = "an early-time index"
DEVIATION = "a standard deviation"
CAPACITY = "field capacity"
WILTING = "a wilting point"
AVAILABLE = "available water, which is field capacity less the wilting point"
VEGETATION = "a vegetation index"
NEED = "an irrigation need"
#: These are shares of the soil's volume.
WATER_SHARES = (WATER, CAPACITY, WILTING, AVAILABLE)
#: What a band's description, or else the layer's name, tells of its quantity. The first fits.
_QUANTITIES = {
    DEVIATION: r"standard deviation",
    "a change": r"^change|^significant",
    "a relative difference": r"^mean relative difference",
    NEED: r"^irrigation need|^depletion of|water[-_ ](need|deficit)",
    INDEX: r"^index |aea_inv|cfa_inv|lag_ns",
    VEGETATION: r"ndvi|ndre|(?<![a-z])(evi|savi)(?![a-z])",
    AVAILABLE: r"available|(?<![a-z])(awc|awhc|aws|paw|pawc|taw|nfk)(?![a-z])",
    CAPACITY: r"^field capacity|field[-_ ]?cap|wv00(10|33)|(?<![a-z])(fc|dul)(?![a-z])",
    WILTING: r"wilting|wv1500|(?<![a-z])pwp(?![a-z])",
    "stored water": r"^stored water",
    WATER: r"water|moisture|theta|vwc|swc",
    "texture": r"sand|clay",
    "elevation": r"elevation|(?<![a-z])(dem|dtm)(?![a-z])",
}

#: The left column, the top row, the width and the height.
Window = tuple[int, int, int, int]

_NARROW = 8

#: Whether GDAL raises or returns None is a setting shared with every other plugin.
_GDAL_ERRORS = (RuntimeError, TypeError, ValueError, AttributeError, IndexError)
_SAMPLE_SIDE = 300
_MOST_READ = 8_000_000  # cells at once


def quantity_of(text: str) -> str | None:
    """Name the quantity that a description suggests, if any."""
    return next((name for name, words in _QUANTITIES.items() if re.search(words, text, re.I)), None)


def is_water_content(name: str) -> bool:
    """Tell whether a name is of water content, and not of a water table or a deficit."""
    other = r"table|level|depth|potential|change|diff|delta|anomal|defici|balance|index|stress|err"
    return quantity_of(name) == WATER and not re.search(f"{other}|resid|_mm|dist", name, re.I)


def screening_for(name: str, keep_all: bool = False) -> Screening:
    """Choose how the values of a field or a band of that name are screened."""
    if keep_all:
        return Screening.OFF
    return Screening.WATER if is_water_content(name) else Screening.ANY


class BandReader:
    """Reads one band, which counts from 1. ``empty`` are the user's own ranges of no data."""

    def __init__(
        self, number: int, empty: Sequence[tuple[float, float]] = (), heeds_nodata: bool = True
    ) -> None:
        self._number = number
        self._empty = empty
        self._heeds_nodata = heeds_nodata

    def read(self, file: Any, window: Window, size: tuple[int, int] | None = None) -> np.ndarray:
        """Read a window; with a ``size``, only so many of its columns and rows, evenly."""
        band = file.GetRasterBand(self._number)
        width, height = size or window[2:]

        def array(of: Any, kind: int, dtype: type) -> np.ndarray:
            stored = of.ReadRaster(*window, width, height, kind)
            return np.frombuffer(stored, dtype).reshape(height, width)

        values = array(band, gdal.GDT_Float32, np.float32).copy()
        # GDAL's own mask is just one of these: it passes over the rest.
        masks = [one for one in bands_of(file) if is_alpha(one)]
        if band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA):
            masks.append(band.GetMaskBand())
        empty = ~(np.abs(values) < HUGE)
        for mask in masks:
            empty |= ~(array(mask, gdal.GDT_Float32, np.float32) > 0)
        if self._heeds_nodata and (nodata := band.GetNoDataValue()) is not None:
            empty |= _within(values, nodata, nodata)
        values[empty] = np.nan
        values *= band.GetScale() or 1
        values += band.GetOffset() or 0
        for low, high in self._empty:
            values[_within(values, low, high)] = np.nan
        return values


def bands_of(file: Any) -> list[Any]:
    """List the bands of a GDAL file."""
    return [file.GetRasterBand(number + 1) for number in range(file.RasterCount)]


def is_alpha(band: Any) -> bool:
    """Tell whether a band is a mask."""
    return bool(band.GetColorInterpretation() == gdal.GCI_AlphaBand)


def is_picture(bands: Sequence[Any]) -> bool:
    """Tell whether bands are red, green and blue.

    Any three bands of bytes pass for colours in a TIFF, so their names count too.
    """
    colours = [gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand]
    names = {band.GetDescription().lower() for band in bands}
    is_named = any(not name.startswith("band") for name in names - {"", "red", "green", "blue"})
    is_rgb = [band.GetColorInterpretation() for band in bands[:3]] == colours
    return is_rgb and bands[0].DataType == gdal.GDT_Byte and not is_named


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """With room for what Float32 rounds away."""
    low, high = np.clip([low, high], -HUGE, HUGE).tolist()
    return (values >= low - 2e-7 * abs(low)) & (values <= high + 2e-7 * abs(high))


def warped(
    values: np.ndarray, placing: Sequence[float], crs: Crs, grid: Raster, frame: Frame, how: str
) -> np.ndarray:
    """Resample values to the cells of a grid.

    ``placing`` is GDAL's geotransform of ``values``, and ``how`` its resampling.
    """
    west, east, south, north = (edge / frame.metres_per_unit for edge in grid.extent)
    height, width = grid.values.shape
    # GDAL takes a cell that is near both sides of the source to wrap round the globe, and then
    # averages the wrong part. So the cells of a narrow grid are made in slices.
    slices = _NARROW if width < _NARROW and how == "average" else 1
    file = gdal.Warp(
        "",
        _in_memory(values, placing),
        format="MEM",
        srcSRS=crs.wkt,
        dstSRS=frame.crs.wkt,
        outputBounds=(west, south, east, north),
        width=width * slices,
        height=height,
        resampleAlg=how,
        srcNodata=np.nan,
        dstNodata=np.nan,
        errorThreshold=0.01,
    )
    moved = np.frombuffer(file.ReadRaster(), np.float32).reshape(height, width, slices)
    if slices > 1:
        moved = np.ma.masked_invalid(moved).mean(axis=2, keepdims=True).filled(np.nan)
    return moved[..., 0].astype(np.float32)


def _in_memory(values: np.ndarray, placing: Sequence[float]) -> Any:
    height, width = values.shape
    file = gdal.GetDriverByName("MEM").Create("", width, height, 1, gdal.GDT_Float32)
    file.SetGeoTransform(placing)
    file.WriteRaster(0, 0, width, height, values.tobytes())
    return file


@checked()
class Source:
    """A raster file to read. Wherever one is wanted, a function also takes its path.

    Parameters
    ----------
    path
        Any raster that GDAL reads.
    name
        For messages. By default the file's.
    crs
        Replaces the file's own.
    cells
        For each band, what else means "no data".
    log
        Is told of codes for "no data" that the file does not declare.
    keep_all
        Whether such codes are real values.
    """

    def __init__(
        self,
        path: Path | str,
        name: str = "",
        crs: Crs | str | None = None,
        cells: Sequence[BandReader] = (),
        log: Log | None = None,
        keep_all: bool = False,
    ) -> None:
        self.name = name or Path(path).stem
        self._path = str(path)
        self._log = log or Log()
        with self._opened() as file:
            bands = [band for band in bands_of(file) if not is_alpha(band)]
            numbers = [band.GetBand() for band in bands]
            self._cells = [cells[n - 1] if n <= len(cells) else BandReader(n) for n in numbers]
            self.labels: list[str] = [band.GetDescription() for band in bands]
            self._unit = bands[0].GetUnitType()
            self.is_picture = is_picture(bands)
            self._has_palette = bands[0].GetColorTable() is not None
            self.shape = (file.RasterYSize, file.RasterXSize)
            self._metadata = file.GetMetadata()
            self.files = [Path(name) for name in file.GetFileList() or ()]
            crs = crs or file.GetProjection()
        if not crs:
            raise InputError(
                f"The raster {self.name} has no CRS. Give it one with Assign projection."
            )
        self.crs = Crs.of(crs)
        self._has_warned = False
        self._screening = screening_for(self._stated or self.name, keep_all)

    @classmethod
    def of(cls, raster: Source | Path | str, log: Log) -> Source:
        """Open a path, or pass on a raster that is open already."""
        return raster if isinstance(raster, Source) else cls(raster, log=log)

    @property
    def stated_quantity(self) -> str | None:
        """What the file itself says it holds. A layer's name is no more than a hint."""
        return quantity_of(self._stated)

    @property
    def quantity(self) -> str | None:
        """What it holds, by its own word or else by its name."""
        return self.stated_quantity or quantity_of(self.name)

    @property
    def unit(self) -> str:
        """The unit that it states, or ""."""
        named = re.search(r"\((m³/m³|m3/m3|%|mm|in)\)$", self.labels[0])
        return str(self._metadata.get("unit") or self._unit or (named[1] if named else ""))

    @cached_property
    def water_scale(self) -> float:
        """What turns its values into m³/m³, if they are a share of the soil's volume."""
        if self.unit.lower() in ("mm", "cm", "in"):
            raise InputError(
                f"{self.name} is in {self.unit}, and a share of the soil is needed. Divide it by "
                "the depth that it is for, with the Raster calculator."
            )
        scale = water_scale(self.usual, self.name, self.unit)
        if scale < 0.01 or (scale < 1 and self.unit != "%"):
            tell = self._log.warn if scale < 0.01 else self._log.note
            tell(f"{self.name} is read as {SHARES[scale]}, and divided by {1 / scale:g}.")
        return scale

    @property
    def time(self) -> datetime.time | None:
        """The time of day that its survey began, if it says."""
        return time_in(self._metadata.get("time", "") or self._metadata.get("date", ""))

    @property
    def date(self) -> datetime.date | None:
        """The day that it is of, if it says."""
        return parse_date(self._metadata.get("date", ""))

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates, as far as it states them."""
        keys = "date", "dates", "date_before", "date_after"
        days = ",".join(self._metadata.get(key, "") for key in keys).replace(" ", "").split(",")
        field = self._metadata.get("field_name", "")
        return Provenance.of(field, map(parse_date, days), self.name)

    @property
    def cv_rmse(self) -> float | None:
        """The error that it states of itself."""
        return parse_number(self._metadata.get("cv_rmse", ""))

    @property
    def model_sd(self) -> float:
        """The error of a soil model that no samples have checked, m³/m³. Its cells all share it.

        A radar map of an earlier release does not state it.
        """
        stated = parse_number(self.stated("model_sd"))
        if stated is None and self.stated("radar_method") and not self.stated("calibration"):
            return GENERAL_ERROR
        return stated or 0.0

    @property
    def edges(self) -> np.ndarray | None:
        """The depths that its bands lie between, m, if it says."""
        stated = self._metadata.get("layers_m") or f"0; {self._metadata.get('depth_m', '')}"
        edges = parse_numbers(stated) or []
        if len(edges) == len(self.labels) + 1:
            return np.array(edges)
        names = self.labels if len(self.labels) > 1 else [f"{self.labels[0]} {self.name}"]
        spans = np.array([depths_in(name) or (0, 0) for name in names])
        tops, bottoms = spans.T
        is_whole = (bottoms > tops).all() and np.allclose(tops[1:], bottoms[:-1])
        return np.r_[tops[0], bottoms] if is_whole else None

    def layer_weights(self, edges: np.ndarray) -> np.ndarray:
        """Give the share of each band in each layer between ``edges``, with a row for each layer.

        Its first band holds up to the surface, and its last to any depth.
        """
        count = len(self.labels)
        if count > 1 and self.edges is None:
            if count != len(edges) - 1:
                raise InputError(
                    f"{self.name} has {count} bands, and does not say how deep they are. Name them "
                    "like 0-5 cm, or pick one with Rearrange bands."
                )
            self._log.warn(f"{self.name} names no depths, so its bands are taken in their order.")
            return np.eye(count)
        own = np.r_[0, [] if self.edges is None else self.edges[1:-1], np.inf]
        bottoms = np.maximum(edges[1:], edges[:-1] + 1e-6)
        overlap = np.minimum(bottoms[:, None], own[1:]) - np.maximum(edges[:-1, None], own[:-1])
        return overlap.clip(0) / overlap.clip(0).sum(axis=1, keepdims=True)

    @cached_property
    def some(self) -> list[np.ndarray]:
        """Some values of each band."""
        each = zip(self._sample, self._screens)
        return [values[np.isfinite(values) & ~screen(values)] for values, screen in each]

    @property
    def usual(self) -> np.ndarray:
        """Some values of all bands; a lone 0 if none were met."""
        values = np.concatenate(self.some)
        return values if len(values) else np.zeros(1)

    def require_values(self) -> None:
        """Refuse a raster that is empty, and warn of one that holds colours."""
        if not any(map(len, self.some)) and max(self.shape) <= _SAMPLE_SIDE:
            raise InputError(
                f"{self.name} has no values: all its cells are empty. Choose another raster."
            )
        if self.is_picture or self._has_palette:
            self._log.warn(
                f"{self.name} is a colour picture: its numbers are "
                f"{'red, green and blue' if self.is_picture else 'those of a colour table'}. If it "
                "shows a quantity such as NDVI, use the raster of that quantity instead."
            )

    def require_to_be(self, quantity: str, *others: str) -> None:
        """Refuse another quantity. Call it before reading: what is a code depends on that."""
        if self.is_picture:
            raise InputError(
                f"{self.name} is a colour picture, and holds no {quantity}. Export the raster as "
                "raw data, not as a rendered image."
            )
        # Other programs' band names, such as "depth to water", may mislead.
        is_sure = quantity in WATER_SHARES or "quantity" in self._metadata
        if is_sure and self.stated_quantity not in (quantity, *others, None):
            raise InputError(
                f"{self.name} holds {self.stated_quantity}. Choose a map of {quantity}."
            )
        if quantity in WATER_SHARES and self._screening is Screening.ANY:
            self._screening = Screening.WATER

    def frame(self) -> Frame:
        """Choose the frame of outputs that are made from it."""
        return Frame.around(self.placed(self.crs, np.array([self.shape[::-1]]) / 2), self.crs)

    def placed(self, crs: Crs, points: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Convert rows of (column, row) to (x, y) in ``crs``, or back; NaN where that fails."""
        with self._opened() as file:
            options = [f"SRC_SRS={self.crs.wkt}", f"DST_SRS={crs.wkt}"]
            moved, done = gdal.Transformer(file, None, options).TransformPoints(
                backwards, points.tolist()
            )
        return np.where(np.array(done, bool)[:, None], np.array(moved)[:, :2], np.nan)

    def aligned(self, grid: Raster, frame: Frame, band: int = 0) -> np.ndarray:
        """A band in the cells of ``grid``: averaged if finer, and else interpolated."""
        self.require_values()
        return self.read(
            band, grid, frame, "average" if self.cell(frame) < grid.cell else "bilinear"
        )

    def cell(self, frame: Frame) -> float:
        """Give the size of its cells in a frame's metres."""
        with self._opened() as file:
            where = {"srcSRS": self.crs.wkt, "dstSRS": frame.crs.wkt}
            cell = gdal.Warp("", file, format="VRT", **where).GetGeoTransform()[1]
        return float(cell * frame.metres_per_unit)

    def bounds(self, frame: Frame) -> np.ndarray:
        """Give its west, south, east and north in a frame's metres."""
        box = box_points(np.array([0, 0, *self.shape[::-1]], float))
        places = self.placed(frame.crs, box) * frame.metres_per_unit
        return np.r_[np.nanmin(places, axis=0), np.nanmax(places, axis=0)]

    def number(self, name: str) -> float:
        """Give the number that its metadata state under a name, or 0."""
        return parse_number(self.stated(name)) or 0.0

    def stated(self, item: str) -> str:
        """Give an item of its metadata, or ""."""
        return str(self._metadata.get(item, ""))

    def read(self, band: int, grid: Raster, frame: Frame, how: str) -> np.ndarray:
        """One band in the cells of ``grid``, resampled as GDAL's ``how`` does. Empty is NaN."""
        window = left, top, width, height = self._window(grid, frame)
        if min(width, height) <= 0:
            return np.full(grid.values.shape, np.nan, np.float32)
        if width * height > _MOST_READ and (rows := len(grid.values) // 2):
            self._log.check()
            south = replace(grid, north=grid.north - rows * grid.cell, values=grid.values[rows:])
            halves = grid.like(grid.values[:rows]), south
            return np.vstack([self.read(band, half, frame, how) for half in halves])
        # Opened afresh each time, or GDAL's cache would come to hold the whole file.
        with self._opened() as file:
            values = self._cells[band].read(file, window)
            placing = list(file.GetGeoTransform())
            # Before resampling, which would blend a code into its neighbours.
            wild = self._screens[band](values)
            if wild.any():
                self._tell(values[wild])
                values[wild] = np.nan
            placing[0], placing[3] = gdal.ApplyGeoTransform(placing, left, top)
            return warped(values, placing, self.crs, grid, frame, how)

    @property
    def _stated(self) -> str:
        return self.labels[0] or str(self._metadata.get("quantity", ""))

    @cached_property
    def _sample(self) -> list[np.ndarray]:
        height, width = self.shape
        size = min(width, _SAMPLE_SIDE), min(height, _SAMPLE_SIDE)
        with self._opened() as file:
            return [cells.read(file, (0, 0, width, height), size) for cells in self._cells]

    @cached_property
    def _screens(self) -> list[Screen]:
        """Our own rasters declare their empty cells, so their zeros are real."""
        screens = []
        for values in self._sample:
            edge = np.r_[values[0], values[-1], values[:, 0], values[:, -1]]
            surround = np.mean(edge == 0) > 0.1 and self.quantity not in (NEED, DEVIATION)
            screen = Screen.of(values[np.isfinite(values)], self._screening, None, bool(surround))
            is_ours = "gprsm_format" in self._metadata
            screens.append(replace(screen, is_zero_empty=False) if is_ours else screen)
        return screens

    def _tell(self, wild: np.ndarray) -> None:
        if not self._has_warned:
            self._log.warn(
                f"{self.name} has wild values ({name_values(wild)}), which are taken to mean 'no "
                f"data'. {KEEP_THEM}"
            )
        self._has_warned = True

    def _window(self, grid: Raster, frame: Frame) -> Window:
        """The cells that ``grid`` draws on."""
        west, east, south, north = grid.extent
        box = np.array([west, south, east, north]) + grid.cell * np.array([-1, -1, 1, 1])
        cells = self.placed(frame.crs, box_points(box) / frame.metres_per_unit, True)
        cells = cells[np.isfinite(cells).all(axis=1)]
        if not len(cells):
            return 0, 0, 0, 0
        ends = np.floor([cells.min(axis=0) - 2, cells.max(axis=0) + 3]).clip(0, self.shape[::-1])
        (left, top), (right, bottom) = ends.astype(int).tolist()
        return left, top, right - left, bottom - top

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            file = gdal.Open(self._path)
            if file.GetGCPCount() and not file.GetGeoTransform(can_return_null=True):
                yield gdal.Warp("", file, format="VRT", dstAlpha=True)
            else:
                yield file
        except _GDAL_ERRORS as error:
            raise InputError(
                f"{self.name} cannot be read as a raster ({gdal.GetLastErrorMsg() or error}). Save "
                "it as a GeoTIFF with a CRS, and use that."
            ) from error


def read_aligned(
    path: str, path_crs: str, grid: Raster, crs: str, metres_per_unit: float = 1.0
) -> np.ndarray:
    """``Source.aligned`` in one call, for scripts. The two CRS are WKT."""
    return Source(path, crs=path_crs).aligned(grid, Frame(Crs.of(crs), metres_per_unit))
