"""A line made ready for echoes: even steps along it, and time from when the pulse left."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...errors import InputError
from ...formats import Radargram, signal_band
from ...positioning import Line
from ...positioning.distances import trace_distances
from ...signal import Analytic, as_float
from ...signal.pulse import first_pulse
from ...soil import LIGHT_SPEED
from ...values.numerals import rounded
from ..sounding.gather import refuse_gather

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
