"""Radar files to a survey layer."""

from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink

from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class ImportSurvey(Algorithm):
    """Makes a layer with one line for each radar file in a folder (Sensors & Software DT1).

    Lines are placed by their GPS files or, if you give a start, on a grid. The layer points to
    the files, so keep them.

    Later steps take everything from this layer. Move or delete a line, or correct offset_m (the
    antenna separation), freq_mhz or date in its table, and they follow.
    """

    TITLE, GROUP, ICON = "Import survey", "radar", "survey"

    def definitions(self) -> list[parameters.Definition]:
        lines = QgsProcessing.SourceType.TypeVectorLine
        return [
            parameters.radar_folder(),
            *parameters.import_options(advanced_grid=False),
            QgsProcessingParameterFeatureSink("OUTPUT", "Survey lines", lines),
        ]

    def process(self, job: Job) -> None:
        from .support.steps import import_lines
        from .support.survey_layer import write_survey

        job.log.until(90)
        lines, frame = import_lines(job)
        for line in lines:
            if not (line.separation and line.frequency):
                job.log.warn(
                    f"{line.path.name} has no antenna separation or no frequency. Fill in offset_m "
                    "and freq_mhz in the layer, or set SEPARATION and FREQUENCY."
                )
        job.log.until(100)
        write_survey(job, "OUTPUT", lines, frame)
