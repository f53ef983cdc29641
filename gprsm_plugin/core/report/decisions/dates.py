"""The reports on several dates: their change, and what lasts."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ...decisions.change import Change
from ...decisions.stability import BANDS, Stability
from ...rasters.grid import Raster
from ...values.numerals import percent, rounded
from ..page.drawing import BLUE, draw_raster, map_panels, new_figure, show
from ..page.html import Page

VEILED = " Grey cells changed no more than their error."


def veil(axes: Axes, significant: Raster) -> None:
    """Grey out the cells whose change is not significant."""
    show(axes, significant, ListedColormap([(0.72, 0.72, 0.72, 0.85), (0, 0, 0, 0)]), (0, 1))


def add_change(page: Page, change: Change) -> None:
    """Fill the page of Change between dates."""
    bands = change.bands
    unit = f" ({change.unit})" * bool(change.unit)
    way = "rose" if change.overall >= 0 else "fell"
    start = np.nanmean(change.before)
    by = f"{rounded(abs(change.overall))} {change.unit}".rstrip()
    if change.unit == "%" and start > 0:
        by = f"{percent(abs(change.overall) / start)} of the first date"
    stored = f", or {rounded(abs(change.stored_mm))} mm of stored water" if change.stored_mm else ""
    trust = "Without both maps' uncertainty, nothing tells how much of that is error."
    if change.significant_maps:
        trust = (
            f"In {percent(np.nanmean(change.significant))} of the field the change is larger than "
            "the two maps' errors can explain."
        )
    page.lead(
        f"On average the map {way} by {by}{stored}.",
        trust,
        "Look at the places that changed more than the rest: they may drain, leak or be missed by "
        "the irrigation.",
    )
    for k, (band, raster) in enumerate(zip(bands, change.maps)):
        if np.isnan(raster.values).all():
            continue
        page.heading(band if len(bands) > 1 else "Map")
        figure, (axes,) = map_panels(raster, 1)
        draw_raster(axes, raster, "BrBG", f"After minus before{unit}", about_zero=True)
        if change.significant_maps:
            veil(axes, change.significant_maps[k])
        page.figure(figure, "Brown fell and green rose." + VEILED * bool(change.significant_maps))
    page.checks()
    rows = zip(bands, change.before, change.mean, change.sd, change.significant)
    page.table(
        ("Band", "Mean before", "Mean change", "Deviation of a cell", "Significant"),
        (
            (
                b,
                rounded(s, 4),
                rounded(m, 4, sign=True),
                *((rounded(d), percent(p)) if d >= 0 else ("", "")),
            )
            for b, s, m, d, p in rows
            if np.isfinite(m)
        ),
    )


def add_stability(page: Page, found: Stability) -> None:
    """Fill the page of Stability over dates."""
    names = found.names
    low, high = np.nanquantile(found.maps[0].values, (0.05, 0.95))
    lasts = "lasts from date to date" if found.persists else "changes from date to date"
    page.lead(
        f"Over {len(names)} dates, the driest places stay {percent(abs(low))} below the field's "
        f"mean, and the wettest {percent(abs(high))} above it.",
        f"The pattern {lasts}: any two dates correlate at about {found.likeness:.2f}.",
        f"If one probe must speak for the field, try site 1, which kept within "
        f"{percent(found.sites[0, 4])} of the mean.",
    )
    page.heading("Map")
    figure, panels = map_panels(found.maps[0], 2)
    draw_raster(panels[0], found.maps[0], "BrBG", BANDS[0], about_zero=True)
    draw_raster(panels[1], found.maps[1], "Oranges", "Its standard deviation")
    west, _, south, _ = found.maps[0].extent
    for rank, (x, y) in enumerate(found.sites[:, :2] - (west, south), 1):
        panels[0].text(
            x, y, rank, ha="center", va="center", size=8, bbox={"boxstyle": "circle", "fc": "w"}
        )
    page.figure(
        figure, "Brown stays drier than the field's mean and green wetter. The sites are numbered."
    )
    page.checks()
    figure = new_figure(3.6)
    dates = np.arange(len(names)) + 1
    left, right = figure.subplots(1, 2)
    left.plot(dates, found.site_values.T, color="#9ecae1", linewidth=1)
    left.plot(dates, found.means, "o-", color=BLUE)
    left.set(xlabel="Map", ylabel="Field mean, and the sites", xticks=dates)
    edges = (0.5, len(names) + 0.5)
    picture = right.imshow(
        found.correlation, "PuOr", vmin=-1, vmax=1, extent=(*edges, *edges[::-1])
    )
    right.set(xlabel="Map", ylabel="Map", xticks=dates, yticks=dates)
    figure.colorbar(picture, ax=right, label="Rank correlation")
    page.figure(figure, "Left: how the sites track the mean. Right: how alike the patterns are.")
    rows = zip(dates, names, found.means, found.correlation)
    page.table(
        ("Map", "Name", "Mean", *(f"R with {n}" for n in dates)),
        ((n, name, rounded(mean, 3), *(f"{r:.2f}" for r in row)) for n, name, mean, row in rows),
    )
