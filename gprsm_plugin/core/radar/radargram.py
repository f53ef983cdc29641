"""The one data class that every reader returns, and the frequencies that its signal has."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

_TRACES = 8
#: Noise alone does not rise this far above its quietest frequencies.
_PEAK_OVER_NOISE = 10.0


@dataclass(frozen=True, eq=False)
class Radargram:
    """One channel of one radar file. What the file does not say is None, never a guess."""

    path: Path
    #: A row for each trace, as the file has it, read from disk on demand. Use ``data``.
    stored: np.ndarray
    #: Sample interval, ns.
    dt: float
    #: Nominal antenna frequency, MHz.
    frequency: float | None = None
    #: Distance from transmitter to receiver, m.
    separation: float | None = None
    #: Odometer reading of each trace, m. In a sounding, the antenna separation of each trace.
    distance: np.ndarray | None = None
    date: datetime.date | None = None
    #: Whether the file calls itself a WARR or CMP sounding. Many soundings do not.
    is_sounding: bool = False
    #: Whether the end of the line is missing from the file.
    is_cut: bool = False
    #: This channel's number, and how many the file holds.
    channel: int = 0
    channels: int = 1
    #: The traces at which the operator pressed the marker, and the metres from one to the next.
    marks: tuple[int, ...] = ()
    mark_spacing: float | None = None
    #: Rows of (x, y) from the trace headers: degrees, or else in a CRS that the file does not name.
    coordinates: np.ndarray | None = None
    in_degrees: bool = False
    #: The gain that the samples were recorded with: dB at even steps from the first to the last.
    gain_db: tuple[float, ...] = ()
    #: What was odd about the file but did not stop it being read.
    warnings: tuple[str, ...] = ()
    #: When it was begun, by the radar's own clock.
    time: datetime.time | None = None
    #: Turns rows of ``stored`` into rows of samples.
    decode: Callable[[np.ndarray], np.ndarray] = np.asarray

    @cached_property
    def data(self) -> np.ndarray:
        """Traces by samples, signed, in the file's own counts. Read-only."""
        data = self.decode(self.stored).view()
        data.flags.writeable = False
        return data

    def some(self, count: int) -> np.ndarray:
        """Up to ``count`` traces spread along the line, without reading the rest."""
        return self.decode(self.stored[even_rows(self.traces, count)])

    def stretches(self, count: int, length: int) -> Radargram:
        """Keep so many stretches of ``length`` traces from all along a line that has more."""
        if self.traces <= count * length:
            return self
        starts = np.linspace(0, self.traces - length, count).round().astype(int)
        rows = (starts[:, None] + np.arange(length)).ravel()
        return replace(self, stored=self.stored[rows], distance=None)

    def gain_at(self, sample: np.ndarray) -> np.ndarray:
        """The recording gain at each sample, dB."""
        curve = self.gain_db or (0.0,)
        return np.interp(sample, np.linspace(0, self.samples - 1, len(curve)), curve)

    def without_gain(self, traces: np.ndarray) -> np.ndarray:
        """Take the recording gain out of rows of ``data``, or of their starts.

        Judge clipping before.
        """
        if not any(self.gain_db):
            return traces
        return traces * 10 ** (self.gain_at(np.arange(traces.shape[1])) / -20).astype(np.float32)

    @property
    def traces(self) -> int:
        """The number of traces."""
        return len(self.stored)

    @cached_property
    def samples(self) -> int:
        """The number of samples in a trace."""
        return int(self.decode(self.stored[:1]).shape[1])


def even_rows(count: int, most: int) -> np.ndarray:
    """Give at most so many row numbers, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


class Band(NamedTuple):
    """A signal's band, MHz: the middle of its peak, and where a tenth lies below and above."""

    centre: float
    low: float
    high: float


def signal_band(line: Radargram) -> Band | None:
    """Measure the band from a few traces. None if nothing stands out of the noise."""
    with np.errstate(invalid="ignore"):
        traces = np.nan_to_num(
            line.without_gain(line.some(_TRACES)).astype(float), posinf=0, neginf=0
        )
    traces /= np.abs(traces).max() or 1.0
    # Not by scipy.signal, which takes a third of a second to import.
    trend = np.linalg.qr(np.vander(np.arange(line.samples), 2))[0]
    traces -= traces @ trend @ trend.T
    power = (np.abs(np.fft.rfft(traces)[:, 1:]) ** 2).mean(axis=0)
    frequency = np.fft.rfftfreq(line.samples, line.dt / 1000)[1:]
    # Per octave, so that wow, however strong, counts for little.
    strength = uniform_filter1d(power - _PEAK_OVER_NOISE * np.quantile(power, 0.2), 3) * frequency
    if strength.max() < 1e-12:
        return None
    peak = np.maximum(strength - strength.max() / 2, 0) / frequency
    total = np.cumsum(np.maximum(strength, 0))
    low, high = frequency[np.searchsorted(total, np.multiply((0.1, 0.9), total[-1]))]
    return Band(float(np.average(frequency, weights=peak)), float(low), float(high))
