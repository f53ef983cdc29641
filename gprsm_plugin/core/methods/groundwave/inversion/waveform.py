"""Fit an air wave and a ground wave to traces: a scan over a grid, then least squares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ....runtime.algebra import inverses, product
from ....soil import REFRACTIVE_RANGE
from ..forward.halfspace import HalfSpace
from ..traces.window import LEAD, Window, as_real
from .peaks import interpolated_maximum, with_peaks

#: Grid steps in a period, of the air wave's time and of the ground wave's delay.
_STEPS = 12
_ROUNDS = 2
#: A range of the air wave's time is widened by so many steps.
_MARGIN = 3
#: About the misfit that falling between grid points causes; differences below it mean nothing.
_GRID_MISFIT = 0.01
#: The centre of the air wave is sought this many periods from the first break.
_AIR_RANGE = (-0.4, 1.4)
#: Reflections follow the ground wave, so an event that fits excuses later energy: up to this many
#: times its own, and up to this share of it. The earliest strong event therefore wins.
_EXCUSE_FACTOR = 3.0
_EXCUSE_SHARE = 0.85


class Wavelet(NamedTuple):
    """What an antenna sends, and how it lies on the ground. All zeros is a Ricker wavelet."""

    log_frequency: float = 0.0  #: of the spectral peak over the window's frequency
    log_order: float = 0.0  #: a higher order has a narrower band and rings longer
    phase: float = 0.0  #: radians
    chirp: float = 0.0  #: quadratic phase
    skew: float = 0.0  #: cubic phase: a sharp onset and a long tail
    height: float = 0.0  #: of the antennas above the soil, in wavelengths

    def spectrum(self, relative_frequency: np.ndarray) -> np.ndarray:
        """Give its complex spectrum, at multiples of the window's frequency."""
        ratio = relative_frequency / np.exp(self.log_frequency)
        size = np.exp(self.log_order) * (2 * np.log(ratio) + 1 - ratio**2)
        phase = self.phase + self.chirp * (ratio - 1) ** 2 + self.skew * (ratio - 1) ** 3
        return np.exp(size + 1j * phase)


class SoilGrid:
    """The soils that are searched, and their response to an impulse."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.step = min(window.period / _STEPS / window.air_time, 0.2)
        self.refractive_index = np.arange(REFRACTIVE_RANGE[0], REFRACTIVE_RANGE[1], self.step)
        # The shapes change slowly with the soil, so a few are computed and the rest splined.
        nodes = np.geomspace(REFRACTIVE_RANGE[0] - 1, REFRACTIVE_RANGE[1] - 1, 10)
        self._spline = CubicSpline(np.log(nodes), np.eye(len(nodes)))(
            np.log(self.refractive_index - 1)
        )
        self._space = HalfSpace(window.wavenumber, nodes + 1)
        self.response = lru_cache(maxsize=8)(self._response)

    def _response(self, height: float) -> tuple[np.ndarray, np.ndarray]:
        window = self.window
        weight = Wavelet().spectrum(window.frequencies * window.period)
        air, ground = (
            self._spline @ (wave / np.linalg.norm(wave * weight, axis=1, keepdims=True))
            for wave in self._space.waves(height * window.period / window.air_time)
        )
        return air, ground


class Scan(NamedTuple):
    """The best fit on the grid, for each trace (rows) and soil (columns)."""

    #: The log of the energy left unexplained.
    cost: np.ndarray
    air_time: np.ndarray


@dataclass(frozen=True)
class Fit:
    """The best two waves for each trace."""

    air_time: np.ndarray
    refractive_index: np.ndarray
    air_size: np.ndarray
    ground_size: np.ndarray
    #: The spectrum of what is left up to the end of the ground wave.
    residual: np.ndarray
    #: Variance of ``refractive_index`` for a unit variance of each coefficient.
    leverage: np.ndarray
    #: The spectrum of the two waves.
    waves: np.ndarray

    @property
    def energy(self) -> np.ndarray:
        """Of the trace up to the end of the ground wave."""
        return _energy(self.waves + self.residual) + np.float32(1e-12)

    @property
    def misfit(self) -> np.ndarray:
        """The share of ``energy`` that the two waves leave unexplained."""
        return _energy(self.residual) / self.energy


class Waveforms:
    """The traces that one pulse gives over every soil."""

    def __init__(self, soils: SoilGrid, wavelet: Wavelet) -> None:
        self.soils = soils
        self.wavelet = wavelet
        self.window = soils.window
        source = wavelet.spectrum(self.window.frequencies * self.window.period) * self.window.band
        self._air, self._ground = (_unit(wave * source) for wave in soils.response(wavelet.height))

    def ground_delay(self, n: np.ndarray) -> np.ndarray:
        """Time from the air wave to the ground wave, ns."""
        return (n - 1) * self.window.air_time

    def synthesise(self, air_time: np.ndarray, n: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Spectra of traces whose air and ground waves have the two given sizes."""
        basis = self._basis(air_time, n)
        return (basis[:, 0] * sizes[0] + basis[:, 1] * sizes[1]).astype(np.complex64)

    def scan(self, spectra: np.ndarray, between: tuple[float, float] = (0, np.inf)) -> Scan:
        """Try every soil on every trace, with every time of the air wave ``between`` two in ns."""
        times, *templates = self._templates
        first, last = np.searchsorted(times, between)
        steps = slice(max(first - _MARGIN, 0), last + _MARGIN)
        times = times[steps]
        templates = [t[steps].reshape(-1, t.shape[2]) for t in templates]
        shape = len(times), len(self.soils.refractive_index), len(spectra)
        air, ground = (product(t, as_real(spectra).T).reshape(shape) for t in templates)
        air *= np.abs(air)
        air_alone = interpolated_maximum(air.max(axis=1), times)[0][:, None]
        ground *= np.maximum(ground, 0)
        air += ground
        explained, air_time = interpolated_maximum(air, times)
        explained = with_peaks(explained).T
        air_time = air_time.T
        gain = np.maximum(explained - air_alone, 0)

        later = np.cumsum(self.window.to_time(spectra)[:, ::-1] ** 2, axis=1)[:, ::-1]
        end = (
            self._end(air_time, self.soils.refractive_index.astype(np.float32))
            / self.window.times[1]
        )
        late = np.take_along_axis(later, end.astype(int).clip(0, later.shape[1] - 1), axis=1)
        left = 1 - explained
        excused = np.minimum(_EXCUSE_FACTOR * gain, _EXCUSE_SHARE * np.minimum(late, left))
        cost = np.log(left - excused + _GRID_MISFIT)
        return Scan(cost, air_time)

    def fit(self, spectra: np.ndarray, air_time: np.ndarray, n: np.ndarray) -> Fit:
        """Refine the air wave's time in ns and n, by Gauss-Newton steps from within a grid step."""
        window = self.window
        soils = self.soils
        target = as_real(spectra)
        basis = self._basis(air_time, n)
        sizes = _solve(as_real(basis[:, :2]), target)[0]
        limit = np.array([window.period / _STEPS, soils.step])
        for _ in range(_ROUNDS):
            columns = self._columns(basis, sizes)
            solution, inverse = _solve(columns, target)
            sizes = solution[:, :2]
            step = solution[:, 2:].clip(-limit, limit)
            air_time = air_time + step[:, 0]
            n = (n + step[:, 1]).clip(soils.refractive_index[0], soils.refractive_index[-1])
            basis = self._basis(air_time, n)
        # The sizes above assume a step that may have been cut short.
        sizes = _solve(as_real(basis[:, :2]), target)[0]
        waves = basis[:, 0] * sizes[:, :1] + basis[:, 1] * sizes[:, 1:]
        residual = self._muted(spectra - waves, air_time, n)
        leverage = inverse[:, 3, 3]
        return Fit(air_time, n, sizes[:, 0], sizes[:, 1], residual, leverage, waves)

    def changes(self, fit: Fit, wavelets: list[Wavelet]) -> np.ndarray:
        """Tell how the residuals of a fit change with each of some wavelets near this one.

        To first order, that is what new times and sizes cannot make up for (Kaufman 1975).
        """
        where = fit.air_time, fit.refractive_index
        sizes = np.c_[fit.air_size, fit.ground_size]
        columns = self._columns(self._basis(*where), sizes)
        bases = (Waveforms(self.soils, one)._basis(*where) for one in wavelets)
        lost = as_real(
            np.array([fit.waves - (b[:, :2] * sizes[..., None]).sum(axis=1) for b in bases])
        )
        lost -= np.einsum("wni,nik->wnk", _solve(columns, lost)[0], columns)
        return np.array([self._muted(one, *where) for one in lost.view(np.complex64)])

    def _muted(self, spectra: np.ndarray, air_time: np.ndarray, n: np.ndarray) -> np.ndarray:
        """Without what follows the ground wave."""
        window = self.window
        after = window.times - self._end(air_time, n).astype(np.float32)[:, None]
        mute = (0.5 - 2 * after / window.period).clip(0, 1)
        return window.to_spectra(window.to_time(spectra) * mute)

    def _end(self, air_time: np.ndarray, n: np.ndarray) -> np.ndarray:
        return air_time + self.ground_delay(n) + self.window.period

    @cached_property
    def _templates(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Air waves, and ground waves made orthogonal to them, so that energies simply add."""
        window = self.window
        times = (LEAD + np.arange(*_AIR_RANGE, 1 / _STEPS)) * window.period
        ground = self._ground * window.delay(self.ground_delay(self.soils.refractive_index))
        overlap = (as_real(ground) * as_real(self._air)).sum(axis=1, keepdims=True)
        air, ground = (
            as_real(window.delay(times)[:, None] * wave)
            for wave in (self._air, _unit(ground - overlap * self._air))
        )
        return times.astype(np.float32), air, ground

    def _basis(self, air_time: np.ndarray, n: np.ndarray) -> np.ndarray:
        """For each trace: air wave, ground wave, and the change of their shapes with n."""
        soils = self.soils
        position = (n - soils.refractive_index[0]) / soils.step
        row = position.astype(int).clip(0, len(soils.refractive_index) - 2)
        share = (position - row).astype(np.float32)[:, None]
        basis = np.empty((len(n), 4, len(self.window.omega)), np.complex64)
        times = (air_time, air_time + self.ground_delay(n))
        for column, (table, time) in enumerate(zip((self._air, self._ground), times)):
            delay = self.window.delay(time)
            change = np.diff(table, axis=0).take(row, axis=0) * delay
            basis[:, column] = table.take(row, axis=0) * delay + share * change
            basis[:, column + 2] = change * np.float32(1 / soils.step)
        return basis

    def _columns(self, basis: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Derivatives by the two sizes, the air wave's time and the refractive index."""
        air = sizes[:, :1]
        ground = sizes[:, 1:]
        shift = -1j * self.window.omega
        moved = basis[:, 1] * ground * shift
        columns = basis.copy()
        columns[:, 2] = basis[:, 0] * air * shift + moved
        columns[:, 3] = basis[:, 2] * air + basis[:, 3] * ground + moved * self.window.air_time
        return as_real(columns)


def _energy(spectra: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", as_real(spectra), as_real(spectra))


def _unit(waves: np.ndarray) -> np.ndarray:
    return (waves / np.linalg.norm(waves, axis=1, keepdims=True)).astype(np.complex64)


def _solve(columns: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares for each trace, and its inverse normal matrix. A ridge covers a lost wave."""
    normal = np.einsum("nik,njk->nij", columns, columns).astype(float)
    diagonal = np.einsum("nii->ni", normal)
    diagonal += 1e-6 * diagonal + 1e-12
    inverse = inverses(normal)
    seen = np.einsum("nik,...nk->...ni", columns, target)
    return np.einsum("nij,...nj->...ni", inverse, seen).astype(np.float32), inverse
