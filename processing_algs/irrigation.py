"""A moisture map to the water that the field needs."""

from __future__ import annotations

from ..gprsm_plugin.core.errors import InputError
from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.water.crops import CROPS
from .base import (
    Algorithm,
    Choice,
    LayerOutput,
    MachineOutput,
    Number,
    NumberOutput,
    OptionalNumber,
    RasterOutput,
    ReportOutput,
)
from .inputs.soil import SoilInputs, wilting_raster
from .inputs.vectors import Field, OptionalRaster, OptionalVector, Raster, keep_all
from .outputs import styles
from .outputs.styles import Look


class Irrigation(Algorithm):
    """Tells how much water would refill the root zone, and gives a rate for each zone. Give its map
    to Irrigation schedule, for the settings of your equipment.

    Give the soil as a texture class, a soil map, or its field capacity and wilting point. It is
    then watered only where the allowed depletion is passed, and never beyond what it holds. Or give
    one target water content, which suits only even soil.

    The result of Root zone today is the best input, and brings its own roots, wetted share,
    efficiency and deficit. Depth layers are the next best. A ground-wave map senses only the
    topsoil, which dries first, so it overstates the need of deep roots; the log warns of that.

    The volume is for the cells that have a value. It leaves out rain, evaporation and drainage
    since the map's date.
    """

    TITLE, GROUP, ICON = "Irrigation need", "decisions", "decide"

    INPUT = Raster("Water content", help="A map, depth layers, or the result of Root zone today.")
    soil = SoilInputs()
    WILTING = wilting_raster()
    TARGET = OptionalNumber(
        "Or a target water content", 0, 100, help="Such as 0.30, or 30 for percent."
    )
    TARGET_RASTER = OptionalRaster(
        "Or a raster of targets", advanced=True, help="In place of the one target."
    )
    CROP = Choice(
        "Crop",
        {"Not given": ""} | {name: name for name in CROPS},
        optional=True,
        help="It suggests the allowed depletion and the root depth.",
    )
    DEPLETION = OptionalNumber(
        "Allowed depletion",
        0,
        100,
        may_be_0=True,
        help="The share of the water between field capacity and wilting point that the crop may "
        "use before it is watered: 0.5, or 50 for percent. By default the crop's, or else a half.",
    )
    ROOT_DEPTH = OptionalNumber(
        "Root depth (m)",
        0,
        10,
        help="How deep the water should reach. By default that of Root zone today, or the crop's.",
    )
    REFILL = OptionalNumber(
        "Refill to this share of capacity",
        0,
        100,
        help="For a deficit: 0.9, or 90 for percent.",
    )
    WETTED = OptionalNumber(
        "Share of the ground that is wetted",
        0,
        100,
        help="Drip refills only a strip, often 0.35 of the ground.",
    )
    EFFICIENCY = OptionalNumber(
        "Efficiency",
        0,
        1,
        help="The share of the water that reaches the roots: about 0.9 for drip.",
    )
    ZONES = OptionalVector(
        "Zones",
        "polygons",
        help="Each gets one rate. Without them, zones are drawn by need if you give a wilting "
        "point, a step or a machine file.",
    )
    ZONE_FIELD = Field(
        "Field with the zones' names",
        "ZONES",
        optional=True,
        advanced=True,
        help="By default the one that is called like zone, name or block.",
    )
    OVERFILL = Number(
        "Share of a zone that may be overfilled",
        0,
        100,
        0.25,
        optional=True,
        help="With 0, the place with the least room sets a zone's rate, and the rest stays too "
        "dry. It needs the wilting point.",
    )
    UNIT = Choice(
        "Unit",
        {"Millimetres": "mm", "Inches": "in"},
        optional=True,
        help="Of the map of need, the field rate and the machine file.",
    )
    RATE_STEP = OptionalNumber(
        "Round rates to a step of",
        0,
        1000,
        help="In that unit, such as 5 mm or 0.1 inch. With a wilting point, they are rounded down.",
    )
    INPUT_SD = OptionalRaster(
        "Uncertainty of the water content",
        advanced=True,
        help="Its standard deviation, to carry into the rates.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Irrigation need")
    PRESCRIPTION = LayerOutput("Prescription", "polygons", optional=True)
    MACHINE_FILE = MachineOutput("File for the machine", optional=True)
    REPORT = ReportOutput()
    VOLUME_M3 = NumberOutput("Need of all cells, before rounding (m³)")
    PLAN_M3 = NumberOutput("Water that the plan takes (m³)")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.irrigation import irrigation
        from .outputs.features import write_polygons

        if self.TARGET and self.TARGET_RASTER:
            raise InputError("Give the target as either TARGET or TARGET_RASTER.")
        need = irrigation(
            self.INPUT,
            self.OUTPUT.draft(),
            root_depth=self.ROOT_DEPTH,
            target=self.TARGET or self.TARGET_RASTER,
            soil=self.soil.read(self.WILTING),
            crop=self.CROP,
            depletion=self.DEPLETION,
            refill=self.REFILL,
            wetted=self.WETTED,
            efficiency=self.EFFICIENCY,
            water_sd=self.INPUT_SD,
            zones=self.ZONES.polygons() if self.ZONES else None,
            zone_field=self.ZONE_FIELD,
            overfill=self.OVERFILL,
            unit=self.UNIT,
            rate_step=self.RATE_STEP,
            machine_file=self.MACHINE_FILE.draft() if self.MACHINE_FILE else None,
            log=log,
        )
        style = styles.ramp(need.map.values, styles.LITTLE_TO_MUCH, self.UNIT)
        self.OUTPUT.show(Look("Irrigation need", style, need.provenance))
        self.VOLUME_M3(need.volume)
        plan = need.prescription
        self.PLAN_M3(plan.volume)
        columns = need.prescription.columns
        look = Look("Prescription", styles.rates(columns["rate"], self.UNIT), need.provenance)
        write_polygons(self.PRESCRIPTION, plan.shapes, need.frame, columns, look)
        self.REPORT.write(need)
