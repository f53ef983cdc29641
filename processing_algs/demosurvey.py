"""A synthetic survey to try the tools on."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Choice, FolderOutput, Tick
from .outputs import styles
from .outputs.styles import Look


class DemoSurvey(Algorithm):
    """Writes a small made-up vineyard to try the tools on: a folder of radar lines for each of
    three dates, soil samples, an NDVI raster, a boundary, blocks, weather and waterings.

    Then run Season on its folder, or Moisture map on one of the date folders. For the root-zone
    tools, choose the second scene: a plot of shrubs. The third has two antennas, which sense
    different depths. The fourth has small trials, in which the same ground is measured again and
    again.

    Everything in it is simulated, so it is no evidence of how accurate the tools are.
    """

    TITLE, GROUP, ICON = "Demo survey", "start", "survey"

    SCENE = Choice(
        "Scene",
        {
            "Vineyard (ground wave)": "vineyard",
            "Plot of shrubs (hyperbolas, reflector, soundings)": "shrubs",
            "Vineyard at 450 and 900 MHz (two depths)": "two antennas",
            "Trials (a season of soundings, a repeated line, a buried plate)": "trials",
        },
        help="What is simulated.",
    )
    LOAD = Tick(
        "Add its layers to the project",
        True,
        help="Such as the vineyard's NDVI, boundary, blocks and soil samples.",
    )
    OUTPUT = FolderOutput("Folder for the demo")

    def process(self, log: Log) -> None:
        import numpy as np

        from ..gprsm_plugin.core.demo.scenes import write_scene
        from ..gprsm_plugin.core.demo.vineyard import DATES, MARKER

        first = {"vineyard": str(DATES[0]), "shrubs": "radar", "two antennas": str(DATES[2])}
        folder = self.OUTPUT.path
        staging = self.OUTPUT.staging()
        write_scene(self.SCENE, staging, log)
        looks = {
            "ndvi.tif": Look(
                "NDVI (demo)", styles.ramp(np.array([0.3, 0.9]), styles.BARE_TO_GREEN)
            ),
            "boundary.geojson": Look("Boundary (demo)", styles.outline),
            "blocks.geojson": Look("Blocks (demo)", styles.outline),
            "samples.geojson": Look("Soil samples (demo)", styles.samples),
            "cores.geojson": Look("Cores (demo)", styles.samples),
            "control.geojson": Look("Control (demo)", styles.outline),
            "probes.geojson": Look("Probes (demo)", styles.samples),
        }
        for file, look in looks.items():
            if self.LOAD and (staging.folder / file).exists():
                self.OUTPUT.load(file, look)
        if self.SCENE == "trials":
            log.note(f"The demo is synthetic. {MARKER} in {folder} says what each part is for.")
            return
        season = "" if self.SCENE == "shrubs" else f", or Season on {folder}"
        start = folder / first[self.SCENE]
        log.note(f"The demo is synthetic. Now run Moisture map on {start}{season}.")
