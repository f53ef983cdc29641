"""A survey layer to water-content points above a layer of known depth."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.settings import Method, Settings
from .base import Algorithm, LayerOutput, ReportOutput
from .inputs.soil import calibration
from .inputs.survey_job import Guides, ReflectorInputs, guides_in, survey_layer


class Reflector(Algorithm):
    """Follows the echo of a layer whose depth you know, such as a clay pan, a buried plate or the
    floor of a lysimeter, and measures the mean water content of the soil above it.

    Give one depth, or a raster of depths. The result is only as good as that: 5 % in depth is 10 %
    in permittivity.

    It follows the strongest lasting echo that fits the depth, and flags the traces where another
    is about as strong. Check in the report that it is the layer you mean; if not, click
    that layer in the radargram panel, and give the Guides.
    """

    TITLE, GROUP, ICON = "Reflector moisture", "radar", "wave"

    SURVEY = survey_layer()
    reflector = ReflectorInputs()
    GUIDES = Guides()
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Moisture points", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.methods import measure
        from .inputs.layer import read_survey
        from .outputs.radar_points import write_radar_points

        settings = self.reflector.added_to(
            Settings(self.CALIBRATION, guides=guides_in(self.GUIDES))
        )
        found = measure(read_survey(self.SURVEY), Method.REFLECTOR, settings, log)
        self.REPORT.write(found)
        write_radar_points(self.OUTPUT, found)
