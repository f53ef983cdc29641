"""One water content from all of a survey's readings, by regression kriging (Hengl et al. 2007).

    reading = level + profile(depth) + slope * pattern + field(place, depth) + shared + own error

The level, the profile and each source's shared error are found by generalised least squares, so no
number of readings averages that error away. What they leave is kriged from the nearest readings.

A profile is a sum of smooth bumps of random size, one for each doubling of depth: soil changes
within centimetres near the surface, and more slowly below.

The pattern comes from the early-time indices. They also follow ground cover, battery and gain, so
they count only as far as they predict the readings of lines or stretches that are left out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import expit

from ..algebra import product
from ..log import Log
from ..methods.readings import Readings
from ..parallel import map_items
from ..soil.models import TOPP, permittivity_of
from .gridding import MIN_POINTS
from .points import block_labels, subsample

_CENTRES = 0.0125 * 2.0 ** np.arange(11)  # m
_WIDTH = 0.6  # doublings
_EDGES = np.r_[0, np.geomspace(_CENTRES[0], _CENTRES[-1], 200), 1e4]
#: A soil's water content varies with depth by this share of its mean, within these m3/m3.
_VARIATION = 0.3
_LIMITS = (0.02, 0.06)

#: The field's standard deviation in m3/m3, and its range in metres, until the readings tell.
_USUAL_SD = 0.03
_USUAL_RANGE = 5.0
#: The logarithms of the parameters are expected within these of their usual values.
_DOUBTS = {"sd": 0.6, "scale": 1.2, "own": 0.7, "clutter": 0.7, "microscale": 1.0}
#: Readings without a place are this many metres from all others.
_FAR = 1e6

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

#: So many readings in all tell the level and the covariance.
_SAMPLE = 450
#: The neighbours that are kriged from: in all, and at least of each source.
_NEIGHBOURS = 12
_LEAST_NEIGHBOURS = 6
#: Up to this many readings, twice as many are, or seams would show between scattered ones.
_SCATTERED = 3000
#: Up to this many readings, all are.
_FEW = 200
#: Readings are thinned to so many to a footprint, or their neighbours would all see one spot.
_PER_FOOTPRINT = 8
#: The standard deviation of a level of which nothing is known, m3/m3.
_UNKNOWN = 0.5
#: And the least of what an index gets wrong from step to step: it blurs edges, for one.
_LEAST_MICROSCALE = 0.01
#: Sources disagree if one is this many standard deviations from what the others expect of it.
_DISAGREE = 2.5
#: After rain or in a drought, a profile is up to this many times steeper than usual.
_STEEP = 3.0
#: A layer ends at least this many times deeper than it begins.
_THICK = 1.5
#: Its mean over the field must be known to this many m3/m3.
_LAYER_SD = 0.035
#: Readings at many depths are tried for layers down to these, m, where so many lie near.
_LADDER = (0.05, 0.1, 0.2, 0.4, 0.6, 1, 1.5, 2.5, 4, 6, 10)
_NEAR_A_RUNG = 3
_BATCH = 2000


def _integrals() -> np.ndarray:
    """Of each bump, from the surface to each of the edges."""
    depth = ((_EDGES[1:] + _EDGES[:-1]) / 2).clip(*_CENTRES[[0, -1]])
    bumps = np.exp(-((np.log2(depth[:, None] / _CENTRES) / _WIDTH) ** 2) / 2)
    bumps *= (np.diff(_EDGES) / np.linalg.norm(bumps, axis=1))[:, None]
    return np.vstack([0 * _CENTRES, bumps.cumsum(axis=0)]).T


_INTEGRALS = _integrals()


def depth_terms(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    """The mean of each bump between two depths in metres. Products of these are correlations."""
    sums = [np.interp(bottom, _EDGES, one) - np.interp(top, _EDGES, one) for one in _INTEGRALS]
    return np.transpose(np.array(sums) / np.subtract(bottom, top))


def profile_sd(theta: float) -> float:
    """How much a soil of that mean water content is expected to vary with depth, m3/m3."""
    return float(np.clip(_VARIATION * theta, *_LIMITS))


def depth_error(theta: float, sensed: np.ndarray | float, top: float, bottom: float) -> np.ndarray:
    """Give the error, m³/m³, of taking the mean down to ``sensed`` for that of another layer."""
    apart = depth_terms(0, sensed) - depth_terms(top, bottom)
    return profile_sd(theta) * np.linalg.norm(apart, axis=-1)


def round_depth(depth: float) -> float:
    """Round a depth in metres, to a step that is about a tenth to a third of it."""
    step = 0.01 if depth < 0.15 else 0.05 if depth < 0.4 else 0.1
    return round(round(depth / step) * step, 2)


class Pairs(NamedTuple):
    """What a covariance needs of each two readings. The last two axes are theirs."""

    distance: np.ndarray
    vertical: np.ndarray
    #: The variance of their stated errors: as far as they share clutter, and each one's.
    clutter: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, readings: Readings, terms: np.ndarray) -> Pairs:
        """Pair all the readings with each other.

        ``terms`` are their ``field_terms``. All may have a first axis of neighbourhoods.
        """

        def apart(column: np.ndarray) -> np.ndarray:
            column = (column - np.nan_to_num(column[..., :1])).astype(np.float32)
            return column[..., :, None] - column[..., None, :]

        east, north = (apart(readings.position[..., axis]) for axis in (0, 1))
        square = np.fmin(east**2 + north**2, _FAR**2)  # which takes NaN for far
        own = np.arange(square.shape[-1])
        square[..., own, own] = 0
        footprints = np.sqrt(square + apart(readings.depth_m) ** 2)
        footprints /= readings.footprint.astype(np.float32)[..., None]
        clutter = np.exp(-np.minimum(2 * footprints, 30)) * (apart(readings.source) == 0)
        variance = np.square(readings.noise, dtype=np.float32)
        # Two share no more than the surer one has, or the other would be used to correct it.
        clutter *= np.minimum(variance[..., :, None], variance[..., None, :])
        # The readings of a ground wave all reach one depth.
        own_terms = terms[..., :1, :] if (terms == terms[..., :1, :]).all() else terms
        vertical = np.einsum("...ik,...jk->...ij", own_terms, own_terms)
        return cls(np.sqrt(square), vertical, clutter, readings.noise**2)


class Covariance(NamedTuple):
    """An exponential covariance across the field, and two factors on the stated errors."""

    #: Within which readings see the same ground, m.
    footprint: float
    sd: float
    #: At which the correlation is 1/e, m.
    scale: float
    #: For the error that is each reading's own, and for what it shares within its footprint.
    own: float
    clutter: float
    #: The standard deviation that the drift's small-scale error adds within a footprint.
    microscale: float

    @classmethod
    def usual(cls, footprint: float, microscale: float = 0.0) -> Covariance:
        """Give the covariance that is expected before any reading is seen."""
        return cls(footprint, _USUAL_SD, max(_USUAL_RANGE / 3, 2 * footprint), 0.7, 0.7, microscale)

    def across(self, distance: np.ndarray) -> np.ndarray:
        """Give the field's covariance between places so many metres apart, in (m³/m³)²."""
        far, near = (
            np.exp(-np.minimum(distance / one, 30)) for one in (self.scale, self.footprint / 2)
        )
        return self.sd**2 * far + self.microscale**2 * near

    def among(self, pairs: Pairs) -> np.ndarray:
        """Give the covariance matrix of readings, with their errors."""
        matrix = self.across(pairs.distance) * pairs.vertical + self.clutter**2 * pairs.clutter
        own = np.arange(matrix.shape[-1])
        matrix = matrix.astype(float)
        matrix[..., own, own] += self.own**2 * pairs.noise + 1e-5 * self.sd**2
        return matrix


def field_terms(top: np.ndarray | float, bottom: np.ndarray | float, usual: float) -> np.ndarray:
    """The field down to the ``usual`` depth, and how any other differs from that.

    So a wet patch is taken to be as wet at other depths, and less surely the farther they are.
    """
    apart = depth_terms(top, bottom) - depth_terms(0, usual)
    return np.concatenate([np.ones((*apart.shape[:-1], 1)), apart], axis=-1)


def fit_covariance(
    pairs: Pairs, trend: np.ndarray, value: np.ndarray, start: Covariance, check: Callable[[], None]
) -> Covariance:
    """Fit the covariance by restricted maximum likelihood, drawn towards the ``start``.

    ``trend`` has a column for each unknown of the mean, scaled by its standard deviation.

    A microscale error in the ``start`` is the least, and is fitted in place of the errors' factors.
    """
    from scipy.optimize import minimize  # slow to load

    unknown = product(trend, trend.T)
    names = ["sd", "scale", *(["microscale"] if start.microscale else ["own", "clutter"])]
    usual = np.log([getattr(start, n) for n in names])
    doubts = [_DOUBTS[name] for name in names]

    def bounded(logarithms: np.ndarray) -> Covariance:
        found = start._replace(**dict(zip(names, np.exp(logarithms.clip(usual - 6, usual + 5)))))
        # Neighbours can show that errors are larger than stated, but not that they are smaller.
        short = min(np.hypot(found.own, found.clutter), 1)
        scale = max(found.scale, 2 * found.footprint)
        errors = {"own": found.own / short, "clutter": found.clutter / short}
        return found._replace(
            scale=scale, microscale=max(found.microscale, start.microscale), **errors
        )

    def deviance(logarithms: np.ndarray) -> float:
        check()
        matrix = bounded(logarithms).among(pairs) + unknown
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        misfit = value @ cho_solve(factor, value, check_finite=False)
        surprise = np.square((logarithms - usual) / doubts).sum()
        return float(2 * np.log(factor[0].diagonal()).sum() + misfit + surprise)

    simplex = usual + np.vstack([0 * usual, np.diag([-1, 1, 1, 1][: len(names)])])
    options = {"initial_simplex": simplex, "xatol": 0.15, "fatol": 0.5, "maxfev": 80}
    return bounded(minimize(deviance, usual, method="Nelder-Mead", options=options).x)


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


class SourceCheck(NamedTuple):
    """A source beside the others."""

    #: Its share in the field's mean.
    weight: float
    #: How much wetter it reads than they expect, and how far it may by all their errors; or NaN.
    offset: float
    offset_sd: float

    @property
    def disagrees(self) -> bool:
        """Whether it is farther from the others than their errors allow."""
        return bool(abs(self.offset) > _DISAGREE * self.offset_sd)


class RegressionKriging:
    """The estimate from all ``sources``, with the early-time ``indices`` as external drift.

    A source is the valid readings of one method and antenna. Its further fields are ``depth_m``;
    the ``footprint`` in metres, within which readings see the same clutter or the same object; and
    the numbers of its ``method`` and its ``family``. Those of a family share half of the variance
    of their ``bias``. That is one number for a source: if it grew with the reading, a fit would
    take the wet places for errors. What a reading has beyond that is its ``local_bias``.
    """

    def __init__(
        self, sources: Sequence[Readings], indices: Mapping[str, Readings], log: Log
    ) -> None:
        self.sources = sources
        self._log = log
        numbered = [one.with_fields(source=np.full(len(one), k)) for k, one in enumerate(sources)]
        readings = _thinned(Readings.joined(numbered))
        self.drift = IndexDrift(indices, readings)
        log.check()
        self._guess, doubt = self.drift.at(readings.position)
        checked = self.drift.checked(readings, self._guess)
        #: The share of the readings that the pattern has cost half their weight or more.
        self.contradicted = float(np.mean(checked.noise**2 > 2 * readings.noise**2))
        unplaced = ~readings.is_placed * doubt * (self.drift.slope**2 + self.drift.slope_sd**2)
        self._readings = readings = replace(checked, noise=np.sqrt(checked.noise**2 + unplaced))
        self.mean = float(np.median(readings.value))
        self.depth = float(np.median(readings.depth_m))
        self._value = readings.value - self.mean - self.drift.slope * self._guess
        #: Readings of one source and depth are of one kind, and share their terms and their design.
        kinds = readings.depth_m + readings.source * (1 + readings.depth_m.max())
        _, self._examples, self._kind = np.unique(kinds, return_index=True, return_inverse=True)
        self._terms = field_terms(0, readings.depth_m[self._examples], self.depth).astype(
            np.float32
        )

        log.check()
        placed = readings[np.flatnonzero(readings.is_placed)[: 2 * MIN_POINTS]]
        places = len(placed) and block_labels(placed.position, placed.footprint.min()).max() + 1
        #: Whether the readings are too few to show any pattern.
        self.is_level = places < MIN_POINTS and len(placed) < 2 * MIN_POINTS
        self._trees = [
            (rows, cKDTree(readings.position[rows], balanced_tree=False))
            for rows in each_source(readings)
            if readings.is_placed[rows].all() and not self.is_level
        ]
        self._fit(_sample(readings))

    def predict(self, position: np.ndarray, top: float, bottom: float) -> Readings:
        """Estimate the mean between two depths in metres, at places that are all finite.

        The field ``source`` numbers the one that counts most, or is -1 for the pattern, and
        ``distance`` tells how far the nearest reading is, in footprints.
        """
        batches = [position[at : at + _BATCH] for at in range(0, len(position), _BATCH)]
        work = partial(self._predict, top=top, bottom=bottom)
        parts = map_items(batches, work, self._log.part(1, 1))[0]
        columns = map(np.concatenate, zip(*parts)) if parts else np.zeros((5, 0), int)
        theta, noise, bias, source, distance = columns
        rows, flag = np.arange(len(position)), np.full(len(position), "")
        more = {"source": source, "distance": distance}
        return Readings(rows, flag, position, theta, noise, bias, more)

    def field_mean(self, top: float, bottom: float) -> tuple[float, float]:
        """Give the field's mean between two depths in metres, and its standard deviation."""
        wanted = self._wanted(top, bottom)
        mean = self.mean + wanted @ self._trend
        return float(mean), float(np.sqrt(wanted @ self._trend_covariance @ wanted))

    def layer_bottoms(self) -> list[float]:
        """Give the bottoms of the layers that the readings can tell apart, m."""
        tried = set[float]()
        found = list[float]()
        for depth in (one.depth_m for one in self.sources):
            is_near = np.abs(np.log(depth[:, None] / _LADDER)) < np.log(_THICK) / 2
            rungs = np.array(_LADDER)[(is_near.sum(axis=0) >= _NEAR_A_RUNG) & (np.ptp(depth) > 0)]
            tried |= set(map(round_depth, rungs.tolist() or [float(np.median(depth))]))
        for top in sorted(tried, reverse=True):
            is_thick = not found or found[-1] >= _THICK * top - 1e-9
            if is_thick and (not found or self.field_mean(top, found[-1])[1] <= _LAYER_SD):
                found.append(top)
        return found[::-1]

    def comparisons(self, depth: float) -> list[SourceCheck]:
        """Check each source against the others. Weights are for the mean down to ``depth``."""
        weights = self._wanted(0, depth) @ self._weights
        weights /= weights.sum()
        return [SourceCheck(float(w), *pair) for w, pair in zip(weights, self._offsets)]

    def _fit(self, rows: np.ndarray) -> None:
        some = self._readings[rows]
        value = self._value[rows]
        pairs = Pairs.of(some, self._terms[self._kind[rows]])
        self._profile_sd = profile_sd(self.mean)
        self._extra = 0.0
        trend = self._design(some)
        usual = Covariance.usual(float(np.median(some.footprint)))
        # The covariance is fitted to the readings alone: beside the pattern, their scatter would
        # hold its microscale error too.
        self.covariance = fit_covariance(
            pairs, trend, some.value - self.mean, usual, self._log.check
        )
        if self.drift.is_proven:
            errors = {name: getattr(self.covariance, name) for name in ("own", "clutter")}
            microscale = _LEAST_MICROSCALE * float(np.linalg.norm(self.drift.weights))
            start = usual._replace(microscale=microscale, **errors)
            self.covariance = fit_covariance(pairs, trend, value, start, self._log.check)
        factor = cho_factor(self.covariance.among(pairs))
        member = (some.source[:, None] == np.arange(len(self.sources))).astype(float)

        def solved(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The covariance of its unknowns, and what turns the values into those."""
            weighted = cho_solve(factor, design).T
            covariance = np.linalg.inv(product(weighted, design) + np.eye(design.shape[1]))
            return covariance, product(covariance, weighted)

        def offsets() -> list[tuple[float, float]]:
            """With a level of its own, a source shows how far it is from the others."""
            each = (solved(np.c_[self._design(some), _UNKNOWN * own]) for own in member.T)
            return [(_UNKNOWN * g[-1] @ value, _UNKNOWN * c[-1, -1] ** 0.5) for c, g in each]

        self._offsets = offsets() if len(self.sources) > 1 else [(np.nan, np.nan)]
        if _excess(self._offsets) and len({one.method[0] for one in self.sources}) == 1:
            # One method errs alike at all depths, so a steep profile is the likelier cause.
            self._profile_sd *= _STEEP
            steep = offsets()
            if _excess(steep):
                self._profile_sd /= _STEEP
            else:
                self._offsets = steep
        # One of them has an error that it does not state, and nothing tells which.
        self._extra = np.sqrt(_excess(self._offsets) / 2)

        self._trend_covariance, gain = solved(self._design(some))
        self._trend = gain @ value
        self._weights = gain @ member
        self._designs = self._design(self._readings[self._examples]).astype(np.float32)
        self._residual = self._value - np.einsum("ij,j->i", self._designs, self._trend)[self._kind]
        # What the slope's error does to the level: the readings may lie in the dry places alone.
        self._guess_trend = gain @ self._guess[rows]

    def _design(self, readings: Readings) -> np.ndarray:
        """A column for each unknown, times its standard deviation beforehand."""
        own = readings.source[:, None] == np.arange(len(self.sources))
        family = readings.family[:, None] == np.unique([one.family[0] for one in self.sources])
        half = readings.bias[:, None] / 2**0.5
        profile = self._profile_sd * depth_terms(0, readings.depth_m)
        level = np.full(len(readings), _UNKNOWN)
        return np.c_[level, profile, own * np.hypot(half, self._extra), family * half]

    def _wanted(self, top: float, bottom: float) -> np.ndarray:
        terms = np.r_[_UNKNOWN, self._profile_sd * depth_terms(top, bottom)]
        return np.pad(terms, (0, len(self._trend) - len(terms)))

    def _predict(self, position: np.ndarray, top: float, bottom: float) -> tuple[np.ndarray, ...]:
        covariance = self.covariance
        drift = self.drift
        terms = field_terms(top, bottom, self.depth)
        wanted = self._wanted(top, bottom)
        distance, near = self._nearest(position)
        order = np.argsort(near, axis=1)
        distance, near = (np.take_along_axis(one, order, 1) for one in (distance, near))
        around = self._readings[near]
        kind = self._kind[near]
        link = covariance.across(distance) * np.einsum("ijk,k->ij", self._terms[kind], terms)
        if len(self._readings) <= _FEW and near.size:  # all places have the same neighbours
            matrix = covariance.among(Pairs.of(self._readings[near[0]], self._terms[kind[0]]))
            weight = product(link, np.linalg.inv(matrix))
        else:
            # Places in a row often have the same neighbours.
            is_new = np.r_[True, np.diff(near, axis=0).any(axis=1)]
            matrix = covariance.among(Pairs.of(around[is_new], self._terms[kind[is_new]]))
            weight = np.linalg.solve(matrix[is_new.cumsum() - 1], link[..., None])[..., 0]

        guess, doubt = drift.at(position)
        theta = self.mean + wanted @ self._trend + drift.slope * guess
        theta += (weight * self._residual[near]).sum(axis=1)
        sill = covariance.across(np.zeros(())) * terms @ terms
        left = (sill - (weight * link).sum(axis=1)).clip(0)
        missed = wanted - np.einsum("ij,ijk->ik", weight, self._designs[kind])
        variance = left + (product(missed, self._trend_covariance) * missed).sum(axis=1)
        # The pattern's slope is unsure, and it is that of the depth which the readings reach.
        beyond = guess - (weight * self._guess[near]).sum(axis=1) - missed @ self._guess_trend
        other_depth = np.linalg.norm(terms - field_terms(0, self.depth, self.depth)) / 2
        variance += (drift.slope_sd * beyond) ** 2 + (other_depth * drift.slope * guess) ** 2
        variance += (drift.slope**2 + drift.slope_sd**2) * doubt * left / sill
        local = (weight * around.local_bias).sum(axis=1).clip(0)
        variance += local * (local + 2 * (weight * around.bias).sum(axis=1).clip(0))
        noise = covariance.own * np.linalg.norm(weight * around.noise, axis=1)

        sources = np.arange(len(self.sources))
        shares = np.einsum("ij,ijk->ik", weight, around.source[..., None] == sources)
        is_pattern = drift.is_proven & (shares.sum(axis=1) < 0.5)
        source = np.where(is_pattern, -1, (shares + 0.01 * wanted @ self._weights).argmax(axis=1))
        apart = (distance / around.footprint).min(axis=1, initial=np.inf)
        noise = np.minimum(noise, np.sqrt(variance))
        return theta, noise, np.sqrt(np.abs(variance - noise**2)), source, apart

    def _nearest(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some of each source, so that a few deep readings are not crowded out."""
        count = _NEIGHBOURS * (1 + (len(self._readings) <= _SCATTERED))
        count = max(count // max(len(self._trees), 1), _LEAST_NEIGHBOURS)
        distances = [np.zeros((len(position), 0))]
        near = [np.zeros((len(position), 0), int)]
        for rows, tree in self._trees:
            if len(self._readings) <= _FEW:
                distance = cdist(position, tree.data)
                number = np.broadcast_to(np.arange(len(rows)), distance.shape)
            else:
                distance, number = tree.query(position, range(1, min(count, len(rows)) + 1))
            distances.append(distance)
            near.append(rows[number])
        return np.hstack(distances), np.hstack(near)


def _excess(offsets: list[tuple[float, float]]) -> float:
    """The variance by which the oddest source misses the others beyond its errors; or 0."""
    odd = [off**2 - sd**2 for off, sd in offsets if SourceCheck(0, off, sd).disagrees]
    return max(odd, default=0.0)


def _thinned(readings: Readings) -> Readings:
    kept = []
    for rows in each_source(readings):
        own = readings[rows]
        if own.is_placed.all():
            size = own.footprint[0] / _PER_FOOTPRINT
            cells = block_labels(own.position, size) + len(own) * np.round(own.depth_m / size)
            rows = rows[np.sort(np.unique(cells, return_index=True)[1])]
        kept.append(rows)
    return readings[np.concatenate(kept)]


def _sample(readings: Readings) -> np.ndarray:
    """Rows from all over the field, each with two of its neighbours."""
    each = each_source(readings)
    chosen = []
    most = _SAMPLE // len(each)
    for rows in each:
        some = subsample(len(rows), most // 3)[:, None] + (0, 1, 4)
        chosen.append(rows if len(rows) <= most else rows[np.unique(some % len(rows))])
    return np.concatenate(chosen)
