"""Maps and plots in figures as wide as the page, with their legends, a scale bar and north.

Lengths are in inches, from the top left corner. matplotlib's own layout takes as long as drawing
the figure, so maps are laid out here.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from shapely.geometry import Point
from shapely.ops import polylabel

from ..io.polygons import polygons_in
from ..io.raster import Raster
from ..numerals import METRIC, Measure, rounded

WIDTH = 9.0
#: Around a map: for its numbers on the left and below, and its legend above.
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.8, 0.25, 0.55, 0.75
_TALLEST_MAP = 4.7
_BAR = 0.13

BLUE = "#08519c"
WATER_COLOURS = "YlGnBu"
#: As in the project, an index does not get the colours of water content.
INDEX_COLOURS = "Purples"
_MOST_PIXELS = 1000
HALO = [withStroke(linewidth=3, foreground="white")]

Limits = tuple["float | None", "float | None"]


def new_figure(height: float) -> Figure:
    """An empty figure that lays itself out."""
    return Figure(figsize=(WIDTH, height), constrained_layout=True)


def plain_figure(height: float, above: float = 0.15) -> Figure:
    """One with fixed margins, which is drawn faster. For short numbers, and no colour bar."""
    figure = Figure(figsize=(WIDTH, height))
    ends = _BELOW / height, 1 - _RIGHT / WIDTH, 1 - above / height
    figure.subplots_adjust(0.95 / WIDTH, *ends, wspace=0.27, hspace=0.08)
    return figure


def map_panels(raster: Raster, count: int) -> tuple[Figure, list[Axes]]:
    """Make room for so many maps of this shape, side by side unless they are wide."""
    columns = 1 if _shape(raster) < 0.5 else count
    width = WIDTH / columns
    rows = count // columns
    height = min((width - _LEFT - _RIGHT) * _shape(raster), _TALLEST_MAP) + _ABOVE + _BELOW
    figure = Figure(figsize=(WIDTH, rows * height))
    places = (divmod(number, columns) for number in range(count))
    return figure, [_map(figure, raster, c * width, r * height, width, height) for r, c in places]


def map_and_plot(raster: Raster, height: float) -> tuple[Figure, Axes, Axes]:
    """Make a figure with a map on the left and a plot on the right."""
    figure = Figure(figsize=(WIDTH, height))
    half = WIDTH / 2
    plot = _axes(figure, half + 0.85, _ABOVE, half - 1, height - _ABOVE - _BELOW)
    return figure, _map(figure, raster, 0, 0, half, height), plot


def small_panels(raster: Raster, count: int) -> tuple[Figure, list[Axes], Axes]:
    """Make room for many maps with titles side by side, and for one legend above them."""
    shape = min(_shape(raster), 2)
    columns = min(count, 1 if shape < 0.25 else 2 if count in (2, 4) else 3 if count < 10 else 4)
    width, height = WIDTH / columns, 0.35 + min(8.7 / columns * shape, 4)
    figure = Figure(figsize=(WIDTH, 0.8 + -(-count // columns) * height))
    panels = [
        _axes(figure, column * width + 0.05, 1.1 + row * height, width - 0.1, height - 0.35)
        for row, column in (divmod(number, columns) for number in range(count))
    ]
    for axes in panels:
        axes.set(xticks=[], yticks=[])
    return figure, panels, _axes(figure, 1.5, 0.52, 6, _BAR)


def legend_above(axes: Axes) -> Axes:
    """Make room for a colour bar, over a map that was laid out here."""
    box = axes.get_position(original=True)
    figure = axes.figure
    width = float(np.clip(box.width * WIDTH, 3, 5))
    top = (1 - box.y1) * figure.get_figheight()
    return _axes(figure, (box.x0 + box.x1) / 2 * WIDTH - width / 2, top - 0.25, width, _BAR)


def _shape(raster: Raster) -> float:
    """Height over width. A strip is shown with room beside it."""
    rows, columns = raster.values.shape
    return float(np.clip(rows / columns, 0.1, 3))


def _map(
    figure: Figure, raster: Raster, left: float, top: float, width: float, height: float
) -> Axes:
    """As large as fits with its margins, in the middle of that room."""
    room = np.array([width - _LEFT - _RIGHT, height - _ABOVE - _BELOW])
    size = np.minimum(room, room[::-1] * (1 / _shape(raster), _shape(raster)))
    return _axes(figure, *((left + _LEFT, top + _ABOVE) + (room - size) / 2), *size)


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    whole = figure.get_figheight()
    return figure.add_axes(
        (left / WIDTH, 1 - (top + height) / whole, width / WIDTH, height / whole)
    )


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
    colour_bar(legend_above(axes), picture, label, ticks)
    scale_and_north(axes, length)


def colour_bar(legend: Axes, colours: Any, label: str, ticks: Any = None) -> None:
    """Fill the room for a legend above a map."""
    look = {"orientation": "horizontal", "ticklocation": "top"}
    legend.figure.colorbar(colours, legend, label=label, ticks=ticks, **look)


def draw_equality(axes: Axes, values: np.ndarray) -> None:
    """Draw the line on which both axes are equal, as far as some values reach."""
    ends = values.min(), values.max()
    axes.plot(ends, ends, "k", linewidth=1)


def date_axis(axes: Axes) -> None:
    """Give the x axis a few short dates."""
    ticks = dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, show_offset=False))


def draw_maps(
    rasters: Sequence[Raster], titles: Iterable[str], colours: str, limits: Limits, label: str
) -> tuple[Figure, list[Axes]]:
    """Draw maps side by side, under one legend."""
    figure, panels, legend = small_panels(rasters[0], len(rasters))
    for axes, raster, title in zip(panels, rasters, titles):
        picture = show(axes, raster, colours, limits)
        axes.set_title(title, size=10, y=1)
    scale_and_north(panels[0])
    colour_bar(legend, picture, label)
    return figure, panels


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
