"""Radar files to a survey layer."""

from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink

from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class ImportSurvey(Algorithm):
    """Makes a layer with one line for each radar file and channel in a folder. It reads Sensors &
    Software, GSSI, MALA, ImpulseRadar and IDS files, SEG-Y and Seismic Unix, also mixed.

    Lines are placed by their GNSS files; or along lines that you drew, named after the files; or,
    if you give a start, on a grid. The layer points to the files, so keep them.

    Later steps take everything from this layer. Move or delete a line, or correct offset_m (the
    antenna separation), freq_mhz or date in its table, and they follow.
    """

    TITLE, GROUP, ICON = "Import survey", "radar", "survey"

    def definitions(self) -> list[parameters.Definition]:
        lines = QgsProcessing.SourceType.TypeVectorLine
        return [
            parameters.radar_folder(),
            *parameters.import_options(advanced_placing=False),
            QgsProcessingParameterFeatureSink("OUTPUT", "Survey lines", lines),
        ]

    def process(self, job: Job) -> None:
        from .support.importing import import_lines
        from .support.survey_layer import write_survey

        job.log.until(90)
        lines, frame = import_lines(job)
        job.log.until(100)
        write_survey(job, "OUTPUT", lines, frame)
