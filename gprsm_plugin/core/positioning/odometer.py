"""How far along its line each trace was recorded: by the wheel, or by marks."""

from __future__ import annotations

import numpy as np

from ..formats import Radargram
from ..log import Log
from ..values.numerals import rounded


def odometer(line: Radargram, log: Log) -> np.ndarray | None:
    """Rows of (trace, metres) wherever the pace changes, or None if the file does not tell."""
    if line.distance is not None and np.ptp(line.distance):
        return _corners(line.distance)
    if len(line.marks) > 1 and line.mark_spacing:
        return by_marks(line, line.mark_spacing, log)
    return None


def by_marks(line: Radargram, spacing: float, log: Log) -> np.ndarray:
    """Give rows of (trace, metres) at marks that are ``spacing`` metres apart.

    The first mark is the start of the line. Traces outside the marks have no known place.
    """
    name = line.path.name
    marks = np.array(line.marks)
    log.note(
        f"{name} is placed by its {len(marks)} marks, {rounded(spacing, 3)} m apart. "
        f"{line.traces - 1 - np.ptp(marks)} traces before the first or after the last get no place."
    )
    steps = np.diff(marks) / np.median(np.diff(marks))
    if steps.max() > 1.7 or steps.min() < 0.4:
        log.warn(
            f"{name}: the time between marks varies so much that one may be missing or double "
            f"near trace {marks[np.abs(np.log(steps)).argmax()]}. All traces after that would be "
            "misplaced; check the line's length."
        )
    return np.c_[marks, spacing * np.arange(len(marks))]


def _corners(distance: np.ndarray) -> np.ndarray:
    step = np.diff(distance)
    every = np.arange(len(distance))
    tolerance = 0.05 * np.abs(step).mean()
    trace = every[np.r_[True, np.abs(np.diff(step)) > tolerance, True]]
    if np.abs(np.interp(every, trace, distance[trace]) - distance).max() > tolerance:
        trace = every
    return np.c_[trace, distance[trace]]
