"""The report of a survey's readings, by their method."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...mapping.points import subsample
from ...methods.readings import quoted_error, valid_values
from ...survey.moisture_map import MoistureMap
from ...survey.sources import are_diffractions
from ...workflow.radar.methods import Measurement
from ...workflow.settings import Method
from ..maps.interpolation import add_mapped
from ..page.drawing import INDEX_COLOURS, WATER_COLOURS, new_figure, scale_and_north
from ..page.html import Page
from ..page.phrases import some, span_of
from .earlytime import add_early_time
from .echoes import add_detections, add_reflector
from .groundwave import add_ground_wave
from .sources import add_samples, add_sources

_MOST_DOTS = 8000
_SECTIONS: dict[Method, Callable[[Page, Any], None]] = {
    Method.GROUND_WAVE: add_ground_wave,
    Method.REFLECTOR: add_reflector,
    Method.EARLY_TIME: add_early_time,
}


def add_moisture_map(page: Page, made: MoistureMap) -> None:
    """Fill the page of Moisture map."""
    calibrated = made.calibrated
    estimate, sampled = calibrated.estimate, calibrated.sampled
    add_mapped(page, made)
    page.caution(sampled.disagreement if sampled else "", calibrated.unsensed)
    page.caution(estimate.disagreement, estimate.profile)
    if made.depth:
        add_sources(page, calibrated)
    if sampled:
        add_samples(page, sampled)
    for method in dict.fromkeys(one.method for one in estimate.used):
        lines: list[Any] = [m for one in estimate.used if one.method is method for m in one.lines]
        if method is Method.EARLY_TIME:
            add_early_time(page, lines, bool(sampled))
        else:
            add_measurement(page, replace(made.measurement, method=method, lines=lines), True)


def add_readings(page: Page, found: Measurement) -> None:
    """Fill the page of one radar method."""
    field = found.lines[0].readings.quantity
    lines = found.lines
    values = valid_values(lines, "value")
    rows = sum(len(one.readings.flag) for one in lines)
    count = f"{len(values):,} of {rows:,} readings on {some(len(lines), 'line')} have a value"
    if not len(values):
        step = "Look at the lines in the radargram panel, or try Moisture map with Samples."
        page.lead(f"By {found.method.value}, {count}.", "So no map can be made from them.", step)
    elif field == "theta":
        page.lead(
            f"By {found.method.value}, {count}, and their water content "
            f"{span_of(values, ' m³/m³')}.",
            f"They have {quoted_error(lines)}.",
            "Check the pictures of the lines below, and then map the points with "
            f"{'Depth layers' if are_diffractions(lines) else 'Kriging'}.",
        )
    else:
        page.lead(
            f"By {found.method.value}, {count}, which is an index of wetness.",
            "An index tells only which places are likely drier or wetter than the rest.",
            "To turn it into water content, take about ten samples where Sample sites says.",
        )
    if len(values):
        _add_points(page, found, field)
    page.checks()
    add_measurement(page, found)


def _add_points(page: Page, found: Measurement, field: str) -> None:
    place = valid_values(found.lines, "position")
    rows = np.flatnonzero(np.isfinite(place[:, 0]))
    if not len(rows := rows[subsample(len(rows), _MOST_DOTS)]):
        return
    page.heading("Map")
    figure = new_figure(4.2)
    place = place[rows] - place[rows].min(axis=0)
    axes = figure.subplots()
    size = 8 if len(rows) > 300 else 40
    colours = WATER_COLOURS if field == "theta" else INDEX_COLOURS
    dots = axes.scatter(*place.T, size, valid_values(found.lines, "value")[rows], cmap=colours)
    width = 1.2 * max(*(place.max(axis=0) * (1, 2)), 1)
    middle = place.max(axis=0) / 2
    x, y = middle[:, None] + np.outer((width / 2, width / 4), (-1, 1))
    axes.set(xlim=x, ylim=y, aspect=1, xlabel="East (m)", ylabel="North (m)", facecolor="#ddd")
    label = "Water content (m³/m³)" if field == "theta" else f"Index {field}"
    figure.colorbar(dots, ax=axes, label=label)
    scale_and_north(axes)
    page.figure(figure, "The readings that have a value.")


def add_measurement(page: Page, found: Measurement, is_brief: bool = False) -> None:
    """Add the pictures that belong to a method's readings."""
    lines: list[Any] = list(found.lines)
    if are_diffractions(lines):
        add_detections(page, found.method.value.capitalize(), lines, is_brief)
    elif found.method in _SECTIONS:
        _SECTIONS[found.method](page, lines)
