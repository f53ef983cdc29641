"""The report of a calibration."""

from __future__ import annotations

import numpy as np

from ..numerals import rounded
from ..soil.models import TOPP
from ..survey.samples import CalibrationFit
from .drawing import new_figure
from .html import Page

_MOST_DOTS = 5000


def add_calibration(page: Page, made: CalibrationFit) -> None:
    """Fill the page of Calibrate."""
    fit = made.fit
    error = fit.agreement.rmse
    rival = f", against {rounded(fit.topp.rmse)} for Topp's equation" if fit.topp else ""
    step = "Give the calibration file to Moisture map, or to any radar method."
    if fit.topp and fit.topp.rmse <= error:
        step = "Keep to Topp's equation, since this calibration does no better."
    page.lead(
        f"{len(fit.water):,} samples, from {rounded(fit.water.min())} to "
        f"{rounded(fit.water.max())} m³/m³, give this soil its own relation between the radar's "
        "reading and water content.",
        f"A sample that is left out is missed by about {rounded(error)} m³/m³{rival}.",
        step,
    )
    page.heading("The fit")
    model = fit.model
    figure = new_figure(3.8)
    some = slice(None, None, 1 + len(fit.water) // _MOST_DOTS)
    left, right = figure.subplots(1, 2)
    readings = np.linspace(*model.valid, 300)
    margin = np.ptp(fit.reading)
    near = (readings > fit.reading.min() - margin) & (readings < fit.reading.max() + margin)
    readings = readings[near & model.holds(readings)]
    left.plot(fit.reading[some], fit.water[some], "o", color="#08519c", ms=4, label="samples")
    left.plot(readings, model.water(readings), "k", label="calibration")
    right.plot(fit.water[some], fit.left_out[some], "o", color="#08519c", ms=4, label="calibration")
    if fit.topp:
        left.plot(readings, TOPP.water(readings), "--", color="#d55e00", label="plain Topp")
        plain = TOPP.water(fit.reading[some])
        right.plot(fit.water[some], plain, "x", color="#d55e00", ms=4, label="plain Topp")
    ends = [fit.water.min(), fit.water.max()]
    right.plot(ends, ends, "k", linewidth=1)
    left.set(xlabel=model.quantity, ylabel="Water content (m³/m³)")
    left.locator_params(axis="x", nbins=5)
    right.set(xlabel="Sampled (m³/m³)", ylabel="Predicted (m³/m³)")
    for axes in (left, right):
        axes.legend(frameon=False)
    page.figure(figure, "Left: the fit. Right: each sample as predicted by a fit to the others.")
    rows = (("Calibration, leaving out each sample", fit.agreement), ("Plain Topp", fit.topp))
    page.table(
        ("Model", "RMSE (m³/m³)", "Bias", "R"),
        ((name, f"{a.rmse:.4f}", f"{a.bias:+.4f}", f"{a.r:.2f}") for name, a in rows if a),
    )
