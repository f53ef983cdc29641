"""Moisture maps and soil samples to a map of sand."""

from __future__ import annotations

from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job


class Texture(Algorithm):
    """Shows how water content goes with sand and clay on each date, and predicts a map of sand from
    the moisture maps. Sandy soil drains sooner, so a lasting dry patch is often a sandy one.

    It needs eight samples or more, better twenty, spread over the field. Dates a few days after
    rain work best; uneven irrigation hides the soil.

    The error is that of predicting each sample from the others. If the relation is too weak, the
    map is left empty and the log says so.
    """

    TITLE, GROUP, ICON = "Soil texture", "decisions", "decide"
    NUMBERS = (("CV_RMSE", "Cross-validation RMSE (% sand)"),)

    def definitions(self) -> list[parameters.Definition]:
        explained, field = parameters.explained, parameters.field
        return [
            explained(parameters.rasters("INPUTS", "Moisture maps"), "One or more dates."),
            explained(parameters.point_source("SAMPLES", "Samples"), "Points with a sand content."),
            explained(
                field("SAND_FIELD", "Field with sand (%)", "SAMPLES", "sand"),
                "Of the fine earth, by mass.",
            ),
            explained(
                field("CLAY_FIELD", "Field with clay (%)", "SAMPLES", optional=True),
                "With it, the samples get their USDA class.",
            ),
            parameters.raster_output("OUTPUT", "Sand (%)"),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.analysis.texture import texture
        from .support.rasters import blockwise, read_stack
        from .support.tables import read_table

        job.log.until(90)
        stack, frame = read_stack(job, ["INPUTS"])
        sand, clay = job.get("String", "SAND_FIELD"), job.get("String", "CLAY_FIELD")
        table = read_table(job, "SAMPLES", [name for name in (sand, clay) if name])
        samples = table.metres(frame), table.numbers(sand), table.numbers(clay)
        with blockwise(job, "OUTPUT", stack, ["Sand (%)"], {"method": "ridge regression"}) as write:
            found = texture(stack, *samples, write)
        title = "Sand" if found.is_mapped else "Sand: too weak a relation to map"
        job.outputs.style_raster("OUTPUT", title, styles.ramp(found.map.values, styles.SANDY, "%"))
        job.outputs.results["CV_RMSE"] = found.rmse
        with job.report() as page:
            if page:
                from ..gprsm_plugin.core.report.analysis import add_texture

                add_texture(page, found)
