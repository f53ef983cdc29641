"""The ground-wave part of a report: picks over radargrams, and a row for each line."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...methods.groundwave.measure import GroundWaves
from ...methods.groundwave.network import RATE
from ..page.drawing import plain_figure
from ..page.html import Page
from ..page.picture import AIR, FLAGGED, GROUND
from .lines import add_line_table, draw_theta, representative_lines

_MOST_COLUMNS = 800


def add_ground_wave(page: Page, measured: list[GroundWaves]) -> None:
    """Add the picks of some lines over their radargrams, and a row for each line."""
    page.heading("Radar lines")
    page.paragraph(
        "The pulse reaches the receiver twice: through the air, and later through the soil. The "
        "wetter the soil, the longer the delay. Check that the blue picks follow one band of the "
        "picture. Under shielded antennas the air wave can be too faint to see, and under close "
        "ones the two waves merge: the picks then rest on the shape of the whole signal."
    )
    if any((one.readings.layering != "").any() for one in measured):
        page.paragraph(
            "Some of the topsoil is layered. There the blue picks show when a wave through the "
            "mean of the layers would come, which may be ahead of the strongest band."
        )
    for one in representative_lines(measured):
        page.figure(
            _picks_figure(one),
            f"{one.line.name}: the centres of the two waves, and water content with a band of two "
            "standard deviations.",
        )
    add_line_table(page, measured)


def _picks_figure(one: GroundWaves) -> Figure:
    readings = one.readings
    flagged = readings.trace[readings.flag != ""]
    if len(flagged) == len(readings.trace):
        figure = plain_figure(2.8, above=0.4)
        top = bottom = figure.subplots()
    else:
        figure = plain_figure(4.2, above=0.4)
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        draw_theta(bottom, readings.trace, readings)
    top.plot(readings.trace, readings.air_ns, ".", color=AIR, ms=2, label="air wave")
    top.plot(readings.trace, readings.ground_ns, ".", color=GROUND, ms=2, label="ground wave")
    _draw_radargram(top, one)
    if len(flagged):
        edge = top.get_xaxis_transform()
        top.plot(flagged, flagged * 0 + 0.98, "s", c=FLAGGED, ms=2, transform=edge, label="flagged")
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, markerscale=3, frameon=False)
    bottom.set_xlabel("Trace")
    return figure


def _draw_radargram(axes: Axes, one: GroundWaves) -> None:
    """The stretch of the traces that holds the direct waves."""
    windows = one.picker.windows(one.line, one.line.read())
    if not len(windows.traces):
        return
    columns = np.linspace(0, one.line.traces - 1, min(one.line.traces, _MOST_COLUMNS))
    nearest = np.interp(columns, windows.middle, np.arange(len(windows.middle))).round()
    picture = windows.traces[nearest.astype(int)].T
    picture = np.arcsinh(10 * picture / np.abs(picture).max())  # which brings out faint waves
    times = windows.start + (np.array([len(picture), 0]) - 0.5) * one.picker.period / RATE
    extent = (-0.5, one.line.traces - 0.5, times[0], times[1])
    axes.imshow(picture, cmap="gray", vmin=-3, vmax=3, aspect="auto", extent=extent)
    axes.set_ylabel("Time (ns)")
