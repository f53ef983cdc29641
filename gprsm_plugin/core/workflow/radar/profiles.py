"""A season of soundings: one profile for each place and day, in the same ranges of depth."""

from __future__ import annotations

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...log import Log
from ...methods.sounding.profile import Row, Sounding, joined_mean
from ...tables import Table
from .spots import Spots

#: By default the ranges are the first of these many metres that makes no more than so many.
_STEPS = (0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0)
_MOST_RANGES = 6


@dataclass(frozen=True)
class Profile:
    """The mean water content in each range of depth, and from the surface to each one's bottom."""

    place: str
    date: datetime.date | None
    position: np.ndarray
    soundings: list[Sounding]
    #: In metres, from 0.
    edges: np.ndarray
    #: Each has a row for the ranges, and one for all down to their bottoms. NaN is not sounded.
    theta: np.ndarray
    theta_sd: np.ndarray

    @property
    def stored(self) -> tuple[np.ndarray, np.ndarray]:
        """The same as mm of water, and its standard deviation."""
        millimetres = 1000 * np.array([np.diff(self.edges), self.edges[1:]])
        return millimetres * self.theta, millimetres * self.theta_sd


def profiles_of(
    soundings: Sequence[Sounding], spots: Spots, bottoms: Sequence[float], log: Log
) -> list[Profile]:
    """Join the frequencies of each place and day. A repeat of one frequency is a new profile."""
    deepest = max((row.bottom_m for one in soundings for row in _valued([one])), default=0)
    if not deepest:
        return []
    step = next((step for step in _STEPS if deepest / step < _MOST_RANGES + 0.5), deepest)
    edges = np.r_[
        0, bottoms if len(bottoms) else step * np.arange(1, max(deepest / step, 1) + 0.41)
    ]
    if not (np.diff(edges) > 0).all() or edges[-1] > 10 * deepest + 5:
        raise InputError("DEPTHS must rise from the top down, in metres, such as 0.3, 0.6, 1.")
    spans = np.r_[np.c_[edges[:-1], edges[1:]], np.c_[0 * edges[1:], edges[1:]]]
    groups = defaultdict(list)
    repeats: Counter[object] = Counter()
    for number, (one, place) in enumerate(zip(soundings, spots.names)):
        antenna = place, one.date, one.frequency
        repeats[antenna] += 1
        groups[place, one.date, repeats[antenna]].append(number)
    found = []
    for (place, date, _), numbers in groups.items():
        some = [soundings[number] for number in numbers]
        if rows := _valued(some):
            theta, sd = np.transpose([joined_mean(rows, *span) for span in spans]).reshape(2, 2, -1)
            found.append(Profile(place, date, spots.position[numbers[0]], some, edges, theta, sd))
        if len(some) > 1 and not place:
            log.warn(
                "Soundings of one day and of different frequencies have no positions, and are "
                "joined as if of one place. If they are not, give PLACES."
            )
    return sorted(found, key=lambda one: (one.place, one.date or datetime.date.min))


def profile_table(profiles: Sequence[Profile], spots: Spots, model_sd: float, name: str) -> Table:
    """Give a row for each range that was sounded. It serves as samples."""
    rows = [(one, k) for one in profiles for k in np.flatnonzero(np.isfinite(one.theta[0]))]
    numbers = {
        "top_m": [one.edges[k] for one, k in rows],
        "bottom_m": [one.edges[k + 1] for one, k in rows],
        "theta": [one.theta[0, k] for one, k in rows],
        "theta_sd": [one.theta_sd[0, k] for one, k in rows],
        "model_sd": [model_sd] * len(rows),
        "storage_mm": [one.stored[0][0, k] for one, k in rows],
        "storage_sd": [one.stored[1][0, k] for one, k in rows],
        "total_mm": [one.stored[0][1, k] for one, k in rows],
        "total_sd": [one.stored[1][1, k] for one, k in rows],
    }
    columns = {
        "place": np.array([one.place or one.soundings[0].name for one, _ in rows], object),
        "date": np.array([one.date for one, _ in rows], object),
    } | {field: np.array(values, float).round(5) for field, values in numbers.items()}
    position = np.reshape([one.position for one, _ in rows], (-1, 2))
    return Table(name, list(columns), columns, position, spots.crs)


def _valued(soundings: Sequence[Sounding]) -> list[Row]:
    return [row for one in soundings for row in one.rows if row.theta >= 0]
