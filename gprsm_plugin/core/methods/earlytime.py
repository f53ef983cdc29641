"""Indices of wetness from the early-time signal (Algeo et al. 2018, Grote et al. 2003).

Most come from the size of the first strong half cycle. The lag is when the direct waves swing
through zero after it, which survives clipping: the air wave makes the first swing and the ground
wave the later ones, and wet soil holds those back.

The indices hold for one instrument, and are no water content until they are calibrated.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..errors import InputError
from ..log import Log, list_some
from ..radar.radargram import Radargram, signal_band
from ..radar.signal import (
    Analytic,
    as_float,
    average_traces,
    causal_bandpass,
    clipped_samples,
    declip,
    first_breaks,
    noise_level,
)
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, TOPP, SoilModel
from . import flags
from .gather import refuse_gather
from .readings import LineReadings, Readings, each_line, is_huge, log_flags, valid_values

#: So many samples to a period are looked at, from one period before the first break to four after.
_LAG_DENSITY = 16
_PERIODS = np.arange(-_LAG_DENSITY, 4 * _LAG_DENSITY) / _LAG_DENSITY
#: That is sought within this many periods of the first break.
_FIRST = 1.5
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

_DENSITY = 32
#: The half cycle is the first with this share of the largest peak.
_DOMINANT = 0.6
#: That peak is sought within this many periods of the first break.
FIRST_PERIODS = 1.1
#: A trace's own peak is within this many periods of where the survey's usual one is.
_STRAY = 0.35
#: A half cycle that is clipped for more than this share of its time cannot be restored.
_MOST_CLIPPED = 0.45
#: So many stretches of so many traces tell what is usual in a line.
_STRETCHES = 8
_STRETCH = 50

#: The shares of the half cycle that the report shows.
FRACTIONS = np.arange(2, 11) / 10
#: It does so from so many traces of each line's driest and wettest third.
_SHOWN = 30
NOT_WATER = (
    "aea_inv, cfa_inv and lag_ns are indices that mostly rise with wetness, and amplitude falls. "
    "Just after a watering they can do the opposite. They are not water content, and hold for one "
    "instrument and setting. Calibrate them against samples."
)
#: A clipped peak is restored from its flanks. Its error is the square of the share of its time
#: that is clipped, times this.
_RESTORED_SD = 0.6
#: With more than this share of the traces overloaded, a map of sizes would lack the driest soil.
_MOST_OVERLOADED = 0.25
#: Lines whose indices do not overlap, and leap by this factor (2 dB), may differ in their gain.
_GAIN_STEP = 1.25
#: A ground wave that can be more periods late than this is no part of the early signal.
_MOST_LAG = 4
#: The indices that need the half cycle whole.
_OF_HALF_CYCLE = (
    *("aea_inv", "aea_inv_sd", "cfa_inv", "cfa_inv_sd", "amplitude"),
    *("lobe_ns", "centre_ns", "tail_ratio"),
)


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
            as_float(data.without_gain(data.data[:, :length])), data.dt, period, _LAG_DENSITY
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
    return _PERIODS[:-1] - low / step / _LAG_DENSITY


class EarlySignal:
    """The start of each trace as an analytic signal, with no gain."""

    def __init__(self, data: Radargram, period: float, average: int) -> None:
        some = causal_bandpass(data.without_gain(data.some(64)), data.dt, 1000 / period)
        self.noise = noise_level(some)
        breaks, live = first_breaks(some, self.noise)
        #: Periods from the air wave to the slowest ground wave.
        self.lag = (np.sqrt(TOPP.valid[1]) - 1) * (data.separation or 0) / LIGHT_SPEED / period
        length = round((self.lag + 6) * period / data.dt)
        raw = data.data[:, : int(np.median(breaks[live]) if live.any() else 0) + length]
        self.cut = clipped_samples(raw, data.dt, 1000 / period)
        self._average = average
        whole = declip(raw, self.cut)
        traces = as_float(data.without_gain(whole))
        breaks, live = first_breaks(causal_bandpass(traces, data.dt, 1000 / period), self.noise)
        if self.cut.any():  # noise that overloads the receiver is restored to peaks too
            unrestored = causal_bandpass(data.without_gain(raw), data.dt, 1000 / period)
            live &= first_breaks(unrestored, self.noise)[1]
        self.flag = np.where(live, "", flags.DEAD).astype(object)
        good = live
        #: The size at which a usual trace is clipped; infinite if it is not.
        kept = np.full(len(raw), np.inf)
        is_cut = self.cut.any(axis=1)
        if is_cut.any():
            sizes = np.abs(data.without_gain(raw[is_cut]))
            kept[is_cut] = np.where(self.cut[is_cut], sizes, np.inf).min(axis=1)
        self.limit = float(np.sort(kept)[len(kept) // 2])
        self._clock = np.arange(raw.shape[1]) * data.dt
        self._period = period
        if good.any():
            breaks[good] = median_filter(breaks[good], 9, mode="nearest")
        share = average_traces(good[:, None], average)
        self.count = np.maximum(share[:, 0] * (average // 2 * 2 + 1), 1)
        traces = average_traces(traces * good[:, None], average) / np.maximum(share, 1e-6)
        signal = Analytic(traces, data.dt, period, _DENSITY)
        self.values = np.ascontiguousarray(signal.values())
        self.dt = signal.dt
        self.onset = breaks * data.dt
        self.swings = ZeroCrossings(data, period, self.onset, good)

    def clipped(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The share of the time between two in each trace that is clipped."""
        if not self.cut.any():
            return np.zeros(len(start))
        inside = (self._clock >= start[:, None]) & (self._clock <= end[:, None])
        share = (self.cut & inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
        return average_traces(share[:, None], self._average)[:, 0]

    def is_overloaded(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Whether the size of the half cycle between those times is lost."""
        is_smeared = (end - start > self._period) & self.cut.any(axis=1)
        return (self.clipped(start, end) > _MOST_CLIPPED) | is_smeared

    def at(self, time: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Sample the signal, at a row of times in ns for each trace, or for some ``rows``."""
        count, length = self.values.shape
        place = (time.astype(np.float32) / np.float32(self.dt)).clip(0, length - 1.001)
        before = place.astype(np.int32)
        place -= before
        cells = before + length * (np.arange(count) if rows is None else rows)[:, None]
        early, late = (self.values.ravel()[k:].take(cells) for k in (0, 1))
        late -= early
        late *= place
        return early + late


class ReferencePulse(NamedTuple):
    """What is usual in a line, or for an antenna."""

    period: float
    #: From the first break to the peak of the dominant half cycle, ns.
    delay: float
    #: The share of the traces in which that is overloaded.
    overloaded: float = 0.0
    swing: ReferenceLag | None = None

    @classmethod
    def among(cls, each: list[ReferencePulse]) -> ReferencePulse:
        """Choose an antenna's pulse from those of its lines."""
        middle = sorted(each, key=lambda one: one.delay)[len(each) // 2]
        swings = sorted(one.swing for one in each if one.swing)
        overloaded = float(np.mean([one.overloaded for one in each]))
        return cls(*middle[:2], overloaded, swings[len(swings) // 2] if swings else None)


def reference_pulse(data: Radargram) -> ReferencePulse | None:
    """Find the period and the first strong peak of a line. None if it holds only noise."""
    band = signal_band(data)
    if band is None:
        return None
    # The header's frequency where it is near, since the signal's own changes with the soil.
    is_near = data.frequency and 0.4 < band.centre / data.frequency < 2.5
    period = 1000 / (data.frequency if data.frequency and is_near else band.centre)
    early = EarlySignal(data.stretches(_STRETCHES, _STRETCH), period, 1)
    delay = np.arange(0, FIRST_PERIODS * period, period / _DENSITY)
    if (early.flag != "").all():
        return ReferencePulse(period, np.inf)
    size = np.abs(np.median(early.at(early.onset[:, None] + delay).real[early.flag == ""], axis=0))
    # Where the largest peak is clipped, a smaller one before it may not be.
    is_peak = (size >= _DOMINANT * min(size.max(), early.limit)) & np.r_[np.diff(size) <= 0, True]
    first = float(delay[is_peak.argmax()])
    start, _, end = half_cycles(early, early.onset + first, period)
    overloaded = early.is_overloaded(start, end)[early.flag == ""].mean()
    return ReferencePulse(period, first, float(overloaded), early.swings.usual())


def half_cycles(early: EarlySignal, due: np.ndarray, period: float) -> tuple[np.ndarray, ...]:
    """Time each trace's zero crossing before its peak, that peak, and the crossing after it, ns."""
    steps = np.arange(-_DENSITY, _DENSITY + 1) / _DENSITY
    signal = early.at(due[:, None] + steps * period).real.astype(float)
    # Either polarity, but one for the whole line.
    signal *= np.sign(np.median(signal[:, _DENSITY])) or 1
    peak = np.where(np.abs(steps) <= _STRAY, signal, -np.inf).argmax(axis=1)[:, None]
    place = np.arange(len(steps) - 1)
    rows = np.arange(len(signal))
    rises = (signal[:, :-1] <= 0) & (place < peak)
    falls = (signal[:, 1:] <= 0) & (place >= peak)
    ends = []
    for k in (np.where(rises, place, 0).max(axis=1), np.where(falls, place, place[-1]).min(axis=1)):
        low, high = np.abs(signal[rows, k]), np.abs(signal[rows, k + 1])
        ends.append(due + (steps[k] + low / (low + high + 1e-30) / _DENSITY) * period)
    return np.maximum(ends[0], 0), due + steps[peak[:, 0]] * period, ends[1]


@dataclass(frozen=True)
class EarlyTime(LineReadings):
    """The early-time indices of one line, with an example for the report."""

    #: The index to go by, which every reading without a flag has.
    index: str
    #: One usual trace, as rows of ns and signal, and the ends of its half cycle.
    example: np.ndarray
    half_cycle: np.ndarray
    #: For ``FRACTIONS``: the mean aea_inv and cfa_inv, each of the line's driest and wettest third.
    by_fraction: np.ndarray


def measure_early_time(
    lines: list[Line],
    fraction: float = 1.0,
    average: int = 7,
    log: Log | None = None,
    soil: SoilModel | None = None,
    *,
    keep_gain: bool = False,
) -> list[EarlyTime]:
    """Measure indices of wetness from the first half cycle of each trace (Algeo et al. 2018).

    They hold for one instrument, and are no water content until they are calibrated.

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    fraction
        The share of the half cycle that is used.
    average
        The traces in a running mean, which is taken first.
    log
        Takes the notes, the warnings and the progress.
    soil
        A model of one of the indices. With it, the readings also get a water content.
    keep_gain
        Whether the recording gain is left in, for a model that was fitted to such indices.

    Returns
    -------
    list of EarlyTime
        One for each line, with its ``readings``, their ``position`` and the ``index`` to go by.
    """
    log = log or Log()
    read = partial(_read, keep_gain)
    pulses = _pulses(lines, read, log)
    index = soil.quantity if soil else _best_index(list(pulses.values()), log)
    work = partial(_measure, read, pulses, fraction, average, index)
    spares = is_huge(lines)
    measured = each_line(lines, lambda line: work(line).compact(spares), log)
    if soil:
        measured = [replace(one, readings=one.readings.with_soil(soil)) for one in measured]
    log_flags(measured, "traces", log)
    if index != "lag_ns":
        _compare_lines(measured, log)
    if soil is None:
        log.note(NOT_WATER)
    return measured


def _pulses(
    lines: list[Line], read: Callable[[Line], Radargram], log: Log
) -> dict[tuple, ReferencePulse]:
    """One for each antenna, or the indices would leap from line to line."""
    found: dict[tuple, list[ReferencePulse]] = {}
    some = lines[:: 1 + len(lines) // 20]
    for line in dict.fromkeys([*some, *{_antenna(line): line for line in lines}.values()]):
        log.check()
        with suppress(InputError):  # it is told when its turn comes
            pulse = reference_pulse(read(line))
            if pulse:
                found.setdefault(_antenna(line), []).append(pulse)
    return {antenna: ReferencePulse.among(each) for antenna, each in found.items()}


def _best_index(pulses: list[ReferencePulse], log: Log) -> str:
    if not pulses or not all(one.swing and one.overloaded > _MOST_OVERLOADED for one in pulses):
        return "aea_inv"
    log.note(
        "The first waves overloaded the receiver, so their size is lost in many traces, and "
        "aea_inv is empty there. Their timing survives: go by the index lag_ns."
    )
    return "lag_ns"


def _read(keep_gain: bool, line: Line) -> Radargram:
    return replace(line.read(), gain_db=()) if keep_gain else line.read()


def _compare_lines(measured: list[EarlyTime], log: Log) -> None:
    """Tell of gains, and of lines that stand apart as a gain that no header gives would make it."""
    some = [one for one in measured if (one.readings.flag == "").any()]
    if not some:
        return
    gains = valid_values(some, "gain_db")
    if gains.any():
        low, high = gains.min(), gains.max()
        log.note(
            f"The recording gain, {low:.0f} to {high:.0f} dB there, is taken out of the indices."
        )
    spans = np.array([np.nanquantile(one.readings.aea_inv, (0.1, 0.5, 0.9)) for one in some])
    low, middle, high = spans[np.argsort(spans[:, 1])].T
    gaps = np.flatnonzero((middle[1:] > _GAIN_STEP * middle[:-1]) & (low[1:] > high[:-1]))
    if len(gaps):
        is_above = spans[:, 1] > middle[gaps[0]]
        odd = [one.line.name for one, k in zip(some, is_above) if k == (is_above.mean() <= 0.5)]
        log.warn(
            f"The indices of {list_some(odd)} differ from those of the other lines by a factor of "
            f"{middle[gaps[0] + 1] / middle[gaps[0]]:.1f} or more. Unless the soil does too, they "
            "were recorded with another gain, antenna or battery: map them apart."
        )


def _antenna(line: Line) -> tuple:
    return line.frequency, line.separation, line.dt


def average_envelope_amplitude(analytic: np.ndarray) -> np.ndarray:
    """Give the mean envelope of each trace's window: AEA in Algeo et al. (2018)."""
    return np.abs(analytic).mean(axis=1)


def carrier_frequency_amplitude(analytic: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Give CFA, the peak of a window's spectrum. For half a cycle, that is its area in ns."""
    return np.abs(analytic.real.mean(axis=1)) * length


def _measure(
    read: Callable[[Line], Radargram],
    pulses: dict[tuple, ReferencePulse],
    fraction: float,
    average: int,
    index: str,
    line: Line,
) -> EarlyTime:
    data = read(line)
    refuse_gather(data)
    if _antenna(line) not in pulses:
        raise InputError(f"{data.path.name} holds nothing but noise. Check cables and batteries.")
    period, delay, _, swing = pulses[_antenna(line)]
    early = EarlySignal(data, period, average)
    start, peak, end = half_cycles(early, early.onset + min(delay, FIRST_PERIODS * period), period)

    def inverses(share: float, rows: np.ndarray) -> np.ndarray:
        length = share * (end - start)[rows]
        signal = early.at(start[rows, None] + np.outer(length, np.arange(0.5, 16) / 16), rows)
        sizes = average_envelope_amplitude(signal), carrier_frequency_amplitude(signal, length)
        return 1 / (np.array(sizes) + 1e-30)

    aea, cfa = inverses(fraction, np.arange(line.traces))
    noise = early.noise / np.sqrt(early.count)
    position = line.track.locate(np.arange(line.traces))
    ground = peak[:, None] + np.linspace(0.5, max(early.lag + 0.5, 1.5), 64) * period
    clipped = early.clipped(start, end)
    steps = np.arange(0.5, 32) / 32
    delays = steps * (min(early.lag, _MOST_LAG) + 2) * period
    energy = np.abs(early.at(start[:, None] + delays)).astype(float) ** 2 + 1e-30
    own, tail = (
        np.abs(early.at(time[:, None] + np.outer(length, steps))).mean(axis=1, dtype=float) + 1e-30
        for time, length in ((start, end - start), (end, 0 * end + period))
    )
    lag, lag_sd = early.swings.lags(swing, average)
    fields = {
        "aea_inv": aea,
        "aea_inv_sd": np.hypot(aea**2 * noise, _RESTORED_SD * clipped**2 * aea),
        "cfa_inv": cfa,
        "cfa_inv_sd": np.hypot(
            cfa**2 * noise * fraction * (end - start), _RESTORED_SD * clipped**2 * cfa
        ),
        "amplitude": np.abs(early.at(ground).real).mean(axis=1, dtype=float),
        "fraction": np.full(line.traces, fraction),
        "offset_m": np.full(line.traces, line.separation or np.nan),
        "gain_db": data.gain_at(peak / data.dt),
        # These three tell of the signal's shape, so a change of its strength leaves them alone.
        "lobe_ns": end - start,
        "centre_ns": np.einsum("ij,j->i", energy, delays) / energy.sum(axis=1),
        "tail_ratio": tail / own,
        # And this one survives clipping. Antennas far apart have none.
        "lag_ns": lag,
        "lag_ns_sd": lag_sd,
    }
    is_overloaded = early.is_overloaded(start, end)
    is_lost = is_overloaded | (end - start > period)
    if index == "lag_ns":
        fields |= {name: np.where(is_lost, np.nan, fields[name]) for name in _OF_HALF_CYCLE}
        is_lost = np.isnan(lag)
        is_overloaded[:] = False  # that is not why
    exact = np.zeros(line.traces)
    errors = fields.get(f"{index}_sd", exact), exact
    trace = np.arange(line.traces)
    readings = Readings(trace, early.flag, position, fields[index], *errors, fields, index)
    readings = readings.flagged(is_lost & is_overloaded, flags.CLIPPED)
    readings = readings.flagged(is_lost, flags.POOR_FIT)
    readings = readings.flagged(~readings.is_placed, flags.NO_POSITION)

    ranked = np.argsort(readings.value)[: max(np.sum(readings.flag == ""), 1)]
    thirds = (ranked[: 1 + len(ranked) // 3], ranked[-1 - len(ranked) // 3 :])
    usual = ranked[len(ranked) // 2]
    some = [rows[:: 1 + len(rows) // _SHOWN] for rows in thirds]
    table = np.array([[inverses(share, rows).mean(axis=1) for rows in some] for share in FRACTIONS])
    example = np.array([np.arange(early.values.shape[1]) * early.dt, early.values[usual].real])
    ends = np.r_[start[usual], end[usual]]
    return EarlyTime(line, readings, index, example, ends, table)
