"""Readings and soil samples to a calibration file."""

from __future__ import annotations

from typing import cast

from ..gprsm_plugin.core.log import Log
from .base import (
    Algorithm,
    CalibrationOutput,
    Count,
    NumberOutput,
    OptionalNumber,
    ReportOutput,
)
from .inputs.soil import MixtureInputs, ReadingInputs, SampleInputs, soil_model


class Calibrate(Algorithm):
    """Fits the relation between radar readings and water content to your own soil, from oven, TDR
    or probe samples. It writes a small file that every method takes as its calibration, and whose
    error goes into theta_sd.

    Take ten samples or more on the survey's lines and day, from the driest to the wettest places,
    over the depth that the method senses. If each row already has both a reading and a water
    content, choose that table as the samples too.

    The error is that of predicting each sample from the others. A calibration of an early-time
    index is refused for another antenna, and is much less sure on another day.
    """

    TITLE, GROUP, ICON = "Calibrate", "soil", "soil"

    readings = ReadingInputs()
    samples = SampleInputs()
    MODEL = soil_model(
        3,
        help="Topp, CRIM and linear mixing keep their shape and are moved up or down, which suits "
        "few samples. For an index, a + b·√ε is a straight line in the index.",
    )
    RADIUS = OptionalNumber(
        "Radius (m)",
        0,
        100_000,
        advanced=True,
        help="Each sample is paired with the median of the readings this near to it. By default "
        "the error of the samples' positions is estimated and allowed for.",
    )
    DEGREE = Count("Degree of the polynomial", 1, 3, 2, advanced=True, help="1 is a straight line.")
    mixture = MixtureInputs(advanced=True)
    OUTPUT = CalibrationOutput("Calibration")
    REPORT = ReportOutput()
    RMSE = NumberOutput("Leave-one-out RMSE (m³/m³)")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.soil.samples import Samples
        from ..gprsm_plugin.core.survey.samples import calibrate

        readings = self.readings
        samples = cast(
            "Samples", self.samples.read(self.samples.SAMPLES or readings.INPUT, readings.FIELD)
        )
        table = readings.table()
        choice = readings.choice(self.MODEL, self.mixture)
        made = calibrate(table, samples, choice, radius=self.RADIUS, degree=self.DEGREE, log=log)
        made.write(self.OUTPUT.draft())
        self.RMSE(made.rmse)
        self.REPORT.write(made)
