"""A shot in the air: a few seconds of traces with the antennas held up, clear of the ground."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from .radargram import Radargram
from .reading import read_radargram

#: The traces of a file that is named AIR may change by this share, and those of one that the user
#: has chosen by this.
STEADY = 0.04
STEADY_IF_CHOSEN = 0.2
_PARTS = 8


def is_named_air(path: Path) -> bool:
    """Tell whether a file is named AIR, with or without a number."""
    return bool(re.fullmatch(r"air[\d _-]*", path.stem, re.IGNORECASE))


def air_shots_among(files: Iterable[Path]) -> list[Path]:
    """List the radar files that are named AIR, and whose traces do not change."""
    shots = []
    for path in filter(is_named_air, files):
        with suppress(InputError):  # it stays a line, and importing says what is wrong
            if change_of(read_radargram(path)) < STEADY:
                shots.append(path)
    return shots


def change_of(data: Radargram) -> float:
    """Give how much the parts of a file usually differ from its usual trace, as a share."""
    traces = np.nan_to_num(data.without_gain(data.some(400)).astype(float))
    traces -= np.median(traces, axis=1, keepdims=True)
    parts = [part.mean(axis=0) for part in np.array_split(traces, min(_PARTS, len(traces)))]
    usual = np.median(parts, axis=0)
    # Only where the pulse is strong: the ground's echo moves with every step.
    weight = np.abs(usual) > 0.1 * np.abs(usual).max()
    changes = np.linalg.norm((parts - usual) * weight, axis=1)
    return float(np.median(changes) / (np.linalg.norm(usual * weight) or np.nan))
