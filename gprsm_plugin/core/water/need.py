"""What a place needs, and what a water balance hands on so that a plan can look ahead."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..io.source import Source

#: Of a stored forecast or prescription.
_FORMAT = 1
_DECIMALS = {"degrees": 6, "growth": 3, "relative_use": 3}


class Application(NamedTuple):
    """How water is put on. All three are shares."""

    #: Of the ground that is wetted, and so refilled.
    wetted: float = 1.0
    #: Of the water that reaches the roots.
    efficiency: float = 1.0
    #: Of the field capacity that is refilled to.
    refill: float = 1.0

    @classmethod
    def of(cls, source: Source, **given: float | None) -> Application:
        """Take each as it is ``given``, or else as the map states it."""
        return cls(*(given.get(name) or source.number(name) or 1.0 for name in cls._fields))

    @property
    def settings(self) -> dict[str, str]:
        """For a map's metadata."""
        return {name: f"{share:g}" for name, share in self._asdict().items()}

    @property
    def gross(self) -> float:
        """The mm to put on for each that the wetted soil lacks."""
        return self.wetted / self.efficiency

    def need(self, depletion: Any, capacity: Any = 0.0) -> Any:
        """Give the mm to put on soil that lacks ``depletion`` of its ``capacity`` in mm."""
        return np.maximum(depletion - (1 - self.refill) * capacity, 0) * self.gross

    def refill_line(self, allowed: Any, capacity: Any) -> Any:
        """Give the depletion at which water is due: the ``allowed`` mm, or a deeper deficit."""
        return np.maximum(allowed, (1 - self.refill) * capacity)


def due_day(depletion: np.ndarray, line: np.ndarray) -> np.ndarray:
    """Count the days before the one that ends past the refill line; infinite if none does.

    Both have a row for each morning from today's, and a column for each place.
    """
    is_past = depletion[1:] >= line[1:]
    return np.where(is_past.any(axis=0), is_past.argmax(axis=0), np.inf)


def doubt(need: float, sd: float, said: Any) -> str:
    """Say so if a need is no larger than its error. ``said`` writes a depth with its unit."""
    if not sd >= need > 0:
        return ""
    return (
        f"The error of {said(sd)} is as large as the need, so first take a core to the root depth "
        "in each block. "
    )


@dataclass(frozen=True)
class Forecast:
    """What a map of depletion carries in its metadata. Depths of water are in mm."""

    #: An item for each day from the map's: what the field would lose unstressed and unwatered, its
    #: rain, and what a watered surface would lose beyond that.
    use: np.ndarray
    rain: np.ndarray
    evaporation: np.ndarray
    #: For each morning, the root depth over today's.
    growth: np.ndarray
    #: The most that evaporates after one watering, and the crop's allowed share of depletion.
    evaporable: float
    allowed: float
    #: An item for each of some places: their longitude and latitude, and their root zone's
    #: available water and its water at field capacity.
    degrees: np.ndarray
    available: np.ndarray
    capacity: np.ndarray
    #: Of each one's block: its use over the field's, today's watering, and its depletion's error.
    relative_use: np.ndarray
    watered: np.ndarray
    sd: np.ndarray

    @property
    def text(self) -> str:
        """As JSON."""
        return as_text(
            {
                name: np.round(np.array(values, float), _DECIMALS.get(name, 2)).tolist()
                for name, values in vars(self).items()
            }
        )


def as_text(items: dict[str, Any]) -> str:
    """Write items as JSON with a format version, for a map's metadata."""
    return json.dumps({"format": _FORMAT} | items, separators=(",", ":"))


def stored(source: Source, name: str) -> dict[str, Any]:
    """Read the items that a map has ``as_text`` under a name, if any. Lists become arrays."""
    if not source.stated(name):
        return {}
    with suppress(ValueError, KeyError, TypeError):
        items = json.loads(source.stated(name))
        if items.pop("format") == _FORMAT:
            return {key: np.array(values)[()] for key, values in items.items()}
    raise InputError(
        f"The {name} in {source.name} is damaged, or from a later release. Make that map again."
    )
