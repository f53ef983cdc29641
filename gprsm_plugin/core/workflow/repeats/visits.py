"""The readings of one time, and their values at the places of another."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError
from ...geometry.frame import Frame
from ...positioning.track import walked
from ...tables import Table

#: Readings are of one place within so many metres, or so many steps along the line. If the two
#: times lie farther apart than that throughout, it is twice their distance, up to a limit.
_NEAR = 1.0
_STEPS = 3
_FARTHEST = 5.0


@dataclass(frozen=True)
class Visit:
    """The readings that have a place and a value, in their order along each line."""

    table: Table
    position: np.ndarray
    #: The number of each one's line, and its metres from the start of that.
    line: np.ndarray
    distance: np.ndarray

    @classmethod
    def of(cls, table: Table, field: str, frame: Frame) -> Visit:
        """Take those that have a number in a ``field``, and no flag."""
        table.require(field)
        is_ours = table.has("line") and table.has("trace")
        table = table.only(table.placed)
        line = np.unique(table.texts("line").astype(str), return_inverse=True)[1]
        order = np.lexsort((np.nan_to_num(table.numbers("trace")), line))
        table, line = table.only(order), line[order]
        position = table.metres(frame)
        distance = walked(position)
        distance -= distance[np.searchsorted(line, line)]
        kept = np.isfinite(table.numbers(field)) & ((table.texts("flag") == "") | (not is_ours))
        if not kept.any():
            raise InputError(f"No point of {table.name} has a number in '{field}'. Choose a FIELD.")
        return cls(table.only(kept), position[kept], line[kept], distance[kept])

    @cached_property
    def date(self) -> datetime.date | None:
        """Its first day."""
        return next(iter(self.table.provenance.dates), None)

    @cached_property
    def step(self) -> float:
        """The usual metres from one reading to the next."""
        return float(np.median(np.diff(walked(self.position)))) if len(self.position) > 1 else 0.0

    def nearest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the row nearest to each place, and the metres to it: NaN if that is too far."""
        apart, rows = cKDTree(self.position).query(places)
        reach = max(_NEAR, _STEPS * self.step, min(2 * np.quantile(apart, 0.25), _FARTHEST))
        return rows, np.where(apart <= min(reach, 10 * _FARTHEST), apart, np.nan)

    def random_error(self, field: str) -> np.ndarray:
        """Give what each states of itself, less the part that every time shares; or 0."""
        sd, bias = (np.nan_to_num(self.table.numbers(f"{field}_{end}")) for end in ("sd", "bias"))
        return np.sqrt((sd**2 - bias**2).clip(0))
