"""Values and places that cannot be readings: codes for "failed", and fixes gone astray."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..log import list_some
from .units import is_percent

#: What loggers and programs write for no value, with either sign; and with a minus only.
_LARGE = np.array([*(10.0**digits - 1 for digits in range(3, 11)), 999.9, 32767, 32768, 65535])
_NEGATIVE = -np.array([1, 9, 9.9, 9.99, 99, 99.9, 99.99])
#: No reading is this large, and the lowest Float32 and Float64 are.
HUGE = 1e30
#: Values that leap by this factor over all smaller ones are wild, unless they form a patch.
_LEAP = 50
#: Noise takes a water content this far below 0, as a fraction.
_NOISE = 0.1
#: Zeros stand apart if no value is within this share of the usual one; and of any other quantity
#: than water, there are more than so many different values.
_APART = 0.05
_CLASSES = 12
#: So many places can be a field of their own.
_FIELD = 8

KEEP_THEM = "If they are real, tick KEEP_ALL."


class Screening(Enum):
    """What is known about the values."""

    OFF = "all are real"
    ANY = "any quantity"
    WATER = "a water content, as a fraction or in percent"


@dataclass(frozen=True)
class Screen:
    """The limits that tell a layer's wild values from its real ones."""

    #: No reading lies beyond these.
    limits: tuple[float, float] = (-HUGE, HUGE)
    #: Beyond these, a number that is a common code is one.
    usual: tuple[float, float] = (-HUGE, HUGE)
    #: Whether 0 is one too.
    is_zero_empty: bool = False

    @classmethod
    def of(
        cls,
        value: np.ndarray,
        screening: Screening,
        position: np.ndarray | None = None,
        zeros_surround: bool = False,
    ) -> Screen:
        """Set the limits from some of the values, and their places if those are known.

        ``zeros_surround`` says that a raster has zeros along its edge, as a clipped one may.
        """
        rows = ~_is_code(value) & (np.abs(value) < HUGE)
        if screening is Screening.OFF or not rows.any():
            return cls()
        is_zero_empty = _zeros_stand_apart(value[rows], screening, zeros_surround)
        rows &= (value != 0) | (not is_zero_empty)
        value = value[rows].astype(float)
        position = None if position is None else position[rows]
        high = _limit(value, position)
        low = -high
        is_water = screening is Screening.WATER and np.median(value) > 0
        if is_water:
            full = 1000 if np.quantile(value, 0.75) > 100 else 100 if is_percent(value) else 1
            # By mass, wet peat holds more than its own weight; but then without a gap.
            low, high = -_NOISE * full, max(full, _first_gap(value[value > 0], 2, full))
        value = value[(value >= low) & (value <= high)]
        least, most = value.min(), value.max()
        are_whole = bool((value == value.round()).all())  # counts and classes, where -1 is plain
        reach = 2 * max(most - least, are_whole)
        is_positive = least > -0.5 if is_water else least >= 0 and not are_whole
        return cls(
            (low, high), (-0.5 if is_positive else least - reach, most + reach), is_zero_empty
        )

    def __call__(self, value: np.ndarray) -> np.ndarray:
        """Say of each value whether it is impossible, or a code for a missing one."""
        wild = (value < self.limits[0]) | (value > self.limits[1])
        far = (value < self.usual[0]) | (value > self.usual[1])
        wild[far] |= _is_code(value[far])
        return wild | (value == 0) if self.is_zero_empty else wild


def is_wild(
    value: np.ndarray, screening: Screening = Screening.ANY, position: np.ndarray | None = None
) -> np.ndarray:
    """Find codes such as -99 or 9999999, and values beyond all reason. NaN is not wild."""
    return Screen.of(value, screening, position)(value)


def name_values(values: np.ndarray) -> str:
    """List the first few distinct values, for a message."""
    return list_some([f"{value:.7g}" for value in np.unique(values)])


def is_stray(position: np.ndarray, reach: float) -> np.ndarray:
    """Find places far beyond all others, such as 0, 0 for no fix.

    Several places together and within ``reach``, in the same unit, are another field.
    """
    from scipy.spatial import cKDTree

    distance = np.abs(position - np.median(position, axis=0)).max(axis=1)
    usual = np.sort(distance)[int(0.8 * (len(distance) - 1))]
    far = (distance > 100 * usual) & (usual > 0)
    if far.any():
        spread = cKDTree(np.unique(position[far], axis=0)).query(position[far], [_FIELD])[0][:, 0]
        far[far] = (spread > distance[far] / 5) | (distance[far] > reach)
    return far


def _zeros_stand_apart(value: np.ndarray, screening: Screening, surround: bool) -> bool:
    """Real zeros have values just beside them. Classes and counts are too few to tell by."""
    distinct = np.unique(np.abs(value[value != 0]))
    is_water = screening is Screening.WATER
    if not len(distinct) or not (is_water or (surround and len(distinct) > _CLASSES)):
        return False
    step = np.diff(distinct[:_CLASSES]).min() if len(distinct) > _CLASSES else 0
    is_apart = distinct[0] > max(_APART * np.median(distinct), 2.5 * step)
    return bool(is_apart and (value == 0).any() and (is_water or value.min() == 0))


def _is_code(value: np.ndarray) -> np.ndarray:
    value = value.astype(float).clip(-HUGE, HUGE)
    size = np.abs(value)
    is_large = np.isin(size.round(1), _LARGE) | np.isin(np.floor(size), _LARGE[1:-4])
    return is_large | np.isin(value.round(5), _NEGATIVE)


def _first_gap(size: np.ndarray, factor: float, beyond: float = 0) -> float:
    """Where, above the median, the first leap by ``factor`` to a size ``beyond`` is complete."""
    upper = np.sort(size)[len(size) // 2 :]
    upper = np.r_[upper[upper > 0], np.inf]
    is_leap = (upper[1:] / factor > upper[:-1]) & (upper[1:] > beyond)
    return min(float(factor * upper[:-1][is_leap][0]), HUGE) if is_leap.any() else HUGE


def _limit(value: np.ndarray, position: np.ndarray | None) -> float:
    """The largest size that a reading can have."""
    size = np.abs(value)
    limit = _first_gap(size, _LEAP)
    while (size > limit).any():
        further = _first_gap(size, _LEAP, size[size > limit].min())
        if not _is_patch((size > limit) & (size <= further), value, position):
            break
        limit = further
    return limit


def _is_patch(high: np.ndarray, value: np.ndarray, position: np.ndarray | None) -> bool:
    """Real values differ, and lie side by side. A code repeats, and a slip stands alone."""
    if len(np.unique(value[high])) < (5 if position is None else 3) or value[high].min() < 0:
        return False
    if position is None:
        return True
    from scipy.spatial import cKDTree

    return bool(high[cKDTree(position).query(position[high], 2)[1][:, 1]].mean() > 0.5)
