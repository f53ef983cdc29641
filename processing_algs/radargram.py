"""A survey layer to a picture of each line."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Choice, OptionalNumber, ReportOutput, Tick
from .inputs.survey_job import survey_layer
from .inputs.vectors import OptionalVector


class Radargram(Algorithm):
    """Draws each line of a survey: distance along the line across, travel time down. Use it to
    check the data, and with points to check the picks.

    Bands that run the length of a line are the direct waves and soil layers. Arches are stones,
    roots or pipes. Gain makes late echoes visible; it changes only the picture.
    """

    TITLE, GROUP, ICON = "Radargrams", "radar", "wave"

    SURVEY = survey_layer()
    POINTS = OptionalVector(
        "Points",
        "points",
        help="Points made from these lines. Their picks and flags are drawn over the pictures.",
    )
    GAIN = Choice(
        "Gain",
        {"By travel time (SEC)": "SEC", "Even out everything (AGC)": "AGC", "None": "none"},
        advanced=True,
        help="SEC keeps strong and weak places apart. AGC shows the faintest events, and noise.",
    )
    BACKGROUND = Tick(
        "Remove flat bands",
        advanced=True,
        help="Takes off the line's median trace, which shows buried objects more clearly.",
    )
    TIME_WINDOW = OptionalNumber(
        "Latest time shown (ns)",
        0,
        1e6,
        advanced=True,
        help="By default, a little past where the signal fades into the noise.",
    )
    REPORT = ReportOutput(optional=False)

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.report.radargram import MARK_FIELDS, radargrams
        from .inputs.layer import read_survey

        shown = radargrams(
            read_survey(self.SURVEY),
            self.POINTS.table(MARK_FIELDS) if self.POINTS else None,
            gain=self.GAIN,
            remove_background=self.BACKGROUND,
            time_window=self.TIME_WINDOW,
            log=log,
        )
        self.REPORT.write(shown, log=log)
