"""The values that a raster file holds, with NaN wherever anything says "no data"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from ..values.screening import HUGE

#: The left column, the top row, the width and the height.
Window = tuple[int, int, int, int]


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
