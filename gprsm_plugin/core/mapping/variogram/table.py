"""A correlation as a table, so that many nested structures take no longer than one."""

from __future__ import annotations

from typing import Callable

import numpy as np

#: 2 ** _BITS straight pieces for each doubling of the squared distance are right to eight digits.
_BITS = 10
#: The table spans these powers of two.
_LOWEST = -44
_HIGHEST = 12


class CorrelationTable:
    """The leading bits of a float are its logarithm, near enough, and so give its row at once."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        steps = 1 + np.arange(2**_BITS) / 2**_BITS
        knots = np.outer(2.0 ** np.arange(_LOWEST, _HIGHEST), steps).ravel()
        values = function(knots)
        slope = np.r_[np.diff(values) / np.diff(knots), 0]
        table = np.array([values - slope * knots, slope])
        self._tables = {size: table.astype(f"f{size}") for size in (4, 8)}

    def __call__(self, squares: np.ndarray) -> np.ndarray:
        """Look up the function at squared distances, linearly between the rows of the table."""
        kind = np.finfo(squares.dtype)
        start, slope = self._tables[squares.itemsize]
        row = squares.view(f"i{squares.itemsize}") >> (kind.nmant - _BITS)
        row -= (kind.maxexp - 1 + _LOWEST) << _BITS
        row = row.astype(np.intp, copy=False)
        squares *= slope.take(row, mode="clip")
        squares += start.take(row, mode="clip")
        return squares
