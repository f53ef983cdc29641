"""The parameters that say what the soil holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.values.textures import TEXTURES
from ..base import Choice, Group, OptionalNumber
from .rasters import OptionalRaster
from .vectors import Field, OptionalVector

if TYPE_CHECKING:
    from ...gprsm_plugin.core.rasters.source import Source
    from ...gprsm_plugin.core.water.soil import Soil


def wilting_raster() -> OptionalRaster:
    """Under the name WILTING. It is not in the group, since Water holding has that output."""
    return OptionalRaster("Soil: or a raster of the wilting point", help="As from Water holding.")


class SoilInputs(Group):
    TEXTURE_CLASS = Choice(
        "Soil: texture class",
        {"Not given": ""} | {name.capitalize(): name for name in TEXTURES},
        optional=True,
        help="Give the soil in one way: by this, by a soil map, or by its field capacity.",
    )
    SOIL_MAP = OptionalVector(
        "Soil: or a soil map",
        "polygons",
        help="With fields of field capacity and wilting point, of the texture class, or of sand "
        "and clay.",
    )
    CAPACITY = OptionalNumber(
        "Soil: or its field capacity",
        0,
        100,
        help="The water that is left after it has drained: 0.30, or 30 for percent.",
    )
    CAPACITY_RASTER = OptionalRaster(
        "Soil: or a raster of the field capacity", help="As from Water holding, or a soil portal."
    )
    WILTING_POINT = OptionalNumber(
        "Soil: wilting point",
        0,
        100,
        help="The water that roots cannot draw. A texture class or a soil map brings its own.",
    )
    STONES = OptionalNumber(
        "Soil: share of stones",
        0,
        95,
        help="By volume: 0.2, or 20 for percent. They hold no water.",
    )
    CAPACITY_FIELD, WILTING_FIELD, TEXTURE_FIELD = (
        Field(
            f"Soil map: field with the {what}",
            "SOIL_MAP",
            advanced=True,
            optional=True,
            help="By default the one that is named so.",
        )
        for what in ("field capacity", "wilting point", "texture class")
    )

    def read(self, wilting: Source | None = None) -> Soil:
        from ...gprsm_plugin.core.water.soil import Soil

        if self.CAPACITY and self.CAPACITY_RASTER:
            raise InputError("Give either CAPACITY or CAPACITY_RASTER.")
        if self.WILTING_POINT and wilting:
            raise InputError("Give either WILTING_POINT or WILTING.")
        return Soil(
            self.CAPACITY or self.CAPACITY_RASTER,
            self.WILTING_POINT or wilting,
            self.TEXTURE_CLASS,
            self.SOIL_MAP.polygons() if self.SOIL_MAP else None,
            self.CAPACITY_FIELD,
            self.WILTING_FIELD,
            self.TEXTURE_FIELD,
            self.STONES or 0,
        )
