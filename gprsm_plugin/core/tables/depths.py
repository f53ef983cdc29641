"""How deep each row of a table was measured, from whichever columns tell."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..log import Log
from ..values.units import METRES, depths_in, length_unit
from .names import is_named, words
from .table import Table

_DEPTH = "depths?(?:cm|mm|m|in)?|tiefe|profondeur|profundidade?|layer|horizon|increment|z"
_TOP = "top|upper|from|start|hzdept"
_BOTTOM = "bottom|bot|lower|to|end|hzdepb"
#: Other words make it the depth of something else, such as the roots or the water table.
_PLAIN = "sampled?|sampling|soil|sensor|probe|core|range|interval|mid|of|r|min|max|inch(es)?|feet"
#: No sample is from deeper, m.
_DEEPEST = 10.0


def depth_fields(fields: list[str]) -> list[str]:
    """Find the fields of the top and the bottom, or else the one of the depth, or none."""

    def named(pattern: str) -> list[str]:
        every = "|".join([pattern, _DEPTH, _PLAIN, *METRES])
        return [
            name
            for name in fields
            if is_named(name, pattern) and all(re.fullmatch(every, word) for word in words(name))
        ]

    tops, bottoms = named(f"{_TOP}|min"), named(f"{_BOTTOM}|max")
    if tops and bottoms and {*words(tops[0])} - {"start", "min"}:
        return [tops[0], bottoms[0]]
    # A bare z is mostly a height.
    found = [name for name in named(_DEPTH) if words(name)[0] != "z" or "cm" in words(name)]
    return sorted(found, key=lambda name: is_named(name, "layer|horizon"))[:1]


def depths_of(table: Table, log: Log) -> np.ndarray:
    """Give each row's top and bottom in metres, or NaN. For one depth they are the same."""
    fields = depth_fields([name for name in table.fields if table.has(name)])
    each = [_column(table, field, fields, log) for field in fields]
    if not each:
        return np.full((len(table), 2), np.nan)
    depths = np.sort(np.c_[each[0][:, 0], each[-1][:, 1]], axis=1)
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
