"""Fit many hyperbolas at once, each to the waveform that its own traces share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....runtime.algebra import inverses
from ....signal.pulse import rise_delay
from ....soil import LIGHT_SPEED
from ...picking.section import SAMPLES_PER_PERIOD, Section
from ..traveltime import Hyperbolas

#: Where the limbs are sampled, as a share of their reach.
_ALONG = np.linspace(-1, 1, 40)
#: In periods: the waveform that is fitted, and the time in which it rises.
_WINDOW, _FRONT = np.arange(-3, 4) / 4, np.arange(-9, 4) / 6
#: The mean match from which an arch's front begins to count, and from which it counts in full.
_CLEAN = (0.5, 0.8)
#: The traces of a hyperbola err together, as if there were only this many.
_INDEPENDENT = 6
#: Radii that are tried, in wavelengths in the soil, and how common each is taken to be.
_RADII, _RADIUS_CHANCES = (0, 0.25, 0.5, 1, 2), np.c_[[0.72, 0.12, 0.09, 0.05, 0.02]]
#: A curve's shape is known from this many independent places, and at best to so many periods.
_SHAPE_POINTS, _MODEL_ERROR = 12, 0.01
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
        """One step: bend each curve to the phases, then centre it on the waveform's envelope."""
        period = self.section.period
        reach = self.curves.reach(self.section.period)
        _, along, bend = self._regression()[0].T
        n = self.curves.refractive_index * np.exp(bend.clip(-0.1, 0.1))
        bent = self.curves.through(self.curves.apex_time, n)
        bent = replace(bent, distance=bent.distance + along.clip(-reach / 5, reach / 5))
        power = np.abs(self._waveform) ** 4
        return bent.delayed(1.3 * period * (power @ _WINDOW) / (power.sum(1) + _TINY), period)

    def by_their_rise(self) -> Hyperbolas:
        """Each curve timed by the front of its echo instead of the peak, if the front is clean.

        In clutter, what comes just before an echo is mostly the limb of another.
        """
        period = self.section.period
        envelope = np.abs(self._samples(_FRONT).sum(axis=1))
        match = self.match.real.sum(axis=1) / np.maximum(self.inside.sum(axis=1), 1)
        delay = rise_delay(envelope, _FRONT) * np.interp(match, _CLEAN, (0, 1))
        return self.curves.delayed(delay * period, period)

    def relative_noise(self) -> np.ndarray:
        """The standard deviation of each index, as a share, from the scatter about the curve."""
        return self._regression()[1][:, 2]

    def sized(self) -> tuple[Hyperbolas, np.ndarray]:
        """Each curve with its likeliest radius, and the doubt that this leaves in its index.

        A wide object draws a wider arch, much as drier soil does. Only long, clean limbs tell the
        two apart; else the object is taken to be small, and the doubt goes into the error.
        """
        curves = self.curves
        period = self.section.period
        limb = 0.7 * curves.reach(period)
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
                wide.through(
                    wide.apex_time, wide.refractive_index * np.exp(changes[:, 2].clip(-0.1, 0.1))
                )
            )
            misfits.append(scatter + (_MODEL_ERROR * period) ** 2)
        chance = _RADIUS_CHANCES * (np.min(misfits, axis=0) / misfits) ** (_SHAPE_POINTS / 2)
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
        """The changes of time, distance and log index that fit best, their errors, and the misfit.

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
