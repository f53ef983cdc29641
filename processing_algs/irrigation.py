"""A moisture map to the water that the field needs."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsWkbTypes

from ..gprsm_plugin.core.errors import InputError
from ..gprsm_plugin.layers.fields import make_fields, to_text
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job

if TYPE_CHECKING:
    from ..gprsm_plugin.core.analysis.irrigation import Need
    from ..gprsm_plugin.layers.frame import Frame


class Irrigation(Algorithm):
    """Tells how many millimetres would bring the root zone up to a target water content, such as
    field capacity; the volume; and a rate for each zone.

    Depth layers are the best input. A ground-wave map senses only the topsoil, which dries first,
    so it overstates the need of deep roots; the log warns of that.

    The volume is for the cells that have a value. It leaves out rain, evaporation and drainage
    since the survey.
    """

    TITLE, GROUP, ICON = "Irrigation need", "decisions", "decide"
    NUMBERS = (("VOLUME_M3", "Volume (m³)"),)

    def definitions(self) -> list[parameters.Definition]:
        explained, number, raster = parameters.explained, parameters.number, parameters.raster
        return [
            explained(raster("INPUT", "Water content"), "A map, or depth layers."),
            explained(
                number("TARGET", "Target water content", 0, 100),
                "In the map's unit: 0.30, or 30 for percent.",
            ),
            explained(
                raster("TARGET_RASTER", "Or a raster of targets", True), "In the map's unit."
            ),
            explained(
                number("ROOT_DEPTH", "Root depth (m)", 0, 10, required=True),
                "How deep the water should reach.",
            ),
            explained(parameters.polygon_source("ZONES", "Zones"), "Each gets one rate."),
            explained(
                number("EFFICIENCY", "Efficiency", 0.05, 1, 1),
                "The share of the water that reaches the roots: about 0.9 for drip.",
                True,
            ),
            explained(
                raster("INPUT_SD", "Uncertainty of the water content", True),
                "Its standard deviation, to carry into the rates.",
                True,
            ),
            parameters.raster_output("OUTPUT", "Irrigation need (mm)"),
            parameters.polygons("PRESCRIPTION", "Prescription", optional=True),
        ]

    def process(self, job: Job) -> None:
        from ..gprsm_plugin.core.analysis.irrigation import irrigation
        from ..gprsm_plugin.core.analysis.shapes import outlines
        from .support.rasters import blockwise, read_stack

        target = job.number("TARGET")
        if bool(target) == job.given("TARGET_RASTER"):
            raise InputError("Give the target as either TARGET or TARGET_RASTER.")
        if not job.number("ROOT_DEPTH"):
            raise InputError(
                "ROOT_DEPTH is 0. Give the depth in metres that the water should reach."
            )
        job.log.until(95)
        stack, frame = read_stack(job, ["INPUT", "TARGET_RASTER", "INPUT_SD"], leading=1)
        names, shapes = _zones(job, frame) if job.given("ZONES") else ([], [])
        depth, efficiency = job.get("Double", "ROOT_DEPTH"), job.get("Double", "EFFICIENCY")
        settings = {
            "target": f"{target or 'raster'}",
            "root_depth_m": f"{depth:g}",
            "efficiency": f"{efficiency:g}",
        }
        with blockwise(job, "OUTPUT", stack, ["Irrigation need (mm)"], settings) as write:
            need = irrigation(stack, write, target, depth, efficiency, shapes)
        style = styles.ramp(need.map.values, styles.LITTLE_TO_MUCH, "mm")
        job.outputs.style_raster("OUTPUT", "Irrigation need", style)
        job.outputs.results["VOLUME_M3"] = float(need.volume.sum())
        if job.outputs.wanted("PRESCRIPTION"):
            whole = [] if shapes else outlines(replace(need.map, values=need.map.values >= 0))
            _prescribe(job, frame, need, names or ["all"], shapes or whole)


def _zones(job: Job, frame: Frame) -> tuple[list[Any], list[Any]]:
    """Their names, from a field 'zone' or 'name' or else their order, and their shapes."""
    from .support.shapes import to_shape
    from .support.tables import read_table

    table = read_table(job, "ZONES", [], ["zone", "name"])
    crs, labels = job.source("ZONES").sourceCrs(), table["zone" if table.has("zone") else "name"]
    shapes = [to_shape(feature.geometry(), crs, frame) for feature in table.features(job.log)]
    if not shapes:
        raise InputError(f"{table.name} has no polygon. Check the selection, or clear ZONES.")
    return [label if to_text(label) else n for n, label in enumerate(labels, 1)], shapes


def _prescribe(job: Job, frame: Frame, need: Need, names: list[Any], shapes: list[Any]) -> None:
    import numpy as np

    from .support.shapes import polygon_feature

    area, volume, doubt = (v[-len(shapes) :] for v in (need.area, need.volume, need.volume_sd))
    rate, rate_sd = 1000 * np.array([volume, doubt]) / np.where(area, area, np.nan)
    kind = int if all(isinstance(name, int) for name in names) else str
    numbers = {"mm": rate, "mm_sd": rate_sd, "volume_m3": rate * area / 1000, "area_m2": area}
    rows = zip(shapes, map(kind, names), *numbers.values())
    features = [polygon_feature(shape, frame, row) for shape, *row in rows]
    if short := [str(n) for n, shape, a in zip(names, shapes, area) if a < 0.8 * shape.area]:
        job.log.warn(
            f"The map covers under 80 % of zone {', '.join(short[:9])}. The volume is for the part "
            "that it covers."
        )
    fields, shape = (
        make_fields({"zone": kind, **dict.fromkeys(numbers, float)}),
        QgsWkbTypes.Type.MultiPolygon,
    )
    job.outputs.layer(
        "PRESCRIPTION", fields, shape, frame.crs, features, "Prescription", styles.rates(rate)
    )
