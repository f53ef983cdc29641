"""Numbers as people write them."""

from __future__ import annotations

import math


def parse_number(text: str) -> float | None:
    """A finite number written with a decimal point or comma, or None."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
