"""When the direct waves swing through zero. That survives clipping, as their size does not.

Where the antennas are close, the air wave makes the first swing and the ground wave the later ones.
Wet soil holds those back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...formats import Radargram
from ...signal import Analytic, as_float
from ...soil import LIGHT_SPEED

#: So many samples to a period are looked at, from one period before the first break to four after.
_DENSITY = 16
_PERIODS = np.arange(-_DENSITY, 4 * _DENSITY) / _DENSITY
#: The first swing is the first with this share of the largest one.
_DOMINANT = 0.6
#: That is sought within this many periods of the first break.
_FIRST = 1.5
#: A trace's own first peak is within so many periods of the usual one.
_STRAY = 0.35
#: The refractive index of a moist soil, and how far that of others is from it.
_MOIST = 3.5
_SPREAD = 2.0
#: Periods from the start of a pulse to its middle.
_MIDDLE = 0.6
#: The least that a whole cycle takes, in periods.
_SHORTEST = 0.5
#: If another swing is more than this share as likely as the best, neither is taken.
_RIVAL = 0.8
#: Beyond this separation, in wavelengths in air, the ground wave is timed as a wave of its own.
_WIDEST = 0.6
#: The separation that is taken for antennas that state none, in wavelengths in air.
_IN_ONE_HOUSING = 0.2


class ReferenceLag(NamedTuple):
    """Of one antenna, in periods."""

    #: From the rise of the first swing to that of the one that is timed.
    lag: float
    #: From the first break to the peak of that swing.
    peak: float


class ZeroCrossings:
    """The start of each trace as it was recorded, from its ``onset`` in ns."""

    def __init__(self, data: Radargram, period: float, onset: np.ndarray, live: np.ndarray) -> None:
        self._period = period
        self._live = live
        self._apart = (data.separation or 0) / LIGHT_SPEED / period or _IN_ONE_HOUSING
        self._count = data.traces
        if self._apart > _WIDEST:
            return
        length = round((np.median(onset) + 6 * period) / data.dt)
        signal = Analytic(
            as_float(data.without_gain(data.data[:, :length])), data.dt, period, _DENSITY
        )
        values = signal.values(onset - period).real
        place = (_PERIODS + 1) * period / signal.dt
        before = place.astype(int)
        share = place % 1
        early, late = (values.take(before + k, axis=1, mode="clip") for k in (0, 1))
        self._signal = early * (1 - share) + late * share

    def usual(self) -> ReferenceLag | None:
        """Find the swing to time. None if the antennas are too far apart, or none is clear."""
        if self._apart > _WIDEST or not self._live.any():
            return None
        trace = np.median(self._signal[self._live], axis=0)
        size = np.abs(trace[_PERIODS < _FIRST])
        peak = ((size >= _DOMINANT * size.max()) & np.r_[np.diff(size) <= 0, True]).argmax()
        due = (_MOIST - 1) * self._apart + _MIDDLE
        lags = self._lags(ReferenceLag(due, _PERIODS[peak]), rival=1)
        known = lags[np.isfinite(lags)]
        return ReferenceLag(float(np.median(known)), _PERIODS[peak]) if len(known) else None

    def lags(self, usual: ReferenceLag | None, average: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the lags in ns, as medians of ``average`` traces, and their errors; or NaN."""
        unknown = np.full(self._count, np.nan)
        lag = self._lags(usual, _RIVAL) * self._period if usual and self._live.any() else unknown
        rows = np.isfinite(lag)
        own = lag[rows]
        count = average // 2 * 2 + 1
        if len(own) < 2:
            return unknown, unknown
        lag[rows] = median_filter(own, count, mode="nearest")
        scatter = np.median(np.abs(np.diff(own))) / (0.6745 * 2**0.5)
        return lag, 0 * lag + scatter * min(np.sqrt(np.pi / 2 / count), 1)

    def _lags(self, usual: ReferenceLag, rival: float) -> np.ndarray:
        """To the strongest swing on the first one's side that comes about when it should."""
        # Either polarity, but one for the whole line.
        signal = self._signal * np.sign(np.median(self._signal[self._live, usual.peak == _PERIODS]))
        height = signal[:, np.abs(_PERIODS - usual.peak) <= _STRAY].max(axis=1, keepdims=True)
        times = _rises(signal - height / 2)
        rows = np.arange(len(signal))
        off = np.nan_to_num(np.abs(times - (usual.peak - _STRAY / 2)), nan=np.inf)
        lag = _rises(signal) - times[rows, off.argmin(axis=1), None]

        swing = np.isfinite(lag).cumsum(axis=1) + len(_PERIODS) * rows[:, None]
        energy = np.bincount(swing.ravel(), signal[:, 1:].clip(0).ravel() ** 2)[swing]
        timely = np.exp(
            -(((lag - usual.lag) / (_SPREAD * max(self._apart, _IN_ONE_HOUSING))) ** 2) / 2
        )
        score = np.where(lag > _SHORTEST, energy * timely, 0)
        second, best = np.sort(score, axis=1)[:, -2:].T
        is_clear = self._live & (second < rival * best)
        return np.where(is_clear, lag[rows, score.argmax(axis=1)], np.nan)


def _rises(signal: np.ndarray) -> np.ndarray:
    """Between each two samples: when it rises through zero, in periods, or else NaN."""
    low, high = signal[:, :-1], signal[:, 1:]
    step = np.where((low <= 0) & (high > 0), high - low, np.nan)
    return _PERIODS[:-1] - low / step / _DENSITY
