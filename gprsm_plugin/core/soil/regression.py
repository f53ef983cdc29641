"""A straight line from one kind of reading to water content, from a few samples.

With so few, what is known beforehand matters. So every slope, scatter and error of position is
weighed by how likely it was to begin with, and by how well it predicts the samples.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ..values.numerals import rounded
from .outliers import allowed_offset
from .position_error import POSITION_ERRORS, expected_readings

#: How common each of the ``POSITION_ERRORS`` is taken to be. Most samples are placed by phone, and
#: exact ones prove themselves by their close fit.
_POSITION_CHANCES = np.array([0.07, 0.03, 0.05, 0.15, 0.55, 0.15])
#: A way of placing samples is seldom used in a plot that is under so many of its errors wide.
_ERRORS_ACROSS = 6
#: Half the time, physics is right about an index's slope within this factor.
_PHYSICS = 1.3
#: A sample's few centimetres differ from the radar's footprint by this share of its water content.
_PATCHINESS = 0.1
#: A sample's own error, m3/m3.
_SAMPLE_SD = 0.01
#: What a reading usually misses the soil by, m3/m3; and the least, as a share of the field's
#: spread, whatever a few lucky samples show.
_VELOCITY_MISFIT = (0.008, 0.2)
_INDEX_MISFIT = (0.013, 0.4)
#: The shares of the scatter that may be the radar's.
_RADARS_SHARES = np.linspace(0.3, 0.99, 24)
#: A sample's scatter about the line, m3/m3: the values tried, and the one that it is expected to be
#: within a factor of 2 of. Below, the same for the standard deviation of a field's water content.
_SCATTERS = np.geomspace(0.007, 0.15, 14)
_USUAL_SCATTER = 0.02
_SPREADS = np.geomspace(0.004, 0.2, 100)
_USUAL_SPREAD = 0.045
#: The mean water content of a field of which nothing is known, and its standard deviation.
_ANY_FIELD = 0.22, 0.2
#: A water content from velocity is stretched by one of these factors, and mostly by little.
_STRETCHES = np.linspace(0.2, 2.2, 101)
_MOST_FOLDS = 20


@dataclass(frozen=True)
class Predictor:
    """Readings that water content may follow. All have a value and a position, in metres."""

    position: np.ndarray
    reading: np.ndarray
    #: How likely it is, beside its rivals, to be the best guide; and to rise with wetness.
    chance: float = 1.0
    rises: float = 0.5
    #: If the readings are water contents already, how far their mean may be off.
    level_sd: float | None = None
    #: The standard deviation of water content that physics expects of their spread, if it does.
    spread: float | None = None


class BayesianRegression:
    """The posterior of a straight line, over a grid of slopes, scatters and position errors.

    Arrays have a row for each fold of samples that is left out, and a last one for none.
    """

    def __init__(
        self, predictor: Predictor, places: np.ndarray, water: np.ndarray, may_be_taped: bool = True
    ) -> None:
        self.predictor = predictor
        count = len(water)
        self._misfit = _VELOCITY_MISFIT if predictor.level_sd else _INDEX_MISFIT
        reading = predictor.reading.clip(*np.quantile(predictor.reading, (0.005, 0.995)))
        self.centre = float(reading.mean())
        self.spread = float(reading.std()) or 1e-30
        self._at, unsure = expected_readings(places, predictor.position, reading - self.centre)
        self.fold = np.arange(count) % _MOST_FOLDS
        kept = np.arange(self.fold.max() + 2)[:, None] != self.fold

        slopes, slope_chances = _slopes(predictor, self.spread)
        axes = np.indices((len(POSITION_ERRORS), len(slopes), len(_SCATTERS))).reshape(3, -1)
        self._error = axes[0]
        self._slope = slopes[axes[1]]
        self._scatter = _SCATTERS[axes[2]]
        placed = _position_chances(predictor.position) if may_be_taped else _POSITION_CHANCES
        chances = placed, slope_chances, _about(_SCATTERS, _USUAL_SCATTER)
        prior = sum(np.log(chance + 1e-300)[axis] for chance, axis in zip(chances, axes))
        level, level_sd = (self.centre, predictor.level_sd) if predictor.level_sd else _ANY_FIELD

        # Samples by settings. The line's level needs no search: it is a weighted mean.
        self._rise = self._at.T[:, self._error] * self._slope
        self._variance = self._scatter**2 + unsure.T[:, self._error] * self._slope**2
        rest = water[:, None] - level - self._rise
        weight = 1 / self._variance
        precision = kept @ weight + level_sd**-2
        pull = kept @ (weight * rest)
        self._level = level + pull / precision
        self._level_variance = 1 / precision
        misfit = kept @ (weight * rest**2 - np.log(weight)) - pull**2 / precision
        score = prior - (misfit + np.log(precision * level_sd**2)) / 2
        total = logsumexp(score, axis=1)
        self._weight = np.exp(score - total[:, None])
        #: The logarithm of how likely it is to be the best guide, give or take a constant.
        self.evidence = total + np.log(predictor.chance)
        #: And of how much better it predicts the samples than no relation at all.
        self.gain = float(total[-1] - _unrelated(water - level, level_sd))

    @cached_property
    def left_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sample as predicted without its fold, and the variance of that."""
        weight = self._weight[self.fold]
        value = self._level[self.fold] + self._rise
        mean = (weight * value).sum(axis=1)
        variance = self._variance + self._level_variance[self.fold] + (value - mean[:, None]) ** 2
        return mean, (weight * variance).sum(axis=1)

    @property
    def slope(self) -> float:
        """The posterior mean, in m³/m³ per unit of the reading."""
        return self._mean(self._slope)

    @property
    def slope_sd(self) -> float:
        """Its standard deviation."""
        return self._mean((self._slope - self.slope) ** 2) ** 0.5

    @property
    def level(self) -> float:
        """The water content at the ``centre``, which is the field's mean."""
        return self._mean(self._level[-1])

    @property
    def moves_level(self) -> bool:
        """Whether the samples find readings of water content too wet or too dry on the whole."""
        variance = self._mean(self._level_variance[-1] + (self._level[-1] - self.level) ** 2)
        return abs(self.level - self.centre) > 1.5 * variance**0.5

    @property
    def excess(self) -> float:
        """How much wetter the samples are than a velocity's errors allow; 0 if they agree."""
        offset = self.level - self.centre
        allowed = allowed_offset(self.predictor.level_sd or np.inf)
        return float(np.sign(offset) * np.sqrt(max(offset**2 - allowed**2, 0)))

    @property
    def surest(self) -> float:
        """The reading at which the line is known best."""
        together = self._mean((self._level[-1] - self.level) * (self._slope - self.slope))
        return self.centre - together / (self.slope_sd**2 + 1e-300)

    @property
    def rmse(self) -> float:
        """At that reading. It leaves out ``sample_sd``, and the samples' errors of position."""
        there = self._level[-1] + self._slope * (self.surest - self.centre)
        line = (there - self._mean(there)) ** 2 + self._level_variance[-1]
        least = self._misfit[1] * self.slope * self.spread
        misfit = max(self._mean(self._scatter**2) - self.sample_sd**2, least**2)
        return (misfit + self._mean(line)) ** 0.5

    @property
    def sample_sd(self) -> float:
        """The part of the scatter that is the samples' own, and no error of the map."""
        radar = np.outer(_SCATTERS, _RADARS_SHARES)
        own = np.sqrt(_SCATTERS[:, None] ** 2 - radar**2)
        usual = np.hypot(_PATCHINESS * self.level, _SAMPLE_SD)
        chances = _about(own, usual) * _about(radar, self._misfit[0]) / radar / own**2
        variance = (chances * own**2).sum(axis=1) / chances.sum(axis=1)
        return self._mean(np.interp(self._scatter, _SCATTERS, variance)) ** 0.5

    @property
    def about_positions(self) -> str:
        """A sentence on how well the samples seem to be placed."""
        error = np.exp(self._mean(np.log(POSITION_ERRORS)[self._error]))
        return f"The samples seem placed to within {rounded(error, 1)} m, which is allowed for."

    @property
    def readings(self) -> np.ndarray:
        """The one to expect at each sample."""
        chance = np.bincount(self._error, self._weight[-1])
        return self.centre + chance @ self._at

    def water(self, reading: np.ndarray) -> np.ndarray:
        """Give the water content of each reading, m³/m³."""
        return self.level + self.slope * (reading - self.centre)

    def _mean(self, values: np.ndarray) -> float:
        return float(self._weight[-1] @ values)


def _slopes(predictor: Predictor, spread: float) -> tuple[np.ndarray, np.ndarray]:
    if predictor.level_sd:
        near, far = (np.exp(-(((_STRETCHES - 1) / sd) ** 2) / 2) / sd for sd in (0.1, 0.5))
        return _STRETCHES, (near + far) / (near + far).sum()
    signs = predictor.rises, 1 - predictor.rises
    chances = np.outer(signs, _about(_SPREADS, _USUAL_SPREAD))
    if predictor.spread:
        chances[0] = (chances[0] + signs[0] * _about(_SPREADS, predictor.spread, _PHYSICS)) / 2
    return np.r_[_SPREADS, -_SPREADS] / spread, chances.ravel()


def _position_chances(position: np.ndarray) -> np.ndarray:
    """In a plot that is little wider than a phone's error, people use a tape."""
    width = np.linalg.norm(np.ptp(position, axis=0)) + POSITION_ERRORS[0]
    chances = _POSITION_CHANCES / (1 + (_ERRORS_ACROSS * POSITION_ERRORS / width) ** 4)
    return chances / chances.sum()


def _unrelated(rest: np.ndarray, level_sd: float) -> float:
    weight = _SPREADS**-2
    count = len(rest)
    precision = count * weight + level_sd**-2
    misfit = (
        weight * (rest @ rest) - count * np.log(weight) - (weight * rest.sum()) ** 2 / precision
    )
    score = -(misfit + np.log(precision * level_sd**2)) / 2
    return float(logsumexp(score, b=_about(_SPREADS, _USUAL_SPREAD)))


def _about(values: np.ndarray, usual: float, factor: float = 2.0) -> np.ndarray:
    chances = np.exp(-((np.log(values / usual) / np.log(factor)) ** 2) / 2) + 1e-300
    return chances / chances.sum()
