"""What focusing and hyperbolas both find: places that scatter, and the velocity above them.

The ``evidence`` for a find is counted in standard deviations of what noise gives.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..log import Log
from ..positioning import Line
from ..soil import LIGHT_SPEED, SoilModel
from . import flags
from .curve import Curves
from .readings import Echoed, Echoes, count_flags, moisture_columns, summarise, tell_doubts
from .section import Section

#: With less evidence a find is nothing. With the second it needs no support, in a small survey.
LEAST, SURE = 3.0, 5.25
#: An object is no point: its size and make-up shift the echo by about this many periods.
_OBJECT_SD = 0.2
#: With more than this many traces to a wavelength in air, limbs in wet soil are sampled well.
_TRACES_PER_WAVELENGTH = 8
#: Finds are one above the other within so many wavelengths in air, and one within so many periods.
_SAME_PLACE, _SAME_TIME = 0.25, 2.0
#: The index of the driest sand. What is faster came through the air, and rang, or was measured
#: along a line whose length is wrong.
_DRIEST = 1.58
#: A ring has the shape of its first echo, so its index grows with at least this power of its time.
_RING_POWER = 0.2

_COARSE = (
    "The traces lie too far apart to follow the limbs of a hyperbola in wet soil. Record at least "
    "8 to a wavelength in air: every 0.04 m at 900 MHz."
)


@dataclass(frozen=True)
class Finds:
    curves: Curves
    #: The random error of each index, as a share.
    noise: np.ndarray
    #: And the error from not knowing the object's size, which objects of one kind share.
    size_doubt: np.ndarray
    evidence: np.ndarray
    #: The window of each: from and to in metres, top and bottom in ns. A hyperbola's has no size.
    window: np.ndarray
    #: Whether its limbs are steeper than those of any echo through the air.
    is_steep: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Finds:
        return Finds(*(column[rows] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.noise)

    def joined(self, other: Finds) -> Finds:
        curves, *columns = zip(vars(self).values(), vars(other).values())
        return Finds(Curves.joined(list(curves)), *map(np.concatenate, columns))

    @property
    def score(self) -> np.ndarray:
        """The evidence on a scale up to 1."""
        return np.tanh(self.evidence / 6)

    @property
    def in_soil(self) -> np.ndarray:
        return self.is_steep & (self.curves.index > _DRIEST)

    def are_one(self, other: Finds, period: float) -> np.ndarray:
        """A row for each of these and a column for each of the others: are they the same echo?"""
        along = np.abs(self.curves.distance[:, None] - other.curves.distance) / LIGHT_SPEED
        down = np.abs(self.curves.apex_time[:, None] - other.curves.apex_time)
        return (along < _SAME_PLACE * period) & (down < _SAME_TIME * period)

    def without_repeats(self, period: float) -> Finds:
        """Without the weaker of two finds of one echo, and without rings and second bounces."""
        x, index = self.curves.distance, np.log(self.curves.index)
        time, reach = self.curves.apex_time / period, _SAME_PLACE * LIGHT_SPEED * period
        is_own, in_soil = np.ones(len(self), bool), self.in_soil
        for k in range(len(self)):
            near = np.flatnonzero(np.abs(x - x[k]) < reach)
            later, slower = np.log(time[k] / time[near]), index[k] - index[near]
            is_one = np.abs(time[near] - time[k]) < _SAME_TIME
            is_ring = ~is_one & (later > 0) & (slower > np.maximum(_RING_POWER * later, 0.04))
            is_ring |= (later > 0) & (slower > 0) & ~in_soil[near]
            is_ring &= self.evidence[near] > min(self.evidence[k] / 2, SURE)
            is_own[k] = not (is_ring | is_one & (self.evidence[near] > self.evidence[k])).any()
        return self[is_own]


@dataclass(frozen=True)
class Scatterers(Echoes):
    window_m: np.ndarray  #: the length of line that was focused; 0 for a hyperbola
    radius_m: np.ndarray  #: of an object that is plainly no point; else 0


@dataclass(frozen=True)
class Found(Echoed):
    """The finds of one line, with a reading for each."""

    finds: Finds
    #: How many echoes came from above the ground.
    from_air: int
    #: The signal's wavelength in air, m; and how many of them times periods were searched.
    wavelength: float
    searched: float

    @classmethod
    def of(cls, line: Line, section: Section, finds: Finds, soil: SoilModel) -> Found:
        from_air = int(np.sum(~finds.in_soil & (finds.evidence >= SURE)))
        finds = finds[finds.in_soil]
        curves, period = finds.curves, section.period
        every = np.arange(len(section.trace)) * section.step
        trace, zero = (np.interp(curves.distance, every, v) for v in (section.trace, section.zero))
        position = line.track.locate(trace)

        def shifted_by(delay: float) -> np.ndarray:
            return curves.delayed(delay, period).index - curves.index

        wider = curves.seen_by(section.separation + section.separation_sd, period).index
        shares = np.hypot(section.distance_sd, finds.size_doubt)
        shared = shifted_by(section.zero_sd), curves.index * shares
        columns = moisture_columns(
            np.where(np.isnan(position[:, 0]), flags.NO_POSITION, ""),
            curves.index,
            np.hypot(curves.index * finds.noise, shifted_by(_OBJECT_SD * period)),
            np.linalg.norm([*shared, wider - curves.index], axis=0),
            soil,
            depth_m=curves.depth,
            score=finds.score,
            echo_ns=zero + curves.apex_time,
            window_m=finds.window[:, 1] - finds.window[:, 0],
            radius_m=curves.radius,
        )
        storage = 1000 * columns["theta"] * columns["depth_m"]
        readings = Scatterers(trace.round().astype(int), storage_mm=storage, **columns)
        doubts = section.doubts + (_COARSE,) * bool(section.wavelength < _TRACES_PER_WAVELENGTH)
        searched = len(every) / section.wavelength * section.times[-1] / period
        return cls(
            line, readings, position, doubts, finds, from_air, LIGHT_SPEED * period, searched
        )

    @property
    def curves(self) -> Curves:
        return self.finds.curves

    @property
    def score(self) -> np.ndarray:
        """Of each find, even if its reading is flagged."""
        return self.finds.score

    def surer_by(self, evidence: np.ndarray) -> Found:
        finds = replace(self.finds, evidence=self.finds.evidence + evidence)
        score = np.where(self.readings.flag == "", finds.score, np.nan)
        return replace(self, finds=finds, readings=replace(self.readings, score=score))

    def only(self, rows: np.ndarray) -> Found:
        parts = {name: getattr(self, name)[rows] for name in ("readings", "position", "finds")}
        return replace(self, **parts)

    def beside(self, other: Found) -> Found:
        """With the finds of another kind on the same line, in their order along it."""
        both = replace(
            self,
            readings=self.readings.joined(other.readings),
            position=np.vstack([self.position, other.position]),
            finds=self.finds.joined(other.finds),
            from_air=max(self.from_air, other.from_air),
        )
        return both.only(np.argsort(both.curves.distance, kind="stable"))


def tell_finds(measured: Sequence[Found], noun: str, none: str, soil: SoilModel, log: Log) -> None:
    """``none`` is the warning if nothing was found."""
    tell_doubts(measured, log)
    if from_air := sum(one.from_air for one in measured):
        log.note(f"{from_air:,} echoes at the speed of air (trees, poles, walls) are left out.")
    if not any(len(one.finds) for one in measured):
        log.warn(none)
        return
    count_flags(measured, noun, log)
    if bare := sum(not len(one.finds) for one in measured):
        log.note(f"No {noun} were found in {bare:,} of the {len(measured):,} lines.")
    summarise(measured, soil, log)
