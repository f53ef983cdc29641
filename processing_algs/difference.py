"""Two maps to a map of the change."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, NumberOutput, OptionalNumber, RasterOutput, ReportOutput, Tick
from .inputs.vectors import OptionalRaster, Raster, keep_all
from .outputs import styles
from .outputs.styles import Look


class Difference(Algorithm):
    """Maps what changed between two dates: after minus before, band by band. The maps may have any
    grid and CRS; the finer is averaged to the cells of the coarser.

    Give both uncertainty rasters to see where the change is more than their errors. That test is
    cautious, since errors that both dates share, such as a calibration's, cancel in the change.

    The change in stored water holds for the depth that the maps sense.
    """

    TITLE, GROUP, ICON = "Change between dates", "decisions", "decide"

    BEFORE = Raster("Before", help="A map, or depth layers, of the first date.")
    AFTER = Raster("After", help="The same quantity, unit and layers, later.")
    BEFORE_SD = OptionalRaster("Before: uncertainty", help="Its standard deviation.")
    AFTER_SD = OptionalRaster("After: uncertainty", help="Its standard deviation.")
    PERCENT = Tick(
        "As percent of the first date",
        advanced=True,
        help="For early-time indices, which have no unit of their own.",
    )
    DEPTH = OptionalNumber(
        "Depth that the maps sense (m)",
        0,
        100,
        advanced=True,
        help="For the change in stored water. Maps made here say it themselves.",
    )
    LEGEND_MAX = OptionalNumber(
        "Legend: largest change",
        0,
        1e12,
        advanced=True,
        help="Set it to give several maps the same colours.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Change")
    SIGNIFICANT = RasterOutput("Significant change (1) or not (0)", optional=True)
    REPORT = ReportOutput()
    MEAN_CHANGE = NumberOutput("Mean change, in the maps' unit")
    STORED_MM = NumberOutput("Change in stored water (mm)")
    STORED_M3 = NumberOutput("Change in stored water (m³)")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.change import difference

        has_sd = self.BEFORE_SD or self.AFTER_SD
        if self.SIGNIFICANT and not has_sd:
            log.note("There is no map of significant change without BEFORE_SD and AFTER_SD.")
        marks = self.SIGNIFICANT.draft() if self.SIGNIFICANT and has_sd else None
        change = difference(
            self.BEFORE,
            self.AFTER,
            self.OUTPUT.draft(),
            before_sd=self.BEFORE_SD,
            after_sd=self.AFTER_SD,
            significant=marks,
            as_percent=self.PERCENT,
            depth=self.DEPTH,
            log=log,
        )
        style = styles.about_zero(change.maps[0].values, change.unit, self.LEGEND_MAX)
        self.OUTPUT.show(Look("Change", style, change.provenance))
        if marks:
            look = Look("Significant change", styles.significant, change.provenance, on_top=True)
            self.SIGNIFICANT.show(look)
        self.MEAN_CHANGE(change.overall)
        self.STORED_MM(change.stored_mm)
        self.STORED_M3(change.stored_m3)
        self.REPORT.write(change)
