"""Which early-time index follows the samples best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError
from ...geometry.frame import Frame
from ...log import Log
from ...samples import Measurements, Samples
from ...samples.selection import from_the_surface
from ...soil.models import INDICES
from ...tables.names import is_named, key
from ...tables.times import MOST_DAYS_APART
from .change import Step, Visit

_FEWEST = 4
#: A sample is paired with the mean of so many readings, if the nearest is within so many metres.
_AVERAGED = 3
_NEAR = 3.0


class Fit(NamedTuple):
    """A straight line from one field to the samples."""

    field: str
    reading: np.ndarray
    water: np.ndarray
    correlation: float
    #: Of samples that are left out in turn, m³/m³.
    rmse: float


def ranked_fits(
    visits: Sequence[Visit],
    field: str,
    samples: Samples,
    is_control: np.ndarray | None,
    frame: Frame,
    log: Log,
) -> list[Fit]:
    """Fit the ``field`` and each index that all the times have, from the best to the worst."""
    first = visits[0]
    found = samples.measurements([one.date for one in visits], log)
    found = found.placed(frame, first.position[0], log)
    number = _visit_of(found, visits, log)
    each = [(k, from_the_surface(found[number == k], None, log)[0]) for k in set(number) - {-1}]
    water = np.concatenate([[], *(some.value for _, some in each)])
    tree = cKDTree(first.position)
    fits = []
    for name in dict.fromkeys([field, *INDICES]):
        if not all(np.isfinite(one.table.numbers(name)).mean() > 0.5 for one in visits):
            continue
        values = [first.table.numbers(name)]
        values += [Step.of(first, later, name, is_control).value for later in visits[1:]]
        reading = np.zeros(0)
        for k, some in each:
            apart, rows = tree.query(some.position, min(_AVERAGED, len(first.position)))
            own = values[k][rows].reshape(len(some), -1).mean(axis=1)
            is_near = apart.reshape(len(some), -1)[:, 0] <= _NEAR
            reading = np.r_[reading, np.where(is_near, own, np.nan)]
        known = np.isfinite(reading)
        if known.sum() >= _FEWEST and np.ptp(reading[known]) and np.ptp(water[known]):
            fits.append(_fit(name, reading[known], water[known]))
    if not fits:
        log.warn(
            f"Under {_FEWEST} of the SAMPLES lie within {_NEAR:g} m of the lines and are of their "
            "times, so no index is judged."
        )
    return sorted(fits, key=lambda one: one.rmse)


def _fit(field: str, reading: np.ndarray, water: np.ndarray) -> Fit:
    x, y = reading - reading.mean(), water - water.mean()
    leverage = (1 / len(x) + x**2 / (x @ x)).clip(0, 0.99)
    left_out = (y - x * (x @ y) / (x @ x)) / (1 - leverage)
    correlation = float(np.corrcoef(x, y)[0, 1])
    return Fit(field, reading, water, correlation, float(np.sqrt(np.mean(left_out**2))))


def _visit_of(found: Measurements, visits: Sequence[Visit], log: Log) -> np.ndarray:
    """The number of each sample's time, or -1."""
    table = found.table
    if column := next((n for n in table.fields if is_named(n, "survey|step|visit|run")), ""):
        own = table.numbers(column)
        by_name = {key(one.table.name): k for k, one in enumerate(visits)}
        named = np.array([by_name.get(key(text), -1) for text in table.texts(column)])
        counted = np.nan_to_num(own - min(np.nan_to_num(own, nan=1).min(), 1), nan=-1)
        number = np.where(named >= 0, named, counted).astype(int)[found.row]
        return np.where(number < len(visits), number, -1)
    if np.isnan(found.day).all() and np.isnan(found.hour).all():
        log.warn(f"{found.name} gives no times, so it is taken to be of the last of the INPUTS.")
        return np.full(len(found), len(visits) - 1)
    days = np.array([one.date.toordinal() if one.date else np.nan for one in visits])
    if len(set(days[np.isfinite(days)])) == len(visits):
        apart = np.nan_to_num(np.abs(found.day[:, None] - days), nan=np.inf)
        return np.where(apart.min(axis=1) <= MOST_DAYS_APART, apart.argmin(axis=1), -1)
    moment = 24 * np.nan_to_num(found.day) + np.nan_to_num(found.hour)
    times = np.unique(moment)
    if len(times) < len(visits):
        raise InputError(
            f"The INPUTS are hours apart, and {found.name} does not tell which each sample is of. "
            "Add a column called survey, with 1 for the first, 2 for the second and so on."
        )
    # The longest pauses between the samples are taken to part the surveys.
    ends = np.sort(times[np.argsort(-np.diff(times), kind="stable")[: len(visits) - 1]])
    log.note(f"The samples are parted into {len(visits)} times, where they pause longest.")
    return np.searchsorted(ends, moment)
