"""A survey layer to a water-content point wherever the soil scatters."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.settings import Method, Settings
from .base import Algorithm, LayerOutput, ReportOutput
from .inputs.soil import calibration
from .inputs.survey_job import focusing_window, survey_layer


class Focusing(Algorithm):
    """Measures water content from everything in the soil that echoes, even where no single arch is
    clear. It tries every wave speed on short windows of each line, and keeps the one that makes the
    echoes sharpest. Give the points to Depth layers for maps of the root zone.

    It suits the ordinary antenna in one housing, on stony or rooted soil. It needs traces at even,
    known distances, a few centimetres apart. A window in which nothing stands above the noise gets
    no point.

    Each point is the mean from the surface to depth_m, where the echoes are. score tells how surely
    the focus is real. theta_sd does not cover the error of Topp's equation in your soil.
    """

    TITLE, GROUP, ICON = "Focusing moisture", "radar", "wave"

    SURVEY = survey_layer()
    WINDOW = focusing_window()
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Moisture points", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.methods import measure
        from .inputs.layer import read_survey
        from .outputs.radar_points import write_radar_points

        settings = Settings(self.CALIBRATION, window=self.WINDOW)
        found = measure(read_survey(self.SURVEY), Method.FOCUSING, settings, log)
        self.REPORT.write(found)
        write_radar_points(self.OUTPUT, found)
