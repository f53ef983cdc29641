"""From a section to one hyperbola for each buried object."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..section import Section
from .curve import Curves
from .fit import Gather
from .scan import scan
from .score import own_scores, scores

#: The score that a candidate needs to go on, after each of the first steps of its fit.
_HOPEFUL = (0.2, 0.3, 0.35, 0.4)
#: Limbs are tried this many times longer, step by step. Long ones tell the velocity better.
_STRETCHES = (1.25, 1.5, 1.75, 1.75)
_BATCH = 1000


@dataclass(frozen=True)
class Found:
    """In their order along the line."""

    curves: Curves
    score: np.ndarray
    #: The random error of each index, as a share.
    noise: np.ndarray


def find_hyperbolas(section: Section, check: Callable[[], None] = lambda: None) -> Found:
    """Echoes from the air are among them, with an index near 1."""
    section = section.without_background()
    candidates, fits = scan(section, check), []
    for rows in np.array_split(np.arange(len(candidates)), 1 + len(candidates) // _BATCH):
        check()
        fits += _fits(section, candidates[rows])
    gather = Gather(section, Curves.joined(fits))
    score = own_scores(gather)
    rows = np.flatnonzero(score)
    rows = rows[np.argsort(gather.curves.distance[rows])]
    chosen = Gather(section, gather.curves[rows])
    return Found(chosen.by_their_rise(), score[rows], chosen.index_noise())


def _fits(section: Section, curves: Curves) -> list[Curves]:
    """The hopeful curves, fitted with short limbs and with long ones."""
    for least in _HOPEFUL:
        gather = Gather(section, curves)
        curves = gather.improved()[scores(gather) > least]
    curves = Gather(section, curves).first_rings()
    for _ in range(4):
        curves = Gather(section, curves).improved()
    longer = curves
    for stretch in _STRETCHES:
        longer = Gather(section, replace(longer, stretch=np.full(len(curves), stretch))).improved()
    return [curves, longer]
