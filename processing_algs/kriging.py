"""Points to a map and its uncertainty."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import (
    Algorithm,
    Choice,
    NumberOutput,
    OptionalCount,
    OptionalNumber,
    RasterOutput,
    ReportOutput,
)
from .inputs.area import LegendInputs, PointInputs, trend
from .inputs.vectors import Rasters, keep_all

_MODELS = ("exponential", "spherical", "Gaussian", "Matern 3/2", "Matern 5/2")


class Kriging(Algorithm):
    """Makes a map from points, and a map of its standard deviation. The variogram and the cell size
    are chosen from the data; set any part of them to fix it.

    It is made for points that lie close together along lines far apart, and works on any point
    layer. Rasters such as NDVI or elevation can guide the map between the points.

    Uncertainty is the error of the field's smooth pattern. It leaves out what changes within a few
    steps, a reading's own noise and, for radar points without a calibration, the error of the soil
    model. Error against a probe has all of these: use it to compare the map with samples.

    Several fields in one layer are each mapped on their own. Cells far from every point are left
    empty, as are those around runs of radar traces that could not be read. The log and the report
    give the error when whole lines or squares are left out and predicted from the rest.
    """

    TITLE, GROUP, ICON = "Kriging", "maps", "map"

    points = PointInputs()
    TREND = trend(0)
    COVARIATES = Rasters(
        "Rasters that the values follow",
        advanced=True,
        optional=True,
        help="Such as NDVI, elevation or conductivity. The first band of each is used.",
    )
    MODEL = Choice(
        "Variogram model",
        {"automatic": None, **{name: name for name in _MODELS}},
        advanced=True,
        help="Automatic adds up several structures, from short range to long. Of the single ones, "
        "exponential is the roughest and Gaussian the smoothest.",
    )
    RANGE = OptionalNumber(
        "Variogram range (m)",
        0,
        1e7,
        advanced=True,
        help="Where the correlation has fallen to 0.05, or for the spherical model to 0.",
    )
    SILL = OptionalNumber(
        "Variogram sill, without the nugget",
        0,
        1e30,
        advanced=True,
        help="The variance of the field, in the square of its unit. If you give it, the "
        "uncertainty is not corrected by cross-validation.",
    )
    NUGGET = OptionalNumber(
        "Variogram nugget",
        0,
        1e30,
        may_be_0=True,
        advanced=True,
        help="The variance of one reading's noise, beyond any standard deviation that it states.",
    )
    ANISOTROPY = OptionalNumber(
        "Variogram anisotropy",
        1,
        100,
        advanced=True,
        help="The longest range over the shortest. 1 is the same in every direction.",
    )
    AZIMUTH = OptionalNumber(
        "Direction of the longest range (degrees)",
        -360,
        360,
        may_be_0=True,
        advanced=True,
        help="Clockwise from the map's north.",
    )
    NEIGHBOURS = OptionalCount(
        "Neighbours",
        10,
        5000,
        advanced=True,
        help="By default 120, or all of up to 500 points. Give at least the number of points to "
        "use them all, without averaging.",
    )
    legend = LegendInputs(advanced=True)
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Map")
    UNCERTAINTY = RasterOutput("Uncertainty (standard deviation)", optional=True)
    REPORT = ReportOutput()
    PROBE_SD = RasterOutput(
        "Error against a probe (standard deviation)", optional=True, usual=False
    )
    CV_RMSE = NumberOutput("Cross-validation RMSE")
    CV_COVERAGE = NumberOutput("Share of left-out readings within 2 standard deviations")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.geostat.maps import kriged_map
        from ..gprsm_plugin.core.geostat.variogram import Given
        from .outputs.maps import write_map, write_uncertainty

        ends = self.legend.read()
        given = Given(self.MODEL, self.RANGE, self.SILL, self.NUGGET, self.ANISOTROPY, self.AZIMUTH)
        table, field, area = self.points.read()
        made = kriged_map(
            table,
            field,
            area=area,
            trend=self.TREND,
            covariates=self.COVARIATES,
            variogram=given,
            neighbours=self.NEIGHBOURS,
            keep_all=self.KEEP_ALL,
            log=log,
        )
        write_map(self.OUTPUT, made.map, ends)
        write_uncertainty(self.UNCERTAINTY, made.uncertainty)
        write_uncertainty(self.PROBE_SD, made.probe_sd)
        self.CV_RMSE(made.cv_rmse)
        self.CV_COVERAGE(made.cv_coverage)
        self.REPORT.write(made)
