"""Figures as wide as the page. Lengths are in inches, from the top left corner.

matplotlib's own layout takes as long as drawing the figure, so maps are laid out here.
"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...rasters.grid import Raster

WIDTH = 9.0
#: Around a map: for its numbers on the left and below, and its legend above.
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.8, 0.25, 0.55, 0.75
_TALLEST_MAP = 4.7
_BAR = 0.13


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
