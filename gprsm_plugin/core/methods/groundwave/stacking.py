"""Stack a ground wave that clutter and ringing hide in each single trace.

The air wave over soil fades as 1 / (permittivity - 1), so its size tells which traces are wetter.
Sorted by that size, a survey is a gather in which the ground wave comes ever later, while ringing
stays in place. As in velocity analysis, the traces are summed along trial curves.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.stats import median_abs_deviation

from ...formats import Radargram
from ...runtime.algebra import product
from ...soil import is_soil
from .. import flags
from .forward.halfspace import HalfSpace
from .matching.templates import USUAL_HEIGHT
from .picks import Picks
from .traces.alignment import AlignedTraces, Aligner
from .traces.window import STACKED

#: The refractive indices that a wave is calculated for, and those tried for the median trace.
_SOILS = np.linspace(1.5, 7, 331)
_MEDIANS = _SOILS[18:271:2]
#: The powers of the air wave's weakness that permittivity - 1 may grow with. It is 1 for antennas
#: that touch the soil, and more across a gap.
_POWERS = np.linspace(0.9, 2.1, 9)
#: Traces are summed in classes of that weakness: at least and at most so many.
_CLASSES = (25, 40)
#: With a larger share of its energy clipped away, the air wave's size is not known.
_MOST_RESTORED = 0.05
#: The wavelet is the usual trace up to so many periods after its first break.
_PULSE = 1.5
#: The air wave changes with the soil by about this share, so its own time counts for less.
_AIR_CHANGE = 0.3
#: With this correlation with the sorted traces, the best curve may be the ground wave.
_POSSIBLE = 0.35
#: With this one it is. Between the two it only widens the error of the tracked picks.
_SURE = 0.45
#: It must also stack better than the traces do when so many shifts put them out of order.
_SHIFTS = 4
#: Events that are nearer than this many periods are one.
_SAME_EVENT = 0.45
#: The error of the curve from the wavelet's shape, in periods.
_SHAPE_SD = 0.12
#: A rival curve's chance falls e-fold with each such share by which it stacks worse.
_RIVAL_SCALE = 0.1
#: A stretch of line has a value if it has this correlation with the wave.
_LEAST_OWN = 0.2


@dataclass(frozen=True)
class StackedWave:
    """The curve along which a survey's ground wave stacks, and the waves to time it with."""

    aligner: Aligner
    #: For each time: what all traces have in common, and how much the rest counts.
    background: np.ndarray
    weight: np.ndarray
    #: A row for each of the ``_SOILS``: its weighted ground wave, of unit energy.
    waves: np.ndarray
    #: The curve: the median trace's weakness and refractive index, and the power.
    weakness: float
    refractive_index: float
    power: float
    #: The standard deviation of that refractive index.
    bias: float
    #: If not, it is only a rival to what is tracked.
    is_sure: bool

    def picks(self, line: Radargram) -> Picks:
        """Time each stretch of a line by itself, on the band that the curve shows."""
        aligned = self.aligner.aligned(line)
        picks = Picks.none(line.traces)
        if aligned is None:
            return picks
        window = self.aligner.front.window
        count = _stretch(line, self.aligner)
        curve = _curve(self.refractive_index, self.power, _weakness(aligned) - self.weakness)
        likeness = self._likeness(aligned, count)
        is_near = np.abs(_SOILS - curve[:, None]) * window.wavelengths < _SAME_EVENT
        best = np.where(is_near, likeness, -1).argmax(axis=1)
        n = _SOILS[best]
        correlation = likeness[np.arange(len(best)), best]
        is_peak = np.abs(n - curve) * window.wavelengths < 0.9 * _SAME_EVENT
        is_detected = is_peak & (correlation > _LEAST_OWN)
        reasons = [~is_detected, ~is_soil(n, _SOILS[-1])]
        flag = np.select(reasons, [flags.NO_GROUND_WAVE, flags.OUT_OF_RANGE], "")
        # Clutter turns the wave's phase by its own size over the wave's, in radians.
        clutter = np.sqrt((correlation.clip(_LEAST_OWN, 0.99) ** -2 - 1) / 2)
        noise = clutter / (2 * np.pi * window.wavelengths)
        first = window.envelope(self.aligner.front.usual[None])[0] * (window.phase < _PULSE)
        air_time = aligned.start + window.times[first.argmax()]
        times = air_time, air_time + (n - 1) * window.air_time
        return picks.with_rows(
            aligned.cut.trace, flag, "", *times, n, noise, np.full(len(n), self.bias)
        )

    def correlation(self, line: Radargram, picks: Picks) -> np.ndarray:
        """Correlate each stretch with a ground wave where ``picks`` have it; 0 for none."""
        if (aligned := self.aligner.aligned(line)) is None:
            return np.zeros(0)
        count = _stretch(line, self.aligner)
        n = median_filter(np.nan_to_num(picks.refractive_index[aligned.cut.trace]), count)
        return self._likeness(aligned, count)[np.arange(len(n)), _row(n)] * (n > 0)

    def _likeness(self, aligned: AlignedTraces, count: int) -> np.ndarray:
        rest = (_traces(self.aligner, aligned) - self.background) * self.weight
        rest = uniform_filter1d(rest, count, axis=0)
        return product(rest / (np.linalg.norm(rest, axis=1, keepdims=True) + 1e-20), self.waves.T)


def estimate_stack(
    aligner: Aligner, lines: list[AlignedTraces], check: Callable[[], None]
) -> StackedWave | None:
    """Find the curve that stacks best. None unless it is better than chance."""
    window = aligner.front.window
    traces = np.vstack([_traces(aligner, one) for one in lines])
    is_clipped = np.median(np.concatenate([one.cut.restored for one in lines])) > _MOST_RESTORED
    if is_clipped or len(traces) < 2 * _CLASSES[0]:
        return None
    weakness = np.concatenate([_weakness(one) for one in lines])
    middle = float(np.median(weakness))
    usual = np.median(traces, axis=0)[None]
    clutter = median_abs_deviation(traces, scale="normal").max() + 1e-20
    weight = 1 / np.hypot(clutter, _AIR_CHANGE * window.envelope(window.to_spectra(usual))[0])
    wavelet = window.to_spectra(usual * ((_PULSE - window.phase) * 3 + 0.5).clip(0, 1))
    air, ground = HalfSpace(window.wavenumber, _SOILS).waves(USUAL_HEIGHT / window.wavelengths)
    waves = window.to_time(wavelet * ground / air * window.delay((_SOILS - 1) * window.air_time))
    waves *= weight
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)

    count = int(np.clip(len(traces) // 3, *_CLASSES))
    classes = np.array_split(np.argsort(weakness), count)
    relative = np.array([weakness[rows].mean() for rows in classes]) - middle
    curves = _row(_curve(_MEDIANS[:, None, None], _POWERS[:, None], relative))
    rest = (traces - usual) * weight
    own = np.linalg.norm(rest, axis=1, keepdims=True)
    rest /= np.maximum(own / (np.median(own) + 1e-20), 1)  # no odd trace may outweigh the others
    score, size = _stacked(waves, curves, classes, rest)
    check()
    shifted = (np.roll(rest, len(rest) * k // (_SHIFTS + 3), axis=0) for k in range(2, _SHIFTS + 2))
    chance = max(_stacked(waves, curves, classes, traces)[0].max() for traces in shifted)
    median, power = np.unravel_index(score.argmax(), score.shape)
    if score.max() < max(_POSSIBLE * size, chance):
        return None

    apart = _MEDIANS - _MEDIANS[median]
    shortfall = 1 - score.max(axis=1) / score.max()
    is_rival = np.abs(apart) * window.wavelengths > _SAME_EVENT
    rivalry = np.max(is_rival * apart**2 / (1 + np.exp(shortfall / _RIVAL_SCALE)))
    bias = float(np.sqrt((_SHAPE_SD / window.wavelengths) ** 2 + rivalry))

    # The mean trace holds some of the ground wave, which is taken out again.
    curve = float(_MEDIANS[median]), float(_POWERS[power])
    wave = waves[_row(_curve(*curve, weakness - middle))]
    moving = wave - wave.mean(axis=0)
    strength = np.sum(moving * rest) / np.sum(moving**2)
    background = usual[0] + (rest - strength * wave).mean(axis=0) / weight
    is_sure = score.max() >= _SURE * size
    return StackedWave(aligner, background, weight, waves, middle, *curve, bias, is_sure)


def amplitude_correlation(aligner: Aligner, lines: list[Radargram], picks: list[Picks]) -> float:
    """The correlation of the ``picks`` with the air wave's weakness; 0 if there are few."""
    pairs = [
        np.c_[one.refractive_index[aligned.cut.trace], _weakness(aligned)]
        for one, aligned in zip(picks, map(aligner.aligned, lines))
        if aligned
    ]
    both = np.vstack(pairs)
    both = both[np.isfinite(both[:, 0])]
    if len(both) < _CLASSES[1] or not np.ptp(both, axis=0).all():
        return 0.0
    return float(np.corrcoef(both.T)[0, 1])


def _stacked(
    waves: np.ndarray, curves: np.ndarray, classes: list[np.ndarray], traces: np.ndarray
) -> tuple[np.ndarray, float]:
    """The size of the wave along each curve, and of all in the classes, without what is flat."""
    means = np.array([traces[rows].mean(axis=0) for rows in classes])
    means -= means.mean(axis=0)
    along = product(means, waves.T)[np.arange(len(classes)), curves].sum(axis=-1)
    flat = np.array([np.square(waves[some].sum(axis=1)).sum(axis=1) for some in curves])
    moving = np.maximum(len(classes) - flat / len(classes), 1)
    return along / np.sqrt(moving), float(np.linalg.norm(means))


def _traces(aligner: Aligner, aligned: AlignedTraces) -> np.ndarray:
    """With air waves of one size."""
    front = aligner.front
    return front.window.to_time(aligned.spectra / front.size(aligned.spectra)[:, None])


def _weakness(aligned: AlignedTraces) -> np.ndarray:
    return uniform_filter1d(-np.log(aligned.size), 5)


def _curve(
    median: np.ndarray | float, power: np.ndarray | float, weakness: np.ndarray
) -> np.ndarray:
    return np.sqrt(1 + (np.square(median) - 1) * np.exp(power * weakness))


def _row(n: np.ndarray) -> np.ndarray:
    return np.interp(n, _SOILS, np.arange(len(_SOILS))).round().astype(int)


def _stretch(line: Radargram, aligner: Aligner) -> int:
    """An odd number of traces, about one antenna separation long."""
    return int(max(aligner.front.window.traces_across(line), STACKED)) | 1
