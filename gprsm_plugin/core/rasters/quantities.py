"""What a raster or a field holds, as far as its name tells."""

from __future__ import annotations

import re

from ..values.screening import Screening

WATER = "water content"
INDEX = "an early-time index"
DEVIATION = "a standard deviation"
CAPACITY = "field capacity"
WILTING = "a wilting point"
AVAILABLE = "available water, which is field capacity less the wilting point"
VEGETATION = "a vegetation index"
NEED = "an irrigation need"
#: These are shares of the soil's volume.
WATER_SHARES = (WATER, CAPACITY, WILTING, AVAILABLE)
#: What a band's description, or else the layer's name, tells of its quantity. The first fits.
_QUANTITIES = {
    DEVIATION: r"standard deviation",
    "a change": r"^change|^significant",
    "a relative difference": r"^mean relative difference",
    NEED: r"^irrigation need|^depletion of|water[-_ ](need|deficit)",
    INDEX: r"^index |aea_inv|cfa_inv|lag_ns",
    VEGETATION: r"ndvi|ndre|(?<![a-z])(evi|savi)(?![a-z])",
    AVAILABLE: r"available|(?<![a-z])(awc|awhc|aws|paw|pawc|taw|nfk)(?![a-z])",
    CAPACITY: r"^field capacity|field[-_ ]?cap|wv00(10|33)|(?<![a-z])(fc|dul)(?![a-z])",
    WILTING: r"wilting|wv1500|(?<![a-z])pwp(?![a-z])",
    "stored water": r"^stored water",
    WATER: r"water|moisture|theta|vwc|swc",
    "texture": r"sand|clay",
    "elevation": r"elevation|(?<![a-z])(dem|dtm)(?![a-z])",
}


def quantity_of(text: str) -> str | None:
    """Name the quantity that a description suggests, if any."""
    return next((name for name, words in _QUANTITIES.items() if re.search(words, text, re.I)), None)


def is_water_content(name: str) -> bool:
    """Tell whether a name is of water content, and not of a water table or a deficit."""
    other = r"table|level|depth|potential|change|diff|delta|anomal|defici|balance|index|stress|err"
    return quantity_of(name) == WATER and not re.search(f"{other}|resid|_mm|dist", name, re.I)


def screening_for(name: str, keep_all: bool = False) -> Screening:
    """Choose how the values of a field or a band of that name are screened."""
    if keep_all:
        return Screening.OFF
    return Screening.WATER if is_water_content(name) else Screening.ANY
