"""The velocity that focuses each window of a line, and how far it stands above noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ....signal.pulse import vertex
from ..detections import DETECTION_LIMIT, SIGNIFICANT, Detections
from ..traveltime import Hyperbolas
from .spectrum import REFRACTIVE_INDICES, STEP, VelocitySpectrum

#: The default length of a window, in wavelengths in air.
_USUAL_WINDOW = 2.0
#: A shorter one than this would share one focus with the next.
_SHORTEST_WINDOW = 0.5
#: What is bright at so many velocities in a row is a bed's end or a burst of noise, and no focus.
_PEDESTAL = 21
#: The error of the refractive index is this share of its peak's width, over the root of its height.
_WIDTH_SHARE = 0.45
#: This relative error is added, for what no peak shows.
_LEAST_NOISE = 0.015
#: In standard deviations: noise peaks at this height in most windows,
_LOWEST_PEAK = 1.5
#: and at this one in one of ten.
_NOISE_REACHES = 2.5
#: A peak gains this share of what its neighbours have to spare, if they agree.
_SUPPORT = 0.7
#: They are those within this many windows.
_NEIGHBOURS = 3
#: The refractive index differs by this share between neighbouring windows.
_DIFFERS = 0.04
#: And by this much more for each window between them.
_DRIFTS = 0.03


def pick_windows(spectrum: VelocitySpectrum, length: float | None = None) -> Detections:
    """Pick at most one velocity in each window. Windows abut, and are about ``length`` m long."""
    columns = spectrum.product.shape[2]
    width = length / spectrum.step if length else _USUAL_WINDOW * spectrum.wavelength
    width = max(width, _SHORTEST_WINDOW * spectrum.wavelength)
    count = int(np.clip(round(columns / width), 1, columns))
    ends = np.linspace(0, columns, count + 1).astype(int)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, ends[:-1], axis=-1)

    variance = median_filter(summed(spectrum.variance), (_PEDESTAL, 1, 1))
    height = summed(spectrum.product) / np.sqrt(variance + 1e-20)
    height -= median_filter(height, (_PEDESTAL, 1, 1)).clip(0)
    peaks = _peaks(height)
    significance = _tracked(peaks)
    rows = np.flatnonzero(significance > DETECTION_LIMIT)
    number, band, place, n, noise, _ = (column[rows] for column in peaks)

    moments = spectrum.bright, spectrum.bright_time, spectrum.bright * np.arange(columns)
    bright, time, column = (summed(values)[number, band, place] for values in moments)
    curves = Hyperbolas.of_points(column / bright * spectrum.step, time / bright, n)
    cells = np.c_[ends[place], ends[place + 1], spectrum.edges[band], spectrum.edges[band + 1]]
    detections = Detections(
        curves.seen_by(spectrum.separation, spectrum.period),
        noise,
        np.zeros(len(rows)),
        significance[rows],
        (cells - 0.5) * np.repeat([spectrum.step, spectrum.dt], 2),
        spectrum.are_steep(number, cells),
    ).without_repeats(spectrum.period)
    best = np.argsort(-detections.significance, kind="stable")
    return detections[best[np.unique(detections.window[best], axis=0, return_index=True)[1]]]


class _Peaks(NamedTuple):
    #: Its row of the spectrum, and its window: down, and along the line.
    number: np.ndarray
    band: np.ndarray
    place: np.ndarray
    refractive_index: np.ndarray
    noise: np.ndarray
    height: np.ndarray


def _peaks(height: np.ndarray) -> _Peaks:
    middle = height[1:-1]
    is_peak = (middle > np.maximum(height[:-2], height[2:])) & (middle > _LOWEST_PEAK)
    number, band, place = np.argwhere(is_peak).T + np.c_[[1, 0, 0]]
    around = height[(number + np.c_[-4:5]).clip(0, len(height) - 1), band, place].astype(float)
    n = REFRACTIVE_INDICES[number] * np.exp(STEP * vertex(*around[3:6]))
    top = around[4]
    width = STEP * (around / top).clip(0, 1).sum(axis=0)
    # A low peak may be noise that happens to agree with its neighbours, and then knows no more.
    borrowed = np.interp(top, (_LOWEST_PEAK, SIGNIFICANT), (_DIFFERS + _DRIFTS, 0))
    noise = np.sqrt((_WIDTH_SHARE * width) ** 2 / top + _LEAST_NOISE**2 + borrowed**2)
    return _Peaks(number, band, place, n, noise, top)


def _tracked(peaks: _Peaks) -> np.ndarray:
    """Each peak's height, and the support of the windows beside, above and below it."""
    support = np.zeros(len(peaks.height))
    for k in np.flatnonzero(peaks.height > _NOISE_REACHES):
        apart = np.abs(peaks.place - peaks.place[k])
        below = np.abs(peaks.band - peaks.band[k])
        near = np.flatnonzero((apart <= _NEIGHBOURS) & (below <= 1) & (apart + below > 0))
        deviation = np.log(peaks.refractive_index[near] / peaks.refractive_index[k])
        deviation /= _DIFFERS + _DRIFTS * apart[near]
        spare = min(peaks.height[k] - _NOISE_REACHES, _NOISE_REACHES)
        support[near] += _SUPPORT * spare * np.exp(-(deviation**2) / 2)
    # However good its neighbours, what noise often gives does not become sure.
    most = np.where(peaks.height > DETECTION_LIMIT, np.inf, SIGNIFICANT - DETECTION_LIMIT - 0.5)
    return peaks.height + np.minimum(support, most)
