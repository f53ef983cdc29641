"""The user's lines and polygons, and the layers that the core writes itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely.ops
from osgeo import gdal, ogr
from shapely.geometry import Point

from ..arguments import checked
from ..errors import InputError
from ..log import Log
from ..staging import staged
from .crs import Crs, Frame, degrees

#: In square metres: less is left over from rounding.
SLIVER = 1e-4

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile"}
_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger}


@checked()
@dataclass(frozen=True)
class Shapes:
    """A boundary, zones or drawn lines. ``read_shapes`` makes them from a file.

    Parameters
    ----------
    shapes
        Flat shapely geometries.
    crs
        Theirs, such as "EPSG:32610".
    labels
        One for each, if they have names.
    name
        For messages.
    columns
        Their fields, each with a value for every shape.
    """

    shapes: Sequence[Any]
    crs: Crs | str
    labels: Sequence[Any] = ()
    name: str = "given"
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def in_metres(self, frame: Frame) -> list[Any]:
        """Give the shapes in a frame's metres."""
        move = partial(frame.to_metres, crs=Crs.of(self.crs))
        if hasattr(shapely, "transform"):
            return [shapely.transform(shape, move) for shape in self.shapes]
        # shapely 1
        return [shapely.ops.transform(lambda *xy: tuple(move(np.c_[xy]).T), s) for s in self.shapes]


def in_degrees(shapes: Sequence[Any], frame: Frame) -> list[Any]:
    """Convert shapes from a frame's metres to longitude and latitude."""
    return Shapes(list(map(frame.shape_to_crs, shapes)), frame.crs).in_metres(Frame(degrees()))


def enclosing(boxes: Any) -> np.ndarray:
    """Give the west, south, east and north that hold some rows of those, or of (x, y)."""
    return np.r_[np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[-2:]]


def without_overlaps(shapes: Sequence[Any] | np.ndarray, log: Log) -> list[Any]:
    """Take from each shape what those before it cover."""
    boxes = np.array([shape.bounds for shape in shapes])
    found = []
    for number, shape in enumerate(shapes):
        log.check()
        before = boxes[:number]
        is_near = (before[:, :2] < boxes[number, 2:]) & (before[:, 2:] > boxes[number, :2])
        near = (shapes[other] for other in np.flatnonzero(is_near.all(axis=1)))
        covered = [one for one in near if one.intersection(shape).area > SLIVER]
        found.append(shape.difference(shapely.ops.unary_union(covered)) if covered else shape)
    return found


def write_layer(
    path: Path | str, shapes: Sequence[Any], frame: Frame, columns: dict[str, np.ndarray]
) -> None:
    """Write shapely points, lines or polygons, in the frame's metres, whole or not at all.

    None is a row without a place, and NaN is stored as NULL. A GeoPackage that holds other layers
    is refused.
    """
    path = Path(path)
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"{path} cannot be written. Give a name that ends in .gpkg or .shp.")
    if path.exists() and _layer_names(path) - {"layer_styles"} != {path.stem}:
        raise InputError(f"{path} holds other data, which would be lost. Choose another name.")
    with staged(path) as draft:
        try:
            # GDAL gives a shapefile its suffix in lower case, whatever is asked for.
            lower = draft.with_suffix(draft.suffix.lower())
            _write(lower, shapes, frame, columns)
            lower.replace(draft)
            file = ogr.Open(str(draft))
            is_whole = file.GetLayer().GetFeatureCount() == len(shapes)
            del file  # closes it
        except (RuntimeError, AttributeError):
            is_whole = False
        if not is_whole:
            raise OSError(0, gdal.GetLastErrorMsg() or "it was not stored whole", path.name)


def write_points(
    path: Path | str, position: np.ndarray, frame: Frame, columns: dict[str, np.ndarray]
) -> None:
    """Write rows of (x, y) as ``write_layer`` does. A row of NaN has no place."""
    points = [Point(place) if np.isfinite(place).all() else None for place in position]
    write_layer(path, points, frame, columns)


def _layer_names(path: Path) -> set[str]:
    try:
        file = ogr.Open(str(path))
        return {layer.GetName() for layer in file or ()}
    except RuntimeError:
        return set()


def _write(path: Path, shapes: Sequence[Any], frame: Frame, columns: dict[str, np.ndarray]) -> None:
    file = ogr.GetDriverByName(_DRIVERS[path.suffix]).CreateDataSource(str(path))
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    kind = ogr.wkbLineString if kinds == {"LineString"} else ogr.wkbMultiPolygon
    kind = ogr.wkbPoint if kinds <= {"Point"} else kind
    options = ["ENCODING=UTF-8"] if path.suffix == ".shp" else []
    layer = file.CreateLayer(path.stem, frame.crs.reference(), kind, options)
    for name, values in columns.items():
        known = [one for one in values.tolist() if one is not None]
        own = np.array(known) if values.dtype == object and known else values
        field = ogr.FieldDefn(name, _TYPES.get(own.dtype.kind, ogr.OFTString))
        if path.suffix == ".shp" and name == "RATE":
            field.SetWidth(12)  # old controllers stumble over the usual 24 digits
            field.SetPrecision(3)
        layer.CreateField(field)
    layer.StartTransaction()
    for shape, *row in zip(shapes, *(values.tolist() for values in columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        if shape is not None:
            geometry = ogr.CreateGeometryFromWkb(frame.shape_to_crs(shape).wkb)
            feature.SetGeometry(ogr.ForceTo(geometry, kind))
        for number, value in enumerate(row):
            if value == value and value not in (None, ""):  # NaN is unequal to itself
                feature.SetField(number, value if isinstance(value, (int, float)) else str(value))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
