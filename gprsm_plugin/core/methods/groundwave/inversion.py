"""Refine the picks by fitting whole waveforms, where ideal dipoles over level soil explain them.

The pulse is not known, so it is fitted to a sample of the traces together with their soils. Times
are in periods, and frequencies are multiples of the antenna's label.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...algebra import product
from .. import flags
from .network import RATE, Estimate, filter_response
from .soils import TwoLayers, Uniform

#: A model that is not exact may miss this share of the ground wave's energy, if that wave moves by
#: so many periods, which no wrong pulse mimics.
_LOOSE = 0.1
_MOVES = 1.2
#: It must explain this share of the traces.
_MOST_TRACES = 0.8
#: No antenna is trusted to follow the model more closely than this share of its energy.
_LEAST_MODEL_ERROR = 2e-4
#: If it leaves this share after a few rounds, it never will.
_HOPELESS = 0.03
_ROUNDS = 3, 12
_SETTLED = 0.01
#: A trace is unusual, as over metal, if its misfit is this many times the sample's.
_UNUSUAL = 5
#: How far the number that the soils share, and the five terms of a plain pulse, may stray.
_SPREADS = 1.5, 2.0, 1.0, 100.0, 1.0, 1.0
_PHASES = np.arange(6) * np.pi / 6
#: Further terms let it ring, as echoes after so many periods, which may stray so far.
_ECHOES = np.arange(0.4, 4.1, 0.2)
_ECHO_SPREAD = 0.1
#: The ground wave must hold this many times the energy that the model leaves in a trace.
_CLEAR = 1.5
#: An air wave under this share of the trace's size has no sign to speak of.
_FAINT = 0.05
#: Where the network saw no ground wave, the fit must be this sure of n.
_SURE = 0.06
#: Layers are slow to compute, so they are tried only at these separations in wavelengths.
_FOR_LAYERS = 0.6, 2.0


class Fit(NamedTuple):
    """The two waves that fit each trace best."""

    air_time: np.ndarray
    soil: np.ndarray
    #: The spectra of their sum, and of what they leave; and each one's size.
    waves: np.ndarray
    residual: np.ndarray
    sizes: np.ndarray
    #: What turns a change of the trace into one of the sizes, the time and the soil; and back.
    inverse: np.ndarray
    slopes: np.ndarray

    @property
    def ground(self) -> np.ndarray:
        """The energy that only the ground wave explains; next to 0 if that is upside down."""
        is_upright = self.sizes.prod(axis=1) > -_FAINT
        overlap = np.sum(self.slopes[..., 0] * self.slopes[..., 1], axis=1)
        # No more than what moves with n: a tenth of a period changes 0.3 of a wave's energy.
        moving = np.square(self.slopes[..., 3]).sum(axis=1) / 0.3
        return np.minimum(self.sizes[:, 1] ** 2 * (1 - overlap**2), moving) * is_upright + 1e-12


def invert(
    windows: np.ndarray, picked: Estimate, separation: float, depths: np.ndarray, is_layered: bool
) -> Inversion | None:
    """Find the simplest model that explains a sample of a survey, if one does.

    ``depths`` are the one that n stands for and that of the topsoil, in wavelengths in air.
    """
    every = np.fft.rfftfreq(windows.shape[1], 1 / RATE)
    band = every[(every > 0.3) & (every < 2.4)]
    uniform = Inversion(Uniform(band, separation), windows, picked, depths, _ECHOES, 1)
    if uniform.missed < Uniform.exact:
        return uniform
    if is_layered and _FOR_LAYERS[0] < separation < _FOR_LAYERS[1]:
        layers = Inversion(
            TwoLayers(band[::2], separation), windows, picked, depths, _ECHOES[:0], 4
        )
        if layers.missed < TwoLayers.exact:
            return layers
    return uniform if uniform.missed < _LOOSE and uniform.moves > _MOVES else None


class Inversion:
    """One antenna's pulse, fitted to windows of its traces from their rough picks.

    The pulse may have ``echoes``. Each round takes one of so many ``parts`` of the windows.
    """

    def __init__(
        self,
        soils: Uniform,
        windows: np.ndarray,
        picked: Estimate,
        depths: np.ndarray,
        echoes: np.ndarray,
        parts: int,
    ) -> None:
        self._soils = soils
        self._depth, self._top = depths
        f = soils.frequency
        #: Applied to the traces and the model alike, against what is left of the wow.
        self._weight = 1 / np.sqrt(1 + (0.55 / f) ** 8)
        # The logarithm of the pulse's spectrum is a sum of these. It starts as Ricker's.
        phases = (1j * (f - 1) ** k for k in (0, 2, 3))
        self._terms = np.array([np.log(f), -(f**2), *phases, *self._delay(echoes)])
        self._pulse = np.r_[soils.shared, 2, 1, np.zeros(3 + len(echoes))]
        spreads = np.r_[_SPREADS, np.full(len(echoes), _ECHO_SPREAD)]
        spectra = self._spectra(windows, picked.air_time)
        self._starts, self._waves = soils.starts, soils.waves(soils.starts, soils.shared)
        costs = []
        for phase in _PHASES:
            self._pulse[3] = phase
            costs.append(self._scanned(spectra, picked)[2].mean())
        self._pulse[3] = _PHASES[np.argmin(costs)]
        usual = self._pulse.copy()
        for done in range(_ROUNDS[1]):
            rows = slice(done % min(parts, len(spectra)), None, parts)
            fit = self._fit(spectra[rows], picked.rows(rows))
            near = soils.near(fit.soil[np.argsort(_energy(fit.residual))])
            self._starts = np.vstack([self._starts, near])
            self._waves = np.vstack([self._waves, soils.waves(near, self._pulse[0])])
            n = soils.mean(fit.soil, self._depth)
            self._misfit = float(np.median(_energy(fit.residual)))
            # Noise differs from trace to trace, so it drops out of the product of two residuals.
            alike = _real(fit.residual / self._delay(fit.air_time))[np.argsort(n)]
            shared = np.median(np.sum(alike * np.roll(alike, 1, axis=0), axis=1))
            #: The share of a trace's energy that the model leaves, noise aside.
            self.model_error = max(float(shared), _LEAST_MODEL_ERROR)
            if done >= _ROUNDS[0] and self.model_error > _HOPELESS:
                break
            # What new times and sizes cannot make up for (Kaufman 1975). Odd traces count less.
            changes = self._changes(fit)
            changes = changes - fit.slopes @ (fit.inverse @ changes)
            weight = 1 / (1 + _energy(fit.residual) / (4 * self._misfit + 1e-9))
            weighted = changes * (weight / weight.sum() / self.model_error)[:, None, None]
            normal = np.einsum("nki,nkj->ij", weighted, changes)
            self._covariance = np.linalg.inv(normal + np.diag(spreads**-2))
            pull = np.einsum("nki,nk->i", weighted, _real(fit.residual))
            pull += (usual - self._pulse) / spreads**2 / 30
            step = np.linalg.solve(normal + np.diag(spreads**-2) / 30, pull)
            self._pulse += step / max(np.abs(step).max() / 0.6, 1)
            if parts == 1 and np.abs(step).max() < _SETTLED:
                break
        # Noise counts for less than the model's error, since it averages out.
        missed = np.median((self.model_error + _energy(fit.residual) / 10) / fit.ground)
        #: The share of the ground wave that it misses, and by how many periods that wave moves.
        self.missed = missed if self._fits(fit).mean() >= _MOST_TRACES else np.inf
        self.moves = np.ptp(np.quantile(n, (0.1, 0.9))) * soils.separation

    def refined(self, windows: np.ndarray, picked: Estimate) -> Estimate:
        """Refine the picks along a line. Those stay that the model explains no more surely."""
        soils = self._soils
        spectra = self._spectra(windows, picked.air_time)
        fit = self._fit(spectra, picked)
        n = soils.mean(fit.soil, self._depth)
        by_soil = [soils.mean(fit.soil + one, self._depth) - n for one in np.diag(soils.step / 100)]
        of_n = 100 * np.einsum("kn,nki->ni", by_soil, fit.inverse[:, 3:])
        leverage = np.square(of_n).sum(axis=1)
        # What is left is taken to lie where it does the most harm: two values in each period.
        noise = _energy(fit.residual) * leverage / (2 * (n - 1) * soils.separation + 4)
        shift = np.einsum("nk,nki->ni", of_n, self._changes(fit))
        bias = np.einsum("ni,ij,nj->n", shift, self._covariance, shift)
        noise, bias = np.sqrt([noise, bias + self.model_error * leverage])
        topsoil = soils.mean(fit.soil, self._top) - n
        found = Estimate(fit.air_time, n, noise, bias, topsoil, soils.layering(fit.soil))
        # Without an air wave n is unsure, but the time of the ground wave is not.
        is_exact = self._fits(fit) & (self.missed < soils.exact)
        moved = fit.air_time + (n - picked.n) * soils.separation
        picked = picked._replace(air_time=np.where(is_exact, moved, picked.air_time))
        is_better = self._fits(fit) & (found.sd < picked.sd)
        is_better &= (picked.kind != flags.NO_GROUND_WAVE) | (found.sd < _SURE)
        return Estimate(*(np.where(is_better, *pair) for pair in zip(found, picked)))

    def _fits(self, fit: Fit) -> np.ndarray:
        """Which traces show a clear ground wave, and nothing unusual."""
        misfit = _energy(fit.residual)
        is_usual = misfit < _UNUSUAL * (self._misfit + self._soils.exact)
        return is_usual & (fit.ground > _CLEAR * misfit)

    def _spectra(self, windows: np.ndarray, air_time: np.ndarray) -> np.ndarray:
        """Of unit energy, and without the jolt that wow gives the start of a record."""
        time = np.arange(windows.shape[1]) / RATE
        before = air_time[:, None] - time
        taper = np.minimum(2.6 - before, before - before[:, -1:]).clip(0, 1)
        spectra = product(windows * taper, _real(self._delay(time))).view(complex) * self._weight
        return spectra / np.sqrt(_energy(spectra))[:, None]

    def _delay(self, time: np.ndarray) -> np.ndarray:
        return np.exp(-2j * np.pi * self._soils.frequency * time[..., None])

    def _shapes(self, waves: np.ndarray, air_time: np.ndarray) -> np.ndarray:
        """The soils' ``waves`` as this antenna records them, each of unit energy."""
        filters = self._weight * filter_response(self._soils.frequency)
        waves = waves * (np.exp(self._pulse[1:] @ self._terms) * filters)
        return waves / np.sqrt(_energy(waves))[..., None] * self._delay(air_time)[:, None]

    def _scanned(self, spectra: np.ndarray, picked: Estimate) -> tuple[np.ndarray, ...]:
        """The best time and soil to start from, near each trace's picks, and their cost."""
        air, ground = _real(self._shapes(self._waves, np.zeros(1))).swapaxes(0, 1)
        ground = ground - air * (air * ground).sum(axis=1, keepdims=True)
        ground /= np.linalg.norm(ground, axis=1, keepdims=True)
        apart = self._soils.mean(self._starts, self._depth) - picked.n[:, None]
        doubt = (1 + (apart / picked.sd[:, None]) ** 2) ** 0.25
        found = []
        for time in picked.air_time + np.arange(-3, 4)[:, None] / 10:
            aligned = _real(spectra / self._delay(time))
            first, second = product(aligned, air.T), product(aligned, ground.T)
            cost = (1.001 - first**2 - second**2 * (first * second > -_FAINT)) * doubt
            found.append([time, cost.argmin(axis=1), cost.min(axis=1)])
        each = np.array(found)
        time, row, cost = each[each[:, 2].argmin(axis=0), :, np.arange(len(spectra))].T
        return time, self._starts[row.astype(int)], np.log(cost)

    def _fit(self, spectra: np.ndarray, picked: Estimate) -> Fit:
        """Take three steps of Gauss and Newton's method in every trace, from its best start."""
        soils, shared = self._soils, self._pulse[0]
        air_time, soil, _ = self._scanned(spectra, picked)
        for steps_left in (3, 2, 1, 0):
            shapes = self._shapes(soils.waves(soil, shared), air_time)
            sizes = (_inverse(_real(shapes), 1e-9) @ _real(spectra)[..., None])[..., 0]
            waves = (shapes * sizes[..., None]).sum(axis=1)
            # The changes that the longest step would make: a tenth of a period, or the soils' own.
            by_time = -0.2j * np.pi * soils.frequency * waves
            nudged = (soils.waves(soil + step, shared) for step in np.diag(soils.step / 100))
            by_soil = [100 * (self._sum(one, air_time, sizes) - waves) for one in nudged]
            slopes = _real(np.stack([*shapes.swapaxes(0, 1), by_time, *by_soil], axis=1))
            inverse = _inverse(slopes, 1e-4 if steps_left else 1e-8)  # errors must not be damped
            if steps_left:
                step = (inverse @ _real(spectra - waves)[..., None])[:, 2:, 0]
                step /= np.abs(step).max(axis=1, keepdims=True).clip(1)
                air_time = air_time + step[:, 0] / 10
                soil = (soil + step[:, 1:] * soils.step).clip(*soils.limits)
        return Fit(air_time, soil, waves, spectra - waves, sizes, inverse, slopes.swapaxes(1, 2))

    def _sum(self, waves: np.ndarray, air_time: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return (self._shapes(waves, air_time) * sizes[..., None]).sum(axis=1)

    def _changes(self, fit: Fit) -> np.ndarray:
        """How each trace changes with the number that the soils share, and with the pulse."""
        nudged = self._soils.waves(fit.soil, self._pulse[0] + 0.01)
        by_shared = 100 * (self._sum(nudged, fit.air_time, fit.sizes) - fit.waves)
        changes = [by_shared, *(fit.waves * term for term in self._terms)]
        return _real(np.stack(changes, axis=1)).swapaxes(1, 2)


def _real(spectra: np.ndarray) -> np.ndarray:
    """Real and imaginary parts side by side, so that a dot product is a correlation."""
    return np.ascontiguousarray(spectra, complex).view(float)


def _energy(spectra: np.ndarray) -> np.ndarray:
    return np.square(_real(spectra)).sum(axis=-1)


def _inverse(rows: np.ndarray, ridge: float) -> np.ndarray:
    """The least-squares inverse of each trace's rows. The ridge covers what it does not tell."""
    return np.linalg.inv(rows @ rows.swapaxes(1, 2) + ridge * np.eye(rows.shape[1])) @ rows
