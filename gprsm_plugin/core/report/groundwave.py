"""The ground-wave part of a report: picks over radargrams, and a row for each line."""

from __future__ import annotations

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import detrend

from ..methods.groundwave import Measured
from .page import Page, new_figure
from .radargram import AIR, FLAGGED, GROUND

_PICTURED, _MOST_COLUMNS = 4, 1500


def add_ground_wave(page: Page, measured: list[Measured]) -> None:
    page.heading("Radar lines")
    page.paragraph(
        "The pulse reaches the receiver twice: through the air, and later through the soil. The "
        "wetter the soil, the longer the delay. Check that the blue picks follow one band of the "
        "picture. The standard deviation covers timing alone; Topp's equation, which turns "
        "velocity into water content, can be a few hundredths of m3/m3 off for a given soil."
    )
    for one in _telling(measured):
        page.figure(
            _picks_figure(one),
            f"{one.line.name}: the centres of the two waves, and water content with a band of two "
            "standard deviations.",
        )
    header = ("Line", "Date", "MHz", "Separation (m)", "Valued", "Median (m³/m³)", "Flags")
    page.table(header, map(_row, measured))


def _telling(measured: list[Measured]) -> list[Measured]:
    """Lines from the best to the worst, in the survey's order."""
    ranked = np.argsort([np.mean(one.readings.flag == "") for one in measured], kind="stable")
    chosen = ranked[np.linspace(0, len(measured) - 1, _PICTURED).round().astype(int)]
    return [measured[number] for number in np.unique(chosen)]


def _row(one: Measured) -> tuple[object, ...]:
    line, flags = one.line, Counter(one.readings.flag)
    valued = flags.pop("", 0)
    return (
        line.name,
        line.date or "",
        f"{line.frequency:g}",
        f"{line.separation:g}",
        f"{valued} of {len(one.readings.flag)}",
        f"{np.nanmedian(one.readings.theta):.3f}" if valued else "",
        ", ".join(f"{count} {flag}" for flag, count in flags.most_common()),
    )


def _picks_figure(one: Measured) -> Figure:
    readings = one.readings
    flagged = readings.trace[readings.flag != ""]
    if len(flagged) == len(readings.trace):
        figure = new_figure(2.8)
        top = bottom = figure.subplots()
    else:
        figure = new_figure(4.2)
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        theta, spread = readings.theta, 2 * readings.theta_sd
        bottom.fill_between(readings.trace, theta - spread, theta + spread, color="#c6dbef")
        bottom.plot(readings.trace, theta, ".", color="#08519c", markersize=2)
        bottom.set_ylabel("Water (m³/m³)")
        top.plot(readings.trace, readings.air_ns, ".", color=AIR, ms=2, label="air wave")
        top.plot(readings.trace, readings.ground_ns, ".", color=GROUND, ms=2, label="ground wave")
    _draw_radargram(top, one)
    if len(flagged):
        edge = top.get_xaxis_transform()
        top.plot(flagged, flagged * 0 + 0.98, "s", c=FLAGGED, ms=2, transform=edge, label="flagged")
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, markerscale=3, frameon=False)
    bottom.set_xlabel("Trace")
    return figure


def _draw_radargram(axes: Axes, one: Measured) -> None:
    """The stretch of the traces that holds the direct waves."""
    line, window = one.line.read(), one.antenna.window
    traces = line.data[:: 1 + line.traces // _MOST_COLUMNS]
    breaks = window.find_breaks(traces)
    start = 0 if breaks.dead.all() else int(np.median(breaks.sample[~breaks.dead])) - window.lead
    start = max(start, 0)
    picture = detrend(np.nan_to_num(traces[:, start : start + window.length].astype(float))).T
    limit = np.quantile(np.abs(picture), 0.99) or 1.0
    times = (start + np.array([len(picture), 0]) - 0.5) * line.dt
    extent = (-0.5, line.traces - 0.5, times[0], times[1])
    axes.imshow(picture, cmap="gray", vmin=-limit, vmax=limit, aspect="auto", extent=extent)
    axes.set_ylabel("Time (ns)")
