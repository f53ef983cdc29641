"""What focusing and hyperbolas both find: places that scatter, and the velocity above them.

The ``significance`` for a detection is counted in standard deviations of what noise gives.

In a travel time, ``offset`` is from the object to the middle of the antennas, m.
``n`` is c / velocity.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.stats import median_abs_deviation

from ..log import Log
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, SoilModel
from . import flags
from .picking import Section
from .readings import (
    EchoLine,
    Readings,
    log_assumptions,
    log_flags,
    log_summary,
)

#: The least and the most that the ends of the limbs are late, in periods.
_DELAYS = (1.5, 4.0)
#: Two curves have one shape if they are equally late at this share of their reach.
MID_LIMB = 0.7
#: Beyond air and the wettest soil, so that a fit which runs to either is plainly no soil.
_LIMITS = (0.7, 9.0)

#: A detection of less significance is nothing.
DETECTION_LIMIT = 3.0
#: With this much it needs no support from its neighbours, in a small survey.
SIGNIFICANT = 5.25
#: Detections speak for the soil within this many wavelengths in air.
NEAR = 8
#: An object is no point: its size and make-up shift the echo by about this many periods.
_OBJECT_SD = 0.2
#: With more than this many traces to a wavelength in air, limbs in wet soil are sampled well.
_TRACES_PER_WAVELENGTH = 8
#: Detections within this many wavelengths in air lie one above the other.
_SAME_PLACE = 0.25
#: Within this many periods as well, they are one.
_SAME_TIME = 2.0
#: The refractive index of the driest sand. What is faster came through the air, and rang, or was
#: measured along a line whose length is wrong.
_DRIEST = 1.58
#: A ring has the shape of its first echo, so its refractive index grows with at least this power of
#: its time.
_RING_POWER = 0.2

_STEPPED = (
    "The lengths of the lines come from TRACE_STEP, and a step that is 10 % too long reads about "
    "0.04 m³/m³ too dry. The uncertainty allows for that."
)
_COARSE = (
    "The traces lie too far apart to follow the limbs of a hyperbola in wet soil. Record at least "
    "8 to a wavelength in air: every 0.04 m at 900 MHz."
)

#: Noise reaches ``SIGNIFICANT`` in one of fifty surveys of this many wavelengths times periods.
_SMALL_SURVEY = 2000
#: Its chance falls e-fold with so many further standard deviations, which larger surveys ask for.
_PER_FOLD = 0.5
#: So many of the nearest significant detections judge each.
_NEIGHBOURS = 6
#: A doubtful detection is kept if it is within this many standard deviations of them.
_AGREES = 2.0
#: Any is flagged if it is this many from them.
_UNLIKE = 3.5
#: A detection that is this near to being significant may take its support from any distance.
_NEARLY_SURE = 1.0
#: One that is this many times shallower or deeper is no neighbour.
_LIKE_DEPTH = 2
#: A doubtful detection is not excused for missing its neighbours by a wider relative error.
_MOST_NOISE = 0.07
#: The soil's refractive index differs by this share between neighbours,
_ROUGHNESS = 0.03
#: and by this one for each e-fold of depth.
_WITH_DEPTH = 0.08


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


@dataclass(frozen=True)
class Detections:
    """Diffractions in one line: a row for each, with its hyperbola and its errors."""

    curves: Hyperbolas
    #: The random error of each refractive index, as a share.
    noise: np.ndarray
    #: And the error from not knowing the object's size, which objects of one kind share.
    size_sd: np.ndarray
    significance: np.ndarray
    #: The window of each: from and to in metres, top and bottom in ns. A hyperbola's has no size.
    window: np.ndarray
    #: Whether its limbs are steeper than those of any echo through the air.
    is_steep: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Detections:
        return Detections(*(column[rows] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.noise)

    def joined(self, other: Detections) -> Detections:
        """Append other detections."""
        curves, *columns = zip(vars(self).values(), vars(other).values())
        return Detections(Hyperbolas.joined(list(curves)), *map(np.concatenate, columns))

    @property
    def score(self) -> np.ndarray:
        """The significance on a scale up to 1."""
        return np.tanh(self.significance / 6)

    @property
    def in_soil(self) -> np.ndarray:
        """Which came through the soil, and not through the air."""
        return self.is_steep & (self.curves.refractive_index > _DRIEST)

    def coincide(self, other: Detections, period: float) -> np.ndarray:
        """Tell which are the same echo: a row for each of these, a column for each other."""
        along = np.abs(self.curves.distance[:, None] - other.curves.distance) / LIGHT_SPEED
        down = np.abs(self.curves.apex_time[:, None] - other.curves.apex_time)
        return (along < _SAME_PLACE * period) & (down < _SAME_TIME * period)

    def without_repeats(self, period: float) -> Detections:
        """Drop the weaker of two detections of one echo, and rings and multiples."""
        x = self.curves.distance
        n = np.log(self.curves.refractive_index)
        time = self.curves.apex_time / period
        reach = _SAME_PLACE * LIGHT_SPEED * period
        is_own = np.ones(len(self), bool)
        for k in range(len(self)):
            near = np.flatnonzero(np.abs(x - x[k]) < reach)
            later = np.log(time[k] / time[near])
            slower = n[k] - n[near]
            is_one = np.abs(time[near] - time[k]) < _SAME_TIME
            is_ring = ~is_one & (later > 0) & (slower > _RING_POWER * later)
            is_ring &= self.significance[near] > min(self.significance[k] / 2, SIGNIFICANT)
            is_own[k] = not (
                is_ring | is_one & (self.significance[near] > self.significance[k])
            ).any()
        return self[is_own]


@dataclass(frozen=True)
class DiffractionLine(EchoLine):
    """The detections of one line, with a reading for each."""

    detections: Detections
    #: How many echoes came from above the ground.
    from_air: int
    #: The signal's wavelength in air, m; and how many of them times periods were searched.
    wavelength: float
    searched: float

    @classmethod
    def of(
        cls, line: Line, section: Section, detections: Detections, soil: SoilModel
    ) -> DiffractionLine:
        """Turn the detections that lie in the soil into readings, with all their errors."""
        from_air = int(np.sum(~detections.in_soil & (detections.significance >= SIGNIFICANT)))
        detections = detections[detections.in_soil]
        curves = detections.curves
        period = section.period
        every = np.arange(len(section.trace)) * section.step
        trace, zero = (np.interp(curves.distance, every, v) for v in (section.trace, section.zero))
        position = line.track.locate(trace)

        def shifted_by(delay: float) -> np.ndarray:
            return curves.delayed(delay, period).refractive_index - curves.refractive_index

        wider = curves.seen_by(section.separation + section.separation_sd, period).refractive_index
        shares = np.hypot(section.distance_sd, detections.size_sd)
        shared = shifted_by(section.zero_sd), curves.refractive_index * shares
        readings = Readings.of_velocity(
            trace.round().astype(int),
            np.where(np.isnan(position[:, 0]), flags.NO_POSITION, ""),
            position,
            curves.refractive_index,
            np.hypot(curves.refractive_index * detections.noise, shifted_by(_OBJECT_SD * period)),
            np.linalg.norm([*shared, wider - curves.refractive_index], axis=0),
            soil,
            depth_m=curves.depth,
            score=detections.score,
            echo_ns=zero + curves.apex_time,
            window_m=detections.window[:, 1] - detections.window[:, 0],
            radius_m=curves.radius,
        )
        doubts = section.doubts + (_COARSE,) * bool(section.wavelength < _TRACES_PER_WAVELENGTH)
        doubts += (_STEPPED,) if line.step_sd else ()
        searched = len(every) / section.wavelength * section.times[-1] / period
        return cls(line, readings, doubts, detections, from_air, LIGHT_SPEED * period, searched)

    @property
    def curves(self) -> Hyperbolas:
        """The hyperbola of each detection."""
        return self.detections.curves

    @property
    def score(self) -> np.ndarray:
        """Of each detection, even if its reading is flagged."""
        return self.detections.score

    def with_more_significance(self, significance: np.ndarray) -> DiffractionLine:
        """Add to the significance of each detection."""
        detections = replace(
            self.detections, significance=self.detections.significance + significance
        )
        score = np.where(self.readings.flag == "", detections.score, np.nan)
        return replace(self, detections=detections, readings=self.readings.with_fields(score=score))

    def only(self, rows: np.ndarray) -> DiffractionLine:
        """Select some detections, with their readings."""
        return replace(self, readings=self.readings[rows], detections=self.detections[rows])

    def beside(self, other: DiffractionLine) -> DiffractionLine:
        """Merge with detections of another kind on the same line, in their order along it."""
        both = replace(
            self,
            readings=Readings.joined([self.readings, other.readings]),
            detections=self.detections.joined(other.detections),
            from_air=max(self.from_air, other.from_air),
        )
        return both.only(np.argsort(both.curves.distance, kind="stable"))


def log_detections(
    measured: Sequence[DiffractionLine], noun: str, none: str, soil: SoilModel, log: Log
) -> None:
    """Log what was found. ``none`` is the warning if nothing was."""
    log_assumptions(measured, log)
    from_air = sum(one.from_air for one in measured)
    if from_air:
        log.note(f"{from_air:,} echoes at the speed of air (trees, poles, walls) are left out.")
    if not any(len(one.detections) for one in measured):
        log.warn(none)
        return
    log_flags(measured, noun, log)
    bare = sum(not len(one.detections) for one in measured)
    if bare:
        log.note(f"No {noun} were found in {bare:,} of the {len(measured):,} lines.")
    log_summary(measured, soil, log)


def check_against_neighbours(
    measured: list[DiffractionLine], others: Sequence[DiffractionLine] = ()
) -> list[DiffractionLine]:
    """Drop the doubtful detections that no neighbour supports, and flag outliers.

    ``others`` are detections of another kind, which help to judge.
    """
    judged = {}
    for date in {one.line.date for one in measured}:
        group = [one for one in measured if one.line.date == date]
        searched = sum(one.searched for one in group)
        sure = SIGNIFICANT + _PER_FOLD * np.log(max(searched / _SMALL_SURVEY, 1))
        judges = [one for one in (*group, *others) if one.line.date == date]
        table = np.vstack([_table(one)[one.detections.significance >= sure] for one in judges])
        table = table[np.isfinite(table).all(axis=1)]
        tree = cKDTree(table[:, :3])
        for one in group:
            significance = one.detections.significance
            deviation, distance = _compared(one, table, tree)
            is_near = distance < NEAR * one.wavelength
            is_nearly_sure = significance >= sure - _NEARLY_SURE
            is_supported = (deviation <= _AGREES) & (is_near | is_nearly_sure)
            flagged = replace(
                one, readings=one.readings.flagged(deviation > _UNLIKE, flags.OUTLIER)
            )
            judged[one.line] = flagged.only((significance >= sure) | is_supported)
    return [judged[one.line] for one in measured]


def _table(one: DiffractionLine) -> np.ndarray:
    """Rows of x, y, depth, log n and its random error; not finite for a flagged reading."""
    n = np.log(one.readings.epsilon) / 2
    return np.c_[one.position, one.curves.depth, n, one.detections.noise]


def _compared(one: DiffractionLine, sure: np.ndarray, tree: cKDTree) -> np.ndarray:
    """Each detection's deviation from the nearest sure ones, and its distance to one of like depth.

    Both are NaN if there are no sure ones.
    """
    table = _table(one)
    rows = np.isfinite(table).all(axis=1)
    result = np.full((2, len(table)), np.nan)
    if len(sure) and rows.any():
        distance, near = tree.query(table[rows, :3], range(1, min(_NEIGHBOURS, len(sure)) + 1))
        depth, n, noise = table[rows, 2:].T
        around = sure[near]
        usual_depth, usual, usual_noise = np.median(around[..., 2:], axis=1).T
        spread = median_abs_deviation(around[..., 3], axis=1, scale="normal")
        soil = np.hypot(_ROUGHNESS, _WITH_DEPTH * np.log(depth / usual_depth))
        noise = np.where(
            one.detections.significance[rows] < SIGNIFICANT, np.minimum(noise, _MOST_NOISE), noise
        )
        sd = np.linalg.norm([np.maximum(spread, usual_noise), noise, soil], axis=0)
        is_level = np.abs(np.log(around[..., 2] / depth[:, None])) < np.log(_LIKE_DEPTH)
        result[:, rows] = np.abs(n - usual) / sd, np.where(is_level, distance, np.inf).min(1)
    return result
