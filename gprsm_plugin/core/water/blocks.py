"""The user's own blocks: polygons, each with a name."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from shapely.ops import unary_union

from ..errors import InputError
from ..io.crs import Crs, Frame
from ..io.headings import LOOSE, PLAIN, Column, columns_of, surest
from ..io.places import read_shapes
from ..io.shapes import Shapes, without_overlaps
from ..io.table import Table, is_named, key
from ..log import Log, list_some
from ..numerals import parse_number

MOST_BLOCKS = 10_000
#: In place of a block's number.
ALL, UNKNOWN = -1, -2
_NAMES = "blocks?", "name", "zone", "plot", "valve", "parcel", "sector", "field", "id"


class Blocks:
    """An item for each block. Polygons of one name are one, unless they differ in a ``used`` field.

    They are named by a ``field``, or by one that is called like block or name, or by number.
    """

    def __init__(
        self, given: Shapes, field: str, frame: Frame, log: Log, used: Sequence[str] = ()
    ) -> None:
        field = name_field(given, field, "BLOCK_FIELD")
        labels = given.columns[field] if field else [] if given.columns else list(given.labels)
        count = len(set(map(str, labels)) or given.shapes)
        if count > MOST_BLOCKS:
            raise InputError(
                f"{given.name} has {count:,} blocks, and the limit is {MOST_BLOCKS:,}. Select "
                "those of this field."
            )
        shapes = given.in_metres(frame)
        rows: dict[tuple[str, ...], list[int]] = {}
        telling = [values for name, values in given.columns.items() if key(name) in map(key, used)]
        names = []
        for number, shape in enumerate(shapes):
            label = labels[number] if labels else None
            label = int(label) if isinstance(label, float) and label.is_integer() else label
            names.append(
                label if label not in (None, "") else f"no. {number + 1}" if field else number + 1
            )
            if shape.area > 0:
                own = key(str(names[-1])), *(str(values[number]) for values in telling)
                rows.setdefault(own, []).append(number)
        if not rows:
            raise InputError(f"{given.name} has no polygon. Check the selection, or clear BLOCKS.")
        log.note(
            f"The blocks are named by '{field}'." if field else "The blocks are numbered from 1."
        )
        #: The field with the names, if there is one.
        self.field = field
        self.layer = given.name
        first = np.array([some[0] for some in rows.values()])
        merged = np.empty(len(rows), object)
        merged[:] = [unary_union([shapes[k] for k in some]) for some in rows.values()]
        areas = np.array([shape.area for shape in merged])
        if areas.sum() > 1.01 * unary_union(list(merged)).area:
            order = areas.argsort(kind="stable")
            merged[order] = without_overlaps(merged[order], log)
            left = np.array([shape.area for shape in merged]) / areas
            cut = list_some([str(names[k]) for k in first[left < 0.99]])
            log.warn(f"In {given.name}, {cut} loses the ground that it shares with smaller blocks.")
            first, merged = first[left > 0.01], merged[left > 0.01]
        #: In metres.
        self.shapes = list(merged)
        self.names = [names[k] for k in first]
        self.columns = {name: [values[k] for k in first] for name, values in given.columns.items()}


def block_numbers(texts: Sequence[str] | np.ndarray, names: Sequence[Any]) -> np.ndarray:
    """Give each text's place among the names of blocks. 03 is 3, unless a block is called 03."""
    known: dict[Any, int] = {parse_number(str(name)): k for k, name in enumerate(names)}
    known |= {None: UNKNOWN, "": ALL, "all": ALL}
    for prefix in ("block ", ""):
        known |= {key(f"{prefix}{name}"): k for k, name in enumerate(names)}
    return np.array([known.get(key(one), known.get(parse_number(one), UNKNOWN)) for one in texts])


def block_column(table: Table, blocks: Blocks | None, *others: str) -> str:
    """Find the field that says which block a row is of, by its heading or by what it holds."""
    found = {one.field: one for one in columns_of(table, "block") if one.rank <= LOOSE}
    is_said = any(quantity == "block" for quantity, _ in (table.said or {}).values())
    for field in table.fields if blocks and not is_said else ():
        texts = set(table.texts(field)) - {""}
        if blocks and texts and field not in (*others, *table.understood):
            share = np.mean(block_numbers(list(texts), blocks.names) != UNKNOWN)
            # A column of other numbers may well hold some that name blocks.
            least = 0.5 if np.isnan(table.numbers(field)).any() or field in found else 1
            if share >= least or key(field) == key(blocks.field):
                rank = PLAIN - 1 - (field in found or key(field) == key(blocks.field))
                found[field] = Column(field, rank, [], [], None)
    column = surest(table, "block", list(found.values()))
    if column:
        table.understood[column.field] = "block", "", ""
    return column.field if column else ""


def name_field(given: Shapes, chosen: str, parameter: str) -> str:
    """Find the field with the polygons' names: that ``chosen`` in a parameter, or a likely one."""
    own = {key(name): name for name in given.columns}
    if chosen and key(chosen) not in own:
        raise InputError(
            f"{given.name} has no field '{chosen}'. Choose the {parameter} from "
            f"{list_some(list(given.columns), 12) or 'a layer that has fields'}."
        )
    # A field that is the same in all polygons names the farm, and not its blocks.
    least = min(len(given.shapes), 2)
    varied = [name for name, one in given.columns.items() if len(set(map(str, one))) >= least]
    likely = (name for word in _NAMES for name in varied if is_named(name, word))
    return own[key(chosen)] if chosen else next(likely, "")


def as_shapes(given: Shapes | Path | str) -> Shapes:
    """Read a file, or pass on shapes that are read already."""
    return given if isinstance(given, Shapes) else read_shapes(given)


def frame_of(shapes: Shapes) -> Frame:
    """Choose the frame for outputs that lie where some shapes do."""
    corners = [shape.bounds[:2] for shape in shapes.shapes if not shape.is_empty]
    if not corners:
        raise InputError(f"{shapes.name} has no polygon. Check the selection.")
    return Frame.around(np.array(corners), Crs.of(shapes.crs))
