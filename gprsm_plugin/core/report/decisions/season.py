"""The report of a season: its maps side by side, each zone over time, and the changes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import cm
from matplotlib.colors import Normalize

from ...decisions.zones import Zones
from ...rasters.grid import Raster
from ...values.numerals import long_date, percent, rounded
from ...workflow.season.days import Day
from ...workflow.season.job import Season
from ..page.drawing import (
    BLUE,
    INDEX_COLOURS,
    WATER_COLOURS,
    class_shades,
    date_axis,
    draw_maps,
    map_and_plot,
    new_figure,
)
from ..page.html import Page
from ..page.phrases import some, strength
from .dates import VEILED, veil
from .plans import draw_zones

#: So many maps fit on a printed page.
_IN_A_FIGURE = 12


def add_season(page: Page, made: Season) -> None:
    """Fill the page of Season."""
    found = made.analysis
    unit = made.latest.unit
    label = f"Water content, 0 to {made.depth:g} m ({unit})" if unit else "Index of wetness"
    _lead(page, made)
    page.heading("Maps")
    maps = [(_title(day), picture, None) for day, picture in found.pictures.items()]
    colours = WATER_COLOURS if made.latest.unit else INDEX_COLOURS
    _add_maps(page, maps, colours, made.span, label, "All dates have the same colours.")
    if blocks := found.blocks:
        page.heading("Your blocks")
        page.paragraph(f"{label}: the mean, and the spread of the cells. It is in blocks.csv too.")
        rows = (
            (name, _title(day), f"{rounded(mean, 3)} ± {rounded(sd)}" if mean == mean else "")
            for name, *each in zip(blocks.names, blocks.mean.T, blocks.sd.T)
            for day, mean, sd in zip(made.days, *each)
        )
        page.table(("Block", "Date", "Mean"), rows)
    if found.zones:
        _add_zones(page, found.zones, list(made.days), label)
    if found.steps:
        _add_changes(page, made)
    if found.ndvi:
        _add_ndvi(page, made)
    page.checks()
    _add_checks(page, made)
    shared = ("radar_method", "method", "layers_m")
    page.settings({k: v for k, v in made.latest.settings.items() if k in shared})


def _title(day: Day) -> str:
    return long_date(day.date) + day.label[10:].replace("_", ", survey ")


def _lead(page: Page, made: Season) -> None:
    means = {day: one.figures["mean"] for day, one in made.days.items()}
    driest = min(means, key=means.__getitem__)
    wettest = max(means, key=means.__getitem__)
    last = list(means)[-1]
    lost = f", and {some(made.left_out, 'date')} gave no map" * bool(made.left_out)
    if not made.latest.unit:
        page.lead(
            "To turn these maps into water content, take about ten samples on each survey's day "
            "where the tool Sample sites says, and run this again with those as Samples.",
            f"Until then they show an index of wetness on {some(len(means), 'date')}{lost}.",
            "An index tells which places are likely drier or wetter, and little about the dates.",
        )
        return
    soil = f"top {made.depth:g} m" if made.depth else "field"
    found = f"On {_title(last)} the {soil} held {means[last]:.2f} m³/m³ of water"
    if len(means) > 1:
        since = f", and it held {means[last]:.2f} at the last survey" * (
            last not in (driest, wettest)
        )
        found = (
            f"The {soil} was wettest on {_title(wettest)}, with {means[wettest]:.2f} m³/m³ of "
            f"water, and driest on {_title(driest)}, with {means[driest]:.2f}{since}"
        )
    probe = float(np.median([one.figures["probe_sd"] for one in made.days.values()]))
    is_calibrated = any(one.calibration for one in made.days.values()) or made.has_calibration
    why = "" if is_calibrated else ", partly because no samples have calibrated them"
    page.lead(
        f"{found}.",
        f"A probe should differ from these maps by about {rounded(probe)} m³/m³{why}{lost}.",
        "To plan the watering, give these maps to Root zone today."
        if is_calibrated
        else "On the next survey's day, take about ten samples where Sample sites says.",
    )


def _add_maps(
    page: Page,
    maps: Sequence[tuple[str, Raster, Raster | None]],
    colours: str,
    limits: tuple[float, float],
    label: str,
    caption: str,
) -> None:
    """Each has a title, and may have a raster of where it is significant."""
    for start in range(0, len(maps), _IN_A_FIGURE):
        titles, rasters, marks = zip(*maps[start : start + _IN_A_FIGURE])
        figure, panels = draw_maps(rasters, titles, colours, limits, label)
        for axes, significant in zip(panels, marks):
            if significant:
                veil(axes, significant)
        page.figure(figure, caption)


def _add_zones(page: Page, zones: Zones, days: list[Day], label: str) -> None:
    page.heading("Each zone over time")
    figure, left, right = map_and_plot(zones.map, 4.3)
    draw_zones(left, zones)
    when = [day.date for day in days]
    count = len(zones.area)
    colours = cm.ScalarMappable(Normalize(0, 1), "YlGnBu").to_rgba(class_shades(count))
    for number in reversed(range(count)):
        mean = zones.mean[number]
        sd = zones.sd[number]
        colour = colours[number]
        right.fill_between(when, mean - sd, mean + sd, color=0.85 * colour, alpha=0.3, lw=0)
        right.plot(
            when, mean, "o-", color="#444", mfc=colour, ms=8, lw=1, label=f"Zone {number + 1}"
        )
    date_axis(right)
    right.set_ylabel(label)
    right.legend(frameon=False, ncol=3, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9)
    page.figure(
        figure,
        "Left: zones that behave alike on all dates. Right: the mean of each, in a band that holds "
        "about two thirds of its cells.",
    )
    header = "Date", *(f"Zone {n}" for n in range(1, count + 1))
    rows = (
        (_title(day), *(f"{v:.3f}" if v > 0.01 else rounded(v) for v in row))
        for day, row in zip(days, zones.mean.T)
    )
    page.table(header, [*rows, ("Area (m²)", *(f"{area:,.0f}" for area in zones.area))])


def _add_changes(page: Page, made: Season) -> None:
    page.heading("Changes")
    steps = made.analysis.steps
    maps = [
        (
            f"To {_title(one.after)}",
            one.change.maps[0],
            next(iter(one.change.significant_maps), None),
        )
        for one in steps
    ]
    most = max(float(np.nanmax(np.abs(raster.values))) for _, raster, _ in maps) or 1.0
    label = f"Change since the survey before ({steps[0].change.unit})"
    _add_maps(
        page, maps, "BrBG", (-most, most), label, f"Brown dried and green was wetted.{VEILED}"
    )
    rows = (
        (
            _title(step.before),
            _title(step.after),
            rounded(step.change.overall, sign=True),
            "" if step.change.stored_mm is None else rounded(step.change.stored_mm, sign=True),
            percent(float(step.change.significant[0])),
        )
        for step in steps
    )
    page.table(("From", "To", "Mean change", "Stored water (mm)", "Significant in"), rows)
    if steady := made.analysis.stability:
        lasts = "lasts" if steady.persists else "does not last"
        page.paragraph(
            f"The pattern of wet and dry {lasts}: any two dates correlate at about "
            f"{steady.likeness:.2f}. The best site for one probe, in the layer Sites for a probe, "
            f"kept within {percent(steady.sites[0, 4])} of the field's mean."
        )


def _add_ndvi(page: Page, made: Season) -> None:
    page.heading("NDVI")
    each = made.analysis.ndvi
    day = max(each, key=lambda day: abs(np.nan_to_num(each[day].pearson)))
    best = each[day]
    figure = new_figure(3)
    axes = figure.subplots()
    axes.plot(best.value, best.reference, ".", color=BLUE, ms=3, alpha=0.4)
    axes.set(xlabel=f"The map of {_title(day)}", ylabel="NDVI")
    way = "rises" if best.pearson > 0 else "falls"
    page.figure(
        figure,
        f"NDVI {way} {strength(best.pearson)} with wetness, on the date where they agree best. A "
        "correlation is no proof that one causes the other.",
    )
    rows = (
        (_title(day), f"{one.pearson:.2f}", "no" if one.p_value <= 0.05 else "yes")
        for day, one in each.items()
    )
    page.table(("Date", "Correlation with NDVI", "Could be chance"), rows)


def _add_checks(page: Page, made: Season) -> None:
    page.paragraph(
        "The uncertainty is the standard deviation of a typical cell. To check it, whole lines "
        "were left out and predicted from the rest: about 95 % of their readings should lie "
        "within two standard deviations. To see a date's radar lines and points, give its folder "
        "to Moisture map."
    )
    rows = (
        (
            _title(day),
            *(rounded(one.figures[name]) for name in ("mean", "sd", "probe_sd")),
            percent(float(one.settings.get("cv_coverage", "nan"))),
            "own samples" if one.calibration else "",
        )
        for day, one in made.days.items()
    )
    header = "Date", "Mean", "Uncertainty", "Against a probe", "Within 2 sd", "Calibrated by"
    page.table(header, rows)
