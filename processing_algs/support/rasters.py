"""Raster layers as inputs."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsRasterLayer

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.mapping import Covariate, Raster, read_aligned
from ...gprsm_plugin.core.positioning import Line
from .frame import Frame, wkt
from .job import Job


def covariates(job: Job, name: str, frame: Frame) -> list[Covariate]:
    return [_covariate(layer, frame) for layer in job.layers(name)]


def along_lines(job: Job, name: str, lines: list[Line], frame: Frame) -> Raster:
    """A raster's first band around the lines, in cells fine enough to follow it smoothly."""
    corners = np.vstack([part[:, :2] for line in lines for part in line.track.parts])
    cell = max(0.02, float(np.sqrt((np.ptp(corners, axis=0) + 1).prod() / 1e7)))
    grid = Raster.covering(np.r_[corners.min(axis=0) - cell, corners.max(axis=0) + cell], cell)
    return replace(grid, values=_covariate(job.layers(name)[0], frame).read(grid))


def _covariate(layer: QgsRasterLayer, frame: Frame) -> Covariate:
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise InputError(
            f"{layer.name()} is not a raster file. Save it as a GeoTIFF, and use that."
        )
    if not layer.crs().isValid():
        raise InputError(
            f"The raster {layer.name()} has no CRS. Give it one with Assign projection."
        )
    read = partial(
        read_aligned,
        layer.source(),
        wkt(layer.crs()),
        crs=wkt(frame.crs),
        metres_per_unit=frame.metres_per_unit,
    )
    return Covariate(layer.name(), read)
