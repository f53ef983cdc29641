"""How wrong a balance may be, and how each map and reading corrects it: a Kalman filter.

Its errors have two parts. One is shared by the whole field. The other is each place's own, and is
alike between places of one block that lie near each other. Errors that last have rows of their own
in the state, or the filter would grow sure of itself with every reading. The filter runs at a few
cells, and gives corrections that apply to all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ..algebra import large_product, product
from ..io.units import MINERAL_PORES
from ..log import Log
from .fao56 import MAP_BIAS, MEMORY, USE, Balance, Cells

#: Standard deviations come in pairs: the field's, and each place's own.
#: Of the water at the start, as a share of what the soil can hold.
_START = np.array([0.2, 0.1])
#: Of a place's own wilting point beside its soil input, m³/m³. The field's is that input's error.
_WILTING = 0.013
#: The wilting point drifts by this much in a day, since roots and layers are not as modelled.
_DRIFT = np.array([0.0005, 0.0014])
#: Of the crop's use, and of a day's rain and watering, as shares.
_USE = np.array([0.05, 0.04])
_INFLOW = np.array([0.25, 0.25])
#: Of what a layer gains or loses in a day in ways that the balance lacks, m³/m³: at the surface,
#: and far below it. The surface's fades by a factor of e in so many metres.
_DAILY = np.array([[0.008, 0.0015], [0.005, 0.0025]])
_SURFACE = 0.25
#: Errors of layers that are so many metres apart correlate at 1/e: those that last, and a day's.
_DOWN = 3.0
_DAILY_DOWN = 0.25
#: The balance is linearised over a change of this much water content.
_CHANGE = 0.035
#: At most so many places have errors of their own. Others are kriged from those.
_MOST_PLACES = 120

#: A reading's error from one time to the next: in m³/m³, and more as a share of its water content
#: near the surface. What a place is always off by is part of the state.
_READING_SD = 0.006
_PATCHINESS = 0.02
#: A day's readings are a surprise if they are missed by this many standard deviations on average.
SURPRISE = 3.2
#: One that no mineral soil holds is an outlier if it is missed by this many.
_OUTLIER = 5.0
#: A balance that has run full or dry grows sure of its water. Until a reading has checked it, that
#: may be off by this much: the field's and a place's, m³/m³.
_BEFORE_READINGS = np.array([0.032, 0.0])
#: The balance is linearised at so many cells.
_LINEARISED = 100

#: Of one quantity on one morning: among the field and the places; and of a place's own
#: error, with the maps and without.
Variance = tuple[np.ndarray, np.ndarray]


def kalman_update(
    link: np.ndarray, among: np.ndarray, innovation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the correction of a state, and what its covariance shrinks by (Kalman 1960).

    ``link`` is the covariance of the readings with the state, and ``among`` with each other.
    """
    gain = cho_solve(cho_factor(among), link)
    return np.einsum("m,mk->k", innovation, gain), product(link.T, gain)


class KalmanFilter:
    """The covariance of the state's errors: of the field, and of the ``places`` that were read.

    ``reach`` is the distance in metres at which two places of a block correlate at 1/e.
    """

    def __init__(
        self,
        balance: Balance,
        sample: Cells,
        read: Cells,
        soil_sd: tuple[float, float],
        map_sd: np.ndarray,
        reach: float,
    ) -> None:
        self._balance = balance
        self.reach = reach
        water = balance.water
        wilting = balance.more_wilting
        self._middle = (balance.edges[1:] + balance.edges[:-1]) / 2
        start = np.zeros((2, balance.size, balance.size))
        more = balance.more_available
        # A soil that holds more has more from the start.
        capacity = self._in_layers(np.outer([soil_sd[0], 0], balance.thickness))
        start[:, more, more] = start[:, water, more] = start[:, more, water] = capacity
        available = sample.available.mean(axis=1)
        start[:, water, water] = capacity + self._in_layers(np.outer(_START, available))
        drier = np.outer([soil_sd[1], _WILTING], balance.thickness)
        start[:, wilting, wilting] = self._in_layers(drier)
        start[:, USE, USE] = _USE**2
        start[:, MAP_BIAS, MAP_BIAS] = map_sd**2
        daily = np.hypot(_DAILY[:, :1] * np.exp(-self._middle / _SURFACE), _DAILY[:, 1:])
        self._daily = np.zeros_like(start)
        self._daily[:, water, water] = self._in_layers(daily * balance.thickness, _DAILY_DOWN)
        self._daily[:, wilting, wilting] = self._in_layers(np.outer(_DRIFT, balance.thickness))
        self._daily[:, USE, USE] = _USE**2 * (1 - (1 - 1 / MEMORY) ** 2)
        #: Which of the cells that were ``read`` are places: those that no other stands for.
        self.chosen = np.zeros(0, int)
        self.places = read[:0]
        self.inverse = np.zeros((0, 0))
        for number in range(len(read)):
            told = self.kriged(self.correlation(read[number : number + 1]))[1]
            if told < 0.98 and len(self.chosen) < _MOST_PLACES:
                self.chosen = np.r_[self.chosen, number]
                self.places = read[self.chosen]
                self.inverse = np.linalg.inv(self.correlation(self.places))
        #: By place, row, place and row. The first place is the field.
        self._joint = np.zeros((1 + len(self.places), balance.size) * 2)
        #: Of a place's own error, as far as no reading has told it: with the maps, and without.
        self.own = start[[1, 1]]
        #: What has happened since ``_joint`` was last brought up to date.
        self._moved = np.eye(balance.size)
        self._added = start

    def correlation(self, cells: Cells) -> np.ndarray:
        """Give that of each cell's own error with each place's, with a row for each cell."""
        is_same = cells.block[:, None] == self.places.block
        return np.exp(-cdist(cells.position.T, self.places.position.T) / self.reach) * is_same

    def kriged(self, correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the weights of the field and the places, and the share that they tell."""
        weights = product(correlation, self.inverse) if len(self.inverse) else correlation
        return np.c_[np.ones(len(weights)), weights], (weights * correlation).sum(axis=1)

    def step(self, day: int, state: np.ndarray, sample: Cells) -> None:
        """Let a day pass, as it does on average for a ``sample`` of cells in that ``state``."""
        move, inflow = self._linearised(day, state, sample)
        weather = self._balance.days.weather
        use = move[:, USE].copy()
        use[USE] = 0
        added = self._daily + _INFLOW[:, None, None] ** 2 * np.outer(inflow, inflow)
        added[0] += weather.et0_sd[day] ** 2 * np.outer(use, use)
        added[0] += weather.rain_sd[day] ** 2 * np.outer(move[:, 0], move[:, 0])
        # A poor way to the evapotranspiration is off in one direction for weeks.
        added[0, USE, USE] += max(weather.et0_sd[day] ** 2 - 0.1**2, 0) / MEMORY
        self._moved = move @ self._moved
        self._added = move @ self._added @ move.T + added
        self.own = move @ self.own @ move.T + added[1]

    def widen(self, sd: np.ndarray) -> None:
        """Add to the water's error in all layers: the field's and a place's, m³/m³."""
        balance = self._balance
        added = np.zeros_like(self._added)
        sd = np.outer(sd, balance.thickness)
        added[:, balance.water, balance.water] = self._in_layers(sd, _DAILY_DOWN)
        self._added += added
        self.own += added[1]

    def variance(self, weights: np.ndarray) -> np.ndarray:
        """Give the covariance among the field and the places of what some ``weights`` ask for."""
        moved = weights @ self._moved
        half = np.einsum("adbe,e->adb", self._joint, moved)
        field, own = self._added @ weights @ weights
        covariance = np.einsum("d,adb->ab", moved, half)
        covariance[0, 0] += field
        covariance[1:, 1:] += own * self.correlation(self.places)
        return covariance

    @property
    def joint(self) -> np.ndarray:
        """The covariance of all rows of the field and the places, as one matrix."""
        count, size = self._joint.shape[:2]
        for _ in range(2):
            flat = product(self._joint.reshape(-1, size), self._moved.T)
            self._joint = flat.reshape(count, size, count, size).transpose(2, 3, 0, 1).copy()
        self._joint[0, :, 0] += self._added[0]
        self._joint[1:, :, 1:] += np.einsum(
            "ab,de->adbe", self.correlation(self.places), self._added[1]
        )
        self._moved = np.eye(size)
        self._added = np.zeros_like(self._added)
        return self._joint.reshape(count * size, -1)

    def expected(self, rows: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the covariance of some readings with the ``joint`` state, and with each other."""
        link = product(rows, self.joint)
        return link, product(link, rows.T) + noise

    def update(self, link: np.ndarray, among: np.ndarray, innovation: np.ndarray) -> np.ndarray:
        """Take in readings as ``expected``. Give the correction of the field and of each place."""
        correction, explained = kalman_update(link, among, innovation)
        self._joint -= explained.reshape(self._joint.shape)
        return correction.reshape(self._joint.shape[:2])

    def update_own(self, weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Take in a map at every place. Give the gain, with a column for each of its bands."""
        link = weights @ self.own[0]
        gain = np.linalg.solve(link @ weights.T + noise, link).T
        self.own[0] -= gain @ link
        return gain

    def _in_layers(self, sd: np.ndarray, down: float = _DOWN) -> np.ndarray:
        """Covariances among the layers, from a row of their standard deviations for each."""
        apart = np.abs(self._middle[:, None] - self._middle)
        return sd[:, :, None] * sd[:, None] * np.exp(-apart / down)

    def _linearised(self, day: int, state: np.ndarray, sample: Cells) -> tuple[np.ndarray, ...]:
        """How a day carries each row's error on; and what twice the water that comes would add."""
        balance = self._balance
        every = np.arange(balance.size)
        rows = [*every[balance.water], *every[balance.more_available], every[USE]]
        sizes = np.r_[np.tile(_CHANGE * balance.thickness, 2), 0.1, 0.1]
        changes = np.zeros((balance.size + 1, len(sizes)), np.float32)
        changes[[*rows, -1], np.arange(len(sizes))] = sizes
        both = np.repeat(np.c_[changes, -changes], len(sample), axis=1)
        cells = np.tile(np.arange(len(sample)), 2 * len(sizes))
        tried = state[:, cells] + both[:-1]
        balance.step(day, tried, sample[cells], 1 + both[-1])
        up, down = tried.reshape(balance.size, 2, len(sizes), -1).mean(axis=3).transpose(1, 0, 2)
        slopes = (up - down) / (2 * sizes)
        move = np.eye(balance.size)
        move[:, rows] = slopes[:, :-1]
        return move, slopes[:, -1]


class MapBands(NamedTuple):
    """One map: its morning, its rows among the cells' ``mapped``, and the depths of those, m."""

    name: str
    day: int
    rows: np.ndarray
    edges: np.ndarray
    #: Its standard deviation in a cell, and that of its level beyond what all maps share, m³/m³.
    sd: float
    level_sd: float


#: A map like those that a ground wave gives.
USUAL_MAP = MapBands("", 0, np.zeros(0, int), np.array([0, 0.2]), 0.02, 0.008)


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
    #: Times the cell's correlation with each place.
    by_place: np.ndarray
    #: For a map: its rows, their weights, the field's mean miss, and the gain of a cell's own.
    of_map: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None = None

    def apply(
        self, balance: Balance, state: np.ndarray, cells: Cells, correlation: np.ndarray
    ) -> None:
        """Correct a state. The ``correlation`` has a row for each place."""
        if self.of_map:
            rows, weights, mean, gain = self.of_map
            innovation = cells.mapped[rows] - balance.theta(weights, state, cells) - mean[:, None]
            state += large_product(gain, np.nan_to_num(innovation))
        state += self.shared[:, None]
        if len(self.by_place):
            state += large_product(self.by_place.T, correlation)
        balance.bound(state, cells)


class Innovation(NamedTuple):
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


class Assimilation:
    """The corrections of each morning, and the variance that is left after them.

    It steps a ``sample`` of the field and the cells that were ``read`` through all the days.
    """

    def __init__(self, balance: Balance, kalman: KalmanFilter, sample: Cells, read: Cells) -> None:
        self._balance = balance
        self.kalman = kalman
        self._cells = Cells.joined([read, sample])
        self._sample = np.arange(len(read), len(self._cells))
        self._state = balance.start(self._cells)
        self.corrections: dict[int, list[Correction]] = {}
        #: For each day: of the mean water content, and of the depletion.
        self.variances: list[list[Variance]] = []
        self.innovations: list[Innovation] = []
        #: The mornings whose measurements were a surprise, and the readings that were outliers.
        self.surprises: list[int] = []
        self.outliers: list[int] = []
        #: For each day from today, the share of the depletion's variance that a map, or one deep
        #: core in each block, would take away.
        self.worth: list[tuple[float, float]] = []

    def run(self, maps: Sequence[MapBands], readings: Readings, log: Log) -> None:
        """Take in each on its morning."""
        balance = self._balance
        kalman = self.kalman
        some = self._sample[:: 1 + len(self._sample) // _LINEARISED]
        for day in range(len(balance.rooted)):
            log.progress(day / len(balance.rooted))
            if day in readings.day:
                self._take_readings(day, readings)
            for one in maps:
                if one.day == day:
                    self._take_map(one)
            depletion = balance.stored(day)
            self.variances.append(
                [(kalman.variance(w), kalman.own @ w @ w) for w in (balance.mean, depletion)]
            )
            if day >= balance.days.today:
                self.worth.append(self._worth(depletion, [USUAL_MAP, *maps][-1]))
            kalman.step(day, self._state[:, some], self._cells[some])
            balance.step(day, self._state, self._cells)

    @property
    def holds_more(self) -> tuple[float, float]:
        """How much more the field holds than its soil input says, and the error of that, m³/m³."""
        balance = self._balance
        offset = np.zeros(balance.size)
        offset[balance.more_wilting] = offset[balance.more_available] = balance.mean[balance.water]
        more = offset @ self._state[:, self._sample].mean(axis=1)
        return more, self.kalman.variance(offset)[0, 0] ** 0.5

    def _take_readings(self, day: int, readings: Readings) -> None:
        balance = self._balance
        kalman = self.kalman
        rows = np.flatnonzero(readings.day == day)
        _, cell, top, bottom, theta, stated = (column[rows] for column in readings)
        if not ((readings.day >= 0) & (readings.day < day)).any():
            kalman.widen(_BEFORE_READINGS)
        cells = self._cells[cell]
        weights = np.array([balance.weights(*each) for each in zip(top, bottom, stated > 0)])
        expected = np.einsum("md,dm->m", weights, self._state[:, cell])
        expected += np.einsum("ml,lm->m", weights[:, balance.water], cells.wilting)
        at, told = kalman.kriged(kalman.correlation(cells))
        # What no place tells of a cell is the same for all of its readings.
        untold = (
            (cell[:, None] == cell) * (1 - told).clip(0) * (weights @ kalman.own[0] @ weights.T)
        )
        own = _READING_SD**2 + stated**2 + (_PATCHINESS * theta * (top < 0.05)) ** 2
        noise = untold + np.diag(own)
        operator = (at[:, :, None] * weights[:, None]).reshape(len(rows), -1)
        innovation = theta - expected
        sd = np.sqrt(kalman.expected(operator, noise)[1].diagonal())
        is_outlier = (theta > MINERAL_PORES) & (np.abs(innovation) > _OUTLIER * sd)
        self.outliers += rows[is_outlier].tolist()
        depletion = balance.depletion(day, self._state[:, cell], cells)
        each = zip(cells.block, cell, top, bottom, theta, expected, sd, depletion)
        self.innovations += [Innovation(day, "", *one) for one, w in zip(each, is_outlier) if not w]
        kept = ~is_outlier
        if kept.any():
            self._allow_for_surprise(day, innovation[kept], sd[kept], np.ptp(cell) > 0)
            link, among = kalman.expected(operator[kept], noise[np.ix_(kept, kept)])
            change = kalman.update(link, among, innovation[kept])
            self._correct(day, Correction(change[0], kalman.inverse @ change[1:]))

    def _take_map(self, one: MapBands) -> None:
        """Its mean corrects the field, and what each cell has beyond that corrects the cell."""
        balance = self._balance
        kalman = self.kalman
        values = self._cells.mapped[one.rows]
        has = np.isfinite(values[:, self._sample]).any(axis=1)
        if not has.any():
            return
        spans = np.c_[one.edges[:-1], one.edges[1:]][has]
        weights = np.array([balance.weights(top, bottom, True) for top, bottom in spans])
        innovation = values[has] - balance.theta(weights, self._state, self._cells)
        mean = np.nanmean(innovation[:, self._sample], axis=1)
        covered = np.isfinite(innovation[0, self._sample]).mean()
        bands = np.eye(len(weights))
        # A map of part of the field tells the rest only as far as places are alike.
        level = (
            one.level_sd**2 * (1 + bands) / 2 + (1 - covered) * weights @ kalman.own[0] @ weights.T
        )
        sd = np.sqrt([kalman.variance(w)[0, 0] for w in weights] + level.diagonal())
        measured = np.nanmean(values[has][:, self._sample], axis=1)
        for (top, bottom), value, miss, spread in zip(spans, measured, mean, sd):
            self.innovations.append(
                Innovation(one.day, one.name, -1, -1, top, bottom, value, value - miss, spread)
            )
        self._allow_for_surprise(one.day, mean, sd, False)
        own = innovation[:, kalman.chosen].T - mean
        seen = np.flatnonzero(np.isfinite(own).all(axis=1))
        noise = one.sd**2 * bands
        alike = kalman.correlation(kalman.places[seen])[:, seen]
        # An older numpy's kron refuses an empty matrix.
        among = np.kron(alike, noise) if len(seen) else np.zeros((0, 0))
        operator = np.kron(np.eye(1 + len(kalman.chosen))[np.r_[0, seen + 1]], weights)
        change = kalman.update(
            *kalman.expected(operator, block_diag(level, among)), np.r_[mean, own[seen].ravel()]
        )
        gain = kalman.update_own(weights, noise)
        by_place = kalman.inverse @ (change[1:] - np.nan_to_num(own) @ gain.T)
        self._correct(
            one.day, Correction(change[0], by_place, (one.rows[has], weights, mean, gain))
        )

    def _allow_for_surprise(
        self, day: int, innovation: np.ndarray, sd: np.ndarray, has_places: bool
    ) -> None:
        """A watering that was not recorded must not pass for a soil that holds more."""
        score = np.mean((innovation / sd) ** 2)
        if score > SURPRISE**2:
            self.surprises.append(day)
            sizes = np.array([abs(innovation.mean()), innovation.std() * has_places])
            self.kalman.widen(sizes * np.sqrt(1 - SURPRISE**2 / score))

    def _correct(self, day: int, correction: Correction) -> None:
        self.corrections.setdefault(day, []).append(correction)
        correlation = self.kalman.correlation(self._cells).T
        correction.apply(self._balance, self._state, self._cells, correlation)

    def _worth(self, depletion: np.ndarray, usual: MapBands) -> tuple[float, float]:
        balance = self._balance
        kalman = self.kalman
        at, told = kalman.kriged(kalman.correlation(self._cells[self._sample[::20]]))

        def covariance(one: np.ndarray, other: np.ndarray) -> float:
            """At a usual cell."""
            joint = (kalman.variance(one + other) - kalman.variance(one - other)) / 4
            untold = (1 - told.mean()) * one @ kalman.own[0] @ other
            return float(np.einsum("na,ab,nb->", at, joint, at) / len(at) + untold)

        def share(weights: np.ndarray, noise: float) -> float:
            whole = covariance(depletion, depletion) * (covariance(weights, weights) + noise**2)
            return covariance(depletion, weights) ** 2 / whole

        by_map = balance.weights(0, usual.edges[-1], True)
        by_core = depletion / (depletion[balance.water] @ balance.thickness)
        return share(by_map, np.hypot(usual.sd, usual.level_sd)), share(by_core, _READING_SD)
