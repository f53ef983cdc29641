"""The units that people give shares and depths in, and what a soil can hold."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..numerals import rounded

#: No soil holds more water, m³/m³; and only peat holds more than a mineral soil's pores.
MOST_WATER = 0.95
MINERAL_PORES = 0.65
#: The error, m³/m³, to expect of a general soil model such as Topp's in a soil new to it.
GENERAL_ERROR = 0.03
#: Metres in each unit of length.
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
#: The names of what a share is multiplied by to make it a fraction.
SHARES = {1.0: "a fraction", 0.01: "percent", 0.001: "tenths of a percent"}
#: Two maps of one field differ by less than this factor, unless their units differ.
_UNLIKE = 12
_LENGTH = r"(mm|cm|m(?:eters?|etres?)?|in(?:ch|ches)?|ft|feet)(?![a-z/^³²]|[23])"
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DEPTHS = re.compile(
    rf"(?<![\d.]){_NUMBER}(?:(?: ?[cm]m| ?m| ?in)?(?: ?(?:[-\u2013_]|to|_to_|\.\.) ?){_NUMBER})?"
    rf"[ _]?(?:{_LENGTH}|$)"
)


def is_percent(values: np.ndarray) -> bool:
    """Tell whether shares are in percent: as fractions, most would not be above 1."""
    known = values[np.isfinite(values)]
    return bool(len(known) and np.median(known) > 1)


def water_scale(values: np.ndarray, name: str, unit: str = "") -> float:
    """Find which of the ``SHARES`` turns water contents into m³/m³. Refuse what no soil holds.

    A ``unit`` that is stated counts before the size of the values.
    """
    known = values[np.isfinite(values)]
    usual = float(np.median(known)) if len(known) else 0.0
    # Portals store whole percent or tenths of a percent under the name of the fraction.
    if usual <= 1 or (re.search(r"m[3³] ?/ ?c?m", unit) and usual < 3):
        scale = 1.0
    else:
        scale = 0.001 if np.quantile(known, 0.75) > 100 and unit != "%" else 0.01
    if usual * scale > (MINERAL_PORES if scale == 0.001 else MOST_WATER):
        raise InputError(
            f"{name} is about {rounded(usual, 3)}{f' {unit}' * bool(unit)}, and no soil holds that "
            f"much water as {SHARES[scale]}. Check what it holds, and give it in m³/m³ or percent."
        )
    return scale


def unit_clash(name: str, values: np.ndarray, other_name: str, other: np.ndarray) -> str:
    """A sentence if one looks like a fraction and the other like percent."""
    pairs = sorted([(float(np.median(values)), name), (float(np.median(other)), other_name)])
    (small, fraction), (large, other_name) = pairs
    if is_percent(values) != is_percent(other) and 0 < _UNLIKE * small < large <= 1000:
        return (
            f"{fraction} looks like a fraction (about {rounded(small)}) and {other_name} like "
            f"{SHARES[0.01 if large <= 100 else 0.001]} (about {rounded(large, 3)})."
        )
    return ""


def length_unit(text: str) -> float | None:
    """Give the metres in the unit of length that a heading names, as in depth_cm or Top (in)."""
    found = re.findall(rf"(?:(?<![a-z])|(?<=depth)){_LENGTH}", text.lower())
    return _metres(found[-1]) if found else None


def depths_in(text: str, unit: float | None = None) -> tuple[float, float] | None:
    """Find a top and a bottom in metres, as in 0-5cm or VWC_12in. One depth is both.

    Numbers at the end that name no unit count only with a ``unit``, which is in metres.
    """
    for match in _DEPTHS.finditer(text.lower().replace('"', "in")):
        first, second, own = match.groups()
        scale = _metres(own) if own else unit
        if scale:
            top, bottom = (float(one.replace(",", ".")) for one in (first, second or first))
            # In VWC_2_30cm, the 2 is the sensor's number.
            top = bottom if top > bottom or (top % 5 and f"{first}_{second}" in text) else top
            return round(top * scale, 6), round(bottom * scale, 6)
    return None


def _metres(unit: str) -> float:
    return METRES.get(unit) or METRES[{"m": "m", "i": "in", "f": "ft"}[unit[0]]]
