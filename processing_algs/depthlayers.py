"""Points at many depths to a map of each layer."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Choice, Count, LayerOutput, RasterOutput, ReportOutput, Text
from .inputs.area import AreaInputs, LegendInputs
from .inputs.vectors import Readings, keep_all
from .outputs import styles
from .outputs.styles import Look


class DepthLayers(Algorithm):
    """Maps the water content of each depth layer, and the water stored down to its bottom, from
    the points of Hyperbola moisture or Focusing moisture, or the echoes among those of Moisture
    map. Each raster has a band for each layer.

    Any points will do that have depth_m, and in theta the mean water content from the surface to
    that depth. They must lie at many depths.

    A layer is a difference between two depths, so it is less sure than the points, and a thin one
    less sure than a thick one. A layer with no points near it is marked in its band's name, and
    one below all points is left empty. To check the layers against cores, give both to Compare.
    """

    TITLE, GROUP, ICON = "Depth layers", "maps", "map"

    INPUT = Readings("Points", help="With theta and depth_m.")
    DEPTHS = Text(
        "Layer bottoms (m)", "0.2,0.4,0.6", help="From the top down, with commas between them."
    )
    area = AreaInputs()
    METHOD = Choice(
        "Method",
        {"3D kriging": False, "Liu et al. (2020): trend and inverse distance": True},
        advanced=True,
        help="Kriging is more accurate, and tells the uncertainty of each cell.",
    )
    NEIGHBOURS = Count(
        "Neighbours, for Liu's method",
        1,
        1000,
        12,
        advanced=True,
        help="How many of the nearest points, in three dimensions, each cell draws on.",
    )
    legend = LegendInputs(advanced=True)
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Water content of each layer")
    UNCERTAINTY = RasterOutput("Uncertainty (standard deviation)", optional=True)
    STORAGE = RasterOutput("Stored water (mm)", optional=True)
    STORAGE_SD = RasterOutput("Stored water, standard deviation", optional=True, usual=False)
    POINTS = LayerOutput("Points at their depth, for the 3D view", "points", optional=True)
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.geostat.maps import DEPTH_FIELDS, depth_maps
        from .outputs.features import write_rows
        from .outputs.maps import write_map, write_uncertainty

        ends = self.legend.read()
        liu_neighbours = self.NEIGHBOURS if self.METHOD else None
        table = self.INPUT.table(DEPTH_FIELDS, every_vertex=True)
        made = depth_maps(
            table,
            self.DEPTHS,
            area=self.area.read(),
            liu_neighbours=liu_neighbours,
            keep_all=self.KEEP_ALL,
            log=log,
        )
        write_map(self.OUTPUT, made.water, ends)
        write_uncertainty(self.UNCERTAINTY, made.water_sd)
        write_map(self.STORAGE, made.storage, is_shown=False)
        write_uncertainty(self.STORAGE_SD, made.storage_sd)
        points = made.points
        look = Look("Points at depth", styles.in_depth(points["theta"]), made.provenance, False)
        write_rows(self.POINTS, points, look, -points["depth_m"] / made.water.frame.metres_per_unit)
        self.REPORT.write(made)
