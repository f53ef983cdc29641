"""The samples' part of a report: how well each is predicted from the others."""

from __future__ import annotations

import numpy as np

from ...survey.samples import SampleFit
from ..page.html import Page
from ..page.layout import new_figure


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
        axes.plot(*[[water.min(), water.max()]] * 2, "k", linewidth=1)
        axes.set(xlabel="Sampled (m³/m³)", title=f"{name}: missed by {sampled.missed(fit):.3f}")
    panels[0].set_ylabel("Predicted from the others (m³/m³)")
    page.figure(
        figure,
        "Each sample, predicted without it, with two standard deviations. The nearer the dots lie "
        "to the line, the more the map can be trusted.",
    )
