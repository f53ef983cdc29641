"""A survey layer to water-content points."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
)

from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class GroundWave(Algorithm):
    """Measures the water content of the topsoil at every trace, from the delay of the ground wave
    behind the air wave. There is nothing to pick by hand.

    It needs antennas far enough apart for the two waves to part: about a wavelength in air, which
    is 0.7 m at 450 MHz or 1.5 m at 200 MHz. Most antennas in a single housing are too close.

    A trace that cannot be trusted gets a flag and no value, and the log says what to do. theta_sd
    covers the error of timing, not that of Topp's equation in your soil. Look at the picks in the
    report before you rely on them.
    """

    TITLE, GROUP, ICON = "Ground-wave moisture", "radar", "wave"

    def definitions(self) -> list[parameters.Definition]:
        kinds = QgsProcessing.SourceType
        return [
            parameters.survey(),
            *parameters.ground_wave_options(),
            QgsProcessingParameterFeatureSink("OUTPUT", "Moisture points", kinds.TypeVectorPoint),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from .support.point_layer import write_readings
        from .support.steps import measure_lines
        from .support.survey_layer import read_survey_layer

        job.log.until(70)
        lines, frame = read_survey_layer(job, "SURVEY")
        measured = measure_lines(job, lines)
        if job.outputs.wanted("REPORT"):
            from ..gprsm_plugin.core import report

            page = report.Page(self.TITLE, job.log)
            report.add_ground_wave(page, measured)
            page.write(job.outputs.file("REPORT"))
        job.log.until(100)
        write_readings(job, "OUTPUT", measured, frame)
