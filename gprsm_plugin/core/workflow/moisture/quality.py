"""How much of a map one antenna's readings by one method can carry."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ...mapping.gridding import MIN_POINTS
from ...methods import flags
from ...methods.diffractions.detections import DiffractionLine
from ...methods.readings import LineReadings, main_obstacle, valid_positions, valid_values
from ...values.numerals import percent

#: If a smaller share of the traces has a value, those may be flukes.
_FLUKES = 0.05
#: Below this share, they may be of the wrong event.
_PATCHY = 0.25
#: With under this share in a sample of the lines, the others are not worth trying.
HOPELESS = _FLUKES / 5
#: These flags say nothing of how well a method reads the traces.
_NOT_TRIED = (flags.NO_POSITION, flags.NO_DEPTH)
#: An echo that nothing bears out needs this score to stand for a whole survey.
_LONE_SCORE = 0.85
#: So many of the best echoes are enough to tell whether any is real.
_BEST = 30


class Quality(IntEnum):
    """How much of a map a result can carry, from the least to the most."""

    NONE = 0
    #: They count only if something else bears them out.
    DOUBTFUL = 1
    PATCHY = 2
    FULL = 3


def are_diffractions(measured: Sequence[LineReadings]) -> bool:
    """Tell whether readings come from diffractions."""
    return isinstance(measured[0], DiffractionLine)


def rate_traces(measured: Sequence[LineReadings]) -> tuple[Quality, str]:
    """The verdict on a method that reads every trace, and why in whole sentences."""
    flag = np.concatenate([one.readings.flag for one in measured])
    good = int(np.sum(flag == ""))
    count = _count(measured)
    share = good / max(int(np.sum(~np.isin(flag, _NOT_TRIED))), 1)
    if good >= MIN_POINTS and share >= _PATCHY:
        return Quality.FULL, count
    if good >= MIN_POINTS and share >= _FLUKES:
        return Quality.PATCHY, f"{count} {main_obstacle(measured)}"
    needed = f"A map takes {MIN_POINTS}, and {percent(_FLUKES)} of all. " * bool(good)
    quality = Quality.DOUBTFUL if good >= MIN_POINTS else Quality.NONE
    return quality, f"{count} {needed}{main_obstacle(measured)}"


def rate_diffractions(measured: Sequence[LineReadings], root_depth: float) -> tuple[Quality, str]:
    """Rate the diffractions from no deeper than ``root_depth`` metres, and say why."""
    depth = valid_values(measured, "depth_m")
    count = _count(measured)
    if not sum(len(one.position) for one in measured):
        return Quality.NONE, "none were found."
    if not len(depth):
        return Quality.NONE, f"{count} {main_obstacle(measured)}"
    if depth.min() > root_depth:
        return Quality.NONE, (
            f"{count} The shallowest echo is {depth.min():.2f} m deep, below the root zone of "
            f"{root_depth:g} m. To map that deep, raise ROOT_DEPTH."
        )
    scores = object_scores(measured, root_depth)
    if len(scores) == 1 and scores[0] < _LONE_SCORE:
        return Quality.DOUBTFUL, f"{count} One faint object in the root zone is little to go by."
    return Quality.FULL if len(scores) >= MIN_POINTS else Quality.PATCHY, count


def object_scores(measured: Sequence[LineReadings], root_depth: float) -> list[float]:
    """Give the scores of the best objects. One that neighbouring lines show counts once."""
    first = measured[0]
    if not isinstance(first, DiffractionLine):
        return [1.0]
    place = valid_positions(measured)
    depth = valid_values(measured, "depth_m")
    score = valid_values(measured, "score")
    place = np.c_[place, depth][depth <= root_depth]
    score = score[depth <= root_depth]
    kept: list[int] = []
    for row in np.argsort(-score)[:_BEST]:
        if (np.linalg.norm(place[kept] - place[row], axis=1) > first.wavelength / 2).all():
            kept.append(row)
    return score[kept].tolist()


def _count(measured: Sequence[LineReadings]) -> str:
    rows = sum(len(one.position) for one in measured)
    return f"{len(valid_values(measured, 'flag')):,} of {rows:,} readings have a value."
