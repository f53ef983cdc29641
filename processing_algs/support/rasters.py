"""Raster layers as inputs."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsRasterLayer

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.mapping import Covariate, read_aligned
from .frame import Frame, wkt
from .job import Job


def covariates(job: Job, name: str, frame: Frame) -> list[Covariate]:
    return [_covariate(layer, frame) for layer in job.layers(name)]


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
