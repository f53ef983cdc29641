"""Find the first wave in a survey's traces, tell whether it is the air wave, and line them up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import detrend

from ....formats import Radargram
from .first_arrival import FRONT, FirstArrival
from .gating import EarlyTraces, GatedTraces
from .window import Window, even_rows

#: Where all after the air wave is under so many times the noise, so many traces are stacked.
_FAINT, _STACKED = 8, 7
#: In periods: a faint wave is the air wave if it leads by the first and that varies by the second,
#: or else by the third. Nearer and in step, it is a stray signal in the cables.
_AHEAD, _LOOSE, _FAR_AHEAD = 0.5, 0.15, 1.7
#: It must also swing both ways by this many times what comes before it.
_ABOVE_STRAY = 2.5
#: Without an air wave, the first wave moves by over so many periods, and fades as it does; or it
#: moves to and fro by more than any clock drifts.
_MOVES, _FADES, _SWINGS = 0.2, -0.6, 0.4
#: An air wave that changes by less than this share feels no soil. Soils reflect so much.
_STEADY, _REFLECTION = 0.025, (0.2, 0.9)


@dataclass(frozen=True)
class AlignedTraces:
    """The live traces of a line, with their first waves at one time."""

    cut: GatedTraces
    spectra: np.ndarray
    #: The energy of each one's noise, and how many traces are stacked in it.
    noise: np.ndarray
    stacked: np.ndarray
    #: When each window begins, ns in the trace; and the size of its front in the file's counts.
    start: np.ndarray
    size: np.ndarray
    #: The largest swing after the first wave, as a share of that wave's.
    later: np.ndarray

    @classmethod
    def of(cls, cut: GatedTraces, front: FirstArrival) -> AlignedTraces:
        window = front.window
        spectra, noise, size = window.analysed(cut.values, cut.noise)
        fronts = spectra if cut.fronts is cut.values else window.analysed(cut.fronts, 0)[0]
        factors, late = front.aligning(fronts)
        spectra *= factors
        size = size * front.size(spectra)
        after = np.square(window.to_time(spectra)[:, window.phase > 1.7]).sum(axis=1)
        is_faint = uniform_filter1d(after / (noise + 1e-20), _STACKED) < _FAINT
        if is_faint.any():
            stack = uniform_filter1d(spectra.view(np.float32), _STACKED, axis=0).view(np.complex64)
            spectra = np.where(is_faint[:, None], stack, spectra)
        stacked = np.where(is_faint, min(_STACKED, len(spectra)), 1)
        later = median_filter(window.later_share(spectra), 2 * _STACKED + 1, mode="nearest")
        start = (cut.sample - window.lead) * window.dt + late
        return cls(cut, spectra, noise / stacked, stacked, start, size, later)


@dataclass(frozen=True)
class Aligner:
    front: FirstArrival
    #: Whether the first wave is far weaker than later ones, and how many samples of it noise hides.
    is_faint: bool
    hidden: int

    def aligned(self, line: Radargram) -> AlignedTraces | None:
        """None if no trace is alive."""
        recorded = EarlyTraces.of(line, self.front.window)
        if not len(recorded.trace):
            return None
        return AlignedTraces.of(recorded.cut(self.is_faint, self.hidden), self.front)


def estimate_aligner(
    lines: list[EarlyTraces], may_be_faint: bool
) -> tuple[Aligner, list[AlignedTraces]]:
    """From lines with live traces, which are given back aligned."""
    aligner, aligned = _aligned(lines, False)
    if may_be_faint and _is_a_wave(*(faint := _aligned(lines, True)), aligned):
        aligner, aligned = faint
    # Noise may hide the first lobe of a faint wave in each trace, but not in the usual one.
    window = aligner.front.window
    usual = window.to_time(aligner.front.usual[None])[0, window.phase < FRONT]
    size = np.abs(usual - np.median(usual[: len(usual) // 3]))
    begins = max(window.phase[(size > 0.25 * size.max()).argmax()], -0.5) * window.period
    hidden = int(-begins / window.dt)
    return _aligned(lines, aligner.is_faint, hidden) if hidden > 0 else (aligner, aligned)


def is_ground_wave(window: Window, lines: list[AlignedTraces]) -> bool:
    """Of the first wave. Drift moves an air wave too, but does not weaken it where it is late."""
    time = _moved(lines)
    size = np.log(np.concatenate([one.size / np.median(one.size) for one in lines]))
    swings = np.concatenate([detrend(one.start) for one in lines])
    fades = np.ptp(size) > 0 and np.ptp(time) > 0 and np.corrcoef(time, size)[0, 1] < _FADES
    moves = _wander(time) > _MOVES * window.period
    return bool((moves and fades) or _wander(swings) > _SWINGS * window.period)


def is_air_coupled(lines: list[AlignedTraces], n: np.ndarray) -> bool:
    """Whether an event that reads as that ``refractive_index`` is the surface, seen from above it.

    On the ground the air wave changes with the soil. In the air it cannot, and the surface's echo
    has the reflection coefficient over that index for its share of it.
    """
    size = np.concatenate([uniform_filter1d(np.log(one.size), _STACKED) for one in lines])
    reflection = np.median(np.concatenate([one.later for one in lines])) * np.median(n)
    return bool(_wander(size) < _STEADY and _REFLECTION[0] < reflection < _REFLECTION[1])


def _aligned(
    lines: list[EarlyTraces], is_faint: bool, hidden: int = 0
) -> tuple[Aligner, list[AlignedTraces]]:
    cuts = [line.cut(is_faint, hidden) for line in lines]
    window = lines[0].window
    some = [window.analysed(cut.fronts[even_rows(len(cut.trace), 64)], 0)[0] for cut in cuts]
    front = FirstArrival.of(window, some)
    return Aligner(front, is_faint, hidden), [AlignedTraces.of(cut, front) for cut in cuts]


def _is_a_wave(aligner: Aligner, faint: list[AlignedTraces], strong: list[AlignedTraces]) -> bool:
    """Whether what comes before the first strong wave is a pulse with its own, steady time."""
    window = aligner.front.window
    lead = np.concatenate([b.start - a.start for a, b in zip(faint, strong)]) / window.period
    low, middle, high = np.quantile(lead, (0.16, 0.5, 0.84))
    if not (middle > _FAR_AHEAD or (middle > _AHEAD and high - low > _LOOSE)):
        return False
    if _wander(_moved(faint)) > _wander(_moved(strong)) + 0.05 * window.period:
        return False
    usual = window.to_time(aligner.front.usual[None])[0]
    quiet = usual[window.phase < -0.85]
    wave = usual[window.phase < min(middle, 1)]
    swing = min(wave.max() - quiet.mean(), quiet.mean() - wave.min())
    return bool(swing > max(0.2 * np.ptp(wave), _ABOVE_STRAY * quiet.std()))


def _moved(lines: list[AlignedTraces]) -> np.ndarray:
    return np.concatenate([one.start - np.median(one.start) for one in lines])


def _wander(time: np.ndarray) -> float:
    return float(np.ptp(np.quantile(time, (0.16, 0.84))) / 2)
