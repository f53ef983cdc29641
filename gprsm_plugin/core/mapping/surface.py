"""A kriged map from points, with every setting taken from the data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError
from ..log import Log
from .coverage import Coverage
from .kriging import Kriging
from .points import Layout, Points
from .raster import Raster
from .validation import Validation, cross_validate
from .variogram import Variogram, fit_variograms

MIN_POINTS = 8
#: With fewer points than this the variogram is rough; with more than the next they are averaged.
_FEW_POINTS, _MANY_POINTS = 30, 300
_BLOCKS_PER_SPACING = 5
_DEFAULT_MOST_CELLS = 4e6
_WINDOW = 400


@dataclass(frozen=True)
class Surface:
    """A map, its standard deviation, and what it was made from."""

    estimate: Raster
    uncertainty: Raster
    #: The points after averaging.
    points: Points
    variogram: Variogram
    validation: Validation

    @property
    def settings(self) -> dict[str, str]:
        variogram = self.variogram
        return {
            "method": "ordinary kriging",
            "model": variogram.model,
            "range_m": f"{variogram.range:.4g}",
            "sill": f"{variogram.sill:.4g}",
            "nugget": f"{variogram.nugget:.4g}",
            "cell_m": f"{self.estimate.cell:g}",
            "cv_rmse": f"{self.validation.rmse:.4g}",
        }


def krige(
    points: Points,
    cell: float | None = None,
    bounds: np.ndarray | None = None,
    boundary: Any = None,
    unreadable: np.ndarray | None = None,
    log: Log | None = None,
) -> Surface:
    """Map points to cells of ``cell`` metres. Readings that are never negative stay so.

    ``bounds`` is west, south, east, north. For ``boundary`` and ``unreadable`` see ``Coverage``.
    """
    log = log or Log()
    blocks, layout = _prepare(points, log)
    coverage = Coverage(points, layout, boundary, unreadable)
    bounds = coverage.bounds if bounds is None else bounds
    estimate = Raster.covering(bounds, cell or _default_cell(bounds, layout))
    uncertainty = replace(estimate, values=estimate.values.copy())
    variogram, validation = _choose_variogram(blocks, layout, log)
    _fill(estimate, uncertainty, Kriging(variogram).fit(blocks), coverage, log)
    if np.isnan(estimate.values).all():
        raise InputError(
            "No cell lies near the points. Check that BOUNDARY and EXTENT cover them, and that "
            "CELL_SIZE is smaller than the survey."
        )
    if points.value.min() >= 0:
        np.maximum(estimate.values, 0, out=estimate.values)
    surface = Surface(estimate, uncertainty, blocks, variogram, validation)
    _describe(surface, coverage, log)
    return surface


def _prepare(points: Points, log: Log) -> tuple[Points, Layout]:
    """Average readings that are much closer together than the lines are."""
    blocks = points.averaged(0.001) if len(points) else points
    if len(blocks) < MIN_POINTS:
        raise InputError(
            f"Only {len(blocks)} places have a value, and kriging needs {MIN_POINTS}. Use more "
            "points; check the field, the selection and any filter."
        )
    if len(blocks) < _FEW_POINTS:
        log.warn(f"With only {len(blocks)} places, the variogram and the uncertainty are rough.")
    layout = Layout.of(blocks)
    if layout.is_transect:
        log.warn("The points lie along one line, so the map is a narrow strip along it.")
    if len(blocks) > _MANY_POINTS:
        size = layout.spacing / _BLOCKS_PER_SPACING
        blocks = points.averaged(size)
        log.note(f"{len(points):,} points are averaged to {len(blocks):,} in {size:.2g} m squares.")
    return blocks, layout


def _choose_variogram(points: Points, layout: Layout, log: Log) -> tuple[Variogram, Validation]:
    """The likeliest model, unless another is clearly better at bridging gaps.

    The likelihood mostly sees neighbours along a line, but the map lies between the lines.
    """
    tried = []
    for number, variogram in enumerate(fit_variograms(points)):
        log.progress(0.1 * number)
        tried.append((variogram, cross_validate(Kriging(variogram), points, layout.spacing)))
    good_enough = 1.05 * min(validation.rmse for _, validation in tried)
    return next(pair for pair in tried if pair[1].rmse <= good_enough)


def _default_cell(bounds: np.ndarray, layout: Layout) -> float:
    """A round size, near a tenth of the distance between lines."""
    area = np.prod(bounds[2:] - bounds[:2])
    size = max(layout.spacing / 14, np.sqrt(area / _DEFAULT_MOST_CELLS))
    sizes = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(f"{sizes[sizes >= size][0]:g}")


def _fill(estimate: Raster, sd: Raster, kriging: Kriging, coverage: Coverage, log: Log) -> None:
    corners = list(product(*(range(0, count, _WINDOW) for count in estimate.values.shape)))
    for done, (top, left) in enumerate(corners):
        log.progress(0.3 + 0.7 * done / len(corners))
        window = slice(top, top + _WINDOW), slice(left, left + _WINDOW)
        centres = estimate.centres(*window)
        covered = coverage.covers(centres)
        cells = covered.reshape(estimate.values[window].shape)
        estimate.values[window][cells], sd.values[window][cells] = kriging.predict(centres[covered])


def _describe(surface: Surface, coverage: Coverage, log: Log) -> None:
    variogram, validation = surface.variogram, surface.validation
    log.note(
        f"Variogram: {variogram.model}, range {variogram.range:.3g} m, sill {variogram.sill:.3g}, "
        f"nugget {variogram.nugget:.3g}. Cells of {surface.estimate.cell:g} m."
    )
    spread = validation.observed.std()
    log.note(
        f"Cross-validation, leaving out whole {validation.unit}: RMSE {validation.rmse:.3g}, where "
        f"the values have a standard deviation of {spread:.3g}."
    )
    if validation.rmse > 0.95 * spread > 1e-9:
        log.warn(
            "Away from the points, the map predicts no better than their mean. Trust it only "
            "close to them, or measure closer together."
        )
    if coverage.has_blind_spots:
        log.warn(
            "The map is left empty around runs of traces that could not be read. The soil there "
            "may be much drier or wetter than around it."
        )
