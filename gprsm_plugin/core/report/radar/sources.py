"""The parts of a report on what each method, antenna and sample gave, and how much it counted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...estimate.kriging import RegressionKriging
from ...mapping.points import subsample
from ...methods.readings import valid_readings, valid_values
from ...survey.calibration import CalibratedEstimate
from ...survey.estimate import Estimate
from ...survey.samples import SampleFit
from ...values.numerals import percent, rounded
from ...workflow.settings import Method
from ..page.drawing import draw_equality, new_figure
from ..page.html import Page

_MOST_DOTS = 1500
_HEADER = ("Source", "Readings", "Depth (m)", "Median (m³/m³)", "Shared error", "Counts for")


def add_sources(page: Page, calibrated: CalibratedEstimate) -> None:
    """Add what each method and antenna gave, and its weight in the map."""
    page.heading("Sources")
    page.paragraph(
        "Velocities give the map's level. A shared error is one that all of a source's readings "
        "have, so more readings do not lessen it. An index gives the pattern between the readings, "
        "but only if it predicts those that are left out."
    )
    estimate = calibrated.estimate
    rows = [*_levels(estimate, calibrated.depth or 1), *_indices(estimate)]
    if sampled := calibrated.sampled:
        depth, median = f"{calibrated.sampled_to:g}", f"{np.median(sampled.water):.3f}"
        rows.append(("samples", len(sampled.water), depth, median, "", "the calibration"))
    page.table(_HEADER, rows)
    if estimate.kriging and estimate.kriging.drift.is_proven:
        _add_pattern(page, estimate.kriging, [one.name for one in estimate.used])


def _levels(estimate: Estimate, depth: float) -> Iterator[tuple]:
    compared = dict(estimate.compared(depth))
    kriged = dict(zip(estimate.used, estimate.kriging.sources)) if estimate.kriging else {}
    for one in estimate.sources:
        if one.method is Method.EARLY_TIME:
            continue
        if one not in estimate.used:
            count = len(valid_values(one.lines, "flag")) if one.lines else 0
            yield one.name, f"{count:,}", "", "", "", "nothing"
            continue
        readings = kriged[one] if kriged else valid_readings(one.lines)
        share = f"{percent(np.clip(compared[one].weight, 0, 1))} of the level" if kriged else "all"
        ends = np.quantile(readings.depth_m, (0.05, 0.95))
        reach = " to ".join(dict.fromkeys(map(rounded, ends)))
        theta, bias = (f"{np.median(column):.3f}" for column in (readings.value, readings.bias))
        yield one.name, f"{len(readings):,}", reach, theta, bias, share


def _indices(estimate: Estimate) -> Iterator[tuple]:
    if estimate.method is Method.EARLY_TIME:
        count = len(valid_values(estimate.used[0].lines, "flag"))
        yield estimate.used[0].name, f"{count:,}", "", "", "", "all of the pattern"
    elif estimate.kriging:
        drift = estimate.kriging.drift
        for (name, test), weight in zip(drift.tests.items(), drift.weights):
            share = f"{percent(weight)} of the pattern" if test.is_proven else "nothing"
            skill = f"predicts {percent(max(test.skill, 0))} of the variance"
            yield name, "", "", "", "", f"{share}; {skill}"


def _add_pattern(page: Page, kriging: RegressionKriging, names: list[str]) -> None:
    figure = new_figure(3.6)
    axes = figure.subplots()
    for name, source in zip(names, kriging.sources):
        rows = np.flatnonzero(np.isfinite(source.position[:, 0]))
        if len(rows := rows[subsample(len(rows), _MOST_DOTS // len(kriging.sources))]):
            wetter = kriging.drift.slope * kriging.drift.at(source.position[rows])[0]
            axes.plot(wetter, source.value[rows], ".", ms=3 + 4 * (len(rows) < 99), label=name)
    axes.set(xlabel="Wetter than the field's mean, by the index (m³/m³)", ylabel="Reading (m³/m³)")
    axes.legend(frameon=False, markerscale=2)
    page.figure(
        figure,
        "The readings against the early-time signal, by Topp's equation. Each source should rise "
        "along a line. Readings far from it lose weight.",
    )


def add_samples(page: Page, sampled: SampleFit) -> None:
    """Add each sample as the others predict it, with the radar and without."""
    page.heading("Samples")
    figure = new_figure(3.8)
    water = sampled.water
    fits = {"With the radar": sampled.regression, "By distance alone": sampled.without_radar}
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (name, fit) in zip(panels, fits.items()):
        spread = 2 * np.sqrt(fit.left_out_variance)
        axes.errorbar(water, fit.left_out, spread, fmt="o", color="#08519c", ms=5, lw=0.7)
        draw_equality(axes, water)
        axes.set(xlabel="Sampled (m³/m³)", title=f"{name}: missed by {sampled.missed(fit):.3f}")
    panels[0].set_ylabel("Predicted from the others (m³/m³)")
    page.figure(
        figure,
        "Each sample, predicted without it, with two standard deviations. The nearer the dots lie "
        "to the line, the more the map can be trusted.",
    )
