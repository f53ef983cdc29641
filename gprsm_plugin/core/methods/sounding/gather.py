"""A sounding's traces by offset, and the events that run through them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import theilslopes

from ...errors import InputError
from ...formats import Radargram, signal_band
from ...signal import Analytic, as_float, causal_bandpass, first_breaks, noise_level
from ...soil import LIGHT_SPEED

MIN_TRACES = 6
_MOST_TRACES = 300
_DENSITY = 32
#: So many traces to a wavelength in air follow any wave.
_PER_WAVELENGTH = 30
#: A waveform is this stretch around an event, in periods.
WINDOW = np.arange(-6, 7) / 8


@dataclass(frozen=True)
class Gather:
    """The traces of a WARR or CMP sounding, with their offsets in metres."""

    name: str
    #: The analytic signal of each trace, by ascending offset.
    values: np.ndarray
    dt: float
    period: float
    #: The centre of the signal's own spectrum, MHz.
    frequency: float
    offset: np.ndarray
    #: When the nearest traces begin, less the air wave's travel. Times are ns in the record.
    start: float

    @classmethod
    def of(cls, data: Radargram, first: float | None = None, step: float | None = None) -> Gather:
        """Prepare a sounding. ``first`` and ``step`` replace the file's offsets, in metres."""
        name = data.path.name
        if data.distance is None and not step:
            raise InputError(f"{name} does not say how far its antennas were apart. Give STEP.")
        offset = _offsets(data, first, step)
        frequency = _frequency(data, offset) if data.traces >= MIN_TRACES else None
        if frequency is None:
            raise InputError(
                f"{name} cannot serve as a sounding: that needs {MIN_TRACES} traces or more with a "
                "signal. Choose a WARR or CMP file."
            )
        # The ground wave is duller than the antenna's rating, and a clipped spectrum duller still.
        period = 1000 / float(np.clip(data.frequency or 0, frequency, 1.5 * frequency))
        rows, onset = _live_traces(data, offset, period, _MOST_TRACES)
        if len(rows) < MIN_TRACES:
            raise InputError(f"{name} has too few live traces for a sounding. Choose another one.")
        near = slice(max(MIN_TRACES, len(rows) // 3))
        if _slope(offset[rows][near], onset[near]) < 0.25 / LIGHT_SPEED:
            raise InputError(
                f"{name} is not a sounding: its first arrival does not come later as the antennas "
                "part. If they kept their distance, it is a line, for Import survey. If not, check "
                "the offsets."
            )
        start = float(np.median((onset - offset[rows] / LIGHT_SPEED)[:3]))
        # Traces that look like noise alone may still add up to a wave.
        rows = np.argsort(offset)
        traces = as_float(data.without_gain(data.data[rows]))
        rows, traces = (v[np.ptp(traces, axis=1) > 0] for v in (rows, traces))
        traces, offset = _pooled(traces / np.abs(traces).max(), offset[rows], period)
        signal = Analytic(traces, data.dt, period, _DENSITY)
        return cls(name, signal.values(), signal.dt, period, frequency, offset, start)

    @property
    def duration(self) -> float:
        """The length of a trace, ns."""
        return (self.values.shape[1] - 1) * self.dt

    def at(self, time: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """The signal at times whose last axis is the trace; 0 outside the record."""
        values = self.values if values is None else values
        inside = (time >= 0) & (time < self.duration)
        place = time * inside / self.dt
        before = place.astype(int)
        rows = np.arange(len(values))
        share = place - before
        return (values[rows, before] * (1 - share) + values[rows, before + 1] * share) * inside

    def around(self, time: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """The ``WINDOW`` around a time in each trace: traces by samples."""
        return self.at(time + WINDOW[:, None] * self.period, values).T


def phase_delays(samples: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Compare each trace of ``Gather.around`` with their weighted mean.

    Gives how alike they are (up to 1), how late each is, and where the mean's envelope is centred;
    times are in periods.
    """
    unit = samples / (np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30)
    waveform = weight @ unit
    waveform /= np.linalg.norm(waveform) + 1e-30
    match = unit @ waveform.conj()
    power = np.abs(waveform) ** 4
    turn = max(float(np.angle(waveform[1:] @ waveform[:-1].conj())) / (WINDOW[1] - WINDOW[0]), 2.0)
    alike = np.abs(match) * np.cos(np.angle(match) / 2) ** 2
    return alike, -np.angle(match) / turn, float(power @ WINDOW / (power.sum() + 1e-30))


def straight_fit(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[float, float, float]:
    """Fit a line: intercept, slope and the slope's error, with neighbours' errors alike."""
    weight = weight / (weight.sum() + 1e-30)
    centred = x - weight @ x
    spread = weight @ centred**2 + 1e-30
    slope = weight @ (centred * y) / spread
    scatter = weight @ (y - weight @ y - slope * centred) ** 2
    return float(weight @ (y - slope * x)), float(slope), float(np.sqrt(scatter / spread / 3))


def is_gather(line: Radargram) -> bool:
    """Whether the antennas move apart along a line, whatever its header says."""
    if line.distance is None or not line.frequency or line.frequency < 0:
        return False
    if np.ptp(line.distance) / LIGHT_SPEED > line.samples * line.dt:
        return False
    period = 1000 / line.frequency
    if not 2 < period / line.dt < line.samples:
        return False
    rows, onset = _live_traces(line, line.distance, period, 32)
    if len(rows) < MIN_TRACES or np.ptp(onset) <= period:
        return False
    return _slope(line.distance[rows], onset) > 0.5 / LIGHT_SPEED


def refuse_gather(line: Radargram) -> None:
    """Refuse a line whose antennas move apart."""
    if is_gather(line):
        raise InputError(f"{line.path.name} is a WARR or CMP sounding, not a line. Leave it out.")


def _offsets(data: Radargram, first: float | None, step: float | None) -> np.ndarray:
    recorded = np.zeros(data.traces) if data.distance is None else data.distance
    moved = step * np.arange(data.traces) if step else recorded - recorded[0]
    # Antennas cannot be in one place: a count from 0 begins at the header's separation.
    return moved + (first or recorded[0] or data.separation or 0.0)


def _frequency(data: Radargram, offset: np.ndarray) -> float | None:
    """Of the signal. Far traces may hold only noise, so the nearest are heard too."""
    near = data.data[np.argsort(offset)[: max(MIN_TRACES, data.traces // 8)]]
    bands = map(signal_band, (data, replace(data, stored=near, decode=np.asarray, distance=None)))
    centres = [band.centre for band in bands if band]
    if not centres:
        return None
    return centres[0] if centres[0] < 2 * centres[-1] else centres[-1]


def _pooled(traces: np.ndarray, offset: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Means of neighbours that lie too close to differ, which lifts a faint wave above noise."""
    step = np.ptp(offset) / len(offset)
    count = min(LIGHT_SPEED * period / _PER_WAVELENGTH / step, len(offset) / (5 * MIN_TRACES))
    count = max(int(count), 1 + (len(offset) - 1) // _MOST_TRACES)
    groups = len(offset) // count
    pooled = traces[: groups * count].reshape(groups, count, -1).mean(axis=1)
    return pooled, offset[: groups * count].reshape(groups, count).mean(axis=1)


def _live_traces(
    gather: Radargram, offset: np.ndarray, period: float, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the traces with a signal, by ascending offset, and their first breaks."""
    order = np.argsort(offset)[:: 1 + (gather.traces - 1) // most]
    filtered = causal_bandpass(gather.without_gain(gather.data[order]), gather.dt, 1000 / period)
    breaks, live = first_breaks(filtered, noise_level(filtered))
    return order[live], breaks[live] * gather.dt


def _slope(offset: np.ndarray, onset: np.ndarray) -> float:
    return float(theilslopes(onset, offset)[0]) if np.ptp(offset) > 0 else 0.0
