"""What focusing and hyperbolas both find: places that scatter, and the velocity above them.

The ``significance`` for a detection is counted in standard deviations of what noise gives.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...log import Log
from ...positioning import Line
from ...soil import LIGHT_SPEED, SoilModel
from .. import flags
from ..picking.section import Section
from ..readings import (
    EchoLine,
    Readings,
    log_assumptions,
    log_flags,
    log_summary,
)
from .traveltime import Hyperbolas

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
    if from_air := sum(one.from_air for one in measured):
        log.note(f"{from_air:,} echoes at the speed of air (trees, poles, walls) are left out.")
    if not any(len(one.detections) for one in measured):
        log.warn(none)
        return
    log_flags(measured, noun, log)
    if bare := sum(not len(one.detections) for one in measured):
        log.note(f"No {noun} were found in {bare:,} of the {len(measured):,} lines.")
    log_summary(measured, soil, log)
