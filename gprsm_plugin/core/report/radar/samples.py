"""The samples' part of a report: the line that they gave, and its rivals."""

from __future__ import annotations

import numpy as np

from ...values.numerals import percent
from ...workflow.moisture.calibration import SampleCalibration
from ..page.html import Page
from ..page.layout import new_figure


def add_samples(page: Page, sampled: SampleCalibration) -> None:
    """Add the line that the samples gave, and how its rivals fared."""
    page.heading("Samples")
    selection = sampled.selection
    figure = new_figure(3.8)
    best = selection.relations[selection.best]
    name = sampled.names[selection.best]
    water = selection.water
    left, right = figure.subplots(1, 2)
    field = np.quantile(best.predictor.reading, (0.01, 0.99))
    left.axvspan(*field, color="#eeeeee", label="the field's readings")
    left.plot(field, best.water(field), "k", label="calibration")
    left.plot(best.readings, water, "o", color="#08519c", ms=5, label="samples")
    unit = " (m³/m³ by Topp's equation)" * bool(best.predictor.level_sd)
    left.set(xlabel=name.capitalize() + unit, ylabel="Water content (m³/m³)")
    left.locator_params(axis="x", nbins=5)
    left.legend(frameon=False)
    mean, variance = selection.left_out
    right.errorbar(water, mean, 2 * np.sqrt(variance), fmt="o", color="#08519c", ms=5, lw=0.7)
    right.plot(*[[water.min(), water.max()]] * 2, "k", linewidth=1)
    right.set(xlabel="Sampled (m³/m³)", ylabel="Predicted from the others (m³/m³)")
    page.figure(
        figure,
        "Left: the samples against the radar's reading there. Right: each sample as predicted when "
        "both the reading and its line are chosen without it, with two standard deviations.",
    )
    rows = [
        (name, f"{np.sqrt(np.mean((one.left_out[0] - water) ** 2)):.3f}", percent(chance))
        for name, one, chance in zip(sampled.names, selection.relations, selection.chances)
    ]
    page.table(
        ("Reading", "Left-out samples are missed by (m³/m³)", "Chance that it is the best"), rows
    )
