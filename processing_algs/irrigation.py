"""A moisture map to the water that the field needs."""

from __future__ import annotations

from ..gprsm_plugin.core.errors import InputError
from ..gprsm_plugin.core.log import Log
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
from .inputs.rasters import OptionalRaster, Raster, keep_all
from .inputs.vectors import OptionalVector
from .outputs import styles
from .outputs.look import Look


class Irrigation(Algorithm):
    """Tells how much water would bring the root zone up to a target, gives a rate for each zone,
    and writes a file for the irrigation machine.

    For mixed soil, give the field capacity and the wilting point from Water holding. Soil is then
    watered only where the allowed depletion is passed, and no zone gets more than its soil holds.
    One target for the whole field suits only even soil.

    Depth layers are the best input. A ground-wave map senses only the topsoil, which dries first,
    so it overstates the need of deep roots; the log warns of that.

    The volume is for the cells that have a value. It leaves out rain, evaporation and drainage
    since the survey.
    """

    TITLE, GROUP, ICON = "Irrigation need", "decisions", "decide"

    INPUT = Raster("Water content", help="A map, or depth layers.")
    TARGET = OptionalNumber("Target water content", 0, 100, help="Such as 0.30, or 30 for percent.")
    TARGET_RASTER = OptionalRaster(
        "Field capacity, or other targets", help="A raster, in place of the one target."
    )
    WILTING = OptionalRaster(
        "Wilting point", help="With it, the target is taken to be the field capacity."
    )
    DEPLETION = Number(
        "Allowed depletion",
        0,
        100,
        0.5,
        optional=True,
        help="The share of the water between field capacity and wilting point that the crop may "
        "use before it is watered: 0.5, or 50 for percent. It needs the wilting point.",
    )
    ROOT_DEPTH = Number("Root depth (m)", 0, 10, help="How deep the water should reach.")
    ZONES = OptionalVector(
        "Zones",
        "polygons",
        help="Each gets one rate. Without them, zones are drawn by need if you give a wilting "
        "point, a step or a machine file.",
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
    EFFICIENCY = Number(
        "Efficiency",
        0.05,
        1,
        1,
        advanced=True,
        help="The share of the water that reaches the roots: about 0.9 for drip.",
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
        from ..gprsm_plugin.core.analysis.irrigation import irrigation
        from .outputs.features import write_polygons

        target = self.TARGET or self.TARGET_RASTER
        if not target or (self.TARGET and self.TARGET_RASTER):
            raise InputError("Give the target as either TARGET or TARGET_RASTER.")
        need = irrigation(
            self.INPUT,
            self.OUTPUT.draft(),
            root_depth=self.ROOT_DEPTH,
            target=target,
            wilting=self.WILTING,
            depletion=self.DEPLETION,
            efficiency=self.EFFICIENCY,
            water_sd=self.INPUT_SD,
            zones=self.ZONES.polygons() if self.ZONES else None,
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
