"""Follow the ground wave along a line, where it stands apart from the air wave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ....formats import Radargram
from ....runtime.algebra import product
from ....soil import LIGHT_SPEED, TOPP, water_content_slope
from ... import flags
from ...picking.viterbi import path_costs
from ..picks import MOST_THETA_SD, Picks
from ..traces.alignment import AlignedTraces
from .matched_filter import MatchedFilter
from .templates import KINDS, WETTER_BELOW, WETTING
from .tracker import CLOSE_FIT, HIDING, Tracker

_BATCH = 200
#: Soils are tracked in classes, so many to a period of delay. A reading is the mean of those within
#: so many classes of the path; the others are its rivals.
_CLASSES, _OWN = 6, 2
#: The most that one trace may cost a path, or a stone would break it; and the price of a leap.
_DEAREST, _LEAP = 4.0, 3.0
#: The waves must be this many periods apart. The ground wave must pass so many times the noise, and
#: be this share of what is left without the air wave.
LEAST_DELAY, _ABOVE_NOISE, _LEAST_SHARE = 0.8, 4.5, 0.2
#: Drier soil gives a stronger wave. Under the first share of the usual strength, a later event is
#: likelier than an early one. Under the second, an early one is what is left of the air wave.
_WEAK, _TOO_WEAK = 0.5, 0.12
#: The same beside the air wave itself, for events that come within so many periods of it.
_FAINT, _TOO_FAINT, _EARLY = 0.15, 0.05, 2.1
#: Errors that traces share, in periods of the ground wave: always; for each root of the share that
#: is misfit or clipped; and for the share by which the wave is duller than the pulse.
_ALWAYS, _WITH_MISFIT, _WITH_DULLNESS = 0.03, 0.7, 0.18
#: The error of the index in each kind of layered topsoil, which is never quite the ideal one.
_WITH_LAYERS = np.array([[0.06], [0.15], [0.15]])
#: Layers are named where they are this likely, if the survey is fitted closely.
_NAMED = 0.8
#: If the air wave's size flickers by this share, the antennas ride over bumps, not over a crust.
_FLICKER = 0.06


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
    aligned = tracker.aligner.aligned(line)
    picks = Picks.none(line.traces)
    if aligned is None:
        return picks
    matched_filter = tracker.matched_filter
    window = tracker.matched_filter.window
    means, rivalry, (misfit, strength) = _along_the_path(
        tracker, aligned, _alike(line, aligned, matched_filter)
    )
    n = means.refractive_index
    period = means.period
    above = np.sqrt(means.clarity / (aligned.noise + 1e-20))
    # Noise can pass for a wave in one trace, but not in its neighbours as well.
    above = np.minimum(above, median_filter(above, 7, mode="mirror"))
    shaky = period / (2 * np.pi) * np.hypot(1 / (above + 1e-3), np.sqrt(misfit) / 3)
    noise = np.sqrt((means.square - n**2).clip(0) + rivalry + (shaky / window.air_time) ** 2)
    loose = tracker.misfit + aligned.cut.restored / 60
    dull = (1 - window.period / period).clip(0)
    shares = _ALWAYS**2 + _WITH_MISFIT**2 * loose + (_WITH_DULLNESS * dull) ** 2
    bias = np.hypot(
        period * np.sqrt(shares) / window.air_time, (_WITH_LAYERS * means.layers).sum(0)
    )

    delay = (n - 1) * window.air_time
    doubt = np.hypot(noise, bias) * water_content_slope(n)
    is_lost = (above < _ABOVE_NOISE) | (misfit > 1 - _LEAST_SHARE)
    is_lost |= (n < tracker.refractive_index) & (strength < _TOO_WEAK * tracker.strength)
    is_lost |= (delay < _EARLY * window.period) & (aligned.later < _TOO_FAINT)
    reasons = [
        (is_lost, flags.INSEPARABLE if window.wavelengths < HIDING else flags.NO_GROUND_WAVE),
        (delay < LEAST_DELAY * window.period, flags.INSEPARABLE),
        (~TOPP.holds(n**2), flags.OUT_OF_RANGE),
        ((doubt > MOST_THETA_SD) | tracker.is_suspect, flags.AMBIGUOUS),
    ]
    flag = np.select([test for test, _ in reasons], [name for _, name in reasons], "")
    layering = _layering(means.layers, aligned) if tracker.misfit < CLOSE_FIT else ""
    air_time = aligned.start + matched_filter.centre
    numbers = air_time, air_time + delay, n, noise, bias
    return picks.with_rows(aligned.cut.trace, flag, layering, *numbers)


def _along_the_path(
    tracker: Tracker, aligned: AlignedTraces, alike: np.ndarray
) -> tuple[_Means, np.ndarray, np.ndarray]:
    """Also the variance that rival paths add to the index, and rows of misfit and strength."""
    matched_filter = tracker.matched_filter
    window = matched_filter.window
    templates = matched_filter.templates
    width = min(1 / window.wavelengths / _CLASSES, 0.25)
    number = ((templates.refractive_index - templates.refractive_index[0]) / width).astype(int)
    classes = np.arange(number[-1] + 1)
    member = (number[:, None] == classes).astype(np.float32)
    kinds = templates.has_gap, templates.kind == WETTING, templates.kind == WETTER_BELOW
    fixed = [member * v[:, None] for v in (2 * np.pi / matched_filter.omega, *kinds)]
    sums = np.empty((8, len(alike), len(classes)), np.float32)
    fit = np.empty((2, len(alike)))
    for start in range(0, len(alike), _BATCH):
        rows = slice(start, start + _BATCH)
        match = matched_filter.match(aligned.spectra[rows], aligned.noise[rows])
        chance = np.exp(np.maximum(match.chance, -40))
        first = chance * match.refractive_index
        clarity = np.square(match.size) / matched_filter.passed_along
        sums[:4, rows] = [
            product(v, member)
            for v in (chance, first, first * match.refractive_index, chance * clarity)
        ]
        sums[4:, rows] = [product(chance, one) for one in fixed]
        fit[0, rows] = matched_filter.misfit(match, aligned.noise[rows])
        fit[1, rows] = matched_filter.strength(match, aligned.spectra[rows])

    cost = np.log(sums[0].max(axis=1, keepdims=True) / (sums[0] + 1e-20)) / alike[:, None]
    middle = templates.refractive_index[0] + (classes + 0.5) * width
    weakness = np.log(_WEAK * tracker.strength / (fit[1] + 1e-20)).clip(0, 1)
    faintness = np.log(_FAINT / (aligned.later + 1e-20)).clip(0, 1)
    is_early = middle < tracker.refractive_index, (middle - 1) * window.wavelengths < _EARLY
    cost += _DEAREST / 2 * np.maximum(*map(np.outer, (weakness, faintness), is_early))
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
    return _Means(n, square, clarity, period, np.array(layers)), rivalry, fit


def _layering(chances: np.ndarray, aligned: AlignedTraces) -> np.ndarray:
    chances = uniform_filter1d(chances, 15, axis=1)
    size = np.log(aligned.size)
    microscale = np.median(np.abs(size - uniform_filter1d(size, 15)))
    chances[0] *= microscale < _FLICKER
    kind = np.where(chances.sum(axis=0) > _NAMED, 1 + chances.argmax(axis=0), 0)
    return np.array(KINDS, object)[kind]


def _alike(line: Radargram, aligned: AlignedTraces, matched_filter: MatchedFilter) -> np.ndarray:
    """How many neighbours tell no more than one trace does: they see one soil, or were stacked."""
    step = 0 if line.distance is None else np.ptp(line.distance) / max(line.traces - 1, 1)
    same = np.clip(0.5 * matched_filter.window.air_time * LIGHT_SPEED / step, 1, 10) if step else 2
    return np.maximum(aligned.stacked / 2, same)
