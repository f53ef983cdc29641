"""What the radar read where a sample was taken, when that place is not known exactly."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.spatial import cKDTree

from ..errors import InputError
from ..log import Log

#: Errors of position that are tried, m: from a survey instrument's to a phone's under trees.
_ERRORS = np.array([0.05, 0.15, 0.5, 1.0, 2.0, 3.0, 5.0])
#: How common each is taken to be. Most samples are placed by phone, and exact ones prove themselves
#: by their close fit.
_CHANCES = np.array([0.05, 0.05, 0.03, 0.05, 0.15, 0.52, 0.15])
#: A way of placing samples is seldom used in a plot that is under so many of its errors wide.
_ERRORS_ACROSS = 6
#: A sample that is farther than this from every reading, in metres, tells nothing of them.
_REACH = 15.0


def within_reach(places: np.ndarray, position: np.ndarray, log: Log) -> np.ndarray:
    """Which places lie near enough to a reading. Some must."""
    if not len(places):
        raise InputError("No sample has both a position and a value. Check the table.")
    distance = cKDTree(position).query(places)[0]
    near = distance <= _REACH
    if not near.any():
        raise InputError(
            f"No sample lies within {_REACH:g} m of a reading; the nearest is "
            f"{distance.min(initial=np.inf):,.0f} m away. Check that they are of this field, their "
            "CRS, and that longitude and latitude are not swapped."
        )
    if not near.all():
        log.warn(
            f"Samples left out with no reading within {_REACH:g} m: {np.sum(~near):,} of "
            f"{len(near):,}."
        )
    return near


@dataclass(frozen=True)
class Pairing:
    """The places that each sample may truly lie at, for each of some errors of position.

    A line fitted to the means of those keeps its slope, where one fitted to the nearest readings
    would be flattened.
    """

    #: In metres, and how likely each is.
    errors: np.ndarray
    chances: np.ndarray
    #: The rows of the places that count; for each error, a sparse matrix of samples by those.
    places: np.ndarray
    weights: list[Any]

    @classmethod
    def exact(cls, count: int) -> Pairing:
        """Pair each of so many samples with the place in its own row."""
        return cls(_ERRORS[:1], np.ones(1), np.arange(count), [identity(count, format="csr")])

    @classmethod
    def near(cls, samples: np.ndarray, places: np.ndarray) -> Pairing:
        """Pair samples with the places around them. Both are rows of (x, y) in metres."""
        tree = cKDTree(places, balanced_tree=False)
        # A sample that lies off the lines is at least that unsure of its reading.
        spreads = np.maximum(_ERRORS[:, None] / 2**0.5, tree.query(samples)[0])
        around = [tree.query_ball_point(*pair) for pair in zip(samples, 3 * spreads[-1])]
        sample = np.repeat(np.arange(len(samples)), list(map(len, around)))
        used, place = np.unique(np.concatenate(around), return_inverse=True)
        squares = np.square(places[used[place]] - samples[sample]).sum(axis=1)
        weights = []
        for spread in spreads:
            weight = np.exp(-squares / (2 * spread[sample] ** 2))
            weights.append(
                csr_matrix((weight / np.bincount(sample, weight)[sample], (sample, place)))
            )
        width = np.linalg.norm(np.ptp(places, axis=0)) + _ERRORS[1]
        chances = _CHANCES / (1 + (_ERRORS_ACROSS * _ERRORS / width) ** 4)
        return cls(_ERRORS, chances / chances.sum(), used, weights)

    def __getitem__(self, rows: np.ndarray) -> Pairing:
        return replace(self, weights=[one[rows] for one in self.weights])


def readings_at(
    places: np.ndarray, position: np.ndarray, reading: np.ndarray, radius: float, log: Log
) -> np.ndarray:
    """The median of the readings within ``radius`` metres of each place; NaN if none."""
    tree = cKDTree(position)
    near = tree.query_ball_point(places, radius)
    medians = np.array([np.median(reading[rows]) if rows else np.nan for rows in near])
    if np.isnan(medians).all():
        raise InputError(
            f"No sample lies within {radius:g} m of a point with a reading; the nearest is "
            f"{tree.query(places)[0].min():,.1f} m away. Use a larger RADIUS, or check both CRS."
        )
    if lone := np.isnan(medians).sum():
        log.warn(
            f"Samples left out with no reading within {radius:g} m: {lone:,} of {len(places):,}."
        )
    return medians
