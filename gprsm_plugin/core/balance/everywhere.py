"""Run the balance in every cell, with the corrections that were worked out at a few."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.algebra import product
from ..values.units import MOST_WATER
from .assimilation import Assimilation, Doubt
from .bucket import Bucket, Cells

#: No cell is said to last for more days than this.
MOST_DAYS_LEFT = 99.0
#: So many cells stay in the processor's cache.
TILE = 16_000
#: The mean distance of two places in a square, over its side.
_MEAN_DISTANCE = 0.52


class Today(NamedTuple):
    """For each cell: its mean water content and the error of that, its depletion in mm, and its
    days until the allowed depletion is passed."""

    theta: np.ndarray
    theta_sd: np.ndarray
    deficit: np.ndarray
    days_left: np.ndarray


class BlockSeries(NamedTuple):
    """Each has a row for every day, and a column for every block. Depletions are in mm."""

    theta: np.ndarray
    theta_sd: np.ndarray
    deficit: np.ndarray
    deficit_sd: np.ndarray
    allowed: np.ndarray


class Everywhere:
    """Runs a tile of cells at a time, and sums by block."""

    def __init__(self, bucket: Bucket, found: Assimilation, blocks: int) -> None:
        self._bucket = bucket
        self._found = found
        self._today = bucket.days.today
        self._mean = bucket.weights(0, bucket.edges[-1])
        self._count = np.zeros(blocks)
        self._sums = np.zeros((3, len(bucket.rooted), blocks))
        self._correlation = np.zeros((blocks, len(found.errors.places)))
        self._unmapped = np.zeros((len(bucket.rooted), blocks))

    def run(self, cells: Cells) -> Today:
        """Step some cells through all the days."""
        order = np.argsort(cells.block, kind="stable")
        cells = cells[order]
        blocks, starts = np.unique(cells.block, return_index=True)
        bucket = self._bucket
        found = self._found
        correlation = found.errors.correlation(cells)
        by_place = np.ascontiguousarray(correlation.T, np.float32)
        self._count[blocks] += np.diff(np.r_[starts, len(cells)])
        self._correlation[blocks] += np.add.reduceat(correlation, starts)
        state = bucket.start(cells)
        # How far the maps so far have missed each cell: 0 if all have it, and 1 if none has.
        unmapped = np.zeros(len(cells), np.float32)
        maps = 0
        left = np.full(len(cells), np.inf, np.float32)
        spare = np.zeros(len(cells), np.float32)
        for day in range(len(bucket.rooted)):
            for correction in found.corrections.get(day, ()):
                correction.apply(bucket, state, cells, by_place)
                if correction.of_map:
                    maps += 1
                    is_missed = np.isnan(cells.mapped[correction.of_map[0]]).all(axis=0)
                    unmapped += (is_missed - unmapped) / min(maps, 2)
            theta = bucket.theta(self._mean, state, cells).clip(0, MOST_WATER)
            deficit, allowed = bucket.depletion(day, state, cells)
            for sums, values in zip(self._sums, (theta, deficit, allowed)):
                sums[day, blocks] += np.add.reduceat(values, starts)
            if maps:
                self._unmapped[day, blocks] += np.add.reduceat(unmapped, starts)
            if day == self._today:
                sd = self._sd(found.doubts[day][0], correlation, 1, unmapped)
                now = theta, sd, deficit.clip(0)
                left[deficit >= allowed] = 0
            before, spare = spare, allowed - deficit
            if day > self._today:
                passed = np.flatnonzero((spare <= 0) & np.isinf(left))
                left[passed] = day - self._today + spare[passed] / (before - spare)[passed]
            bucket.step(day, state, cells)
        # Beyond the forecast, the soil goes on drying as on its last day.
        beyond = day - self._today + spare / np.maximum(before - spare, 1e-6)
        left = np.where(np.isinf(left), beyond, left).clip(0, MOST_DAYS_LEFT)
        return Today(*(values[np.argsort(order)] for values in (*now, left)))

    def series(self, cell: float) -> BlockSeries:
        """Give the means of the blocks, once all cells of that size in metres have been run."""
        count = np.where(self._count, self._count, np.nan)
        theta, deficit, allowed = self._sums / count
        correlation = np.nan_to_num(self._correlation / count[:, None])
        alike = np.exp(-_MEAN_DISTANCE * np.sqrt(count) * cell / self._found.errors.reach)
        sds = [
            [self._sd(one, correlation, alike, unmapped / count) for one in pair]
            for pair, unmapped in zip(self._found.doubts, self._unmapped)
        ]
        theta_sd, deficit_sd = np.transpose(sds, (1, 0, 2))
        return BlockSeries(theta, theta_sd, deficit, deficit_sd, allowed)

    def _sd(
        self, doubt: Doubt, correlation: np.ndarray, alike: float | np.ndarray, unmapped: np.ndarray
    ) -> np.ndarray:
        """Of the mean of cells whose own errors are so ``alike``."""
        weights, told = self._found.errors.kriged(correlation[:, : len(doubt.joint) - 1])
        own = doubt.own[0] + unmapped * (doubt.own[1] - doubt.own[0])
        joint = (product(weights, doubt.joint) * weights).sum(axis=1)
        return np.sqrt(joint.clip(0) + (alike - told).clip(0) * own)
