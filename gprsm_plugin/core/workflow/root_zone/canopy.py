"""How much canopy each cell has beside that of the crop's tables, from NDVI."""

from __future__ import annotations

import numpy as np

from ...balance.days import BARE, Days
from ...errors import InputError
from ...geometry.frame import Frame
from ...log import Log
from ...rasters.grid import Raster
from ...rasters.source import Source
from ...values.numerals import rounded

#: The NDVI of bare soil and of a closed canopy, and the basal crop coefficient of that canopy.
_BARE_NDVI = 0.15
_CLOSED_NDVI = 0.85
_CLOSED = 1.15
#: An NDVI from before the crop has this share of its canopy says only where that is thinner.
_YOUNG = 0.4
_MOST_VIGOUR = 1.5


class Canopy:
    """Without an ``ndvi``, every cell has the tables' own."""

    def __init__(self, ndvi: Source | None, days: Days, log: Log) -> None:
        self._ndvi = ndvi
        if ndvi is None:
            return
        ndvi.require_to_be("a vegetation index")
        usual = float(np.median(ndvi.usual))
        self._scale = 1e-4 if 500 < usual <= 10_000 else 1.0
        if not 0 < usual * self._scale <= 1:
            raise InputError(
                f"{ndvi.name} is about {rounded(usual)}, and the NDVI of a crop lies from 0 to 1. "
                "Choose another raster, or scale it with the Raster calculator."
            )
        full = days.crop.coefficients[1] - BARE
        when = np.flatnonzero(days.day == (ndvi.date.toordinal() if ndvi.date else 0))
        self._tabled = days.basal[when[0]] - BARE if len(when) else full
        if self._tabled < _YOUNG * full:
            self._tabled = max(float(self._own(np.array(usual))), 0.05)
        share = float(self._own(np.array(usual))) / self._tabled
        of = f"of {ndvi.date}" if len(when) else "taken to be of mid-season"
        (log.note if share > 0.6 else log.warn)(
            f"{ndvi.name} is {of}. By it, a usual cell has {min(share, _MOST_VIGOUR):.2f} times "
            "the canopy of the crop's tables."
        )

    def vigour(self, grid: Raster, frame: Frame) -> np.ndarray:
        """Give it for each cell. Where the NDVI has no value, it is 1."""
        if self._ndvi is None:
            return np.ones(grid.values.shape, np.float32)
        share = self._own(self._ndvi.aligned(grid, frame)) / self._tabled
        return np.nan_to_num(share, nan=1).clip(0, _MOST_VIGOUR).astype(np.float32)

    def _own(self, ndvi: np.ndarray) -> np.ndarray:
        cover = (ndvi * self._scale - _BARE_NDVI) / (_CLOSED_NDVI - _BARE_NDVI)
        return (_CLOSED - BARE) * cover.clip(0, 1)
