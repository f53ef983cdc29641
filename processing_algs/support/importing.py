"""From the parameters of an import to placed lines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.formats import find_radar_files
from ...gprsm_plugin.core.positioning import Drawn, Gnss, Grid, Line, Overrides, read_survey
from ...gprsm_plugin.layers.fields import to_text
from ...gprsm_plugin.layers.frame import Frame, degrees, transform
from .job import Job

_OVERRIDES = ("SEPARATION", "FREQUENCY", "SAMPLE_INTERVAL", "TRACE_STEP", "MARK_SPACING")


def import_lines(job: Job) -> tuple[list[Line], Frame]:
    """The lines of the INPUT folder, with tracks in metres."""
    files = find_radar_files(job.get("File", "INPUT"), job.get("String", "PATTERN"))
    sounding = job.path("SOUNDING") if job.algorithm.parameterDefinition("SOUNDING") else None
    if sounding:
        files = [file for file in files if file.resolve() != sounding.resolve()] or files
    placing, how = _placing(job)
    lines = read_survey(files, placing, Overrides(*map(job.number, _OVERRIDES)), job.log)

    crs, context = job.get("Crs", "CRS"), job.context.transformContext()
    if isinstance(placing, Grid):
        origin, crs = _origin(job, crs)
        frame = Frame(crs, transform(origin, crs, degrees(), context)[0], context)
        move = partial(np.add, frame.to_metres(origin, crs))
    else:
        if job.given("LINES") and not crs.isValid():
            crs = job.source("LINES").sourceCrs()
        frame = Frame(crs, lines[0].track.parts[0][0, :2], context)
        move = partial(frame.to_metres, crs=degrees())
    traces = sum(line.traces for line in lines)
    job.log.note(
        f"{len(lines):,} line{'s' * (len(lines) > 1)} with {traces:,} traces, placed {how}, in "
        f"{frame.crs.userFriendlyIdentifier()}."
    )
    return [replace(line, track=line.track.transformed(move)) for line in lines], frame


def _placing(job: Job) -> tuple[Gnss | Drawn | Grid, str]:
    if job.given("ORIGIN") and job.given("LINES"):
        raise InputError("ORIGIN and LINES are two ways to place the lines. Clear one of them.")
    spacing, zigzag = job.number("SPACING"), job.get("Boolean", "ZIGZAG")
    if job.given("ORIGIN"):
        return Grid(job.get("Double", "AZIMUTH"), spacing, zigzag), "on the grid"
    if spacing or zigzag:
        job.log.warn(
            "SPACING and ZIGZAG are for a grid, and ORIGIN is not set, so they are unused."
        )
    crs, context = job.get("Crs", "CRS"), job.context.transformContext()
    gnss = Gnss(
        ahead=job.number("GNSS_AHEAD") or 0.0,
        right=job.number("GNSS_RIGHT") or 0.0,
        max_gap=job.number("MAX_GAP"),
        to_degrees=(lambda xy: transform(xy, crs, degrees(), context)) if crs.isValid() else None,
    )
    if job.given("LINES"):
        return Drawn(_drawn_paths(job), gnss), "along the drawn lines"
    return gnss, "by GNSS"


def _drawn_paths(job: Job) -> Iterator[tuple[str, np.ndarray]]:
    source, field = job.source("LINES"), job.get("String", "LINE_FIELD") or "name"
    column = source.fields().lookupField(field)
    if column < 0:
        raise InputError(
            f"{source.sourceName()} has no field '{field}'. Set LINE_FIELD to the one that holds "
            f"the names of the radar files: {', '.join(source.fields().names()) or 'it has none'}."
        )
    features = source.getFeatures(QgsFeatureRequest(), source.Flag.FlagSkipGeometryValidityChecks)
    for feature in (feature for feature in features if not feature.geometry().isEmpty()):
        shape, name = feature.geometry(), feature[column]
        shape.convertToStraightSegment()
        paths: list[list[tuple[float, float]]] = []
        for part in shape.constParts():
            path = [(vertex.x(), vertex.y()) for vertex in part.vertices()]
            paths.append(paths.pop() + path[1:] if paths and path[:1] == paths[-1][-1:] else path)
        for path in filter(None, paths):
            place = transform(
                np.array(path), source.sourceCrs(), degrees(), job.context.transformContext()
            )
            yield (f"{name:.0f}" if isinstance(name, float) else to_text(name)), place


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
