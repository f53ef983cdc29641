"""Work through a survey's lines."""

from __future__ import annotations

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
