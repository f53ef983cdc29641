"""Regression kriging of readings that reach different depths, and share errors.

    reading = level + profile(depth) + slope * pattern + field(place, depth) + shared + own error

The level, the profile and each source's shared error are found by generalised least squares, so no
number of readings averages that error away. What they leave is kriged from the nearest readings.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..log import Log
from ..mapping.gridding.fields import MIN_POINTS
from ..mapping.points import block_labels, subsample
from ..methods.readings import Readings
from ..runtime.algebra import product
from ..runtime.parallel import map_items
from .covariance import Covariance, Pairs, field_terms, fit_covariance
from .depths import depth_terms, profile_sd, round_depth
from .drift import IndexDrift, each_source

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
            if _excess(steep := offsets()):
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
