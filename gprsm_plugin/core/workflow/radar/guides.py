"""What a user's guides mean for a whole survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...guides import REFLECTOR, REJECTED, Guide, guides_on
from ...log import Log, list_some
from ...methods.flags import MANUAL
from ...methods.readings import LineReadings, valid_values
from ...positioning import Line


def clicked_depth(
    lines: Sequence[Line], guides: Sequence[Guide]
) -> Callable[[np.ndarray], np.ndarray] | None:
    """The reflector's depth at any places, weighted by distance from the clicks that give one."""
    rows = [
        (*line.track.locate(np.array([guide.trace]))[0], guide.depth_m)
        for line in lines
        for guide in guides_on(line, guides, REFLECTOR)
        if guide.depth_m
    ]
    table = np.array([row for row in rows if np.isfinite(row).all()])

    def depth(position: np.ndarray) -> np.ndarray:
        weight = 1 / (np.square(position[:, None] - table[:, :2]).sum(axis=2) + 1e-6)
        return weight @ table[:, 2] / weight.sum(axis=1)

    return depth if len(table) else None


def log_unused_guides(
    guides: Sequence[Guide], lines: Sequence[Line], kinds: list[str], log: Log
) -> None:
    """Log the guides that fit no line, or none of the ``kinds`` that the methods follow."""
    if unused := [g for g in guides if not any(map(g.is_on, lines))]:
        names = list_some(sorted({f"{g.line} {g.date or ''}".strip() for g in unused}))
        tell = log.warn if len(unused) == len(guides) else log.note
        tell(f"Guides are unused, because no line has their name and date: {names}.")
    for kind in sorted({g.kind for g in guides if g not in unused} - {*kinds, REJECTED}):
        log.note(f"Guides of the kind '{kind}' are not for this method, and are unused.")


def apply_guides(
    measured: Sequence[LineReadings], guides: Sequence[Guide], log: Log
) -> Sequence[LineReadings]:
    """Flag the rejected stretches, and log what the guides did."""
    if not guides:
        return measured
    kept = [_without_rejected(one, guides) for one in measured]
    if rejected := len(valid_values(measured, "flag")) - len(valid_values(kept, "flag")):
        log.note(f"{rejected:,} readings lie in stretches that GUIDES reject: flagged '{MANUAL}'.")
    if count := guided_count(kept):
        log.note(f"{count:,} readings follow clicks in GUIDES, and have 1 in the field guided.")
    return kept


def guided_count(measured: Sequence[LineReadings]) -> int:
    """Count the readings that follow a click."""
    return (
        int(valid_values(measured, "guided").sum()) if "guided" in measured[0].readings.more else 0
    )


def _without_rejected(one: LineReadings, guides: Sequence[Guide]) -> LineReadings:
    """Their values stay, as when they are flagged in the panel."""
    trace = one.readings.trace
    flag = one.readings.flag.astype(object)
    for guide in guides_on(one.line, guides, REJECTED):
        flag[(trace >= guide.trace) & (trace <= guide.trace_to) & (flag == "")] = MANUAL
    return replace(one, readings=replace(one.readings, flag=flag))
