"""The climb to the likeliest variogram of a family."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...log import Log
from .likelihood import Likelihood
from .models import Variogram

#: The places of the settings, after the sill of each structure. All but the last, which is in
#: radians, are logarithms.
NUGGET, RANGE, STRETCH, AZIMUTH = range(-4, 0)
#: From one structure to the next longer one, the logarithm of the sill is expected to rise by so
#: much, give or take so much. A few points then get a plain variogram, and many their own.
_RISE = 0.5
_RISE_SD = 1.2
#: The search ends when a step gains less deviance than this.
_SMALL_GAIN = 0.5
_MOST_ROUNDS = 25
_STEP = 1e-4
_LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Family:
    """Variograms of one model whose settings lie between ``low`` and ``high``."""

    model: str
    #: Of each structure, as shares of the range.
    reaches: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: A range that was given is the longest; any other is the mean of the longest and shortest.
    is_range_given: bool

    def __call__(self, settings: np.ndarray) -> Variogram:
        """Build the variogram. Sills, nugget, range and anisotropy are given as logarithms."""
        sills = np.exp(settings[:NUGGET])
        nugget, reach, ratio = np.exp(settings[NUGGET:AZIMUTH]).tolist()
        reach *= 1 if self.is_range_given else ratio**0.5
        parts = tuple(zip(self.reaches.tolist(), (sills / sills.sum()).tolist()))
        azimuth = float(np.degrees(settings[AZIMUTH]) % 180)
        return Variogram(self.model, reach, float(sills.sum()), nugget, ratio, azimuth, parts)


class Search:
    """Minimises the deviance within a family of variograms."""

    def __init__(self, likelihood: Likelihood, family: Family, log: Log) -> None:
        self._likelihood = likelihood
        self.family = family
        self._log = log
        self._rises = np.diff(np.eye(len(family.low))[:NUGGET], axis=0) / _RISE_SD

    def deviance(self, settings: np.ndarray) -> float:
        """Give the deviance of some settings, with the penalty on uneven sills."""
        surprise = self._rises @ settings - _RISE / _RISE_SD
        return float(self._likelihood.deviance(self.family(settings)) + surprise @ surprise)

    def best(
        self, guesses: list[np.ndarray], held: tuple[int, ...] = (), rounds: int = _MOST_ROUNDS
    ) -> tuple[float, np.ndarray]:
        """Fisher scoring from the best guess. Steps that make things worse are shortened."""
        low, high = self.family.low, self.family.high
        guesses = [guess.clip(low, high) for guess in guesses]
        deviance, here = min(((self.deviance(g), g) for g in guesses), key=lambda fit: fit[0])
        free = low < high
        free[list(held)] = False
        for _ in range(rounds if free.any() and np.isfinite(deviance) else 0):
            self._log.check()
            gradient, curvature = self._slopes(here, free)
            # A setting that is pressed against its limit stays there.
            loose = free & np.where(gradient > 0, here > low, here < high)
            for damping in (0.01, 1, 10, 100, 1000):
                system = curvature * np.outer(loose, loose) + damping * np.eye(len(here))
                step = -np.linalg.solve(system, gradient * loose)
                step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
                there = (here + step).clip(low, high)
                if (gain := deviance - self.deviance(there)) > 0:
                    break
            else:
                break
            deviance = deviance - gain
            here = there
            if gain < _SMALL_GAIN:
                break
        return deviance, here

    def _slopes(self, here: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = np.eye(len(here))
        shaping = [k for k in (RANGE, STRETCH, AZIMUTH) if free[k]]
        beside = [self.family(here + _STEP * steps[k]) for k in shaping]
        gradient, curvature = self._likelihood.slopes(self.family(here), beside)
        place = np.vstack([steps[:RANGE], steps[shaping] / _STEP])
        surprise = self._rises @ here - _RISE / _RISE_SD
        return (
            gradient @ place + 2 * surprise @ self._rises,
            place.T @ curvature @ place + 2 * self._rises.T @ self._rises,
        )
