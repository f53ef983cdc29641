"""The readings of each time, and their change from the first without the instrument's drift."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.spatial import cKDTree
from scipy.stats import median_abs_deviation

from ...errors import InputError
from ...geometry.frame import Frame
from ...positioning.track import walked
from ...tables import Table
from ...tables.times import table_provenance

#: Readings are of one place within so many metres, or so many steps along the line. If the two
#: times lie farther apart than that throughout, it is twice their distance, up to a limit.
_NEAR = 1.0
_STEPS = 3
_FARTHEST = 5.0

#: A change of gain multiplies these. The drift of anything else is taken to add to it.
_SIZES = ("aea_inv", "cfa_inv", "amplitude")
#: Readings that are so many apart share no trace, even after the usual running mean.
_APART = 8
_FEWEST = 5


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
        return next(iter(table_provenance(self.table).dates), None)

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


@dataclass(frozen=True)
class Step:
    """For each reading of the first time, in the field's unit. NaN was not read again."""

    visit: Visit
    #: The later value with the drift taken out, and the standard deviation of its change.
    value: np.ndarray
    change: np.ndarray
    sd: np.ndarray
    #: What the control changed by: a share for an amplitude, and else in the field's unit.
    drift: float
    is_relative: bool

    @classmethod
    def of(cls, first: Visit, later: Visit, field: str, is_control: np.ndarray | None) -> Step:
        """Match the readings by position."""
        rows, apart = later.nearest(first.position)
        # A later reading is of one line only: that on which it has its nearest reading.
        own = first.line[cKDTree(first.position).query(later.position)[1]]
        apart[own[rows] != first.line] = np.nan
        before = first.table.numbers(field)
        value = later.table.numbers(field)[rows] + 0 * apart
        known = np.isfinite(value + before)
        if not known.any():
            raise InputError(
                f"No point of {later.table.name} lies near one of {first.table.name}. Check that "
                "they are of the same lines, and each one's CRS."
            )
        is_relative = field.lower() in _SIZES
        drift = drift_sd = in_control = 0.0
        if is_control is not None:
            if (count := np.sum(is_control & known)) < _FEWEST:
                raise InputError(
                    f"The CONTROL holds {count} points that {later.table.name} has too, and it "
                    f"takes {_FEWEST}. Draw it over a stretch that stayed dry, and check its CRS."
                )
            moved = (value / before - 1 if is_relative else value - before)[is_control & known]
            drift = float(np.median(moved))
            value = value / (1 + drift) if is_relative else value - drift
            in_control = _spread((value - before)[is_control & known])
            drift_sd = 1.25 * in_control / np.sqrt(max(count / _APART, 1))
        change = value - before
        own = change[known]
        lag = min(_APART, len(own) // 2)
        seen = _spread(own[lag:] - own[: len(own) - lag]) / 2**0.5
        stated = np.hypot(first.random_error(field), later.random_error(field)[rows])
        noise = np.maximum(max(seen, in_control), stated)
        # Where the first time changes fast along the line, a small shift looks like a change.
        shifted = np.nan_to_num(apart).clip(first.step / 2) * _slope(first, before)
        sd = np.sqrt(noise**2 + shifted**2 + drift_sd**2) + 0 * change
        return cls(later, value, change, sd, drift, is_relative)

    @property
    def is_significant(self) -> np.ndarray:
        """Which changes pass what noise alone gives in one place of 20."""
        return np.abs(np.nan_to_num(self.change)) > 1.96 * np.nan_to_num(self.sd) + 1e-12


def _spread(values: np.ndarray) -> float:
    return float(median_abs_deviation(values, scale="normal"))


def _slope(visit: Visit, values: np.ndarray) -> np.ndarray:
    """For each metre along the line."""
    slope = np.zeros(len(values))
    for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(visit.line)) + 1):
        if len(rows) > 2 and visit.step:
            smooth = median_filter(np.nan_to_num(values[rows]), _APART + 1, mode="nearest")
            slope[rows] = np.abs(np.gradient(uniform_filter1d(smooth, 3), visit.step))
    return slope
