"""Samples that cannot be right: one that the rest contradict, or all against the radar."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..log import Log, list_some
from ..samples import Measurements
from .models import GENERAL_ERROR
from .regression import Regression

#: A sample is wild if the rest miss it by this many standard deviations, and by this much water.
_WILD = 4.0
_LEAST_MISS = 0.06
#: At most this share of the samples is, and so many must be left.
_MOST_WILD = 0.25
_FEWEST = 4
#: Samples are far from the radar beyond what Topp's equation is seldom off by, m³/m³, and beyond
#: this many standard deviations of the radar's level.
_LEAST_FAR = 1.5 * GENERAL_ERROR
_FAR = 1.2


def without_wild(
    samples: Measurements, regress: Callable[[np.ndarray], Regression], log: Log
) -> np.ndarray:
    """Give the rows of the samples that agree with the rest, and name the others.

    ``regress`` fits some rows.
    """
    water = samples.value
    most = min(int(_MOST_WILD * len(water)), len(water) - _FEWEST)
    rows = rest = np.arange(len(water))
    # Two wild samples would each excuse the other, so the search goes past a doubt (Rosner 1983).
    for _ in range(most):
        found = regress(rest)
        miss = np.abs(water[rest] - found.left_out)
        score = miss / np.sqrt(found.left_out_variance) * (miss > _LEAST_MISS)
        if score.max() < _WILD and miss.max() < _WILD * _LEAST_MISS:
            break
        rest = np.delete(rest, score.argmax())
        rows = rest if score.max() >= _WILD else rows
    if wild := [samples.described(k) for k in np.setdiff1d(np.arange(len(water)), rows)]:
        log.warn(
            f"In {samples.name}, samples that disagree with all the rest are left out: "
            f"{list_some(wild)}. Check them for a slip in typing, a stone or a puddle."
        )
    return rows


def allowed_offset(level_sd: float) -> float:
    """Give how far the mean of good samples may lie from the radar's, m³/m³."""
    return max(_LEAST_FAR, _FAR * level_sd)


def far_from_radar(wetter: float, level_sd: float = 0.0) -> str:
    """A sentence if samples are so much ``wetter`` than the radar that one of them is wrong."""
    if abs(wetter) <= allowed_offset(level_sd):
        return ""
    return (
        f"The sources disagree: the samples are {abs(wetter):.3f} m³/m³ "
        f"{'wetter' if wetter > 0 else 'drier'} than the radar's velocities say."
    )


LIKELY_CAUSES = (
    "The likely causes are samples by mass (give BULK_DENSITY), a probe that is set for another "
    "soil, samples of another day or depth, a wrong antenna separation, or much clay or organic "
    "matter."
)
