"""The echo part of a report: hyperbolas, windows and reflectors over their radargrams."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from scipy.ndimage import uniform_filter1d

from ...methods.diffractions.detections import DiffractionLine
from ...methods.picking.section import SAMPLES_PER_PERIOD, Section
from ...methods.readings import LineReadings
from ..page.drawing import plain_figure
from ..page.html import Page
from ..page.picture import FLAGGED, GROUND
from .lines import add_line_table, draw_theta, representative_lines

#: A long line is cut into pictures of this many columns.
_COLUMNS = 1000
_MOST_PICTURES = 400
_FEW_PICTURES = 8


def add_detections(
    page: Page, heading: str, measured: list[DiffractionLine], is_brief: bool
) -> None:
    """Add the hyperbolas and the focused windows over their radargrams: a few if ``is_brief``."""
    page.heading(heading)
    page.paragraph(
        "A root, stone or pipe draws an arch: the wetter the soil above it, the narrower. Check "
        "that each blue curve follows an arch; a red one is flagged. An object that is crossed at "
        "a slant draws a wider arch and reads too dry."
    )
    if any(np.ptp(one.detections.window[:, :2], axis=1).any() for one in measured):
        page.paragraph(
            "A dotted box is a window whose echoes were focused together. Its dashed curve need "
            "not lie on one arch, but the arches in the box should have its shape."
        )
    add_line_table(page, measured)
    pictures = 0
    shown = [one for one in measured if len(one.curves)] or measured[:2]
    for done, one in enumerate(representative_lines(shown) if is_brief else shown):
        page.log.progress(done / len(measured))
        section = Section.of(one.line).without_background()
        columns = np.arange(len(section.trace))
        curves = one.curves
        for part in np.array_split(columns, 1 + len(columns) // _COLUMNS):
            here = np.isin((curves.distance / section.step).round().clip(0, columns[-1]), part)
            if len(curves) and not here.any():
                continue
            if (pictures := pictures + 1) > (_FEW_PICTURES if is_brief else _MOST_PICTURES):
                page.paragraph("The report is full. The radargram panel shows the other fits.")
                return
            figure = plain_figure(2.8)
            last = 1.6 * curves.apex_time.max() + 4 * section.period if len(curves) else np.inf
            _draw_section(axes := figure.subplots(), section, part, last)
            _draw_fits(axes, one.only(here), section.period)
            axes.set_xlabel("Distance along the line (m)")
            page.figure(
                figure, f"{one.line.name}, without flat bands: water content in m³/m³.", True
            )
    if is_brief and len(representative_lines(shown)) < len(shown):
        page.paragraph("The radargram panel shows the fits of the other lines.")


def add_reflector(page: Page, measured: Sequence[LineReadings]) -> None:
    """Add the tracked reflector, over its radargrams."""
    page.heading("Reflector")
    page.paragraph(
        "The strongest lasting echo that fits the depth is followed. Check that it is the layer "
        "whose depth you gave: any other gives a wrong water content."
    )
    for one in representative_lines(measured):
        section = Section.of(one.line)
        readings = one.readings
        figure = plain_figure(4.6)
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        columns = np.arange(len(section.trace))
        time = readings.echo_ns - section.zero
        _draw_section(top, section, columns, 2 * np.nan_to_num(time).max() or np.inf)
        top.plot(columns * section.step, time, ".", color=GROUND, ms=2)
        draw_theta(bottom, columns * section.step, readings)
        bottom.set_xlabel("Distance along the line (m)")
        page.figure(
            figure,
            f"{one.line.name}: the echo, and water content with a band of two standard deviations.",
        )
    add_line_table(page, measured)


def _draw_section(axes: Axes, section: Section, columns: np.ndarray, last: float) -> None:
    shown = (section.times >= 0) & (section.times <= last)
    values = section.values[shown][:, columns[:: 1 + len(columns) // (2 * _COLUMNS)]]
    level = uniform_filter1d(np.abs(values).mean(axis=1), 4 * SAMPLES_PER_PERIOD)
    picture = values.real / (level[:, None] + 1e-30)
    times = section.times[shown]
    extent = (*((columns[[0, -1]] + (-0.5, 0.5)) * section.step), times[-1], times[0])
    axes.imshow(picture, cmap="gray", vmin=-3.5, vmax=3.5, aspect="auto", extent=extent)
    axes.autoscale(False)
    axes.set_ylabel("Time (ns)")


def _draw_fits(axes: Axes, one: DiffractionLine, period: float) -> None:
    curves = one.curves
    box = {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 1}
    offset = curves.reach(period)[:, None] * np.linspace(-1, 1, 31)
    along = curves.distance[:, None] + offset
    times = curves.time(offset)
    axes.set_ylim(top=times.min(initial=2 * period) - 2 * period)  # room for the labels
    for k, (left, right, top, bottom) in enumerate(one.detections.window):
        x = along[k]
        time = times[k]
        flag = one.readings.flag[k]
        is_window = right > left
        colour, text = (FLAGGED, flag) if flag else (GROUND, f"{one.readings.theta[k]:.2f}")
        axes.plot(x, time, "--" if is_window else "-", color=colour, linewidth=1.2)
        axes.text(x[15], time[15] - period, text, ha="center", size=7, bbox=box, clip_on=True)
        if is_window:
            size = right - left, bottom - top
            axes.add_patch(Rectangle((left, top), *size, fill=False, color=colour, ls=":"))
