"""A layer in a GIS file as a table, for scripts. In QGIS, layers come through QGIS."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..errors import InputError
from ..geometry.crs import Crs
from ..log import Log, list_some
from .names import key
from .places import located
from .table import Table

LAYER_FILES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")


def read_layer(path: Path, name: str, log: Log) -> Table:
    """``name`` is needed if the file holds several. A row lies at the middle of its shape."""
    file = None
    with suppress(RuntimeError):
        file = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    if file is None:
        raise InputError(
            f"{path.name} cannot be read as a layer. Check that it is there and whole, or save it "
            "as CSV with longitude and latitude."
        )
    every = {one.GetName(): one for one in map(file.GetLayerByIndex, range(file.GetLayerCount()))}
    every.pop("layer_styles", None)  # where QGIS keeps a GeoPackage's colours
    found = [layer for own, layer in every.items() if own == (name or own)]
    if len(found) != 1:
        raise InputError(
            f"{path.name} holds the layers {list_some(list(every))}. Save the one that is meant in "
            "a file of its own."
        )
    layer = found[0]
    features = list(found[0])
    fields = [field.GetName() for field in layer.schema]
    columns = {
        key(field): np.array([feature.GetField(k) for feature in features], object)
        for k, field in enumerate(fields)
    }
    position = np.reshape([_place(feature.GetGeometryRef()) for feature in features], (-1, 2))
    reference = layer.GetSpatialRef()
    crs = Crs.of(reference.ExportToWkt(["FORMAT=WKT2_2018"])) if reference else None
    table = Table(path.stem, fields, columns, position, crs)
    return table if np.isfinite(position).any() else located(table, log)


def _place(geometry: Any) -> tuple[float, ...]:
    if geometry is None or geometry.IsEmpty():
        return np.nan, np.nan
    return tuple(geometry.Centroid().GetPoint_2D())
