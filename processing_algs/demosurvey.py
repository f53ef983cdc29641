"""A synthetic survey to try the tools on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingParameterFolderDestination

from ..gprsm_plugin.core.errors import InputError
from .support import parameters
from .support.algorithm import Algorithm
from .support.job import Job


class DemoSurvey(Algorithm):
    """Writes a small made-up vineyard to try the tools on: a folder of radar lines for each of
    three dates, soil samples, an NDVI raster and a boundary.

    Then run Moisture map on one of the date folders.

    Everything in it is simulated, so it is no evidence of how accurate the tools are.
    """

    TITLE, GROUP, ICON = "Demo survey", "start", "survey"

    def definitions(self) -> list[parameters.Definition]:
        return [QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the demo")]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.demo import DATES, MARKER, write_demo

        staging = job.outputs.folder("OUTPUT")
        folder = Path(job.outputs.results["OUTPUT"])
        write_demo(staging, job.log.until(100))
        taken = [file.name for file in sorted(staging.iterdir()) if (folder / file.name).exists()]
        if taken and MARKER not in taken:
            raise InputError(f"{folder} already holds {taken[0]}. Choose an empty folder.")
        job.log.note(f"The demo is synthetic. Now run Moisture map on {folder / str(DATES[0])}.")
