"""The base of the algorithms that turn a survey layer into points."""

from __future__ import annotations

from . import parameters
from .algorithm import Algorithm
from .job import Job
from .methods import Method


class Measuring(Algorithm):
    GROUP, ICON = "radar", "wave"
    METHOD: Method

    def definitions(self) -> list[parameters.Definition]:
        points = parameters.points("OUTPUT", self.METHOD.points)
        options = [*self.METHOD.options(False), parameters.calibration()]
        return [parameters.survey(), *options, points, parameters.report()]

    def process(self, job: Job) -> None:
        from .point_layer import write_readings
        from .survey_layer import read_survey_layer

        job.log.until(60)
        lines, frame = read_survey_layer(job, "SURVEY")
        measured = self.METHOD.measure(job, lines, frame)
        job.log.until(85)
        with job.report() as page:
            if page:
                self.METHOD.describe(page, measured)
        job.log.until(100)
        write_readings(job, "OUTPUT", measured, frame, self.METHOD.points)
