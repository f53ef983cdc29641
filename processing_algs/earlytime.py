"""A survey layer to points with indices of wetness."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from ..gprsm_plugin.core.settings import Method, Settings
from .base import Algorithm, Count, LayerOutput, ReportOutput
from .inputs.soil import calibration
from .inputs.survey_job import early_time_fraction, survey_layer


class EarlyTime(Algorithm):
    """Measures how strong the first half cycle of each trace is. Wet soil weakens it. It works
    with any antenna, also on clay where nothing echoes and the direct waves merge.

    The results are indices, not water content: aea_inv and cfa_inv rise with wetness, and amplitude
    falls. They also change with salt, ground cover, battery and gain, so compare them within one
    survey only, and record without automatic gain.

    For antennas that are close together, lag_ns tells how late the later swings come. It rises with
    wetness, and still works when the signal has overloaded the receiver.

    To get water content, fit an index to samples of the same day with Calibrate.
    """

    TITLE, GROUP, ICON = "Early-time indices", "radar", "wave"

    SURVEY = survey_layer()
    AVERAGE = Count(
        "Average over (traces)", 0, 10_000, 7, advanced=True, help="A running mean; 1 for none."
    )
    FRACTION = early_time_fraction()
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Early-time points", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.methods import measure
        from .inputs.layer import read_survey
        from .outputs.radar_points import write_radar_points

        settings = Settings(self.CALIBRATION, fraction=self.FRACTION, average_traces=self.AVERAGE)
        found = measure(read_survey(self.SURVEY), Method.EARLY_TIME, settings, log)
        self.REPORT.write(found)
        write_radar_points(self.OUTPUT, found)
