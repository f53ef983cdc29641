"""The echo of a small object, as antennas on the ground pass over it.

``offset`` is from the object to the middle of the antennas, m. ``index`` is c / velocity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...soil import LIGHT_SPEED

#: The least and the most that the ends of the limbs are late, in periods.
_DELAYS = (1.5, 4.0)
#: Beyond air and the wettest soil, so that a fit which runs to either is plainly no soil.
_INDEX_LIMITS = (0.7, 9.0)


def travel_time(
    offset: np.ndarray, depth: np.ndarray, index: np.ndarray, separation: float
) -> np.ndarray:
    """From the transmitter to the object and on to the receiver, ns."""
    path = np.hypot(offset - separation / 2, depth) + np.hypot(offset + separation / 2, depth)
    return path * index / LIGHT_SPEED


def depth_at(time: np.ndarray, index: np.ndarray, separation: float) -> np.ndarray:
    """Of an object straight below whose echo takes ``time``; next to nothing if it is too early."""
    square = (time * LIGHT_SPEED / index) ** 2 - separation**2
    return np.sqrt(np.maximum(square, 1e-8)) / 2


def offset_at(delay: np.ndarray | float, depth: np.ndarray, index: np.ndarray) -> np.ndarray:
    """About where the echo comes ``delay`` ns later than at its apex."""
    return np.sqrt((depth + delay * LIGHT_SPEED / index / 2) ** 2 - depth**2)


def surface_phase(
    offset: np.ndarray, depth: np.ndarray, index: np.ndarray, separation: np.ndarray | float
) -> np.ndarray:
    """Radians by which the surface advances the echo's phase, without moving its envelope.

    It is the phase of Fresnel's transmission coefficient beyond the critical angle, once for each
    antenna. Taken for time, it would flatten the limbs and make the soil seem drier.
    """
    down, up = (
        np.arctan2(np.sqrt(np.maximum((index**2 - 1) * x**2 - depth**2, 0)), index * depth)
        for x in (offset - separation / 2, offset + separation / 2)
    )
    return down + up


@dataclass(frozen=True)
class Curves:
    """A row for each hyperbola: the distance of its apex along the line, its depth and index."""

    distance: np.ndarray
    depth: np.ndarray
    index: np.ndarray
    #: How many times farther than usual its limbs are followed.
    stretch: np.ndarray
    separation: float

    @classmethod
    def joined(cls, parts: list[Curves]) -> Curves:
        distance, depth, index, stretch = np.hstack([part._table for part in parts])
        return cls(distance, depth, index, stretch, parts[0].separation)

    @property
    def _table(self) -> np.ndarray:
        return np.array([self.distance, self.depth, self.index, self.stretch])

    def __getitem__(self, rows: np.ndarray | list[int]) -> Curves:
        distance, depth, index, stretch = self._table[:, rows]
        return Curves(distance, depth, index, stretch, self.separation)

    def __len__(self) -> int:
        return len(self.index)

    @property
    def apex_time(self) -> np.ndarray:
        return self.time(np.zeros(1))[:, 0]

    def time(self, offset: np.ndarray) -> np.ndarray:
        """For a row of offsets from each apex."""
        return travel_time(offset, self.depth[:, None], self.index[:, None], self.separation)

    def phase(self, offset: np.ndarray) -> np.ndarray:
        return surface_phase(offset, self.depth[:, None], self.index[:, None], self.separation)

    def reach(self, period: float) -> np.ndarray:
        """How far the limbs are followed: usually to 45 degrees, within ``_DELAYS``."""
        least, most = (offset_at(d * period, self.depth, self.index) for d in _DELAYS)
        return self.depth.clip(least, most) * self.stretch

    def through(self, apex_time: np.ndarray, index: np.ndarray) -> Curves:
        """At the same places, with other times and indices."""
        index = index.clip(*_INDEX_LIMITS)
        return replace(self, depth=depth_at(apex_time, index, self.separation), index=index)

    def delayed(self, delay: np.ndarray, period: float) -> Curves:
        """Moved in time with the same shape, which then means another index."""
        limb, apex = 0.7 * self.reach(period)[:, None], self.apex_time
        late, moved = self.time(limb)[:, 0] - apex, np.maximum(apex + delay, period / 2)
        curves = self.through(moved, self.index)
        for _ in range(3):
            ratio = late / np.maximum(curves.time(limb)[:, 0] - curves.apex_time, 1e-6)
            curves = self.through(moved, curves.index * ratio.clip(0.5, 2) ** 0.6)
        return curves
