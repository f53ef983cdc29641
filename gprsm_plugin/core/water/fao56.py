"""The dual crop coefficient of FAO-56 (Allen et al. 1998, chapters 7 and 8), for many cells.

The root zone gains and loses as FAO-56 says. It is kept in layers, so that a shallow map or a
sensor can correct it. The departures from FAO-56 are listed in docs/decisions.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .crops import Crop
from .need import Application
from .weather import Weather

#: The bottoms of the layers, m. The first tells how much can evaporate.
_BOTTOMS = np.array([0.1, 0.2, 0.4, 0.6, 0.9, 1.2, 1.6, 2.2, 3.0, 5.0])
#: The share of the surface's water that evaporates before it slows: REW / TEW of a loam (table 19).
READILY = 0.3
#: The roots of a crop that has just come up reach this deep, m.
FIRST_ROOTS = 0.2
#: Roots thin out by a factor of e in this share of their depth.
_THINNING = 0.22
#: The power of the stress coefficient. FAO-56 has 1.
STRESS_POWER = 3
#: Stress begins as in a soil with at most so many times the given available water.
_MOST_AVAILABLE = 3
#: The coefficient of bare, dry soil.
BARE = 0.15
#: What is learnt of the crop's use fades by a factor of e in so many days.
MEMORY = 100.0

#: A state has a column for each cell. It begins with three rows for each layer, in mm: see
#: ``Balance``. Its last rows are these:
#: - the mm that the surface has dried by, where waterings reach and where only rain does;
#: - the mm by which the layer that the roots end in is drier above their end than on average;
#: - the share by which the crop uses more than its tables say;
#: - what the maps read too wet by, m³/m³.
DRIED, AT_ROOT_END, USE, MAP_BIAS = slice(-5, -3), -3, -2, -1
_LAST_ROWS = 5


def layer_edges(depth: float) -> np.ndarray:
    """Divide the soil down to so many metres into layers, from 0."""
    return np.r_[0, _BOTTOMS[depth > 1.15 * _BOTTOMS], depth]


def stress_coefficient(left: Any, available: Any, allowed: Any) -> Any:
    """Give Ks (eq. 84), from the mm ``left`` of those ``available``, and the share ``allowed``."""
    return (left / ((1 - allowed) * available + 1e-6)).clip(0, 1) ** STRESS_POWER


def exposed_share(basal: Any, most: Any, height: Any) -> Any:
    """Give the share of the ground that the crop leaves open (eq. 76)."""
    cover = (np.maximum(basal - BARE, 0) / (most - BARE)) ** (1 + height / 2)
    return np.maximum(1 - cover, 0.01)


class Days:
    """An item for each ``day`` from the start of the balance to the end of its forecast.

    Days are ordinals. The ``watering`` has the mm that reach the soil, with a column for each
    block. The crop is so many days into its stages as its ``age`` says.
    """

    def __init__(
        self,
        day: np.ndarray,
        today: int,
        weather: Weather,
        watering: np.ndarray,
        application: Application,
        crop: Crop,
        age: np.ndarray,
    ) -> None:
        self.day = day
        #: The row of the morning that the forecast begins on.
        self.today = int(today - day[0])
        self.weather = weather
        self.watering = watering
        self.application = application
        self.crop = crop
        ends = np.cumsum([0, *crop.stages])
        first, middle, last = crop.coefficients
        grown = np.interp(age, ends[1:3], (1 if crop.is_perennial else 0, 1))
        #: The crop's height and the depth of its roots, m.
        self.height = crop.height * grown.clip(0.05)
        self.roots = np.interp(grown, (0, 1), (min(FIRST_ROOTS, crop.root_depth), crop.root_depth))
        climate = 0.04 * (weather.wind.clip(1, 6) - 2) - 0.004 * (
            weather.humidity.clip(20, 80) - 45
        )
        climate *= (self.height / 3) ** 0.3
        resting = first * crop.is_perennial
        #: The basal crop coefficient (eq. 70), and the most that it and wet soil reach (eq. 72).
        self.basal = np.interp(age, ends, (first, first, middle, middle, last), resting, resting)
        self.basal += climate * np.interp(age, ends[1:], (0, 1, 1, last > 0.45), right=0)
        self.most = np.maximum(1.2 + climate, self.basal + 0.05)


@dataclass(frozen=True)
class Cells:
    """A column for each cell, and where there are rows, one for each layer."""

    #: Rows of x and y, m.
    position: np.ndarray
    block: np.ndarray
    #: In mm: the water at the wilting point, and what lies between that and field capacity.
    wilting: np.ndarray
    available: np.ndarray
    #: Its canopy beside that of the crop's tables.
    vigour: np.ndarray
    #: A row for each band of each map, m³/m³.
    mapped: np.ndarray

    def __len__(self) -> int:
        return len(self.block)

    def __getitem__(self, cells: np.ndarray | slice) -> Cells:
        return replace(self, **{name: one[..., cells].copy() for name, one in vars(self).items()})

    @classmethod
    def joined(cls, parts: list[Cells]) -> Cells:
        """Put several side by side."""
        return cls(*(np.concatenate(each, -1) for each in zip(*(vars(p).values() for p in parts))))

    @property
    def evaporable(self) -> np.ndarray:
        """The surface dries to half its wilting point (TEW, eq. 73), mm."""
        return self.available[0] + self.wilting[0] / 2


class Balance:
    """The layers of the soil between ``edges`` in metres, which the ``days`` fill and empty."""

    def __init__(self, edges: np.ndarray, days: Days) -> None:
        self.edges = edges
        self.days = days
        self.thickness = 1000 * np.diff(edges)
        count = len(self.thickness)
        #: The rows of a state: the water above the wilting point; and as measurements tell them,
        #: the water at that point and the available water beyond those of the soil input.
        self.water = slice(count)
        self.more_wilting = slice(count, 2 * count)
        self.more_available = slice(2 * count, 3 * count)
        self.size = 3 * count + _LAST_ROWS
        #: For each day and layer: the share that the roots reach, and how dense they are.
        self.rooted = self._shares(0, days.roots[:, None]).astype(np.float32)
        middle = (edges[:-1] + self.rooted * np.diff(edges) / 2) / days.roots[:, None]
        self._density = np.exp(-middle / _THINNING).astype(np.float32)
        #: The ``weights`` of the mean water content of all layers.
        self.mean = self.weights(0, edges[-1])

    def start(self, cells: Cells) -> np.ndarray:
        """Make the state of the first morning: at field capacity."""
        state = np.zeros((self.size, len(cells)), np.float32)
        state[self.water] = cells.available
        return state

    def weights(self, top: float, bottom: float, is_map: bool = False) -> np.ndarray:
        """Give the row that turns a state into the mean water content between two depths."""
        share = self._shares(top, bottom)
        row = np.zeros(self.size)
        row[self.water] = row[self.more_wilting] = share / (share @ self.thickness)
        row[MAP_BIAS] = is_map
        return row

    def stored(self, day: int) -> np.ndarray:
        """Give the row that turns a state into the root zone's mm above the given wilting point."""
        row = np.zeros(self.size, np.float32)
        row[self.water] = row[self.more_wilting] = self.rooted[day]
        row[AT_ROOT_END] = -1
        return row

    def theta(self, weights: np.ndarray, state: np.ndarray, cells: Cells) -> np.ndarray:
        """Give the water contents that some ``weights`` ask for, m³/m³."""
        weights = weights.astype(np.float32)
        own = np.einsum("...d,dn->...n", weights, state)
        return own + np.einsum("...l,ln->...n", weights[..., self.water], cells.wilting)

    def depletion(self, day: int, state: np.ndarray, cells: Cells) -> np.ndarray:
        """Give the mm by which the root zone is below the given field capacity (eq. 86)."""
        left = np.einsum("d,dn->n", self.stored(day), state)
        return self._in_roots(day, cells.available) - np.maximum(left, 0)

    def held(self, day: int, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Give the root zone's available water (eq. 82), and its water at field capacity, in mm."""
        available = self._in_roots(day, cells.available)
        return available, available + self._in_roots(day, cells.wilting)

    def bound(self, state: np.ndarray, cells: Cells) -> None:
        """After a correction, let a layer hold what it has, and have no less than nothing."""
        water, more_wilting, more = (
            state[rows] for rows in (self.water, self.more_wilting, self.more_available)
        )
        # A layer below its wilting point shows that point to have been raised too far in all.
        thickness = self.thickness[:, None].astype(np.float32)
        below = np.maximum(-water / thickness, 0).max(axis=0) * thickness
        within = np.maximum(more_wilting - np.minimum(below, more_wilting.clip(0)), -cells.wilting)
        water += more_wilting - within
        more += more_wilting - within
        more_wilting[:] = within
        np.maximum(water, -cells.wilting - more_wilting, out=water)
        np.maximum(more, np.maximum(water, 0.2 * cells.available) - cells.available, out=more)

    def step(self, day: int, state: np.ndarray, cells: Cells, more: Any = 1) -> np.ndarray:
        """Take a state from one morning to the next. ``more`` multiplies the water that comes.

        Gives the mm that the depletion would rise by with neither stress nor any water.
        """
        days = self.days
        water = state[self.water]
        if day == days.today:  # The forecast counts from the given soil, as the refill line does.
            water += state[self.more_wilting]
            state[self.more_available] += state[self.more_wilting]
            state[self.more_wilting] = 0
        available = cells.available + state[self.more_available]
        rooted = self.rooted[day][:, None]
        end = max(np.count_nonzero(rooted) - 1, 0)
        reached = rooted * water
        reached[end] -= state[AT_ROOT_END]

        et0 = float(days.weather.et0[day]) * np.maximum(1 + state[USE], 0)
        rain = float(days.weather.rain[day]) * more
        watering = days.watering[day].astype(np.float32)[cells.block] * more
        tabled = float(days.basal[day])
        basal = min(tabled, BARE) + max(tabled - BARE, 0) * cells.vigour
        evaporation = self._evaporate(day, state[DRIED], et0, basal, rain, watering, cells)
        use = basal * et0 + evaporation
        allowed = (days.crop.depletion + 0.04 * (5 - use)).clip(0.1, 0.8)  # table 22
        most = cells.available * (_MOST_AVAILABLE if day < days.today else 1)
        total = self._in_roots(day, np.minimum(available, most))
        stress = stress_coefficient(reached.sum(axis=0), total, allowed)

        # The day's water serves the day's use before any of it drains (eq. 88).
        water[0] += rain + watering
        reached[0] = water[0]
        drawn = _uptake(reached, self._density[day], stress * basal * et0 + evaporation)
        water -= drawn
        at_end = reached[end] - drawn[end]
        for layer in range(len(water)):
            drained = np.maximum(water[layer] - available[layer], 0)
            water[layer] -= drained
            if layer + 1 < len(water):
                water[layer + 1] += drained
            if layer + 1 == end:
                at_end += drained

        # Growing roots take in soil that is as wet as that below their end.
        before, after = rooted[end], self.rooted[min(day + 1, len(self.rooted) - 1)]
        drier = before * water[end] - np.minimum(at_end, before * available[end])
        state[AT_ROOT_END] = drier * (1 - after[end]) / max(1 - before[0], 1e-6)
        state[USE] *= 1 - 1 / MEMORY
        lacking = cells.available - water - state[self.more_wilting]
        gained = np.einsum("l,ln->n", after - rooted[:, 0], lacking)
        return use + gained + state[AT_ROOT_END] - drier

    def _evaporate(
        self,
        day: int,
        dried: np.ndarray,
        et0: np.ndarray,
        basal: np.ndarray,
        rain: Any,
        watering: np.ndarray,
        cells: Cells,
    ) -> np.ndarray:
        """Give the mm that the soil itself loses (eq. 71 to 77), and bring ``dried`` up to date.

        The ground that only rain wets has an account of its own (Allen et al. 2005).
        """
        days = self.days
        wetted = days.application.wetted
        most = np.maximum(float(days.most[day]), basal + 0.05)
        exposed = exposed_share(basal, most, float(days.height[day]))
        share = np.array([np.minimum(exposed, wetted), np.maximum(exposed - wetted, 0)])
        left = np.maximum(cells.evaporable - dried, 0)
        reduction = np.minimum(left / ((1 - READILY) * cells.evaporable + 1e-6), 1)  # eq. 74
        energy = (most - basal) * left / ((share * left).sum(axis=0) + 1e-9)
        where_exposed = np.minimum(et0 * np.minimum(reduction * energy, most), left) * (share > 0)
        dried -= rain
        dried[0] -= watering / wetted
        dried[:] = np.maximum(dried, 0) + where_exposed  # eq. 77
        return (share * where_exposed).sum(axis=0)

    def _in_roots(self, day: int, layers: np.ndarray) -> np.ndarray:
        return np.einsum("l,ln->n", self.rooted[day], layers)

    def _shares(self, top: float, bottom: float | np.ndarray) -> np.ndarray:
        """Of each layer, the share that lies between two depths."""
        overlap = np.minimum(bottom, self.edges[1:]) - np.maximum(top, self.edges[:-1])
        return overlap.clip(0) / np.diff(self.edges)


def _uptake(water: np.ndarray, density: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """Share a demand among the layers by their water and roots. None gives more than it has."""
    left = np.maximum(water, 0)
    drawn = left * density[:, None]
    drawn *= np.minimum(demand / (drawn.sum(axis=0) + 1e-9), 1)
    left -= drawn
    unmet = np.maximum(demand - drawn.sum(axis=0), 0)
    return drawn + left * np.minimum(unmet / (left.sum(axis=0) + 1e-9), 1)
