"""The report of Root zone today: who needs water when, the season's course, and the checks."""

from __future__ import annotations

import datetime
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from ..io.times import date_of
from ..numerals import long_date, percent
from ..water.kalman import Innovation
from ..water.result import MOST_DAYS_LEFT, RootZone
from .drawing import BLUE, date_axis, draw_outlines, draw_raster, map_panels, new_figure
from .html import Page, plain
from .phrases import some

#: So many blocks get a chart, and it looks so many days ahead.
_CHARTS = 4
_AHEAD = 14
#: A survey pays if it takes away this share of the depletion's variance.
_PAYS = 0.25
_MOST_ROWS = 40
_MOST_LABELS = 20


def add_root_zone(page: Page, made: RootZone) -> None:
    """Fill the page of Root zone today."""
    due = made.due
    foreseen = made.assimilation.innovations
    measured = "the weather alone"
    if foreseen:
        latest = long_date(_date(made, max(one.day for one in foreseen)))
        measured = f"the weather and on measurements up to {latest}"
    page.lead(
        made.answer,
        f"That rests on {measured}, and is good to about {due[0].mm_sd:.0f} mm.",
        _advice(made),
    )
    page.heading("Through the season")
    caption = (
        "The water in the root zone, which deepens as the crop grows. Water before the line falls "
        "to the refill line. The band is two standard deviations to each side. The forecast "
        "counts no waterings after today's."
    )
    for one in due[:_CHARTS]:
        figure = new_figure(3.9)
        upper, lower = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 1)})
        _draw_course(upper, made, one.block)
        _draw_water(lower, made, one.block)
        upper.set_title(plain(made.title(one.block)), loc="left")
        page.figure(figure, caption)
        caption = "The same for the next most urgent block."
    if len(due) > _CHARTS:
        page.paragraph(f"These are the {_CHARTS} most urgent blocks. The table has them all.")
    _add_today(page, made)
    page.checks()
    for table in made.tables:
        page.heading(f"How {table.name} was read")
        rows = ((quantity, field, *rest) for field, (quantity, *rest) in table.understood.items())
        page.table(("Quantity", "Column", "Unit", "Total or mean"), rows)
        page.paragraph(table.passed_over)
    _add_foreseen(page, made)
    page.settings(made.water.settings)


def _date(made: RootZone, row: int) -> datetime.date:
    return date_of(made.days.day[row])


def _advice(made: RootZone) -> str:
    """When another survey would pay, or else whether a core would."""
    by_map, by_core = np.transpose(made.assimilation.worth)
    narrows = percent(1 - np.sqrt(1 - by_core[0]))
    core = f"a core to the root depth in each block would narrow it by {narrows} there"
    pays = np.flatnonzero(by_map >= _PAYS)
    if not pays.size:
        return f"Another survey of the topsoil would hardly narrow that this month, but {core}."
    when = f"from {long_date(_date(made, made.today + pays[0]))}" if pays[0] else "now"
    return f"Another survey would pay {when}, and {core}."


def _draw_course(axes: Axes, made: RootZone, block: int) -> None:
    rows = slice(made.today + _AHEAD + 1)
    when = [date_of(day) for day in made.days.day[rows]]
    blocks = made.blocks
    deficit, sd, allowed = (
        v[rows, block] for v in (blocks.deficit, blocks.deficit_sd, blocks.allowed)
    )
    past = slice(made.today + 1)
    axes.fill_between(when, deficit - 2 * sd, deficit + 2 * sd, color=BLUE, alpha=0.15, lw=0)
    axes.plot(when[past], deficit[past], color=BLUE, label="Root zone")
    axes.plot(when[made.today :], deficit[made.today :], "--", color=BLUE, label="Forecast")
    axes.axhline(0, color="#238b45", label="Field capacity")
    axes.plot(when, allowed, color="#d94801", label="Refill line")
    axes.axvline(made.date, color="#888", lw=0.8)
    cores = _whole_profiles(made, block)
    if cores:
        axes.plot(*zip(*cores), "o", color="k", ms=4, label="Readings")
    own = [one for one in made.assimilation.innovations if one.name or one.block == block]
    shallow = {_date(made, one.day) for one in own if not one.name} - {day for day, _ in cores}
    maps = {_date(made, one.day) for one in own if one.name}
    for days, mark, label in (maps, "v", "Maps"), (shallow, "|", "Shallow readings"):
        if days:
            place = {"transform": axes.get_xaxis_transform(), "color": "#555", "label": label}
            axes.plot(sorted(days), [0.96] * len(days), mark, **place)
    axes.invert_yaxis()
    axes.set_ylabel("Below field capacity (mm)")
    axes.legend(frameon=False, ncol=7, loc="lower right", bbox_to_anchor=(1, 1.1), fontsize=8)


def _whole_profiles(made: RootZone, block: int) -> list[tuple[datetime.date, float]]:
    """The depletion by each place's readings, where they span most of the root zone."""
    found = []
    own = (one for one in made.assimilation.innovations if one.block == block)
    for (day, _), same in groupby(sorted(own), lambda one: (one.day, one.cell)):
        readings = list(same)
        roots = made.days.roots[day]
        thickness = np.array([max(min(one.bottom, roots) - one.top, 0) for one in readings])
        if max(one.bottom for one in readings) >= 2 / 3 * roots and thickness.sum() >= roots / 5:
            wetter = np.average(
                [one.measured - one.expected for one in readings], weights=thickness
            )
            found.append((_date(made, day), readings[0].depletion - 1000 * roots * wetter))
    return found


def _draw_water(axes: Axes, made: RootZone, block: int) -> None:
    rows = slice(made.today + _AHEAD + 1)
    when = np.array([date_of(day) for day in made.days.day[rows]])
    rain = made.days.weather.rain[rows]
    both = rain + made.days.watering[rows, block]
    axes.vlines(when, rain, both, "#fd8d3c", lw=2.5, label="Watering")
    axes.vlines(when, 0, rain, "#6baed6", lw=2.5, label="Rain")
    axes.set(ylabel="mm", ylim=(0, 1.5 * max(both.max(), 1)))
    axes.legend(frameon=False, ncol=2, loc="upper right", fontsize=8, borderpad=0)
    date_axis(axes)


def _add_today(page: Page, made: RootZone) -> None:
    page.heading("Today")
    deficit = made.deficit.raster
    figure, (left, right) = map_panels(deficit, 2)
    draw_raster(left, deficit, "YlOrBr", "Below field capacity (mm)")
    days = made.days_left.raster
    draw_raster(right, days, "RdYlGn", "Days until it needs water", (0, 2 * _AHEAD))
    labels = [plain(str(name)) * (len(made.names) <= _MOST_LABELS) for name in made.names]
    for axes in (left, right):
        draw_outlines(axes, deficit, made.shapes, labels)
    page.figure(
        figure, f"On the morning of {long_date(made.date)}. Days count up to {MOST_DAYS_LEFT:g}."
    )
    theta, theta_sd, now, now_sd, allowed = (values[made.today] for values in made.blocks[:5])
    rows = (
        (
            made.names[one.block],
            f"{theta[one.block]:.3f} ± {theta_sd[one.block]:.3f}",
            f"{max(now[one.block], 0):.0f} ± {now_sd[one.block]:.0f}",
            f"{allowed[one.block]:.0f}",
            long_date(one.date) if one.date else "",
            f"{one.mm:.0f}" if one.date else "",
        )
        for one in made.due
    )
    header = (
        "Block",
        "Water content (m³/m³)",
        "Depletion (mm)",
        "Allowed (mm)",
        "Water by",
        "With (mm)",
    )
    page.table(header, rows)


def _add_foreseen(page: Page, made: RootZone) -> None:
    every = made.assimilation.innovations
    if not every:
        return
    page.heading("How well each measurement was foreseen")
    measured, expected, sd = np.transpose([(one.measured, one.expected, one.sd) for one in every])
    page.paragraph(
        "Each was compared with the balance just before it was used. Of "
        f"{some(len(every), 'value')}, {percent(np.mean(np.abs(measured - expected) <= 2 * sd))} "
        "lay within two standard deviations, where about 95 % should. The first ones are usually "
        "the farthest off."
    )
    groups = [list(same) for _, same in groupby(every, lambda one: (one.day, one.name))]
    header = "Date", "What", "Measured", "Expected", "Missed by (RMSE)", "Expected to miss by"
    page.table(header, (_row(made, same) for same in groups[-_MOST_ROWS:]))


def _row(made: RootZone, same: list[Innovation]) -> tuple[str, ...]:
    measured, expected, sd = np.transpose([(one.measured, one.expected, one.sd) for one in same])
    miss, spread = (np.sqrt(np.mean(values**2)) for values in (measured - expected, sd))
    what = f"The mean of {same[0].name}" if same[0].name else some(len(same), "reading")
    numbers = (f"{value:.3f}" for value in (measured.mean(), expected.mean(), miss, spread))
    return long_date(_date(made, same[0].day)), what, *numbers
