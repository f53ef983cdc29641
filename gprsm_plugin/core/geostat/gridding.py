"""What every map shares: screen the points, part the fields, lay out the cells and the drift."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import ConvexHull, Delaunay, cKDTree
from shapely.geometry import MultiPoint, box
from shapely.ops import unary_union

from ..arguments import checked
from ..errors import InputError
from ..io.raster import MAX_CELLS, Raster
from ..io.screening import KEEP_THEM, Screening, is_wild, name_values
from ..io.shapes import enclosing
from ..log import Log, list_some
from ..numerals import rounded
from ..parallel import all_cores
from .points import Layout, Points, block_labels, subsample

#: A term is left out if it varies this many times less at the points than between them.
_MOST_EXTRAPOLATION = 5.0

#: The farthest that a cell may be from a reading, in line spacings.
_REACH = 2.0
#: The same outside the outermost readings.
_MARGIN = 0.75

MIN_POINTS = 8
#: Fields lie at least this many metres apart,
_LEAST_GAP = 30.0
#: and this many of their line spacings.
_GAP_SPACINGS = 8
#: Closer ones are told by their boundary polygons, if each holds so many places.
_OWN_VARIOGRAM = 30

#: Each term of a trend needs this many more places.
_POINTS_PER_TERM = 4
#: Cells are filled in square windows that are at most this many cells wide,
_WINDOW_CELLS = 400
#: and at most this many line spacings.
_WINDOW_SPACINGS = 80

#: Its rows and columns in the raster, which of its cells are covered, and their places and drift.
Window = tuple[tuple[slice, slice], np.ndarray, np.ndarray, np.ndarray]

#: Readings closer than this, in metres, are repeats at one place.
_SAME_PLACE = 0.001
#: The default cell size gives about this many cells to a line spacing, and at most so many in all.
_CELLS_PER_SPACING = 10
_DEFAULT_MOST_CELLS = 1e6

Result = TypeVar("Result")

#: In line spacings from the nearest reading: where three lines are missing, not yet where two are.
_WIDE = 1.75
#: An area is judged at about this many places.
_PLACES = 20_000


@checked()
@dataclass(frozen=True)
class Covariate:
    """A quantity that the values follow, for ``krige``. ``kriged_map`` takes raster files instead.

    Parameters
    ----------
    name
        For messages.
    read
        Takes an empty ``Raster``, and gives the covariate in its cells, NaN where it has none.
    """

    name: str
    read: Callable[[Raster], np.ndarray]


class Drift:
    """Columns for a trend of ``degree`` 0 to 2 and for covariates, which are read onto ``grid``.

    They are mixed so that the readings at ``position`` can tell them apart. Terms that they cannot,
    such as the slope across a single line, are left out.
    """

    def __init__(
        self,
        degree: int,
        covariates: Sequence[Covariate],
        grid: Raster | None,
        position: np.ndarray,
        spacing: float,
        log: Log,
    ) -> None:
        self._degree = degree
        self._centre = position.mean(axis=0)
        self._rasters = [_read(c, grid, position, log) for c in covariates if grid is not None]
        some = position[subsample(len(position), 2000)]
        some = some[np.isfinite(self._terms(some)).all(axis=1)]
        if not len(some):
            raise InputError("No point has a value in all COVARIATES at once. Use fewer of them.")
        wander = np.random.default_rng(0).uniform(-0.5, 0.5, (4, *some.shape)) * spacing
        here = self._terms(some)
        around = self._terms(np.vstack([some, *(some + wander)]))
        around = around[np.isfinite(around).all(axis=1)]
        self._mean = here.mean(axis=0)
        self._mix = np.zeros((0, 0))
        if here.size:
            scale = np.ptp(around, axis=0) + 1e-6 * np.abs(around).max(axis=0) + 1e-300
            size, axes = _principal((around - around.mean(axis=0)) / scale)
            mix = axes[:, size > 1e-4] / size[size > 1e-4] / scale[:, None]
            size, axes = _principal((here - self._mean) @ mix)
            self._mix = mix @ axes[:, size > 1 / _MOST_EXTRAPOLATION]
        dropped = len(self._mix) - self._mix.shape[1]
        if dropped:
            log.warn(
                f"{dropped} of the {len(self._mix)} terms of the trend and covariates cannot be "
                "told from the others with these points (a single line, or a level or repeated "
                "covariate), and are left out."
            )

    def __call__(self, position: np.ndarray) -> np.ndarray:
        """A row for each position, with NaN where a covariate has no value."""
        return (self._terms(position) - self._mean) @ self._mix

    def _terms(self, position: np.ndarray) -> np.ndarray:
        x, y = (position - self._centre).T
        trend = [x**i * y ** (n - i) for n in range(1, self._degree + 1) for i in range(n + 1)]
        columns = [*trend, *(raster.at(position) for raster in self._rasters)]
        return np.reshape(columns, (len(columns), len(position))).T.astype(float)


def _principal(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The root mean square of the columns along their principal axes, and those axes."""
    squares, axes = np.linalg.eigh(columns.T @ columns / len(columns))
    return np.sqrt(np.maximum(squares, 0)), axes


def _read(covariate: Covariate, grid: Raster, position: np.ndarray, log: Log) -> Raster:
    raster = grid.like(covariate.read(grid))
    missing = int(np.isnan(raster.at(position)).sum())
    if missing > len(position) / 2:
        raise InputError(
            f"{covariate.name} has no value at {missing:,} of the {len(position):,} points. Check "
            "that it covers the field and has the right CRS, or leave it out of COVARIATES."
        )
    if missing:
        log.warn(
            f"{covariate.name} has no value at {missing:,} points. They are left out, and the map "
            "is empty there."
        )
    return raster


class Coverage:
    """The area near the readings, within ``boundary`` (a shapely polygon) if there is one.

    ``unreadable`` are places where the soil itself may have defeated the measurement, by being
    too dry, say. Filling them from readable neighbours would give a confident wrong value.
    """

    def __init__(
        self, points: Points, layout: Layout, boundary: Any, unreadable: np.ndarray | None
    ) -> None:
        has_gaps = unreadable is not None and len(unreadable)
        # Fewer points are searched faster, and only the edges of blind spots need them all.
        self._tree = cKDTree((points if has_gaps else points.averaged(layout.spacing / 4)).position)
        self.reach = _REACH * layout.spacing
        outer = ConvexHull(points.position - points.position[0], qhull_options="QJ").vertices
        self._hull = MultiPoint(points.position[outer]).convex_hull
        self.area = boundary
        if boundary is None or layout.is_transect:
            hull = self._hull.buffer(_MARGIN * layout.spacing)
            self.area = hull if boundary is None else hull.intersection(boundary.buffer(0))
        self._blind = None
        if unreadable is not None and has_gaps:
            # A few traces among good ones are noise; only a run of them says something.
            in_a_run = self._tree.query(unreadable)[0] > layout.spacing / 4
            self._blind = cKDTree(unreadable[in_a_run]) if in_a_run.any() else None

    @property
    def has_blind_spots(self) -> bool:
        """Whether any run of traces could not be read."""
        return self._blind is not None

    @property
    def bounds(self) -> np.ndarray:
        """West, south, east, north; all zero if nothing is covered."""
        if self.area.is_empty:
            return np.zeros(4)
        low = np.maximum(self.area.bounds[:2], self._tree.mins - self.reach)
        high = np.minimum(self.area.bounds[2:], self._tree.maxes + self.reach)
        return np.r_[low, high] * (low < high).all()

    def covers(self, position: np.ndarray) -> np.ndarray:
        """Tell which of some cell centres, in rows, the readings speak for."""
        # Cells come in rows, and one that is near a reading vouches for the next few.
        leader = np.arange(len(position)) // 8
        behind = np.hypot(*(position - position[::8].take(leader, axis=0)).T)
        near = self.distance(position[::8], self.reach)[leader] + behind < self.reach
        near[~near] = np.isfinite(self.distance(position[~near], self.reach))
        some = position[near]
        near[near] = contains(self.area, some) & ~self.is_blind(some)
        return near

    def distance(self, position: np.ndarray, most: float = np.inf) -> np.ndarray:
        """Give the metres to the nearest reading; infinite beyond ``most``."""
        return self._tree.query(position, distance_upper_bound=most, **all_cores())[0]

    def surrounds(self, position: np.ndarray) -> np.ndarray:
        """Whether places of the area have readings on all sides."""
        return contains(self._hull.buffer(0), position) & contains(self.area, position)

    def is_blind(self, position: np.ndarray) -> np.ndarray:
        """Tell which places lie nearer to an unreadable run than to a reading."""
        if self._blind is None:
            return np.zeros(len(position), bool)
        return self._blind.query(position, **all_cores())[0] <= self.distance(position)


def contains(area: Any, position: np.ndarray) -> np.ndarray:
    """Tell which rows of (x, y) lie in a shapely polygon."""
    if area.is_empty or not len(position):
        return np.zeros(len(position), bool)
    x, y = position.T
    if area.contains(box(x.min(), y.min(), x.max(), y.max()).buffer(1e-6)):
        return np.full(len(position), True)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(area)
        return shapely.contains_xy(area, x, y)
    from shapely.vectorized import contains  # shapely 1

    return contains(area, x, y)


class Field(NamedTuple):
    """The points and the boundary of one field."""

    #: Of its points.
    rows: np.ndarray
    boundary: Any


def find_fields(points: Points, boundary: Any) -> list[Field]:
    """Part the points into fields, the largest first. Their places must be distinct."""
    found = [one for rows in _far_apart(points) for one in _by_polygon(points, rows, boundary)]
    return sorted(found, key=lambda field: -len(field.rows))


def _far_apart(points: Points) -> list[np.ndarray]:
    """Groups are joined over ever longer gaps, unless a gap is far too wide for both."""
    square = block_labels(points.position, _LEAST_GAP / 4)
    count = np.bincount(square)
    centres = np.transpose([np.bincount(square, axis) / count for axis in points.position.T])
    group = np.arange(len(centres))
    longest = np.zeros(len(centres))
    for gap, *ends in _shortest_links(centres):
        one, other = group[ends]
        # A gap much like those within a group is of that group, and needs no closer look.
        if gap > max(_LEAST_GAP, 2 * longest[one], 2 * longest[other]):
            bridged = max(_bridges(points[(group == k)[square]]) for k in (one, other))
            if 0 < bridged < gap:
                continue
        group[group == other] = one
        longest[one] = gap
    return [np.flatnonzero((group == k)[square]) for k in np.unique(group)]


def _shortest_links(position: np.ndarray) -> list[tuple[float, int, int]]:
    """The lengths and ends of the shortest links that join all places, in rising order."""
    if len(position) < 4:
        first, second = np.triu_indices(len(position), 1)
    else:
        corners = Delaunay(position - position[0], qhull_options="QJ").simplices
        sides = np.sort([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], axis=0)
        first, second = np.unique(sides, axis=1)
    length = np.hypot(*(position[first] - position[second]).T)
    tree = minimum_spanning_tree(
        coo_matrix((length, (first, second)), (len(position),) * 2)
    ).tocoo()
    return sorted(zip(tree.data.tolist(), tree.row.tolist(), tree.col.tolist()))


def _bridges(points: Points) -> float:
    """The widest gap that is still part of the same field; 0 for too few points to tell."""
    if len(points) < MIN_POINTS:
        return 0.0
    layout = Layout.of(points)
    length = np.hypot(*np.ptp(points.position, axis=0))
    return max(_GAP_SPACINGS * layout.spacing, length * layout.is_transect)


def _by_polygon(points: Points, rows: np.ndarray, boundary: Any) -> list[Field]:
    whole = [Field(rows, boundary)]
    position = points.position[rows]
    polygons = list(getattr(boundary, "geoms", []))
    owner = np.full(len(rows), -1)
    for number, polygon in enumerate(polygons):
        west, south, east, north = polygon.bounds
        near = ((position >= (west, south)) & (position <= (east, north))).all(axis=1)
        owner[near] = np.where(contains(polygon, position[near]), number, owner[near])
    inside = owner >= 0
    owners, counts = np.unique(owner[inside], return_counts=True)
    own = owners[counts >= _OWN_VARIOGRAM]
    if len(own) < 2 or counts[counts < _OWN_VARIOGRAM].sum() >= _OWN_VARIOGRAM:
        return whole
    # Other points, and polygons without a survey of their own, go with the nearest field.
    inside = np.isin(owner, own)
    tree = cKDTree(position[inside])
    known = owner[inside]
    owner = known[tree.query(position)[1]]
    nearest = known[
        tree.query([polygon.representative_point().coords[0] for polygon in polygons])[1]
    ]
    nearest[own] = own
    fields = [
        Field(rows[owner == k], unary_union([p for p, n in zip(polygons, nearest) if n == k]))
        for k in own
    ]
    return whole if any(Layout.of(points[one.rows]).is_transect for one in fields) else fields


class FieldGrid:
    """One field of a map: its points, their spacing, and the cells that they cover."""

    #: The cells of the whole map, once the ``MapGrid`` has laid them out.
    raster: Raster

    def __init__(
        self, points: Points, boundary: Any, unreadable: np.ndarray | None, log: Log
    ) -> None:
        self.points = points
        self.log = log
        self.layout = Layout.of(points)
        self.coverage = Coverage(points, self.layout, boundary, unreadable)
        self._drift: Drift | None = None
        #: The map is smooth within so many metres.
        self._smooth = 0.0
        self._has_covariates = False

    def follow(self, trend: int, covariates: Sequence[Covariate]) -> None:
        """Give the points a drift: a polynomial of degree ``trend``, and the covariates."""
        position = self.points.position
        grid = None
        self._has_covariates = bool(covariates)
        if covariates:
            # On the map's own cells if it can be, but out to all the points.
            corners = np.vstack([position, self.coverage.bounds.reshape(2, 2)])
            cell = max(self.raster.cell, np.sqrt(np.ptp(corners, axis=0).prod() / MAX_CELLS * 2))
            grid = Raster.covering(np.r_[corners.min(0) - cell, corners.max(0) + cell], cell)
        self._drift = Drift(trend, covariates, grid, position, self.layout.spacing, self.log)
        drift = self._drift(position)
        self.points = replace(self.points, drift=drift)[np.isfinite(drift).all(axis=1)]
        if len(self.points) < MIN_POINTS + _POINTS_PER_TERM * drift.shape[1] * (drift.shape[1] > 2):
            raise InputError(
                f"{len(self.points)} places are too few for {drift.shape[1]} terms of trend and "
                "covariates. Use more points, a lower TREND or fewer COVARIATES."
            )

    def average(self, size: float) -> None:
        """Join the points in squares of ``size`` metres."""
        blocks = self.points.averaged(size)
        count = len(self.points)
        if MIN_POINTS <= len(blocks) < count:
            self.points = blocks
            self._smooth = size
            self.log.note(
                f"{count:,} points are averaged to {len(blocks):,} in {rounded(size)} m squares."
            )

    def predicted(
        self, predict: Callable[[np.ndarray, np.ndarray], Any], window: Window
    ) -> np.ndarray:
        """Give the rows that ``predict`` makes of places and drift, for a window's covered cells.

        Averaged points tell nothing finer than their squares. Cells that are much smaller are
        therefore interpolated, between predictions at about two to a square.
        """
        (rows, columns), cells, centres, drift = window
        step = int(self._smooth / self.raster.cell / 2 + 0.25)
        if step < 2 or self._has_covariates or not self._drift:
            return np.array(predict(centres, drift))
        (row, down), (column, right) = (
            np.divmod(np.arange(part.start, part.stop), step) for part in (rows, columns)
        )
        top = row[0]
        left = column[0]
        is_used = np.zeros((row[-1] - top + 2, column[-1] - left + 2), bool)
        covered = np.nonzero(cells)
        is_used[row[covered[0]] - top, column[covered[1]] - left] = True
        is_used[1:] |= is_used[:-1].copy()
        is_used[:, 1:] |= is_used[:, :-1].copy()
        steps = (np.argwhere(is_used) + np.array([top, left]))[:, ::-1] * (step, -step)
        places = self.raster.centres(slice(0, 1), slice(0, 1)) + steps * self.raster.cell
        found = np.array(predict(places, self._drift(places)))
        values = np.zeros((len(found), *is_used.shape))
        values[:, is_used] = found
        for axis, node, past in (1, row - top, down[:, None]), (2, column - left, right):
            values = values.take(node, axis) + np.diff(values, axis=axis).take(node, axis) * (
                past / step
            )
        return values[:, cells]

    def windows(self) -> Iterator[Window]:
        """Go through the covered cells, a square window at a time."""
        raster = self.raster
        is_empty = True
        width = int(
            np.clip(_WINDOW_SPACINGS * self.layout.spacing / raster.cell, 20, _WINDOW_CELLS)
        )
        rows, columns = raster.window(self.coverage.bounds)
        corners = list(product(*(range(one.start, one.stop, width) for one in (rows, columns))))
        for done, (top, left) in enumerate(corners):
            self.log.progress(0.4 + 0.6 * done / len(corners))
            bottom, right = min(top + width, rows.stop), min(left + width, columns.stop)
            window = slice(top, bottom), slice(left, right)
            centres = raster.centres(*window)
            drift = self._drift(centres) if self._drift else np.zeros((len(centres), 0))
            covered = self.coverage.covers(centres) & np.isfinite(drift).all(axis=1)
            if covered.any():
                is_empty = False
                cells = covered.reshape(raster.values[window].shape)
                yield window, cells, centres[covered], drift[covered]
        if is_empty:
            raise InputError(
                "No cell lies near the points. Check that BOUNDARY and EXTENT cover them, and that "
                "CELL_SIZE is smaller than the survey."
            )


class MapGrid:
    """The empty cells of a map, and a ``FieldGrid`` for each field on it, the largest first."""

    def __init__(
        self,
        points: Points,
        cell: float | None,
        bounds: np.ndarray | None,
        boundary: Any,
        unreadable: np.ndarray | None,
        log: Log,
        screening: Screening = Screening.ANY,
        bands: int = 1,
    ) -> None:
        self._log = log
        self._boundary = boundary
        points = _screened(points, screening, log)
        log.check()
        fields = _large_enough(find_fields(points, boundary), points, log)
        log.check()
        plots = [FieldGrid(points[one.rows], one.boundary, unreadable, log) for one in fields]
        self.plots = [plot for plot in plots if _is_in(plot, bounds)] or plots[:1]
        if bounds is None:
            bounds = enclosing([plot.coverage.bounds for plot in self.plots])
        self.raster = Raster.covering(bounds, cell or self._default_cell(bounds, bands))
        count = len(self.plots)
        if count > 1:
            log.note(f"The points lie in {count} fields, and each is mapped on its own.")
        for number, plot in enumerate(self.plots):
            if count > 1:
                name = (
                    f"Field {number + 1} ({self.raster.where(plot.points.position.mean(axis=0))})"
                )
                plot.log = log.part(number / count, (number + 1) / count, f"{name}: ")

    def each(self, work: Callable[[FieldGrid], Result]) -> list[Result]:
        """Fill every plot. One that cannot be mapped costs only itself."""
        results = []
        failures = []
        for plot in self.plots:
            plot.raster = self.raster
            if plot.layout.is_transect:
                plot.log.warn(
                    "The points lie along one line, so the map is a narrow strip along it."
                )
            try:
                results.append(work(plot))
            except InputError as error:
                failures.append((plot, error))
            else:
                log_gaps(plot)
        if not results:
            raise failures[0][1]
        for plot, failure in failures:
            plot.log.warn(f"It is left empty. {failure}")
        if self._boundary is not None:
            log_empty_share(self._boundary, self.plots, self._log)
        return results

    def _default_cell(self, bounds: np.ndarray, bands: int) -> float:
        """A power of two, so that the cells of any two maps nest."""
        wanted = min(plot.layout.spacing for plot in self.plots) / _CELLS_PER_SPACING / 2**0.5
        whole = np.prod(bounds[2:] - bounds[:2])
        areas = sum(
            np.ptp(plot.coverage.bounds.reshape(2, 2), axis=0).prod() for plot in self.plots
        )
        alone = max(wanted, np.sqrt(min(areas, whole) / _DEFAULT_MOST_CELLS))
        alone, together = 2 ** np.ceil(
            np.log2([alone, np.sqrt(1.1 * bands * whole / MAX_CELLS) or alone])
        )
        if together > alone and len(self.plots) > 1:
            self._log.warn(
                f"The fields lie so far apart that one raster holds them only in cells of "
                f"{together:g} m. For cells of {alone:g} m, map each alone."
            )
        return float(max(alone, together))


def _is_in(plot: FieldGrid, bounds: np.ndarray | None) -> bool:
    own = plot.coverage.bounds
    bounds = own if bounds is None else bounds
    return bool((np.maximum(own[:2], bounds[:2]) < np.minimum(own[2:], bounds[2:])).all())


def _large_enough(fields: list[Field], points: Points, log: Log) -> list[Field]:
    few = sum(len(one.rows) for one in fields if len(one.rows) < MIN_POINTS)
    if few:
        log.warn(
            f"{few:,} of the {len(points):,} places lie apart from the rest, and are too few for a "
            f"map of their own, which needs {MIN_POINTS}. They are left out."
        )
    return [one for one in fields if len(one.rows) >= MIN_POINTS]


def _screened(points: Points, screening: Screening, log: Log) -> Points:
    """Without gaps and wild values, and with one point for each place."""
    points = points[np.isfinite(np.c_[points.position, points.value]).all(axis=1)]
    wild = is_wild(points.value, screening, points.position)
    if wild.any():
        log.warn(
            f"{wild.sum():,} points have wild values ({name_values(points.value[wild])}) and are "
            f"left out. They look like codes for a failed reading, or a wrong unit. {KEEP_THEM}"
        )
    points = points[~wild].averaged(_SAME_PLACE) if not wild.all() else points[~wild]
    if len(points) < MIN_POINTS:
        raise InputError(
            f"Only {len(points)} places have a value, and a map needs {MIN_POINTS}. Use more "
            "points; check the field, the selection and any filter."
        )
    return points


def log_gaps(plot: FieldGrid) -> None:
    """Warn of unreadable runs, and of gaps where three lines or more are missing."""
    coverage = plot.coverage
    spacing = plot.layout.spacing
    if coverage.has_blind_spots:
        plot.log.warn(
            "The map is left empty around runs of traces that could not be read. The soil there "
            "may be much drier or wetter than around it."
        )
    area = np.ptp(coverage.bounds.reshape(2, 2), axis=0).prod()
    grid = Raster.covering(coverage.bounds, max(spacing / 4, np.sqrt(area / _PLACES / 4)))
    places = grid.centres()
    distance = coverage.distance(places)
    wide = distance > _WIDE * spacing
    wide[wide] = coverage.surrounds(places[wide]) & ~coverage.is_blind(places[wide])
    gap, count = ndimage.label(wide.reshape(grid.values.shape), np.ones((3, 3)))
    if count:
        widths = 2 * ndimage.maximum(distance, gap.ravel(), range(1, count + 1))
        middles = (places[gap.ravel() == k + 1].mean(axis=0) for k in np.argsort(-widths)[:3])
        gaps = [
            f"{rounded(width)} m wide ({plot.raster.where(middle)})"
            for width, middle in zip(np.sort(widths)[::-1], middles)
        ]
        plot.log.warn(
            f"The readings, usually {rounded(spacing)} m apart, leave wide gaps: "
            f"{list_some(gaps + [''] * (count - len(gaps)), 3)}. The map is much less sure there, "
            f"and empty over {rounded(coverage.reach)} m from a reading. Measure in the gaps."
        )


def log_empty_share(boundary: Any, plots: Sequence[FieldGrid], log: Log) -> None:
    """Call it when the plots' raster is filled."""
    places = _places_in(boundary)
    raster = plots[0].raster
    # The cells along an edge have their centre on either side of it.
    centres = raster.snapped(places)
    empty = centres[np.isnan(raster.at(centres)) & contains(boundary, centres)]
    share = len(empty) / max(len(places), 1)
    if share < 0.005:
        return
    near = np.array([plot.coverage.distance(empty) < plot.coverage.reach for plot in plots])
    blind = (near & [plot.coverage.is_blind(empty) for plot in plots]).any(axis=0)
    reach = max(plot.coverage.reach for plot in plots)
    causes = {
        f"over {rounded(reach)} m from any reading": ~near.any(axis=0),
        "around traces that could not be read": blind,
        "outside EXTENT or a covariate, or beside a single line": near.any(axis=0) & ~blind,
    }
    shares = {cause: rows.sum() / len(places) for cause, rows in causes.items()}
    why = [f"{100 * part:.0f} % lies {cause}" for cause, part in shares.items() if part >= 0.005]
    (log.warn if share >= 0.05 else log.note)(
        f"The map covers {100 * (1 - share):.0f} % of BOUNDARY. The rest is empty: "
        f"{'; '.join(why) or 'its edges are far from the readings'}."
    )


def _places_in(boundary: Any) -> np.ndarray:
    """Spread evenly over its polygons."""
    step = np.sqrt(boundary.area / _PLACES)
    found = []
    for polygon in getattr(boundary, "geoms", [boundary]):
        box = np.array(polygon.bounds)
        grid = Raster.covering(box, max(step, np.sqrt(np.prod(box[2:] - box[:2]) / 1e6)))
        found.append(grid.centres()[contains(polygon, grid.centres())])
    return np.vstack(found)
