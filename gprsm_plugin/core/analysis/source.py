"""A raster file, and what it holds."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal

from ..errors import InputError
from ..mapping.raster import GDAL_ERRORS, Raster, warped
from ..mapping.screening import is_wild, name_values
from ..numerals import parse_numbers

WATER = "water content"
#: What a band's description, or else the layer's name, tells of its quantity. The first fits.
_QUANTITIES = {
    "a standard deviation": r"standard deviation",
    "a change": r"^change",
    "an early-time index": r"^index |aea_inv|cfa_inv",
    "a vegetation index": r"ndvi|ndre|(?<![a-z])(evi|savi)(?![a-z])",
    "stored water": r"^stored water",
    WATER: r"water|moisture|theta|vwc|swc",
    "texture": r"sand|clay",
    "elevation": r"elevation|(?<![a-z])(dem|dtm)(?![a-z])",
}
_SAMPLE_SIDE = 300


def quantity_of(text: str) -> str | None:
    return next((name for name, words in _QUANTITIES.items() if re.search(words, text, re.I)), None)


def looks_like_percent(values: np.ndarray) -> bool:
    """Of a water content, which is never above 1 as a fraction, nor mostly under 1 in percent."""
    return bool(np.nanmedian(values) > 1)


class Source:
    """``crs`` is WKT. ``nodata`` stands in for a file that declares none."""

    def __init__(self, name: str, path: str, crs: str, nodata: float | None = None) -> None:
        self.name, self._path, self._crs = name, path, crs
        with self._opened() as file:
            every = [file.GetRasterBand(n + 1) for n in range(file.RasterCount)]
            bands = [b for b in every if b.GetColorInterpretation() != gdal.GCI_AlphaBand]
            self._numbers = [band.GetBand() for band in bands]
            # By itself, GDAL heeds an alpha band only if it holds bytes.
            self._mask = str(len(every)) if len(bands) < len(every) else "auto"
            self.labels: list[str] = [band.GetDescription() for band in bands]
            declared = bands[0].GetNoDataValue()
            self._nodata = next(value for value in (declared, nodata, np.nan) if value is not None)
            self.shape, self._metadata = (file.RasterYSize, file.RasterXSize), file.GetMetadata()
            height, width = (min(count, _SAMPLE_SIDE) for count in self.shape)
            small = (
                self._band(file, k, "MEM", width=width, height=height) for k in range(len(bands))
            )
            #: Some values of each band.
            self.some = [self._known(band) for band in small]
        values = np.concatenate(self.some)
        if not len(values) and max(self.shape) <= _SAMPLE_SIDE:
            raise InputError(
                f"{name} has no values: all its cells are empty. Choose another raster."
            )
        if len(wild := values[is_wild(values)]):
            raise InputError(
                f"{name} has wild values ({name_values(wild)}). If they mean 'no data', set that "
                "on the raster with Translate."
            )

    @property
    def quantity(self) -> str | None:
        return quantity_of(self.labels[0]) or quantity_of(self.name)

    @property
    def usual(self) -> np.ndarray:
        """Some values of all bands; a lone 0 if none were met."""
        values = np.concatenate(self.some)
        return values if len(values) else np.zeros(1)

    @property
    def edges(self) -> np.ndarray | None:
        """The depths that its bands lie between, m, if it says."""
        edges = parse_numbers(self._metadata.get("layers_m", "")) or []
        return np.array(edges) if len(edges) == len(self.labels) + 1 else None

    def placed(self, crs: str, points: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Rows of (column, row) as (x, y) in ``crs``, or the other way; NaN where that fails."""
        with self._opened() as file:
            options = [f"SRC_SRS={self._crs}", f"DST_SRS={crs}"]
            moved, done = gdal.Transformer(file, None, options).TransformPoints(
                backwards, points.tolist()
            )
        return np.where(np.array(done, bool)[:, None], np.array(moved)[:, :2], np.nan)

    def read(
        self, band: int, grid: Raster, crs: str, metres_per_unit: float, how: str
    ) -> np.ndarray:
        """One band in the cells of ``grid``, resampled as GDAL's ``how`` does. Empty is NaN."""
        # Opened afresh each time, or GDAL's cache would come to hold the whole file.
        with self._opened() as file:
            single = self._band(file, band, "VRT")
            # Told of a nodata value, GDAL would pass over a mask.
            is_masked = single.GetRasterBand(1).GetMaskFlags() & gdal.GMF_PER_DATASET
            options = {"srcSRS": self._crs, "dstSRS": crs, "resampleAlg": how}
            nodata = None if is_masked else self._nodata
            return warped(single, grid, metres_per_unit, srcNodata=nodata, **options)

    def _band(self, file: Any, band: int, kind: str, **size: int) -> Any:
        options = {"outputType": gdal.GDT_Float32, "unscale": True, "maskBand": self._mask}
        return gdal.Translate(
            "", file, format=kind, bandList=[self._numbers[band]], **options, **size
        )

    def _known(self, small: Any) -> np.ndarray:
        values = np.frombuffer(small.ReadRaster(), np.float32)
        shown = np.frombuffer(small.GetRasterBand(1).GetMaskBand().ReadRaster(), np.uint8) > 0
        with np.errstate(over="ignore"):
            return values[shown & np.isfinite(values) & (values != np.float32(self._nodata))]

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            yield gdal.Open(self._path)
        except (*GDAL_ERRORS, IndexError) as error:
            raise InputError(
                f"{self.name} cannot be read as a raster ({gdal.GetLastErrorMsg() or error}). Save "
                "it as a GeoTIFF with a CRS, and use that."
            ) from error


def require_alike(first: Source, second: Source) -> None:
    """Refuse two rasters that cannot be the same quantity in the same unit and layers."""
    if len(first.labels) != len(second.labels):
        raise InputError(
            f"{first.name} and {second.name} have different band counts, {len(first.labels)} and "
            f"{len(second.labels)}. Make both with the same DEPTHS, or pick bands with Rearrange "
            "bands."
        )
    if (
        len(first.labels) > 1
        and first.edges is not None
        and second.edges is not None
        and any(first.edges != second.edges)
    ):
        raise InputError(
            f"The bands of {first.name} and {second.name} are of different depths. Make both with "
            "the same DEPTHS."
        )
    kinds = [quantity_of(source.labels[0]) for source in (first, second)]
    if all(kinds) and kinds[0] != kinds[1]:
        raise InputError(
            f"{first.name} holds {kinds[0]} and {second.name} {kinds[1]}. Choose two maps of one "
            "quantity, or use Compare."
        )
    if cause := unit_clash(first.name, first.usual, second.name, second.usual):
        raise InputError(f"{cause} Bring both to one unit with the Raster calculator.")


def unit_clash(name: str, values: np.ndarray, other_name: str, other: np.ndarray) -> str:
    """A sentence if one looks like a fraction and the other like percent."""
    pairs = sorted([(float(np.median(values)), name), (float(np.median(other)), other_name)])
    (small, fraction), (large, percent) = pairs
    if 0 < small < 1 < large <= 100 and large > 12 * small:
        return (
            f"{fraction} looks like a fraction (about {small:.2g}) and {percent} like percent "
            f"(about {large:.3g})."
        )
    return ""
