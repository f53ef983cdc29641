"""The dual crop coefficient of FAO-56 (chapters 7 and 8), in layers and for many cells at once.

FAO-56 has one root zone. Here each layer is drawn on, and counts for the crop's stress, as much as
it has roots. So a crop slows down when its upper soil is dry, and the deep soil dries last.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .days import BARE, Days

#: The bottoms of the layers, m. The first is the one whose wetness sets the evaporation.
_BOTTOMS = np.array([0.1, 0.2, 0.4, 0.6, 0.9, 1.2, 1.6, 2.2, 3.0, 5.0])
#: Until a reading tells, the soil is taken to begin with this share of the water that it can hold.
_START = 0.7
#: The share of the surface's water that evaporates before it slows: about REW / TEW in table 19.
_READILY = 0.4
#: Water rises to replace what evaporates: 1/e of it comes from below so many metres.
_RISES = 0.15
#: Roots thin out by a factor of e in this share of their depth.
_THINNING = 0.2
#: What is learnt of the crop's use fades by a factor of e in so many days.
MEMORY = 100.0

#: A state has a column for each cell. Its first rows are each layer's water above the wilting
#: point, and the next are what each holds beyond the soil input, all in mm. The last three are the
#: mm that the surface has dried by, the share by which the crop uses more than its tables say, and
#: what the maps read too wet by in m³/m³.
DRIED, USE, MAP_BIAS = -3, -2, -1


def layer_edges(depth: float) -> np.ndarray:
    """Divide the soil down to so many metres into layers, from 0."""
    return np.r_[0, _BOTTOMS[depth > 1.15 * _BOTTOMS], depth]


@dataclass(frozen=True)
class Cells:
    """A column for each cell, and where there are rows, one for each layer."""

    #: Rows of x and y, m.
    position: np.ndarray
    block: np.ndarray
    #: In mm: the water at the wilting point, and what lies between that and field capacity.
    wilting: np.ndarray
    holds: np.ndarray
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


class Bucket:
    """The layers of the soil between ``edges`` in metres, which the ``days`` fill and empty."""

    def __init__(self, edges: np.ndarray, days: Days) -> None:
        self.edges = edges
        self.days = days
        self.thickness = 1000 * np.diff(edges)
        #: The rows of a state, and how many it has.
        self.water = slice(len(self.thickness))
        self.beyond = slice(len(self.thickness), DRIED)
        self.size = 2 * len(self.thickness) + 3
        #: For each day and layer: the share that the roots reach, and how dense they are.
        self.rooted = self._shares(0, days.roots[:, None]).astype(np.float32)
        middle = (edges[:-1] + self.rooted * np.diff(edges) / 2) / days.roots[:, None]
        self._roots = (self.rooted * np.exp(-middle / _THINNING)).astype(np.float32)
        risen = -np.diff(np.exp(-edges / _RISES))
        self._evaporates = (risen / risen.sum()).astype(np.float32)[:, None]

    def start(self, cells: Cells) -> np.ndarray:
        """Make the state of the first morning, with a dry surface."""
        state = np.zeros((self.size, len(cells)), np.float32)
        state[self.water] = _START * cells.holds
        state[DRIED] = _evaporable(cells)
        return state

    def weights(self, top: float, bottom: float, is_map: bool = False) -> np.ndarray:
        """Give the row that turns a state into the mean water content between two depths."""
        share = self._shares(top, bottom)
        return np.r_[np.tile(share / (share @ self.thickness), 2), 0, 0, is_map]

    def stored(self, day: int) -> np.ndarray:
        """Give the row that turns a state into the root zone's mm above the wilting point."""
        return np.r_[np.tile(self.rooted[day], 2), np.zeros(3, np.float32)]

    def theta(self, weights: np.ndarray, state: np.ndarray, cells: Cells) -> np.ndarray:
        """Give the water contents that some ``weights`` ask for, m³/m³."""
        weights = weights.astype(np.float32)
        own = np.einsum("...d,dn->...n", weights, state)
        return own + np.einsum("...l,ln->...n", weights[..., self.water], cells.wilting)

    def depletion(self, day: int, state: np.ndarray, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Give the mm by which the root zone is below field capacity, and how far it may be."""
        holds = np.einsum("l,ln->n", self.rooted[day], cells.holds)
        left = np.einsum("d,dn->n", self.stored(day), state)
        return holds - left, self.days.crop.depletion * holds

    def hold(self, state: np.ndarray, before: np.ndarray, cells: Cells) -> None:
        """Take it that a soil holds what a correction has put beyond its limits.

        ``before`` is the water before that correction.
        """
        within = state[self.water].clip(np.minimum(before, 0), np.maximum(before, cells.holds))
        state[self.beyond] += state[self.water] - within
        state[self.water] = within

    def step(self, day: int, state: np.ndarray, cells: Cells, more: float | np.ndarray = 1) -> None:
        """Take a state from one morning to the next. ``more`` multiplies the water that comes."""
        days = self.days
        water = state[self.water]
        et0 = float(days.weather.et0[day])
        flow = (
            float(days.weather.rain[day]) + days.watering[day].astype(np.float32)[cells.block]
        ) * more
        state[DRIED] = np.maximum(state[DRIED] - flow, 0)
        for layer, holds in zip(water, cells.holds):
            layer += flow
            flow = np.maximum(layer - holds, 0)
            layer -= flow
        demand = et0 * np.maximum(1 + state[USE], 0)
        tabled = float(days.basal[day])
        basal = min(tabled, BARE) + max(tabled - BARE, 0) * cells.vigour
        evaporated = self._evaporated(day, state[DRIED], demand, basal, cells)
        if day < days.today:
            drawn = self._drawn(day, water, demand * basal, evaporated, cells)
        else:
            drawn = self._needed(day, state, demand * basal, cells)
        water -= drawn
        water -= np.multiply(evaporated, self._evaporates, out=drawn)
        state[USE] *= 1 - 1 / MEMORY

    def _drawn(
        self, day: int, water: np.ndarray, demand: np.ndarray, evaporated: np.ndarray, cells: Cells
    ) -> np.ndarray:
        """The mm that the roots get from each layer."""
        # A crop that uses much is stressed sooner (table 22).
        allowed = (self.days.crop.depletion + 0.04 * (5 - demand - evaporated)).clip(0.1, 0.8)
        left = np.maximum(water, 0)
        drawn = left * self._roots[day][:, None]
        easy = (1 - allowed) * np.einsum("l,ln->n", self._roots[day], cells.holds)
        drawn *= demand / (np.maximum(drawn.sum(axis=0), easy) + 1e-9)  # eq. 84
        return np.minimum(drawn, left, out=drawn)

    def _needed(self, day: int, state: np.ndarray, demand: np.ndarray, cells: Cells) -> np.ndarray:
        """In the forecast, the crop uses all that it needs down to the allowed depletion.

        Otherwise a crop that slows down for thirst would be said to last longer without water.
        """
        deficit, allowed = self.depletion(day, state, cells)
        stressed = allowed * (1 / self.days.crop.depletion - 1)
        ease = (1 - (deficit - allowed) / (stressed + 1e-6)).clip(0, 1)  # eq. 84
        return self._roots[day][:, None] * (ease * demand / self._roots[day].sum())

    def _evaporated(
        self, day: int, dried: np.ndarray, demand: np.ndarray, basal: np.ndarray, cells: Cells
    ) -> np.ndarray:
        """The mm that the soil itself loses (eq. 71 to 77). It adds them to ``dried``."""
        days = self.days
        most = np.maximum(float(days.most[day]), basal + 0.05)
        cover = (np.maximum(basal - BARE, 0) / (most - BARE)) ** (1 + float(days.height[day]) / 2)
        exposed = (1 - cover).clip(0.01, float(days.wetted[day]))
        evaporable = _evaporable(cells)
        left = evaporable - dried
        wetness = np.minimum(left / ((1 - _READILY) * evaporable + 1e-6), 1)
        where_exposed = np.minimum(
            demand * np.minimum(wetness * (most - basal) / exposed, most), left
        )
        dried += where_exposed
        return where_exposed * exposed

    def _shares(self, top: float, bottom: float | np.ndarray) -> np.ndarray:
        """Of each layer, the share that lies between two depths."""
        overlap = np.minimum(bottom, self.edges[1:]) - np.maximum(top, self.edges[:-1])
        return overlap.clip(0) / np.diff(self.edges)


def _evaporable(cells: Cells) -> np.ndarray:
    """The surface dries to half its wilting point (eq. 73), mm."""
    return cells.holds[0] + cells.wilting[0] / 2
