"""A line made ready for echoes, and the tracking of an event along it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d, uniform_filter1d
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerals import rounded
from ..radar.guides import GROUND_WAVE, Guide, guides_on
from ..radar.radargram import Radargram, signal_band
from ..radar.signal import Analytic, as_float, first_pulse, rise_delay
from ..radar.track import Line, trace_distances
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE
from .gather import refuse_gather
from .readings import by_antenna

SAMPLES_PER_PERIOD = 12
#: No soil is heard from for longer than this many periods.
_LATEST = 100
#: Periods of the record before the pulse that are kept.
_LEAD = 2
_COLUMNS_PER_WAVELENGTH = 16
#: The longest stretch with one background, in wavelengths in air.
_BACKGROUND = 30
#: The standard deviation of time zero, in periods.
_ZERO_SD = 0.15
#: The same if the record begins within the pulse.
_CUT_ZERO_SD = 0.3
#: The separation of antennas in one housing is within this of zero, in wavelengths in air.
_UNKNOWN_SEPARATION = 0.4

_NO_SEPARATION = (
    "The antenna separation is not known. It is taken as 0, and theta_sd is widened. Import with "
    "SEPARATION, or fill in offset_m."
)
_BEGINS_LATE = (
    "The record begins within the direct wave, so time zero is less sure, and theta_sd is widened. "
    "If the start was cut off by other software, use the raw files."
)

#: The cost of moving to the next soil of the grid between two traces.
_DRIFT = 0.05
#: Stretches of this many traces are tracked side by side, for speed.
_STRETCH = 128
#: Each starts this many traces early, and has by then forgotten where it began.
_RUN_UP = 64

_PHASE_WINDOW = np.arange(-3 * SAMPLES_PER_PERIOD // 2, 3 * SAMPLES_PER_PERIOD // 4 + 1)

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


@dataclass(frozen=True, eq=False)
class Section:
    """A line at even steps of distance, band-passed, and timed from when the pulse left."""

    #: The band-passed analytic signal: a row for each time, and a column every ``step`` metres.
    values: np.ndarray
    step: float
    #: The trace at each column, with fractions.
    trace: np.ndarray
    #: The period of the signal itself, ns.
    period: float
    separation: float
    #: For each column, when the centre of the pulse left: ns from the start of the record.
    zero: np.ndarray
    #: Standard deviations of time zero (ns), of the separation (m), and of distances (a share).
    zero_sd: float
    separation_sd: float
    distance_sd: float
    #: What had to be assumed, for the user.
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, line: Line, air_time: np.ndarray | None = None) -> Section:
        """Read a line, and prepare it.

        ``air_time`` is the air wave's in each trace, ns. By default it is the first pulse's.
        """
        data = line.read()
        distance, sd = trace_distances(line.track, data.distance, line.traces)
        return cls.of_data(data, distance, max(sd, line.step_sd), air_time)

    @classmethod
    def of_data(
        cls,
        data: Radargram,
        distance: np.ndarray | None,
        distance_sd: float = 0.0,
        air_time: np.ndarray | None = None,
    ) -> Section:
        """Prepare traces that lie at some distances in metres. Without those, each is a column."""
        period = _period(data)
        if distance is None:
            distance = np.arange(data.traces) * LIGHT_SPEED * period / _COLUMNS_PER_WAVELENGTH
        step, trace, traces = _evenly_spaced(data, distance, period)
        signal = Analytic(traces, data.dt, period, SAMPLES_PER_PERIOD)
        period = signal.dt * SAMPLES_PER_PERIOD
        separation = max(data.separation or 0.0, 0.0)
        centre, is_cut = first_pulse(signal.values(), SAMPLES_PER_PERIOD)
        first = centre * signal.dt
        if air_time is not None:
            first = np.interp(trace, np.arange(len(air_time)), air_time)
        zero = first - separation / LIGHT_SPEED
        kept = min(signal.samples - int(zero.max() / signal.dt), _LATEST * SAMPLES_PER_PERIOD)
        if kept < 3 * SAMPLES_PER_PERIOD:
            raise InputError(
                f"{data.path.name} ends right after its direct wave, so it holds no echoes. Survey "
                "with a longer time window."
            )
        values = signal.values(zero - _LEAD * period)
        return cls(
            np.ascontiguousarray(values[:, : kept + _LEAD * SAMPLES_PER_PERIOD].T),
            step,
            trace,
            period,
            separation,
            zero,
            zero_sd=period * (_CUT_ZERO_SD if is_cut else _ZERO_SD),
            separation_sd=0.0 if separation else _UNKNOWN_SEPARATION * LIGHT_SPEED * period,
            distance_sd=distance_sd,
            doubts=(_NO_SEPARATION,) * (not separation) + (_BEGINS_LATE,) * is_cut,
        )

    def without_background(self) -> Section:
        """Remove the flat bands: the median trace of each stretch of the line."""
        columns = self.values.shape[1]
        count = int(columns / self.wavelength / _BACKGROUND) + 1
        parts = np.array_split(self.values, count, axis=1)
        some = [part[:, :: 1 + part.shape[1] // 100] for part in parts]
        usual = np.array([np.median(p.real, axis=1) + 1j * np.median(p.imag, axis=1) for p in some])
        place = ((np.arange(columns) + 0.5) / columns * count - 0.5).clip(0, count - 1)
        before = place.astype(int)
        share = (place % 1).astype(np.float32)
        usual = usual.T.astype(np.complex64)
        flat = usual[:, before] * (1 - share) + usual[:, np.ceil(place).astype(int)] * share
        return replace(self, values=np.ascontiguousarray(self.values - flat))

    def evened(self) -> np.ndarray:
        """Equalise the values: to a size of 0.5 where usual for their time, and always under 1."""
        size = np.abs(self.values)
        usual = np.median(size[:, :: 1 + size.shape[1] // 200], axis=1)
        level = uniform_filter1d(usual, 2 * SAMPLES_PER_PERIOD).clip(1e-5 * size.max() + 1e-20)
        return self.values / (size + level[:, None])

    @property
    def dt(self) -> float:
        """The time from row to row, ns."""
        return self.period / SAMPLES_PER_PERIOD

    @property
    def wavelength(self) -> float:
        """In air, counted in columns."""
        return LIGHT_SPEED * self.period / self.step

    @cached_property
    def times(self) -> np.ndarray:
        """The time of each row, in ns from when the pulse left."""
        return np.arange(len(self.values)) * self.dt - _LEAD * self.period

    def at(self, trace: float, time_ns: float) -> tuple[float, float]:
        """Where a sample of the record is: metres along, and ns from when the pulse left."""
        column = float(np.interp(trace, self.trace, np.arange(len(self.trace))))
        return column * self.step, float(time_ns - self.zero[round(column)])

    def in_record(self, distance: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of ``at``."""
        every = np.arange(len(self.trace)) * self.step
        return np.interp(distance, every, self.trace), time + np.interp(distance, every, self.zero)

    def row(self, time: np.ndarray) -> np.ndarray:
        """The row of each time, with fractions."""
        return time / self.dt + _LEAD * SAMPLES_PER_PERIOD


def _period(data: Radargram) -> float:
    refuse_gather(data)
    band = signal_band(data)
    if band is None:
        raise InputError(f"{data.path.name} holds nothing but noise. Check cables and batteries.")
    return 1000 / band.centre


def _evenly_spaced(
    data: Radargram, distance: np.ndarray, period: float
) -> tuple[float, np.ndarray, np.ndarray]:
    """The step, and the trace number and samples of each column. Crowded traces are averaged."""
    spacing = distance[-1] / max(data.traces - 1, 1)
    if not spacing > 0:
        raise InputError(f"{data.path.name} has no length. Import it with TRACE_STEP or LINES.")
    joined = int(np.clip(LIGHT_SPEED * period / _COLUMNS_PER_WAVELENGTH / spacing, 1, 999))
    every = np.arange(data.traces)
    places = np.arange((joined - 1) / 2, data.traces - joined / 2) * spacing
    trace = np.interp(places[::joined], distance, every)
    if len(trace) < 2:
        raise InputError(f"{data.path.name} is only {rounded(distance[-1])} m long. Leave it out.")
    traces = as_float(data.without_gain(data.data))
    traces /= np.abs(traces).max() or 1
    if joined > 1:
        traces = uniform_filter1d(traces, joined, axis=0, mode="nearest")
    # A mean of an even number of traces lies half a trace before its row.
    row = (trace + 0.5 * (1 - joined % 2)).clip(0, data.traces - 1)
    before = np.minimum(row.astype(int), data.traces - 2)
    share = (row - before).astype(np.float32)[:, None]
    return joined * spacing, trace, traces[before] * (1 - share) + traces[before + 1] * share


Prepare = Callable[[Line], Section]


def viterbi_path(cost: np.ndarray, jump: float) -> np.ndarray:
    """Find the cheapest path through ``cost``, which is traces by soils (Viterbi 1967).

    Soil can change abruptly, so any step is allowed, at the price ``jump``.
    """
    return path_costs(cost, jump).argmin(axis=1)


def path_costs(cost: np.ndarray, jump: float, stretch: int = _STRETCH) -> np.ndarray:
    """Give the cost of the cheapest path through each cell, but for a constant in each trace."""
    rows = np.arange(_RUN_UP + stretch)[:, None] + np.arange(0, len(cost), stretch)
    # The cost of reaching each cell from either end: traces by soils by ends by stretches.
    total = np.empty((len(rows), cost.shape[1], 2, rows.shape[1]), cost.dtype)
    for end, way in enumerate((cost, cost[::-1])):
        total[:, :, end] = np.pad(way, ((_RUN_UP, stretch), (0, 0)))[rows].transpose(0, 2, 1)
    for before, here in zip(total, total[1:]):
        best = np.minimum(before, before.min(axis=0) + jump)
        moved = before + _DRIFT
        np.minimum(best[1:], moved[:-1], out=best[1:])
        np.minimum(best[:-1], moved[1:], out=best[:-1])
        here += best
    ways = (total[_RUN_UP:, :, end].transpose(2, 0, 1).reshape(-1, cost.shape[1]) for end in (0, 1))
    through = next(ways)[: len(cost)] + next(ways)[: len(cost)][::-1]
    through -= cost
    return through


def pick_by_phase(
    section: Section, row: np.ndarray, used: np.ndarray, by_rise: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Time each echo by its phase against the line's mean echo: ns, error and coherence.

    ``by_rise`` is how far the usual echo is timed by its rise, and not by its peak.
    """
    columns = np.arange(len(row))[:, None]
    centre = np.abs(_PHASE_WINDOW) <= 0.75 * SAMPLES_PER_PERIOD
    for _ in range(4):
        samples = section.values[
            (row[:, None] + _PHASE_WINDOW).clip(0, len(section.values) - 1), columns
        ]
        samples /= np.linalg.norm(samples[:, centre], axis=1, keepdims=True) + 1e-30
        waveform = samples[used].sum(axis=0)
        match = samples[:, centre] @ waveform[centre].conj()
        match /= np.linalg.norm(waveform[centre]) + 1e-30
        turn = np.angle(waveform[centre][1:] @ waveform[centre][:-1].conj()).clip(0.2)
        exact = row - np.angle(match) / turn
        row = exact.round().astype(int)
    likeness = np.abs(match).clip(0.1, 0.999)
    time = section.times[0] + exact * section.dt
    time += (
        by_rise
        * rise_delay(np.abs(waveform)[None], _PHASE_WINDOW / SAMPLES_PER_PERIOD)
        * section.period
    )
    return time, np.sqrt(1 / likeness**2 - 1) / turn * section.dt, likeness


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
        clicked = [line for line in group if guides_on(line, guides, kind)]
        if clicked:
            horizons |= dict.fromkeys(group, Horizon.of(kind, guides, clicked, Section.of))
    return horizons
