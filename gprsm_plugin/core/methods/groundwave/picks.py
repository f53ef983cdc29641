"""The times of the two waves in each trace of a line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import flags

#: A reading less certain than this, in m3/m3, says nothing about the soil.
MOST_THETA_SD = 0.08


@dataclass(frozen=True)
class Picks:
    """A row for each trace. Where ``flag`` is not empty, the numbers are NaN.

    Only a ground wave with no time zero keeps its ``ground_time``.
    """

    flag: np.ndarray
    #: The name of the layered topsoil that the trace shows, or "".
    layering: np.ndarray
    #: Centres of the two waves, ns from the start of the trace.
    air_time: np.ndarray
    ground_time: np.ndarray
    #: Refractive index c / velocity, with its random and its systematic standard error.
    refractive_index: np.ndarray
    noise: np.ndarray
    bias: np.ndarray

    @classmethod
    def none(cls, count: int) -> Picks:
        texts = np.full(count, flags.DEAD, object), np.full(count, "", object)
        return cls(*texts, *np.full((5, count), np.nan))

    def with_rows(
        self,
        rows: np.ndarray,
        flag: np.ndarray | str,
        layering: np.ndarray | str = "",
        *numbers: np.ndarray,
    ) -> Picks:
        """With new columns in those rows. The ``numbers`` are needed only if some have no flag."""
        columns = [column.copy() for column in vars(self).values()]
        is_good = np.asarray(flag) == ""
        columns[0][rows] = flag
        columns[1][rows] = np.where(is_good, layering, "")
        for column, values in zip(columns[2:], numbers or np.full((5, 1), np.nan)):
            column[rows] = np.where(is_good, values, np.nan)
        return Picks(*columns)

    def filled_from(self, other: Picks) -> Picks:
        """Where these have no value, the other's if it has one."""
        is_better = (self.flag != "") & (other.flag == "")
        pairs = zip(vars(other).values(), vars(self).values())
        return Picks(*(np.where(is_better, *pair) for pair in pairs))
