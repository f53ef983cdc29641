"""Radar files to a map, in one dialog."""

from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink

from ..gprsm_plugin.core.errors import InputError
from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class MoistureMap(Algorithm):
    """Makes a map of topsoil water content from a folder of radar lines, with its uncertainty, the
    points behind it and a report. It runs Import survey, Ground-wave moisture and Kriging.

    Lines with GNSS files need only the folder. For others, give drawn lines or a grid under the
    advanced parameters. No data yet? Run Demo survey first.

    The antennas must be far enough apart for the ground wave to part from the air wave: about
    0.7 m at 450 MHz, or 1.5 m at 200 MHz. What cannot be measured is left empty, and the log says
    why. The uncertainty does not cover the error of Topp's equation in your soil.
    """

    TITLE, GROUP, ICON = "Moisture map", "start", "gprsm"

    def definitions(self) -> list[parameters.Definition]:
        points = QgsProcessing.SourceType.TypeVectorPoint
        return [
            parameters.radar_folder(),
            *parameters.import_options(advanced_placing=True),
            *parameters.ground_wave_options(),
            *parameters.map_options(),
            *parameters.map_outputs("Water content"),
            QgsProcessingParameterFeatureSink("POINTS", "Moisture points", points, optional=True),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.mapping import krige
        from ..gprsm_plugin.core.mapping.surface import MIN_POINTS
        from ..gprsm_plugin.core.methods.groundwave.survey import main_obstacle
        from .support.importing import import_lines
        from .support.map_points import readings_to_map
        from .support.point_layer import write_readings
        from .support.steps import map_area, measure_lines, write_maps

        job.log.until(5)
        lines, frame = import_lines(job)
        job.log.until(50)
        measured = measure_lines(job, lines)
        points, unreadable = readings_to_map(measured, job.log)
        if len(points) < MIN_POINTS:
            raise InputError(
                f"No map can be made from {job.get('File', 'INPUT')}: {len(points)} readings "
                f"have a value. {main_obstacle(measured)} To see the radargrams, run Import "
                "survey, then Ground-wave moisture with its report."
            )
        job.log.until(80)
        surface = krige(points, *map_area(job, frame), unreadable, job.log)
        write_maps(job, surface, frame, "Water content", "m³/m³")
        job.log.until(100)
        if job.outputs.wanted("REPORT"):
            from ..gprsm_plugin.core import report

            page = report.Page(self.TITLE, job.log)
            report.add_map(page, surface, "Water content (m³/m³)")
            report.add_map_checks(page, surface)
            report.add_ground_wave(page, measured)
            page.write(job.outputs.file("REPORT"))
        if job.outputs.wanted("POINTS"):
            write_readings(job, "POINTS", measured, frame)
