"""Find the first wave in a survey's traces, tell whether it is the air wave, and line them up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ....formats import Radargram
from .first_arrival import FRONT, FirstArrival
from .gating import EarlyTraces, GatedTraces
from .window import LATER_WAVES, SAMPLE_TRACES, STACKED, Window, even_rows

#: Where all after the air wave has under this many times the energy of noise, traces are stacked.
_FAINT = 8
#: A faint first wave is the air wave if it is clear of the strong one; or if it leads by the first
#: of these periods and that varies by the second. In step, it is a stray signal in the cables.
_AHEAD = (0.5, 0.15)
#: An air wave keeps its time as well as any later wave, to within this many periods.
_JITTER = 0.05
#: A first wave is a ground wave if its time has this standard deviation in periods,
_MOVES = 0.2
#: and this correlation with the logarithm of its size: wet soil delays it and weakens it.
_FADES = -0.6
#: An air wave whose size changes by less than this share feels no soil.
_STEADY = 0.025
#: The reflection coefficients that a soil's surface can have.
_REFLECTION = (0.2, 0.9)


@dataclass(frozen=True)
class AlignedTraces:
    """The live traces of a line, with their first waves at one time."""

    cut: GatedTraces
    spectra: np.ndarray
    #: The energy of each one's noise.
    noise: np.ndarray
    #: When each window begins, ns in the trace; and the size of its front in the file's counts.
    start: np.ndarray
    size: np.ndarray
    #: The largest swing after the first wave, as a share of that wave's.
    later: np.ndarray

    @classmethod
    def of(cls, cut: GatedTraces, front: FirstArrival) -> AlignedTraces:
        """Shift gated traces to the time and the polarity of the usual first arrival."""
        window = front.window
        spectra, noise, size = window.analysed(cut.values, cut.noise)
        fronts = spectra if cut.fronts is cut.values else window.analysed(cut.fronts, 0)[0]
        factors, late = front.aligning(fronts)
        spectra *= factors
        size = size * front.size(spectra)
        after = np.square(window.to_time(spectra)[:, window.phase > LATER_WAVES]).sum(axis=1)
        is_faint = uniform_filter1d(after / (noise + 1e-20), STACKED) < _FAINT
        if is_faint.any():
            stack = uniform_filter1d(spectra.view(np.float32), STACKED, axis=0).view(np.complex64)
            spectra = np.where(is_faint[:, None], stack, spectra)
        stacked = np.where(is_faint, min(STACKED, len(spectra)), 1)
        later = median_filter(window.later_share(spectra), 2 * STACKED + 1, mode="nearest")
        start = (cut.sample - window.lead) * window.dt + late
        return cls(cut, spectra, noise / stacked, start, size, later)


@dataclass(frozen=True)
class Aligner:
    """Aligns any line of one antenna on its first arrival."""

    front: FirstArrival
    #: Whether the first wave is far weaker than later ones, and how many samples of it noise hides.
    is_faint: bool
    hidden: int

    def aligned(self, line: Radargram) -> AlignedTraces | None:
        """Gate and align a line. None if no trace is alive."""
        recorded = EarlyTraces.of(line, self.front.window)
        if not len(recorded.trace):
            return None
        return AlignedTraces.of(recorded.cut(self.is_faint, self.hidden), self.front)


def estimate_aligner(
    lines: list[EarlyTraces], may_be_faint: bool
) -> tuple[Aligner, list[AlignedTraces]]:
    """Find the first arrival of lines with live traces, and give them back aligned on it."""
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
    """Tell whether the first wave is the ground wave: it is weak where it is late."""
    time = _moved(lines)
    size = np.log(np.concatenate([one.size / np.median(one.size) for one in lines]))
    fades = np.ptp(size) > 0 and np.ptp(time) > 0 and np.corrcoef(time, size)[0, 1] < _FADES
    return bool(fades and _wander(time) > _MOVES * window.period)


def is_air_coupled(lines: list[AlignedTraces], n: np.ndarray) -> bool:
    """Tell whether an event that reads as ``n`` is the surface, seen from above it.

    On the ground the air wave changes with the soil. In the air it cannot, and the surface's echo
    has the reflection coefficient over that refractive index for its share of it.
    """
    size = np.concatenate([uniform_filter1d(np.log(one.size), STACKED) for one in lines])
    reflection = np.median(np.concatenate([one.later for one in lines])) * np.median(n)
    return bool(_wander(size) < _STEADY and _REFLECTION[0] < reflection < _REFLECTION[1])


def _aligned(
    lines: list[EarlyTraces], is_faint: bool, hidden: int = 0
) -> tuple[Aligner, list[AlignedTraces]]:
    cuts = [line.cut(is_faint, hidden) for line in lines]
    window = lines[0].window
    some = [
        window.analysed(cut.fronts[even_rows(len(cut.trace), SAMPLE_TRACES)], 0)[0] for cut in cuts
    ]
    front = FirstArrival.of(window, some)
    return Aligner(front, is_faint, hidden), [AlignedTraces.of(cut, front) for cut in cuts]


def _is_a_wave(aligner: Aligner, faint: list[AlignedTraces], strong: list[AlignedTraces]) -> bool:
    """Whether what comes before the first strong wave is a pulse with its own, steady time."""
    window = aligner.front.window
    lead = np.concatenate([b.start - a.start for a, b in zip(faint, strong)]) / window.period
    usual = np.median(lead)
    is_ahead = usual > LATER_WAVES or (usual > _AHEAD[0] and 2 * _wander(lead) > _AHEAD[1])
    is_steady = _wander(_moved(faint)) <= _wander(_moved(strong)) + _JITTER * window.period
    return bool(is_ahead and is_steady)


def _moved(lines: list[AlignedTraces]) -> np.ndarray:
    return np.concatenate([one.start - np.median(one.start) for one in lines])


def _wander(time: np.ndarray) -> float:
    """A standard deviation that a few wild values leave alone."""
    return float(np.ptp(np.quantile(time, (0.16, 0.84))) / 2)
