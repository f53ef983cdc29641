"""Run the balance at a few cells, and work out how each map and reading corrects it everywhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..log import Log
from ..runtime.algebra import large_product
from ..values.units import MINERAL_PORES
from .bucket import Bucket, Cells
from .errors import Errors

#: A reading's error from one time to the next: in m³/m³, and more as a share of its water content
#: near the surface. What a place is always off by is part of the state.
_READING_SD = 0.006
_PATCHINESS = 0.03
#: A day's readings are a surprise if they are missed by this many standard deviations on average.
SURPRISE = 2.5
#: One that no mineral soil holds is wild if it is missed by this many.
_WILD = 5.0
#: The balance is linearised at so many cells.
_LINEARISED = 100


class MapBands(NamedTuple):
    """One map: its morning, its rows among the cells' ``mapped``, and the depths of those, m."""

    name: str
    day: int
    rows: np.ndarray
    edges: np.ndarray
    #: Its standard deviation in a cell, and that of its level beyond what all maps share, m³/m³.
    sd: float
    level_sd: float


class Readings(NamedTuple):
    """An item for each reading in the soil. ``cell`` counts among the cells that were read."""

    day: np.ndarray
    cell: np.ndarray
    top: np.ndarray
    bottom: np.ndarray
    theta: np.ndarray
    #: What a reading by radar states of itself, m³/m³. It has the maps' bias too. Others have 0.
    sd: np.ndarray


@dataclass(frozen=True)
class Correction:
    """What one map, or one morning's readings, adds to the state of any cell."""

    shared: np.ndarray
    #: Times the cell's correlation with the first so many places.
    by_place: np.ndarray
    #: For a map: its rows, their weights, the field's mean miss, and the gain of a cell's own.
    of_map: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None = None

    def apply(
        self, bucket: Bucket, state: np.ndarray, cells: Cells, correlation: np.ndarray
    ) -> None:
        """Correct a state. The ``correlation`` has a row for each place."""
        before = state[bucket.water].copy()
        if self.of_map:
            rows, weights, mean, gain = self.of_map
            missed = cells.mapped[rows] - bucket.theta(weights, state, cells) - mean[:, None]
            state += np.einsum(
                "db,bn->dn", gain.astype(np.float32), np.nan_to_num(missed.astype(np.float32))
            )
        state += self.shared[:, None]
        if count := len(self.by_place):
            state += large_product(self.by_place.T.astype(np.float32), correlation[:count])
        bucket.hold(state, before, cells)


class Foreseen(NamedTuple):
    """A map's mean or a reading, beside what was expected just before it was used, m³/m³."""

    day: int
    #: The map's name; or "" and the reading's block, and its cell among those that were read.
    name: str
    block: int
    cell: int
    top: float
    bottom: float
    measured: float
    expected: float
    sd: float
    #: The depletion that was expected at a reading, mm.
    depletion: float = np.nan


class Doubt(NamedTuple):
    """The variance of one quantity on one morning."""

    #: Among the field and the places so far.
    joint: np.ndarray
    #: Of a place's own error, with the maps and without.
    own: np.ndarray


@dataclass
class Assimilation:
    """The corrections of each morning, and the doubt that is left after them."""

    errors: Errors
    corrections: dict[int, list[Correction]] = field(default_factory=dict)
    #: For each day: of the mean water content, and of the depletion.
    doubts: list[tuple[Doubt, Doubt]] = field(default_factory=list)
    foreseen: list[Foreseen] = field(default_factory=list)
    #: The mornings whose measurements were a surprise, and the readings that were wild.
    surprises: list[int] = field(default_factory=list)
    wild: list[int] = field(default_factory=list)
    #: For each day, the share of the depletion's variance that a map, or one deep core in each
    #: block, would take away.
    worth: list[tuple[float, float]] = field(default_factory=list)
    #: How much more the field holds than its soil input says, and the error of that, m³/m³.
    holds_more: tuple[float, float] = (0.0, 0.0)


class Assimilator:
    """Steps a ``sample`` of the field and the cells that were ``read`` through all the days."""

    def __init__(self, bucket: Bucket, errors: Errors, sample: Cells, read: Cells) -> None:
        self._bucket = bucket
        self._errors = errors
        self._cells = Cells.joined([read, sample])
        self._sample = np.arange(len(read), len(self._cells))
        self._state = bucket.start(self._cells)
        #: The column of each place.
        self._places = np.zeros(0, int)
        self._found = Assimilation(errors)

    def run(
        self, maps: Sequence[MapBands], readings: Readings, usual: MapBands, log: Log
    ) -> Assimilation:
        """Take in each on its morning. ``usual`` is a map such as a new survey would give."""
        bucket = self._bucket
        errors = self._errors
        found = self._found
        some = self._sample[:: 1 + len(self._sample) // _LINEARISED]
        mean = bucket.weights(0, bucket.edges[-1])
        for day in range(len(bucket.rooted)):
            log.progress(day / len(bucket.rooted))
            if (rows := np.flatnonzero(readings.day == day)).size:
                self._take_readings(day, readings, rows)
            for one in (one for one in maps if one.day == day):
                self._take_map(one)
            depletion = bucket.stored(day)
            first, second = (
                Doubt(errors.variance(w), errors.own @ w @ w) for w in (mean, depletion)
            )
            found.doubts.append((first, second))
            found.worth.append(self._worth(depletion, usual))
            errors.step(day, self._state[:, some], self._cells[some])
            bucket.step(day, self._state, self._cells)
        offset = mean.copy()
        offset[bucket.water] = 0
        more = offset @ self._state[:, self._sample].mean(axis=1)
        found.holds_more = float(more), float(errors.variance(offset)[0, 0] ** 0.5)
        return found

    def _take_readings(self, day: int, readings: Readings, rows: np.ndarray) -> None:
        bucket = self._bucket
        errors = self._errors
        _, cell, top, bottom, theta, stated = (column[rows] for column in readings)
        read = np.unique(cell)
        self._places = np.r_[self._places, read[errors.add_places(self._cells[read])]]
        cells = self._cells[cell]
        weights = np.array([bucket.weights(*each) for each in zip(top, bottom, stated > 0)])
        expected = np.einsum("md,dm->m", weights, self._state[:, cell])
        expected += np.einsum("ml,lm->m", weights[:, bucket.water], cells.wilting)
        at, told = errors.kriged(errors.correlation(cells))
        # What no place tells of a cell is the same for all of its readings.
        untold = (
            (cell[:, None] == cell) * (1 - told).clip(0) * (weights @ errors.own[0] @ weights.T)
        )
        own = _READING_SD**2 + stated**2 + (_PATCHINESS * theta * (top < 0.05)) ** 2
        noise = untold + np.diag(own)
        operator = (at[:, :, None] * weights[:, None]).reshape(len(rows), -1)
        missed = theta - expected
        sd = np.sqrt(errors.expected(operator, noise)[1].diagonal())
        is_wild = (theta > MINERAL_PORES) & (np.abs(missed) > _WILD * sd)
        self._found.wild += rows[is_wild].tolist()
        depletion = bucket.depletion(day, self._state[:, cell], cells)[0]
        each = zip(cells.block, cell, top, bottom, theta, expected, sd, depletion)
        self._found.foreseen += [Foreseen(day, "", *one) for one, w in zip(each, is_wild) if not w]
        if (kept := ~is_wild).any():
            self._allow_for_surprise(day, missed[kept], sd[kept], len(read) > 1)
            link, among = errors.expected(operator[kept], noise[np.ix_(kept, kept)])
            change = errors.update(link, among, missed[kept])
            self._correct(day, Correction(change[0], errors.by_correlation(change[1:])))

    def _take_map(self, one: MapBands) -> None:
        """Its mean corrects the field, and what each cell has beyond that corrects the cell."""
        bucket = self._bucket
        errors = self._errors
        values = self._cells.mapped[one.rows]
        has = np.isfinite(values[:, self._sample]).any(axis=1)
        if not has.any():
            return
        spans = np.c_[one.edges[:-1], one.edges[1:]][has]
        weights = np.array([bucket.weights(top, bottom, True) for top, bottom in spans])
        missed = values[has] - bucket.theta(weights, self._state, self._cells)
        mean = np.nanmean(missed[:, self._sample], axis=1)
        covered = np.isfinite(missed[0, self._sample]).mean()
        bands = np.eye(len(weights))
        # A map of part of the field tells the rest only as far as places are alike.
        level = (
            one.level_sd**2 * (1 + bands) / 2 + (1 - covered) * weights @ errors.own[0] @ weights.T
        )
        sd = np.sqrt([errors.variance(w)[0, 0] for w in weights] + level.diagonal())
        measured = np.nanmean(values[has][:, self._sample], axis=1)
        for (top, bottom), value, miss, spread in zip(spans, measured, mean, sd):
            self._found.foreseen.append(
                Foreseen(one.day, one.name, -1, -1, top, bottom, value, value - miss, spread)
            )
        self._allow_for_surprise(one.day, mean, sd, False)
        own = missed[:, self._places].T - mean
        seen = np.flatnonzero(np.isfinite(own).all(axis=1))
        noise = one.sd**2 * bands
        alike = errors.correlation(errors.places[seen], errors.places[seen])
        # An older numpy's kron refuses an empty matrix.
        among = np.kron(alike, noise) if len(seen) else np.zeros((0, 0))
        operator = np.kron(np.eye(1 + len(self._places))[np.r_[0, seen + 1]], weights)
        change = errors.update(
            *errors.expected(operator, block_diag(level, among)), np.r_[mean, own[seen].ravel()]
        )
        gain = errors.update_own(weights, noise)
        by_place = errors.by_correlation(change[1:] - np.nan_to_num(own) @ gain.T)
        self._correct(
            one.day, Correction(change[0], by_place, (one.rows[has], weights, mean, gain))
        )

    def _allow_for_surprise(
        self, day: int, missed: np.ndarray, sd: np.ndarray, has_places: bool
    ) -> None:
        """A watering that was not recorded must not pass for a soil that holds more."""
        if (score := np.mean((missed / sd) ** 2)) > SURPRISE**2:
            self._found.surprises.append(day)
            sizes = np.array([abs(missed.mean()), missed.std() * has_places])
            self._errors.widen(sizes * np.sqrt(1 - SURPRISE**2 / score))

    def _correct(self, day: int, correction: Correction) -> None:
        self._found.corrections.setdefault(day, []).append(correction)
        correlation = self._errors.correlation(self._cells).T.astype(np.float32)
        correction.apply(self._bucket, self._state, self._cells, correlation)

    def _worth(self, depletion: np.ndarray, usual: MapBands) -> tuple[float, float]:
        bucket = self._bucket
        errors = self._errors
        told = errors.kriged(errors.correlation(self._cells[self._sample[::20]]))
        at = told[0]

        def covariance(one: np.ndarray, other: np.ndarray) -> float:
            """At a usual cell."""
            joint = (errors.variance(one + other) - errors.variance(one - other)) / 4
            untold = (1 - told[1].mean()) * one @ errors.own[0] @ other
            return float(np.einsum("na,ab,nb->", at, joint, at) / len(at) + untold)

        def share(weights: np.ndarray, noise: float) -> float:
            whole = covariance(depletion, depletion) * (covariance(weights, weights) + noise**2)
            return covariance(depletion, weights) ** 2 / whole

        by_map = bucket.weights(0, usual.edges[-1], True)
        by_core = depletion / (depletion[bucket.water] @ bucket.thickness)
        return share(by_map, np.hypot(usual.sd, usual.level_sd)), share(by_core, _READING_SD)
