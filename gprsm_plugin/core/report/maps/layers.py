"""The depth-layer part of a report: slices, a section, a 3D view and the mean profile."""

from __future__ import annotations

import numpy as np
from matplotlib import cm
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from mpl_toolkits.mplot3d import Axes3D

from ...log import list_some
from ...mapping.layers.volume import Layer, Volume
from ...mapping.points import subsample
from ...soil.models import GENERAL_ERROR
from ...values.numerals import rounded
from ...workflow.maps.layers import DepthMaps
from ..page.drawing import draw_maps, new_figure
from ..page.html import Page

_LABEL = "Water content (m³/m³)"
_COLOURS = "YlGnBu"
_MOST_FACETS = 40
_MOST_DOTS = 2000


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
    points = volume.points[subsample(len(volume.points), _MOST_DOTS)]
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
    points = volume.points[subsample(len(volume.points), _MOST_DOTS)]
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
