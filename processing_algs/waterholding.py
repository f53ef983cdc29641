"""Maps of sand and clay to the water that the soil holds."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Number, OptionalNumber, RasterOutput, ReportOutput
from .inputs.soil import SoilInputs
from .inputs.vectors import OptionalRaster, OptionalVector, keep_all
from .outputs import styles
from .outputs.styles import Look


class WaterHolding(Algorithm):
    """Maps how much water the soil can hold, from its sand, clay and organic matter (Saxton and
    Rawls 2006). Field capacity is what is left after it has drained, and the wilting point is what
    roots cannot draw. Give both to Root zone today or Irrigation need.

    In place of sand and clay, it takes the soil as those two do: as a texture class, a soil map or
    a field capacity.

    The equations are for mineral soil of usual density, with up to 60 % of clay. For
    one soil they can be 0.05 m³/m³ off, so check the field capacity against a map that was made two
    days after heavy rain.
    """

    TITLE, GROUP, ICON = "Water holding", "decisions", "decide"

    SAND = OptionalRaster("Sand (%)", help="From Soil texture, or a soil portal.")
    CLAY = OptionalRaster("Clay (%)", help="From Soil texture, or a soil portal.")
    ORGANIC = Number(
        "Organic matter (%)", 0, 100, 2.5, help="By mass, up to 8. It is 1.72 times organic carbon."
    )
    soil = SoilInputs()
    BOUNDARY = OptionalVector(
        "Field boundary", "polygons", help="The ground to fill, if there is no sand and clay."
    )
    CELL_SIZE = OptionalNumber(
        "Cell size (m)", 0, 100_000, advanced=True, help="If there is no sand and clay."
    )
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Field capacity")
    WILTING = RasterOutput("Wilting point", optional=True)
    UNCERTAINTY = RasterOutput("Field capacity: standard deviation", optional=True, usual=False)
    WILTING_SD = RasterOutput("Wilting point: standard deviation", optional=True, usual=False)
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.waterholding import TITLES, water_holding

        outputs = self.OUTPUT, self.WILTING, self.UNCERTAINTY, self.WILTING_SD
        wilting, capacity_sd, wilting_sd = (one.draft() if one else None for one in outputs[1:])
        found = water_holding(
            self.SAND,
            self.CLAY,
            self.OUTPUT.draft(),
            wilting,
            capacity_sd=capacity_sd,
            wilting_sd=wilting_sd,
            organic=self.ORGANIC,
            soil=self.soil.read(),
            boundary=self.BOUNDARY.polygons() if self.BOUNDARY else None,
            cell_size=self.CELL_SIZE,
            log=log,
        )
        ramps = [styles.DRY_TO_WET] * 2 + [styles.SURE_TO_UNSURE] * 2
        for output, title, picture, ramp in zip(outputs, TITLES, found.maps, ramps):
            if output:
                style = styles.ramp(picture.values, ramp, "m³/m³")
                output.show(Look(title, style, is_shown=title == TITLES[0]))
        self.REPORT.write(found)
