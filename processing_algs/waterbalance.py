"""Weather, maps and readings to the water in the root zone today."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ..gprsm_plugin.core.errors import InputError
from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.numerals import as_share, parse_numbers
from ..gprsm_plugin.core.water.crops import CROPS, Crop
from .base import (
    Algorithm,
    Choice,
    Date,
    File,
    LayerOutput,
    Number,
    OptionalNumber,
    RasterOutput,
    ReportOutput,
    Text,
)
from .inputs.soil import SampleInputs, SoilInputs, wilting_raster
from .inputs.vectors import BlockInputs, OptionalRaster, Rasters, keep_all
from .outputs import styles
from .outputs.styles import Look

_TABLES = "Tables (*.csv *.tsv *.txt *.dat *.met *.wth *.WTH *.xlsx *.xls *.ods)"


class WaterBalance(Algorithm):
    """Tells how much water the roots have on one morning, and when each block will need more. It
    follows the soil from day to day by the weather and the waterings, and corrects that by every
    map and every core, probe or logger reading.

    A map shows where the field is wetter or drier, but only near the surface. A few cores to the
    root depth correct the whole field below that. Either works alone, with a wider uncertainty.

    The weather can be a station's or a portal's table as it is saved. The report shows how each
    column was understood. Rows after the date are the forecast.

    Give Depletion to Irrigation schedule, or the water content to Irrigation need. Runoff and water
    that rises from a water table are left out.
    """

    TITLE, GROUP, ICON = "Root zone today", "start", "decide"

    WEATHER = File(
        "Weather",
        _TABLES,
        optional=False,
        help="With a date, the rain, and either the reference evapotranspiration or the highest "
        "and lowest temperatures. Sun, wind and humidity make it more exact.",
    )
    MAPS = Rasters(
        "Moisture maps",
        optional=True,
        help="Of any dates and depths, from Moisture map or Season.",
    )
    samples = SampleInputs()
    WATERINGS = File(
        "Waterings", _TABLES, help="With a date, the mm or inches and, if wanted, the block."
    )
    blocks = BlockInputs()
    CROP = Choice("Crop", CROPS, help="It brings the values of FAO-56, which the log lists.")
    PLANTED = Date(
        "Planting date (year-month-day)",
        help="For vines and trees, the day of bud break. Without it, the crop is full-grown.",
    )
    HARVEST = Date(
        "Harvest date (year-month-day)",
        help="The crop's stages are stretched to it. For vines and trees, the day of leaf fall.",
    )
    DATE = Date(
        "Date of the result (year-month-day)",
        help="By default the weather's last day up to today, or the day after a later rain or "
        "watering.",
    )
    ROOT_DEPTH = OptionalNumber(
        "Root depth (m)", 0, 10, help="The deepest that the roots get. By default the crop's."
    )
    soil = SoilInputs()
    WILTING = wilting_raster()
    EFFICIENCY = Number(
        "Efficiency of the waterings",
        0.05,
        1,
        1,
        optional=True,
        help="The share of the listed water that reaches the soil.",
    )
    WETTED = Number(
        "Share of the ground that is wetted",
        0.01,
        100,
        1,
        optional=True,
        help="1 for sprinklers, and about 0.35 for drip, which refills only that strip.",
    )
    REFILL = OptionalNumber(
        "Refill to this share of capacity",
        0,
        100,
        help="For a deficit: 0.9, or 90 for percent. By default all of it.",
    )
    COLUMNS = Text(
        "What the columns mean",
        optional=True,
        help="Only for headings that are not understood: a quantity, its heading and any unit, as "
        "in rain = pr (mm); wind speed = vs (m/s at 10 m).",
    )
    ELEVATION = OptionalNumber(
        "Weather: elevation (m)", -450, 6000, may_be_0=True, advanced=True, help="Of the station."
    )
    WIND_HEIGHT = OptionalNumber(
        "Weather: height of the wind gauge (m)",
        0,
        100,
        advanced=True,
        help="By default what the wind's heading or its service tells, or else 2.",
    )
    NDVI = OptionalRaster(
        "Crop: vigour (NDVI)", advanced=True, help="It scales the crop's canopy, cell by cell."
    )
    DEPLETION = OptionalNumber(
        "Crop: allowed depletion",
        0,
        100,
        help="The share of its water that it may use before it is watered: 0.5, or 50 for percent.",
    )
    COEFFICIENTS = Text(
        "Crop: basal coefficients",
        advanced=True,
        optional=True,
        help="At the start, in mid-season and at the end, such as 0.15, 1.1, 0.5.",
    )
    STAGES = Text(
        "Crop: days of its four stages",
        advanced=True,
        optional=True,
        help="Start, development, mid-season and end, such as 30, 40, 50, 30.",
    )
    HEIGHT = OptionalNumber("Crop: height (m)", 0, 30, advanced=True, help="When full-grown.")
    SAMPLE_DEPTH = OptionalNumber(
        "Samples: depth that they reach (m)",
        0,
        10,
        advanced=True,
        help="For those that do not say. By default 0.1 m, as for a hand probe.",
    )
    CELL_SIZE = OptionalNumber(
        "Cell size (m)", 0, 100_000, advanced=True, help="By default that of the first map."
    )
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Water content of the root zone")
    UNCERTAINTY = RasterOutput("Uncertainty (standard deviation)", optional=True)
    DEFICIT = RasterOutput("Depletion (mm)", optional=True)
    DAYS_LEFT = RasterOutput("Days until it needs water", optional=True)
    SERIES = LayerOutput("Table of each block and day", "table", optional=True)
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.water.root_zone import water_balance
        from .outputs.features import write_table
        from .outputs.maps import write_in_colours, write_map, write_uncertainty

        made = water_balance(
            cast("Path", self.WEATHER),
            self._crop(),
            self.soil.read(self.WILTING),
            planted=self.PLANTED,
            harvest=self.HARVEST,
            date=self.DATE,
            maps=self.MAPS,
            samples=self.samples.read(self.samples.SAMPLES),
            waterings=self.WATERINGS,
            blocks=self.blocks.read(),
            block_field=self.blocks.BLOCK_FIELD,
            root_depth=self.ROOT_DEPTH,
            ndvi=self.NDVI,
            elevation=self.ELEVATION,
            wind_height=self.WIND_HEIGHT,
            columns=self.COLUMNS,
            efficiency=self.EFFICIENCY or 1,
            wetted=self.WETTED or 1,
            refill=self.REFILL or 1,
            sample_depth=self.SAMPLE_DEPTH,
            cell_size=self.CELL_SIZE,
            log=log,
        )
        write_map(self.OUTPUT, made.water)
        write_uncertainty(self.UNCERTAINTY, made.uncertainty)
        write_in_colours(self.DEFICIT, made.deficit, styles.SANDY)
        write_in_colours(self.DAYS_LEFT, made.days_left, styles.URGENT_TO_SAFE)
        write_table(self.SERIES, made.series, Look("Root zone by day", provenance=made.provenance))
        self.REPORT.write(made)

    def _crop(self) -> Crop:
        own: dict[str, Any] = {"height": self.HEIGHT, "depletion": as_share(self.DEPLETION or 0)}
        for name, text, count in ("coefficients", self.COEFFICIENTS, 3), ("stages", self.STAGES, 4):
            numbers = parse_numbers(text)
            if numbers is None or len(numbers) not in (0, count):
                raise InputError(f"{name.upper()} is '{text}'. Give {count} numbers, or none.")
            own[name] = tuple(map(round, numbers) if name == "stages" else numbers)
        return replace(self.CROP, **{name: value for name, value in own.items() if value})
