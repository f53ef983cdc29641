"""Radar files to a map, in one dialog."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, CalibrationOutput, LayerOutput, RasterOutput, ReportOutput
from .inputs.given import GivenInputs
from .inputs.placement import radar_folder
from .inputs.survey_job import SurveyJobInputs
from .inputs.vectors import OptionalVector


class MoistureMap(Algorithm):
    """Makes a map of soil water content from a folder of radar lines, with its uncertainty, the
    points behind it and a report. The map is the mean from the surface to a depth that it states.

    Lines with GNSS files need only the folder. For others, give drawn lines or a grid under the
    advanced parameters. No data yet? Run Demo survey first.

    It makes one estimate from all that the lines hold. The ground wave and the echoes of roots and
    stones give the level, and the early-time signal gives the pattern between them, as far as it
    predicts them. The report shows what each gave. If nothing gives a level, the map is an index of
    wetness, which is not water content. An antenna in one housing gives a level if you add a Shot
    in the air.

    Several antennas of one day may share the folder, or have a subfolder each. If they sense
    different depths, Water content of each layer has a band for each.

    With a handful of probe or oven readings as Samples, any antenna gives water content. The map
    then draws on the samples, the radar's own estimate and the likeness of its waveforms.

    What cannot be measured is left empty. Uncertainty leaves out what changes within a few steps
    and, without a calibration, the error of Topp's equation in your soil. Error against a probe
    has both: use it to compare the map with samples.
    """

    TITLE, GROUP, ICON = "Moisture map", "start", "gprsm"

    INPUT = radar_folder()
    SURVEY_LINES = OptionalVector(
        "Positions: take the lines from a survey layer",
        "lines",
        advanced=True,
        help="One from an earlier run, which you may have edited. It replaces the folder, and all "
        "that is set under Positions, Antenna and Files.",
    )
    job = SurveyJobInputs()
    given = GivenInputs()
    OUTPUT = RasterOutput("Water content")
    UNCERTAINTY = RasterOutput("Uncertainty (standard deviation)", optional=True)
    POINTS = LayerOutput("Moisture points", "points", optional=True)
    SURVEY = LayerOutput("Survey lines", "lines", optional=True)
    REPORT = ReportOutput()
    PROBE_SD = RasterOutput(
        "Error against a probe (standard deviation)", optional=True, usual=False
    )
    NEW_CALIBRATION = CalibrationOutput("Calibration from the samples", optional=True)
    LAYERS = RasterOutput("Water content of each layer", optional=True, usual=False)
    LAYERS_SD = RasterOutput("Layers, standard deviation", optional=True, usual=False)

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.moisture_map import moisture_map
        from .inputs.layer import read_survey
        from .outputs.features import write_survey
        from .outputs.maps import write_map, write_uncertainty
        from .outputs.radar_points import write_radar_points

        job = self.job
        ends = job.legend.read()
        made = moisture_map(
            read_survey(self.SURVEY_LINES) if self.SURVEY_LINES else self.INPUT,
            method=job.METHOD,
            placement=job.placement.read(),
            settings=job.settings(),
            area=job.area.read(),
            samples=job.samples.read(job.samples.SAMPLES),
            log=log,
        )
        write_map(self.OUTPUT, made.map, ends)
        write_uncertainty(self.UNCERTAINTY, made.uncertainty)
        write_uncertainty(self.PROBE_SD, made.probe_sd)
        if (self.LAYERS or self.LAYERS_SD) and made.layers:
            write_map(self.LAYERS, made.layers, ends, is_shown=False)
            write_uncertainty(self.LAYERS_SD, made.layers_sd)
        elif self.LAYERS or self.LAYERS_SD:
            log.warn("No LAYERS are written, because an index has no depth.")
        if self.NEW_CALIBRATION and made.calibration:
            made.calibration.write(self.NEW_CALIBRATION.draft())
        elif self.NEW_CALIBRATION:
            log.warn("No NEW_CALIBRATION is written, because no SAMPLES were used.")
        write_survey(self.SURVEY, made.survey, self.given)
        write_radar_points(self.POINTS, made.measurement, ends, is_shown=False)
        self.REPORT.write(made)
