"""The cells that a balance is run for, with the soil, canopy, block and maps of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from ..arguments import Between, checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.polygons import burnt
from ..io.raster import Raster
from ..io.shapes import Shapes, enclosing
from ..io.source import AVAILABLE, CAPACITY, VEGETATION, WATER, WILTING, Source, quantity_of
from ..io.stack import in_layers
from ..io.table import Table, is_named, key
from ..io.units import MINERAL_PORES, MOST_WATER, water_scale
from ..log import Log, list_some
from ..numerals import parse_cell, percent, rounded
from ..soil.models import ERRORS, water_retention
from ..soil.textures import TEXTURES, texture_in
from .blocks import Blocks, as_shapes, frame_of
from .fao56 import BARE, Cells, Days

#: How well a field capacity that the user gives is known, m³/m³.
_GIVEN_SD = 0.025
#: In most soils, the wilting point is about this share of the field capacity.
_WILTING_SHARE = 0.48
_FIELDS = {
    "capacity": ("CAPACITY_FIELD", r"(field)?cap\w*|fc|dul|wthirdbar"),
    "wilting": ("WILTING_FIELD", r"wilt\w*|p?wp|wfifteenbar"),
    "texture": ("TEXTURE_FIELD", r"tex\w*|class|soil(type)?|muname|type"),
}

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


@checked(stones=Between(0, 95), organic=Between(0, 8))
@dataclass(frozen=True)
class Soil:
    """What a soil holds. Give a ``capacity``, a ``texture`` or a ``map``.

    Parameters
    ----------
    capacity, wilting
        The field capacity and the wilting point: each one number or a raster, as a fraction or in
        percent. A wilting point replaces that of a texture or a map.
    texture
        One USDA class, such as "sandy loam".
    map
        Polygons with fields of field capacity and wilting point, of the texture class, or of sand
        and clay in percent.
    capacity_field, wilting_field, texture_field
        Of that map. By default those that are named so.
    stones
        The share of the soil's volume that holds no water, as a fraction or in percent.
    organic
        Organic matter in percent by mass, for a texture.
    """

    capacity: float | Source | Path | str | None = None
    wilting: float | Source | Path | str | None = None
    texture: str = ""
    map: Shapes | Path | str | None = None
    capacity_field: str = ""
    wilting_field: str = ""
    texture_field: str = ""
    stones: float = 0.0
    organic: float = 2.5


@dataclass(frozen=True)
class _Property:
    """A field capacity or a wilting point: a number, a raster, or a value for each polygon."""

    name: str
    given: Any
    scale: float = 1.0

    @property
    def source(self) -> Source | None:
        return self.given if isinstance(self.given, Source) else None

    @property
    def usual(self) -> float:
        values = self.source.usual if self.source else self.given
        return float(np.nanmedian(values) * self.scale)


class SoilReader:
    """Gives a ``Soil`` on any grid. Without a wilting point, that is NaN or ``estimated``.

    Messages call a field capacity that is one number by the parameter's ``name``.
    """

    def __init__(
        self, soil: Soil, log: Log, estimated: bool = False, name: str = "CAPACITY"
    ) -> None:
        kinds = {"CAPACITY": soil.capacity, "TEXTURE_CLASS": soil.texture, "SOIL_MAP": soil.map}
        given = [kind for kind, one in kinds.items() if one]
        if len(given) != 1:
            raise InputError(
                f"Give the soil in one way, not as {' and '.join(given)}."
                if given
                else "Give the soil: a CAPACITY or CAPACITY_RASTER, a TEXTURE_CLASS, or a SOIL_MAP."
            )
        self._log = log
        self.map = as_shapes(soil.map) if soil.map else None
        self._shapes: dict[Frame, list[Any]] = {}
        #: The standard deviation of the field capacity, and of the wilting point, m³/m³.
        self.sd: tuple[float, float] = ERRORS if soil.texture else (_GIVEN_SD, ERRORS[1])
        self._fine_earth = fine_earth(soil.stones, log)
        self._capacity, own = self._first(soil, name)
        self._wilting = (
            self._opened(soil.wilting, "WILTING_POINT", WILTING) if soil.wilting else own
        )
        source = self._capacity.source
        self._is_available = AVAILABLE in (
            quantity_of(self._capacity.name),
            source and source.quantity,
        )
        #: Of the input with the field capacity; and whether one such number serves the whole field.
        self.name = self._capacity.name
        self.is_even = isinstance(self._capacity.given, float)
        self.has_wilting = self._wilting is not None
        #: Its rasters, and the one of the wilting point if it has one.
        self.wilting_source = self._wilting.source if self._wilting else None
        self.sources = [*filter(None, (self._capacity.source, self.wilting_source))]
        added = self._wilting.usual if self._wilting and self._is_available else 0
        #: The median field capacity in m³/m³, and what to say if that is too high for most soils.
        self.usual = (self._capacity.usual + added) * self._fine_earth
        self.beyond_pores = (
            f"{self.name} is {rounded(self.usual)} m³/m³, more than the pores of any soil but peat."
        )
        self._check()
        self._share = _WILTING_SHARE if estimated else np.nan
        if estimated and not self._wilting:
            log.warn(
                f"No wilting point is given, so it is taken to be {percent(_WILTING_SHARE)} of the "
                "field capacity. In sand it is less, and in clay more."
            )

    def read(self, grid: Raster, frame: Frame, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the field capacity and the wilting point in m³/m³, by layer, row and column."""
        labels = np.zeros(0, int)
        if self.map:
            self._shapes[frame] = self._shapes.get(frame) or self.map.in_metres(frame)
            labels = burnt(self._shapes[frame], grid)

        def on_grid(one: _Property) -> np.ndarray:
            values = one.given
            if isinstance(values, Source):
                bands = [values.aligned(grid, frame, k) for k in range(len(values.labels))]
                values = in_layers(values.layer_weights(edges), np.array(bands))
            elif np.ndim(values):
                values = np.r_[values, np.nan][labels]
            return np.full((len(edges) - 1, *grid.values.shape), values * one.scale, np.float32)

        capacity = on_grid(self._capacity)
        wilting = on_grid(self._wilting) if self._wilting else capacity * self._share
        capacity += wilting if self._is_available else 0
        capacity[capacity > MOST_WATER] = np.nan
        return capacity * self._fine_earth, np.minimum(wilting, capacity) * self._fine_earth

    def _first(self, soil: Soil, parameter: str) -> tuple[_Property, _Property | None]:
        """The field capacity, and any wilting point that comes with it."""
        if self.map:
            return self._of_map(self.map, soil)
        if not soil.texture:
            return self._opened(soil.capacity, parameter, CAPACITY, AVAILABLE), None
        name = texture_in(soil.texture)
        if not name:
            raise InputError(
                f"'{soil.texture}' is no texture class. Choose from: {', '.join(TEXTURES)}."
            )
        sand, clay = np.array(TEXTURES[name])
        most, least = water_retention(sand, clay, soil.organic).tolist()
        self._log.note(
            f"A {name} has a field capacity of {most:.2f} m³/m³ and a wilting point of {least:.2f}."
        )
        return _Property(name, most), _Property(name, least)

    def _opened(self, given: Any, name: str, *quantities: str) -> _Property:
        if not isinstance(given, (Source, Path, str)):
            return _Property(name, float(given), water_scale(np.array([given]), name))
        source = Source.of(given, self._log)
        source.require_to_be(*quantities, WATER)
        # A wilting point of 80 comes from the same portal as a capacity of 290.
        scale = self._capacity.scale if WILTING in quantities else 1
        is_alike = scale < 0.01 and np.median(source.usual) > 1
        return _Property(source.name, source, scale if is_alike else source.water_scale)

    def _of_map(self, shapes: Shapes, soil: Soil) -> tuple[_Property, _Property | None]:
        capacity, wilting, texture = (
            _field(shapes, kind, getattr(soil, f"{kind}_field")) for kind in _FIELDS
        )
        if capacity and not (soil.texture_field and not soil.capacity_field):
            numbers = [_numbers(shapes, field) for field in (capacity, wilting) if field]
            scale = water_scale(numbers[0], f"'{capacity}' in {shapes.name}")
            both = [
                _Property(f"'{f}'", v, scale if np.nanmedian(v) > 1 else 1)
                for f, v in zip((capacity, wilting), numbers)
            ]
        else:
            self.sd = ERRORS
            sand, clay = _sand_and_clay(shapes, texture, bool(soil.texture_field))
            held = water_retention(sand, clay, soil.organic)
            both = [_Property(shapes.name, values) for values in held]
        lacking = np.isnan(both[0].given).sum()
        if lacking:
            self._log.warn(
                f"{shapes.name} gives no soil for {lacking:,} of its polygons, which are left "
                "empty."
            )
        used = " and ".join(dict.fromkeys(one.name for one in both))
        self._log.note(f"The soil is from {used}{f' in {shapes.name}' * (used != shapes.name)}.")
        return both[0], next(iter(both[1:]), None)

    def _check(self) -> None:
        name = self.name
        if self._is_available and not self._wilting:
            raise InputError(
                f"{name} holds {AVAILABLE}, and is no level to fill up to. Give WILTING too, or "
                "give the field capacity instead."
            )
        if self._is_available:
            self._log.warn(f"{name} holds {AVAILABLE}, so the wilting point is added to it.")
        elif self._wilting and self._wilting.usual >= self._capacity.usual:
            raise InputError(
                f"{self._wilting.name} is no lower than {name}, so the soil would hold nothing. "
                "Check that the wilting point and the field capacity are not swapped."
            )
        if self.usual > MINERAL_PORES:
            self._log.warn(self.beyond_pores)


def fine_earth(stones: float, log: Log) -> float:
    """Give the share of a soil that holds water, from its stones as a fraction or in percent."""
    share = stones / (100 if stones >= 1 else 1)
    if share:
        log.note(f"Stones take up {percent(share)} of the soil, and hold no water.")
    return 1 - share


def _field(shapes: Shapes, kind: str, given: str) -> str:
    parameter, pattern = _FIELDS[kind]
    if not given:
        return next((name for name in shapes.columns if is_named(name, pattern)), "")
    found = next((name for name in shapes.columns if key(name) == key(given)), "")
    if found:
        return found
    raise InputError(
        f"{shapes.name} has no field '{given}'. Choose the {parameter} from "
        f"{list_some(list(shapes.columns), 12)}."
    )


def _numbers(shapes: Shapes, field: str) -> np.ndarray:
    """Soil maps have 0 or less for water, rock and towns."""
    values = np.array([parse_cell(str(value)) for value in shapes.columns[field]], float)
    if not (values > 0).any():
        raise InputError(f"'{field}' in {shapes.name} holds no numbers. Choose another field.")
    return np.where(values > 0, values, np.nan)


def _sand_and_clay(shapes: Shapes, texture: str, is_chosen: bool) -> np.ndarray:
    parts = [
        next((n for n in shapes.columns if is_named(n, f"{p}\\w*")), "") for p in ("sand", "clay")
    ]
    if all(parts) and not is_chosen:
        both = np.array([_numbers(shapes, field) for field in parts])
        usual = np.nanmedian(both.sum(axis=0))
        return both * (100 if usual <= 1 else 0.1 if usual > 110 else 1)
    for field in [texture] if is_chosen else [*filter(None, [texture]), *shapes.columns]:
        names = [texture_in(str(text)) for text in shapes.columns[field]]
        if any(names):
            return np.transpose([TEXTURES.get(name, (np.nan, np.nan)) for name in names])
    raise InputError(
        f"{shapes.name} has no field of field capacity, of a texture class such as 'sandy loam', "
        f"or of sand and clay, but {list_some(list(shapes.columns), 12) or 'none'}. Choose its "
        "CAPACITY_FIELD or TEXTURE_FIELD."
    )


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
        share = lacking / (lacking + counts.sum())
        if share > 0.01:
            self._log.warn(f"{percent(share)} of the field has no soil input, and is left empty.")
        empty = [str(name) for name, count in zip(self.names, counts) if not count]
        if empty:
            self._log.warn(
                f"The blocks named {list_some(empty)} have no soil or are smaller than a cell, and "
                "get no values."
            )
