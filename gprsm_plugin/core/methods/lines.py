"""Work through a survey's lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Callable

from ..errors import InputError
from ..log import Log, merge_messages
from ..positioning import Line
from ..runtime.parallel import Result, map_items

#: A survey of more traces than this spares memory: it keeps its readings in single precision.
HUGE = 500_000


def is_huge(lines: Sequence[Line]) -> bool:
    """Tell whether lines have so many traces that memory must be spared."""
    return sum(line.traces for line in lines) > HUGE


def each_line(
    lines: list[Line], work: Callable[[Line], Result], log: Log, in_turn: bool = False
) -> list[Result]:
    """The results in the lines' order. A line that cannot be read is a warning if others can."""
    results, problems = map_items(lines, work, log, in_turn)
    if not results:
        raise InputError(problems[0][1] if problems else "The survey has no lines. Import some.")
    said = ((line.name, f"Line {line.name} is left out: {why}") for line, why in problems)
    for text in merge_messages(said):
        log.warn(text)
    return results


def by_antenna(lines: Sequence[Line]) -> list[list[Line]]:
    """Group the lines that share a pulse. Another day may mean another antenna or another cart."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.frequency, line.separation, line.dt, line.date].append(line)
    return list(groups.values())


def antenna_name(line: Line) -> str:
    """Name a line's antenna by its frequency and its separation."""
    name = f"{line.frequency:g} MHz" if line.frequency else "The antenna"
    return f"{name} at {line.separation:.3g} m" if line.separation else name


def antenna_of(line: Line) -> tuple[float, float]:
    """Give a line's frequency in MHz and separation in m; 0 if not known."""
    return line.frequency or 0, line.separation or 0
