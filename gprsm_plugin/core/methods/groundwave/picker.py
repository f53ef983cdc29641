"""Choose how the lines of one antenna are picked, and pick them.

Where ideal waves explain the traces closely, they are inverted, which undoes even a deep overlap.
Everywhere else the ground wave is tracked with a matched filter, if it stands apart from the air
wave; or it is stacked, if clutter leads the tracking astray.
"""

from __future__ import annotations

from dataclasses import replace
from threading import Lock
from typing import Callable

import numpy as np

from ...formats import Radargram, signal_band
from ...soil import LIGHT_SPEED
from .. import flags
from .inversion.fitting import fit_line
from .inversion.model import HalfSpaceModel, estimate_half_space_model, nominal_window
from .matching.tracker import Tracker, estimate_tracker
from .matching.tracking import track_line
from .picks import Picks
from .stacking import StackedWave, amplitude_correlation, estimate_stack
from .time_zero import time_first_arrival
from .traces.alignment import (
    AlignedTraces,
    Aligner,
    estimate_aligner,
    is_air_coupled,
    is_ground_wave,
)
from .traces.gating import EarlyTraces
from .traces.window import Window

#: Beyond this separation, in wavelengths in air, the waves never overlap and need no inversion.
_WIDE = 1.5
#: Under this one they do in all but wet soil, and a later event is more likely a reflection.
_CLOSE = 0.4
#: If the inversion leaves more than this share of a line without a value, it is tracked too.
_LEFT = 0.01
#: A long line is sampled by so many stretches of so many traces.
_STRETCHES = 4
_STRETCH = 150
#: Picks that have this correlation with the air wave's weakness need no stack to check them.
_SUPPORTED = 0.9


class Picker:
    """Times the direct waves of one antenna, whose ``lines`` spread over the field.

    ``expected`` is the refractive index of a sounding.
    Without ``has_air``, no air wave is looked for. Unless ``thorough``, neither waveform inversion
    nor layered soils are tried.
    """

    def __init__(
        self,
        lines: list[Radargram],
        expected: float | None = None,
        has_air: bool = True,
        check: Callable[[], None] = lambda: None,
        thorough: bool = True,
    ) -> None:
        self._nominal = nominal_window(lines[0])
        self._expected = expected
        self._check = check
        self._thorough = thorough
        nominal = 1000 * self._nominal.frequency
        centres = [band.centre for band in map(signal_band, lines) if band] or [nominal]
        #: Of the signal itself, MHz. On soil it can lie far from the antenna's label.
        self.frequency = float(np.clip(np.median(centres), nominal / 2, 1.5 * nominal))
        self.window = Window(
            lines[0].dt, self.frequency / 1000, self._nominal.air_time * LIGHT_SPEED
        )
        self._lines = lines
        self._lock = Lock()
        #: Each is None unless it serves; the tracker is estimated when a line first needs it.
        self.tracker: Tracker | None = None
        self.stack: StackedWave | None = None
        self.antenna: HalfSpaceModel | None = None
        #: Whether the air wave's size supports the tracked picks.
        self._is_supported = False
        #: The variance of the refractive index that a stack adds, if it is a rival to them.
        self._rivalry = 0.0
        if thorough and has_air and self._nominal.wavelengths < _WIDE:
            self.antenna = estimate_half_space_model(lines, check)
        recorded = (EarlyTraces.of(line, self.window) for line in lines)
        live = [line for line in recorded if len(line.trace)]
        self._aligned = estimate_aligner(live, has_air) if live else None
        #: Whether the first wave moves as a ground wave does, and whether it is taken for one.
        self.moves = bool(self._aligned and is_ground_wave(self.window, self._aligned[1]))
        self.lacks_air_wave = bool(live and not self.antenna and self._are_apart) and (
            self.moves or not has_air
        )

    def picks(self, line: Radargram) -> Picks:
        """Pick every trace of one of this antenna's lines."""
        if self._aligned is None:
            return Picks.none(line.traces)
        if self.lacks_air_wave:
            return time_first_arrival(line, self._aligned[0])
        picks = self._behind_air(line, *self._aligned)
        good = np.flatnonzero(picks.flag == "")
        if (
            len(good)
            and not self._expected
            and is_air_coupled(self._aligned[1], picks.refractive_index[good])
        ):
            return picks.with_rows(good, flags.OFF_THE_GROUND)
        return picks

    @property
    def first_time(self) -> float:
        """The usual centre of the first wave, ns from the start of the trace; or NaN."""
        if self._aligned is None:
            return np.nan
        each = [time_first_arrival(line, self._aligned[0]).ground_time for line in self._lines]
        return float(np.nanmedian(np.concatenate(each)))

    @property
    def is_close(self) -> bool:
        """Whether the waves overlap in all but wet soil."""
        return min(self._nominal.wavelengths, self.window.wavelengths) < _CLOSE

    def _behind_air(self, line: Radargram, aligner: Aligner, lines: list[AlignedTraces]) -> Picks:
        if not self.antenna:
            return self._tracked(line, aligner, lines)
        fitted = fit_line(line, self.antenna)
        if np.mean(~np.isin(fitted.flag, ("", flags.DEAD, flags.INSEPARABLE))) <= _LEFT:
            return fitted
        # What the fit finds merged is so, whatever later event could be followed.
        tracked = self._tracked(line, aligner, lines)
        merged = np.flatnonzero(fitted.flag == flags.INSEPARABLE)
        return fitted.filled_from(tracked.with_rows(merged, flags.INSEPARABLE))

    @property
    def _are_apart(self) -> bool:
        is_confirmed = ((self._expected or 1) - 1) * self._nominal.wavelengths > 1
        return is_confirmed or not self.is_close

    def _tracked(self, line: Radargram, aligner: Aligner, lines: list[AlignedTraces]) -> Picks:
        if not self._are_apart:
            live = EarlyTraces.of(line, self.window).trace
            return Picks.none(line.traces).with_rows(live, flags.INSEPARABLE)
        with self._lock:
            tracker = self.tracker or self._estimate(aligner, lines)
        if self.stack:
            return self.stack.picks(line)
        picks = track_line(line, tracker)
        if self._is_supported or not (picks.flag == "").any():
            return picks
        # Picks that waver between events may as well all be on the wrong one.
        wavering = np.sqrt(np.nanmean(picks.noise**2) + self._rivalry)
        return replace(picks, bias=np.hypot(picks.bias, wavering))

    def _estimate(self, aligner: Aligner, lines: list[AlignedTraces]) -> Tracker:
        """Also the stack, if the traces are more like its wave than like the one followed."""
        tracker = estimate_tracker(aligner, lines, self._expected, self._check, self._thorough)
        tracked = [track_line(line, tracker) for line in self._lines]
        self._is_supported = amplitude_correlation(aligner, self._lines, tracked) >= _SUPPORTED
        if not self._is_supported and (stack := estimate_stack(aligner, lines, self._check)):
            stacked = [stack.picks(line) for line in self._lines]
            own, other = (
                sum(stack.correlation(*pair).sum() for pair in zip(self._lines, picks))
                for picks in (stacked, tracked)
            )
            apart = np.concatenate(
                [a.refractive_index - b.refractive_index for a, b in zip(stacked, tracked)]
            )
            if own > other and stack.is_sure:
                self.stack = stack
            elif own > other and np.isfinite(apart).any():
                self._rivalry = np.nanmean(apart**2) / 2
        self.tracker = tracker
        return tracker


def sample_stretches(line: Radargram) -> Radargram:
    """Stretches of neighbouring traces, from all along a long line."""
    return line.stretches(_STRETCHES, _STRETCH)
