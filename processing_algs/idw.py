"""Points to a map by inverse distance weighting."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Count, Number, NumberOutput, RasterOutput, ReportOutput
from .inputs.area import LegendInputs, PointInputs, trend
from .inputs.vectors import keep_all


class Idw(Algorithm):
    """Makes a quick map from points: each cell is a mean of the nearest ones, weighted by distance.
    A trend across the field is taken off first and added back.

    Points along survey lines are averaged first, so that every cell draws on more than one line.

    Kriging is usually more accurate, and tells the uncertainty of each cell. Here the only measure
    is the error when whole lines or squares are left out and predicted from the rest.
    """

    TITLE, GROUP, ICON = "Inverse distance (IDW)", "maps", "map"

    points = PointInputs()
    POWER = Number(
        "Power",
        0,
        20,
        2,
        advanced=True,
        help="Weights fall with distance to this power. Higher follows the nearest point more.",
    )
    NEIGHBOURS = Count(
        "Neighbours",
        1,
        1000,
        16,
        advanced=True,
        help="How many points, after averaging, each cell draws on.",
    )
    TREND = trend(1)
    legend = LegendInputs(advanced=True)
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Map")
    REPORT = ReportOutput()
    CV_RMSE = NumberOutput("Cross-validation RMSE")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.geostat.maps import idw_map
        from .outputs.maps import write_map

        ends = self.legend.read()
        table, field, area = self.points.read()
        made = idw_map(
            table,
            field,
            area=area,
            power=self.POWER,
            neighbours=self.NEIGHBOURS,
            trend=self.TREND,
            keep_all=self.KEEP_ALL,
            log=log,
        )
        write_map(self.OUTPUT, made.map, ends)
        self.CV_RMSE(made.cv_rmse)
        self.REPORT.write(made)
