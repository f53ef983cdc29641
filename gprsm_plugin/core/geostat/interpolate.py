"""Maps from points, with every setting that is not given taken from the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import NOT_NEGATIVE, Axes, Between, checked
from ..errors import InputError
from ..io.raster import Raster
from ..io.screening import Screening
from ..io.units import MOST_WATER, is_percent
from ..log import Finding, Log
from ..numerals import percent, rounded
from .gridding import Covariate, FieldGrid, MapGrid
from .idw import InverseDistance
from .kriging import FEW_POINTS, Kriging
from .points import Points
from .validation import Folds, Validation, VarianceCorrection, cross_validate
from .variogram import Given, Variogram, fit_variogram

TRENDS = ("none", "linear", "quadratic")

#: With fewer places than this, a variogram is rough.
_ROUGH = 30
#: Points are averaged in blocks, this many to a line spacing.
_BLOCKS_PER_SPACING = 5
#: The same for the variogram's shortest distances.
_DETAIL_PER_SPACING = 40
#: More points than this are averaged in larger blocks, which saves half of the time.
_LARGE = 100_000
_LARGE_BLOCKS_PER_SPACING = 2
#: With less than this share of left-out readings within two standard deviations, the user is told.
_POOR_COVERAGE = 0.85


@dataclass(frozen=True)
class FieldFit:
    """The interpolation of one field, with its cross-validation."""

    #: After averaging.
    points: Points
    validation: Validation
    #: The method and its settings, as text.
    settings: dict[str, str]
    variogram: Variogram | None = None


@dataclass(frozen=True)
class Surface:
    """A map, and what it was made from. Only kriging gives an uncertainty and a variogram."""

    estimate: Raster
    uncertainty: Raster | None
    #: The points after averaging.
    points: Points
    validation: Validation
    #: The method and its settings, as text. Like the variogram, they are the largest field's.
    settings: dict[str, str]
    variogram: Variogram | None = None
    #: The standard deviation against a new reading in the cell, which also has the nugget.
    probe_sd: Raster | None = None
    fields: Sequence[FieldFit] = ()

    @classmethod
    def of(
        cls,
        fields: Sequence[FieldFit],
        estimate: Raster,
        uncertainty: Raster | None = None,
        probe_sd: Raster | None = None,
    ) -> Surface:
        """Join the fields of a map. The largest comes first."""
        first = fields[0]
        validation = Validation.joined([one.validation for one in fields])
        settings = first.settings | {
            "cell_m": f"{estimate.cell:g}",
            "cv_rmse": f"{validation.rmse:.4g}",
        }
        if validation.coverage is not None:
            settings["cv_coverage"] = f"{validation.coverage:.3f}"
        if len(fields) > 1:
            settings["fields"] = f"{len(fields)}; the variogram is the largest one's"
        points = Points.joined([one.points for one in fields])
        return cls(
            estimate, uncertainty, points, validation, settings, first.variogram, probe_sd, fields
        )


@checked(cell=NOT_NEGATIVE, bounds=Axes(1), trend=Between(0, 2), neighbours=NOT_NEGATIVE)
def krige(
    points: Points,
    cell: float | None = None,
    bounds: np.ndarray | None = None,
    boundary: Any = None,
    unreadable: np.ndarray | None = None,
    log: Log | None = None,
    *,
    trend: int = 0,
    covariates: Sequence[Covariate] = (),
    variogram: Given | None = None,
    neighbours: int | None = None,
    low: float | None = None,
    screening: Screening = Screening.ANY,
) -> Surface:
    """Interpolate points by kriging: ordinary, universal, or with external drift.

    Parameters
    ----------
    points
        The readings, in metres. Several fields are each mapped alone.
    cell
        The size of the cells, m. By default about a tenth of the distance between lines.
    bounds
        West, south, east and north, m. By default just around the points.
    boundary
        A shapely polygon. Cells outside it are left empty.
    unreadable
        Rows of (x, y) where the soil itself may have defeated the measurement. Cells there are left
        empty.
    log
        Takes the notes, the warnings and the progress.
    trend
        The degree of a polynomial across the field: 0, 1 or 2.
    covariates
        What else the values follow.
    variogram
        What is known of it. The rest is fitted by restricted maximum likelihood.
    neighbours
        How many points each cell draws on. With at least as many as there are, all are used as they
        are.
    low
        No cell is below this. By default 0, if no reading is.
    screening
        Which values are left out as codes for a failed reading.

    Returns
    -------
    Surface
        With the rasters ``estimate`` and ``uncertainty``, the ``variogram`` and the ``validation``.
    """
    map_grid = MapGrid(points, cell, bounds, boundary, unreadable, log or Log(), screening)
    rasters = map_grid.raster, map_grid.raster.blank(), map_grid.raster.blank()

    def work(plot: FieldGrid) -> FieldFit:
        limits = _limits(plot.points, low, screening)
        plot.follow(trend, covariates)
        try:
            kriging, validation = _checked_kriging(plot, variogram or Given(), neighbours)
            _fill(plot, kriging, limits, *rasters)
        except np.linalg.LinAlgError as error:
            raise InputError(
                "The variogram is too smooth for points this close together. Give it a NUGGET, or "
                "choose another MODEL."
            ) from error
        _tell(validation, plot)
        settings = _kriging_settings(kriging.variogram, trend, covariates)
        return FieldFit(plot.points, validation, settings, kriging.variogram)

    return Surface.of(map_grid.each(work), *rasters)


def inverse_distance(
    points: Points,
    cell: float | None = None,
    bounds: np.ndarray | None = None,
    boundary: Any = None,
    unreadable: np.ndarray | None = None,
    log: Log | None = None,
    *,
    power: float = 2.0,
    neighbours: int = 16,
    trend: int = 1,
    low: float | None = None,
    screening: Screening = Screening.ANY,
) -> Surface:
    """Interpolate points by inverse distance weighting, about a trend (Liu et al. 2020).

    Parameters
    ----------
    points
        The readings, in metres. Several fields are each mapped alone.
    cell
        The size of the cells, m. By default about a tenth of the distance between lines.
    bounds
        West, south, east and north, m. By default just around the points.
    boundary
        A shapely polygon. Cells outside it are left empty.
    unreadable
        Rows of (x, y) where the soil itself may have defeated the measurement. Cells there are left
        empty.
    log
        Takes the notes, the warnings and the progress.
    power
        Weights fall with distance to this power.
    neighbours
        How many points, after averaging, each cell draws on.
    trend
        The degree of a polynomial that is taken off first, and added back: 0, 1 or 2.
    low
        No cell is below this. By default 0, if no reading is.
    screening
        Which values are left out as codes for a failed reading.

    Returns
    -------
    Surface
        With the raster ``estimate`` and the ``validation``. The method gives no uncertainty.
    """
    map_grid = MapGrid(points, cell, bounds, boundary, unreadable, log or Log(), screening)
    settings = {"power": f"{power:g}", "neighbours": str(neighbours), "trend": TRENDS[trend]}

    def work(plot: FieldGrid) -> FieldFit:
        limits = _limits(plot.points, low, screening)
        spacing = plot.layout.spacing
        plot.follow(trend, ())
        # Squares so wide that one line supplies at most two thirds of a cell's neighbours.
        # Points that are scattered, not crowded along lines, gain little and stay as they are.
        if len(plot.points) > 2 * len(plot.points.averaged(spacing / 3)):
            plot.average(spacing * min(3 / neighbours, 0.75))
        plot.log.note(f"Inverse distance: {', '.join(map(' '.join, settings.items()))}.")
        interpolator = InverseDistance(power, neighbours)
        validation = cross_validate(interpolator, plot.points, spacing, plot.log)
        interpolator.fit(plot.points)
        for part in plot.windows():
            (values,) = plot.predicted(lambda *where: interpolator.predict(*where)[:1], part)
            plot.raster.values[part[0]][part[1]] = values.clip(*limits)
        _tell(validation, plot)
        return FieldFit(plot.points, validation, {"method": "inverse distance", **settings})

    return Surface.of(map_grid.each(work), map_grid.raster)


def _limits(points: Points, low: float | None, screening: Screening) -> tuple[float, float]:
    """No trend takes a water content beyond what a soil holds, or a positive quantity below 0."""
    natural = 0.0 if points.value.min() >= 0 else -np.inf
    most = MOST_WATER * (100 if is_percent(points.value) else 1)
    high = max(most, points.value.max()) if screening is Screening.WATER else np.inf
    return natural if low is None else low, high


def _checked_kriging(
    plot: FieldGrid, given: Given, neighbours: int | None
) -> tuple[Kriging, Validation]:
    """Its variances are corrected by what is left out, unless the user has fixed the sill."""
    log = plot.log
    spacing = plot.layout.spacing
    detail = plot.points
    log.check()
    if np.median(detail.variance) > 2 * np.var(detail.value - detail.value[0]) > 0:
        log.warn(
            "The points' stated errors are larger than all their differences, so the map is nearly "
            "level. Check that the values and their standard deviations are in one unit."
        )
    if len(detail) > (neighbours or FEW_POINTS):
        is_large = len(detail) > _LARGE
        plot.average(spacing / (_LARGE_BLOCKS_PER_SPACING if is_large else _BLOCKS_PER_SPACING))
        detail = detail.averaged(spacing / _DETAIL_PER_SPACING)
    points = plot.points
    parts = Folds.of(plot.points, spacing)
    if len(points) < _ROUGH and None in (given.range, given.sill, given.nugget):
        log.warn(f"With only {len(points)} places, the variogram and the uncertainty are rough.")
    log.check()
    may_stretch = len(points) >= _ROUGH and not plot.layout.is_transect
    variogram = fit_variogram(replace(points, line=parts.number), detail, given, may_stretch, log)
    log.note(f"Readings are alike up to {variogram.reach}: the variogram's range.")
    log.progress(0.15)
    kriging = Kriging(variogram, neighbours).fit(points)
    roughness = VarianceCorrection(kriging, points, parts, spacing, log)
    if given.sill is None:
        kriging.corrected = roughness.corrected
    return kriging, roughness.validation(is_corrected=given.sill is None)


def _fill(
    plot: FieldGrid,
    kriging: Kriging,
    limits: tuple[float, float],
    estimate: Raster,
    sd: Raster,
    probe_sd: Raster,
) -> None:
    for part in plot.windows():
        window, cells = part[:2]
        values, spread = plot.predicted(kriging.predict, part)
        estimate.values[window][cells] = values.clip(*limits)
        sd.values[window][cells] = spread
        probe_sd.values[window][cells] = np.sqrt(spread**2 + kriging.variogram.nugget)


def _tell(validation: Validation, plot: FieldGrid) -> None:
    log = plot.log
    spread = np.std(validation.observed - validation.observed[0])
    coverage = validation.coverage
    within = f" {percent(coverage)} lie within 2 standard deviations." if coverage else ""
    log.note(
        Finding(
            f"Cells of {plot.raster.cell:g} m. Cross-validation, leaving out whole "
            f"{validation.unit}: "
            f"RMSE {rounded(validation.rmse, 3)}, where the values have a standard deviation of "
            f"{rounded(spread, 3)}." + within
        )
    )
    if validation.rmse > 0.95 * spread > 0:
        log.warn(
            "Away from the points, the map predicts no better than their mean. Trust it only "
            "close to them, or measure closer together."
        )
    if coverage is not None and coverage < _POOR_COVERAGE and len(validation.observed) >= _ROUGH:
        log.warn(
            f"Only {percent(coverage)} of left-out readings lie within 2 standard deviations, "
            "where 95 % should. The uncertainty is too small. If you gave a variogram, leave it "
            "to be fitted."
        )


def _kriging_settings(
    variogram: Variogram, trend: int, covariates: Sequence[Covariate]
) -> dict[str, str]:
    method = "universal kriging" if trend else "ordinary kriging"
    return {
        "method": "kriging with external drift" if covariates else method,
        "trend": TRENDS[trend],
        "covariates": ", ".join(covariate.name for covariate in covariates) or "none",
        "model": variogram.model,
        "range_m": f"{variogram.range:.4g}",
        **{k: f"{getattr(variogram, k):.4g}" for k in ("sill", "nugget", "anisotropy", "azimuth")},
        "structures": "; ".join(
            f"{reach * variogram.range:.4g} m, sill {share * variogram.sill:.4g}"
            for reach, share in variogram.parts
        ),
    }
