"""Track the ground wave along a line, where it stands apart from the air wave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ....formats import Radargram
from ....runtime.algebra import product
from ....soil import is_soil, water_content_slope
from ... import flags
from ...picking.viterbi import path_costs
from ..picks import MOST_THETA_SD, Picks, is_noise
from ..traces.alignment import AlignedTraces
from ..traces.window import STACKED
from .matched_filter import LEAST_CHANCE
from .templates import KINDS, TEMPLATE_RANGE, WETTER_BELOW, WETTING
from .tracker import CLOSE_FIT, HIDING, Tracker

#: Traces that are matched at once.
_BATCH = 200
#: Soils are tracked in classes, so many to a period of delay.
_CLASSES = 6
#: A reading is the mean of those within so many classes of the path. The others are its rivals.
_OWN = 2
#: The most log-likelihood that one trace may cost a path, or a stone would break it.
_DEAREST = 4.0
#: The cost of a leap to another event.
_LEAP = 3.0
#: The waves must be this many periods apart.
LEAST_DELAY = 0.8
#: Drier soil gives a stronger wave. An earlier event than usual, with under this share of the
#: usual strength, is what is left of the air wave.
_TOO_WEAK = 0.12
#: So may be an event within this many periods of the air wave:
_EARLY = 2.1
#: probably, if it has under the first share of that wave's size, and surely under the second.
_FAINT = (0.15, 0.05)
#: The errors that traces share, in periods of the ground wave: at the least,
_LEAST_SD = 0.03
#: for each root of the share of energy that is misfit,
_MISFIT_SD = 0.7
#: and for the share by which the wave is duller than the pulse.
_DULLNESS_SD = 0.18
#: The error of the refractive index in each kind of layered topsoil, which is never quite the ideal
#: one.
_LAYERS_SD = np.array([[0.06], [0.15], [0.15]])
#: Layers are named where they have this probability, if the survey is fitted closely.
_NAMED = 0.8
#: If the air wave's size jitters by this share, the antennas ride over bumps, not over a crust.
_BUMPY = 0.06


class _Means(NamedTuple):
    """For each trace, over the soils near the path."""

    refractive_index: np.ndarray
    square: np.ndarray
    #: The energy of the soil's waves, over the share of the noise that could pass for them.
    clarity: np.ndarray
    period: np.ndarray
    #: A row for each kind of layered topsoil: its chance.
    layers: np.ndarray


def track_line(line: Radargram, tracker: Tracker) -> Picks:
    """Pick a line: match every trace, and take the Viterbi path through the soils."""
    aligned = tracker.aligner.aligned(line)
    picks = Picks.none(line.traces)
    if aligned is None:
        return picks
    matched_filter = tracker.matched_filter
    window = tracker.matched_filter.window
    alike = max(window.traces_across(line) / 2, 1)
    means, rivalry, strength = _along_the_path(tracker, aligned, alike)
    n = means.refractive_index
    period = means.period
    snr = np.sqrt(means.clarity / (aligned.noise + 1e-20))
    timing = period / (2 * np.pi) / (snr + 1e-6)
    noise = np.sqrt((means.square - n**2).clip(0) + rivalry + (timing / window.air_time) ** 2)
    dull = (1 - window.period / period).clip(0)
    shares = _LEAST_SD**2 + _MISFIT_SD**2 * tracker.misfit + (_DULLNESS_SD * dull) ** 2
    bias = np.hypot(period * np.sqrt(shares) / window.air_time, (_LAYERS_SD * means.layers).sum(0))

    delay = (n - 1) * window.air_time
    doubt = np.hypot(noise, bias) * water_content_slope(n)
    is_lost = is_noise(snr)
    is_lost |= (n < tracker.refractive_index) & (strength < _TOO_WEAK * tracker.strength)
    is_lost |= (delay < _EARLY * window.period) & (aligned.later < _FAINT[1])
    reasons = [
        (is_lost, flags.INSEPARABLE if window.wavelengths < HIDING else flags.NO_GROUND_WAVE),
        (delay < LEAST_DELAY * window.period, flags.INSEPARABLE),
        (~is_soil(n, TEMPLATE_RANGE[1]), flags.OUT_OF_RANGE),
        ((doubt > MOST_THETA_SD) | tracker.is_suspect, flags.AMBIGUOUS),
    ]
    flag = np.select([test for test, _ in reasons], [name for _, name in reasons], "")
    layering = _layering(means.layers, aligned) if tracker.misfit < CLOSE_FIT else ""
    air_time = aligned.start + matched_filter.centre
    numbers = air_time, air_time + delay, n, noise, bias
    return picks.with_rows(aligned.cut.trace, flag, layering, *numbers)


def _along_the_path(
    tracker: Tracker, aligned: AlignedTraces, alike: float
) -> tuple[_Means, np.ndarray, np.ndarray]:
    """Also the variance that rival paths add to n, and each trace's strength.

    So many neighbours are ``alike``, and tell no more than one trace does.
    """
    matched_filter = tracker.matched_filter
    window = matched_filter.window
    templates = matched_filter.templates
    width = 1 / window.wavelengths / _CLASSES
    number = ((templates.refractive_index - templates.refractive_index[0]) / width).astype(int)
    classes = np.arange(number[-1] + 1)
    member = (number[:, None] == classes).astype(np.float32)
    kinds = templates.has_gap, templates.kind == WETTING, templates.kind == WETTER_BELOW
    fixed = [member * v[:, None] for v in (2 * np.pi / matched_filter.omega, *kinds)]
    strength = np.empty(len(aligned.noise))
    sums = np.empty((len(fixed) + 4, len(strength), len(classes)), np.float32)
    for start in range(0, len(strength), _BATCH):
        rows = slice(start, start + _BATCH)
        match = matched_filter.match(aligned.spectra[rows], aligned.noise[rows])
        chance = np.exp(np.maximum(match.chance, LEAST_CHANCE))
        first = chance * match.refractive_index
        clarity = np.square(match.size) / matched_filter.passed_along
        sums[:4, rows] = [
            product(v, member)
            for v in (chance, first, first * match.refractive_index, chance * clarity)
        ]
        sums[4:, rows] = [product(chance, one) for one in fixed]
        strength[rows] = matched_filter.strength(match, aligned.spectra[rows])

    cost = np.log(sums[0].max(axis=1, keepdims=True) / (sums[0] + 1e-20)) / alike
    middle = templates.refractive_index[0] + (classes + 0.5) * width
    faintness = np.log(_FAINT[0] / (aligned.later + 1e-20)).clip(0, 1)
    cost += _DEAREST / 2 * np.outer(faintness, (middle - 1) * window.wavelengths < _EARLY)
    cost -= cost.min(axis=1, keepdims=True)
    through = path_costs(np.minimum(cost, _DEAREST), _LEAP)
    is_own = np.abs(classes - through.argmin(axis=1)[:, None]) <= _OWN
    total = np.einsum("ktc,tc->kt", sums, is_own.astype(np.float32)).astype(float)
    n, square, clarity, period, *layers = total[1:] / total[0]
    rivals = (
        np.exp(through.min(axis=1, keepdims=True) - through) * ~is_own - np.exp(-_DEAREST)
    ).clip(0)
    apart = middle - n[:, None]
    rivalry = (rivals * apart**2).sum(axis=1) / (1 + rivals.sum(axis=1))
    return _Means(n, square, clarity, period, np.array(layers)), rivalry, strength


def _layering(chances: np.ndarray, aligned: AlignedTraces) -> np.ndarray:
    chances = uniform_filter1d(chances, 2 * STACKED + 1, axis=1)
    size = np.log(aligned.size)
    jitter = np.median(np.abs(size - uniform_filter1d(size, 2 * STACKED + 1)))
    chances[0] *= jitter < _BUMPY
    kind = np.where(chances.sum(axis=0) > _NAMED, 1 + chances.argmax(axis=0), 0)
    return np.array(KINDS, object)[kind]
