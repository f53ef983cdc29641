"""A survey's readings as a point layer."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import compress
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import QgsFeature, QgsPoint, QgsWkbTypes

from ...gprsm_plugin.core.methods.readings import SHARED_FIELDS, valid_values
from ...gprsm_plugin.core.settings import Method
from ...gprsm_plugin.core.survey.methods import Measurement
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import make_fields, to_attribute
from . import styles
from .layers import LayerDestination, Rows
from .styles import Look

#: Rows of (x, y), NaN for no place; and the columns, in which NaN and "" are NULL. A date is text.
Block = tuple[np.ndarray, list[np.ndarray]]

#: A point as the GeoPackage standard has it: a header, and well-known binary.
_POINT = np.dtype(
    [
        ("header", "S4"),
        ("crs", "<i4"),
        ("is_little_endian", "u1"),
        ("kind", "<u4"),
        ("xy", "<f8", 2),
    ]
)
_HEADER = b"GP\0\x01"
_EMPTY_HEADER = b"GP\0\x11"


def insert_points(file: Path, blocks: Iterable[Block], check: Callable[[], None]) -> None:
    """Into the only table of a new file, which is empty."""
    try:
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("PRAGMA journal_mode = OFF")  # it is a draft
            # They count and index row by row, with functions that only GDAL has.
            triggers = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
            ).fetchall()
            for name, _ in triggers:
                database.execute(f'DROP TRIGGER "{_quoted(name)}"')
            _insert(database, blocks, check)
            for _, statement in triggers:
                database.execute(statement)
    except sqlite3.Error as error:
        raise OSError(0, str(error), file.name) from error


def _insert(
    database: sqlite3.Connection, blocks: Iterable[Block], check: Callable[[], None]
) -> None:
    about = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
    name, column, crs = database.execute(about).fetchone()
    table = _quoted(name)
    index = _quoted(f"rtree_{name}_{column}")
    every: list[np.ndarray] = []
    for places, values in blocks:
        points = np.array([(_HEADER, crs, 1, 1, (0, 0))], _POINT).repeat(len(places))
        points["xy"] = places
        points["header"][np.isnan(places[:, 0])] = _EMPTY_HEADER
        shapes = list(map(bytearray, points.view(f"V{_POINT.itemsize}").tolist()))
        # SQLite takes NaN for NULL. Python binds None and bytes far more slowly than other values.
        marks = ["NULLIF(?, '')" if one.dtype.kind in "OU" else "?" for one in values]
        is_used = [(one != "" if one.dtype.kind in "OU" else one == one).any() for one in values]
        cells = ", ".join(mark if used else "NULL" for mark, used in zip(marks, is_used))
        # The row's number comes first. The text holds no value, only the table's quoted name.
        statement = f'INSERT INTO "{table}" VALUES (NULL, ?, {cells})'  # noqa: S608 # nosec
        columns = (one.tolist() for one in compress(values, is_used))
        database.executemany(statement, zip(shapes, *columns))
        numbers = sum(map(len, every)) + 1 + np.arange(len(places))
        boxes = np.c_[numbers, places.repeat(2, axis=1)][np.isfinite(places[:, 0])]
        database.executemany(f'INSERT INTO "{index}" VALUES (?, ?, ?, ?, ?)', boxes.tolist())  # noqa: S608 # nosec
        every.append(places)
        check()
    places = np.vstack(every)
    extent = "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?"
    database.execute(extent, np.r_[np.fmin.reduce(places), np.fmax.reduce(places)].tolist())
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [len(places)])


def _quoted(name: str) -> str:
    return name.replace('"', '""')


def write_radar_points(
    destination: LayerDestination,
    found: Measurement,
    ends: styles.Ends = (None, None),
    is_shown: bool = True,
) -> None:
    lines = found.lines
    first = found.lines[0].readings
    title = "Early-time points" if found.method is Method.EARLY_TIME else "Moisture points"
    style = styles.points(valid_values(lines, "value"), first.quantity, ends)
    look = Look(title, style, found.provenance, is_shown)
    own = {k: float if v.dtype.kind == "f" else str for k, v in first.columns.items()}
    fields = make_fields({**SHARED_FIELDS, **own})
    count = sum(len(one.position) for one in lines)
    crs = to_qgis(found.frame.crs)
    blocks = _blocks(found)
    rows = Rows(fields, QgsWkbTypes.Type.Point, crs, _features(found), count, blocks)
    destination.write(rows, look)


def _blocks(found: Measurement) -> Iterator[Block]:
    """There can be millions of points, so each line's values are made ready at once."""
    for one in found.lines:
        line = one.line
        readings = one.readings
        name, date, frequency = (
            np.full(len(readings), value)
            for value in (
                to_attribute(line.name) or "",
                str(line.date or ""),
                line.frequency or np.nan,
            )
        )
        columns = [name, readings.trace.astype(int), date, frequency, readings.flag]
        columns += readings.columns.values()
        yield found.frame.to_crs(one.position), columns


def _features(found: Measurement) -> Iterator[QgsFeature]:
    for one, (places, columns) in zip(found.lines, _blocks(found)):
        table = np.column_stack(list(map(_with_nulls, columns)))
        table[:, list(SHARED_FIELDS).index("date")] = to_attribute(one.line.date)
        for (x, y), values in zip(places.tolist(), table.tolist()):
            feature = QgsFeature()
            feature.setAttributes(values)
            if not math.isnan(x):
                feature.setGeometry(QgsPoint(x, y))
            yield feature


def _with_nulls(column: np.ndarray) -> np.ndarray:
    """NaN and empty text become NULL."""
    is_empty = column == "" if column.dtype.kind in "OU" else np.isnan(column)
    return np.where(is_empty, np.array(None), column.astype(object))
