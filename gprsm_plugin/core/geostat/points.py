"""Readings to interpolate: their spacing, and their division into patches and tiles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..arguments import Axes, checked
from ..errors import InputError
from ..log import Log, list_some
from ..methods.flags import SOIL_DEPENDENT
from ..methods.readings import LineReadings, valid_values

#: Points this many times longer than wide are one transect.
_TRANSECT_RATIO = 50
#: A large survey is judged by this many clusters of this many points.
_CLUSTERS = 4
_CLUSTER_POINTS = 1000

_POINTS = 100
_ONE_PATCH = 400
#: So many patches show the usual distances, and so many each other scale.
_USUAL = 6
_OTHER = 3
#: Each scale is drawn from this many times the area of the one before.
_WIDER = 6

#: Tiles fade into each other over this share of their width, so that no seam shows.
_OVERLAP = 0.15

#: The positions that it reaches, its weight at each, and its neighbours.
Tile = tuple[np.ndarray, np.ndarray, np.ndarray]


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


@dataclass(frozen=True)
class Layout:
    """How far apart the lines are, m, and whether there is only one."""

    spacing: float
    is_transect: bool

    @classmethod
    def of(cls, points: Points) -> Layout:
        """Measure the layout of three points or more, all in distinct places."""
        centred = points.position - points.position.mean(axis=0)
        turned = centred @ np.linalg.eigh(centred.T @ centred)[1]
        width, length = np.ptp(turned, axis=0)
        if width * _TRANSECT_RATIO < length:
            # Echoes lie in clusters, one above the other, and the usual gaps between must close.
            gap = np.quantile(np.diff(np.sort(turned[:, 1])), 0.9)
            return cls(max(length / _TRANSECT_RATIO, nearest_step(points.position), gap / 2), True)
        # Averaging takes the wobble out of the lines, so that triangles reach from one to the next.
        size = min(np.sqrt(width * length / len(points)), width) / 2
        position = points.averaged(size).position
        if len(position) < len(points) / 100:  # a far field blew the size up
            position = points.position
        clusters = [position]
        if len(position) > _CLUSTERS * _CLUSTER_POINTS:
            centres = position[subsample(len(position), _CLUSTERS)]
            clusters = list(position[cKDTree(position).query(centres, _CLUSTER_POINTS)[1]])
        heights = np.concatenate([_triangle_heights(cluster) for cluster in clusters])
        return cls(max(float(np.quantile(heights, 0.6)), nearest_step(clusters[0])), False)


def nearest_step(position: np.ndarray) -> float:
    """The usual distance from a position to the next."""
    some = position[subsample(len(position), 2000)]
    return float(np.median(cKDTree(position).query(some, 2)[0][:, 1]))


def _triangle_heights(position: np.ndarray) -> np.ndarray:
    """Of each triangle between neighbours, over its shortest side."""
    position = position - position.mean(axis=0)
    corners = position[Delaunay(position, qhull_options="QJ").simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    double_area = np.abs(np.linalg.det(sides[:, :2]))
    return double_area / (np.linalg.norm(sides, axis=2).min(axis=1) + 1e-9)


def patches(points: Points) -> list[Points]:
    """Clusters of neighbours, and ever thinner ones until they span the field.

    A likelihood mostly sees each point's nearest neighbours, so each scale needs its own.
    """
    found = clusters(points)
    among = _POINTS
    while len(found) > 1 and among < len(points) / 2:
        among = min(among * _WIDER, len(points))
        found += _clusters(points, _OTHER, among)
    return found


def clusters(points: Points) -> list[Points]:
    """Choose a few clusters of neighbours from all over the survey; or all of a small one."""
    return [points] if len(points) <= _ONE_PATCH else _clusters(points, _USUAL, _POINTS)


def close_ups(readings: Points) -> list[Points]:
    """Choose clusters of single readings, for the distances that averaging hides."""
    return _clusters(readings, min(_OTHER, 1 + len(readings) // _POINTS), _POINTS)


def _clusters(points: Points, count: int, among: int) -> list[Points]:
    """Each is a choice of the ``among`` points that are nearest to a place."""
    found = []
    for number, centre in enumerate(_spread_out(points.position, count)):
        east, north = (points.position - centre).T
        near = np.sort(np.argpartition(east**2 + north**2, min(among, len(east)) - 1)[:among])
        chosen = subsample(len(near), _POINTS) + number * len(near) // (count * _POINTS)
        found.append(points[near[chosen % len(near)]])
    return found


def _spread_out(position: np.ndarray, count: int) -> list[np.ndarray]:
    """The middles of so many equal parts of the survey, which a few points hardly move."""
    if count == 1:
        return [np.median(position, axis=0)]
    position = position[subsample(len(position), 20_000)]
    order = np.argsort(position[:, np.ptp(position, axis=0).argmax()], kind="stable")
    first, second = np.split(position[order], [len(order) * (count // 2) // count])
    return _spread_out(first, count // 2) + _spread_out(second, count - count // 2)


class Tiles:
    """Square tiles over the ``known`` positions. With at most ``few`` of them, one holds all.

    ``width`` is a share of the distance out to which the ``neighbours`` usually lie.
    """

    def __init__(self, known: np.ndarray, neighbours: int, few: int, width: float = 0.8) -> None:
        self._tree = cKDTree(known)
        self._neighbours = neighbours
        self.width = 0.0
        if len(known) > few:
            some = known[subsample(len(known), 100)]
            self.width = width * float(np.median(self._tree.query(some, [neighbours])[0]))

    def __call__(self, position: np.ndarray, fade: bool = True) -> Iterator[Tile]:
        """Yield for each tile its positions, their weights, and the known points that it uses."""
        if not self.width or not len(position):
            yield np.arange(len(position)), np.ones(len(position)), np.arange(self._tree.n)
            return
        # Tile centres lie at whole numbers, so a position is among four of them.
        place = position.T / self.width
        column, row = corner = np.floor(place)
        upper = ((place - corner - 0.5) / _OVERLAP + 0.5).clip(0, 1)
        upper = upper if fade else upper.round()
        shares = (1 - upper, upper)
        reached = []
        for right, up in product((0, 1), repeat=2):
            weight = shares[right][0] * shares[up][1]
            rows = np.flatnonzero(weight)
            reached.append((rows, weight[rows], column[rows] + right, row[rows] + up))
        rows, weight, column, row = map(np.concatenate, zip(*reached))
        number = (column - column.min()) * (np.ptp(row) + 1) + (row - row.min())
        order = np.argsort(number, kind="stable")
        starts = np.r_[0, np.flatnonzero(np.diff(number[order])) + 1]
        centres = np.c_[column[order[starts]], row[order[starts]]] * self.width
        found = zip(centres, *self._tree.query(centres, self._neighbours))
        for same, (centre, distance, near) in zip(np.split(order, starts[1:]), found):
            # Where points crowd, the nearest ones alone would not reach the tile's corners.
            is_crowded = distance[-1] < self.width
            every = self._tree.query_ball_point(centre, self.width) if is_crowded else near
            yield rows[same], weight[same], np.asarray(every)


@checked()
def readings_to_map(
    measured: Sequence[LineReadings], log: Log | None = None
) -> tuple[Points, np.ndarray]:
    """Gather the readings of a survey's lines as points to interpolate.

    Parameters
    ----------
    measured
        What ``measure_survey`` or another method returned.
    log
        Takes the notes, the warnings and the progress.

    Returns
    -------
    tuple
        The ``Points`` that have a value, and rows of (x, y) that the soil made unreadable.
    """
    if not measured:
        raise InputError("There are no readings to map. Measure some lines first.")
    position = np.vstack([one.position for one in measured])
    line = np.repeat(np.arange(len(measured)), [len(one.position) for one in measured])
    flag = np.concatenate([one.readings.flag for one in measured])
    value, noise, bias = (valid_values(measured, name) for name in ("value", "noise", "bias"))
    used = [one.line for one in measured if (one.readings.flag == "").any()]
    warn_if_mixed({line.date for line in used}, {line.frequency for line in used}, log or Log())
    points = Points.of(position[flag == ""], value, np.hypot(noise, bias), bias, line[flag == ""])
    return points, position[np.isin(flag, SOIL_DEPENDENT)]


def depth_metadata(depths: np.ndarray) -> dict[str, str]:
    """The setting that tells later steps how deep a map of water content reaches."""
    known = depths[depths > 0]
    return {"layers_m": f"0, {np.median(known):.3f}"} if len(known) else {}


def warn_if_mixed(dates: set, frequencies: set, log: Log) -> None:
    """Warn if the readings of one map are of several dates or frequencies."""
    if len(dates - {None}) > 1:
        listed = list_some(sorted(str(date) for date in dates - {None}))
        log.warn(f"The map mixes several dates ({listed}). If the soil changed, map each alone.")
    if len(frequencies - {None}) > 1:
        listed = list_some([f"{frequency:g}" for frequency in sorted(frequencies - {None})])
        log.warn(f"The map mixes frequencies ({listed} MHz) that sense different depths.")
