"""What the radar read where a sample was taken, when that place is not known exactly."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..log import Log

#: Errors of position that are tried, m: from a survey instrument's to a phone's under trees.
POSITION_ERRORS = np.array([0.15, 0.5, 1.0, 2.0, 3.0, 5.0])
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


def expected_readings(
    places: np.ndarray, position: np.ndarray, reading: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of the readings that each place may truly lie at.

    Both have a row for each of the ``POSITION_ERRORS``. A line fitted to such means keeps its
    slope, where one fitted to the nearest readings would be flattened.
    """
    tree = cKDTree(position)
    # A place that lies off the lines is at least that unsure of its reading.
    spreads = np.maximum(POSITION_ERRORS[:, None] / 2**0.5, tree.query(places)[0])
    mean, variance = np.empty((2, *spreads.shape))
    for k, (place, spread) in enumerate(zip(places, spreads.T)):
        near = tree.query_ball_point(place, 3 * spread.max())
        square = np.square(position[near] - place).sum(axis=1)
        weight = np.exp(-square / (2 * spread[:, None] ** 2))
        weight /= weight.sum(axis=1, keepdims=True)
        mean[:, k] = weight @ reading[near]
        variance[:, k] = (weight * (reading[near] - mean[:, k, None]) ** 2).sum(axis=1)
    return mean, variance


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
