"""The times of the two waves in each trace of a line."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import median_filter

from .. import flags
from .traces.window import STACKED

#: A reading less certain than this, in m3/m3, says nothing about the soil.
MOST_THETA_SD = 0.08
#: A ground wave must be this many times its own standard error.
_LEAST_SNR = 4.5


def is_noise(snr: np.ndarray) -> np.ndarray:
    """Tell where a wave is too faint. Noise can pass for one in a trace, but not in a run."""
    return np.minimum(snr, median_filter(snr, STACKED, mode="mirror")) < _LEAST_SNR


@dataclass(frozen=True)
class Picks:
    """The picks of each trace of a line. Where ``flag`` is not empty, the numbers are NaN.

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
        """Make picks for so many dead traces."""
        texts = np.full(count, flags.DEAD, object), np.full(count, "", object)
        return cls(*texts, *np.full((len(fields(cls)) - 2, count), np.nan))

    def with_rows(
        self,
        rows: np.ndarray,
        flag: np.ndarray | str,
        layering: np.ndarray | str = "",
        *numbers: np.ndarray,
    ) -> Picks:
        """Replace some rows. The ``numbers`` are needed only if some have no flag."""
        columns = [column.copy() for column in vars(self).values()]
        is_good = np.asarray(flag) == ""
        columns[0][rows] = flag
        columns[1][rows] = np.where(is_good, layering, "")
        for column, values in zip(columns[2:], numbers or [np.array(np.nan)] * len(columns)):
            column[rows] = np.where(is_good, values, np.nan)
        return Picks(*columns)

    def filled_from(self, other: Picks) -> Picks:
        """Fill the rows that have no value from other picks."""
        is_better = (self.flag != "") & (other.flag == "")
        pairs = zip(vars(other).values(), vars(self).values())
        return Picks(*(np.where(is_better, *pair) for pair in pairs))
