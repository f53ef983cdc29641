"""From the bright spots of a line to one hyperbola for each buried object."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ...picking.section import Section
from ..detections import Detections
from ..focusing import VelocitySpectrum
from ..traveltime import Hyperbolas
from .candidates import candidates, guiding_index
from .coherence import coherence, suppress_overlaps
from .fit import MoveoutGather

#: Limbs are tried this many times their usual length. Long ones tell the velocity better.
STRETCHES = (1.0, 1.6, 2.4)
#: A curve that scores less after one step is given up.
_HOPEFUL = 0.3
#: The significance that a curve gains by having the focusing velocity, within about this share.
_GUIDED = 2.5
_GUIDE_SD = 0.05
_BATCH = 1000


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
