"""The early-time part of a report: the half cycle, and the indices against the window."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ...methods.earlytime.measure import FRACTIONS, NOT_WATER, EarlyTime
from ..page.drawing import new_figure
from ..page.html import Page, plain
from .lines import add_line_table, representative_lines

_NAMES = ("aea_inv", "cfa_inv")
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def add_early_time(page: Page, measured: list[EarlyTime], is_sampled: bool = False) -> None:
    """Add the half cycle, and the indices against the share of it that is used."""
    page.heading("Early-time signal")
    index = measured[0].index
    page.paragraph(
        "Wet soil holds the ground wave back, so the later swings of the signal come later still."
        if index == "lag_ns"
        else "Wet soil draws the pulse down, so less reaches the receiver."
    )
    if measured[0].readings.quantity != "theta" and not is_sampled:
        page.paragraph(NOT_WATER)
    good = [one for one in measured if (one.readings.flag == "").any()]
    if good and index == "lag_ns":
        _add_lags(page, representative_lines(good))
    elif good:
        _add_lines(page, representative_lines(good))
        _add_fractions(page, good)
    add_line_table(page, measured, index)


def _add_lags(page: Page, measured: list[EarlyTime]) -> None:
    axes = (figure := new_figure(3.2)).subplots()
    _draw_index(axes, measured)
    page.figure(figure, "The time from the first swing to a swing of the ground wave.")


def _add_lines(page: Page, measured: list[EarlyTime]) -> None:
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
    for one, colour in zip(measured, _COLOURS):
        time, signal = one.example
        start, end = one.half_cycle
        shown = np.abs(time - end) < 4 * (end - start)
        used = (time >= start) & (time <= start + np.nanmax(one.readings.fraction) * (end - start))
        left.plot(time[shown], signal[shown], color=colour, linewidth=1)
        left.fill_between(time[used], signal[used], color=colour, alpha=0.25)
    left.set(xlabel="Time in the record (ns)", ylabel="Signal (counts)")
    _draw_index(right, measured)
    page.figure(figure, "Left: a usual trace of some lines, with the part that is measured shaded.")


def _draw_index(axes: Axes, measured: list[EarlyTime]) -> None:
    for one, colour in zip(measured, _COLOURS):
        values = getattr(one.readings, one.index)
        axes.plot(values, color=colour, linewidth=1, label=" " + plain(one.line.name))
    axes.set(xlabel="Trace", ylabel=f"{measured[0].index} (index)")
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _add_fractions(page: Page, measured: list[EarlyTime]) -> None:
    figure = new_figure(3.4)
    panels = figure.subplots(1, 2)
    for number, date in enumerate(sorted({one.line.date for one in measured}, key=str)):
        table = np.mean([one.by_fraction for one in measured if one.line.date == date], axis=0)
        for axes, (dry, wet) in zip(panels, table.T):
            colour = _COLOURS[number % len(_COLOURS)]
            axes.plot(100 * FRACTIONS, wet, "o-", color=colour, label=f"{date or ''} high third")
            axes.plot(100 * FRACTIONS, dry, "o--", color=colour, label=f"{date or ''} low third")
    for axes, name in zip(panels, _NAMES):
        axes.set(xlabel="Window (% of the half cycle)", ylabel=f"{name} (index)")
    panels[1].legend(frameon=False, fontsize=8)
    page.figure(
        figure,
        "The indices against the window, for the third of each line with the highest and the "
        "lowest aea_inv. If the curves cross, a shallow echo disturbs the longer windows: lower "
        "FRACTION.",
    )
