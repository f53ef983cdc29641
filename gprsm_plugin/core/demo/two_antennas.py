"""The vineyard at 450 and 900 MHz, on a dry and a wet day, after Grote et al. (2003)."""

from __future__ import annotations

import datetime
from functools import partial
from pathlib import Path

import numpy as np

from ..log import Log
from .vineyard import DATES, MARKER, water_content_at, write_lines

TWO_DATES = DATES[2], datetime.date(2026, 1, 15)
#: MHz and metres apart, and the depth whose mean each senses, m.
_ANTENNAS = {(450.0, 0.6): 0.2, (900.0, 0.3): 0.09}
#: In summer, the top so many metres hold this share of the water below them.
_DRY_DEPTH = 0.09
_DRY_SHARE = 0.55
_ABOUT = """Everything here is synthetic: a made-up vineyard, to try the tools on.
It is no evidence of their accuracy.

2025-08-18/   the top 9 cm have dried out, so 900 MHz reads drier than 450 MHz
2026-01-15/   after rain the soil is evenly wet, and both read the same

Each has a subfolder for each antenna. Give a date folder to Moisture map, and ask for the output
Water content of each layer.
"""


def write_two_antenna_demo(folder: Path, log: Log | None = None) -> None:
    """Write the vineyard at 450 and 900 MHz into an existing folder.

    Each antenna is simulated over even soil, with the mean down to the depth that it senses.
    """
    log = log or Log()
    generator = np.random.default_rng(2003)
    for number, date in enumerate(TWO_DATES):
        log.progress(number / len(TWO_DATES))
        for antenna, depth in _ANTENNAS.items():
            truth = partial(mean_water, date=date, top=0, bottom=depth)
            write_lines(folder / str(date) / f"{antenna[0]:g}MHz", date, antenna, truth, generator)
    (folder / MARKER).write_text(_ABOUT, "utf-8")


def mean_water(position: np.ndarray, date: datetime.date, top: float, bottom: float) -> np.ndarray:
    """The truth between two depths in metres, at rows of (x, y) in UTM zone 10 north."""
    dry = np.clip((_DRY_DEPTH - top) / (bottom - top), 0, 1) * (date == TWO_DATES[0])
    return water_content_at(position, DATES[0]) * (1 - dry * (1 - _DRY_SHARE))
