"""The report of Irrigation schedule, and the map and the table that its page has too."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from shapely.geometry.polygon import orient

from ...rasters.polygons import burnt
from ...rasters.smoothing import polygons_in
from ...schedule import Schedule
from ...schedule.table import HOW_TO_READ, settings_table, whole
from ..page.drawing import HALO, draw_raster, scale_and_north
from ..page.html import Page, plain
from ..page.layout import legend_above, map_panels

#: More names than this would hide the map.
_MOST_LABELS = 40


def add_schedule(page: Page, made: Schedule) -> None:
    """Fill the page of Irrigation schedule."""
    page.lead(made.answer, made.adequacy, made.verdict)
    page.heading("Map")
    need = made.need.raster
    units = made.need.units
    figure, (left, right) = map_panels(need, 2)
    draw_plan(left, legend_above(left), made)
    given = np.r_[made.passes.total, np.nan][burnt(made.parts.shapes, need)]
    over = replace(need, values=(given - need.values) / units.depth.size)
    label = f"Given less needed ({units.depth.name})"
    draw_raster(right, over, "RdBu", label, about_zero=True, length=units.length)
    page.figure(
        figure,
        "The plan, and how it meets the need. A cell ends too dry or too wet if it is missed by "
        f"over a tenth of its need, and by over {units.depth(2)}.",
    )
    page.heading("What to set")
    page.paragraph(f"{made.equipment}. {HOW_TO_READ}")
    page.table(*settings_table(made))
    page.checks()
    columns = made.columns
    rows = (
        (name, *map(units.depth.number, row[:2]), *map(whole, row[2:]))
        for name, *row in zip(
            made.parts.names, *(columns[k] for k in ("need_mm", "mm", "dry_pct", "wet_pct"))
        )
    )
    depths = (f"{what} ({units.depth.name})" for what in ("Mean need", "Given"))
    page.table((made.parts.noun.capitalize(), *depths, "Too dry (%)", "Too wet (%)"), rows)


def draw_plan(axes: Axes, legend: Axes, made: Schedule) -> None:
    """Draw each part in the colour of its depth, with its name, a scale bar and north."""
    units = made.need.units
    depth = made.passes.total / units.depth.size
    shapes = made.parts.shapes
    boxes = np.array([shape.bounds for shape in shapes])
    corner = boxes[:, :2].min(axis=0)
    size = boxes[:, 2:].max(axis=0) - corner
    colours = ScalarMappable(Normalize(0, depth.max() or 1), "Blues")
    paths = [
        Path.make_compound_path(
            *(
                Path(np.array(ring.coords) - corner, closed=True)
                for part in map(orient, polygons_in([shape]))
                for ring in (part.exterior, *part.interiors)
            )
        )
        for shape in shapes
    ]
    look = {"edgecolors": "k", "linewidths": 0.6 if len(shapes) <= _MOST_LABELS else 0.2}
    axes.add_collection(PathCollection(paths, facecolors=colours.to_rgba(depth), **look))
    room = axes.get_position().size * axes.figure.get_size_inches()
    half = room * (size / room / (0.9, 0.8)).max() / 2
    middle = size / 2 - (0, 0.06 * half[1])
    axes.set(xlim=middle[0] + half[0] * np.array([-1, 1]), xticks=[], yticks=[])
    axes.set(ylim=middle[1] + half[1] * np.array([-1, 1]))
    for name, place in _labels(made):
        text = {"ha": "center", "va": "center", "size": 8, "path_effects": HALO, "clip_on": True}
        axes.text(*(place - corner), plain(name), **text)
    bar = {"orientation": "horizontal", "ticklocation": "top", "ticks": MaxNLocator(5)}
    axes.figure.colorbar(colours, legend, label=f"Depth of all passes ({units.depth.name})", **bar)
    scale_and_north(axes, units.length)


def _labels(made: Schedule) -> list[tuple[str, np.ndarray]]:
    """A sector is named once, near its rim."""
    parts = made.parts
    if parts.noun != "sector":
        places = (np.array(shape.representative_point().coords[0]) for shape in parts.shapes)
        labels = list(zip(map(str, parts.names), places))
    else:
        banks = int(parts.columns["bank"].max())
        labels = []
        for number, shape in enumerate(parts.shapes[banks - 1 :: banks], 1):
            ring = np.array(shape.exterior.coords)
            rim = ring[(len(ring) - 2) // (2 if banks == 1 else 4)]
            inside = np.array(shape.representative_point().coords[0])
            labels.append((str(number), (2 * rim + inside) / 3))
    return labels[:: -(-len(labels) // _MOST_LABELS)]
