"""Fit many hyperbolas at once, each to the waveform that its own traces share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..section import SAMPLES_PER_PERIOD, Section, rise_delay
from .curve import Curves

#: Where the limbs are sampled, as a share of their reach.
_ALONG = np.linspace(-1, 1, 40)
#: In periods: the waveform that is fitted, and the time in which an earlier ring may lie.
_WINDOW, _BEFORE = np.arange(-3, 4) / 4, np.arange(-12, 3) / 4
_FRONT = np.arange(-9, 4) / 6
#: An earlier event of the same shape is the real one if it is this coherent and strong, in shares.
_RING_COHERENCE, _RING_STRENGTH = 0.75, 0.35
#: The traces of a hyperbola err together, as if there were only this many.
_INDEPENDENT = 6
_TINY = 1e-20


class Gather:
    """The samples around each curve, with its travel time and the surface's phase taken out.

    Arrays have a row for each curve and a column for each place along it.
    """

    def __init__(self, section: Section, curves: Curves) -> None:
        self.section, self.curves = section, curves
        wanted = curves.distance[:, None] + curves.reach(section.period)[:, None] * _ALONG
        column = (wanted / section.step).round().astype(int)
        self.offset = column * section.step - curves.distance[:, None]
        self.time = curves.time(self.offset)
        rows, columns = section.values.shape
        place = section.row(self.time)
        self.inside = (column >= 0) & (column < columns) & (place < rows - SAMPLES_PER_PERIOD)
        self.row, self.column = place.round().astype(int) * self.inside, column * self.inside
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

    def improved(self) -> Curves:
        """One step: bend each curve to the phases, then centre it on the waveform's envelope."""
        period, reach = self.section.period, self.curves.reach(self.section.period)
        _, along, bend = self._regression()[0].T
        index = self.curves.index * np.exp(bend.clip(-0.1, 0.1))
        bent = self.curves.through(self.curves.apex_time, index)
        bent = replace(bent, distance=bent.distance + along.clip(-reach / 5, reach / 5))
        power = np.abs(self._waveform) ** 4
        return bent.delayed(1.3 * period * (power @ _WINDOW) / (power.sum(1) + _TINY), period)

    def first_rings(self) -> Curves:
        """Each curve moved up to the first of the parallel events that a ringing object makes."""
        samples = self._samples(_BEFORE)
        strength = np.abs(samples.sum(axis=1))
        coherence = strength / (np.abs(samples).sum(axis=1) + _TINY)
        own = _BEFORE == 0
        is_ring = coherence >= _RING_COHERENCE * coherence[:, own]
        is_ring &= strength >= _RING_STRENGTH * strength[:, own]
        is_ring[:, :-1] &= np.diff(strength) < 0
        first = _BEFORE[(is_ring | own).argmax(axis=1)]
        return self.curves.delayed(first * self.section.period, self.section.period)

    def by_their_rise(self) -> Curves:
        """Each curve timed by the front of its echo instead of the peak."""
        period, envelope = self.section.period, np.abs(self._samples(_FRONT).sum(axis=1))
        return self.curves.delayed(rise_delay(envelope, _FRONT) * period, period)

    def index_noise(self) -> np.ndarray:
        """The standard deviation of each index, as a share, from the scatter about the curve."""
        return self._regression()[1][:, 2]

    def _samples(self, periods: np.ndarray) -> np.ndarray:
        values = self.section.values
        rows = self.row[..., None] + (periods * SAMPLES_PER_PERIOD).round().astype(int)
        cells = np.maximum(rows, 0) * values.shape[1] + self.column[..., None]
        return values.ravel().take(cells) * self._factor[..., None]

    def _regression(self) -> tuple[np.ndarray, np.ndarray]:
        """The changes of time, distance and log index that fit best, and their errors."""
        curves, step = self.curves, 1e-3
        along = curves.time(self.offset - step) - self.time
        bend = curves.through(curves.apex_time, curves.index * (1 + step)).time(self.offset)
        slopes = np.stack([np.ones_like(along), along / step, (bend - self.time) / step], axis=2)
        angle = np.angle(self.match)
        weight = self._share * (np.abs(self.match) + self.match.real) ** 2
        late = -angle * self.section.period / (2 * np.pi)
        weighted = (slopes * weight[..., None]).transpose(0, 2, 1)
        inverse = np.linalg.inv(weighted @ slopes + 1e-6 * np.eye(3))
        scatter = (weight * late**2).sum(axis=1, keepdims=True) / _INDEPENDENT
        errors = np.sqrt(scatter * np.abs(inverse.diagonal(0, 1, 2)))
        return (inverse @ (weighted @ late[..., None]))[..., 0], errors
