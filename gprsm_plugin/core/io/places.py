"""Places from columns of longitude and latitude, or from the layer in a GIS file.

A layer in a GIS file as a table, for scripts. In QGIS, layers come through QGIS.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from shapely import wkb

from ..arguments import checked
from ..errors import InputError
from ..log import Log, list_some
from .crs import Crs, degrees
from .headings import choose, is_named_as
from .shapes import Shapes
from .table import Table, key, words

#: The quantities that tell a place.
AXES = "longitude", "latitude"
#: Whatever marks stand between degrees, minutes and seconds.
_ANGLE = re.compile(
    r"([NSEW]?) ?(-?)([\d.]+)(?:[^\w.-]+([\d.]+))?(?:[^\w.-]+([\d.]+))?\W*([NSEW]?)"
)

LAYER_FILES = (".gpkg", ".shp", ".geojson", ".json", ".fgb")


def has_degrees(fields: Sequence[str]) -> bool:
    """Tell whether some fields are of longitude and latitude. An x and a y could be anything."""
    return all(any(is_named_as(name, axis) for name in fields) for axis in AXES)


def located(table: Table, log: Log) -> Table:
    """A table without geometry, with the places that its columns give."""
    fields = [one.field for one in (choose(table, axis) for axis in AXES) if one]
    if len(fields) < 2:
        return table
    table.understood.update({field: (axis, "", "") for field, axis in zip(fields, AXES)})
    position = np.transpose([_angles(table, field) for field in fields]).reshape(-1, 2)
    form = "degrees"
    if _are_run_together(position):
        whole, minutes = np.divmod(np.abs(position), 100)
        position = np.sign(position) * (whole + minutes / 60)
        form = "degrees and minutes, run together"
    log.note(f"In {table.name}, '{fields[0]}' and '{fields[1]}' are read as WGS 84 {form}.")
    position[np.isnan(position).any(axis=1) | (position == 0).all(axis=1)] = np.nan
    lacking = np.isnan(position[:, 0]).sum()
    if lacking:
        log.warn(
            f"{table.name} has no readable longitude and latitude in {lacking:,} of its rows. "
            "Write them in degrees as -0.5531, or in degrees and minutes as 0°33.18' W."
        )
    return replace(table, position=position, crs=degrees())


def _angles(table: Table, field: str) -> np.ndarray:
    angles = table.numbers(field)
    angles[np.isnan(angles)] = [_written(text) for text in table.texts(field)[np.isnan(angles)]]
    beside = [*table.fields, ""][table.fields.index(field) + 1]
    sides = table.texts(beside)
    if set(sides) - {""} <= set("NSEW"):
        angles = np.where(np.isin(sides, ("S", "W")), -np.abs(angles), angles)
    return -np.abs(angles) if {"w", "west", "s", "south"} & set(words(field)) else angles


def _written(text: str) -> float:
    """Such as 122.42 W, or 38°25'48"N."""
    text = re.sub(
        r"º|DEG\w*|MIN\w*|SEC\w*|(?<=\d)[DM](?= ?\d)|[\u02b9\u02ba\u02bc]", " ", text.upper()
    )
    found = _ANGLE.fullmatch(text.replace(",", ".").replace("\u2212", "-"))
    if not found:
        return np.nan
    before, minus, *parts, after = found.groups()
    try:
        size = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
    except ValueError:
        return np.nan
    return -size if minus or before + after in ("S", "W") else size


def _are_run_together(position: np.ndarray) -> bool:
    """Whether they are degrees and minutes as a receiver writes them: 4448.62 for 44°48.62'."""
    size = np.abs(position[np.isfinite(position).all(axis=1) & position.any(axis=1)])
    is_possible = (size % 100 < 60).all() and (size <= (18_000, 9_000)).all()
    return bool(len(size) and is_possible and (size > (360, 90)).any(axis=1).all())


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
