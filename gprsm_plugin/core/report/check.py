"""The report of Check survey: the verdict, a map of the field, and the lines to repeat."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..io.polygons import polygons_in
from ..numerals import rounded
from ..radar.track import walked
from ..survey.check import PACE, FieldCheck
from .drawing import new_figure, scale_and_north
from .html import Page, plain

_MOST_NAMES = 40


def add_check(page: Page, made: FieldCheck) -> None:
    """Fill the page of Check survey."""
    walk = made.walk
    ends = list(walk.lines) if walk else []
    gives = " ".join(one.text for one in made.outlooks)
    step = "Run Moisture map on this folder."
    if ends or made.faults:
        step = "Walk those lines, and then check again."
    page.lead(made.verdict, gives or "Nothing tells yet what the antenna will give.", step)
    if made.field or made.lines:
        page.heading("The field")
        page.figure(
            _field_figure(made, ends),
            "Grey lines are good, orange ones are to be repeated, and dashed blue ones are still "
            "to be walked. Each is named at its start.",
        )
    if made.faults:
        page.heading("Lines to repeat")
        page.table(("Line", "Why"), made.faults.items())
    if walk and ends:
        page.heading("Lines to walk")
        page.paragraph(
            f"They run at {walk.azimuth:.0f} degrees from north, {rounded(walk.spacing)} m apart. "
            f"The time is for {PACE / 1000:g} km an hour, with the way from line to line."
        )
    length = sum(walked(path)[-1] for path in made.paths)
    page.settings({"lines": f"{len(made.lines):,}", "usable length (m)": f"{length:,.0f}"})


def _field_figure(made: FieldCheck, to_walk: list[np.ndarray]) -> Figure:
    figure = new_figure(5.5)
    axes = figure.add_subplot(aspect="equal", xticks=[], yticks=[])
    for polygon in polygons_in([made.field] if made.field else []):
        for ring in (polygon.exterior, *polygon.interiors):
            axes.plot(*ring.xy, "k", linewidth=0.7)
    for checked in made.lines:
        colour = "#d55e00" if checked.faults else "#888888"
        parts = checked.line.track.parts
        for part in parts:
            axes.plot(*part[:, :2].T, color=colour)
        if checked.faults or len(made.lines) <= _MOST_NAMES:
            axes.text(*parts[0][0, :2], plain(checked.line.name), color=colour, size=8, va="bottom")
    for number, line in enumerate(to_walk, 1):
        axes.plot(*line.T, "--", color="#0072b2")
        if len(to_walk) <= _MOST_NAMES:
            axes.text(*line[0], str(number), color="#0072b2", size=8, va="bottom")
    west, south, east, north = axes.dataLim.padded(0.12 * axes.dataLim.size.max() + 0.1).extents
    axes.set(xlim=(west, east), ylim=(south, north))
    scale_and_north(axes)
    return figure
