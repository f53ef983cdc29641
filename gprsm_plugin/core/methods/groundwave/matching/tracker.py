"""What a survey tells of its wavelet and its soils, for tracking the ground wave."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..traces.alignment import AlignedTraces, Aligner
from ..traces.window import SAMPLE_TRACES, even_rows
from .matched_filter import LEAST_CHANCE, Match, MatchedFilter
from .templates import KINDS, UNIFORM, WETTING, Templates
from .wavelet import estimate_wavelet, refine_wavelet

#: So many traces tell which soils there are.
_FOR_THE_SOILS = 400
#: In each round, up to so many layered soils are added near the likely ones.
_ADDED = 600
#: How near, in steps of the grid.
_SCALES = (0.6, 0.35, 0.2)
#: So many of the layered soils are kept in the end.
_MOST_LAYERED = 300
#: Uniform soils of a height and loss that account for less than this share of traces are dropped.
_RARE = 0.01
#: Log-likelihoods count by this much in the shares of the soils, so that rivals stay in view.
_TEMPERING = 0.6
#: A wet layer traps the waves, and makes them far stronger than the air wave. Where they are, it is
#: this many times likelier.
_TRAPPED = 50
#: A fit is close if it leaves less than this share of the energy unexplained.
CLOSE_FIT = 0.04
#: Under this separation, in wavelengths in air, the ground wave usually hides in the air wave.
HIDING = 0.55
#: It can under this one. Unless the fit is close, a later event may then be a reflection.
_MAY_HIDE = 0.8
#: Soil takes out high frequencies, so a true ground wave has this many times the pulse's period.
_DULL = 1.35
#: With fewer samples to a period, what the air wave leaves behind hides so faint a wave.
_FEWEST_SAMPLES = 5
_FAINT = 0.1


@dataclass(frozen=True)
class Tracker:
    """The matched filter of one antenna, and what is usual in its survey."""

    aligner: Aligner
    matched_filter: MatchedFilter
    #: The share of the soil's waves that the best soil usually leaves unexplained, noise aside.
    misfit: float
    #: Whether the event that it would follow is as likely a reflection or a ring.
    is_suspect: bool
    #: Of the traces whose ground wave is strong: its usual strength, and their usual refractive
    #: index.
    strength: float
    refractive_index: float


def estimate_tracker(
    aligner: Aligner,
    lines: list[AlignedTraces],
    expected: float | None,
    check: Callable[[], None],
    layered: bool = True,
) -> Tracker:
    """Estimate the wavelet and the soils in turn.

    ``expected`` is the refractive index of a sounding.
    """
    spectra, noise = (np.concatenate([getattr(a, k) for a in lines]) for k in ("spectra", "noise"))
    few, more = (
        (spectra[rows], noise[rows])
        for rows in (even_rows(len(noise), count) for count in (SAMPLE_TRACES, _FOR_THE_SOILS))
    )
    window = aligner.front.window
    templates = Templates.of(window, check, layered).near(expected)
    if aligner.is_faint:
        templates = templates.likelier(np.where(np.arange(len(KINDS)) == WETTING, _TRAPPED, 1))
    matched_filter = estimate_wavelet(aligner.front, templates, *few, check)
    for scale in _SCALES if layered else ():
        check()
        templates = _varied(matched_filter, _shares(matched_filter.match(*more)), scale)
        matched_filter = refine_wavelet(matched_filter.over(templates), *few)
    match = matched_filter.match(*more)
    share = _shares(match)
    strength = matched_filter.strength(match, more[0])
    misfit = float(np.median(matched_filter.misfit(match, more[1])))
    n = matched_filter.templates.refractive_index[match.chance.argmax(axis=1)]
    usual = np.median(np.array([strength, n])[:, strength >= np.median(strength)], axis=1)
    is_dull = 2 * np.pi / (share @ matched_filter.omega) > _DULL * window.period
    may_hide = window.wavelengths < (_MAY_HIDE if misfit > CLOSE_FIT else HIDING)
    is_blurred = window.period < _FEWEST_SAMPLES * window.dt and matched_filter.faintest < _FAINT
    is_suspect = bool(is_blurred or (may_hide and not is_dull and expected is None))
    return Tracker(
        aligner,
        matched_filter.over(_pruned(matched_filter.templates, share)),
        misfit,
        is_suspect,
        *usual,
    )


def _shares(match: Match) -> np.ndarray:
    """Of the traces that each soil accounts for, with rivals given more than their due."""
    chance = np.exp(np.maximum(_TEMPERING * match.chance, LEAST_CHANCE))
    return (chance / chance.sum(axis=1, keepdims=True)).mean(axis=0)


def _varied(matched_filter: MatchedFilter, share: np.ndarray, scale: float) -> Templates:
    """Without the layered soils that no trace is like, and with more like those that some are."""
    is_kept = (matched_filter.templates.kind == UNIFORM) | (share > 1e-5)
    templates = matched_filter.templates[is_kept]
    passed = np.cumsum(share[is_kept] * (templates.kind != UNIFORM), dtype=float)
    wanted = np.arange(0.5, _ADDED) / _ADDED * max(passed[-1], 0.5)
    parents = np.searchsorted(passed, wanted[wanted < passed[-1]])
    return templates.varied(matched_filter.window, parents, scale)


def _pruned(templates: Templates, share: np.ndarray) -> Templates:
    """With only the likeliest soils; and a kind is as likely as it is common."""
    start = np.bincount(templates.kind, np.exp(templates.prior), len(KINDS))
    weight = (np.bincount(templates.kind, share, len(KINDS)) + 0.1 * start + 1e-9) / (start + 1e-9)
    is_layered = templates.kind != UNIFORM
    is_kept = np.zeros(len(share), bool)
    is_kept[np.argsort(-share * is_layered)[:_MOST_LAYERED]] = True
    # Of uniform soils every refractive index stays, in the families that are met, and in the
    # commonest.
    met = np.bincount(templates.family, share * ~is_layered)
    is_met = (met >= min(_RARE, met.max()))[templates.family]
    return templates.likelier(weight)[np.where(is_layered, is_kept & (share > _RARE / 50), is_met)]
