"""The readings that a user has clicked stay in the points, also when an index makes the map."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...methods.diffractions.detections import DiffractionReadings
from ...methods.earlytime.measure import CalibratedIndexReadings
from ..radar.measuring import Measurement
from .along_lines import OF_ECHOES
from .evidence import Evidence


@dataclass(frozen=True)
class _Clicked(CalibratedIndexReadings):
    guided: np.ndarray
    echo_m: np.ndarray
    echo_theta: np.ndarray
    echo_sd: np.ndarray
    echo_bias: np.ndarray


def with_clicked_echoes(found: Measurement, evidence: Evidence) -> Measurement:
    """Add what each clicked arch gave to the calibrated index of its trace."""
    clicked = {
        one.line: one.readings[one.readings.guided == 1]
        for result in evidence.results
        for one in result.lines
        if isinstance(one.readings, DiffractionReadings) and (one.readings.guided == 1).any()
    }
    if not clicked:
        return found
    lines = []
    for one in found.lines:
        trace = one.readings.trace
        empty = dict.fromkeys(OF_ECHOES, np.nan * trace)
        readings = _Clicked(**vars(one.readings), guided=0.0 * trace, **empty)
        if echoes := clicked.get(one.line):
            own = {name: getattr(echoes, usual) for name, usual in OF_ECHOES.items()}
            rows = np.searchsorted(trace, echoes.trace).clip(max=len(trace) - 1)
            readings = readings.with_rows(rows, own | {"guided": echoes.guided})
        lines.append(replace(one, readings=readings))
    return replace(found, lines=lines)
