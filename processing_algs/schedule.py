"""A map of need to the settings of the farm's own equipment."""

from __future__ import annotations

from functools import partial

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.numerals import METRIC, US
from .base import (
    Algorithm,
    Choice,
    Count,
    FolderOutput,
    LayerOutput,
    MachineOutput,
    NumberOutput,
    OptionalNumber,
    PageOutput,
    ReportOutput,
    Tick,
)
from .inputs.equipment import EquipmentInputs
from .inputs.vectors import BlockInputs, Raster, keep_all
from .outputs import styles
from .outputs.styles import Look


class Schedule(Algorithm):
    """Turns a map of need into what you set on your equipment, and puts that on one page to hand
    over. Choose the system, and fill in only its lines.

    From the Depletion of Root zone today it plans the next days: each pass has a date, and what is
    not due gets nothing. A map from Irrigation need is given in full, at the rates of its zones.

    Valves, for drip or fixed sprinklers, get a run time for each of your blocks. A centre pivot
    gets a timer percentage for each sector, and a duty for each bank of sprinklers. A reel or a
    linear machine gets a depth for each lane. A need that is too much for one pass is split.

    The report says how much of the field ends too dry or too wet, and what the plan saves against
    one even rate. Neither the shapefile nor the ISOXML has been loaded on a real controller.
    """

    TITLE, GROUP, ICON = "Irrigation schedule", "start", "decide"

    INPUT = Raster("Map of need", help="From Irrigation need, or Depletion from Root zone today.")
    SYSTEM = Choice(
        "System",
        {
            "Valves (drip or sprinklers)": "valves",
            "Centre pivot": "pivot",
            "Reel or linear": "lanes",
        },
        help="The lines below begin with the system that they are for.",
    )
    blocks = BlockInputs()
    DAYS = Count("Days to plan", 1, 30, 7, optional=True, help="From the date of Root zone today.")
    MAX_PASS = OptionalNumber(
        "Most in one pass (mm)",
        0,
        1000,
        help="By default 25 mm, or less for drip. More runs off many soils.",
    )
    MIN_PASS = OptionalNumber(
        "Least in one pass (mm)", 0, 1000, help="The least that valves or a reel can give."
    )
    WATER_LIMIT = OptionalNumber(
        "Water at hand (m³)", 0, 1e12, help="If it is not enough, it goes first to the driest."
    )
    EFFICIENCY = OptionalNumber(
        "Efficiency",
        0,
        1,
        help="The share of the water that reaches the roots: about 0.9 for drip. By default that "
        "of Root zone today. It is unused if Irrigation need has allowed for one.",
    )
    UNIT = Choice(
        "Units of the page",
        {"As the map of need": "", "US: inches, acres, feet and gallons": "in", "Metric": "mm"},
        optional=True,
        help="Of the page, the report, the log and the machine file.",
    )
    US_NUMBERS = Tick(
        "My numbers here are in US units",
        optional=True,
        help="Inches for mm, feet for m, gallons for m³ and litres, and gallons a minute for the "
        "flow. Fields of the blocks stay metric.",
    )
    equipment = EquipmentInputs()
    LAYOUT = Tick(
        "Add a print layout to the project",
        optional=True,
        help="With the map and the table, to edit under Project > Layouts.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = LayerOutput("Schedule", "polygons")
    PAGE = PageOutput("Page to hand over", optional=True)
    MACHINE_FILE = MachineOutput("Shapefile for the machine", optional=True)
    ISOXML = FolderOutput("Folder for ISOXML", optional=True)
    REPORT = ReportOutput()
    VOLUME_M3 = NumberOutput("Water that the schedule takes (m³)")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.prescription import stage_isoxml
        from ..gprsm_plugin.core.decisions.schedule import schedule
        from .outputs.features import write_polygons
        from .outputs.print_layout import add_layout

        typed = US if self.US_NUMBERS else METRIC
        made = schedule(
            self.INPUT,
            self.equipment.read(self.SYSTEM, typed),
            blocks=self.blocks.read(),
            block_field=self.blocks.BLOCK_FIELD,
            days=self.DAYS or 7,
            max_pass=(self.MAX_PASS or 0) * typed.depth.size or None,
            min_pass=(self.MIN_PASS or 0) * typed.depth.size,
            water_limit=(self.WATER_LIMIT or 0) * typed.volume.size or None,
            efficiency=self.EFFICIENCY,
            unit=self.UNIT or ("in" if self.US_NUMBERS else ""),
            log=log,
        )
        columns = made.columns
        depth = made.need.units.depth.name
        field = "inches" if depth == "in" else "mm"
        style = styles.rates(columns[field], depth, field, made.name_field)
        then = partial(add_layout, made) if self.LAYOUT else None
        look = Look("Schedule", style, made.provenance, then=then)
        write_polygons(self.OUTPUT, made.parts.shapes, made.need.frame, columns, look)
        if self.MACHINE_FILE:
            made.write_machine_file(self.MACHINE_FILE.draft())
        if self.ISOXML:
            staging = self.ISOXML.staging()
            stage_isoxml(staging, made.parts.shapes, made.passes, made.need, made.log)
            self.ISOXML.require_free(staging)
        self.PAGE.write(made)
        self.VOLUME_M3(made.volume)
        self.REPORT.write(made)
