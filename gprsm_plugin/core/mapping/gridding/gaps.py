"""Telling the user where a map is empty or weak, and why."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from ...log import Log, list_some
from ...rasters.grid import Raster
from ...values.numerals import rounded
from .coverage import contains
from .field_grid import FieldGrid

#: In line spacings from the nearest reading: where three lines are missing, not yet where two are.
_WIDE = 1.75
#: An area is judged at about this many places.
_PLACES = 20_000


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
