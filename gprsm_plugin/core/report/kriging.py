"""The map part of a report: the map, its uncertainty, the variogram and the validation."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..mapping import Raster, Surface
from ..mapping.variogram import semivariance
from .page import Page, new_figure, plain

_MOST_PIXELS, _MOST_DOTS = 1000, 5000


def add_map(page: Page, surface: Surface, quantity: str) -> None:
    """``quantity`` names what was mapped, with its unit."""
    page.heading("Map")
    rows, columns = surface.estimate.values.shape
    wide = columns > 2 * rows
    height = 2.7 + 14 * rows / columns if wide else min(1.4 + 4 * rows / columns, 7)
    figure = new_figure(height)
    left, right = figure.subplots(*((2, 1) if wide else (1, 2)))
    _draw(left, surface.estimate, "YlGnBu", plain(quantity))
    _draw(right, surface.uncertainty, "Oranges", "Standard deviation")
    dots = surface.points.position[:: 1 + len(surface.points) // _MOST_DOTS]
    west, _, south, _ = surface.estimate.extent
    right.autoscale(False)
    right.plot(*(dots - (west, south)).T, "k.", markersize=1)
    page.figure(figure, "The estimate, and its standard deviation with the places of the readings.")


def add_map_checks(page: Page, surface: Surface) -> None:
    page.heading("How far to trust the map")
    figure = new_figure(3.6)
    left, right = figure.subplots(1, 2)
    variogram, validation = surface.variogram, surface.validation
    lag, measured = semivariance(surface.points)
    distance = np.linspace(0, lag.max(), 200)
    model = variogram.sill * (1 - variogram.correlation(distance))
    left.plot(lag, measured, "o", color="#08519c", label="readings")
    left.plot(distance, model + variogram.nugget * surface.points.noise.mean(), "k", label="model")
    left.set(xlabel="Distance (m)", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    left.legend(frameon=False)
    right.plot(validation.observed, validation.predicted, ".", color="#08519c", ms=3, alpha=0.5)
    ends = [validation.observed.min(), validation.observed.max()]
    right.plot(ends, ends, "k", linewidth=1)
    right.set(xlabel="Measured", ylabel="Predicted from the rest")
    page.figure(
        figure,
        "Left: how much readings differ with distance. The model is fitted by likelihood, so it "
        "follows the short distances, which decide the map. Right: readings predicted with whole "
        f"{validation.unit} left out (RMSE {validation.rmse:.3g}). Those gaps are wider than the "
        "map's own, and the readings are noisy, so this is a cautious figure.",
    )


def _draw(axes: Axes, raster: Raster, colours: str, label: str) -> None:
    step = 1 + max(raster.values.shape) // _MOST_PIXELS
    west, east, south, north = raster.extent
    extent = (0, east - west, 0, north - south)
    picture = axes.imshow(raster.values[::step, ::step], cmap=colours, extent=extent)
    axes.set(xlabel="East (m)", ylabel="North (m)", facecolor="#ddd")
    # Beside a strip of a map, a bar of the usual proportions is too short for its numbers.
    rows, columns = raster.values.shape
    shape = {"fraction": 0.4, "shrink": 0.6, "aspect": 40} if columns > 6 * rows else {}
    axes.figure.colorbar(
        picture, ax=axes, label=label, location="top", ticks=MaxNLocator(5), **shape
    )
