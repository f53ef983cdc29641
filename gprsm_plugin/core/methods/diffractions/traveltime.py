"""The echo of a small object, as antennas on the ground pass over it.

``offset`` is from the object to the middle of the antennas, m. ``n`` is c / velocity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...soil import LIGHT_SPEED

#: The least and the most that the ends of the limbs are late, in periods.
_DELAYS = (1.5, 4.0)
#: Two curves have one shape if they are equally late at this share of their reach.
MID_LIMB = 0.7
#: Beyond air and the wettest soil, so that a fit which runs to either is plainly no soil.
_LIMITS = (0.7, 9.0)


def travel_time(
    offset: np.ndarray, depth: np.ndarray, n: np.ndarray, separation: float
) -> np.ndarray:
    """Give the ns from the transmitter to the object and on to the receiver.

    t = (√((x - S/2)² + d²) + √((x + S/2)² + d²)) n / c
    """
    down, up = (np.sqrt((offset + side * separation / 2) ** 2 + depth**2) for side in (-1, 1))
    return (down + up) * (n / LIGHT_SPEED)


def depth_at(time: np.ndarray, n: np.ndarray, separation: float) -> np.ndarray:
    """Give the depth of an object straight below, m; next to nothing if ``time`` is too early."""
    square = (time * LIGHT_SPEED / n) ** 2 - separation**2
    return np.sqrt(np.maximum(square, 1e-8)) / 2


def offset_at(delay: np.ndarray | float, depth: np.ndarray, n: np.ndarray) -> np.ndarray:
    """About where the echo comes ``delay`` ns later than at its apex."""
    return np.sqrt((depth + delay * LIGHT_SPEED / n / 2) ** 2 - depth**2)


def surface_phase(
    offset: np.ndarray, depth: np.ndarray, n: np.ndarray, separation: np.ndarray | float
) -> np.ndarray:
    """Radians by which the surface advances the echo's phase, without moving its envelope.

    It is the phase of Fresnel's transmission coefficient beyond the critical angle, once for each
    antenna. Taken for time, it would flatten the limbs and make the soil seem drier.
    """
    down, up = (
        np.arctan2(np.sqrt(np.maximum((n**2 - 1) * x**2 - depth**2, 0)), n * depth)
        for x in (offset - separation / 2, offset + separation / 2)
    )
    return down + up


@dataclass(frozen=True)
class Hyperbolas:
    """A row for each hyperbola: the distance of its apex along the line, its depth and n."""

    distance: np.ndarray
    #: To the top of the object.
    depth: np.ndarray
    refractive_index: np.ndarray
    #: How many times farther than usual its limbs are followed.
    stretch: np.ndarray
    radius: np.ndarray
    separation: float

    @classmethod
    def of_points(cls, distance: np.ndarray, time: np.ndarray, n: np.ndarray) -> Hyperbolas:
        """Make them from the times of their apexes, for antennas in one place."""
        ones = np.ones(len(distance))
        return cls(distance, depth_at(time, n, 0), n, ones, 0 * ones, 0.0)

    @classmethod
    def joined(cls, parts: list[Hyperbolas]) -> Hyperbolas:
        """Join several sets."""
        return parts[0]._with(np.hstack([part._table for part in parts]))

    @property
    def _table(self) -> np.ndarray:
        return np.array(
            [self.distance, self.depth, self.refractive_index, self.stretch, self.radius]
        )

    def _with(self, table: np.ndarray) -> Hyperbolas:
        distance, depth, n, stretch, radius = table
        return Hyperbolas(distance, depth, n, stretch, radius, self.separation)

    def __getitem__(self, rows: np.ndarray | list[int]) -> Hyperbolas:
        return self._with(self._table[:, rows])

    def __len__(self) -> int:
        return len(self.refractive_index)

    @property
    def apex_time(self) -> np.ndarray:
        """The time of each apex, ns."""
        return self.time(np.zeros(1))[:, 0]

    @property
    def _lead(self) -> np.ndarray:
        """How much earlier the object's surface echoes than its centre would."""
        return 2 * self.radius * self.refractive_index / LIGHT_SPEED

    def time(self, offset: np.ndarray) -> np.ndarray:
        """Give the travel times, ns, for a row of offsets in metres from each apex."""
        centre = (self.depth + self.radius)[:, None]
        n = self.refractive_index[:, None]
        return travel_time(offset, centre, n, self.separation) - self._lead[:, None]

    def phase(self, offset: np.ndarray) -> np.ndarray:
        """Give the surface's phase at those offsets, in radians."""
        centre = (self.depth + self.radius)[:, None]
        return surface_phase(offset, centre, self.refractive_index[:, None], self.separation)

    def reach(self, period: float) -> np.ndarray:
        """How far the limbs are followed: usually to 45 degrees, within ``_DELAYS``."""
        least, most = (offset_at(d * period, self.depth, self.refractive_index) for d in _DELAYS)
        return self.depth.clip(least, most) * self.stretch

    def through(self, apex_time: np.ndarray, n: np.ndarray) -> Hyperbolas:
        """Give curves at the same places, with other apex times and refractive indices."""
        curves = replace(self, refractive_index=n.clip(*_LIMITS))
        centre = depth_at(apex_time + curves._lead, curves.refractive_index, self.separation)
        return replace(curves, depth=np.maximum(centre - self.radius, 1e-4))

    def shaped_like(self, other: Hyperbolas, limb: np.ndarray, apex_time: np.ndarray) -> Hyperbolas:
        """Give curves with that apex, which are as late as ``other`` at ``limb`` metres."""
        late = other.time(limb[:, None])[:, 0] - other.apex_time
        curves = self.through(apex_time, self.refractive_index)
        for _ in range(4):
            ratio = late / np.maximum(curves.time(limb[:, None])[:, 0] - curves.apex_time, 1e-6)
            curves = self.through(apex_time, curves.refractive_index * ratio.clip(0.5, 2) ** 0.6)
        return curves

    def delayed(self, delay: np.ndarray | float, period: float) -> Hyperbolas:
        """Move them in time with the same shape, which then means another velocity."""
        moved = np.maximum(self.apex_time + delay, period / 2)
        return self.shaped_like(self, MID_LIMB * self.reach(period), moved)

    def seen_by(self, separation: float, period: float) -> Hyperbolas:
        """What looks the same to antennas that far apart, over the long limbs that focus."""
        wider = replace(self, separation=separation)
        return wider.shaped_like(self, 1.5 * self.reach(period), self.apex_time)
