"""Very many points into a GeoPackage, several times as fast as feature by feature."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np

#: Rows of (x, y), NaN for no place; and rows of numbers, text and None. A date is text.
Block = tuple[np.ndarray, np.ndarray]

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


def insert_points(file: Path, blocks: Iterable[Block]) -> None:
    """Into the only table of a new file, which is empty and has no spatial index yet."""
    try:
        with closing(sqlite3.connect(file)) as database, database:
            _insert(database, blocks)
    except sqlite3.Error as error:
        raise OSError(0, str(error), file.name) from error


def _insert(database: sqlite3.Connection, blocks: Iterable[Block]) -> None:
    name, crs = database.execute("SELECT table_name, srs_id FROM gpkg_geometry_columns").fetchone()
    table = name.replace('"', '""')
    low = np.full(2, np.nan)
    high = np.full(2, np.nan)
    for places, values in blocks:
        points = np.array([(_HEADER, crs, 1, 1, (0, 0))], _POINT).repeat(len(places))
        points["xy"] = places
        points["header"][np.isnan(places[:, 0])] = _EMPTY_HEADER
        shapes = points.view(f"V{_POINT.itemsize}").astype(object)
        rows = np.column_stack([shapes, values])
        # The row's number comes first. The text holds no value, only the table's quoted name.
        statement = f'INSERT INTO "{table}" VALUES (NULL{", ?" * rows.shape[1]})'  # noqa: S608 # nosec
        database.executemany(statement, rows.tolist())
        low, high = (
            np.fmin.reduce(np.vstack([low, places])),
            np.fmax.reduce(np.vstack([high, places])),
        )
    extent = "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?"
    database.execute(extent, np.r_[low, high].tolist())
