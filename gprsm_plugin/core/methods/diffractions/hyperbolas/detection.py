"""From the spots that migration makes bright to one hyperbola for each buried object."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from ....soil import LIGHT_SPEED
from ...picking.section import SAMPLES_PER_PERIOD, Section
from ..detections import DETECTION_LIMIT, NEAR, SIGNIFICANT, Detections
from ..focusing import REFRACTIVE_INDICES, STEP, VelocitySpectrum
from ..traveltime import Hyperbolas
from .fit import MoveoutGather

#: The contrast that a spot needs at any velocity,
_BRIGHT = 3.0
#: and at the one that focuses its surroundings.
_BRIGHT_IF_GUIDED = 1.8

#: With limbs that are followed for this many periods of delay, the score is the mean match.
_USUAL_DELAY = 3.0
#: The score is at most this many times the match of the poorer limb.
_ONE_SIDED = 1.4
#: In wavelengths in the soil. Anything shallower is part of the surface.
_SHALLOWEST = 0.25
#: What a hyperbola accounts for: its limbs to twice their reach, and half a period around them.
_OWN_REACH = 2
_OWN_ROWS = np.arange(-SAMPLES_PER_PERIOD // 2, SAMPLES_PER_PERIOD // 2 + 1)

#: Limbs are tried this many times their usual length. Long ones tell the velocity better.
STRETCHES = (1.0, 1.6, 2.4)
#: A curve that scores less after one step is given up.
_HOPEFUL = 0.3
#: The significance that a curve gains by having the focusing velocity, within about this share.
_GUIDED = 2.5
_GUIDE_SD = 0.05
_BATCH = 1000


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


def coherence(gather: MoveoutGather) -> np.ndarray:
    """Score each curve from 0 to 1: how alike the traces along it are, and for how long."""
    return _score(gather.match.real, _steps(gather), gather.inside)


def _significance(score: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Traces that are alike and a focus that is bright, on the scale of a window's significance."""
    return 15 * score + 4.5 * np.log(contrast) - 12.25


def suppress_overlaps(
    gather: MoveoutGather, contrast: np.ndarray, support: np.ndarray
) -> np.ndarray:
    """From the best curve down, give the significance of what no better one accounts for.

    ``support`` adds to it, but cannot make a detection sure.
    """
    section = gather.section
    curves = gather.curves

    def supported(score: np.ndarray, rows: int | slice) -> np.ndarray:
        alone = _significance(score, contrast[rows])
        return np.maximum(alone, np.minimum(alone + support[rows], SIGNIFICANT - 0.1))

    reach = curves.reach(section.period)
    steps = _steps(gather)
    is_buried = curves.depth * curves.refractive_index > _SHALLOWEST * LIGHT_SPEED * section.period
    hope = supported(coherence(gather), slice(None)) * is_buried
    taken = np.zeros(section.values.shape, bool)
    significance = np.zeros(len(curves))
    for k in np.argsort(-hope)[: (hope > DETECTION_LIMIT).sum()]:
        free = gather.inside[k] & ~taken[gather.row[k], gather.column[k]]
        if 2 * free.sum() < gather.inside[k].sum():
            continue
        own = supported(_score(gather.match[k].real, steps[k], free), k)
        if own < DETECTION_LIMIT:
            continue
        significance[k] = own
        ends = (curves.distance[k] + _OWN_REACH * reach[k] * np.array([-1, 1])) / section.step
        column = np.arange(*ends.round().astype(int).clip(0, taken.shape[1]))
        row = section.row(curves[[k]].time(column * section.step - curves.distance[k]))
        taken[(row.round().astype(int) + _OWN_ROWS[:, None]).clip(0, len(taken) - 1), column] = True
    return significance


def _steps(gather: MoveoutGather) -> np.ndarray:
    """Periods of delay from each place to the next: each is a fresh chance for clutter to fail."""
    periods = np.abs(np.diff(gather.time)) / gather.section.period
    # A limb that drops a whole period from trace to trace would match a flat layer.
    is_aliased = periods > 0.75 * np.diff(gather.column)
    return np.minimum(periods, 0.5) * ~is_aliased


def _score(match: np.ndarray, steps: np.ndarray, used: np.ndarray) -> np.ndarray:
    delay = (steps * used[..., 1:] * used[..., :-1]).sum(-1) / 2
    mean = (match * used).sum(-1) / np.maximum(used.sum(-1), 1)
    significance = np.arctanh(mean.clip(0, 0.99)) * np.sqrt(delay / _USUAL_DELAY)
    halves = zip(np.split(match * used, 2, -1), np.split(used, 2, -1))
    left, right = (half.sum(-1) / np.maximum(count.sum(-1), 4) for half, count in halves)
    return np.minimum(np.tanh(significance), _ONE_SIDED * np.minimum(left, right))


def detect_hyperbolas(
    section: Section,
    clear: Section,
    spectrum: VelocitySpectrum,
    windows: Detections,
    check: Callable[[], None],
) -> Detections:
    """Find a line's hyperbolas, in their order. ``clear`` has its separated diffractions."""
    spots = candidates(spectrum, windows)
    curves, origin = _fitted(section, clear, spots.curves, check)
    guide = guiding_index(windows, curves.distance, curves.apex_time, section.period)
    agreement = np.nan_to_num(
        np.exp(-((np.log(curves.refractive_index / guide) / _GUIDE_SD) ** 2) / 2)
    )
    significance = suppress_overlaps(
        MoveoutGather(clear, curves), spots.contrast[origin], _GUIDED * agreement
    )
    rows = np.flatnonzero(significance)
    rows = rows[np.argsort(curves.distance[rows])]
    gather = MoveoutGather(clear, refine(section, curves[rows]))
    curves, doubt = gather.sized()
    window = np.repeat(np.c_[curves.distance, curves.apex_time], 2, axis=1)
    is_steep = spectrum.are_steep(spots.number[origin[rows]], spots.cells[origin[rows]])
    detections = Detections(
        curves, gather.relative_noise(), doubt, significance[rows], window, is_steep
    )
    return detections.without_repeats(section.period)


def _fitted(
    section: Section, clear: Section, spots: Hyperbolas, check: Callable[[], None]
) -> tuple[Hyperbolas, np.ndarray]:
    """The hopeful fits with limbs of each length, and the spot that each began from."""
    fits = []
    origins = []
    for rows in np.array_split(np.arange(len(spots)), 1 + len(spots) // _BATCH):
        for stretch in STRETCHES:
            check()
            gather = MoveoutGather(clear, replace(spots[rows], stretch=np.full(len(rows), stretch)))
            gather = MoveoutGather(clear, gather.improved())
            is_hopeful = coherence(gather) > _HOPEFUL
            fits.append(refine(section, gather.improved()[is_hopeful]))
            origins.append(rows[is_hopeful])
    return Hyperbolas.joined(fits), np.concatenate(origins)


def refine(section: Section, curves: Hyperbolas) -> Hyperbolas:
    """Fit twice more in the plain section, since equalising and filtering bend a limb a little."""
    return MoveoutGather(section, MoveoutGather(section, curves).improved()).improved()
