"""Traces of one size that follow each other to the end of a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError

MAX_SAMPLES = 100_000
COPY_AGAIN = "Copy it from the instrument again."


class Records(NamedTuple):
    """The whole traces of a file, and whether more were cut off."""

    rows: np.ndarray
    is_cut: bool
    warnings: tuple[str, ...]


def sample_count(claimed: float, name: str) -> int:
    """The samples in a trace, as the file ``name`` claims them, if that is possible."""
    if not 2 < claimed <= MAX_SAMPLES or claimed % 1:
        raise InputError(
            f"{name} claims {claimed:g} samples a trace; the limit is {MAX_SAMPLES:,}, and the "
            f"least is 3. {COPY_AGAIN}"
        )
    return int(claimed)


def split_records(
    path: Path, body: np.ndarray, layout: Any, listed: float | None = None
) -> Records:
    """The whole records of numpy type ``layout`` in ``body``; the header has ``listed`` so many."""
    size = np.dtype(layout).itemsize
    count, extra = divmod(len(body), size)
    if not count:
        raise too_short(path)
    is_cut = bool(extra or (listed and listed > count))
    warnings = []
    if is_cut:
        expected = f" of the {listed:g} that its header lists" if listed else ""
        warnings.append(
            f"{path.name} is cut short: only its {count} whole traces{expected} are used. Copy it "
            "from the instrument again to get the rest."
        )
    elif listed and listed < count:
        warnings.append(
            f"{path.name} holds {count} traces, its header lists {listed:g}; all are used."
        )
    return Records(np.frombuffer(body.data, layout, count), is_cut, tuple(warnings))


def too_short(path: Path) -> InputError:
    """Make the error for a file that does not hold one trace."""
    return InputError(f"{path.name} is cut short: it does not hold one whole trace. {COPY_AGAIN}")


def marked(flags: np.ndarray) -> tuple[int, ...]:
    """The first trace of each run of flags. Flags on many traces are not an operator's marks."""
    first = np.flatnonzero(flags & ~np.r_[False, flags[:-1]])
    return tuple(first.tolist()) if flags.mean() <= 0.25 else ()
