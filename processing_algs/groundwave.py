"""A survey layer to water-content points of the topsoil."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.settings import Method, Settings
from .base import Algorithm, LayerOutput, ReportOutput
from .inputs.soil import calibration
from .inputs.survey_job import GroundWaveInputs, Guides, guides_in, survey_layer


class GroundWave(Algorithm):
    """Measures the water content of the topsoil at every trace, from the delay of the ground wave
    behind the air wave. There is nothing to pick by hand; where it fails, one click in the
    radargram panel, given as Guides, sets it on the right wave.

    It is surest with antennas about a wavelength in air apart, which is 0.7 m at 450 MHz or 1.5 m
    at 200 MHz. Those in a single housing need a Shot in the air.

    Clipped traces, ringing antennas and clay are read too. A dry crust, a wetting front or a wetter
    layer is named in the field layering; theta is then the mean across the layers, down to depth_m.

    A trace that cannot be trusted gets a flag and no value, and the log says what to do. theta_sd
    covers the error of timing, not that of Topp's equation in your soil. Look at the picks in the
    report before you rely on them.
    """

    TITLE, GROUP, ICON = "Ground-wave moisture", "radar", "wave"

    SURVEY = survey_layer()
    ground_wave = GroundWaveInputs()
    GUIDES = Guides()
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Moisture points", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.methods import measure
        from .inputs.layer import read_survey
        from .outputs.radar_points import write_radar_points

        settings = self.ground_wave.added_to(
            Settings(self.CALIBRATION, guides=guides_in(self.GUIDES))
        )
        found = measure(read_survey(self.SURVEY), Method.GROUND_WAVE, settings, log)
        self.REPORT.write(found)
        write_radar_points(self.OUTPUT, found)
