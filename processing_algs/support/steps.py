"""The steps from radar files to a map, which run alone or chained in Moisture map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry
from shapely import wkb
from shapely.ops import transform as move_shape

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.formats import read_radargram
from ...gprsm_plugin.core.mapping import Surface, write_geotiff
from ...gprsm_plugin.core.methods.groundwave import Measured, measure_survey
from ...gprsm_plugin.core.positioning import Line
from .frame import Frame, wkt
from .job import Job
from .styles import DRY_TO_WET, SURE_TO_UNSURE, raster_style


def measure_lines(job: Job, lines: list[Line]) -> list[Measured]:
    path = job.path("SOUNDING")
    sounding = read_radargram(path) if path else None
    return measure_survey(lines, sounding, job.get("Double", "AVERAGE"), job.log)


def map_area(job: Job, frame: Frame) -> tuple[float | None, np.ndarray | None, Any]:
    """The cell size, bounds and boundary that were asked for, in metres."""
    bounds = None
    if job.algorithm.parameterDefinition("EXTENT") and job.given("EXTENT"):
        box = job.get("Extent", "EXTENT", frame.crs)
        edges = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        bounds = np.array(edges) * frame.metres_per_unit
    return job.number("CELL_SIZE"), bounds, _boundary(job, frame) if job.given("BOUNDARY") else None


def write_maps(job: Job, surface: Surface, frame: Frame, quantity: str, unit: str = "") -> None:
    """Write OUTPUT and, if the method has one, UNCERTAINTY."""
    for name, raster, title, colours in (
        ("OUTPUT", surface.estimate, quantity, DRY_TO_WET),
        ("UNCERTAINTY", surface.uncertainty, f"{quantity}, standard deviation", SURE_TO_UNSURE),
    ):
        if raster is not None and job.outputs.wanted(name):
            band = f"{title} ({unit})" if unit else title
            path, crs = job.outputs.file(name), wkt(frame.crs)
            write_geotiff(path, raster, crs, band, surface.settings, frame.metres_per_unit)
            low, high = float(np.nanmin(raster.values)), float(np.nanmax(raster.values))
            job.outputs.style_raster(name, title, raster_style(low, high, colours, unit))


def _boundary(job: Job, frame: Frame) -> Any:
    """All polygons of BOUNDARY as one shapely shape in metres."""
    source = job.source("BOUNDARY")
    features = source.getFeatures(QgsFeatureRequest(), source.Flag.FlagSkipGeometryValidityChecks)
    shapes = [f.geometry() for f in features if f.hasGeometry()]
    for shape in shapes:
        shape.convertToStraightSegment()
        shape.get().dropMValue()
        shape.get().dropZValue()
    union = QgsGeometry.unaryUnion([shape.makeValid().buffer(0, 1) for shape in shapes])
    if union.isEmpty():
        raise InputError(f"The boundary {source.sourceName()} has no polygon. Choose another one.")
    return move_shape(
        lambda x, y: tuple(frame.to_metres(np.c_[x, y], source.sourceCrs()).T),
        wkb.loads(bytes(union.asWkb())),
    )
