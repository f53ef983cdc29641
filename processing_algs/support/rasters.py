"""Raster layers in and out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsMapLayer, QgsRasterLayer

from ...gprsm_plugin.core.analysis.change import Write
from ...gprsm_plugin.core.analysis.source import Source
from ...gprsm_plugin.core.analysis.stack import Stack
from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.mapping import Covariate, GeoTiff, Raster, read_aligned
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.layers.frame import Frame, wkt
from .job import Job


def read_stack(
    job: Job, names: Sequence[str], leading: int | None = None, most: int | None = None
) -> tuple[Stack, Frame]:
    """The rasters of those of the parameters that are given, in the frame of the first."""
    layers = [_checked(layer) for name in names for layer in job.layers(name)]
    if not layers:
        raise InputError(f"{names[0]} is empty. Choose a raster.")
    centre = layers[0].extent().center()
    place = np.array([[centre.x(), centre.y()]])
    frame = Frame.around(place, layers[0].crs(), job.context.transformContext())
    sources, titles = [], [layer.name() for layer in layers]
    for number, layer in enumerate(layers, 1):
        title = layer.name() + f" ({number})" * (titles.count(layer.name()) > 1)
        nodata = next((span.min() for span in layer.dataProvider().userNoDataValues(1)), None)
        sources.append(Source(title, layer.source(), wkt(layer.crs()), nodata))
    return Stack(sources, wkt(frame.crs), frame.metres_per_unit, job.log, leading, most), frame


@contextmanager
def blockwise(
    job: Job, name: str, stack: Stack, bands: Sequence[str], settings: dict[str, str]
) -> Iterator[Write]:
    """Writes the blocks of a raster output, if that is wanted."""
    if not job.outputs.wanted(name):
        yield lambda top, values: None
        return
    settings = settings | {"inputs": ", ".join(source.name for source in stack.sources)}
    path = job.outputs.file(name)
    with GeoTiff(path, stack.grid, stack.crs, bands, settings, stack.metres_per_unit) as file:

        def write(top: int, values: np.ndarray) -> None:
            for number, band in enumerate(values):
                file.write(number, band, top)

        yield write


def covariates(job: Job, name: str, frame: Frame) -> list[Covariate]:
    return [_covariate(layer, frame) for layer in job.layers(name)]


def along_lines(job: Job, name: str, lines: list[Line], frame: Frame) -> Raster:
    """A raster's first band around the lines, in cells fine enough to follow it smoothly."""
    corners = np.vstack([part[:, :2] for line in lines for part in line.track.parts])
    cell = max(0.02, float(np.sqrt((np.ptp(corners, axis=0) + 1).prod() / 1e7)))
    grid = Raster.covering(np.r_[corners.min(axis=0) - cell, corners.max(axis=0) + cell], cell)
    return replace(grid, values=_covariate(job.layers(name)[0], frame).read(grid))


def _covariate(layer: QgsMapLayer, frame: Frame) -> Covariate:
    where = {"crs": wkt(frame.crs), "metres_per_unit": frame.metres_per_unit}
    read = partial(read_aligned, _checked(layer).source(), wkt(layer.crs()), **where)
    return Covariate(layer.name(), read)


def _checked(layer: QgsMapLayer) -> QgsRasterLayer:
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise InputError(
            f"{layer.name()} is not a raster file. Save it as a GeoTIFF, and use that."
        )
    if not layer.crs().isValid():
        raise InputError(
            f"The raster {layer.name()} has no CRS. Give it one with Assign projection."
        )
    return layer
