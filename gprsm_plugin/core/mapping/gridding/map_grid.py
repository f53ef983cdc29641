"""What every map shares: screen the points, part the fields, lay out the cells, tell of gaps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, TypeVar

import numpy as np
from scipy import ndimage

from ...errors import InputError
from ...geometry.shapes import enclosing
from ...log import Log, list_some
from ...rasters.grid import MAX_CELLS, Raster
from ...runtime.blas import one_thread
from ...values.numerals import rounded
from ...values.screening import KEEP_THEM, Screening, is_wild, name_values
from ..points import Points
from .coverage import contains
from .field_grid import FieldGrid
from .fields import MIN_POINTS, Field, find_fields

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

    @one_thread()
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
    if few := sum(len(one.rows) for one in fields if len(one.rows) < MIN_POINTS):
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
