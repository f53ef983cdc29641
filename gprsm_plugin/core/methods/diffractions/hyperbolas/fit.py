"""Fit many hyperbolas at once, each to the waveform that its own traces share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....runtime.algebra import inverses
from ....soil import LIGHT_SPEED
from ...picking.section import SAMPLES_PER_PERIOD, Section
from ..traveltime import MID_LIMB, Hyperbolas

#: Where the limbs are sampled, as a share of their reach.
_ALONG = np.linspace(-1, 1, 40)
#: The waveform that is fitted, in periods from the curve.
_WINDOW = np.arange(-3, 4) / 4
#: The traces of a hyperbola err together, as if there were only this many.
_INDEPENDENT = 6
#: Radii that are tried, in wavelengths in the soil, and how common each is taken to be.
_RADII = (0, 0.25, 0.5, 1, 2)
_RADIUS_CHANCES = np.c_[[0.72, 0.12, 0.09, 0.05, 0.02]]
#: One step changes n by at most this share.
_LONGEST_STEP = 0.1
#: The envelope's centre is underestimated in so short a window, so its step is this many times it.
_OVERSHOOT = 1.3
_TINY = 1e-20


class MoveoutGather:
    """The samples around each curve, with its travel time and the surface's phase taken out.

    Arrays have a row for each curve and a column for each place along it.
    """

    def __init__(self, section: Section, curves: Hyperbolas) -> None:
        self.section = section
        self.curves = curves
        wanted = curves.distance[:, None] + curves.reach(section.period)[:, None] * _ALONG
        column = (wanted / section.step).round().astype(int)
        self.offset = column * section.step - curves.distance[:, None]
        self.time = curves.time(self.offset)
        rows, columns = section.values.shape
        place = section.row(self.time)
        self.inside = (column >= 0) & (column < columns) & (place < rows - SAMPLES_PER_PERIOD)
        self.row = place.round().astype(int) * self.inside
        self.column = column * self.inside
        turn = 2 * np.pi * (place - self.row) / SAMPLES_PER_PERIOD - curves.phase(self.offset)
        turn = turn.astype(np.float32)
        self._factor = (np.cos(turn) + 1j * np.sin(turn)) * self.inside

        samples = self._samples(_WINDOW)
        size = np.linalg.norm(samples, axis=2) + _TINY
        # A stronger event that crosses a limb must not take the waveform over.
        usual = np.sort(size, axis=1)[:, [int(0.7 * len(_ALONG))]]
        self._share = np.minimum(size / usual, usual / size) * self.inside
        self._waveform = ((self._share / size)[:, None] @ samples)[:, 0]
        self._waveform /= np.linalg.norm(self._waveform, axis=1, keepdims=True) + _TINY
        echo = (samples @ self._waveform.conj()[..., None])[..., 0]
        #: How each trace resembles the waveform, up to 1; its angle is how early the trace is.
        self.match = echo / size
        self.amplitude = np.abs(echo.sum(axis=1)) / np.maximum(self.inside.sum(axis=1), 1)

    def improved(self) -> Hyperbolas:
        """Take one step: bend each curve to the phases, then centre it on the envelope."""
        period = self.section.period
        _, along, bend = self._regression()[0].T
        n = self.curves.refractive_index * np.exp(bend.clip(-_LONGEST_STEP, _LONGEST_STEP))
        bent = self.curves.through(self.curves.apex_time, n)
        bent = replace(bent, distance=bent.distance + along)
        power = np.abs(self._waveform) ** 4
        return bent.delayed(
            _OVERSHOOT * period * (power @ _WINDOW) / (power.sum(1) + _TINY), period
        )

    def relative_noise(self) -> np.ndarray:
        """The relative error of each refractive index, from the scatter about the curve."""
        return self._regression()[1][:, 2]

    def sized(self) -> tuple[Hyperbolas, np.ndarray]:
        """Give each curve its likeliest radius, and say how unsure that leaves its velocity.

        A wide object draws a wider arch, much as drier soil does. Only long, clean limbs tell the
        two apart; else the object is taken to be small, and the doubt goes into the error.
        """
        curves = self.curves
        period = self.section.period
        limb = MID_LIMB * curves.reach(period)
        tries = []
        misfits = []
        for size in _RADII:
            radius = size * LIGHT_SPEED * period / curves.refractive_index
            wide = replace(curves, radius=radius).shaped_like(curves, limb, curves.apex_time)
            turn = (wide.phase(self.offset) - curves.phase(self.offset)) / (2 * np.pi)
            changes, _, scatter = self._regression(
                wide.time(self.offset) - self.time - turn * period
            )
            tries.append(
                wide.through(wide.apex_time, wide.refractive_index * np.exp(changes[:, 2]))
            )
            misfits.append(scatter + _TINY)
        chance = _RADIUS_CHANCES * (np.min(misfits, axis=0) / misfits) ** _INDEPENDENT
        best = chance.argmax(axis=0)
        every = np.arange(len(curves))
        n = np.log([one.refractive_index for one in tries])
        doubt = np.average((n - n[best, every]) ** 2, axis=0, weights=chance)
        return Hyperbolas.joined(tries)[best * len(curves) + every], np.sqrt(doubt)

    def _samples(self, periods: np.ndarray) -> np.ndarray:
        values = self.section.values
        rows = self.row[..., None] + (periods * SAMPLES_PER_PERIOD).round().astype(int)
        cells = np.maximum(rows, 0) * values.shape[1] + self.column[..., None]
        return values.ravel().take(cells) * self._factor[..., None]

    def _regression(self, moved: np.ndarray | float = 0.0) -> tuple[np.ndarray, ...]:
        """The changes of time, distance and log n that fit best, their errors, and the misfit.

        ``moved`` is how much later than these curves the ones to be fitted are.
        """
        curves = self.curves
        step = 1e-3
        along = curves.time(self.offset - step) - self.time
        bend = curves.through(curves.apex_time, curves.refractive_index * (1 + step)).time(
            self.offset
        )
        slopes = np.stack([np.ones_like(along), along / step, (bend - self.time) / step], axis=2)
        angle = np.angle(self.match)
        weight = self._share * (np.abs(self.match) + self.match.real) ** 2
        late = -angle * self.section.period / (2 * np.pi) - moved
        weighted = (slopes * weight[..., None]).transpose(0, 2, 1)
        inverse = inverses(weighted @ slopes + 1e-6 * np.eye(3))
        changes = inverse @ (weighted @ late[..., None])
        scatter = (weight * (late - (slopes @ changes)[..., 0]) ** 2).sum(axis=1)
        errors = np.sqrt(scatter[:, None] / _INDEPENDENT * np.abs(inverse.diagonal(0, 1, 2)))
        return changes[..., 0], errors, scatter / (weight.sum(axis=1) + _TINY)
