"""A survey layer to a water-content point at each buried object."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.settings import Method, Settings
from .base import Algorithm, LayerOutput, ReportOutput
from .inputs.soil import calibration
from .inputs.survey_job import Guides, guides_in, survey_layer


class Hyperbolas(Algorithm):
    """Finds the arches that roots, stones and pipes draw in a radargram, and measures the mean
    water content of the soil above each. Arches that it misses can be clicked in the radargram
    panel, and given as Guides. Give the points to Depth layers for maps of the root zone.

    It suits the ordinary antenna in one housing. It needs traces at even, known distances, a few
    centimetres apart, and lines that cross the objects about squarely: one that is crossed at a
    slant reads too dry. Where the arches are too many or too faint to tell apart, use Focusing
    moisture.

    score tells how surely a detection is real. theta_sd does not cover the error of Topp's
    equation in your soil. Look at the fits in the report before you rely on them.
    """

    TITLE, GROUP, ICON = "Hyperbola moisture", "radar", "wave"

    SURVEY = survey_layer()
    GUIDES = Guides()
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Moisture points", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.methods import measure
        from .inputs.layer import read_survey
        from .outputs.radar_points import write_radar_points

        settings = Settings(self.CALIBRATION, guides=guides_in(self.GUIDES))
        found = measure(read_survey(self.SURVEY), Method.HYPERBOLAS, settings, log)
        self.REPORT.write(found)
        write_radar_points(self.OUTPUT, found)
