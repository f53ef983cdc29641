"""The reports on the soil: its texture, the water that it holds, and a map against another."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from matplotlib.colors import LogNorm

from ..decisions.comparison import MapComparison
from ..decisions.texture import Texture, correlation, usda_class
from ..decisions.waterholding import TITLES, WaterHolding
from ..numerals import percent, rounded
from .drawing import BLUE, draw_equality, draw_raster, map_panels, new_figure
from .html import Page, plain
from .phrases import span_of, strength

_MOST_SCATTERS = 12


def add_comparison(page: Page, paired: MapComparison) -> None:
    """Fill the page of Compare."""
    found = paired.comparison
    names = paired.names
    figure = new_figure(5)
    _lead(page, paired)
    page.heading("Map")
    picture, (axes,) = map_panels(paired.map, 1)
    draw_raster(axes, paired.map, "YlGnBu", plain(names[0]))
    page.figure(picture, "The map that was compared.")
    if paired.layers:
        _add_layers(page, paired)
    page.checks()
    axes = figure.subplots()
    if len(found.value) > 500 and np.isfinite(found.pearson):
        cells = axes.hexbin(
            found.value, found.reference, gridsize=60, norm=LogNorm(), mincnt=1, cmap="viridis"
        )
        figure.colorbar(cells, ax=axes, label="Pairs")
    else:
        axes.plot(found.value, found.reference, "o", color=BLUE, markersize=4)
    ends = np.array([found.value.min(), found.value.max()])
    axes.plot(ends, found.slope * ends + found.intercept, "--", color="#d55e00", label="regression")
    if found.rmse is not None:
        axes.plot(ends, ends, "k", linewidth=1, label="equal")
    axes.set(xlabel=plain(names[0]), ylabel=plain(names[1]))
    axes.legend(frameon=False)
    page.figure(figure, "Each pair of values. The P value allows for neighbours being alike.")
    page.table(("Statistic", "Value"), found.rows())


def _add_layers(page: Page, paired: MapComparison) -> None:
    page.heading("Each layer against the cores")
    names = [f"{one.top_m:g} to {one.bottom_m:g} m" for one in paired.layers]
    figure = new_figure(4.5)
    axes = figure.subplots()
    for name, one in zip(names, paired.layers):
        axes.plot(*one.pairs.T[::-1], "o", markersize=4, label=name)
    draw_equality(axes, np.vstack([one.pairs for one in paired.layers]))
    axes.set(xlabel="Cores (m³/m³)", ylabel="Layers (m³/m³)", aspect=1)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    page.figure(figure, "Each core's mean between the depths of each layer.")
    rows = (
        (
            name,
            one.cores,
            f"{one.rmse:.3f}",
            f"{one.bias:+.3f}",
            f"{one.r:.2f}" * bool(abs(one.r) <= 1),
        )
        for name, one in zip(names, paired.layers)
    )
    page.table(("Layer", "Cores", "RMSE (m³/m³)", "Bias (m³/m³)", "Correlation"), rows)


def _lead(page: Page, paired: MapComparison) -> None:
    found = paired.comparison
    first, second = paired.names
    error = "" if found.rmse is None else f", and they differ by about {rounded(found.rmse)}"
    if np.isnan(found.pearson):
        said = f"{first} or {second} is the same everywhere{error}."
        page.lead(said, "So they have no correlation.", "Check that both are the layers you meant.")
        return
    way = "rises" if found.pearson > 0 else "falls"
    is_sure = found.p_value <= 0.05
    page.lead(
        f"{second} {way} {strength(found.pearson)} with {first}, at a correlation of "
        f"{found.pearson:.2f}{error}.",
        f"The pairs are worth {found.effective:,.0f} independent ones, so that "
        f"{'is unlikely to' if is_sure else 'could well'} be chance.",
        "Look for what both may have in common, such as the soil, before you take one for the "
        "cause of the other."
        if is_sure
        else "Compare a larger area or another date before you act on it.",
    )


def add_holding(page: Page, found: WaterHolding) -> None:
    """Fill the page of Water holding."""
    capacity, wilting, *errors = found.maps
    available = 1000 * (capacity.values - wilting.values)
    sds = [rounded(float(np.nanmedian(one.values)), 1) for one in errors]
    page.lead(
        f"The water that roots can draw from a metre of this soil {span_of(available, ' mm')}.",
        f"The field capacity can be {sds[0]} m³/m³ off and the "
        f"wilting point {sds[1]}, mostly the same way over the whole field.",
        "Check the field capacity against a survey two days after heavy rain, and give both maps "
        "to Root zone today or Irrigation need.",
    )
    page.heading("Map")
    figure, panels = map_panels(capacity, 2)
    limits = float(np.nanmin(wilting.values)), float(np.nanmax(capacity.values))
    for axes, raster, title in zip(panels, found.maps, TITLES):
        draw_raster(axes, raster, "YlGnBu", f"{title} (m³/m³)", limits)
    page.figure(
        figure,
        "Field capacity is what the soil holds after it has drained. The wilting point is what is "
        "left when roots can draw no more.",
    )
    page.checks()
    rows = (
        (title, *(f"{value:.3f}" for value in np.nanquantile(one.values, (0, 0.5, 1))))
        for title, one in zip(TITLES, found.maps)
    )
    page.table(("In m³/m³", "Least", "Median", "Most"), rows)
    page.settings(found.settings)


def _add_texture_maps(page: Page, found: Texture) -> None:
    trust = (
        f"A sample that is left out is missed by about {rounded(found.rmse)} points of sand, which "
        f"explains {percent(max(found.explained, 0))} of the differences between the samples."
    )
    if not found.is_mapped:
        step = "Try a date a few days after rain, without irrigation, or take more samples."
        page.lead("The water content follows the sand too loosely to map it.", trust, step)
        return
    step = "Give the maps of sand and clay to Water holding."
    page.lead(
        f"The share of sand {span_of(found.map.values, ' %')}.",
        trust,
        step if found.clay_map else "For the water that the soil holds, map its clay too.",
    )
    page.heading("Map")
    figure, panels = map_panels(found.map, 2 if found.clay_map else 1)
    draw_raster(panels[0], found.map, "YlOrBr", "Sand (%)")
    caption = "The texture holds for the depth that the moisture maps sense."
    if found.clay_map:
        draw_raster(panels[1], found.clay_map, "Purples", "Clay (%)")
        caption += f" Left-out samples of clay are missed by {rounded(found.clay_rmse)} points."
    page.figure(figure, caption)


def add_texture(page: Page, found: Texture) -> None:
    """Fill the page of Soil texture."""
    _add_texture_maps(page, found)
    page.checks()
    parts = {"Sand (%)": found.sand} | (
        {"Clay (%)": found.clay} if np.isfinite(found.clay).any() else {}
    )
    figure = new_figure(4)
    columns = list(zip(found.names, found.water.T))
    for axes, (label, part) in zip(figure.subplots(1, len(parts), squeeze=False)[0], parts.items()):
        for name, water in columns[:_MOST_SCATTERS]:
            r = correlation(part, water)
            known = np.isfinite(part)
            (dots,) = axes.plot(part, water, "o", ms=3, label=f" {plain(name)}, R {r:+.2f}")
            if np.isfinite(r):
                line = np.polyval(np.polyfit(part[known], water[known], 1), part)
                axes.plot(part[known], line[known], color=dots.get_color(), linewidth=1)
        axes.set(xlabel=label, ylabel="Water content")
        axes.legend(frameon=False, fontsize=8, loc="lower left", bbox_to_anchor=(0, 1))
    page.figure(figure, "Sandy soil drains sooner, so it is usually the drier on every date.")
    classes = defaultdict(list)
    for row in np.flatnonzero(np.isfinite(found.clay))[
        np.argsort(-found.sand[np.isfinite(found.clay)])
    ]:
        classes[usda_class(found.sand[row], found.clay[row])].append(found.water[row])
    if classes:
        rows = (
            (k, len(v), *(rounded(mean, 3) for mean in np.mean(v, axis=0)))
            for k, v in classes.items()
        )
        page.table(("USDA class", "Samples", *found.names), rows)

    figure = new_figure(3.2)
    axes = figure.subplots()
    axes.plot(found.sand, found.left_out, "o", color=BLUE, markersize=4)
    draw_equality(axes, found.sand)
    axes.set(xlabel="Sampled sand (%)", ylabel="Predicted (%)", aspect=1)
    page.figure(figure, "Each sample's sand, as predicted from the other samples.")
