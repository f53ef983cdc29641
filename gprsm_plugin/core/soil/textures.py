"""The texture classes of the USDA. The dialogs list them, so no numpy."""

from __future__ import annotations

import re

#: The sand and the clay of each, in percent (Saxton and Rawls 2006, table 3).
TEXTURES = {
    "sand": (88, 5),
    "loamy sand": (80, 5),
    "sandy loam": (65, 10),
    "loam": (40, 20),
    "silt loam": (20, 15),
    "silt": (10, 5),
    "sandy clay loam": (60, 25),
    "clay loam": (30, 35),
    "silty clay loam": (10, 35),
    "silty clay": (10, 45),
    "sandy clay": (50, 40),
    "clay": (25, 50),
}
_ABBREVIATIONS = "s ls sl l sil si scl cl sicl sic sc c"


def texture_in(text: str) -> str:
    """Find the class in a soil map's text, such as "Yolo fine sandy loam" or "SiCL"; or ""."""
    plain = " ".join(re.findall("[a-z]+", text.lower()))
    plain = re.sub(r"(very )?(fine|coarse) ", "", plain).replace("silty loam", "silt loam")
    short = dict(zip(_ABBREVIATIONS.split(), TEXTURES))
    named = (name for name in TEXTURES if re.search(rf"\b{name}s?\b", plain))
    return short.get(plain) or max(named, key=len, default="")
