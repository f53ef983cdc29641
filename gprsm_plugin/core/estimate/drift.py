"""What the early-time indices tell of the wetter and drier places, if they pass a test.

An index also follows ground cover, battery and gain. So it counts only as far as it predicts the
readings of lines or stretches that are left out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import expit

from ..mapping.gridding.fields import MIN_POINTS
from ..mapping.points import block_labels, subsample
from ..methods.readings import Readings
from ..soil import TOPP
from ..soil.models import permittivity_of

#: The air wave fades as a power of permittivity - 1: the inverse of 1 for antennas on the soil, and
#: of more across a gap.
_POWER = 1.3
#: Any other index is taken to span a field with this standard deviation, m3/m3.
_USUAL_SPREAD = 0.04
#: The slope from a scaled index to water content is expected to be 1, give or take this.
_SLOPE_SD = 0.5
#: It is never known to a smaller share than this, since an index is no straight line.
_LEAST_SLOPE_SD = 0.1
#: Readings miss the line by this much for the soil's sake, m3/m3, which bounds their weights.
_USUAL_MISS = 0.015
_FOLDS = 5
_MOST_READINGS = 4000
#: An index must explain this share of the left-out variance,
_LEAST_SKILL = 0.1
#: with this chance of being no accident.
_LEAST_CHANCE = 0.95
#: Readings lie in the driest soil if three quarters are within this share of the index's values.
_DRIEST = 0.2
#: Readings within so many footprints are one test.
_ONE_TEST = 2
#: Water content ceases to be alike over about this many metres.
_ALIKE = 5.0
#: In standard deviations: a reading that is farther from the line loses weight.
_CONTRADICTED = 2.0


def each_source(readings: Readings) -> list[np.ndarray]:
    """Give the rows of each source that has any."""
    return [np.flatnonzero(readings.source == number) for number in np.unique(readings.source)]


class Regression(NamedTuple):
    """The regression of readings on one index, and how it fares in cross-validation."""

    slope: float
    slope_sd: float
    #: The share of the left-out readings' variance that it explains; the chance that it is real.
    skill: float
    chance: float
    #: Whether the readings all lie where it says that the soil is driest, as they do in clay. They
    #: then span too little to test it, but it has foretold where a wave gets through.
    is_foretold: bool = False

    @property
    def is_tested(self) -> bool:
        """Whether the index predicts left-out readings, beyond chance.

        Its slope may have either sign: after a watering an index can fall (Algeo et al. 2018).
        """
        return self.skill >= _LEAST_SKILL and self.chance >= _LEAST_CHANCE

    @property
    def is_proven(self) -> bool:
        """Whether the index may be used: it is tested, or has foretold where readings lie."""
        return self.is_tested or (self.is_foretold and self.slope > 1 - _SLOPE_SD)


class IndexDrift:
    """The external drift of the kriging: water content about its mean, as the indices have it.

    If none is proven, ``slope`` is 0.
    """

    def __init__(self, indices: Mapping[str, Readings], readings: Readings) -> None:
        readings = readings[readings.is_placed]
        some = [rows[subsample(len(rows), _MOST_READINGS)] for rows in each_source(readings)]
        readings = readings[np.concatenate([np.zeros(0, int), *some])]
        self._guesses = [
            _ScaledIndex(index, readings) for index in indices.values() if len(readings)
        ]
        #: Of each index.
        self.tests = {name: one.tested(readings) for name, one in zip(indices, self._guesses)}
        tests = list(self.tests.values())
        self.is_proven = any(test.is_proven for test in tests)
        odds = [t.is_proven * max(t.skill, _LEAST_SKILL) / (1.001 - t.skill) for t in tests]
        #: The share that each has. If none is proven, those that might be right widen the error.
        self.weights = np.array(odds if self.is_proven else [t.chance + 1e-9 for t in tests])
        self.weights /= self.weights.sum() or 1
        self._slopes = [test.slope if self.is_proven else 1 for test in tests]
        self.slope = 0.0
        self.slope_sd = max((test.chance for test in tests), default=0) ** 0.5
        self.skill = 0.0
        if self.is_proven:
            guess = self.at(readings.position)[0]
            self._first = _regression(guess, readings)
            final = _regression(guess, self.checked(readings, guess))
            self.slope, self.slope_sd, self.skill = final[:3]

    def at(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What ``slope`` multiplies, and its variance from being read some way off."""
        is_placed = np.isfinite(position[:, 0])
        sums = np.zeros((3, len(position)))
        for guess, weight, slope in zip(self._guesses, self.weights, self._slopes):
            if weight > 0.01:
                value = np.zeros(len(position))
                doubt = np.full(len(position), guess.variance)
                value[is_placed], doubt[is_placed] = guess.at(position[is_placed])
                share = weight / (doubt + _USUAL_MISS**2)
                sums += share, share * slope * value, share * slope**2 * doubt
        return sums[1] / (sums[0] + 1e-30), sums[2] / (sums[0] + 1e-30)

    def checked(self, readings: Readings, guess: np.ndarray) -> Readings:
        """Widen the errors of readings that the drift, which is ``guess`` there, contradicts."""
        if not self.is_proven:
            return readings
        miss = readings.value - self._first.slope * guess
        noise = readings.noise.copy()
        for rows in each_source(readings):
            apart = np.abs(miss[rows] - np.median(miss[rows]))
            scatter = np.median(apart) / 0.6745 + 1e-9
            usual = np.hypot(max(scatter, _USUAL_MISS), noise[rows])
            excess = ((apart / (_CONTRADICTED * usual)) ** 2 - 1).clip(0)
            # If the readings' errors are little of the usual miss, the index is the one at fault.
            noise[rows] *= 1 + excess * min(np.median(noise[rows]) / scatter, 1) ** 2
        return replace(readings, noise=noise)


class _ScaledIndex:
    """An index as water content about its mean, with the slope that physics or habit suggests."""

    def __init__(self, index: Readings, readings: Readings) -> None:
        self._tree = cKDTree(index.position, balanced_tree=False)
        value = index.value
        #: Whether it is the inverse of the air wave's size.
        self._is_weakness = index.quantity == "aea_inv"
        if self._is_weakness:
            usual = np.median(value[self._tree.query(readings.position)[1]])
            value = water_from_amplitude(value / usual, float(np.median(readings.value)))
        else:
            value = value.clip(*np.quantile(value, (0.01, 0.99)))
            value = _USUAL_SPREAD * (value - value.mean()) / (value.std() or 1)
        self._value = value - value.mean()
        self.variance = float(value.var())

    def tested(self, readings: Readings) -> Regression:
        there = self.at(readings.position)[0]
        is_dry = np.quantile(there, 0.75) < np.quantile(self._value, _DRIEST)
        is_foretold = self._is_weakness and len(there) >= 2 * MIN_POINTS and is_dry
        return _regression(there, readings)._replace(is_foretold=bool(is_foretold))

    def at(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, nearest = self._tree.query(position)
        return self._value[nearest], gap_variance(self.variance, distance)


def water_from_amplitude(weakness: np.ndarray, theta: float) -> np.ndarray:
    """Estimate water content where the air wave is so many times weaker than at ``theta``."""
    return TOPP.water((1 + (permittivity_of(theta) - 1) * weakness**_POWER).clip(*TOPP.valid))


def gap_variance(variance: float, distance: np.ndarray) -> np.ndarray:
    """Give the variance of taking a field with that ``variance`` from so many metres away."""
    return -2 * variance * np.expm1(-distance / _ALIKE)


def _regression(guess: np.ndarray, readings: Readings) -> Regression:
    """Each source has a level of its own, and a trend with depth."""
    if len(readings) < MIN_POINTS:  # they prove nothing, either way
        return Regression(1, _SLOPE_SD, 0, 0.5)
    sources = each_source(readings)
    fold = np.zeros(len(readings), int)
    for rows in sources:
        fold[rows] = np.arange(len(rows)) * _FOLDS // len(rows)
    own = readings.source[:, None] == np.unique(readings.source)
    depth = np.log(readings.depth_m)[:, None]
    depth = own * (depth - [depth[rows].mean() for rows in sources])
    terms = np.c_[guess, own, depth]
    # Neighbours tell little more than one of them does.
    square = block_labels(readings.position, _ONE_TEST * float(np.median(readings.footprint)))
    weight = 1 / (readings.noise**2 + _USUAL_MISS**2) / np.bincount(square)[square]
    level = np.full(len(sources), np.median(readings.value))
    expected = np.r_[1, level, 0 * level]
    doubt = np.r_[_SLOPE_SD, 0 * level + 0.1, 0 * level + 0.03]

    def fitted(rows: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """From the ``first`` term on, by weighted least squares."""
        some = terms[rows, first:]
        prior = doubt[first:] ** -2
        weighted = some.T * weight[rows]
        covariance = np.linalg.inv(weighted @ some + np.diag(prior))
        return covariance @ (weighted @ readings.value[rows] + prior * expected[first:]), covariance

    missed = np.zeros((2, _FOLDS))
    for number, first in np.ndindex(_FOLDS, 2):
        out = fold == number
        error = readings.value[out] - terms[out, first:] @ fitted(~out, first)[0]
        missed[first, number] = weight[out] @ error**2
    with_index, without = missed.sum(axis=1) + 1e-12
    tests = square.max() + 1
    chance = expit(tests / 2 * np.log(without / with_index))
    found, covariance = fitted(fold >= 0, 0)
    # A gain that only some stretches have proves nothing.
    if np.sum(missed[0] < missed[1]) <= _FOLDS / 2:
        chance = min(chance, 0.5)
    residual = readings.value - terms @ found
    scatter = max(weight @ residual**2 / tests, 1)
    slope_sd = np.hypot(np.sqrt(scatter * covariance[0, 0]), _LEAST_SLOPE_SD * found[0])
    return Regression(found[0], slope_sd, 1 - with_index / without, chance)
