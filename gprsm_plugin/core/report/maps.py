"""The reports of a map from points and of depth layers."""

from __future__ import annotations

import numpy as np
from matplotlib import cm
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from mpl_toolkits.mplot3d import Axes3D

from ..geostat.idw import remove_trend
from ..geostat.interpolate import FieldFit
from ..geostat.layers import Layer, Volume
from ..geostat.maps import DepthMaps, InterpolatedMap, index_scale
from ..geostat.points import Points, subsample
from ..geostat.variogram import semivariance
from ..io.raster import Raster
from ..io.source import WATER, quantity_of
from ..log import list_some
from ..numerals import percent, rounded
from ..soil.models import GENERAL_ERROR
from .drawing import (
    INDEX_COLOURS,
    WATER_COLOURS,
    draw_equality,
    draw_maps,
    draw_raster,
    map_panels,
    new_figure,
    plain_figure,
)
from .html import Page, plain
from .phrases import area_of, span_of

_MOST_DOTS = 5000
_MOST_FIELDS = 6
HOW_TO_CALIBRATE = (
    "To turn this map into water content, take about ten samples with a probe where the tool "
    "Sample sites says, and run it again with those as Samples."
)

_LABEL = "Water content (m³/m³)"
_COLOURS = "YlGnBu"
_MOST_FACETS = 40
_MOST_LAYER_DOTS = 2000


def add_mapped(page: Page, made: InterpolatedMap) -> None:
    """Fill the page of Kriging or Inverse distance."""
    label = made.map.labels[0]
    estimate = made.map.raster
    spread = made.uncertainty.raster if made.uncertainty else None
    scale = index_scale(made.map)
    if scale:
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


def add_layers(page: Page, volume: Volume, model_sd: float = GENERAL_ERROR) -> None:
    """Add the slices, the section and the mean profile of depth layers."""
    layers = [layer for layer in volume.layers if np.isfinite(layer.theta.values).any()]
    ends = [f(layer.theta.values) for layer in layers for f in (np.nanmin, np.nanmax)]
    paint = cm.ScalarMappable(Normalize(min(ends), max(ends)), _COLOURS)
    means = [f"{rounded(np.nanmean(one.theta.values))} at {one.name}" for one in layers]
    sds = [float(np.nanmedian(layer.theta_sd.values)) for layer in layers]
    sd = np.hypot(max(sds), model_sd)
    page.lead(
        f"The water content in m³/m³ averages {list_some(means, 4)}.",
        f"A typical cell has a standard deviation of {rounded(sd)} or less, with the soil model's.",
        "To plan the watering of the root zone, give these layers to Irrigation need.",
    )
    page.heading("Map")
    _add_slices(page, volume, layers, paint)

    figure = new_figure(3.4)
    left, right = figure.subplots(1, 2, sharey=True, gridspec_kw={"width_ratios": (2, 1)})
    _draw_section(left, layers, paint)
    _draw_profile(right, volume, layers)
    figure.colorbar(paint, ax=left, label=_LABEL, location="top")
    page.figure(
        figure,
        "Left: a vertical section through the middle. Right: the mean of each layer, with its "
        "standard deviation over the map, and the points, each a mean from the surface down.",
    )
    figure = new_figure(4.8)
    _draw_stack(figure.add_subplot(projection=Axes3D.name), layers, paint)
    page.figure(figure, "The layers in three dimensions, with depth stretched.")
    header = "Layer", "Echoes in it", "Points near", "Mean (m³/m³)", "Spread", "Uncertainty"
    page.table((*header, "Stored above (mm)"), (_row(one, volume.count(one)) for one in layers))
    page.settings(volume.settings)


def add_depth_maps(page: Page, made: DepthMaps) -> None:
    """Fill the page of Depth layers."""
    add_layers(page, made.volume, float(made.water.settings["model_sd"]))


def _row(layer: Layer, count: int) -> tuple[object, ...]:
    theta = layer.theta.values
    sd = layer.theta_sd.values
    numbers = (f"{v:.3f}" for v in (np.nanmean(theta), np.nanstd(theta), np.nanmedian(sd)))
    return layer.name, count, layer.near, *numbers, f"{np.nanmean(layer.storage.values):.1f}"


def _add_slices(page: Page, volume: Volume, layers: list[Layer], paint: cm.ScalarMappable) -> None:
    rasters = [layer.theta for layer in layers]
    names = (layer.name for layer in layers)
    figure, panels = draw_maps(rasters, names, _COLOURS, paint.get_clim(), _LABEL)
    west, east, south, north = rasters[0].extent
    points = volume.points[subsample(len(volume.points), _MOST_LAYER_DOTS)]
    for axes, layer in zip(panels, layers):
        within = (points.drift[:, 0] > layer.top) & (points.drift[:, 0] <= layer.bottom)
        axes.plot(*(points.position[within] - (west, south)).T, "k.", markersize=2)
        if layer.mark:
            axes.fill_between((0, east - west), north - south, fc="none", ec="#888", hatch="/")
    page.figure(figure, "Each layer, with its points. A hatched one has too few near it to trust.")


def _draw_section(axes: Axes, layers: list[Layer], paint: cm.ScalarMappable) -> None:
    cube = np.array([layer.theta.values for layer in layers])
    label = "East (m)"
    if cube.shape[1] > cube.shape[2]:
        cube = cube[:, ::-1].transpose(0, 2, 1)
        label = "North (m)"
    filled = np.isfinite(cube[0]).sum(axis=1)
    full = np.flatnonzero(filled >= 0.9 * filled.max())
    along = np.arange(cube.shape[2] + 1) * layers[0].theta.cell
    edges = [0, *(layer.bottom for layer in layers)]
    axes.pcolormesh(along, edges, cube[:, full[len(full) // 2]], cmap=_COLOURS, norm=paint.norm)
    axes.set(xlabel=label, ylabel="Depth (m)", ylim=(edges[-1], 0), facecolor="#ddd")


def _draw_profile(axes: Axes, volume: Volume, layers: list[Layer]) -> None:
    points = volume.points[subsample(len(volume.points), _MOST_LAYER_DOTS)]
    axes.plot(points.value, points.drift[:, 0], ".", color="#aaa", markersize=3)
    mean, spread = ([f(layer.theta.values) for layer in layers] for f in (np.nanmean, np.nanstd))
    middle = [(layer.top + layer.bottom) / 2 for layer in layers]
    axes.errorbar(mean, middle, xerr=spread, fmt="o-", color="#08519c", capsize=3)
    axes.set_xlabel(_LABEL)


def _draw_stack(axes: Axes3D, layers: list[Layer], paint: cm.ScalarMappable) -> None:
    raster = layers[0].theta
    steps = [1 + count // _MOST_FACETS for count in raster.values.shape]
    for layer in layers:
        values = layer.theta.values[::-1][:: steps[0], :: steps[1]]
        edges = [np.arange(n + 1) * step * raster.cell for n, step in zip(values.shape, steps)]
        north, east = np.meshgrid(*edges, indexing="ij")
        depth = np.full(east.shape, (layer.top + layer.bottom) / 2)
        colours = paint.to_rgba(np.ma.masked_invalid(values))
        look = {"shade": False, "linewidth": 0, "antialiased": False, "rstride": 1, "cstride": 1}
        axes.plot_surface(east, north, depth, facecolors=colours, **look)
    axes.set(xlabel="East (m)", ylabel="North (m)", zlabel="Depth (m)", zlim=(layers[-1].bottom, 0))
    axes.view_init(14, -65)
    axes.figure.colorbar(paint, ax=axes, label=_LABEL, shrink=0.7, pad=0.1)
