"""Where a closer fit is worth trying: the spots that migration makes bright."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from ....soil import LIGHT_SPEED
from ..detections import NEAR, SIGNIFICANT, Detections
from ..focusing.spectrum import REFRACTIVE_INDICES, STEP, VelocitySpectrum
from ..traveltime import Hyperbolas

#: The contrast that a spot needs at any velocity,
_BRIGHT = 3.0
#: and at the one that focuses its surroundings.
_BRIGHT_IF_GUIDED = 1.8


class Candidates(NamedTuple):
    """Bright spots of the migrated section, each as a first guess of a hyperbola."""

    curves: Hyperbolas
    contrast: np.ndarray
    #: The number of its refractive index in the spectrum, and its cell there as ``are_steep`` takes
    #: it.
    number: np.ndarray
    cells: np.ndarray


def candidates(spectrum: VelocitySpectrum, windows: Detections) -> Candidates:
    """Find the spots that are bright at any velocity, or fairly so at that of their window."""
    cube = spectrum.contrast
    row, column = _peaks(cube.max(axis=0), _BRIGHT)
    spots = [(cube[:, row, column].argmax(axis=0), row, column)]
    rows, columns = np.ogrid[: cube.shape[1], : cube.shape[2]]
    guide = guiding_index(windows, columns * spectrum.step, rows * spectrum.dt, spectrum.period)
    if np.isfinite(guide).any():
        middle = np.log(np.fmax(guide, REFRACTIVE_INDICES[0]) / REFRACTIVE_INDICES[0]) / STEP
        numbers = (middle.round().astype(int) + np.c_[-1:2][..., None]).clip(0, len(cube) - 1)
        guided = np.take_along_axis(cube, numbers, 0) * np.isfinite(guide)
        row, column = _peaks(guided.max(axis=0), _BRIGHT_IF_GUIDED)
        spots.append((numbers[guided[:, row, column].argmax(axis=0), row, column], row, column))
    number, row, column = np.unique(np.hstack(spots), axis=1)
    curves = Hyperbolas.of_points(
        column * spectrum.step, row * spectrum.dt, REFRACTIVE_INDICES[number]
    )
    return Candidates(
        curves.seen_by(spectrum.separation, spectrum.period),
        cube[number, row, column] / 10,
        number,
        np.c_[column - 1, column + 2, row - 1, row + 2].clip(0),
    )


def guiding_index(
    windows: Detections, distance: np.ndarray, time: np.ndarray, period: float
) -> np.ndarray:
    """A mean of the sure windows near each place and time; NaN where there are none.

    For a grid, give ``distance`` as a row and ``time`` as a column.
    """
    guides = windows[windows.in_soil & (windows.significance >= SIGNIFICANT)].curves
    apart = (distance[..., None] - guides.distance) / (LIGHT_SPEED * period)
    along = (np.abs(apart) < NEAR) / (1 + apart**2) ** 2
    down = 1 / (0.2 + np.log((time[..., None] + period) / (guides.apex_time + period)) ** 2)
    total, weight = (np.einsum("...g,...g", along, down * v) for v in (guides.refractive_index, 1))
    return total / np.where(weight > 0, weight, np.nan)


def _peaks(contrast: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    is_peak = (contrast == maximum_filter(contrast, (3, 5))) & (contrast >= 10 * least)
    is_peak[:2] = False
    row, column = np.nonzero(is_peak)
    return row, column
