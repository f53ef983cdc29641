"""Refine the picks by fitting whole waveforms, where ideal dipoles over uniform soil explain them.

The pulse is not known, so it is fitted to a sample of the traces together with their soils. Times
are in periods, and frequencies are multiples of the antenna's label.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ...runtime.algebra import product
from .halfspace import HalfSpace
from .network import RATE
from .window import filter_response

#: The model explains a survey if it misses this share of the ground wave's energy. Looser fits of
#: rough ground or of shielded antennas were found to be worse than the network's picks.
_EXACT = 0.003
#: It may miss this share if the ground wave moves by so many periods, which no wrong pulse mimics.
_LOOSE = 0.1
_MOVES = 1.2
#: Either way, it must explain this share of the traces.
_MOST_TRACES = 0.9
#: No antenna is trusted to follow the model more closely than this share of its energy.
_LEAST_MODEL_ERROR = 2e-4
#: If it leaves this share after a few rounds, it never will.
_HOPELESS = 0.1
_ROUNDS = 4, 12
#: A trace is unusual, as over metal, if its misfit is this many times the sample's.
_UNUSUAL = 5
#: The waves change slowly with the soil, so they are computed for these n and splined.
_SOILS = 1 + np.geomspace(0.3, 8, 12)
#: How far the logarithm of the antennas' height, and the five terms of a plain pulse, may stray.
_SPREADS = 1.5, 2.0, 1.0, 100.0, 1.0, 1.0
#: Further terms let it ring, as echoes after so many periods, which may stray so far.
_ECHOES = np.arange(0.4, 4.1, 0.2)
_ECHO_SPREAD = 0.1
#: The ground wave must hold this many times the energy that the model leaves in a trace.
_CLEAR = 1.5


class Fit(NamedTuple):
    """The two waves that fit each trace best."""

    air_time: np.ndarray
    n: np.ndarray
    #: The spectra of their sum, and of what they leave; and each one's size.
    waves: np.ndarray
    residual: np.ndarray
    sizes: np.ndarray
    #: What turns a change of the trace into one of the sizes, the air wave's time and n; and back.
    inverse: np.ndarray
    slopes: np.ndarray

    @property
    def ground(self) -> np.ndarray:
        """The energy that only the ground wave explains; next to 0 if that is upside down."""
        overlap = np.sum(self.slopes[..., 0] * self.slopes[..., 1], axis=1)
        return self.sizes[:, 1] ** 2 * (1 - overlap**2) * (self.sizes.prod(axis=1) > 0) + 1e-12


class Inversion:
    """One antenna's pulse and height, fitted to windows of its traces from their rough picks."""

    def __init__(
        self, windows: np.ndarray, air_time: np.ndarray, n: np.ndarray, separation: float
    ) -> None:
        self._separation = separation
        every = np.fft.rfftfreq(windows.shape[1], 1 / RATE)
        self._band = (every > 0.3) & (every < 2.6)
        self._frequency = f = every[self._band]
        #: Applied to the traces and the model alike, against what is left of the wow.
        self._weight = 1 / np.sqrt(1 + (0.55 / f) ** 8)
        self._space = HalfSpace(2 * np.pi * f * separation, _SOILS)
        # The logarithm of the pulse's spectrum is a sum of these. It starts as Ricker's.
        echoes = self._delay(_ECHOES)
        self._terms = np.array([np.log(f), -(f**2), *(1j * (f - 1) ** k for k in (0, 2, 3)), *echoes])
        self._pulse = np.r_[np.log(0.015), 2, 1, np.zeros(3 + len(echoes))]
        spreads = np.r_[_SPREADS, np.full(len(echoes), _ECHO_SPREAD)]
        spectra = self._spectra(windows, air_time)
        self._tables = self._waves(self._pulse)
        ideal = self._shapes(self._tables, air_time, n).sum(axis=1)
        self._pulse[3] = np.angle(np.sum((spectra * ideal.conj()).sum(axis=1) ** 2)) / 2
        usual = self._pulse.copy()
        for done in range(_ROUNDS[1]):
            self._tables = self._waves(self._pulse)
            if done <= _ROUNDS[0]:
                air_time, n = self._scanned(spectra, air_time)
            fit = self._fit(spectra, air_time, n)
            air_time, n = fit.air_time, fit.n
            self._misfit = float(np.median(_energy(fit.residual)))
            # Noise differs from trace to trace, so it drops out of the product of two residuals.
            alike = _real(fit.residual / self._delay(air_time))[np.argsort(n)]
            shared = np.median(np.sum(alike * np.roll(alike, 1, axis=0), axis=1))
            self._model_error = max(float(shared), _LEAST_MODEL_ERROR)
            if done >= _ROUNDS[0] and self._model_error > _HOPELESS:
                break
            # What new times and sizes cannot make up for (Kaufman 1975). Odd traces count less.
            changes = self._changes(fit)
            changes = changes - fit.slopes @ (fit.inverse @ changes)
            weight = 1 / (1 + _energy(fit.residual) / (4 * self._misfit + 1e-9))
            weighted = changes * (weight / weight.sum() / self._model_error)[:, None, None]
            normal = np.einsum("nki,nkj->ij", weighted, changes)
            self._covariance = np.linalg.inv(normal + np.diag(spreads**-2))
            pull = np.einsum("nki,nk->i", weighted, _real(fit.residual))
            pull += (usual - self._pulse) / spreads**2 / 30
            step = np.linalg.solve(normal + np.diag(spreads**-2) / 30, pull)
            self._pulse += step / max(np.abs(step).max() / 0.6, 1)
        self._tables = self._waves(self._pulse)
        # Noise counts for less than the model's error, since it averages out.
        missed = np.median((self._model_error + _energy(fit.residual) / 5) / fit.ground)
        moves = np.ptp(np.quantile(n, (0.1, 0.9))) * separation > _MOVES
        #: Whether one pulse over uniform soil explains the traces.
        self.explains = bool(
            missed < (_LOOSE if moves else _EXACT) and self._fits(fit).mean() >= _MOST_TRACES
        )

    def refined(self, windows: np.ndarray, air_time: np.ndarray) -> np.ndarray:
        """Give rows of the air wave's time, n, and its random and its shared error.

        The errors are infinite for a trace that is not explained.
        """
        spectra = self._spectra(windows, air_time)
        fit = self._fit(spectra, *self._scanned(spectra, air_time))
        air_time, n = fit.air_time, fit.n
        misfit = _energy(fit.residual)
        leverage = np.square(fit.inverse[:, 3]).sum(axis=1)
        # What is left is taken to lie where it does the most harm: two values in each period.
        noise = np.sqrt(misfit * leverage / (2 * (n - 1) * self._separation + 4))
        shift = (fit.inverse @ self._changes(fit))[:, 3]
        of_pulse = np.einsum("ni,ij,nj->n", shift, self._covariance, shift)
        bias = np.sqrt(of_pulse + self._model_error * leverage)
        noise[~self._fits(fit)] = np.inf
        return np.array([air_time, n, noise, bias])

    def _fits(self, fit: Fit) -> np.ndarray:
        """Which traces show a clear ground wave, and nothing unusual."""
        misfit = _energy(fit.residual)
        return (fit.ground > _CLEAR * misfit) & (misfit < _UNUSUAL * (self._misfit + _EXACT))

    def _spectra(self, windows: np.ndarray, air_time: np.ndarray) -> np.ndarray:
        """Of unit energy, and without the jolt that wow gives the start of a record."""
        before = air_time[:, None] - np.arange(windows.shape[1]) / RATE
        taper = np.minimum(2.6 - before, before - before[:, -1:]).clip(0, 1)
        spectra = np.fft.rfft(windows * taper)[:, self._band] * self._weight
        return spectra / np.sqrt(_energy(spectra))[:, None]

    def _waves(self, pulse: np.ndarray) -> CubicSpline:
        """The spectra of the air wave and the ground wave, against n."""
        waves = np.stack(self._space.waves(np.exp(pulse[0]) / self._separation), axis=1)
        waves = waves * np.exp(pulse[1:] @ self._terms) * self._weight * filter_response(self._frequency)
        return CubicSpline(_SOILS, waves / np.sqrt(_energy(waves))[..., None])

    def _delay(self, time: np.ndarray) -> np.ndarray:
        return np.exp(-2j * np.pi * self._frequency * time[..., None])

    def _shapes(
        self, tables: CubicSpline, air_time: np.ndarray, n: np.ndarray, derivative: int = 0
    ) -> np.ndarray:
        times = np.c_[air_time, air_time + (n - 1) * self._separation]
        return tables(n, derivative) * self._delay(times)

    def _scanned(self, spectra: np.ndarray, air_time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best start for each trace: among all soils, and times near the picked air wave."""
        soils = np.arange(_SOILS[0], _SOILS[-1], min(0.1 / self._separation, 0.25))
        late, n = (one.ravel() for one in np.meshgrid(np.arange(-3, 4) / 10, soils))
        air, ground = _real(self._shapes(self._tables, late, n)).swapaxes(0, 1)
        ground = ground - air * (air * ground).sum(axis=1, keepdims=True)
        ground /= np.linalg.norm(ground, axis=1, keepdims=True)
        aligned = _real(spectra / self._delay(air_time))
        first, second = product(aligned, air.T), product(aligned, ground.T)
        best = np.argmax(first**2 + second**2 * (first * second > 0), axis=1)
        return air_time + late[best], n[best]

    def _fit(self, spectra: np.ndarray, air_time: np.ndarray, n: np.ndarray) -> Fit:
        """Take three steps of Gauss and Newton's method in every trace."""
        shift = -2j * np.pi * self._frequency
        for steps_left in (3, 2, 1, 0):
            shapes = self._shapes(self._tables, air_time, n)
            sizes = (_inverse(_real(shapes)) @ _real(spectra)[..., None])[..., 0]
            each = shapes * sizes[..., None]
            waves = each.sum(axis=1)
            by_n = (self._shapes(self._tables, air_time, n, 1) * sizes[..., None]).sum(axis=1)
            by_n += each[:, 1] * shift * self._separation
            slopes = _real(np.stack([shapes[:, 0], shapes[:, 1], waves * shift, by_n], axis=1))
            inverse = _inverse(slopes)
            if steps_left:
                step = (inverse @ _real(spectra - waves)[..., None])[..., 0]
                air_time = air_time + step[:, 2].clip(-0.1, 0.1)
                most = 0.1 / self._separation
                n = (n + step[:, 3].clip(-most, most)).clip(_SOILS[0], _SOILS[-1])
        return Fit(air_time, n, waves, spectra - waves, sizes, inverse, slopes.swapaxes(1, 2))

    def _changes(self, fit: Fit) -> np.ndarray:
        """How each trace changes with each term of the pulse, and with the height."""
        higher = self._waves(self._pulse + np.eye(len(self._pulse))[0] / 100)
        raised = (self._shapes(higher, fit.air_time, fit.n) * fit.sizes[..., None]).sum(axis=1)
        changes = [100 * (raised - fit.waves), *(fit.waves * term for term in self._terms)]
        return _real(np.stack(changes, axis=1)).swapaxes(1, 2)


def _real(spectra: np.ndarray) -> np.ndarray:
    """Real and imaginary parts side by side, so that a dot product is a correlation."""
    return np.ascontiguousarray(spectra, complex).view(float)


def _energy(spectra: np.ndarray) -> np.ndarray:
    return np.square(_real(spectra)).sum(axis=-1)


def _inverse(rows: np.ndarray) -> np.ndarray:
    """The least-squares inverse of each trace's rows. A ridge covers a wave that is lost."""
    normal = rows @ rows.swapaxes(1, 2) + 1e-9 * np.eye(rows.shape[1])
    return np.linalg.inv(normal) @ rows
