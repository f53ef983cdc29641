"""The one loop over a survey's lines or files, in which a bad one costs only itself."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Callable, TypeVar

from .errors import InputError
from .log import Log

#: numpy lets threads share the cores. Each holds a line in memory.
_THREADS = min(os.cpu_count() or 1, 4)

Item = TypeVar("Item")
Result = TypeVar("Result")


def all_cores() -> dict[str, int]:
    """The argument that puts a ``cKDTree`` query on all cores. scipy 1.6 renamed it."""
    from scipy import __version__

    return {"n_jobs" if __version__.startswith("1.5.") else "workers": -1}


def map_items(
    items: Sequence[Item], work: Callable[[Item], Result], log: Log, in_turn: bool = False
) -> tuple[list[Result], list[tuple[Item, str]]]:
    """The results in order, and the items that gave none, each with why.

    A few are worked on at a time, unless each must wait its turn.
    """
    results = []
    problems = []
    pool = ThreadPoolExecutor(_THREADS)
    try:
        outcomes = [
            partial(work, item) if in_turn else partial(_awaited, pool.submit(work, item), log)
            for item in items
        ]
        for done, (item, outcome) in enumerate(zip(items, outcomes)):
            log.progress(done / len(items))
            try:
                results.append(outcome())
            except InputError as error:
                problems.append((item, str(error)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return results, problems


def _awaited(job: Future[Result], log: Log) -> Result:
    while not wait([job], timeout=0.1).done:
        log.check()
    return job.result()
