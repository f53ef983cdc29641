"""Estimate the shape of an antenna's pulse from the traces, with no formula for it.

The air wave stays and the ground wave moves, so fitting soils and pulse in turn parts them.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..traces.first_arrival import FirstArrival
from ..traces.window import FIRST_WAVE
from .matched_filter import WAVELET_END, MatchedFilter
from .templates import Templates, air_response

_ROUNDS = 3
#: A wavelet is expected to be strong for this many periods,
_STRONG = 1.4
#: and then to fade e-fold in this many.
_FADING = 0.9
#: The soil that fits best is wrong by about this share of the trace's envelope.
_MODEL_ERROR = 0.1
#: The traces err together, as if there were only this many.
_INDEPENDENT = 2


def estimate_wavelet(
    front: FirstArrival,
    templates: Templates,
    spectra: np.ndarray,
    noise: np.ndarray,
    check: Callable[[], None],
) -> MatchedFilter:
    """Estimate it from aligned ``spectra`` of unit energy, and the energy of their noise."""
    window = front.window
    faintest = float(np.quantile(window.later_share(spectra), 0.1))
    first = window.to_time(front.usual[None]) * ((WAVELET_END - window.phase) * 3 + 0.5).clip(0, 1)
    matched_filter = MatchedFilter(
        front, window.to_spectra(first)[0] / air_response(window), templates, faintest
    )
    for _ in range(_ROUNDS):
        check()
        matched_filter = refine_wavelet(matched_filter, spectra, noise)
    return matched_filter


def refine_wavelet(
    matched_filter: MatchedFilter, spectra: np.ndarray, noise: np.ndarray
) -> MatchedFilter:
    """Solve for the shortest wavelet that gives the traces over the soils that fit them best."""
    window = matched_filter.window
    response = matched_filter.responses(spectra, noise)
    waves = window.to_time(spectra)
    air = air_response(window)
    # Each part of a trace is wrong by a share of its own size, so a faint wave has its say.
    size = uniform_filter1d(window.envelope(spectra), round(window.period / window.times[1]))
    size = np.hypot(size, 0.2 * size.mean(axis=1, keepdims=True))
    weight = 1 / ((_MODEL_ERROR * size) ** 2 + noise[:, None] / len(window.times))
    left = (weight * (waves - window.to_time(response * matched_filter.wavelet)) ** 2).mean(axis=1)
    # Odd traces, over a stone or a puddle, must not shape the pulse.
    weight *= _INDEPENDENT / len(waves) / (left + np.median(left))[:, None]

    fading = (window.phase - _STRONG).clip(0) / _FADING - 4 * (window.phase + 0.3).clip(None, 0)
    peak = np.abs(
        window.to_time((matched_filter.wavelet * air)[None])[0, window.phase < FIRST_WAVE]
    ).max()
    basis = window.to_spectra(np.diag(np.exp(-fading) * peak / 2)[fading < 6]) * window.band / air
    columns = window.to_time((basis[:, None] * response).reshape(-1, len(air)))
    columns = columns.reshape(len(basis), -1).astype(float)
    weighted = columns * weight.ravel()
    normal = weighted @ columns.T + np.eye(len(basis))
    wavelet = np.linalg.solve(normal, weighted @ waves.ravel()) @ basis
    return MatchedFilter(
        matched_filter.front, wavelet, matched_filter.templates, matched_filter.faintest
    )
