"""Maps of several dates to their lasting pattern, and places for a probe."""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ..gprsm_plugin.layers.fields import make_fields
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job


class Stability(Algorithm):
    """Shows which places stay wetter or drier than the field's mean over several dates, and finds
    the sites that follow that mean best: where a single probe speaks for the whole field.

    Band 1 is the mean relative difference, where 0.1 is a tenth wetter than the field. Band 2 is
    how much that varies, and band 3 joins both; it is lowest at the sites.

    Use four dates or more, wet and dry. Maps are smoother than the soil, so check a site against
    the field once before you rely on it.
    """

    TITLE, GROUP, ICON = "Stability over dates", "decisions", "decide"

    def definitions(self) -> list[parameters.Definition]:
        explained = parameters.explained
        return [
            explained(parameters.rasters("INPUTS", "Maps"), "Two or more dates, in one unit."),
            explained(
                parameters.count("COUNT", "Number of sites", 1, 100, 5),
                "They are kept apart.",
                True,
            ),
            explained(
                parameters.count("BAND", "Band", 1, 1000, 1), "For depth layers: which one.", True
            ),
            parameters.raster_output("OUTPUT", "Relative difference"),
            parameters.points("SITES", "Sites for a probe", optional=True),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.analysis.stability import BANDS, stability
        from .support.rasters import blockwise, read_stack
        from .support.shapes import point_feature

        job.log.until(90)
        stack, frame = read_stack(job, ["INPUTS"])
        with blockwise(job, "OUTPUT", stack, BANDS, {"method": "temporal stability"}) as write:
            found = stability(stack, write, job.get("Int", "BAND") - 1, job.get("Int", "COUNT"))
        job.outputs.style_raster("OUTPUT", BANDS[0], styles.about_zero(found.maps[0].values))
        if job.outputs.wanted("SITES"):
            fields = make_fields({"rank": int, "mrd": float, "mrd_sd": float, "rmse": float})
            rows = enumerate(found.sites.tolist(), 1)
            sites = (point_feature(row[:2], frame, [rank, *row[2:]]) for rank, row in rows)
            kind = QgsWkbTypes.Type.Point
            job.outputs.layer(
                "SITES", fields, kind, frame.crs, sites, "Sites for a probe", styles.sites
            )
        with job.report() as page:
            if page:
                from ..gprsm_plugin.core.report.analysis import add_stability

                add_stability(page, found, [source.name for source in stack.sources])
