"""The parameters for samples, soil models, calibrations and what the soil holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.numerals import parse_numbers
from ...gprsm_plugin.core.settings import QUANTITIES, SOIL_MODELS, SoilChoice
from ...gprsm_plugin.core.soil.textures import TEXTURES
from ..base import Choice, File, Group, Number, OptionalNumber, Text
from .places import Point
from .vectors import Field, OptionalRaster, OptionalReadings, OptionalVector, Readings

if TYPE_CHECKING:
    from ...gprsm_plugin.core.io.source import Source
    from ...gprsm_plugin.core.io.table import Table
    from ...gprsm_plugin.core.soil.samples import Samples
    from ...gprsm_plugin.core.water.field import Soil
    from .layer import Layer, TableFile

_MODELS = ("Topp", "CRIM", "Linear mixing (Shamir)", "a + b·√ε", "Polynomial")
_QUANTITIES = ("Automatic", "Velocity (m/ns)", "Permittivity", "Early-time index")


class SampleInputs(Group):
    SAMPLES = OptionalReadings(
        "Samples",
        help="Points with a water content from a probe or an oven, or a table with longitude and "
        "latitude. Columns of date, time and depth are heeded, and a logger's export is read too. "
        "To calibrate a survey, take about ten on its day. A phone's position is good enough.",
    )
    SAMPLE_FIELD = Field(
        "Field with the sampled water content",
        "SAMPLES",
        optional=True,
        help="By default those that are named like water, moisture or VWC.",
    )
    SAMPLE_UNIT = Choice(
        "Samples: unit",
        {"Automatic": "automatic", "Fraction": "fraction", "Percent": "percent"},
        advanced=True,
        optional=True,
        help="Automatic takes values above 1 as percent, and says so.",
    )
    BULK_DENSITY = OptionalNumber(
        "Samples: bulk density, if they are by mass (g/cm³)",
        0,
        2650,
        advanced=True,
        help="Without it, the samples are taken to be by volume.",
    )
    DENSITY_FIELD = Field(
        "Samples: or the field with the bulk density",
        "SAMPLES",
        advanced=True,
        optional=True,
        help="In g/cm³ or kg/m³.",
    )
    SAMPLE_PLACE = Point(
        "Samples: where a logger stands",
        advanced=True,
        help="For a table that has a row for each time, and no positions.",
    )
    SENSOR_DEPTHS = Text(
        "Samples: depths of a logger's sensors (m)",
        advanced=True,
        optional=True,
        help="One for each column of water content, such as 0.1, 0.3, 0.6. They are needed only "
        "if the columns' names do not tell.",
    )

    def read(self, source: Layer | TableFile | None, *more: str) -> Samples | None:
        """From a ``source``, in which ``more`` fields are wanted too."""
        from ...gprsm_plugin.core.soil.samples import Samples

        if source is None:
            return None
        depths = parse_numbers(self.SENSOR_DEPTHS)
        if depths is None:
            raise InputError("SENSOR_DEPTHS must be numbers in metres, such as 0.1, 0.3, 0.6.")
        table = source.whole([self.SAMPLE_FIELD, self.DENSITY_FIELD, *more])
        how = self.SAMPLE_UNIT, self.BULK_DENSITY, self.DENSITY_FIELD, *self.SAMPLE_PLACE, depths
        return Samples(table, self.SAMPLE_FIELD, *how)


def calibration(advanced: bool = True, label: str = "Calibration") -> File:
    return File(
        label,
        "Calibrations (*.json)",
        advanced=advanced,
        help="A file made by Calibrate, or by Moisture map from samples. It replaces Topp's "
        "equation, and its error goes into theta_sd.",
    )


def soil_model(default: int, help: str) -> Choice[str]:
    return Choice("Soil model", dict(zip(_MODELS, SOIL_MODELS)), default, help=help)


class ReadingInputs(Group):
    INPUT = Readings("Readings", help="Radar points, or any layer or table.")
    FIELD = Field(
        "Field with the reading",
        "INPUT",
        "epsilon",
        help="For radar points: epsilon, or an index such as aea_inv.",
    )
    QUANTITY = Choice(
        "What the field holds",
        dict(zip(_QUANTITIES, QUANTITIES)),
        advanced=True,
        help="Automatic goes by its name, and else by its values. The log tells which.",
    )

    def table(self, *more: str) -> Table:
        from ...gprsm_plugin.core.survey.samples import reading_fields

        return self.INPUT.table([*reading_fields(self.FIELD), *more])

    def choice(self, model: str, mixture: MixtureInputs) -> SoilChoice:
        physics = mixture.POROSITY, mixture.SOLID, mixture.TEMPERATURE
        return SoilChoice(self.FIELD, self.QUANTITY, model, *physics)


class MixtureInputs(Group):
    POROSITY = Number(
        "CRIM and linear mixing: porosity",
        0.01,
        0.95,
        0.45,
        help="As a fraction: 1 less the bulk density over 2.65 g/cm³.",
    )
    SOLID = Number(
        "CRIM and linear mixing: permittivity of the grains",
        1,
        30,
        4.5,
        help="About 4 for quartz sand, and 5 or more for clay.",
    )
    TEMPERATURE = Number(
        "CRIM: soil temperature (°C)",
        0,
        60,
        20,
        help="Warm water has a lower permittivity. No model holds for frozen soil.",
    )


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
        from ...gprsm_plugin.core.water.field import Soil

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
