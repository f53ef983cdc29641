"""Linear algebra that is fast inside QGIS, and stays on the thread that asks for it.

QGIS on Linux loads GSL's plain routines, which numpy's ``@`` then takes for its own: ten times
slower. scipy's are not affected. And OpenBLAS has threads of its own, which for small matrices, or
with lines already shared among the cores, only wait for each other.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dgemm, sgemm
from scipy.linalg.lapack import dpotrf, dtrtri

#: OpenBLAS wakes them from this many multiplications, and for every inverse.
_SMALL = 2**18
#: And for a factorisation, from this many rows.
_FEW_ROWS = 64


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiply real matrices, a few rows at a time, so that OpenBLAS keeps to one thread."""
    kind = np.result_type(left, right)
    multiply = sgemm if kind == np.float32 else dgemm
    rows = max((_SMALL - 1) // right.size, 2)
    left, right = np.ascontiguousarray(left, kind).T, np.ascontiguousarray(right, kind).T
    result = np.empty((len(right), left.shape[1]), kind, order="F")
    for at in range(0, left.shape[1], rows):
        multiply(1, right, left[:, at : at + rows], 0, result[:, at : at + rows], 0, 0, True)
    return result.T


def large_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiply in single precision at once: for millions of products, those threads do pay."""
    return sgemm(1, np.ascontiguousarray(right).T, left.T).T


def inverse_factor(matrix: np.ndarray) -> np.ndarray:
    """Invert a matrix's lower Cholesky factor. In halves, a neighbourhood is twice as fast."""
    if _FEW_ROWS <= len(matrix) < 2 * _FEW_ROWS - 1:
        half = len(matrix) // 2
        result = np.zeros(matrix.shape, order="F")
        result[:half, :half] = first = inverse_factor(matrix[:half, :half])
        below = dgemm(1, matrix[half:, :half], first, trans_b=True)
        rest = dgemm(-1, below, below, 1, matrix[half:, half:], trans_b=True)
        result[half:, half:] = second = inverse_factor(rest)
        result[half:, :half] = dgemm(-1, second, dgemm(1, below, first))
        return result
    factor, failed = dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return dtrtri(factor, lower=True, overwrite_c=True)[0]
