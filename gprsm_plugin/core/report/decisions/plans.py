"""The reports on what to do where: zones, and the irrigation of each."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ...analysis.irrigation import IrrigationPlan
from ...analysis.zones import Zones
from ...values.measures import Measure, measures_of
from ...values.numerals import rounded
from ..page.drawing import draw_outlines, draw_raster
from ..page.html import Page
from ..page.layout import map_panels
from ..page.phrases import some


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
    rates = need.rates
    units = measures_of(rates.unit, need.area)
    volume = plan.rate * plan.area / 1000
    is_watered = np.nan_to_num(plan.rate) > 0
    if is_watered.any():
        ends = dict.fromkeys(rates.said(f(plan.rate[is_watered])) for f in (np.min, np.max))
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
        own = f", and the map's own error makes {rates.said(1000 * need.volume_sd / need.area)}"
    trust = (
        "Each 0.01 m³/m³ that the map or the target is off moves a rate by "
        f"{rates.said(0.01 * need.goal.millimetres)}{own}."
    )
    page.lead(found, trust, step)
    page.heading("Map")
    figure, (axes,) = map_panels(need.map, 1)
    limits = 0, 1.2 * (float(np.nanmax(need.map.values)) or 1.0)
    label = f"Need of each cell ({rates.unit})"
    draw_raster(axes, need.map, "Blues", label, limits, length=units.length)
    labels = ["" if np.isnan(rate) else rates.said(rate) for rate in plan.rate]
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
