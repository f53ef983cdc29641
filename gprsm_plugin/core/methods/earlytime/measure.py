"""Indices of wetness from the direct signal (Algeo et al. 2018, Grote et al. 2003).

They hold for one instrument, and are no water content until they are calibrated.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ...errors import InputError
from ...formats import Radargram
from ...log import Log, list_some
from ...positioning import Line
from ...soil import SoilModel
from .. import flags
from ..lines import each_line, is_huge
from ..readings import LineReadings, Readings, log_flags, valid_values
from ..sounding.gather import refuse_gather
from .halfcycle import FIRST_PERIODS, EarlySignal, ReferencePulse, half_cycles, reference_pulse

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
            if pulse := reference_pulse(read(line)):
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
    if (gains := valid_values(some, "gain_db")).any():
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
        return 1 / (
            np.array([np.abs(signal).mean(1), np.abs(signal.real.mean(1)) * length]) + 1e-30
        )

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
        "aea_inv": aea,  # 1 / mean envelope
        "aea_inv_sd": np.hypot(aea**2 * noise, _RESTORED_SD * clipped**2 * aea),
        "cfa_inv": cfa,  # 1 / peak of the spectrum, which for half a cycle is its area in ns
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
