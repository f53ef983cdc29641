"""The map part of a report: the map, its uncertainty, the variogram and the validation."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ...mapping.idw import remove_trend
from ...mapping.points import Points, subsample
from ...mapping.surface import FieldFit
from ...mapping.variogram.models import semivariance
from ...rasters.grid import Raster
from ...rasters.quantities import WATER, quantity_of
from ...values.numerals import percent, rounded
from ...workflow.maps.result import InterpolatedMap, index_scale
from ..page.drawing import (
    INDEX_COLOURS,
    WATER_COLOURS,
    draw_equality,
    draw_raster,
    map_panels,
    plain_figure,
)
from ..page.html import Page, plain
from ..page.phrases import area_of, span_of

_MOST_DOTS = 5000
_MOST_FIELDS = 6
HOW_TO_CALIBRATE = (
    "To turn this map into water content, take about ten samples with a probe where the tool "
    "Sample sites says, and run it again with those as Samples."
)


def add_mapped(page: Page, made: InterpolatedMap) -> None:
    """Fill the page of Kriging or Inverse distance."""
    label = made.map.labels[0]
    estimate = made.map.raster
    spread = made.uncertainty.raster if made.uncertainty else None
    if scale := index_scale(made.map):
        low, high = np.nanquantile(estimate.values, (0.05, 0.95)) / scale[0]
        page.lead(
            HOW_TO_CALIBRATE,
            f"Until then it shows an index of wetness, mostly from {percent(low)} to "
            f"{percent(high)} of the field's median.",
            "An index tells only which places are likely drier or wetter than the rest.",
        )
        way = {True: ": more is wetter", False: ": more is drier", None: ""}[scale[1]]
        label = f"Index, in % of its median{way}"
        estimate = _in_percent(estimate, scale[0])
        spread = spread and _in_percent(spread, scale[0])
    else:
        _lead(page, made)
    colours = INDEX_COLOURS if scale else WATER_COLOURS
    fields = made.surface.fields if made.surface else ()
    # Of fields far apart, one picture would show only specks.
    if len(fields) > 1 and np.isfinite(estimate.values).mean() < 0.2:
        for number, fit in enumerate(fields[:_MOST_FIELDS], 1):
            low, high = np.quantile(fit.points.position, (0, 1), axis=0)
            box = np.r_[low, high] + np.repeat((-0.15, 0.15), 2) * max(high - low)
            parts = estimate.cut(box), spread and spread.cut(box), fit.points
            add_map(page, *parts, label, colours, f"Field {number}")
    else:
        add_map(page, estimate, spread, made.points, label, colours)
    add_map_checks(page, made)


def _in_percent(raster: Raster, whole: float) -> Raster:
    return raster.like(raster.values * (100 / whole))


def add_map(
    page: Page,
    estimate: Raster,
    uncertainty: Raster | None,
    points: Points,
    quantity: str,
    colours: str,
    heading: str = "Map",
) -> None:
    """Add a map and its uncertainty. ``quantity`` names what was mapped, with its unit."""
    page.heading(heading)
    figure, panels = map_panels(estimate, 1 if uncertainty is None else 2)
    draw_raster(panels[0], estimate, colours, plain(quantity))
    caption = "The estimate, with the places of the readings."
    if uncertainty is not None:
        draw_raster(panels[1], uncertainty, "Oranges", "Standard deviation")
        caption = "The estimate, and its standard deviation with the places of the readings."
    dots = points.position[subsample(len(points), _MOST_DOTS)]
    west, _, south, _ = estimate.extent
    panels[-1].plot(*(dots - (west, south)).T, "k.", markersize=1)
    page.figure(figure, caption)


def _lead(page: Page, made: InterpolatedMap) -> None:
    unit = f" {made.map.unit}".rstrip()
    values = made.map.raster.values
    quantity = made.map.quantity
    is_water = quantity_of(made.map.quantity) == WATER
    settings = made.map.settings
    depth = settings.get("layers_m", "").rpartition(" ")[2]
    if quantity.startswith("Water content"):
        top = f" in the top {rounded(float(depth))} m" if depth else ""
        quantity = f"The water content{top}"
    found = f"{quantity} {span_of(values, unit)}, over {area_of(made.map.raster)}."
    if settings["method"] == "level":
        found = (
            f"{quantity} averages {rounded(np.nanmean(values))}{unit}, but there are too few "
            "readings to show where it is wetter or drier."
        )
    if made.probe_sd:
        probe = float(np.nanmedian(made.probe_sd.raster.values))
        more = made.probe_error
        soil = ", mostly because no samples have calibrated it"
        trust = (
            f"{'A probe' if is_water else 'A new reading'} in a typical cell should differ from "
            f"this map by about {rounded(probe)}{unit}, and 19 times in 20 by less than "
            f"{rounded(2 * probe)}{soil * (more.soil_model**2 > probe**2 / 2)}."
        )
    else:
        trust = (
            f"Readings that were left out are missed by about {rounded(made.cv_rmse or 0)}{unit}, "
            "and this method cannot say where the map is surer."
        )
    if made.probe_error.soil_model:
        step = "To lower that error, take about ten samples where Sample sites says."
    elif is_water:
        step = "To plan the watering, give this map to Irrigation need."
    else:
        step = "To see what the pattern goes with, give this map to Compare."
    page.lead(found, trust, step)


def add_map_checks(page: Page, made: InterpolatedMap) -> None:
    """Add the variogram and the cross-validation of a map."""
    page.checks()
    page.settings(made.map.settings)
    if made.uncertainty and made.map.unit:
        own = np.nanmedian(made.uncertainty.raster.values)
        soil = made.probe_error.soil_model
        left = f", and {soil:g} for a soil model that was not calibrated in this soil" * bool(soil)
        page.paragraph(
            f"The map's own uncertainty is about {rounded(own)} {made.map.unit}. That leaves out "
            f"what changes within a few steps{left}."
        )
    fields = made.surface.fields if made.surface else ()
    for number, fit in enumerate(fields[:_MOST_FIELDS], 1):
        if len(fields) > 1:
            page.paragraph(f"Field {number}")
        _add_checks(page, fit)


def _add_checks(page: Page, fit: FieldFit) -> None:
    figure = plain_figure(3.6)
    validation = fit.validation
    left, right = figure.subplots(1, 2)
    _draw_variogram(left, fit)
    some = subsample(len(validation.observed), _MOST_DOTS)
    observed = validation.observed[some]
    predicted = validation.predicted[some]
    right.plot(observed, predicted, ".", color="#08519c", ms=3, alpha=0.5)
    draw_equality(right, observed)
    right.set(xlabel="Measured", ylabel="Predicted from the rest")
    right.locator_params(axis="x", nbins=4)
    caption = (
        "Left: the variogram, or how much readings differ with distance. Right: readings predicted "
        f"with whole {validation.unit} left out (RMSE {rounded(validation.rmse, 3)})."
    )
    if validation.coverage is not None:
        caption += (
            f" Of these, {percent(validation.coverage)} lie within 2 standard deviations, where "
            "about 95 % should."
        )
    page.figure(figure, caption)


def _draw_variogram(axes: Axes, fit: FieldFit) -> None:
    points = fit.points
    variogram = fit.variogram
    position = variogram.scaled(points.position) * variogram.range if variogram else points.position
    lag, measured = semivariance(position, remove_trend(points)[1]).T
    axes.plot(lag, measured, "o", color="#08519c", label="readings")
    label = "Distance (m)"
    if variogram:
        distance = np.linspace(0, lag.max(), 200)
        blur = 2 * variogram.blur(points).mean()
        own = np.mean(variogram.within(variogram.blur(points)) + variogram.noise(points))
        alike = variogram.correlation(np.sqrt((distance / variogram.range) ** 2 + blur))
        model = variogram.sill * (own - alike)
        axes.plot(distance, model, "k", label="model")
        if variogram.anisotropy > 1:
            label = f"Distance (m) towards {variogram.azimuth:.0f}°, or its equivalent across"
    axes.set(xlabel=label, ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
