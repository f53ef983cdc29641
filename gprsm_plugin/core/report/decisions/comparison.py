"""The report of a map against another, or against samples."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import LogNorm

from ...decisions.comparison import MapComparison
from ...values.numerals import rounded
from ..page.drawing import BLUE, draw_equality, draw_raster, map_panels, new_figure
from ..page.html import Page, plain
from ..page.phrases import strength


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
