"""Rasters to management zones."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, OptionalCount, OptionalNumber, ReportOutput
from .inputs.vectors import Rasters, keep_all
from .outputs import styles
from .outputs.styles import Look


class Zones(Algorithm):
    """Divides the field into zones that are alike in all the rasters, such as moisture on several
    dates and NDVI. Each raster counts the same, whatever its unit. Zone 1 is the driest.

    The count is suggested from the data. Set it if your valves or machines decide it.

    Any field can be cut into zones. Look in the table at whether their means differ by more than
    the maps' uncertainty, and by enough to treat them differently.
    """

    TITLE, GROUP, ICON = "Management zones", "decisions", "decide"

    INPUTS = Rasters("Rasters", help="Moisture maps first. Every band is used.")
    COUNT = OptionalCount("Number of zones", 0, 20, help="By default the best of 2 to 6.")
    MIN_AREA = OptionalNumber(
        "Smallest patch (m²)",
        0,
        1e10,
        may_be_0=True,
        advanced=True,
        help="Smaller ones join a neighbour. By default 1 % of the field.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = LayerOutput("Zones", "polygons")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.zones import zones
        from .outputs.features import write_polygons

        found = zones(self.INPUTS, self.COUNT, min_area=self.MIN_AREA, log=log)
        look = Look("Zones", styles.zones(len(found.shapes)), found.provenance)
        write_polygons(self.OUTPUT, found.shapes, found.frame, found.columns, look)
        self.REPORT.write(found)
