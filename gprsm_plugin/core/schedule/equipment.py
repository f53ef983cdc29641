"""What every kind of equipment tells a schedule."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..analysis.blocks import Blocks
from ..errors import InputError
from ..log import Log
from .need import Need

_MOST_PARTS = 10_000


@dataclass(frozen=True)
class Parts:
    """The pieces of ground that each get one depth, in metres, with any fields of their own."""

    #: What one is called: "block", "sector" or "lane".
    noun: str
    names: list[Any]
    shapes: list[Any]
    columns: dict[str, Any] = field(default_factory=dict)
    #: The one of those that has the names, if any does.
    name_field: str = ""


class Passes(NamedTuple):
    """For each part: how often it is watered, and the mm of one pass."""

    number: np.ndarray
    depth: np.ndarray

    @property
    def total(self) -> np.ndarray:
        """The mm of all passes."""
        return self.number * self.depth


class Equipment:
    """Subclassed by ``Valves``, ``Pivot`` and ``Lanes``."""

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Divide the ground."""
        raise NotImplementedError

    def least(self) -> float:
        """Give the fewest mm that it can put on in a pass."""
        return 0.0

    def passes(self, wanted: np.ndarray, most: float, least: float) -> Passes:
        """Come as near to the ``wanted`` mm as passes from ``least`` to ``most`` mm can."""
        more = np.ceil(wanted / most - 1e-6).clip(0)
        options = [
            Passes(number, (wanted / number.clip(1)).clip(least, most) * (number > 0))
            for number in (more, (more - 1).clip(0))
        ]
        is_fewer = np.abs(options[1].total - wanted) < np.abs(options[0].total - wanted)
        return Passes(*np.where(is_fewer, options[1], options[0]))

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the fields that say how to set it for one pass."""
        raise NotImplementedError

    def described(self, need: Need) -> str:
        """Say what it is, for the page."""
        raise NotImplementedError


def require_few(count: float, noun: str, remedy: str) -> None:
    """Refuse more parts than anyone could set."""
    if count > _MOST_PARTS:
        raise InputError(
            f"That makes {count:,.0f} {noun}, and the limit is {_MOST_PARTS:,}. {remedy}"
        )
