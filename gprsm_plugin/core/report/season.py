"""The reports on several dates: their change, what lasts, and a whole season."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import cm
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize

from ..decisions.change import Change
from ..decisions.stability import BANDS, Stability
from ..decisions.zones import Zones
from ..io.raster import Raster
from ..numerals import long_date, percent, rounded
from ..survey.season import Season
from ..survey.season_folder import Day
from .drawing import (
    BLUE,
    INDEX_COLOURS,
    WATER_COLOURS,
    class_shades,
    date_axis,
    draw_maps,
    draw_raster,
    map_and_plot,
    map_panels,
    new_figure,
    show,
)
from .html import Page
from .phrases import some, strength
from .plans import draw_zones

VEILED = " Grey cells changed no more than their error."

#: So many maps fit on a printed page.
_IN_A_FIGURE = 12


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
    blocks = found.blocks
    if blocks:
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
    steady = made.analysis.stability
    if steady:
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
