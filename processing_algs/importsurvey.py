"""Radar files to a survey layer."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput
from .inputs.placement import PlacementInputs, radar_folder


class ImportSurvey(Algorithm):
    """Makes a layer with one line for each radar file and channel in a folder. It reads Sensors &
    Software, GSSI, MALA, ImpulseRadar and IDS files, SEG-Y and Seismic Unix, also mixed.

    Lines are placed by their GNSS files; or along lines that you drew, named after the files; or,
    if you give a start, on a grid. The layer points to the files, so keep them.

    Later steps take everything from this layer. Move or delete a line, or correct offset_m (the
    antenna separation), freq_mhz or date in its table, and they follow.
    """

    TITLE, GROUP, ICON = "Import survey", "radar", "survey"

    INPUT = radar_folder()
    placement = PlacementInputs()
    OUTPUT = LayerOutput("Survey lines", "lines")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.importing import import_survey
        from .outputs.features import write_survey

        write_survey(self.OUTPUT, import_survey(self.INPUT, self.placement.read(), log))
