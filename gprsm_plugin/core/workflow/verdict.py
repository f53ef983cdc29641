"""How much of a map one antenna's readings by one method can carry."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ..mapping.canvas import MIN_POINTS
from ..methods import flags
from ..methods.finds import Found
from ..methods.readings import Measured, main_obstacle, valued, valued_places
from ..numerals import percent

#: Shares of the traces with a value. Below the first they may be flukes; below the second, they
#: may be of the wrong event.
_FLUKES, _PATCHY = 0.05, 0.25
#: With under this share in a sample of the lines, the others are not worth trying.
HOPELESS = _FLUKES / 5
#: These flags say nothing of how well a method reads the traces.
_NOT_TRIED = (flags.NO_POSITION, flags.NO_DEPTH)
#: An echo that nothing bears out needs this score to stand for a whole survey.
_LONE_SCORE = 0.85
#: So many of the best echoes are enough to tell whether any is real.
_BEST = 30


class Support(IntEnum):
    """From the least to the most."""

    NONE = 0
    #: They count only if something else bears them out.
    DOUBTFUL = 1
    PATCHY = 2
    FULL = 3


def are_echoes(measured: Sequence[Measured]) -> bool:
    return isinstance(measured[0], Found)


def judge_traces(measured: Sequence[Measured]) -> tuple[Support, str]:
    """The verdict on a method that reads every trace, and why in whole sentences."""
    flag = np.concatenate([one.readings.flag for one in measured])
    good, count = int(np.sum(flag == "")), _count(measured)
    share = good / max(int(np.sum(~np.isin(flag, _NOT_TRIED))), 1)
    if good >= MIN_POINTS and share >= _PATCHY:
        return Support.FULL, count
    if good >= MIN_POINTS and share >= _FLUKES:
        return Support.PATCHY, f"{count} {main_obstacle(measured)}"
    needed = f"A map takes {MIN_POINTS}, and {percent(_FLUKES)} of all. " * bool(good)
    support = Support.DOUBTFUL if good >= MIN_POINTS else Support.NONE
    return support, f"{count} {needed}{main_obstacle(measured)}"


def judge_echoes(measured: Sequence[Measured], root_depth: float) -> tuple[Support, str]:
    """Likewise, for echoes from no deeper than ``root_depth`` metres."""
    depth, count = valued(measured, "depth_m"), _count(measured)
    if not sum(len(one.position) for one in measured):
        return Support.NONE, "none were found."
    if not len(depth):
        return Support.NONE, f"{count} {main_obstacle(measured)}"
    if depth.min() > root_depth:
        return Support.NONE, (
            f"{count} The shallowest echo is {depth.min():.2f} m deep, below the root zone of "
            f"{root_depth:g} m. To map that deep, raise ROOT_DEPTH."
        )
    scores = object_scores(measured, root_depth)
    if len(scores) == 1 and scores[0] < _LONE_SCORE:
        return Support.DOUBTFUL, f"{count} One faint object in the root zone is little to go by."
    return Support.FULL if len(scores) >= MIN_POINTS else Support.PATCHY, count


def object_scores(measured: Sequence[Measured], root_depth: float) -> list[float]:
    """Of the best objects. One that is heard on neighbouring lines counts once."""
    first = measured[0]
    if not isinstance(first, Found):
        return [1.0]
    place = valued_places(measured)
    depth, score = valued(measured, "depth_m"), valued(measured, "score")
    place, score = np.c_[place, depth][depth <= root_depth], score[depth <= root_depth]
    kept: list[int] = []
    for row in np.argsort(-score)[:_BEST]:
        if (np.linalg.norm(place[kept] - place[row], axis=1) > first.wavelength / 2).all():
            kept.append(row)
    return score[kept].tolist()


def _count(measured: Sequence[Measured]) -> str:
    rows = sum(len(one.position) for one in measured)
    return f"{len(valued(measured, 'flag')):,} of {rows:,} readings have a value."
