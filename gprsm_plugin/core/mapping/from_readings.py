"""From the readings of a survey to the points of a map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..log import Log, list_some
from ..methods.flags import SOIL_DEPENDENT
from ..methods.readings import LineReadings, valid_values
from ..runtime.arguments import checked
from .points import Points


@checked()
def readings_to_map(
    measured: Sequence[LineReadings], log: Log | None = None
) -> tuple[Points, np.ndarray]:
    """Gather the readings of a survey's lines as points to interpolate.

    Parameters
    ----------
    measured
        What ``measure_survey`` or another method returned.
    log
        Takes the notes, the warnings and the progress.

    Returns
    -------
    tuple
        The ``Points`` that have a value, and rows of (x, y) that the soil made unreadable.
    """
    if not measured:
        raise InputError("There are no readings to map. Measure some lines first.")
    position = np.vstack([one.position for one in measured])
    line = np.repeat(np.arange(len(measured)), [len(one.position) for one in measured])
    flag = np.concatenate([one.readings.flag for one in measured])
    value, noise, bias = (valid_values(measured, name) for name in ("value", "noise", "bias"))
    used = [one.line for one in measured if (one.readings.flag == "").any()]
    warn_if_mixed({line.date for line in used}, {line.frequency for line in used}, log or Log())
    points = Points.of(position[flag == ""], value, np.hypot(noise, bias), bias, line[flag == ""])
    return points, position[np.isin(flag, SOIL_DEPENDENT)]


def depth_metadata(depths: np.ndarray) -> dict[str, str]:
    """The setting that tells later steps how deep a map of water content reaches."""
    known = depths[depths > 0]
    return {"layers_m": f"0, {np.median(known):.3f}"} if len(known) else {}


def warn_if_mixed(dates: set, frequencies: set, log: Log) -> None:
    """Warn if the readings of one map are of several dates or frequencies."""
    if len(dates - {None}) > 1:
        listed = list_some(sorted(str(date) for date in dates - {None}))
        log.warn(f"The map mixes several dates ({listed}). If the soil changed, map each alone.")
    if len(frequencies - {None}) > 1:
        listed = list_some([f"{frequency:g}" for frequency in sorted(frequencies - {None})])
        log.warn(f"The map mixes frequencies ({listed} MHz) that sense different depths.")
