"""The report of Buried object: the series, and each file's trace with its pick."""

from __future__ import annotations

import datetime

import numpy as np
from matplotlib import dates

from ...values.numerals import rounded
from ...workflow.radar.buried import BuriedSeries
from ..page.drawing import BLUE, new_figure
from ..page.html import Page, plain
from ..page.phrases import some, span_of
from ..page.picture import ECHO

_MOST_TRACES = 40


def add_buried(page: Page, found: BuriedSeries) -> None:
    """Fill the page of Buried object."""
    table = found.table
    theta, sd = table["theta"], table["theta_sd"]
    count = some(len(table), "file")
    if np.isnan(theta).all():
        step = "Check the depth, or give a rough water content."
        page.lead(f"No water content could be read from {count}.", "The table says why.", step)
    else:
        whole = np.nanmedian(np.hypot(sd, table["model_sd"]))
        page.lead(
            f"In {count}, the water content of the top {found.depth:g} m "
            f"{span_of(theta, ' m³/m³')}.",
            f"A reading's standard deviation is {rounded(whole)} m³/m³ with the soil model's. "
            "All the readings share most of that, so their changes are surer.",
            "Check that each mark lies on the object's echo, and then give the readings to Root "
            "zone today as samples.",
        )
    page.heading("Over time")
    when = [
        datetime.datetime.combine(one.date, one.time or datetime.time())
        for one in found.files
        if one.date
    ]
    figure = new_figure(3.2)
    axes = figure.subplots()
    is_timed = len(set(when)) == len(table) > 1
    axes.plot(along := when if is_timed else np.arange(len(table)) + 1, theta, "o-", color=BLUE)
    axes.vlines(along, np.nan_to_num(theta - 2 * sd), np.nan_to_num(theta + 2 * sd), BLUE, lw=0.8)
    axes.set(xlabel="" if is_timed else "File", ylabel="Water content (m³/m³)")
    if is_timed:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    page.figure(figure, "The mean above the object, with two standard deviations.")
    _add_traces(page, found)
    values = (f"{v:.3f} ± {e:.3f}" if v == v else "" for v, e in zip(theta, sd))
    columns = table["name"], table.texts("date"), table["time"], values, table["flag"]
    page.table(("File", "Date", "Time", "Water (m³/m³)", "Flag"), zip(*columns))


def _add_traces(page: Page, found: BuriedSeries) -> None:
    shown = list(zip(found.files, found.echoes))[:: 1 + len(found.files) // _MOST_TRACES]
    figure = new_figure(4.5)
    axes = figure.subplots()
    for number, (_, echo) in enumerate(shown):
        times = echo.section.times
        trace = echo.section.values[:, echo.column].real * times.clip(echo.section.period)
        axes.plot(number + 0.45 * trace / np.abs(trace).max(), times, "k", lw=0.7)
        axes.plot([number - 0.4, number + 0.4], [echo.time] * 2, color=ECHO, lw=2)
    latest = np.nan_to_num([echo.time for _, echo in shown]).max()
    axes.set(ylabel="Time (ns)", ylim=(min(2 * latest or np.inf, times[-1]), times[0]))
    axes.set_xticks(range(len(shown)))
    axes.set_xticklabels([plain(data.path.stem) for data, _ in shown], rotation=30, ha="right")
    page.figure(figure, "The trace over the object in each file, and the echo that was timed.")
