"""Keep OpenBLAS on one thread while a job runs.

Its own threads spin for a while after each call, and so take the cores from those that work on the
lines. For matrices as small as ours they gain nothing. Where it cannot be told so, as on Windows or
with another library, nothing changes.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any

#: Compiled modules that are linked to it. From wheels, each has a copy of its own.
_USERS = ("scipy.linalg._fblas", "numpy.linalg._umath_linalg")
_NAMES = [f"{a}openblas_{{}}_num_threads{b}" for a in ("", "scipy_") for b in ("", "64_")]

_lock = Lock()
#: For each job that runs, in order: how many threads each copy had before it.
_before: list[list[int]] = []


@contextmanager
def one_thread() -> Iterator[None]:
    """Use it in a ``with``, or as a decorator. The last job to end puts the old number back."""
    with _lock:
        _before.append([count() for count, _ in _controls()])
        for _, limit in _controls():
            limit(1)
    try:
        yield
    finally:
        with _lock:
            for (_, limit), threads in zip(_controls(), _before.pop()):
                limit(threads)


def is_limited() -> bool:
    """Tell whether ``one_thread`` is in force, and has any effect."""
    return bool(_before and _controls())


@cache
def _controls() -> list[tuple[Any, Any]]:
    found = []
    for module in _USERS:
        for name in _NAMES:
            with suppress(ImportError, OSError, AttributeError):
                library = ctypes.CDLL(import_module(module).__file__)
                found.append((library[name.format("get")], library[name.format("set")]))
    return found
