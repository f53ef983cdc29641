"""The one data class that every reader returns."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class Radargram:
    """One channel of one radar file. What the file does not say is None, never a guess."""

    path: Path
    #: Traces by samples, in the file's own counts. Read-only, and read from disk on demand.
    data: np.ndarray
    #: Sample interval, ns.
    dt: float
    #: Nominal antenna frequency, MHz.
    frequency: float | None = None
    #: Distance from transmitter to receiver, m.
    separation: float | None = None
    #: Odometer reading of each trace, m. In a sounding, the antenna separation of each trace.
    distance: np.ndarray | None = None
    date: datetime.date | None = None
    #: Whether the file calls itself a WARR or CMP sounding. Many soundings do not.
    is_sounding: bool = False
    channel: int = 0
    #: What was odd about the file but did not stop it being read.
    warnings: tuple[str, ...] = ()

    @property
    def traces(self) -> int:
        return int(self.data.shape[0])

    @property
    def samples(self) -> int:
        return int(self.data.shape[1])
