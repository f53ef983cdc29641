"""Time zero from a shot in the air or elsewhere: shielded antennas may hide the air wave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...formats import Radargram, find_radar_files, read_radargram
from ...formats.folder import STEADY_IF_CHOSEN, air_shots_among, change_of
from ...formats.storage import archive_of
from ...log import Log
from ...positioning import Line
from ...soil import REFRACTIVE_RANGE, SoilModel
from ...values.numerals import percent
from .. import flags
from ..lines import antenna_name
from .picker import Picker, Picks

#: How far a radar's clock drifts with no air wave to follow it by, in periods.
_DRIFT = 0.15
#: The error of n when time zero comes from a water content, or from a sounding at one spot.
_LEVEL_SD = 0.1
_SOUNDING_SD = 0.2
#: How well two receivers keep one time, and the least that their air waves must differ; periods.
_RECEIVER_SD = 0.1
_LEAST_MOVEOUT = 0.15


def air_shots(
    groups: Sequence[Sequence[Line]], chosen: Path | str | None, log: Log
) -> list[Radargram | None]:
    """Give each antenna's shot in the air: the ``chosen`` file, or else one in its folder."""
    shots: list[Radargram | None] = [None] * len(groups)
    if chosen:
        data = read_radargram(chosen)
        if not change_of(data) < STEADY_IF_CHOSEN:
            raise InputError(
                f"{data.path.name} is no shot in the air: its traces change by "
                f"{percent(min(1, change_of(data)))}, or are empty. As AIR_SHOT, choose ten "
                "seconds with the antennas held still, high above the ground."
            )
        shots = [_of_antenna(data.path, group[0]) for group in groups]
        if not any(shots):
            raise InputError(
                f"{data.path.name} is of {data.frequency or 0:g} MHz at {data.separation or 0:g} "
                "m, and no line is of that antenna. Choose another AIR_SHOT, or none."
            )
    for number, (line, *_) in enumerate(groups):
        with suppress(InputError):  # the folder is gone, and reading the lines will say so
            files = find_radar_files((archive_of(line.path) or line.path).parent)
            found = (_of_antenna(path, line) for path in air_shots_among(files))
            shots[number] = shots[number] or next(filter(None, found), None)
        if shot := shots[number]:
            log.note(f"{antenna_name(line)}: {shot.path.name} is taken for its shot in the air.")
    return shots


def _of_antenna(path: Path, line: Line) -> Radargram | None:
    """The shot with the line's settings, if their headers name the same antenna."""
    header = read_radargram(line.path, line.channel)
    shot = read_radargram(path)
    shot = read_radargram(path, line.channel) if line.channel < shot.channels else shot
    for own, other in (shot.frequency, header.frequency), (shot.separation, header.separation):
        if own and other and abs(own / other - 1) > 0.05:
            return None
    return replace(shot, dt=shot.dt * line.dt / header.dt)


class TimeZero(NamedTuple):
    """When the centre of the pulse leaves, and its error; ns from the start of the trace."""

    time: float
    sd: float
    source: str

    def applied(self, picks: Picks, picker: Picker) -> Picks:
        """Time the ground wave from it. A lone wave is then the ground wave."""
        return replace(
            picks,
            flag=np.where(picks.is_lone & (picks.flag == flags.NO_GROUND_WAVE), "", picks.flag),
            air_time=np.full(len(picks.flag), self.time + picker.air_time),
            ground_time=picks.air_time if picks.is_lone else picks.ground_time,
            bias=np.full(len(picks.flag), np.hypot(self.error(picker), picker.blind_sd)),
        )

    def error(self, picker: Picker) -> float:
        """Give the shared error that it leaves in n."""
        return float(np.hypot(self.sd, _DRIFT * picker.period) / picker.air_time)


def ground_times(picked: Iterable[Picks]) -> np.ndarray:
    """Gather the times of the ground wave in all traces, ns. A lone wave counts as one."""
    each = [np.zeros(0)]
    for picks in picked:
        is_used = picks.flag == (flags.NO_GROUND_WAVE if picks.is_lone else "")
        each.append((picks.air_time if picks.is_lone else picks.ground_time)[is_used])
    return np.concatenate(each)


def by_mean(times: np.ndarray, picker: Picker, theta: float, soil: SoilModel) -> TimeZero:
    """Find the one that gives ground waves at those times a mean water content."""
    some = np.quantile(times, np.linspace(0.005, 0.995, 100)) / picker.air_time
    zeros = some.mean() - np.linspace(*REFRACTIVE_RANGE, 300)
    means = soil.water((some - zeros[:, None]).clip(1) ** 2).mean(axis=1)
    zero = float(np.interp(theta, np.maximum.accumulate(means), zeros))
    return TimeZero(zero * picker.air_time, _LEVEL_SD * picker.air_time, "MEAN_THETA")


def by_sounding(times: np.ndarray, picker: Picker, n: float) -> TimeZero:
    """Find the one that makes a sounding's soil, whose refractive index is n, the usual one."""
    sd = float(np.hypot(times.std(), _SOUNDING_SD * picker.air_time))
    return TimeZero(float(np.median(times)) - n * picker.air_time, sd, "the sounding's velocity")


def by_moveout(times: Mapping[Picker, np.ndarray]) -> TimeZero | None:
    """Find where the ground waves of receivers at several separations would meet.

    None unless their times lie on a line, as slow as some soil.
    """
    air_time = np.array([picker.air_time for picker in times])
    period = next(iter(times)).period
    if np.ptp(air_time) < _LEAST_MOVEOUT * period:
        return None
    time = np.array([np.median(one) for one in times.values()])
    n, zero = np.polyfit(air_time, time, 1)
    is_straight = np.abs(time - zero - n * air_time).max() < 2 * _RECEIVER_SD * period
    if not (is_straight and REFRACTIVE_RANGE[0] < n < REFRACTIVE_RANGE[1]):
        return None
    leverage = np.sqrt(np.mean(air_time**2) / np.sum((air_time - air_time.mean()) ** 2))
    source = "the receivers at several separations, which are taken to share one clock"
    return TimeZero(float(zero), float(_RECEIVER_SD * period * leverage), source)
