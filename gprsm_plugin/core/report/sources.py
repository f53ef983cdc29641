"""The part of a report that shows what each method and antenna gave, and how much it counted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..estimate import RegressionKriging
from ..mapping.points import evenly
from ..methods.readings import valued
from ..numerals import percent, rounded
from ..workflow.basis import Basis
from ..workflow.by_samples import Sampled
from ..workflow.settings import Method
from .layout import new_figure
from .page import Page

_MOST_DOTS = 1500
_HEADER = ("Source", "Readings", "Depth (m)", "Median (m³/m³)", "Shared error", "Counts for")


def add_sources(page: Page, basis: Basis, sampled: Sampled | None) -> None:
    page.heading("Sources")
    page.paragraph(
        "Velocities give the map's level. A shared error is one that all of a source's readings "
        "have, so more readings do not lessen it. An index gives the pattern between the readings, "
        "but only if it predicts those that are left out."
    )
    rows = [*_levels(basis), *_indices(basis)]
    if sampled:
        water, depth = sampled.contest.water, f"{basis.sampled_to:g}"
        rows.append(
            ("samples", len(water), depth, f"{np.median(water):.3f}", "", "the calibration")
        )
    page.table(_HEADER, rows)
    if basis.estimate and basis.estimate.kriging.pattern.is_proven:
        _add_pattern(page, basis.estimate.kriging)


def _levels(basis: Basis) -> Iterator[tuple]:
    estimate = basis.estimate
    compared = dict(estimate.compared(basis.depth or 1)) if estimate else {}
    sources = dict(zip(estimate.used, estimate.kriging.sources)) if estimate else {}
    for one in basis.evidence.findings:
        if source := sources.get(one):
            depth, theta, bias = source.depth, source.theta, source.bias
            share = f"{percent(np.clip(compared[one].weight, 0, 1))} of the level"
        elif one.method is Method.EARLY_TIME:
            continue
        elif one in basis.used:
            depth, theta, shared = (
                valued(one.lines, k) for k in ("depth_m", "theta", "theta_bias")
            )
            bias, share = float(np.median(shared)), "all"
        else:
            count = len(valued(one.lines, "flag")) if one.lines else 0
            yield one.name, f"{count:,}", "", "", "", "nothing"
            continue
        reach = " to ".join(dict.fromkeys(map(rounded, np.quantile(depth, (0.05, 0.95)))))
        yield one.name, f"{len(theta):,}", reach, f"{np.median(theta):.3f}", f"{bias:.3f}", share


def _indices(basis: Basis) -> Iterator[tuple]:
    if basis.method is Method.EARLY_TIME:
        count = len(valued(basis.used[0].lines, "flag"))
        yield basis.used[0].name, f"{count:,}", "", "", "", "all of the pattern"
    elif basis.estimate:
        pattern = basis.estimate.kriging.pattern
        for (name, test), weight in zip(pattern.tests.items(), pattern.weights):
            share = f"{percent(weight)} of the pattern" if test.is_proven else "nothing"
            skill = f"predicts {percent(max(test.skill, 0))} of the variance"
            yield name, "", "", "", "", f"{share}; {skill}"


def _add_pattern(page: Page, kriging: RegressionKriging) -> None:
    figure = new_figure(3.6)
    axes = figure.subplots()
    for source in kriging.sources:
        rows = np.flatnonzero(np.isfinite(source.position[:, 0]))
        if len(rows := rows[evenly(len(rows), _MOST_DOTS // len(kriging.sources))]):
            wetter = kriging.pattern.slope * kriging.pattern.at(source.position[rows])[0]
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
