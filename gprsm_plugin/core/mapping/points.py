"""Readings to interpolate, and how they are laid out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, cKDTree

#: Points this many times longer than wide are one transect.
_TRANSECT_RATIO = 50


@dataclass(frozen=True)
class Points:
    """A row for each reading."""

    position: np.ndarray
    value: np.ndarray
    #: Variance of each reading's random error, relative to the others.
    noise: np.ndarray
    #: Standard deviation of an error that neighbours share, so that no averaging removes it.
    bias: np.ndarray
    #: The number of the line each reading lies on.
    line: np.ndarray

    @classmethod
    def of(
        cls,
        position: np.ndarray,
        value: np.ndarray,
        sd: np.ndarray | None = None,
        bias: np.ndarray | None = None,
        line: np.ndarray | None = None,
    ) -> Points:
        """``sd`` is the whole standard deviation, ``bias`` its shared part, ``line`` any labels."""
        bias = np.zeros(len(value)) if bias is None else np.abs(np.nan_to_num(bias))
        variance = np.zeros(len(value)) if sd is None else np.maximum(sd**2 - bias**2, 0)
        typical = np.median(variance[variance > 0]) if (variance > 0).any() else 1.0
        # Stated errors are estimates too, so none may give its reading a boundless weight.
        noise = (1 + np.where(np.isfinite(variance), variance, typical) / typical) / 2
        number = np.zeros(len(value), int) if line is None else _numbered(line)
        return cls(np.asarray(position, float), np.asarray(value, float), noise, bias, number)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: np.ndarray) -> Points:
        return Points(*(column[rows] for column in vars(self).values()))

    def averaged(self, size: float) -> Points:
        """One point for each square of ``size`` metres that holds any."""
        block = square_numbers(self.position, size)
        count = np.bincount(block)
        x, y, value, noise, bias = (
            np.bincount(block, column) / count
            for column in (*self.position.T, self.value, self.noise, self.bias)
        )
        line = np.zeros(len(count), int)
        line[block] = self.line
        return Points(np.c_[x, y], value, noise / count, bias, line)


@dataclass(frozen=True)
class Layout:
    """How far apart the readings are, where they are farthest: across the lines."""

    spacing: float
    is_transect: bool

    @classmethod
    def of(cls, points: Points) -> Layout:
        """Needs three distinct positions or more."""
        centred = points.position - points.position.mean(axis=0)
        width, length = np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)
        if width * _TRANSECT_RATIO < length:
            return cls(max(length / _TRANSECT_RATIO, _step(points.position)), True)
        # Averaging takes the wobble out of the lines, so that triangles reach from one to the next.
        size = min(np.sqrt(width * length / len(points)), width) / 2
        position = points.averaged(size).position
        if len(position) < len(points) / 100:  # a stray point or a far field blew the size up
            position = points.position
        position = position - position.mean(axis=0)
        corners = position[Delaunay(position, qhull_options="QJ").simplices]
        sides = corners - np.roll(corners, 1, axis=1)
        double_area = np.abs(np.linalg.det(sides[:, :2]))
        height = double_area / (np.linalg.norm(sides, axis=2).min(axis=1) + 1e-9)
        return cls(max(float(np.quantile(height, 0.6)), _step(position)), False)


def square_numbers(position: np.ndarray, size: float) -> np.ndarray:
    """For each position, the number of its square among the squares that hold any."""
    column, row = np.floor((position - position.min(axis=0)) / size + 0.5 + 1e-4).T
    return _numbered(column + row * (column.max() + 1))


def _numbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]


def _step(position: np.ndarray) -> float:
    """The usual distance from a position to the next."""
    distinct = np.unique(position, axis=0)
    return float(np.median(cKDTree(distinct).query(distinct, 2)[0][:, 1]))
