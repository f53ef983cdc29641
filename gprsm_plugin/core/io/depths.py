"""How deep each row of a table was measured, from whichever columns tell."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from .headings import choose
from .table import Table, is_named, words
from .units import METRES, depths_in, length_unit

#: The quantities that tell a depth.
DEPTHS = "top", "bottom", "depth"
#: No sample is from deeper, m.
_DEEPEST = 10.0


def depths_of(table: Table, log: Log) -> np.ndarray:
    """Give each row's top and bottom in metres, or NaN. For one depth they are the same."""
    top, bottom = (choose(table, end) for end in DEPTHS[:2])
    if top and bottom:
        fields = [top.field, bottom.field]
    else:  # a bare z is mostly a height
        depth = choose(table, "depth", lambda one: words(one.field) not in (["z"], ["z", "m"]))
        fields = [depth.field] if depth else []
    each = [_column(table, field, fields, log) for field in fields]
    if not each:
        return np.full((len(table), 2), np.nan)
    depths = np.sort(np.c_[each[0][:, 0], each[-1][:, 1]], axis=1)
    halves = table.row_numbers[np.isnan(depths).sum(axis=1) == 1]
    if len(halves):
        raise InputError(
            f"In {table.name}, these rows lack a number in '{fields[0]}' or '{fields[-1]}': "
            f"{list_some(list(map(str, halves)))}. Fill it in, with 0 for the surface."
        )
    table.understood.update(dict.fromkeys(fields, ("depth", "", "")))
    if np.nan_to_num(depths).max(initial=0) > _DEEPEST:
        raise InputError(
            f"'{fields[-1]}' of {table.name} reaches {np.nanmax(depths):g} m, deeper than any "
            "soil. Name its unit in the header, as in depth_cm."
        )
    return depths


def _column(table: Table, field: str, fields: list[str], log: Log) -> np.ndarray:
    texts, rows = np.unique(table.texts(field).astype(str), return_inverse=True)
    unit = next(filter(None, (length_unit(table.heading(one)) for one in (field, *fields))), None)
    bare = [text for one in fields for text in set(table.texts(one)) if not depths_in(text)]
    sizes = [found[1] for text in bare if (found := depths_in(text, 1))]
    if sizes and not unit and not is_named(field, "layer|horizon"):
        unit = _likely_unit(np.array(sizes), f"'{field}' of {table.name}", log)
    elif not unit and all("-" in text for text in bare) and max(sizes, default=0) >= 5:
        unit = METRES["cm"]
    return np.reshape([depths_in(text, unit) or (np.nan, np.nan) for text in texts], (-1, 2))[rows]


def _likely_unit(sizes: np.ndarray, where: str, log: Log) -> float:
    if sizes.max() < 5 and not (sizes % 1).any():
        raise InputError(
            f"{where} holds small whole numbers, which may be metres, feet or the numbers of "
            "layers. Give depths, and name their unit in the header, as in depth_cm."
        )
    unit = "m" if sizes.max() < 5 else "mm" if sizes.max() > 300 else "cm"
    tell = log.note if unit == "m" else log.warn
    tell(f"{where} names no unit, and is read in {unit}. For another, name it as in depth_in.")
    return METRES[unit]
