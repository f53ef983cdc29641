"""A folder of date folders to all their maps, and one report."""

from __future__ import annotations

from functools import partial

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Folder, FolderOutput, MadeLayer, ReportOutput, Tick
from .inputs.survey_job import SurveyJobInputs
from .inputs.vectors import BlockInputs, OptionalRaster


class Season(Algorithm):
    """Maps every survey of one field on one grid and in one colour scale. It adds the changes
    between dates and where they are significant, the lasting pattern, zones, the relation to NDVI,
    a table of your own blocks, and one report, which is saved in the season's folder.

    Put each survey in a folder named by its date, such as 2025-05-12, and choose the folder above
    those. Each date is mapped as by Moisture map, and all to one depth. A date that cannot be
    mapped is left out with a warning.

    Two surveys of one day are put in the order in which they were recorded. Samples are matched to
    the surveys by their date and time, or by fields named like water_may and water_jul. A date
    without samples takes the calibration of the nearest date that has some.

    After the next survey, add its folder and run this again with the same output folder: only what
    has changed is mapped. To play the season, open View > Panels > Temporal Controller.
    """

    TITLE, GROUP, ICON = "Season", "start", "gprsm"

    INPUT = Folder("Folder of date folders", help="It holds a folder of radar lines for each date.")
    NDVI = OptionalRaster(
        "Vigour (NDVI)", help="NDVI or any other raster, to compare each date with."
    )
    job = SurveyJobInputs()
    blocks = BlockInputs()
    LOAD = Tick("Add the layers to the project", True, optional=True, help="In one group.")
    OUTPUT = FolderOutput("Folder for the season")
    REPORT = ReportOutput()
    MAPS = MadeLayer("The maps of all dates", "layers")
    LATEST = MadeLayer("The latest map", "raster")
    ZONES = MadeLayer("Zones", "vector")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.season import REPORT, ZONES, fill_season
        from ..gprsm_plugin.core.survey.season_maps import Job
        from .outputs.files import write_report
        from .outputs.maps import show_season

        given = self.job
        ends = self.job.legend.read()
        how = given.METHOD, given.placement.read(), given.settings(), given.area.read()
        job = Job(self.INPUT, *how, given.samples.read(given.samples.SAMPLES))
        staging = self.OUTPUT.staging()
        report = None if self.REPORT.lacks_a_package else partial(write_report, log=log.part(1, 1))
        shapes = self.blocks.read()
        blocks = (shapes, self.blocks.BLOCK_FIELD) if shapes else None
        made = fill_season(job, self.NDVI, staging, log, report, blocks)
        self.REPORT.copy(staging, REPORT)
        self.OUTPUT.require_free(staging)
        show_season(self.OUTPUT, made, ends, self.LOAD)
        self.MAPS([str(path) for path in made.maps])
        self.LATEST(str(made.maps[-1]))
        self.ZONES(str(made.folder / ZONES) if made.analysis.zones else None)
