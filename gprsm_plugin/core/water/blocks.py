"""The user's own blocks: polygons, each with a name."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from shapely.ops import unary_union

from ..errors import InputError
from ..geometry.crs import Crs
from ..geometry.frame import Frame
from ..geometry.shapes import Shapes
from ..log import Log, list_some
from ..tables.layer_file import read_shapes
from ..tables.names import is_named, key
from ..weather.waterings import block_key

MOST_BLOCKS = 10_000
_NAMES = "blocks?", "name", "zone", "plot", "valve", "parcel", "sector", "field", "id"


class Blocks:
    """An item for each block. Polygons of one name are one block, with the fields of the first.

    They are named by a ``field``, or by one that is called like block or name, or by number.
    """

    def __init__(self, given: Shapes, field: str, frame: Frame, log: Log) -> None:
        field = name_field(given, field, "BLOCK_FIELD")
        labels = given.columns[field] if field else [] if given.columns else list(given.labels)
        if (count := len(set(map(str, labels)) or given.shapes)) > MOST_BLOCKS:
            raise InputError(
                f"{given.name} has {count:,} blocks, and the limit is {MOST_BLOCKS:,}. Select "
                "those of this field."
            )
        shapes = given.in_metres(frame)
        rows: dict[str, list[int]] = {}
        names = []
        for number, shape in enumerate(shapes):
            label = labels[number] if labels else None
            label = int(label) if isinstance(label, float) and label.is_integer() else label
            names.append(
                label if label not in (None, "") else f"no. {number + 1}" if field else number + 1
            )
            if shape.area > 0:
                rows.setdefault(block_key(names[-1]), []).append(number)
        if not rows:
            raise InputError(f"{given.name} has no polygon. Check the selection, or clear BLOCKS.")
        log.note(
            f"The blocks are named by '{field}'." if field else "The blocks are numbered from 1."
        )
        #: The field with the names, if there is one.
        self.field = field
        self.layer = given.name
        #: In metres.
        self.shapes = [unary_union([shapes[k] for k in some]) for some in rows.values()]
        if sum(shape.area for shape in self.shapes) > 1.01 * unary_union(self.shapes).area:
            log.warn(f"Some blocks of {given.name} overlap. Check their outlines.")
        first = [some[0] for some in rows.values()]
        self.names = [names[k] for k in first]
        self.columns = {name: [values[k] for k in first] for name, values in given.columns.items()}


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
