"""A synthetic survey to try the tools on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterFolderDestination

from ..gprsm_plugin.core.errors import InputError
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job
from .support.loading import Look


class DemoSurvey(Algorithm):
    """Writes a small made-up vineyard to try the tools on: a folder of radar lines for each of
    three dates, soil samples, an NDVI raster and a boundary.

    Then run Moisture map on one of the date folders. For the root-zone tools, choose the second
    scene: a plot of shrubs.

    Everything in it is simulated, so it is no evidence of how accurate the tools are.
    """

    TITLE, GROUP, ICON = "Demo survey", "start", "survey"

    def definitions(self) -> list[parameters.Definition]:
        scenes = ["Vineyard (ground wave)", "Plot of shrubs (hyperbolas, reflector, soundings)"]
        return [
            parameters.explained(parameters.choice("SCENE", "Scene", scenes), "What is simulated."),
            parameters.explained(
                QgsProcessingParameterBoolean("LOAD", "Add its layers to the project", True),
                "The vineyard's NDVI, boundary and soil samples.",
            ),
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the demo"),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.demo import DATES, MARKER, write_demo, write_root_demo

        staging = job.outputs.folder("OUTPUT")
        folder = Path(job.outputs.results["OUTPUT"])
        write, first = ((write_demo, DATES[0]), (write_root_demo, "radar"))[
            job.get("Enum", "SCENE")
        ]
        write(staging, job.log.until(100))
        taken = [file.name for file in sorted(staging.iterdir()) if (folder / file.name).exists()]
        if taken and MARKER not in taken:
            raise InputError(f"{folder} already holds {taken[0]}. Choose an empty folder.")
        project = job.context.project()
        if project and job.get("Boolean", "LOAD"):
            for file, look in _looks().items():
                if (staging / file).exists():
                    look.load(str(folder / file), project, job.context)
        job.log.note(f"The demo is synthetic. Now run Moisture map on {folder / str(first)}.")


def _looks() -> dict[str, Look]:
    import numpy as np

    return {
        "ndvi.tif": Look("NDVI (demo)", styles.ramp(np.array([0.3, 0.9]), styles.BARE_TO_GREEN)),
        "boundary.geojson": Look("Boundary (demo)", styles.outline, on_top=True),
        "samples.geojson": Look("Soil samples (demo)", styles.samples, on_top=True),
    }
