"""The cells that a balance is run for, with the soil, canopy, block and maps of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from ..errors import InputError
from ..geometry.frame import Frame
from ..geometry.shapes import Shapes, enclosing
from ..log import Log, list_some
from ..rasters.grid import Raster
from ..rasters.polygons import burnt
from ..rasters.quantities import VEGETATION
from ..rasters.source import Source
from ..tables import Table
from ..values.numerals import percent, rounded
from ..values.units import MOST_WATER
from .blocks import Blocks, frame_of
from .fao56 import BARE, Cells, Days
from .soil import SoilReader

#: The NDVI of bare soil and of a closed canopy, and the basal crop coefficient of that canopy.
_BARE_NDVI = 0.15
_CLOSED_NDVI = 0.85
_CLOSED = 1.15
#: An NDVI from before the crop has this share of its canopy says only where that is thinner.
_YOUNG = 0.4
_MOST_VIGOUR = 1.5

#: Without a map, a field gets about so many cells.
_USUAL_CELLS = 20_000
#: Values that are held at once, counted over all maps and layers.
_AT_ONCE = 12_000_000
#: So many cells stand for the whole field.
_SAMPLE = 1500
#: A reading stands for the ground within this many metres, if nothing else shows the field.
_AROUND = 15.0


class Canopy:
    """Without an ``ndvi``, every cell has the tables' own."""

    def __init__(self, ndvi: Source | None, days: Days, log: Log) -> None:
        self._ndvi = ndvi
        if ndvi is None:
            return
        ndvi.require_to_be(VEGETATION)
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


def choose_frame(
    maps: Sequence[Source], blocks: Shapes | None, samples: Table | None, soil: SoilReader
) -> Frame:
    """Take the frame of the first input that tells where the field is."""
    if maps:
        return maps[0].frame()
    if blocks:
        return frame_of(blocks)
    if samples is not None and np.isfinite(samples.position).any():
        return samples.frame()
    if soil.map or soil.sources:
        return frame_of(soil.map) if soil.map else soil.sources[0].frame()
    raise InputError(
        "Nothing says where the field is. Give MAPS, BLOCKS, or SAMPLES with their positions; for "
        "a logger, its SAMPLE_PLACE."
    )


class Field:
    """The ``blocks``; or else the ground of the maps, of the readings or of the soil input."""

    def __init__(
        self,
        frame: Frame,
        maps: Sequence[Source],
        blocks: Blocks | None,
        read_at: np.ndarray,
        soil: SoilReader,
        cell: float | None,
        log: Log,
    ) -> None:
        self.frame = frame
        self.blocks = blocks
        self._maps = maps
        self._soil = soil
        self._log = log
        self.names = blocks.names if blocks else ["all"]
        self._outlines = blocks.shapes if blocks else []
        if not (blocks or maps) and len(read_at):
            self._outlines = [MultiPoint(np.unique(read_at, axis=0)).convex_hull.buffer(_AROUND)]
            log.note(
                "With no MAPS or BLOCKS, the field is taken to be the ground around the samples."
            )
        boxes = [shape.bounds for shape in self._outlines] or [one.bounds(frame) for one in maps]
        boxes = boxes or [one.bounds(frame) for one in soil.sources[:1]]
        polygons = soil.map.in_metres(frame) if soil.map and not boxes else []
        boxes = boxes or [shape.bounds for shape in polygons if not shape.is_empty]
        bounds = enclosing(boxes)
        self.grid = self._grid(bounds, cell)
        #: The square root of the area of its box, m.
        self.width = float(np.sqrt(np.prod(bounds[2:] - bounds[:2])))
        height, width = self.grid.values.shape
        frame.log_to(log)
        log.note(f"The grid has {width:,} by {height:,} cells of {rounded(self.grid.cell, 3)} m.")

    def parts(self, edges: np.ndarray, canopy: Canopy) -> Iterator[tuple[np.ndarray, Cells, int]]:
        """Give some rows at a time: places in the flat grid, cells, and how many lack soil."""
        grid = self.grid
        height, width = grid.values.shape
        bands = [(one, k) for one in self._maps for k in range(len(one.labels))]
        rows = max(_AT_ONCE // (width * (len(bands) + 6 * len(edges))), 1)
        for top in range(0, height, rows):
            part = grid.rows(top, rows)
            mapped = np.empty((len(bands), part.values.size), np.float32)
            for values, (one, band) in zip(mapped, bands):
                self._log.check()
                values[:] = one.aligned(part, self.frame, band).ravel() * one.water_scale
            mapped[mapped > MOST_WATER] = np.nan
            block = np.zeros(part.values.size, int)
            if self._outlines:
                block = burnt(self._outlines, part).ravel()
            inside = np.isfinite(mapped).any(axis=0) if bands and not self._outlines else block >= 0
            capacity, wilting = (
                v.reshape(len(v), -1) for v in self._soil.read(part, self.frame, edges)
            )
            kept = np.flatnonzero(inside & np.isfinite(capacity + wilting).all(axis=0))
            thickness = (1000 * np.diff(edges)[:, None]).astype(np.float32)
            soil = wilting[:, kept] * thickness, (capacity - wilting)[:, kept] * thickness
            vigour = canopy.vigour(part, self.frame).ravel()[kept]
            cells = Cells(part.centres()[kept].T, block[kept], *soil, vigour, mapped[:, kept])
            is_told = bool(bands or self._outlines)
            yield top * width + kept, cells, int(inside.sum() - len(kept)) * is_told

    def pick(
        self, edges: np.ndarray, canopy: Canopy, places: np.ndarray
    ) -> tuple[Cells, Cells, np.ndarray]:
        """Give an even sample of the cells, each place's nearest cell, and the metres to it."""
        samples = []
        nearest = []
        distances: list[Any] = []
        counts = np.zeros(len(self.names), int)
        lacking = 0
        for _, cells, lost in self.parts(edges, canopy):
            lacking += lost
            if not len(cells):
                continue
            counts += np.bincount(cells.block, minlength=len(counts))
            # A golden-ratio sequence follows no row or column.
            chance = np.arange(len(cells)) * 0.618034 % 1
            samples.append((cells[chance < 4 * _SAMPLE / len(cells)], len(cells)))
            distance, near = cKDTree(cells.position.T).query(places) if len(places) else ([], [])
            nearest.append(cells[np.array(near, int)])
            distances.append(distance)
        self._check(counts, lacking)
        shares = [(some, max(round(_SAMPLE * count / counts.sum()), 1)) for some, count in samples]
        picked = [
            some[np.unique(np.linspace(0, len(some) - 1, n).astype(int))] for some, n in shares
        ]
        best = np.argmin(distances, axis=0) * len(places) + np.arange(len(places))
        return Cells.joined(picked), Cells.joined(nearest)[best], np.min(distances, axis=0)

    def _grid(self, bounds: np.ndarray, cell: float | None) -> Raster:
        area = np.prod(bounds[2:] - bounds[:2])
        if cell or not self._maps:
            return Raster.covering(bounds, cell or float(f"{np.sqrt(area / _USUAL_CELLS):.1g}"))
        # On the cells of the first map, so that its values need no resampling.
        first = self._maps[0]
        cell = float(f"{first.cell(self.frame):.6g}")
        if self.blocks:  # a coarse map must not lose the smaller ones
            smallest = min(shape.area for shape in self.blocks.shapes)
            cell /= np.ceil(cell / max(np.sqrt(smallest / 9), np.sqrt(area / 1e6)))
        shift = first.bounds(self.frame)[[0, 3]] % cell
        grid = Raster.covering(bounds - np.tile(shift, 2), cell)
        return replace(grid, west=grid.west + shift[0], north=grid.north + shift[1])

    def _check(self, counts: np.ndarray, lacking: int) -> None:
        if not counts.any():
            raise InputError(
                f"{self._soil.name} gives no soil in the field, or the field has no cell. Check "
                "that the soil, the MAPS and the BLOCKS are of one place, and each one's CRS."
            )
        if (share := lacking / (lacking + counts.sum())) > 0.01:
            self._log.warn(f"{percent(share)} of the field has no soil input, and is left empty.")
        if empty := [str(name) for name, count in zip(self.names, counts) if not count]:
            self._log.warn(
                f"The blocks named {list_some(empty)} have no soil or are smaller than a cell, and "
                "get no values."
            )
