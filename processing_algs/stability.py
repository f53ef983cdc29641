"""Maps of several dates to their lasting pattern, and places for a probe."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Count, LayerOutput, RasterOutput, ReportOutput
from .inputs.vectors import Rasters, keep_all
from .outputs import styles
from .outputs.styles import Look


class Stability(Algorithm):
    """Shows which places stay wetter or drier than the field's mean over several dates, and finds
    the sites that follow that mean best: where a single probe speaks for the whole field.

    Band 1 is the mean relative difference, where 0.1 is a tenth wetter than the field. Band 2 is
    how much that varies, and band 3 joins both; it is lowest at the sites.

    Use four dates or more, wet and dry. Maps are smoother than the soil, so check a site against
    the field once before you rely on it.
    """

    TITLE, GROUP, ICON = "Stability over dates", "decisions", "decide"

    INPUTS = Rasters("Maps", help="Two or more dates, in one unit.")
    COUNT = Count("Number of sites", 1, 100, 5, advanced=True, help="They are kept apart.")
    BAND = Count("Band", 1, 1000, 1, advanced=True, help="For depth layers: which one.")
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Relative difference")
    SITES = LayerOutput("Sites for a probe", "points", optional=True)
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.stability import BANDS, stability
        from .outputs.features import write_points

        found = stability(
            self.INPUTS, self.OUTPUT.draft(), count=self.COUNT, band=self.BAND, log=log
        )
        self.OUTPUT.show(Look(BANDS[0], styles.about_zero(found.maps[0].values), found.provenance))
        look = Look("Sites for a probe", styles.sites("rank"), found.provenance)
        write_points(self.SITES, found.sites[:, :2], found.frame, found.columns, look)
        self.REPORT.write(found)
