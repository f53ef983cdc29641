"""Moisture maps and soil samples to maps of sand and clay."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, NumberOutput, RasterOutput, ReportOutput
from .inputs.vectors import Field, Rasters, Readings, keep_all
from .outputs import styles
from .outputs.styles import Look


class Texture(Algorithm):
    """Shows how water content goes with sand and clay on each date, and predicts maps of both from
    the moisture maps. Sandy soil drains sooner, so a lasting dry patch is often a sandy one. Give
    the two maps to Water holding.

    It needs eight samples or more, better twenty, spread over the field. Dates a few days after
    rain work best; uneven irrigation hides the soil.

    The error is that of predicting each sample from the others. If the relation is too weak, the
    map is left empty and the log says so.
    """

    TITLE, GROUP, ICON = "Soil texture", "decisions", "decide"

    INPUTS = Rasters("Moisture maps", help="One or more dates.")
    SAMPLES = Readings(
        "Samples", help="Points with a sand content, or a table with longitude and latitude."
    )
    SAND_FIELD = Field("Field with sand (%)", "SAMPLES", "sand", help="Of the fine earth, by mass.")
    CLAY_FIELD = Field(
        "Field with clay (%)",
        "SAMPLES",
        optional=True,
        help="For the map of clay, and the samples' USDA class. By default the field called clay.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = RasterOutput("Sand (%)")
    REPORT = ReportOutput()
    CLAY = RasterOutput("Clay (%)", optional=True)
    CV_RMSE = NumberOutput("Cross-validation RMSE (% sand)")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.decisions.texture import texture

        samples = self.SAMPLES.whole([self.SAND_FIELD, self.CLAY_FIELD or "clay"])
        has_clay = self.CLAY_FIELD or samples.has("clay")
        if self.CLAY and not has_clay:
            log.warn("No map of clay is made, because no CLAY_FIELD is chosen.")
        found = texture(
            self.INPUTS,
            samples,
            self.OUTPUT.draft(),
            sand_field=self.SAND_FIELD,
            clay_field=self.CLAY_FIELD,
            clay_output=self.CLAY.draft() if self.CLAY and has_clay else None,
            log=log,
        )
        title = "Sand" if found.is_mapped else "Sand: too weak a relation to map"
        self.OUTPUT.show(Look(title, styles.ramp(found.map.values, styles.SANDY, "%")))
        if found.clay_map:
            style = styles.ramp(found.clay_map.values, styles.LOW_TO_HIGH, "%")
            self.CLAY.show(Look("Clay", style, is_shown=False))
        self.CV_RMSE(found.rmse)
        self.REPORT.write(found)
