"""Readings to interpolate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..runtime.arguments import Axes, checked


@dataclass(frozen=True)
class Points:
    """Readings to interpolate, with a row for each. Make them with ``Points.of``."""

    position: np.ndarray
    value: np.ndarray
    #: The variance of each reading's random error, as far as it is stated.
    variance: np.ndarray
    #: How much of a variogram's nugget comes on top of that: 1, or less for a mean of readings.
    nugget_share: np.ndarray
    #: Standard deviation of an error that neighbours share, so that no averaging removes it.
    bias: np.ndarray
    #: The number of the line each reading lies on.
    line: np.ndarray
    #: A column for each quantity that the values are expected to follow.
    drift: np.ndarray
    #: For a mean of readings, how their places spread: the mean xx, xy and yy about ``position``.
    spread: np.ndarray

    @classmethod
    @checked(position=Axes(2), value=Axes(1))
    def of(
        cls,
        position: np.ndarray,
        value: np.ndarray,
        sd: np.ndarray | None = None,
        bias: np.ndarray | None = None,
        line: np.ndarray | None = None,
    ) -> Points:
        """Make points from arrays with a row for each reading.

        Parameters
        ----------
        position
            Rows of (x, y), m.
        value
            What is to be mapped.
        sd
            Its whole standard deviation. A reading with NaN gets the usual one of the others.
        bias
            The part of that which neighbours share, so that no averaging removes it.
        line
            Any labels for the lines. Cross-validation leaves out whole lines.

        Returns
        -------
        Points
            For ``krige``.
        """
        if any(len(one) != len(value) for one in (position, sd, bias, line) if one is not None):
            raise InputError(
                "The arrays of the points differ in length. Give a row for each reading."
            )
        count = len(value)
        bias = np.zeros(count) if bias is None else np.abs(np.nan_to_num(bias))
        variance = np.zeros(count) if sd is None else np.maximum(np.square(sd) - bias**2, 0)
        stated = np.isfinite(variance)
        variance[~stated] = np.median(variance[stated]) if stated.any() else 0
        number = np.zeros(count, int) if line is None else _numbered(line)
        position = np.asarray(position, float)
        value = np.asarray(value, float)
        drift = np.zeros((count, 0))
        spread = np.zeros((count, 3))
        return cls(position, value, variance, np.ones(count), bias, number, drift, spread)

    @classmethod
    def joined(cls, each: Sequence[Points]) -> Points:
        """Join sets of points. They keep their drift only if all have as many terms."""
        if len({one.drift.shape[1] for one in each}) > 1:
            each = [replace(one, drift=one.drift[:, :0]) for one in each]
        return cls(*map(np.concatenate, zip(*(vars(one).values() for one in each))))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: np.ndarray) -> Points:
        return Points(*(column[rows] for column in vars(self).values()))

    def averaged(self, size: float) -> Points:
        """Average the points in squares of ``size`` metres. Sure readings weigh more."""
        block = block_labels(self.position, size)
        stated = self.variance[self.variance > 0]
        # Stated errors are estimates too, so none may give its reading a boundless weight.
        weight = 1 / (self.variance + (np.quantile(stated, 0.1) if len(stated) else 1))
        weight /= np.bincount(block, weight)[block]
        # Sums of differences from one member stay exact for large coordinates and equal values.
        member = np.zeros(block.max() + 1, int)
        member[block] = np.arange(len(block))
        x, y, value, bias, *drift = (
            column[member] + np.bincount(block, weight * (column - column[member][block]))
            for column in (*self.position.T, self.value, self.bias, *self.drift.T)
        )
        variance, share = (
            np.bincount(block, weight**2 * column) for column in (self.variance, self.nugget_share)
        )
        columns = np.reshape(drift, (len(drift), len(x))).T
        east, north = self.position.T - np.array([x, y])[:, block]
        moments = self.spread.T + np.array([east * east, east * north, north * north])
        spread = np.transpose([np.bincount(block, weight * moment) for moment in moments])
        return Points(np.c_[x, y], value, variance, share, bias, self.line[member], columns, spread)


def block_labels(position: np.ndarray, size: float) -> np.ndarray:
    """Number the squares of ``size`` metres that hold any position, and give each its number."""
    column, row = np.floor((position - position.min(axis=0)) / size + 0.5 + 1e-4).T
    return _numbered(column + row * (column.max() + 1))


def subsample(count: int, most: int) -> np.ndarray:
    """Choose row numbers evenly, but with no regular step that could follow the lines."""
    if count <= most:
        return np.arange(count)
    return np.unique(((np.arange(most) * 0.618034 + 0.3) % 1 * count).astype(int))


def _numbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]
