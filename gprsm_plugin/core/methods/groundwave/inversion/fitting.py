"""Fit an ideal air wave and ground wave to every trace of a line."""

from __future__ import annotations

import numpy as np

from ....formats import Radargram
from ....soil import is_soil, water_content_slope
from ... import flags
from ...picking.viterbi import viterbi_path
from ..picks import MOST_THETA_SD, Picks, is_noise
from ..traces.window import SAMPLE_TRACES, even_rows
from .model import HalfSpaceModel
from .waveform import Fit, Waveforms

#: Traces are worked on in batches of about this many pairs of trace and soil, to stay in the cache.
_BATCH = 60_000
#: The waves are inseparable if they are under this many periods apart.
_LEAST_DELAY = 0.3
#: The refractive index of the driest soil, about 0.02 m³/m³.
_DRIEST = 1.65
#: A trace is unusual, as over metal, if its misfit is this many times the survey's, plus this.
_UNUSUAL = (10, 0.02)


def fit_line(line: Radargram, antenna: HalfSpaceModel) -> Picks:
    """Fit every trace of one line with what was estimated of its antenna."""
    waveforms = antenna.waveforms
    window = antenna.waveforms.window
    traces = line.without_gain(line.data)
    breaks = window.find_breaks(traces, line.data)
    picks = Picks.none(line.traces).with_rows(np.flatnonzero(breaks.clipped), flags.CLIPPED)
    usable = np.flatnonzero(breaks.usable)
    if not len(usable):
        return picks
    spectra = window.spectra(traces, breaks.sample)[usable]
    fit = _track(waveforms, spectra, window.traces_across(line) / 2)
    delay = waveforms.ground_delay(fit.refractive_index)
    # What is left is taken to lie in the pulse's own band, where it does the most harm:
    # two independent values for each period from the start of one wave to the end of the other.
    variance = fit.misfit * fit.energy / (2 * (delay / window.period + 2))
    noise = np.sqrt(variance * fit.leverage)
    bias = np.interp(fit.refractive_index, waveforms.soils.refractive_index, antenna.bias)
    flag = _judge(fit, antenna, np.sqrt(variance), np.hypot(noise, bias))
    air_time = fit.air_time + (breaks.sample[usable] - window.lead) * window.dt
    return picks.with_rows(
        usable, flag, "", air_time, air_time + delay, fit.refractive_index, noise, bias
    )


def _track(waveforms: Waveforms, spectra: np.ndarray, jump: float) -> Fit:
    """Scan every trace, choose one path along the line, and refine each trace from it."""
    some = spectra[even_rows(len(spectra), SAMPLE_TRACES)]
    upright, flipped = (waveforms.scan(sign * some) for sign in (1, -1))
    is_flipped = flipped.cost.min(axis=1).sum() < upright.cost.min(axis=1).sum()
    spectra = -spectra if is_flipped else spectra
    # The air wave keeps its place behind the first break, so the other times need no trial.
    cost, air_time = flipped if is_flipped else upright
    usual = air_time[np.arange(len(some)), cost.argmin(axis=1)]
    batches = np.array_split(spectra, 1 + len(spectra) * cost.shape[1] // _BATCH)
    scans = (waveforms.scan(one, (usual.min(), usual.max())) for one in batches)
    cost, air_time = map(np.vstack, zip(*scans))
    path = viterbi_path(cost, jump)
    start = air_time[np.arange(len(path)), path], waveforms.soils.refractive_index[path]
    return waveforms.fit(spectra, *start)


def _judge(fit: Fit, antenna: HalfSpaceModel, scatter: np.ndarray, error: np.ndarray) -> np.ndarray:
    """The first reason to distrust each fit, or ""."""
    n = fit.refractive_index
    wavelengths = antenna.waveforms.window.wavelengths
    # If even the driest soil would part the waves, a single wave means that the other is missing.
    would_part = (_DRIEST - 1) * wavelengths > _LEAST_DELAY
    one_wave = flags.NO_GROUND_WAVE if would_part else flags.INSEPARABLE
    reasons = [
        ((n - 1) * wavelengths < _LEAST_DELAY, one_wave),
        (is_noise(fit.ground_size / (scatter + 1e-12)), flags.NO_GROUND_WAVE),
        (fit.misfit > _UNUSUAL[0] * antenna.misfit + _UNUSUAL[1], flags.POOR_FIT),
        (~is_soil(n), flags.OUT_OF_RANGE),
        (~(error * water_content_slope(n) < MOST_THETA_SD), flags.POOR_FIT),
    ]
    return np.select([test for test, _ in reasons], [flag for _, flag in reasons], "")
