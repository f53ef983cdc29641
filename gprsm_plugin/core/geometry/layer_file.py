"""Layers that the core writes itself, for scripts and for other programs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from .frame import Frame

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile"}
_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger}


def write_layer(
    path: Path, shapes: Sequence[Any], frame: Frame, columns: dict[str, np.ndarray]
) -> None:
    """A new file, of shapely points or polygons in the frame's metres."""
    try:
        _write(path, shapes, frame, columns)
        file = ogr.Open(str(path))
        is_whole = file.GetLayer().GetFeatureCount() == len(shapes)
    except (RuntimeError, AttributeError):
        is_whole = False
    if not is_whole:
        raise OSError(0, gdal.GetLastErrorMsg() or "it was not stored whole", path.name)


def _write(path: Path, shapes: Sequence[Any], frame: Frame, columns: dict[str, np.ndarray]) -> None:
    file = ogr.GetDriverByName(_DRIVERS[path.suffix]).CreateDataSource(str(path))
    kind = ogr.wkbPoint if shapes[0].geom_type == "Point" else ogr.wkbMultiPolygon
    layer = file.CreateLayer(path.stem, frame.crs.reference(), kind)
    for name, values in columns.items():
        field = ogr.FieldDefn(name, _TYPES.get(values.dtype.kind, ogr.OFTString))
        if path.suffix == ".shp" and values.dtype.kind == "f":
            field.SetWidth(12)  # old readers stumble over the usual 24 digits
            field.SetPrecision(3)
        layer.CreateField(field)
    for shape, *row in zip(shapes, *(values.tolist() for values in columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        geometry = ogr.CreateGeometryFromWkb(frame.shape_to_crs(shape).wkb)
        feature.SetGeometry(ogr.ForceTo(geometry, kind))
        for number, value in enumerate(row):
            feature.SetField(number, value)
        layer.CreateFeature(feature)
