"""What a user's guides mean for a whole survey, and for one line while the user clicks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..log import Log, list_some
from ..methods.diffractions import Hyperbolas
from ..methods.flags import MANUAL
from ..methods.groundwave.measure import air_shots
from ..methods.groundwave.picker import Picker, Picks, steered
from ..methods.hyperbolas import GuidedHyperbolas
from ..methods.picking import Section, guided_horizons
from ..methods.readings import LineReadings, by_antenna, valid_values
from ..methods.reflector import measure_line
from ..radar.guides import ARCH, GROUND_WAVE, REFLECTOR, REJECTED, Guide, guides_on
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP


def clicked_depth(
    lines: Sequence[Line], guides: Sequence[Guide]
) -> Callable[[np.ndarray], np.ndarray] | None:
    """The reflector's depth at any places, weighted by distance from the clicks that give one."""
    rows = [
        (*line.track.locate(np.array([guide.trace]))[0], guide.depth_m)
        for line in lines
        for guide in guides_on(line, guides, REFLECTOR)
        if guide.depth_m
    ]
    table = np.array([row for row in rows if np.isfinite(row).all()])

    def depth(position: np.ndarray) -> np.ndarray:
        weight = 1 / (np.square(position[:, None] - table[:, :2]).sum(axis=2) + 1e-6)
        return weight @ table[:, 2] / weight.sum(axis=1)

    return depth if len(table) else None


def log_unused_guides(
    guides: Sequence[Guide], lines: Sequence[Line], kinds: list[str], log: Log
) -> None:
    """Log the guides that fit no line, or none of the ``kinds`` that the methods follow."""
    unused = [g for g in guides if not any(map(g.is_on, lines))]
    if unused:
        names = list_some(sorted({f"{g.line} {g.date or ''}".strip() for g in unused}))
        tell = log.warn if len(unused) == len(guides) else log.note
        tell(f"Guides are unused, because no line has their name and date: {names}.")
    for kind in sorted({g.kind for g in guides if g not in unused} - {*kinds, REJECTED}):
        log.note(f"Guides of the kind '{kind}' are not for this method, and are unused.")


def apply_guides(
    measured: Sequence[LineReadings], guides: Sequence[Guide], log: Log
) -> Sequence[LineReadings]:
    """Flag the rejected stretches, and log what the guides did."""
    if not guides:
        return measured
    kept = [_without_rejected(one, guides) for one in measured]
    rejected = len(valid_values(measured, "flag")) - len(valid_values(kept, "flag"))
    if rejected:
        log.note(f"{rejected:,} readings lie in stretches that GUIDES reject: flagged '{MANUAL}'.")
    count = guided_count(kept)
    if count:
        log.note(f"{count:,} readings follow clicks in GUIDES, and have 1 in the field guided.")
    return kept


def guided_count(measured: Sequence[LineReadings]) -> int:
    """Count the readings that follow a click."""
    return (
        int(valid_values(measured, "guided").sum()) if "guided" in measured[0].readings.more else 0
    )


def _without_rejected(one: LineReadings, guides: Sequence[Guide]) -> LineReadings:
    """Their values stay, as when they are flagged in the panel."""
    trace = one.readings.trace
    flag = one.readings.flag.astype(object)
    for guide in guides_on(one.line, guides, REJECTED):
        flag[(trace >= guide.trace) & (trace <= guide.trace_to) & (flag == "")] = MANUAL
    return replace(one, readings=replace(one.readings, flag=flag))


@dataclass(frozen=True)
class Overlay:
    """A curve over the radargram. Times are ns from the start of the trace; NaN is a break."""

    kind: str
    trace: np.ndarray
    time: np.ndarray
    #: A few words to stand beside it, and a sentence on it.
    label: str
    text: str


class Preview:
    """Fits the guides of one line, and remembers its fitted arches and its picks."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self._fits: dict[Guide, Overlay | None] = {}
        self._picks: dict[tuple[Line, ...], tuple[Picker, dict[Line, Picks]]] = {}

    def overlays(self, guides: Sequence[Guide], clicked: Sequence[Line]) -> list[Overlay]:
        """Give the curves of all the guides. ``clicked`` are the other lines that have any."""
        lines = [self.line, *clicked]
        found = list(map(self.arch, guides_on(self.line, guides, ARCH)))
        found += self._ground_wave(guides, lines), self._reflector(guides, lines)
        return [overlay for overlay in found if overlay]

    def arch(self, guide: Guide) -> Overlay | None:
        """Fit a clicked arch. None if none stands out there."""
        if guide not in self._fits:
            detections = self._arches.fitted(guide)
            self._fits[guide] = (
                None if detections is None else self._arch_overlay(detections.curves)
            )
        return self._fits[guide]

    def dragged(self, apex: Guide, trace: float, time_ns: float) -> tuple[Guide, Overlay]:
        """The arch from an apex through another sample, as it is and unfitted."""
        velocity = self._arches.velocity_through(apex, trace, time_ns)
        guide = replace(apex, velocity=round(velocity, 4))
        reach = abs(
            self._arches.section.at(trace, time_ns)[0] - self._arches.drawn(guide).distance[0]
        )
        return guide, self._arch_overlay(self._arches.drawn(guide), reach)

    @cached_property
    def _arches(self) -> GuidedHyperbolas:
        return GuidedHyperbolas(self.line)

    def _arch_overlay(self, curve: Hyperbolas, least_reach: float = 0.0) -> Overlay:
        section = self._arches.section
        n = float(curve.refractive_index[0])
        offset = max(curve.reach(section.period)[0], 1.1 * least_reach) * np.linspace(-1, 1, 41)
        place = section.in_record(curve.distance[0] + offset, curve.time(offset)[0])
        if n < REFRACTIVE_RANGE[0]:
            return Overlay(ARCH, *place, "air", "This echo comes through the air, and is not used.")
        return Overlay(ARCH, *place, *_said(f"Arch {curve.depth[0]:.2f} m deep", np.array([n])))

    def _ground_wave(self, guides: Sequence[Guide], lines: list[Line]) -> Overlay | None:
        if not any(guides_on(line, guides, GROUND_WAVE) for line in lines):
            return None
        lines = by_antenna(lines)[0]
        if tuple(lines) not in self._picks:
            picker = Picker(lines, air_shots([lines], None, Log())[0])
            self._picks[tuple(lines)] = picker, {one: picker.pick(one) for one in lines}
        picker, picked = self._picks[tuple(lines)]
        picks = steered(picked, guides, picker)[self.line]
        is_guided = picks.guided == 1
        if not is_guided.any():
            return None
        said = _said("Ground wave", np.where(is_guided, picker.n(picks), np.nan))
        time = np.where(is_guided, picks.ground_time, np.nan)
        return Overlay(GROUND_WAVE, np.arange(self.line.traces), time, *said)

    def _reflector(self, guides: Sequence[Guide], lines: list[Line]) -> Overlay | None:
        horizons = guided_horizons(REFLECTOR, guides, lines)
        if self.line not in horizons:
            return None
        section = Section.of(self.line)
        found = horizons[self.line].track(self.line, section)
        time = np.where(found.is_detected, section.zero + found.time, np.nan)
        said = "reflector", "The reflector is followed. Give its depth to get a water content."
        depth = clicked_depth(lines, guides)
        if depth:
            readings = measure_line(depth, 0, None, TOPP, horizons, self.line).readings
            said = _said("Above the reflector", np.sqrt(readings.epsilon))
        return Overlay(REFLECTOR, section.trace, time, *said)


def _said(provenance: str, n: np.ndarray) -> tuple[str, str]:
    """A label and a sentence, for readings of which some may be NaN."""
    known = np.isfinite(n)
    if not known.any():
        return "", f"{provenance}: nothing on this line gives a water content."
    usual = np.median(n[known])
    velocity = f"{LIGHT_SPEED / usual:.3f} m/ns"
    water = f"{TOPP.water(usual**2):.2f} m³/m³"
    water = water if TOPP.holds(usual**2) else "outside the range of soils"
    share = f", at {100 * known.mean():.0f} % of the traces" * (len(n) > 1)
    return (
        f"{velocity}\n{water}",
        f"{provenance}: velocity {velocity}, water content {water}{share}.",
    )
