"""Time the first wave of each trace by its front, which nothing later can reach."""

from __future__ import annotations

import numpy as np

from ....runtime.algebra import product
from ....signal.pulse import vertex
from .window import LEAD, Window

#: The front ends this many periods after the first break.
FRONT = 0.65
#: It is sought at these periods from there.
_SHIFTS = np.arange(-14, 15) / 24


class FirstArrival:
    """The front of a ``usual`` trace, given as a spectrum, that others are correlated with."""

    def __init__(self, window: Window, usual: np.ndarray) -> None:
        self.window = window
        self.usual = usual
        shifts = _SHIFTS * window.period
        periods = (window.times - shifts[:, None]) / window.period - LEAD
        self._used = periods[0] < FRONT + 2 * _SHIFTS[-1] + 0.2
        self._weight = ((FRONT - periods) * 5 + 0.5).clip(0, 1)[:, self._used].astype(np.float32)
        fronts = window.to_time(usual * window.delay(shifts))[:, self._used]
        # A strong later wave leaves a level offset here, so each front is taken about its mean.
        self._mean = self._weight / np.sqrt(self._weight.sum(axis=1, keepdims=True))
        fronts -= np.average(fronts, axis=1, weights=self._weight)[:, None]
        self._fronts = fronts * self._weight
        self._fronts /= np.sqrt((fronts * self._fronts).sum(axis=1, keepdims=True)) + 1e-30

    @classmethod
    def of(cls, window: Window, lines: list[np.ndarray]) -> FirstArrival:
        """Estimate it from the spectra of some traces of each line."""
        front = cls(window, _usual(window, max(lines, key=len)))
        for _ in range(2):
            front = cls(
                window, _usual(window, np.vstack([one * front.aligning(one)[0] for one in lines]))
            )
        return front

    def timed(self, spectra: np.ndarray, sign: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """How many ns late each trace is, and how like the usual one its front is, up to 1."""
        waves = self.window.to_time(spectra)[:, self._used]
        energy = product(waves**2, self._weight.T) - product(waves, self._mean.T) ** 2
        alike = sign * product(waves, self._fronts.T) / np.sqrt(energy.clip(1e-20))
        best = alike[:, 1:-1].argmax(axis=1) + 1
        three = np.take_along_axis(alike, best[:, None] + (-1, 0, 1), 1).T
        late = _SHIFTS[best] + vertex(*three) * (_SHIFTS[1] - _SHIFTS[0])
        return late * self.window.period, three[1]

    def size(self, spectra: np.ndarray) -> np.ndarray:
        """Measure the amplitude of the front of each aligned trace."""
        waves = self.window.to_time(spectra)[:, self._used]
        return np.abs((waves * self._fronts[len(_SHIFTS) // 2]).sum(axis=1)) + np.float32(1e-12)

    def sign(self, spectra: np.ndarray) -> float:
        """The polarity of a line."""
        some = spectra[:: 1 + len(spectra) // 64]
        return max((1.0, -1.0), key=lambda sign: np.median(self.timed(some, sign)[1]))

    def aligning(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What gives one line's spectra the usual time and polarity; and how late each is."""
        sign = self.sign(spectra)
        late = self.timed(spectra, sign)[0]
        return self.window.delay(-late) * sign, late


def _usual(window: Window, spectra: np.ndarray) -> np.ndarray:
    waves = window.to_time(spectra)
    is_front = window.times < (LEAD + FRONT) * window.period
    size = np.linalg.norm(waves[:, is_front], axis=1, keepdims=True) + 1e-30
    return window.to_spectra(np.median(waves / size, axis=0, keepdims=True))[0]
