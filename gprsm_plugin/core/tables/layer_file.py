"""A layer in a GIS file as a table, for scripts. In QGIS, layers come through QGIS."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from shapely import wkb

from ..errors import InputError
from ..geometry.crs import Crs
from ..geometry.shapes import Shapes
from ..log import Log, list_some
from ..runtime.arguments import checked
from .names import key
from .places import located
from .table import Table

LAYER_FILES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")


def read_layer(path: Path, name: str, log: Log) -> Table:
    """Read a layer as a table. A row lies at the middle of its shape.

    The layer's ``name`` is needed if the file holds several.
    """
    _file, layer, crs = _opened(path, name)
    features = list(layer)
    fields = [field.GetName() for field in layer.schema]
    columns = {
        key(field): np.array([feature.GetField(k) for feature in features], object)
        for k, field in enumerate(fields)
    }
    position = np.reshape([_place(feature.GetGeometryRef()) for feature in features], (-1, 2))
    table = Table(path.stem, fields, columns, position, crs)
    return table if np.isfinite(position).any() else located(table, log)


@checked()
def read_shapes(path: Path | str, label_field: str = "", layer: str = "") -> Shapes:
    """Read a boundary, zones or drawn lines from a GIS file.

    Parameters
    ----------
    path
        A GeoPackage, shapefile, GeoJSON or FlatGeobuf file.
    label_field
        The field that names each shape. A drawn line is named after its radar file.
    layer
        The name of the layer, if the file holds several.

    Returns
    -------
    Shapes
        Without heights, in the file's own CRS.
    """
    path = Path(path)
    _file, found, crs = _opened(path, layer)
    if crs is None:
        raise InputError(f"{path.name} has no CRS. Give it one with Assign projection.")
    if label_field and found.GetLayerDefn().GetFieldIndex(label_field) < 0:
        raise InputError(f"{path.name} has no field '{label_field}'. Choose another field.")
    features = [feature for feature in found if feature.GetGeometryRef()]
    labels = [feature.GetField(label_field) if label_field else "" for feature in features]
    fields = [field.GetName() for field in found.schema]
    columns = {name: [one.GetField(k) for one in features] for k, name in enumerate(fields)}
    shapes = [_shape(one.GetGeometryRef()) for one in features]
    return Shapes(shapes, crs, labels, path.stem, columns)


def _opened(path: Path, name: str) -> tuple[Any, Any, Crs | None]:
    """The file, its layer and that layer's CRS. The layer lives as long as the file does."""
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
    reference = found[0].GetSpatialRef()
    crs = Crs.of(reference.ExportToWkt(["FORMAT=WKT2_2018"])) if reference else None
    return file, found[0], crs


def _shape(geometry: Any) -> Any:
    flat = geometry.GetLinearGeometry()
    flat.FlattenTo2D()
    return wkb.loads(bytes((flat if flat.IsValid() else flat.MakeValid()).ExportToWkb()))


def _place(geometry: Any) -> tuple[float, ...]:
    if geometry is None or geometry.IsEmpty():
        return np.nan, np.nan
    return tuple(geometry.Centroid().GetPoint_2D())
