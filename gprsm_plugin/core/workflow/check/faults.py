"""What is wrong with single lines, told from a few of their traces."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats import Radargram, signal_band
from ...formats.radargram import even_rows
from ...methods.groundwave.picker import LOST, Picker
from ...positioning import Line, Overrides
from ...signal import causal_bandpass, first_breaks, noise_level
from ...signal.clipping import clipped_samples
from ...values.numerals import percent

#: So many traces of each line are looked at.
_TRACES = 100
#: A line is walked again if it has lost this share in one stretch, or twice that in all.
_FAULTY = 0.1


@dataclass(frozen=True)
class LineCheck:
    """One line, and why it should be walked again."""

    line: Line
    #: Where some of its traces lie; NaN if they have no position or no signal.
    position: np.ndarray
    faults: list[str]
    #: For how many periods in all its usual trace is cut flat.
    clipping: float

    @classmethod
    def of(cls, line: Line) -> LineCheck:
        """Look for stretches without positions or without a signal."""
        data = line.read()
        trace = even_rows(line.traces, _TRACES)
        position = line.track.locate(trace)
        is_live, clipping = _signal(data)
        along = trace * line.track.step
        faults = [
            _stretch("no positions", np.isnan(position[:, 0]), along),
            _stretch("no signal", ~is_live, along),
            f"its file is cut off after {along[-1]:.0f} m" * data.is_cut,
        ]
        if faults[1]:
            position[~is_live] = np.nan
        return cls(line, position, list(filter(None, faults)), clipping)

    def lost(self, why: str) -> LineCheck:
        """Add a fault that spoils the whole line."""
        return replace(self, faults=[*self.faults, why], position=self.position * np.nan)


def without_ground_wave(lines: list[Line]) -> list[Line]:
    """List those of one antenna's lines that show no ground wave, though most others do."""
    try:
        picker = Picker(lines)
        some = (picker.windows(line, line.read().stretches(6, 6)) for line in lines)
        each = [picker.picks(windows).flag for windows in some]
    except InputError:  # importing, or the line's own check, has said why
        return []
    lost = [np.isin(flag, LOST).mean() for flag in each]
    is_usual = np.quantile(lost, 0.25) <= 2.5 * _FAULTY
    return [line for line, share in zip(lines, lost) if is_usual and share > 0.5]


def why_left_out(path: Path, overrides: Overrides) -> str:
    """Say why a file gave no line; "" if it is a sounding, which is no fault."""
    try:
        return "" if overrides.read(path)[0].is_sounding else "no positions"
    except InputError:
        return "its file cannot be read"


def _signal(data: Radargram) -> tuple[np.ndarray, float]:
    """Which of some traces are live, and for how many periods the usual one is clipped."""
    recorded = np.nan_to_num(data.some(_TRACES), posinf=0, neginf=0)
    band = None if data.frequency else signal_band(data)
    if not (frequency := data.frequency or (band and band.centre)):
        return np.full(len(recorded), False), 0.0
    filtered = causal_bandpass(data.without_gain(recorded), data.dt, frequency)
    is_live = first_breaks(filtered, noise_level(filtered))[1] & np.diff(recorded).any(axis=1)
    cut = clipped_samples(recorded[::5], data.dt, frequency).sum(axis=1)
    return is_live, float(np.median(cut) * data.dt * frequency / 1000)


def _stretch(what: str, is_lost: np.ndarray, along: np.ndarray) -> str:
    """Say where the longest loss is, if the line has lost much."""
    if not is_lost.any() or is_lost.all():
        return what * bool(is_lost.any())
    edges = np.flatnonzero(np.diff(np.r_[False, is_lost, False])).reshape(-1, 2)
    start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    if end - start < max(_FAULTY * len(is_lost), is_lost.sum() / 2, 2):
        return f"{what} in {percent(is_lost.mean())} of it" * bool(is_lost.mean() >= 2 * _FAULTY)
    digits = int(along[-1] < 10)
    first, last = (f"{along[row]:.{digits}f}" for row in (start, end - 1))
    if start == 0:
        return f"{what} before {last} m"
    return f"{what} after {first} m" if end == len(along) else f"{what} from {first} to {last} m"
