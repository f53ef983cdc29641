"""The reports on what to do where: zones, the need of each, and the schedule."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from shapely.geometry.polygon import orient

from ..decisions.irrigation import IrrigationPlan
from ..decisions.schedule import HOW_TO_READ, Schedule, settings_table, whole
from ..decisions.zones import Zones
from ..io.polygons import burnt, polygons_in
from ..io.shapes import enclosing
from ..numerals import Measure, measures_of, rounded
from .drawing import (
    HALO,
    colour_bar,
    draw_outlines,
    draw_raster,
    legend_above,
    map_panels,
    scale_and_north,
)
from .html import Page, plain
from .phrases import some

#: More names than this would hide the map.
_MOST_LABELS = 40
LONGEST_NAME = 28


def add_zones(page: Page, found: Zones) -> None:
    """Fill the page of Management zones."""
    count = len(found.area)
    means = found.mean[:, 0]
    best = found.silhouettes.get(count, max(found.silhouettes.values()))
    kind = "are distinct" if best >= 0.65 else "are slices of a gradual change"
    page.lead(
        f"The field falls into {some(count, 'zone')}, in which {found.names[0]} averages from "
        f"{rounded(means.min())} to {rounded(means.max())}.",
        f"The zones {kind}, and within one it varies by about {rounded(found.sd[:, 0].mean())}.",
        "If they differ enough to be treated apart, give them to Irrigation need.",
    )
    page.heading("Map")
    figure, (axes,) = map_panels(found.map, 1)
    draw_zones(axes, found)
    page.figure(figure, "The zones.")
    header = (f"{name} (mean_{n})" for n, name in enumerate(found.names, 1))
    cells = (
        [f"{rounded(m, 3)} ± {rounded(s)}" for m, s in zip(*row)]
        for row in zip(found.mean, found.sd)
    )
    rows = ((n, f"{area:,.0f}", *row) for n, (area, row) in enumerate(zip(found.area, cells), 1))
    page.table(("Zone", "Area (m²)", *header), rows)
    page.checks()
    page.paragraph(
        "The silhouette tells how well each number of zones fits. It is near 1 for zones that "
        "are distinct, and near 0.5 for slices of a gradient."
    )
    page.table(("Count", "Silhouette"), ((n, f"{s:.2f}") for n, s in found.silhouettes.items()))


def draw_zones(axes: Axes, found: Zones) -> None:
    """Draw the zones with their numbers, from dry to wet."""
    count = len(found.area)
    draw_raster(axes, found.map, "YlGnBu", "Zone, from dry to wet", classes=count)
    draw_outlines(axes, found.map, found.shapes, [str(n + 1) for n in range(count)])


def add_irrigation(page: Page, need: IrrigationPlan) -> None:
    """Fill the page of Irrigation need."""
    plan = need.prescription
    units = measures_of(need.unit, need.area)
    volume = plan.rate * plan.area / 1000
    is_watered = np.nan_to_num(plan.rate) > 0
    if is_watered.any():
        ends = dict.fromkeys(units.depth(f(plan.rate[is_watered])) for f in (np.min, np.max))
        found = (
            f"Water {units.area(plan.area[is_watered].sum())} of the {units.area(plan.area.sum())} "
            f"with {' to '.join(ends)}, which takes {units.volume(plan.volume)}."
        )
        step = "Give the map of need to Irrigation schedule, for the passes and the run times."
    else:
        found = "No zone is to be watered now."
        step = "Survey again after some dry days."
    own = ""
    if need.volume_sd > 0:
        own = f", and the map's own error makes {units.depth(1000 * need.volume_sd / need.area)}"
    trust = (
        "Each 0.01 m³/m³ that the map or the target is off moves a rate by "
        f"{units.depth(0.01 * need.goal.millimetres)}{own}."
    )
    page.lead(found, trust, step)
    page.heading("Map")
    figure, (axes,) = map_panels(need.map, 1)
    limits = 0, 1.2 * (float(np.nanmax(need.map.values)) or 1.0)
    label = f"Need of each cell ({need.unit})"
    draw_raster(axes, need.map, "Blues", label, limits, length=units.length)
    labels = ["" if np.isnan(rate) else units.depth(rate) for rate in plan.rate]
    draw_outlines(axes, need.map, plan.shapes, labels)
    page.figure(figure, "The need, and the zones with their rates.")
    page.paragraph(plan.adequacy)
    share = Measure("%", 0.01)
    columns = (
        ("Rate", units.depth, plan.rate),
        ("Mean need", units.depth, plan.need),
        ("Area", units.area, plan.area),
        ("Water", units.volume, volume),
        ("Too dry", share, plan.dry.round(2)),
        ("Overfilled", share, plan.wet.round(2)),
    )
    header = ["Zone", *(f"{title} ({unit.name})" for title, unit, _ in columns)]
    page.table(header, zip(plan.names, *(map(unit.number, each) for _, unit, each in columns)))
    page.checks()
    page.settings(need.settings)


def add_schedule(page: Page, made: Schedule) -> None:
    """Fill the page of Irrigation schedule."""
    page.lead(made.answer, made.adequacy, made.verdict)
    page.heading("Map")
    need = made.need.raster
    units = made.need.units
    figure, (left, right) = map_panels(need, 2)
    draw_plan(left, legend_above(left), made)
    given = np.r_[made.passes.total, np.nan][burnt(made.parts.shapes, need)]
    over = need.like((given - made.cells.spread(need.values)) / units.depth.size)
    label = f"Given less needed ({units.depth.name})"
    draw_raster(right, over, "RdBu", label, about_zero=True, length=units.length)
    page.figure(
        figure,
        "The plan, and how it meets the need. A cell ends too dry or too wet if it is missed by "
        f"over a tenth of its need, and by over {units.depth(2)}.",
    )
    page.heading("What to set")
    page.paragraph(f"{made.equipment.described(made.need)}. {HOW_TO_READ}")
    page.table(*settings_table(made, _names_in_full(made)))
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
    corner, far = enclosing([shape.bounds for shape in shapes]).reshape(2, 2)
    size = far - corner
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
    colour_bar(legend, colours, f"Depth of all passes ({units.depth.name})", MaxNLocator(5))
    scale_and_north(axes, units.length)


def _names_in_full(made: Schedule) -> list[str]:
    """A browser has all fonts."""
    each = zip(page_names(made)[0], map(str, made.parts.names))
    return [name if label == name else f"{label}. {name}" for label, name in each]


def page_names(made: Schedule) -> tuple[list[str], list[str]]:
    """Name the parts for the map and for the table: by number, if a name is long or has no font."""
    names = [" ".join(str(name).split()) for name in made.parts.names]
    letters = get_font(findfont(FontProperties())).get_charmap()
    drawn = [name if letters.keys() >= set(map(ord, name)) else "" for name in names]
    if drawn == names and max(map(len, names)) <= LONGEST_NAME:
        return names, names
    numbers = [str(number) for number in range(1, len(names) + 1)]
    return numbers, [f"{number}. {name}" for number, name in zip(numbers, drawn)]


def _labels(made: Schedule) -> list[tuple[str, np.ndarray]]:
    """A sector is named once, near its rim."""
    parts = made.parts
    if parts.noun != "sector":
        places = (np.array(shape.representative_point().coords[0]) for shape in parts.shapes)
        labels = list(zip(page_names(made)[0], places))
    else:
        banks = int(parts.columns["bank"].max())
        labels = []
        for number, shape in enumerate(parts.shapes[banks - 1 :: banks], 1):
            ring = np.array(shape.exterior.coords)
            rim = ring[(len(ring) - 2) // (2 if banks == 1 else 4)]
            inside = np.array(shape.representative_point().coords[0])
            labels.append((str(number), (2 * rim + inside) / 3))
    return labels[:: -(-len(labels) // _MOST_LABELS)]
