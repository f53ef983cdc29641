"""The first strong half cycle of each trace, which the early-time indices are measured on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...formats import Radargram, signal_band
from ...signal import Analytic, as_float, average_traces, causal_bandpass, first_breaks, noise_level
from ...signal.clipping import clipped_samples, declip
from ...soil import LIGHT_SPEED, TOPP
from .. import flags
from .lag import ReferenceLag, ZeroCrossings

_DENSITY = 32
#: The half cycle is the first with this share of the largest peak.
_DOMINANT = 0.6
#: That peak is sought within this many periods of the first break.
FIRST_PERIODS = 1.1
#: A trace's own peak is within this many periods of where the survey's usual one is.
_STRAY = 0.35
#: A half cycle that is clipped for more than this share of its time cannot be restored.
_MOST_CLIPPED = 0.45
#: So many stretches of so many traces tell what is usual in a line.
_STRETCHES = 8
_STRETCH = 50


class EarlySignal:
    """The start of each trace as an analytic signal, with no gain."""

    def __init__(self, data: Radargram, period: float, average: int) -> None:
        some = causal_bandpass(data.without_gain(data.some(64)), data.dt, 1000 / period)
        self.noise = noise_level(some)
        breaks, live = first_breaks(some, self.noise)
        #: Periods from the air wave to the slowest ground wave.
        self.lag = (np.sqrt(TOPP.valid[1]) - 1) * (data.separation or 0) / LIGHT_SPEED / period
        length = round((self.lag + 6) * period / data.dt)
        raw = data.data[:, : int(np.median(breaks[live]) if live.any() else 0) + length]
        self.cut = clipped_samples(raw, data.dt, 1000 / period)
        self._average = average
        whole = declip(raw, self.cut)
        traces = as_float(data.without_gain(whole))
        breaks, live = first_breaks(causal_bandpass(traces, data.dt, 1000 / period), self.noise)
        if self.cut.any():  # noise that overloads the receiver is restored to peaks too
            unrestored = causal_bandpass(data.without_gain(raw), data.dt, 1000 / period)
            live &= first_breaks(unrestored, self.noise)[1]
        self.flag = np.where(live, "", flags.DEAD).astype(object)
        good = live
        #: The size at which a usual trace is clipped; infinite if it is not.
        kept = np.full(len(raw), np.inf)
        if (is_cut := self.cut.any(axis=1)).any():
            sizes = np.abs(data.without_gain(raw[is_cut]))
            kept[is_cut] = np.where(self.cut[is_cut], sizes, np.inf).min(axis=1)
        self.limit = float(np.sort(kept)[len(kept) // 2])
        self._clock = np.arange(raw.shape[1]) * data.dt
        self._period = period
        if good.any():
            breaks[good] = median_filter(breaks[good], 9, mode="nearest")
        share = average_traces(good[:, None], average)
        self.count = np.maximum(share[:, 0] * (average // 2 * 2 + 1), 1)
        traces = average_traces(traces * good[:, None], average) / np.maximum(share, 1e-6)
        signal = Analytic(traces, data.dt, period, _DENSITY)
        self.values = np.ascontiguousarray(signal.values())
        self.dt = signal.dt
        self.onset = breaks * data.dt
        self.swings = ZeroCrossings(data, period, self.onset, good)

    def clipped(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The share of the time between two in each trace that is clipped."""
        if not self.cut.any():
            return np.zeros(len(start))
        inside = (self._clock >= start[:, None]) & (self._clock <= end[:, None])
        share = (self.cut & inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
        return average_traces(share[:, None], self._average)[:, 0]

    def is_overloaded(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Whether the size of the half cycle between those times is lost."""
        is_smeared = (end - start > self._period) & self.cut.any(axis=1)
        return (self.clipped(start, end) > _MOST_CLIPPED) | is_smeared

    def at(self, time: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Sample the signal, at a row of times in ns for each trace, or for some ``rows``."""
        count, length = self.values.shape
        place = (time.astype(np.float32) / np.float32(self.dt)).clip(0, length - 1.001)
        before = place.astype(np.int32)
        place -= before
        cells = before + length * (np.arange(count) if rows is None else rows)[:, None]
        early, late = (self.values.ravel()[k:].take(cells) for k in (0, 1))
        late -= early
        late *= place
        return early + late


class ReferencePulse(NamedTuple):
    """What is usual in a line, or for an antenna."""

    period: float
    #: From the first break to the peak of the dominant half cycle, ns.
    delay: float
    #: The share of the traces in which that is overloaded.
    overloaded: float = 0.0
    swing: ReferenceLag | None = None

    @classmethod
    def among(cls, each: list[ReferencePulse]) -> ReferencePulse:
        """Choose an antenna's pulse from those of its lines."""
        middle = sorted(each, key=lambda one: one.delay)[len(each) // 2]
        swings = sorted(one.swing for one in each if one.swing)
        overloaded = float(np.mean([one.overloaded for one in each]))
        return cls(*middle[:2], overloaded, swings[len(swings) // 2] if swings else None)


def reference_pulse(data: Radargram) -> ReferencePulse | None:
    """Find the period and the first strong peak of a line. None if it holds only noise."""
    band = signal_band(data)
    if band is None:
        return None
    # The header's frequency where it is near, since the signal's own changes with the soil.
    is_near = data.frequency and 0.4 < band.centre / data.frequency < 2.5
    period = 1000 / (data.frequency if data.frequency and is_near else band.centre)
    early = EarlySignal(data.stretches(_STRETCHES, _STRETCH), period, 1)
    delay = np.arange(0, FIRST_PERIODS * period, period / _DENSITY)
    if (early.flag != "").all():
        return ReferencePulse(period, np.inf)
    size = np.abs(np.median(early.at(early.onset[:, None] + delay).real[early.flag == ""], axis=0))
    # Where the largest peak is clipped, a smaller one before it may not be.
    is_peak = (size >= _DOMINANT * min(size.max(), early.limit)) & np.r_[np.diff(size) <= 0, True]
    first = float(delay[is_peak.argmax()])
    start, _, end = half_cycles(early, early.onset + first, period)
    overloaded = early.is_overloaded(start, end)[early.flag == ""].mean()
    return ReferencePulse(period, first, float(overloaded), early.swings.usual())


def half_cycles(early: EarlySignal, due: np.ndarray, period: float) -> tuple[np.ndarray, ...]:
    """Time each trace's zero crossing before its peak, that peak, and the crossing after it, ns."""
    steps = np.arange(-_DENSITY, _DENSITY + 1) / _DENSITY
    signal = early.at(due[:, None] + steps * period).real.astype(float)
    # Either polarity, but one for the whole line.
    signal *= np.sign(np.median(signal[:, _DENSITY])) or 1
    peak = np.where(np.abs(steps) <= _STRAY, signal, -np.inf).argmax(axis=1)[:, None]
    place = np.arange(len(steps) - 1)
    rows = np.arange(len(signal))
    rises = (signal[:, :-1] <= 0) & (place < peak)
    falls = (signal[:, 1:] <= 0) & (place >= peak)
    ends = []
    for k in (np.where(rises, place, 0).max(axis=1), np.where(falls, place, place[-1]).min(axis=1)):
        low, high = np.abs(signal[rows, k]), np.abs(signal[rows, k + 1])
        ends.append(due + (steps[k] + low / (low + high + 1e-30) / _DENSITY) * period)
    return np.maximum(ends[0], 0), due + steps[peak[:, 0]] * period, ends[1]
