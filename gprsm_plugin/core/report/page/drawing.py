"""Rasters as maps in a figure, each with its legend, a scale bar and north."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from shapely.geometry import Point
from shapely.ops import polylabel

from ...rasters.grid import Raster
from ...rasters.smoothing import polygons_in
from ...values.measures import METRIC, Measure
from ...values.numerals import rounded
from .layout import legend_above

BLUE = "#08519c"
WATER_COLOURS = "YlGnBu"
#: As in the project, an index does not get the colours of water content.
INDEX_COLOURS = "Purples"
_MOST_PIXELS = 1000
HALO = [withStroke(linewidth=3, foreground="white")]

Limits = tuple["float | None", "float | None"]


def show(axes: Axes, raster: Raster, colours: Any, limits: Limits = (None, None)) -> Any:
    """Draw a raster's cells, in metres from its south-west corner."""
    step = 1 + max(raster.values.shape) // _MOST_PIXELS
    west, east, south, north = raster.extent
    look = {"vmin": limits[0], "vmax": limits[1], "extent": (0, east - west, 0, north - south)}
    picture = axes.imshow(raster.values[::step, ::step], colours, interpolation="nearest", **look)
    axes.set_facecolor("#ddd")
    # A single line is a thin strip, which gets room for the scale and the axes.
    size = np.array([east - west, north - south])
    spare = (np.maximum(size, size[::-1] * (1 / 3, 1 / 10)) - size) / 2
    axes.set(xlim=(-spare[0], size[0] + spare[0]), ylim=(-spare[1], size[1] + spare[1]))
    return picture


def draw_raster(
    axes: Axes,
    raster: Raster,
    colours: str,
    label: str,
    limits: Limits = (None, None),
    about_zero: bool = False,
    classes: int = 0,
    length: Measure = METRIC.length,
) -> None:
    """Draw a map with its legend: between ``limits``, even about zero, or in ``classes``."""
    if about_zero:
        end = float(np.nanmax(np.abs(raster.values))) or 1.0
        limits = -end, end
    picture = show(axes, raster, colours, (0.5, classes + 0.5) if classes else limits)
    if classes:
        picture.set_cmap(ListedColormap(picture.get_cmap()(class_shades(classes))))
    ticks = range(1, classes + 1) if classes else MaxNLocator(5)
    if length == METRIC.length:
        axes.set(xlabel="East (m)", ylabel="North (m)")
    else:
        axes.set(xticks=[], yticks=[])
    look = {"orientation": "horizontal", "ticklocation": "top"}
    axes.figure.colorbar(picture, legend_above(axes), label=label, ticks=ticks, **look)
    scale_and_north(axes, length)


def class_shades(count: int) -> np.ndarray:
    """Spread classes over a colour ramp, short of its ends."""
    return np.linspace(0.1, 0.75, count)


def scale_and_north(axes: Axes, unit: Measure = METRIC.length) -> None:
    """Draw a scale bar and a north arrow, on axes that are in metres."""
    width = float(np.ptp(axes.get_xlim())) / unit.size
    power = 10 ** np.floor(np.log10(width / 3))
    length = power * max(k for k in (1, 2, 5) if k * power <= width / 3)
    look = {"xycoords": "axes fraction", "textcoords": "offset points", "annotation_clip": False}
    words = {"ha": "center", "size": 9, "path_effects": HALO}
    bar = {"color": "k", "linewidth": 2, "solid_capstyle": "butt", "clip_on": False}
    halo = [withStroke(linewidth=4, foreground="white")]
    ends = 0.04, 0.04 + length / width
    axes.plot(ends, (0.05, 0.05), transform=axes.transAxes, path_effects=halo, **bar)
    axes.annotate(f"{rounded(length)} {unit.name}", (sum(ends) / 2, 0.05), (0, 4), **look, **words)
    arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "path_effects": HALO}
    axes.annotate("N", (0.95, 0.97), (0, -27), arrowprops=arrow, **look, **words)


def draw_outlines(axes: Axes, raster: Raster, shapes: Sequence[Any], labels: Sequence[str]) -> None:
    """Draw shapes over a ``raster``. Each one's larger parts get its label."""
    west, east, south, north = raster.extent
    for shape, label in zip(shapes, labels):
        for part in polygons_in([shape]):
            for ring in (part.exterior, *part.interiors):
                axes.plot(*(np.array(ring.coords) - (west, south)).T, "k", linewidth=0.7)
            if part.area > 0.015 * (east - west) * (north - south):
                middle = polylabel(part, (east - west) / 100) if part.is_valid else part.centroid
                x, y = middle.x - west, middle.y - south
                clear = Point(middle.x, south + 0.15 * (north - south))  # of the scale bar
                if x < 0.45 * (east - west) and middle.y < clear.y and part.contains(clear):
                    y = clear.y - south
                axes.text(x, y, label, ha="center", va="center", path_effects=HALO, clip_on=True)
