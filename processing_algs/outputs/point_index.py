"""The spatial index of very many points, packed at once (Leutenegger et al. 1997).

SQLite takes ten times as long to grow it point by point, and cannot be cancelled meanwhile. The
tables of its R*Tree module are described in its manual.
"""

from __future__ import annotations

import sqlite3
from typing import Callable

import numpy as np

#: A row's or a node's number; and its least and most x, then y.
_CELL = np.dtype([("number", ">i8"), ("box", ">f4", 4)])
_ROOT = 1
_BATCH = 100_000


def fill_index(
    database: sqlite3.Connection, name: str, places: np.ndarray, check: Callable[[], None]
) -> None:
    """Fill the empty index of that ``name``. ``places`` are of rows 1, 2 and so on; NaN is none."""

    def insert(suffix: str, *columns: np.ndarray) -> None:
        # The text holds no value, only the table's quoted name.
        statement = f'INSERT OR REPLACE INTO "{name}_{suffix}" VALUES (?, ?)'  # noqa: S608 # nosec
        for at in range(0, len(columns[0]), _BATCH):
            check()
            database.executemany(
                statement, zip(*(one[at : at + _BATCH].tolist() for one in columns))
            )

    (size,) = database.execute(f'SELECT length(data) FROM "{name}_node"').fetchone()  # noqa: S608 # nosec
    room = (size - 4) // _CELL.itemsize
    numbers = np.flatnonzero(np.isfinite(places[:, 0])) + 1
    outwards = np.array([-np.inf, np.inf] * 2, np.float32)
    boxes = np.nextafter(places[numbers - 1].astype(np.float32).repeat(2, axis=1), outwards)
    free = _ROOT + 1
    depth = 0
    while len(numbers):
        order = _tiled(boxes, room)
        check()
        cells = np.zeros(len(order), _CELL)
        cells["number"] = numbers[order]
        cells["box"] = boxes[order]
        starts = np.arange(0, len(cells), room)
        is_root = len(starts) == 1
        nodes = np.array([_ROOT]) if is_root else free + np.arange(len(starts))
        each = (cells[at : at + room] for at in starts)
        blobs = [
            (np.array([depth * is_root, len(one)], ">u2").tobytes() + one.tobytes()).ljust(
                size, b"\0"
            )
            for one in each
        ]
        insert("node", nodes, np.array(blobs, object))
        holders = np.empty_like(numbers)
        holders[order] = nodes[np.arange(len(order)) // room]
        insert("parent" if depth else "rowid", numbers, holders)
        low, high = (end.reduceat(boxes[order], starts) for end in (np.minimum, np.maximum))
        boxes = np.where(outwards < 0, low, high)
        numbers = nodes[: 0 if is_root else None]
        free += len(nodes)
        depth += 1


def _tiled(boxes: np.ndarray, room: int) -> np.ndarray:
    """An order in which every ``room`` boxes lie together: strips by x, and in those by y."""
    strip = np.empty(len(boxes), int)
    strip[np.argsort(boxes[:, 0])] = np.arange(len(boxes)) // (
        room * round((len(boxes) / room) ** 0.5 + 1)
    )
    return np.lexsort((boxes[:, 2], strip))
