"""Points to a map and its uncertainty."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class Kriging(Algorithm):
    """Makes a map from points, and a map of its standard deviation, by ordinary kriging. The
    variogram and the cell size are chosen from the data.

    It is made for points that lie close together along lines far apart, and works on any point
    layer. Cells far from every point are left empty, as are those around runs of radar traces that
    could not be read.

    The log and the report give the error when whole lines or squares are left out and predicted
    from the rest.
    """

    TITLE, GROUP, ICON = "Kriging", "maps", "map"

    def definitions(self) -> list[parameters.Definition]:
        points = [QgsProcessing.SourceType.TypeVectorPoint]
        return [
            QgsProcessingParameterFeatureSource("INPUT", "Points", points),
            parameters.explained(
                QgsProcessingParameterField("FIELD", "Field to map", "theta", "INPUT"),
                "For radar points, theta: the water content in m³/m³.",
            ),
            *parameters.map_options(),
            parameters.explained(
                QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
                "By default just around the points. It is widened to whole cells.",
                advanced=True,
            ),
            *parameters.map_outputs("Map"),
            parameters.report(),
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("CV_RMSE", "Cross-validation RMSE"))

    def process(self, job: Job) -> None:
        from .support.point_layer import read_points
        from .support.steps import map_points

        field = job.get("String", "FIELD")
        quantity, unit = ("Water content", "m³/m³") if field == "theta" else (field, "")
        job.log.until(30)
        points, unreadable, frame = read_points(job, "INPUT", field)
        job.log.until(100)
        surface = map_points(job, points, unreadable, frame, quantity, unit)
        job.outputs.results["CV_RMSE"] = surface.validation.rmse
        if job.outputs.wanted("REPORT"):
            from ..gprsm_plugin.core import report

            page = report.Page(f"Kriging of {field}", job.log)
            report.add_map(page, surface, f"{quantity} ({unit})" if unit else quantity)
            report.add_map_checks(page, surface)
            page.write(job.outputs.file("REPORT"))
