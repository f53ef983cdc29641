"""Fit an ideal air wave and ground wave to every trace of a line."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from ....formats import Radargram
from ....soil import LIGHT_SPEED, TOPP, water_content_slope
from ... import flags
from ...picking.viterbi import viterbi_path
from ..picks import MOST_THETA_SD, Picks
from ..traces.window import Window
from .model import HalfSpaceModel, one_wave_flag
from .waveform import Fit, Scan, Waveforms

#: Traces are worked on in batches of about this many grid points, to stay in the cache.
_BATCH = 300_000
#: The ground wave must be this many times its own standard error.
_MIN_SIGNIFICANCE = 3.0
#: In periods: a ground wave this late does not move the air wave.
_FAR_APART = 1.5
_MIN_TRACK_MARGIN = 0.5
_MAX_MISFIT = 0.4


def fit_line(line: Radargram, antenna: HalfSpaceModel) -> Picks:
    """Fit every trace of one line with what was learnt of its antenna."""
    waveforms = antenna.waveforms
    window = antenna.waveforms.window
    traces = line.without_gain(line.data)
    breaks = window.find_breaks(traces, line.data)
    picks = Picks.none(line.traces).with_rows(np.flatnonzero(breaks.clipped), flags.CLIPPED)
    usable = np.flatnonzero(breaks.usable)
    if not len(usable):
        return picks
    spectra = window.spectra(traces, breaks.sample)[usable]
    fit, contested = _follow(waveforms, spectra, _jump_cost(line, window))
    delay = waveforms.ground_delay(fit.refractive_index)
    # What is left is taken to lie in the pulse's own band, where it does the most harm:
    # two independent values for each period from the start of one wave to the end of the other.
    variance = fit.misfit * fit.energy / (2 * (delay / window.period + 2))
    noise = np.sqrt(variance * fit.leverage)
    bias = np.interp(fit.refractive_index, waveforms.soils.refractive_index, antenna.bias)
    flag = _judge(fit, antenna, contested, np.sqrt(variance), np.hypot(noise, bias))
    air_time = fit.air_time + (breaks.sample[usable] - window.lead) * window.dt
    return picks.with_rows(
        usable, flag, "", air_time, air_time + delay, fit.refractive_index, noise, bias
    )


def _follow(waveforms: Waveforms, spectra: np.ndarray, jump: float) -> tuple[Fit, np.ndarray]:
    """Scan every trace, choose one path along the line, and refine each trace from it.

    Also returns where another event could as well be the ground wave.
    """
    soils = waveforms.soils
    window = waveforms.window
    some = spectra[:: max(1, len(spectra) // 48)]
    upright = waveforms.scan(some)
    flipped = waveforms.scan(-some)
    if flipped.cost.min(axis=1).sum() < upright.cost.min(axis=1).sum():
        spectra = -spectra
        upright = flipped
    cost, air_time = _scan_line(waveforms, spectra, upright)
    period = window.period / window.air_time / soils.step  # in soils of the grid
    path, margin = viterbi_path(cost, jump, round(period / 2))
    fit = waveforms.fit(spectra, air_time[np.arange(len(path)), path], soils.refractive_index[path])
    return fit, margin < _MIN_TRACK_MARGIN


def _scan_line(waveforms: Waveforms, spectra: np.ndarray, sample: Scan) -> Scan:
    """Where the waves are far apart, the air wave is sought only near where ``sample`` has it.

    That halves the work. Traces that then fit worse than the sample are scanned in full.
    """

    def scanned(spectra: np.ndarray, between: tuple[float, float], share: float = 1.0) -> Scan:
        batches = np.array_split(
            spectra, 1 + int(len(spectra) * waveforms.grid_size * share / _BATCH)
        )
        return Scan(*map(np.vstack, zip(*(waveforms.scan(batch, between) for batch in batches))))

    period = waveforms.window.period
    anywhere = (-np.inf, np.inf)
    best = sample.cost.argmin(axis=1)
    if waveforms.ground_delay(waveforms.soils.refractive_index[best.min()]) < _FAR_APART * period:
        return scanned(spectra, anywhere)
    times = sample.air_time[np.arange(len(best)), best]
    found = scanned(spectra, (times.min() - period / 4, times.max() + period / 4), 0.5)
    is_odd = found.cost.min(axis=1) > sample.cost.min(axis=1).max()
    if is_odd.any():
        for whole, part in zip(found, scanned(spectra[is_odd], anywhere)):
            whole[is_odd] = part
    return found


def _jump_cost(line: Radargram, window: Window) -> float:
    """Traces within an antenna separation see the same soil, so a jump needs more of them."""
    if line.distance is None or not np.ptp(line.distance):
        return 3.0
    step = np.ptp(line.distance) / (line.traces - 1)
    return float(np.clip(0.5 * window.air_time * LIGHT_SPEED / step, 1.5, 10))


def _judge(
    fit: Fit, antenna: HalfSpaceModel, contested: np.ndarray, scatter: np.ndarray, error: np.ndarray
) -> np.ndarray:
    """The first reason to distrust each fit, or ""."""
    window = antenna.waveforms.window
    misfit = fit.misfit
    delay = (fit.refractive_index - 1) * window.wavelengths
    significance = fit.ground_size / (scatter + 1e-12)
    # Noise can pass for a wave in one trace, but not in its neighbours as well.
    significance = np.minimum(significance, median_filter(significance, 7, mode="mirror"))
    unusual = misfit > 10 * antenna.misfit + 0.02
    reasons = [
        (misfit > _MAX_MISFIT, flags.POOR_FIT),
        (delay < antenna.min_delay, one_wave_flag(window, antenna.min_delay)),
        (significance < _MIN_SIGNIFICANCE, flags.NO_GROUND_WAVE),
        (fit.air_size < 2 * scatter, flags.POOR_FIT),
        (unusual, flags.POOR_FIT),
        (contested, flags.AMBIGUOUS),
        (~TOPP.holds(fit.refractive_index**2), flags.OUT_OF_RANGE),
        (~(error * water_content_slope(fit.refractive_index) < MOST_THETA_SD), flags.POOR_FIT),
    ]
    return np.select([test for test, _ in reasons], [flag for _, flag in reasons], "")
