"""The soil as people have it: a number, a raster, a texture class or a polygon map."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.frame import Frame
from ..geometry.shapes import Shapes
from ..log import Log, list_some
from ..rasters.grid import Raster
from ..rasters.polygons import burnt
from ..rasters.quantities import AVAILABLE, CAPACITY, WATER, WILTING, quantity_of
from ..rasters.source import Source
from ..rasters.stack import in_layers
from ..runtime.arguments import Between, checked
from ..soil.retention import ERRORS, water_retention
from ..tables.names import is_named, key
from ..values.numerals import parse_cell, percent, rounded
from ..values.textures import TEXTURES, texture_in
from ..values.units import MINERAL_PORES, MOST_WATER, water_scale
from .blocks import as_shapes

#: How well a field capacity that the user gives is known, m³/m³.
_GIVEN_SD = 0.025
#: In most soils, the wilting point is about this share of the field capacity.
_WILTING_SHARE = 0.48
_FIELDS = {
    "capacity": ("CAPACITY_FIELD", r"(field)?cap\w*|fc|dul|wthirdbar"),
    "wilting": ("WILTING_FIELD", r"wilt\w*|p?wp|wfifteenbar"),
    "texture": ("TEXTURE_FIELD", r"tex\w*|class|soil(type)?|muname|type"),
}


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
        if len(given := [kind for kind, one in kinds.items() if one]) != 1:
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
        if not (name := texture_in(soil.texture)):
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
        if lacking := np.isnan(both[0].given).sum():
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
    if found := next((name for name in shapes.columns if key(name) == key(given)), ""):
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
        if any(names := [texture_in(str(text)) for text in shapes.columns[field]]):
            return np.transpose([TEXTURES.get(name, (np.nan, np.nan)) for name in names])
    raise InputError(
        f"{shapes.name} has no field of field capacity, of a texture class such as 'sandy loam', "
        f"or of sand and clay, but {list_some(list(shapes.columns), 12) or 'none'}. Choose its "
        "CAPACITY_FIELD or TEXTURE_FIELD."
    )
