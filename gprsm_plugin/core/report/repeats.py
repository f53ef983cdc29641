"""The reports of measurements through time: Change along lines, and Buried object."""

from __future__ import annotations

import datetime

import numpy as np
from matplotlib import dates

from ..numerals import percent, rounded
from ..survey.repeats import LineChange
from ..survey.soundings import BuriedSeries
from .drawing import BLUE, new_figure
from .html import Page, plain
from .phrases import some, span_of
from .picture import ECHO

_MOST_LINES = 6
_MOST_PLACES = 1500

_MOST_TRACES = 40


def add_line_change(page: Page, made: LineChange) -> None:
    """Fill the page of Change along lines."""
    noise = made.said(np.nanmedian(made.steps[-1].sd))
    drift = "is in it, for want of a control" if made.is_control is None else "is taken out"
    step = "Give samples of each time, to learn which reading follows the water best."
    if made.fits:
        best = made.fits[0]
        step = (
            f"Go by {best.field}, which follows the samples best, with a correlation of "
            f"{best.correlation:.2f}."
        )
    trust = (
        f"A change has a standard deviation of about {noise}, and the instrument's drift {drift}."
    )
    page.lead(made.answer, trust, step)
    first = made.first
    change = np.nan_to_num(made.steps[-1].change)
    sizes = np.bincount(first.line, np.abs(change))
    for line in np.sort(np.argsort(-sizes, kind="stable")[:_MOST_LINES]):
        rows = np.flatnonzero(first.line == line)
        if len(rows) > 1:
            page.heading(first.table.texts("line")[rows[0]] or "Along the line")
            _add_line(page, made, rows[:: 1 + len(rows) // _MOST_PLACES])
    if len(sizes) > _MOST_LINES:
        page.paragraph(f"These are the {_MOST_LINES} lines that changed most.")
    page.checks()
    header = "Time", "Layer", "Drift", "Median change", "Beyond the noise"
    each = (
        (
            number,
            one.visit.table.name,
            percent(one.drift) if one.is_relative else rounded(one.drift),
            made.said(np.nanmedian(one.change)),
            percent(one.is_significant.sum() / np.isfinite(one.change).sum()),
        )
        for number, one in enumerate(made.steps, 2)
    )
    page.table(header, each)
    if made.fits:
        _add_fits(page, made)


def _add_line(page: Page, made: LineChange, rows: np.ndarray) -> None:
    first = made.first
    factor, unit = made.scale
    unit = f" ({unit.strip()})" * bool(unit)
    along = first.distance[rows]
    figure = new_figure(5.4)
    upper, lower = figure.subplots(2, sharex=True)
    upper.plot(along, factor * first.table.numbers(made.field)[rows], "k", lw=1, label="1")
    for number, one in enumerate(made.steps, 2):
        upper.plot(along, factor * one.value[rows], lw=1, label=str(number))
    upper.set_ylim(upper.get_ylim())
    if made.is_control is not None:
        look = {"transform": upper.get_xaxis_transform(), "color": "#eee", "label": "Control"}
        upper.fill_between(along, 0, 1, made.is_control[rows], **look)
    upper.set_ylabel(plain(made.field) + unit)
    upper.legend(title="Time", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    change = factor * np.array([one.change[rows] for one in made.steps])
    is_noise = np.array([~one.is_significant[rows] for one in made.steps]) & np.isfinite(change)
    most = float(np.nanmax(np.abs(np.r_[change.ravel(), 0]))) or 1
    sides = np.r_[along[0], (along[1:] + along[:-1]) / 2, along[-1]]
    times = np.arange(len(change) + 1) + 1.5
    look = {"cmap": "RdBu", "vmin": -most, "vmax": most}
    cells = lower.pcolormesh(sides, times, np.where(is_noise, 0, change), **look)
    figure.colorbar(cells, ax=lower, label=f"Change{unit}")
    lower.set(xlabel="Distance (m)", ylabel="Time", ylim=times[[-1, 0]], facecolor="#ddd")
    lower.set_yticks(np.arange(len(change))[:: 1 + len(change) // 12] + 2)
    page.figure(
        figure,
        "Each time along the line, and its change from the first. White is within the noise.",
    )


def _add_fits(page: Page, made: LineChange) -> None:
    page.heading("Which reading follows the samples best")
    best = made.fits[0]
    figure = new_figure(3.4)
    axes = figure.subplots()
    axes.plot(best.reading, best.water, "o", color=BLUE, ms=4)
    axes.set(xlabel=plain(best.field), ylabel="Sampled water (m³/m³)")
    page.figure(figure, "The best of them. With few samples, the order of close ones is chance.")
    rows = ((f.field, len(f.water), f"{f.correlation:.2f}", f"{f.rmse:.3f}") for f in made.fits)
    page.table(("Reading", "Samples", "Correlation", "Left-out samples are missed by"), rows)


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
    along = when if is_timed else np.arange(len(table)) + 1
    axes.plot(along, theta, "o-", color=BLUE)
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
