"""Two maps to a map of the change."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean

from ..gprsm_plugin.core.errors import InputError
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job


class Difference(Algorithm):
    """Maps what changed between two dates: after minus before, band by band. The maps may have any
    grid and CRS; the finer is averaged to the cells of the coarser.

    Give both uncertainty rasters to see where the change is more than their errors. That test is
    cautious, since errors that both dates share, such as a calibration's, cancel in the change.

    The change in stored water holds for the depth that the maps sense.
    """

    TITLE, GROUP, ICON = "Change between dates", "decisions", "decide"
    NUMBERS = (
        ("MEAN_CHANGE", "Mean change, in the maps' unit"),
        ("STORED_MM", "Change in stored water (mm)"),
        ("STORED_M3", "Change in stored water (m³)"),
    )

    def definitions(self) -> list[parameters.Definition]:
        explained, raster = parameters.explained, parameters.raster
        return [
            explained(raster("BEFORE", "Before"), "A map, or depth layers, of the first date."),
            explained(raster("AFTER", "After"), "The same quantity, unit and layers, later."),
            explained(raster("BEFORE_SD", "Before: uncertainty", True), "Its standard deviation."),
            explained(raster("AFTER_SD", "After: uncertainty", True), "Its standard deviation."),
            explained(
                QgsProcessingParameterBoolean("PERCENT", "As percent of the first date", False),
                "For early-time indices, which have no unit of their own.",
                advanced=True,
            ),
            explained(
                parameters.number("DEPTH", "Depth that the maps sense (m)", 0, 100),
                "For the change in stored water. Maps made here say it themselves.",
                advanced=True,
            ),
            explained(
                parameters.number("LEGEND_MAX", "Legend: largest change", 0, 1e12),
                "Set it to give several maps the same colours.",
                advanced=True,
            ),
            parameters.raster_output("OUTPUT", "Change"),
            parameters.raster_output("SIGNIFICANT", "Significant change (1) or not (0)", True),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.analysis.change import difference
        from .support.rasters import blockwise, read_stack

        has_sd, as_percent = job.given("BEFORE_SD"), job.get("Boolean", "PERCENT")
        if has_sd != job.given("AFTER_SD"):
            raise InputError(
                "Only one date has an uncertainty. Give both BEFORE_SD and AFTER_SD, or neither."
            )
        if not has_sd and job.outputs.wanted("SIGNIFICANT"):
            job.log.note("There is no map of significant change without BEFORE_SD and AFTER_SD.")
            job.outputs.skip("SIGNIFICANT")
        job.log.until(90)
        stack, _ = read_stack(job, ["BEFORE", "AFTER", "BEFORE_SD", "AFTER_SD"], leading=2)
        before = stack.sources[0]
        bands = [label or f"band {n}" for n, label in enumerate(before.labels, 1)]
        unit = "%" if as_percent else "m³/m³" * bands[0].endswith("(m³/m³)")
        names = [f"Change{' in percent' * as_percent} of {band}" for band in bands]
        settings = {"method": "after minus before" + ", in percent of before" * as_percent}
        with (
            blockwise(job, "OUTPUT", stack, names, settings) as write,
            blockwise(
                job, "SIGNIFICANT", stack, [f"Significant: {name}" for name in names], settings
            ) as mark,
        ):
            change = difference(stack, write, mark, as_percent, job.number("DEPTH"))
        style = styles.about_zero(change.maps[0].values, unit, job.number("LEGEND_MAX"))
        job.outputs.style_raster("OUTPUT", "Change", style)
        if job.outputs.wanted("SIGNIFICANT"):
            job.outputs.style_raster(
                "SIGNIFICANT", "Significant change", styles.significant, on_top=True
            )
        job.outputs.results |= {
            "MEAN_CHANGE": change.overall,
            "STORED_MM": change.stored_mm,
            "STORED_M3": change.stored_m3,
        }
        with job.report() as page:
            if page:
                from ..gprsm_plugin.core.report.analysis import add_change

                add_change(page, change, bands, f" ({unit})" * bool(unit))
