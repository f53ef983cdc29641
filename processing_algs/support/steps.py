"""The steps from radar files to a map, which run alone or chained in Moisture map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry
from shapely import wkb
from shapely.ops import transform as move_shape

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.formats import find_radar_files, read_radargram
from ...gprsm_plugin.core.mapping import Points, Surface, krige, write_geotiff
from ...gprsm_plugin.core.methods.groundwave import Measured, measure_survey
from ...gprsm_plugin.core.positioning import Grid, Line, read_survey
from .frame import Frame, degrees, transform
from .job import Job
from .styles import DRY_TO_WET, SURE_TO_UNSURE, raster_style


def import_lines(job: Job) -> tuple[list[Line], Frame]:
    """The lines of the INPUT folder, with tracks in metres."""
    files = find_radar_files(job.get("File", "INPUT"), job.get("String", "PATTERN"))
    sounding = job.path("SOUNDING") if job.algorithm.parameterDefinition("SOUNDING") else None
    if sounding:
        files = [file for file in files if file.resolve() != sounding.resolve()] or files
    grid = None
    if job.given("ORIGIN"):
        grid = Grid(
            job.get("Double", "AZIMUTH"), job.number("SPACING"), job.get("Boolean", "ZIGZAG")
        )
    lines = read_survey(files, grid, job.number("SEPARATION"), job.number("FREQUENCY"), job.log)

    crs, context = job.get("Crs", "CRS"), job.context.transformContext()
    if grid is None:
        frame = Frame(crs, lines[0].track.parts[0][0, :2], context)
        tracks = [n.track.transformed(lambda xy: frame.to_metres(xy, degrees())) for n in lines]
    else:
        origin, crs = _origin(job, crs)
        frame = Frame(crs, transform(origin, crs, degrees(), context)[0], context)
        start = frame.to_metres(origin, crs)
        tracks = [line.track.transformed(lambda xy: xy + start) for line in lines]
    traces = sum(line.traces for line in lines)
    job.log.note(
        f"{len(lines):,} line{'s' * (len(lines) > 1)} with {traces:,} traces, "
        f"placed {'on the grid' if grid else 'by GNSS'}, in {frame.crs.userFriendlyIdentifier()}."
    )
    if grid is None and job.number("SPACING"):
        job.log.warn("SPACING is set but ORIGIN is not, so no grid is used.")
    return [replace(line, track=track) for line, track in zip(lines, tracks)], frame


def measure_lines(job: Job, lines: list[Line]) -> list[Measured]:
    path = job.path("SOUNDING")
    sounding = read_radargram(path) if path else None
    return measure_survey(lines, sounding, job.get("Double", "AVERAGE"), job.log)


def map_points(
    job: Job, points: Points, unreadable: np.ndarray, frame: Frame, quantity: str, unit: str = ""
) -> Surface:
    """Krige, and write OUTPUT and UNCERTAINTY."""
    bounds = None
    if job.algorithm.parameterDefinition("EXTENT") and job.given("EXTENT"):
        box = job.get("Extent", "EXTENT", frame.crs)
        edges = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        bounds = np.array(edges) * frame.metres_per_unit
    boundary = _boundary(job, frame) if job.given("BOUNDARY") else None
    surface = krige(points, job.number("CELL_SIZE"), bounds, boundary, unreadable, job.log)
    wkt = frame.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    for name, raster, title, colours in (
        ("OUTPUT", surface.estimate, quantity, DRY_TO_WET),
        ("UNCERTAINTY", surface.uncertainty, f"{quantity}, standard deviation", SURE_TO_UNSURE),
    ):
        if job.outputs.wanted(name):
            band = f"{title} ({unit})" if unit else title
            path = job.outputs.file(name)
            write_geotiff(path, raster, wkt, band, surface.settings, frame.metres_per_unit)
            low, high = float(np.nanmin(raster.values)), float(np.nanmax(raster.values))
            job.outputs.style_raster(name, title, raster_style(low, high, colours, unit))
    return surface


def _origin(
    job: Job, crs: QgsCoordinateReferenceSystem
) -> tuple[np.ndarray, QgsCoordinateReferenceSystem]:
    """The grid's start, in the chosen CRS or else in its own."""
    crs = crs if crs.isValid() else job.get("PointCrs", "ORIGIN")
    if not crs.isValid():
        raise InputError(
            "ORIGIN has no CRS. Set CRS, or write it like 551000,4254000 [EPSG:32610]."
        )
    point = job.get("Point", "ORIGIN", crs)
    return np.array([[point.x(), point.y()]]), crs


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
