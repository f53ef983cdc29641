"""Follow a wave that the user has clicked, along its line and on the lines around."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d, uniform_filter1d
from scipy.spatial import cKDTree

from ...guides import GROUND_WAVE, Guide, guides_on
from ...positioning import Line
from ...soil import LIGHT_SPEED, REFRACTIVE_RANGE
from ..lines import by_antenna
from .phase import pick_by_phase
from .section import SAMPLES_PER_PERIOD, Section
from .viterbi import path_costs

#: The rows around a click that are its waveform.
_WINDOW = np.arange(-SAMPLES_PER_PERIOD, SAMPLES_PER_PERIOD + 1)
#: In periods after the air wave: nothing counts before the first, and all from the second.
_MUTED = 0.5, 0.9
#: A reflector is sought within this factor of the times that were clicked.
_REACH = 1.7
#: The cost of a leap to another event. A wavelength of a perfect match gains 4.
_LEAP = 4.0
#: The cost of running a period away from the nearest clicked line, for a wavelength.
_STRAYING = 0.12
_LEAST_MATCH = 0.6

Prepare = Callable[[Line], Section]


class HorizonPicks(NamedTuple):
    """The time of a horizon in each column of a section, with its error and its coherence."""

    #: From when the pulse left, ns.
    time: np.ndarray
    time_sd: np.ndarray
    match: np.ndarray
    is_detected: np.ndarray


@dataclass(frozen=True)
class Horizon:
    """What the clicks on the lines of one antenna and day tell of one event."""

    guides: Sequence[Guide]
    kind: str
    #: A row for each click, and their usual size.
    waveforms: np.ndarray
    size: float
    #: Rows of x, y and time: of the clicks, and then of all that they lead to on their own lines.
    known: np.ndarray

    @classmethod
    def of(
        cls, kind: str, guides: Sequence[Guide], clicked: Sequence[Line], prepare: Prepare
    ) -> Horizon:
        """Take the waveform of a horizon from the lines that have a click of that kind."""
        waveforms = []
        known = []
        for line in clicked:
            section = _muted(prepare(line))
            for guide in guides_on(line, guides, kind):
                column, row = _snapped(section, guide)
                near = section.values[:, max(column - 1, 0) : column + 2].mean(axis=1)
                waveforms.append(near.take(row + _WINDOW, mode="clip"))
                known.append((0, 0, section.times[row]))
        sizes = np.linalg.norm(waveforms, axis=1) + 1e-30
        unit = np.array(waveforms) / sizes[:, None]
        size = float(np.median(sizes))
        horizon = cls(guides, kind, unit, size, np.array(known))
        paths = []
        for line in clicked:
            section = prepare(line)
            paths.append(np.c_[line.track.locate(section.trace), horizon.track(line, section).time])
        return replace(horizon, known=np.nan_to_num(np.vstack(paths)))

    def track(self, line: Line, section: Section) -> HorizonPicks:
        """Track it along a line, as the Viterbi path through its likeness to the clicks."""
        section = _muted(section)
        own = guides_on(line, self.guides, self.kind)
        rows = self._rows(section)
        # Flat bands would hold the path, but over even soil the event is flat as well.
        likeness = self._likeness(section)
        gain = (likeness + self._likeness(section.without_background()))[rows] / 2
        cost = -gain.T
        pace = 1 / max(section.wavelength, 2)
        if not own:
            place = np.nan_to_num(line.track.locate(section.trace))
            due = self.known[cKDTree(self.known[:, :2]).query(place)[1], 2]
            cost += _STRAYING / 4 * np.abs(section.times[rows] - due[:, None]) / section.period
        cost *= 4 * pace
        for column, row in (_snapped(section, guide) for guide in own):
            # For a wavelength to either side, the path must keep to the click's own band.
            apart = np.abs(np.arange(len(cost)) - column)[:, None]
            cost += 3 * _LEAP * (np.abs(rows - row) > 2 + apart) * (apart * pace <= 1)
        path = path_costs(cost, _LEAP, len(cost)).argmin(axis=1)
        alike = likeness[rows[path], np.arange(len(path))]
        # A ground wave is duller than the pulse, and its rise alone would make it early.
        by_rise = 0.4 if self.kind == GROUND_WAVE else 1.0
        time, time_sd, match = pick_by_phase(
            section, rows[path], alike >= np.median(alike), by_rise
        )
        is_detected = (uniform_filter1d(alike, 7) > _LEAST_MATCH**2 / 4) & (match >= _LEAST_MATCH)
        return HorizonPicks(time, time_sd, match, is_detected)

    def _rows(self, section: Section) -> np.ndarray:
        """Those that the event can be in."""
        times = section.times
        known = self.known[:, 2]
        early, late = known.min() / _REACH, known.max() * _REACH
        if self.kind == GROUND_WAVE:
            early, late = (
                0,
                max(REFRACTIVE_RANGE[1] * section.separation / LIGHT_SPEED, known.max()),
            )
        allowed = (times >= early) & (times <= late) & (_after_air(section, times) > _MUTED[0])
        return np.flatnonzero(allowed) if allowed.any() else np.array([len(times) - 1])

    def _likeness(self, section: Section) -> np.ndarray:
        """From 0 to 1 at each row and column: how like a click's waveform, and how strong."""
        values = section.values
        size = np.sqrt(correlate1d(np.abs(values) ** 2, np.ones(len(_WINDOW)), axis=0).clip(1e-30))
        match = np.zeros(size.shape, np.float32)
        for waveform in self.waveforms[:: 1 + len(self.waveforms) // 8]:
            real, imaginary = (
                correlate1d(part(values), part(waveform), axis=0) for part in (np.real, np.imag)
            )
            np.maximum(match, (real + imaginary) / size, out=match)
        size = np.minimum(
            size, self.size
        )  # an event that is stronger than the click is no likelier
        strongest = maximum_filter1d(size, 4 * SAMPLES_PER_PERIOD, axis=0)
        return match**2 * size / (size + 0.1 * self.size) * (size / strongest) ** 0.5


def _after_air(section: Section, time: np.ndarray | float) -> np.ndarray:
    """In periods."""
    return np.subtract(time, section.separation / LIGHT_SPEED) / section.period


def _muted(section: Section) -> Section:
    """Without the air wave."""
    fade = np.interp(_after_air(section, section.times), _MUTED, (0, 1)).astype(np.float32)
    return replace(section, values=section.values * fade[:, None])


def _snapped(section: Section, guide: Guide) -> tuple[int, int]:
    """The column of a click, and the row of the nearest peak of the envelope if one is near."""
    distance, time = section.at(guide.trace, guide.time_ns or 0)
    column = round(distance / section.step)
    reach = SAMPLES_PER_PERIOD // 2
    row = int(section.row(np.array(time)).round().clip(reach, len(section.values) - reach - 1))
    size = np.abs(section.values[row - reach : row + reach + 1, max(column - 1, 0) : column + 2])
    peak = int(size.sum(axis=1).argmax()) - reach
    return column, row + (peak if abs(peak) < reach else 0)


def guided_horizons(
    kind: str, guides: Sequence[Guide], lines: Sequence[Line]
) -> dict[Line, Horizon]:
    """Give the horizon for each line that a click can guide: of the same antenna and day."""
    horizons: dict[Line, Horizon] = {}
    for group in by_antenna(lines):
        if clicked := [line for line in group if guides_on(line, guides, kind)]:
            horizons |= dict.fromkeys(group, Horizon.of(kind, guides, clicked, Section.of))
    return horizons
