"""Find the pulses that explain a sample of traces. No pulse is known beforehand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Callable

import numpy as np
from scipy.optimize import least_squares

from ..traces.window import as_real, even_rows
from .waveform import Fit, SoilGrid, Waveforms, Wavelet

# For each field of a Pulse: its bounds, how far it is expected from zero, and a small step.
_LOWER = np.array([-1.0, -1.5, -np.inf, -4.0, -4.0, 0.0])
_UPPER = np.array([1.0, 2.0, np.inf, 4.0, 4.0, 0.12])
_SPREAD = np.array([0.4, 0.7, 100.0, 1.0, 1.0, 0.03])
_STEP = 0.01 * np.minimum(_SPREAD, 1)

_STARTS = [
    Wavelet(log_frequency, log_order, phase, height=height)
    for height, log_frequency, log_order, phase in product(
        (0.005, 0.03), (-0.2, 0.0, 0.2), (-0.7, 0.0, 0.7), np.arange(6) * np.pi / 6
    )
]
#: They are ranked on so many traces.
_FOR_THE_STARTS = 24
#: So many of the best starts are refined, if their delays differ by so many periods.
_CANDIDATES = 5
_DIFFERENT = 0.15
_MAX_ROUNDS = 4
#: If every pulse misses this share of the energy after one round, none will fit closely.
_HOPELESS = 0.02
#: No antenna is trusted to follow the model more closely than this share of the energy.
_MIN_MODEL_ERROR = 1e-4


@dataclass(frozen=True)
class Sample:
    """Spectra of traces from across a survey, and the number of the line each came from."""

    spectra: np.ndarray
    line: np.ndarray


@dataclass(frozen=True)
class Candidate:
    """A pulse and its fit to the sample. A lower ``cost`` is a likelier pulse."""

    waveforms: Waveforms
    cost: float
    fit: Fit

    @property
    def misfit(self) -> float:
        """The share of a typical trace's energy that is left unexplained, noise included."""
        return float(np.median(self.fit.misfit))

    @property
    def model_error(self) -> float:
        """The part of ``misfit`` that traces over like soil have in common.

        Noise differs from trace to trace, so it drops out of the product of two residuals.
        """
        fit = self.fit
        aligned = fit.residual * self.waveforms.window.delay(-fit.air_time)
        residual = as_real(aligned / np.sqrt(fit.energy)[:, None])[np.argsort(fit.refractive_index)]
        shared = np.median((residual * np.roll(residual, 1, axis=0)).sum(axis=1))
        return max(float(shared), _MIN_MODEL_ERROR)


def best_wavelet(soils: SoilGrid, sample: Sample, check: Callable[[], None]) -> Candidate:
    """Estimate the wavelet: scan many, refine a few different ones, and take the best."""
    rows = even_rows(len(sample.line), _FOR_THE_STARTS)
    few = Sample(sample.spectra[rows], sample.line[rows])
    costs = []
    for wavelet in _STARTS:
        check()
        costs.append(_scanned(Waveforms(soils, wavelet), few)[0])
    distinct: list[Candidate] = []
    for number in np.argsort(costs):
        start = _match(soils, _STARTS[number], sample)
        if all(_disagreement(start, other) > _DIFFERENT for other in distinct):
            distinct.append(start)
        if len(distinct) == _CANDIDATES:
            break
    distinct = [_match(soils, _improve(start), sample) for start in distinct]
    if min(one.model_error for one in distinct) < _HOPELESS:
        distinct = [_converge(one, sample, check) for one in distinct]
    return min(distinct, key=lambda c: c.cost)


def _disagreement(one: Candidate, other: Candidate) -> float:
    """The difference in ground-wave delay, in periods, that a third of the traces exceed."""
    window = one.waveforms.window
    difference = np.quantile(np.abs(one.fit.refractive_index - other.fit.refractive_index), 2 / 3)
    return float(difference) * window.air_time / window.period


def systematic_error(candidate: Candidate) -> np.ndarray:
    """Give the error in the refractive index that no averaging removes, for each soil of the grid.

    As much model error as is seen may have passed unseen into the ground wave's time, or into the
    pulse and from there into the time. Both grow quickly as the waves overlap.
    """
    waveforms = candidate.waveforms
    fit = candidate.fit
    model_error = candidate.model_error
    soils = waveforms.soils
    wavelet = np.array(waveforms.wavelet)
    slopes = _Misfit(candidate).slopes(wavelet)
    covariance = np.linalg.inv(slopes.T @ slopes / model_error + np.diag(_SPREAD**-2))

    sizes = np.array([fit.air_size, fit.ground_size]).T / np.sqrt(fit.energy)[:, None]
    air_time = np.full(len(soils.refractive_index), np.median(fit.air_time))
    ideal = waveforms.synthesise(air_time, soils.refractive_index, np.median(np.abs(sizes), axis=0))
    exact = waveforms.fit(ideal, air_time, soils.refractive_index)
    shifts = (
        np.array(
            [
                Waveforms(soils, Wavelet(*(wavelet + step)))
                .fit(ideal, air_time, soils.refractive_index)
                .refractive_index
                - exact.refractive_index
                for step in np.diag(_STEP)
            ]
        )
        / _STEP[:, None]
    )
    from_pulse = np.einsum("is,ij,js->s", shifts, covariance, shifts)
    return np.sqrt(from_pulse + model_error * exact.leverage * exact.energy)


def _scanned(waveforms: Waveforms, sample: Sample) -> tuple[float, tuple[np.ndarray, ...]]:
    """The cost of one pulse, and the start of a fit. Each line gets the polarity that suits it."""
    count = len(sample.line)
    both = np.concatenate([sample.spectra, -sample.spectra])
    scan = waveforms.scan(both)
    lowest = scan.cost.min(axis=1)
    flipped = np.bincount(sample.line, lowest[count:] - lowest[:count]) < 0
    rows = np.arange(count) + count * flipped[sample.line]
    soil = scan.cost[rows].argmin(axis=1)
    start = both[rows], scan.air_time[rows, soil], waveforms.soils.refractive_index[soil]
    return float(lowest[rows].mean()), start


def _match(soils: SoilGrid, wavelet: Wavelet, sample: Sample) -> Candidate:
    """Fit one pulse to the sample."""
    waveforms = Waveforms(soils, wavelet)
    cost, start = _scanned(waveforms, sample)
    return Candidate(waveforms, cost, waveforms.fit(*start))


def _converge(candidate: Candidate, sample: Sample, check: Callable[[], None]) -> Candidate:
    """Improve the pulse and choose each trace's events again, until the fit stops gaining."""
    for _ in range(_MAX_ROUNDS):
        check()
        before = candidate.misfit
        candidate = _match(candidate.waveforms.soils, _improve(candidate), sample)
        if candidate.misfit > 0.9 * before:
            break
    return candidate


def _improve(candidate: Candidate) -> Wavelet:
    """Least squares on the pulse, refitting every trace's times and sizes at each step."""
    # A weak pull towards a plain pulse settles what the traces leave open.
    pull = np.sqrt(candidate.misfit / 30) / _SPREAD
    start = np.array(candidate.waveforms.wavelet)
    misfit = _Misfit(candidate)
    result = least_squares(
        lambda move: np.r_[misfit.residuals(start + move), pull * (start + move)],
        np.zeros(len(start)),
        lambda move: np.vstack([misfit.slopes(start + move), np.diag(pull)]),
        bounds=(_LOWER - start, _UPPER - start),
        x_scale=_STEP * 30,
        ftol=0.003,
        max_nfev=8,
    )
    return Wavelet(*np.clip(start + result.x, _LOWER + _STEP / 10, _UPPER - _STEP / 10))


class _Misfit:
    """The weighted residuals of a candidate's traces, as a function of the fields of a pulse."""

    def __init__(self, candidate: Candidate) -> None:
        self._start = fit = candidate.fit
        self._soils = candidate.waveforms.soils
        # Odd traces, over a stone or a puddle, must not shape the pulse.
        weight = 1 / (1 + fit.misfit / (4 * candidate.misfit + 1e-6))
        self._scale = (weight / np.sqrt(fit.energy * (weight**2).sum()))[:, None]
        self._fitted = lru_cache(maxsize=1)(self._fit)  # slopes are taken where it was last asked

    def residuals(self, wavelet: np.ndarray) -> np.ndarray:
        return as_real(self._fitted(*wavelet)[1].residual * self._scale).ravel().astype(float)

    def slopes(self, wavelet: np.ndarray) -> np.ndarray:
        waveforms, fit = self._fitted(*wavelet)
        changes = waveforms.changes(fit, [Wavelet(*wavelet + step) for step in np.diag(_STEP)])
        return as_real(changes * self._scale).reshape(len(_STEP), -1).T / _STEP

    def _fit(self, *wavelet: float) -> tuple[Waveforms, Fit]:
        start = self._start
        waveforms = Waveforms(self._soils, Wavelet(*wavelet))
        spectra = start.waves + start.residual
        return waveforms, waveforms.fit(spectra, start.air_time, start.refractive_index)
