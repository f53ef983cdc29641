"""How wrong a balance may be, and where: a Kalman filter whose errors have two parts.

One part is shared by the whole field. The other is each place's own, and is alike between places of
one block that lie near each other. Errors that last have rows of their own in the state, or the
filter would grow sure of itself with every reading.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ..runtime.algebra import product
from .bucket import MAP_BIAS, MEMORY, USE, Bucket, Cells

#: Standard deviations come in pairs: the field's, and each place's own.
#: Of the water at the start, as a share of what the soil can hold.
_START = np.array([0.2, 0.1])
#: Of what a place holds beside its soil input, m³/m³. The field's is the soil input's own, with
#: what the balance is off by for weeks because roots and layers are not as it has them.
_SOIL = 0.022
_LASTING = 0.03
#: That changes by this much in a day.
_DRIFT = np.array([0.001, 0.0015])
#: Of the crop's use, and of a day's rain and watering, as shares.
_USE = np.array([0.1, 0.06])
_INFLOW = np.array([0.15, 0.15])
#: Of what a layer gains or loses in a day in ways that the balance lacks, m³/m³: at the surface,
#: and far below it. The surface's fades by a factor of e in so many metres.
_DAILY = np.array([[0.008, 0.001], [0.005, 0.001]])
_SURFACE = 0.25
#: Errors of layers that are so many metres apart correlate at 1/e: those that last, and a day's.
_DOWN = 1.5
_DAILY_DOWN = 0.25
#: Water that came or went unrecorded did so mostly within so many metres.
_UNRECORDED = 0.4
#: The balance is linearised over a change of this much water content.
_CHANGE = 0.02
#: At most so many places have errors of their own. Others are kriged from those.
_MOST_PLACES = 120


class Errors:
    """The covariance of the state's errors: of the field, and of the ``places`` that were read.

    ``reach`` is the distance in metres at which two places of a block correlate at 1/e.
    """

    def __init__(
        self, bucket: Bucket, sample: Cells, soil_sd: float, map_sd: np.ndarray, reach: float
    ) -> None:
        self._bucket = bucket
        self.reach = reach
        water = bucket.water
        beyond = bucket.beyond
        middle = (bucket.edges[1:] + bucket.edges[:-1]) / 2
        apart = np.abs(middle[:, None] - middle)

        def in_layers(sd: np.ndarray, down: float = _DOWN) -> np.ndarray:
            return sd[:, :, None] * sd[:, None] * np.exp(-apart / down)

        start = np.zeros((2, bucket.size, bucket.size))
        start[:, water, water] = in_layers(np.outer(_START, sample.holds.mean(axis=1)))
        soil = np.outer([np.hypot(soil_sd, _LASTING), _SOIL], bucket.thickness)
        start[:, beyond, beyond] = in_layers(soil)
        start[:, USE, USE] = _USE**2
        start[:, MAP_BIAS, MAP_BIAS] = map_sd**2
        daily = np.hypot(_DAILY[:, :1] * np.exp(-middle / _SURFACE), _DAILY[:, 1:])
        self._daily = np.zeros_like(start)
        self._daily[:, water, water] = in_layers(daily * bucket.thickness, _DAILY_DOWN)
        self._daily[:, beyond, beyond] = in_layers(np.outer(_DRIFT, bucket.thickness))
        self._daily[:, USE, USE] = _USE**2 * (1 - (1 - 1 / MEMORY) ** 2)
        self.places = sample[:0]
        #: By place, row, place and row. The first place is the field.
        self._joint = start[0][None, :, None, :].copy()
        #: Of a place's own error, as far as no reading has told it: with the maps, and without.
        self.own = np.array([start[1], start[1]])
        #: What has happened since ``_joint`` was last brought up to date.
        self._moved = np.eye(bucket.size)
        self._added = np.zeros_like(start)
        #: The inverse of the correlation among the first so many places.
        self._inverses = [np.zeros((0, 0))]

    def correlation(self, cells: Cells, places: Cells | None = None) -> np.ndarray:
        """Give that of each cell's own error with each place's, with a row for each cell."""
        places = self.places if places is None else places
        is_same = cells.block[:, None] == places.block
        return np.exp(-cdist(cells.position.T, places.position.T) / self.reach) * is_same

    def kriged(self, correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the weights of the field and the places, and the share that they tell."""
        count = correlation.shape[1]
        weights = product(correlation, self._inverses[count]) if count else correlation
        return np.c_[np.ones(len(weights)), weights], (weights * correlation).sum(axis=1)

    def by_correlation(self, at_places: np.ndarray) -> np.ndarray:
        """Turn values at the places into what a cell's ``correlation`` is multiplied by."""
        return np.einsum("pq,qd->pd", self._inverses[-1], at_places)

    def step(self, day: int, state: np.ndarray, sample: Cells) -> None:
        """Let a day pass, as it does on average for a ``sample`` of cells in that ``state``."""
        move, inflow = self._linearised(day, state, sample)
        weather = self._bucket.days.weather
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
        """Allow for water that came or went unrecorded: the field's and a place's, m³/m³."""
        bucket = self._bucket
        shape = np.zeros(bucket.size)
        shape[bucket.water] = bucket.thickness * np.exp(-bucket.edges[:-1] / _UNRECORDED)
        added = sd[:, None, None] ** 2 * np.outer(shape, shape)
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

    def add_places(self, cells: Cells) -> np.ndarray:
        """Give cells errors of their own, unless a place stands for them. Tell which were added."""
        added: list[int] = []
        for number in range(len(cells)):
            (weights,), (told,) = self.kriged(self.correlation(cells[number : number + 1]))
            if told > 0.98 or len(self.places) == _MOST_PLACES:
                continue
            if not added:
                self._joint = self.joint.reshape(self._joint.shape)
            weights[0] = 0
            link = np.einsum("a,adbe->dbe", weights, self._joint)
            self._joint = np.pad(self._joint, [(0, 1), (0, 0)] * 2)
            self._joint[-1, :, :-1] = link
            self._joint[:-1, :, -1] = link.transpose(1, 2, 0)
            self._joint[-1, :, -1] = (
                np.einsum("dbe,b->de", link, weights) + (1 - told) * self.own[0]
            )
            self.places = Cells.joined([self.places, cells[number : number + 1]])
            self._inverses.append(np.linalg.inv(self.correlation(self.places)))
            added.append(number)
        return np.array(added, int)

    def expected(self, rows: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the covariance of some readings with the ``joint`` state, and with each other."""
        link = product(rows, self.joint)
        return link, product(link, rows.T) + noise

    def update(self, link: np.ndarray, among: np.ndarray, missed: np.ndarray) -> np.ndarray:
        """Take in readings as ``expected``. Give the correction of the field and of each place."""
        gain = cho_solve(cho_factor(among), link)
        self._joint -= product(link.T, gain).reshape(self._joint.shape)
        return np.einsum("m,mk->k", missed, gain).reshape(self._joint.shape[:2])

    def update_own(self, weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Take in a map at every place. Give the gain, with a column for each of its bands."""
        link = weights @ self.own[0]
        gain = np.linalg.solve(link @ weights.T + noise, link).T
        self.own[0] -= gain @ link
        return gain

    def _linearised(self, day: int, state: np.ndarray, sample: Cells) -> tuple[np.ndarray, ...]:
        """How a day carries each row's error on; and what twice the water that comes would add."""
        bucket = self._bucket
        rows = [*range(len(bucket.thickness)), bucket.size + USE]
        sizes = np.r_[_CHANGE * bucket.thickness, 0.1, 0.1]
        changes = np.zeros((bucket.size + 1, len(sizes)), np.float32)
        changes[[*rows, -1], np.arange(len(sizes))] = sizes
        both = np.repeat(np.c_[changes, -changes], len(sample), axis=1)
        cells = np.tile(np.arange(len(sample)), 2 * len(sizes))
        tried = state[:, cells] + both[:-1]
        bucket.step(day, tried, sample[cells], 1 + both[-1])
        up, down = tried.reshape(bucket.size, 2, len(sizes), -1).mean(axis=3).transpose(1, 0, 2)
        slopes = (up - down) / (2 * sizes)
        move = np.eye(bucket.size)
        move[:, rows] = slopes[:, :-1]
        return move, slopes[:, -1]
