"""The part of a report that shows what each method and antenna gave, and how much it counted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...estimate import RegressionKriging
from ...mapping.points import subsample
from ...methods.readings import valid_values
from ...values.numerals import percent, rounded
from ...workflow.moisture.calibration import SampleCalibration
from ...workflow.moisture.inputs import MapInputs
from ...workflow.settings import Method
from ..page.html import Page
from ..page.layout import new_figure

_MOST_DOTS = 1500
_HEADER = ("Source", "Readings", "Depth (m)", "Median (m³/m³)", "Shared error", "Counts for")


def add_sources(page: Page, inputs: MapInputs, sampled: SampleCalibration | None) -> None:
    """Add what each method and antenna gave, and its weight in the map."""
    page.heading("Sources")
    page.paragraph(
        "Velocities give the map's level. A shared error is one that all of a source's readings "
        "have, so more readings do not lessen it. An index gives the pattern between the readings, "
        "but only if it predicts those that are left out."
    )
    rows = [*_levels(inputs), *_indices(inputs)]
    if sampled:
        water = sampled.selection.water
        depth = f"{inputs.sampled_to:g}"
        rows.append(
            ("samples", len(water), depth, f"{np.median(water):.3f}", "", "the calibration")
        )
    page.table(_HEADER, rows)
    if inputs.estimate and inputs.estimate.kriging.drift.is_proven:
        _add_pattern(page, inputs.estimate.kriging)


def _levels(inputs: MapInputs) -> Iterator[tuple]:
    estimate = inputs.estimate
    compared = dict(estimate.compared(inputs.depth or 1)) if estimate else {}
    sources = dict(zip(estimate.used, estimate.kriging.sources)) if estimate else {}
    for one in inputs.evidence.results:
        if source := sources.get(one):
            depth = source.depth
            theta = source.theta
            bias = source.bias
            share = f"{percent(np.clip(compared[one].weight, 0, 1))} of the level"
        elif one.method is Method.EARLY_TIME:
            continue
        elif one in inputs.used:
            depth, theta, shared = (
                valid_values(one.lines, k) for k in ("depth_m", "theta", "theta_bias")
            )
            bias = float(np.median(shared))
            share = "all"
        else:
            count = len(valid_values(one.lines, "flag")) if one.lines else 0
            yield one.name, f"{count:,}", "", "", "", "nothing"
            continue
        reach = " to ".join(dict.fromkeys(map(rounded, np.quantile(depth, (0.05, 0.95)))))
        yield one.name, f"{len(theta):,}", reach, f"{np.median(theta):.3f}", f"{bias:.3f}", share


def _indices(inputs: MapInputs) -> Iterator[tuple]:
    if inputs.method is Method.EARLY_TIME:
        count = len(valid_values(inputs.used[0].lines, "flag"))
        yield inputs.used[0].name, f"{count:,}", "", "", "", "all of the pattern"
    elif inputs.estimate:
        drift = inputs.estimate.kriging.drift
        for (name, test), weight in zip(drift.tests.items(), drift.weights):
            share = f"{percent(weight)} of the pattern" if test.is_proven else "nothing"
            skill = f"predicts {percent(max(test.skill, 0))} of the variance"
            yield name, "", "", "", "", f"{share}; {skill}"


def _add_pattern(page: Page, kriging: RegressionKriging) -> None:
    figure = new_figure(3.6)
    axes = figure.subplots()
    for source in kriging.sources:
        rows = np.flatnonzero(np.isfinite(source.position[:, 0]))
        if len(rows := rows[subsample(len(rows), _MOST_DOTS // len(kriging.sources))]):
            wetter = kriging.drift.slope * kriging.drift.at(source.position[rows])[0]
            axes.plot(
                wetter, source.theta[rows], ".", ms=3 + 4 * (len(rows) < 99), label=source.name
            )
    axes.set(xlabel="Wetter than the field's mean, by the index (m³/m³)", ylabel="Reading (m³/m³)")
    axes.legend(frameon=False, markerscale=2)
    page.figure(
        figure,
        "The readings against the early-time signal, by Topp's equation. Each source should rise "
        "along a line. Readings far from it lose weight.",
    )
