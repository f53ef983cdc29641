"""Cut the direct waves out of a line, from where its first wave begins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ....formats import Radargram
from ....signal import causal_bandpass, first_breaks, noise_level
from ....signal.clipping import clipped_samples, declip
from .window import SAMPLE_TRACES, STACKED, Window

#: A wave begins where it passes this share of the trace's peak,
_ONSET = 0.12
#: or this one, if the air wave is far weaker than the ground wave.
_FAINT_ONSET = 0.012
#: It must also pass this many times the noise of the stacked traces.
_ABOVE_NOISE = 5.5
#: Noise alone passes for a signal in up to this share of the traces.
_FALSE_ALARMS = 0.02


@dataclass(frozen=True)
class GatedTraces:
    """The windows of a line's live traces."""

    #: Their numbers, and the sample at which each begins.
    trace: np.ndarray
    sample: np.ndarray
    values: np.ndarray
    #: The same to time the first wave by: stacked, if that is faint.
    fronts: np.ndarray
    restored: np.ndarray
    noise: float


@dataclass(frozen=True)
class EarlyTraces:
    """The early part of a line's live traces, with any clipped peaks restored."""

    window: Window
    trace: np.ndarray
    values: np.ndarray
    #: The size of a band-passed stack around each, and the standard deviation of its noise alone.
    size: np.ndarray
    noise: float
    #: The share of each one's energy that had to be restored.
    restored: np.ndarray

    @classmethod
    def of(cls, line: Radargram, window: Window) -> EarlyTraces:
        """Read a line as far as the direct waves can reach, without its dead traces."""
        megahertz = 1000 * window.frequency
        some = np.nan_to_num(line.without_gain(line.some(SAMPLE_TRACES)), posinf=0, neginf=0)
        noise = noise_level(some := causal_bandpass(some, line.dt, megahertz))
        sample, live = first_breaks(some, noise)
        end = int(np.quantile(sample[live], 0.9)) + window.length if live.any() else line.samples
        recorded = np.asarray(line.data[:, :end])
        is_finite = np.isfinite(recorded).all(axis=1)
        recorded = recorded if is_finite.all() else np.where(is_finite[:, None], recorded, 0)
        whole = declip(recorded, clipped_samples(recorded, line.dt, megahertz))
        added = np.square(whole - recorded).mean(axis=1) / (whole.var(axis=1) + 1e-30)
        traces = line.without_gain(whole)
        filtered = causal_bandpass(traces, line.dt, megahertz)
        is_live = first_breaks(filtered, noise)[1] & (np.ptp(whole, axis=1) > 0)
        if added.any():  # noise that overloads the receiver is restored to peaks too
            unrestored = causal_bandpass(line.without_gain(recorded), line.dt, megahertz)
            is_live &= first_breaks(unrestored, noise)[1]
        live = np.flatnonzero(is_live)
        live = live if len(live) > _FALSE_ALARMS * line.traces else live[:0]
        size = np.abs(uniform_filter1d(filtered[live], STACKED, axis=0))
        return cls(window, live, traces[live], size, noise, added[live])

    def cut(self, is_faint: bool, earlier: int = 0) -> GatedTraces:
        """Gate each trace, from so many samples ``earlier`` than its first wave is seen."""
        window = self.window
        least = _ABOVE_NOISE * self.noise / np.sqrt(np.clip(len(self.trace) / 2, 1, STACKED))
        peak = self.size.max(axis=1, keepdims=True)
        sample = (
            self.size > np.maximum(least, (_FAINT_ONSET if is_faint else _ONSET) * peak)
        ).argmax(1)
        sample = median_filter(sample, min(STACKED + 2, len(sample))) - earlier
        fronts = values = window.cut(self.values, sample)
        if is_faint:
            fronts = window.cut(uniform_filter1d(self.values, 2 * STACKED + 1, axis=0), sample)
        return GatedTraces(
            self.trace, sample, values, fronts, self.restored, window.white(self.noise)
        )
