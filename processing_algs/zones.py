"""Rasters to management zones."""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ..gprsm_plugin.layers.fields import make_fields
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job


class Zones(Algorithm):
    """Divides the field into zones that are alike in all the rasters, such as moisture on several
    dates and NDVI. Each raster counts the same, whatever its unit. Zone 1 is the driest.

    The count is suggested from the data. Set it if your valves or machines decide it.

    Any field can be cut into zones. Look in the table at whether their means differ by more than
    the maps' uncertainty, and by enough to treat them differently.
    """

    TITLE, GROUP, ICON = "Management zones", "decisions", "decide"

    def definitions(self) -> list[parameters.Definition]:
        explained = parameters.explained
        return [
            explained(
                parameters.rasters("INPUTS", "Rasters"), "Moisture maps first. Every band is used."
            ),
            explained(
                parameters.count("COUNT", "Number of zones", 0, 20),
                "By default the best of 2 to 6.",
            ),
            explained(
                parameters.number("MIN_AREA", "Smallest patch (m²)", 0, 1e10),
                "Smaller ones join a neighbour. By default 1 % of the field.",
                advanced=True,
            ),
            parameters.polygons("OUTPUT", "Zones"),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.analysis.zones import MOST_CELLS, zones
        from .support.rasters import read_stack
        from .support.shapes import polygon_feature

        job.log.until(70)
        stack, frame = read_stack(job, ["INPUTS"], most=MOST_CELLS)
        min_area = job.get("Double", "MIN_AREA") if job.given("MIN_AREA") else None
        found = zones(stack, int(job.number("COUNT") or 0), min_area)
        numbers = range(1, len(found.names) + 1)
        job.log.note(
            "; ".join(f"mean_{n} and sd_{n}: {name}" for n, name in zip(numbers, found.names)) + "."
        )
        statistics = {f"{kind}_{n}": float for n in numbers for kind in ("mean", "sd")}
        fields = make_fields({"zone": int, "area_m2": float, **statistics})
        features = [
            polygon_feature(
                shape,
                frame,
                [
                    k + 1,
                    found.area[k],
                    *(v for pair in zip(found.mean[k], found.sd[k]) for v in pair),
                ],
            )
            for k, shape in enumerate(found.shapes)
        ]
        kind, style = QgsWkbTypes.Type.MultiPolygon, styles.zones(len(features))
        job.outputs.layer("OUTPUT", fields, kind, frame.crs, features, "Zones", style)
        with job.report() as page:
            if page:
                from ..gprsm_plugin.core.report.analysis import add_zones

                add_zones(page, found)
