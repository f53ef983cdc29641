"""Pick the direct waves in the lines of one antenna, unless the user has clicked them.

The ground wave as the user has clicked it. A click wins over the automatic picks.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from statistics import mode

import numpy as np
from scipy.ndimage import label, map_coordinates, uniform_filter1d

from ...errors import InputError
from ...numerals import rounded
from ...radar.guides import GROUND_WAVE, Guide, guides_on
from ...radar.radargram import Radargram, even_rows, signal_band
from ...radar.signal import envelope
from ...radar.track import Line
from ...soil.models import LIGHT_SPEED
from .. import flags
from ..gather import refuse_gather
from ..picking import Horizon, Section
from ..readings import USUAL_VELOCITY, sampling_depth
from .inversion import Inversion, invert
from .network import (
    HOUSING,
    KINDS,
    RATE,
    Context,
    Estimate,
    Network,
    Output,
    Windows,
    cut_line,
    first_arrival,
)

WEIGHTS = Path(__file__).with_name("picker.npz")
#: Separations that are accepted, in wavelengths in air; and the one taken if a header has none.
_SEPARATIONS = 0.02, 8.0
_USUAL_HOUSING = 0.25
#: An antenna is learnt from so many lines and so many of their traces.
_SAMPLE_LINES = 12
_SAMPLE_TRACES = 64
#: Neighbouring traces are averaged over this many wavelengths, or a third of the separation.
_STACK = 0.17
#: A survey that would give more picks than this gets fewer, down to one for so many stacks.
_MOST_PICKS = 25_000
_MOST_STACKS = 6
_AT_ONCE = 256
#: In simulation, a shot in the air differs from the traces on the ground by 0.45 of itself or more.
_ALIKE = 0.33
#: An air wave whose size varies by less than this share feels no soil.
_STEADY = 0.05
#: The reflection coefficients that a soil's surface can have.
_REFLECTION = 0.2, 0.9
#: An expected n is good to this.
_EXPECTED_SD = 0.45
#: The error of a blind guess of n, which is added where the traces are unlike any that are known.
_BLIND_SD = 0.9
#: With a far wider error than that, the network has seen no ground wave.
_HOPELESS = 1.6
#: The network knows only its own simulators. On others, the ground wave's delay was off by about
#: this share more.
_TRANSFER_SD = 0.085
#: What a shot in the air of another day adds to the error of n in one housing, by its gain.
_OTHER_DAY = 0.25
#: At most this share of a pick's error is its own. The rest is the antenna's, or the field's.
_OWN = 0.6
#: A layered topsoil is tried in the inversion from the first chance on, and named from the second.
_SUSPECTED = 0.4
_LIKELY = 0.63
#: The depth of the topsoil, m.
_TOPSOIL = 0.1
#: The flags of a live trace that shows no soil.
LOST = flags.NO_GROUND_WAVE, flags.OFF_THE_GROUND
_REMEDY = "Set offset_m and freq_mhz in the survey layer, or SEPARATION and FREQUENCY on import."

#: Times within this many periods are on one band.
_SAME_BAND = 0.5
#: A click draws the picks within so many wavelengths.
_DRAWN = 1.0
#: The two waves differ in shape, so the time between their centres is off by this many periods.
_SHAPE_SD = 0.25
#: Under this separation in wavelengths, a later band may as well be an echo.
CLOSE = 0.4
#: The error of n if nothing tells time zero.
_UNKNOWN = 1.0


@dataclass(frozen=True)
class Picks:
    """The picks of each trace of a line. They hold numbers whatever the flag, if any trace does."""

    flag: np.ndarray
    #: The name of the layered topsoil that the trace shows, or "".
    layering: np.ndarray
    #: The centres of the two waves, ns from the start of the trace.
    air_time: np.ndarray
    ground_time: np.ndarray
    #: The random and the shared error of n.
    noise: np.ndarray
    bias: np.ndarray
    #: How much higher n is in the top 0.1 m.
    topsoil: np.ndarray
    guided: np.ndarray

    @classmethod
    def flagged(cls, flag: np.ndarray) -> Picks:
        """Make picks with no numbers."""
        return cls(flag, np.full(len(flag), "", object), *np.full((6, len(flag)), np.nan))

    @property
    def is_lone(self) -> bool:
        """Whether most traces show only one wave."""
        return (self.flag == flags.NO_GROUND_WAVE).mean() > 0.5

    def averaged(self, stretches: Sequence[np.ndarray]) -> Picks:
        """Join the rows of each stretch: its values if half have one, or else its usual flag."""
        rows = []
        for stretch in stretches:
            flag = self.flag[stretch]
            usual = "" if 2 * np.sum(flag == "") >= len(flag) else mode(flag[flag != ""])
            own = stretch[flag == usual]
            times = self.air_time[own].mean(), self.ground_time[own].mean()
            errors = np.linalg.norm(self.noise[own]) / len(own), self.bias[own].mean()
            topsoil, guided = self.topsoil[own].mean(), self.guided[own].max()
            rows.append((usual, mode(self.layering[own]), *times, *errors, topsoil, guided))
        return Picks(*(np.array(v, like.dtype) for v, like in zip(zip(*rows), vars(self).values())))


class Picker:
    """What is learnt of one antenna from its ``lines`` of one day, and from its shot in the air.

    ``expected`` is a rough n, which tells the ground wave from other events.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        air_shot: Radargram | None = None,
        expected: float | None = None,
    ) -> None:
        self._expected = expected
        sample = _readable(lines)
        first = sample[0][1]
        self.frequency = _frequency(first)
        self.period = 1000 / self.frequency
        self.wavelength = LIGHT_SPEED * self.period
        #: In wavelengths in air, and as the ns that the air wave takes.
        self.separation = (first.separation or 0) / self.wavelength or _USUAL_HOUSING
        self.air_time = self.separation * self.period
        if not _SEPARATIONS[0] <= self.separation <= _SEPARATIONS[1]:
            raise InputError(
                f"{first.path.name}: {first.separation:g} m at {self.frequency:g} MHz is "
                f"{rounded(self.separation)} wavelengths, outside {_SEPARATIONS[0]:g} to "
                f"{_SEPARATIONS[1]:g}. {_REMEDY}"
            )
        self.air_shot = air_shot
        #: The depth that n stands for, m.
        self.depth = sampling_depth(USUAL_VELOCITY, self.air_time * LIGHT_SPEED, self.frequency)
        self._onset = float(np.median([first_arrival(one, self.period)[0] for _, one in sample]))
        stacks = sum(line.traces / self._stacked(line) for line in lines)
        self._stride = int(np.clip(stacks / _MOST_PICKS, 1, _MOST_STACKS))
        each = [self.windows(line, data.stretches(4, 150)) for line, data in sample]
        traces = np.vstack([one.traces for one in each])
        if not len(traces):
            raise InputError(f"{first.path.name} holds nothing but noise. Check the cables.")
        air = None if air_shot is None else self._air_window(air_shot, traces)
        self._context = Context.of(traces, air, self.separation, self.frequency)
        rows = even_rows(len(traces), _SAMPLE_TRACES)
        #: Windows from all over the survey, and their stacks.
        self.sample = traces[rows], np.vstack([one.stacks for one in each])[rows]
        self._usual: list[np.ndarray] = []
        self._of_sample = self._run(*self.sample)
        self.is_unknown = _network().is_unlike_training(self._of_sample.features)
        #: The error of n that no time zero removes.
        self.blind_sd = _BLIND_SD if self.is_unknown else 0.0

    @property
    def gives_water(self) -> bool:
        """Whether its picks have a level. In one housing, that takes the shot in the air."""
        return self.separation >= HOUSING or self.air_shot is not None

    @cached_property
    def inversion(self) -> Inversion | None:
        """The inversion of the antenna's waveforms, if it explains them."""
        output = self._of_sample
        layered = [KINDS.index("wetting front"), KINDS.index("wetter layer")]
        is_layered = np.exp(output.log_kind)[:, layered].sum(axis=1).mean() > _SUSPECTED
        depths = np.array([self.depth, _TOPSOIL]) / self.wavelength
        return invert(self.sample[0], self._estimate(output), self.separation, depths, is_layered)

    def windows(self, line: Line, data: Radargram) -> Windows:
        """Cut the direct waves out of a line's ``data``."""
        size = self._stacked(line)
        return cut_line(data, self.period, self.separation, self._onset, size, self._stride)

    def pick(self, line: Line) -> Picks:
        """Read a line, and pick it as well as can be done."""
        data = read_line(line)
        picks = self.picks(self.windows(line, data), self.inversion if self.gives_water else None)
        if not self.gives_water:
            return replace(picks, flag=np.where(picks.flag == "", flags.INSEPARABLE, picks.flag))
        shot = self.air_shot
        if shot and self.separation < HOUSING and shot.date and shot.date != line.date:
            return replace(picks, bias=np.hypot(picks.bias, _OTHER_DAY))
        return picks

    def picks(self, windows: Windows, inversion: Inversion | None = None) -> Picks:
        """Pick every trace that was cut."""
        count = len(windows.is_live)
        flag = np.where(windows.is_live, "", flags.DEAD).astype(object)
        if not len(windows.traces):
            return Picks.flagged(flag)
        found = self._estimate(self._run(windows.traces, windows.stacks))
        if self._is_carried:
            found = found._replace(kind=np.full(len(found.n), flags.OFF_THE_GROUND))
        elif inversion:
            found = inversion.refined(windows.traces, found)
        air_time, n, noise, bias, topsoil, row = (
            np.interp(np.arange(count), windows.middle, one)
            for one in (*found[:-1], range(len(found.n)))
        )
        kind = found.kind.astype(object)[row.round().astype(int)]
        is_lost = np.isin(kind, LOST)
        flag = np.where(is_lost & windows.is_live, kind, flag)
        layering = np.where(is_lost, "", kind)
        air_time = windows.start + air_time * self.period
        ground_time = air_time + (n - 1) * self.air_time
        return Picks(flag, layering, air_time, ground_time, noise, bias, topsoil, 0 * n)

    def waveforms(self, windows: Windows, air_time: np.ndarray) -> np.ndarray:
        """Give the part of each window that the direct waves fill, from its air wave's time in ns.

        So the drift of the radar's clock drops out.
        """
        after = np.arange(-1.5, 2 + 3.5 * self.separation, 1 / RATE)
        column = (((air_time - windows.start) / self.period)[:, None] + after) * RATE
        row = np.broadcast_to(np.arange(len(column))[:, None], column.shape)
        return map_coordinates(windows.traces, [row, column]) / self._context.scale

    def n(self, picks: Picks) -> np.ndarray:
        """Give the refractive index that each trace's two times stand for."""
        return 1 + (picks.ground_time - picks.air_time) / self.air_time

    @cached_property
    def _is_carried(self) -> bool:
        """Whether the air wave feels no soil, and the next event is as strong as a surface's echo.

        That echo's share of the air wave is the reflection coefficient over the n that it mimics.
        """
        if self._expected or self.separation < HOUSING:
            return False
        size = envelope(self.sample[1])
        after = np.arange(size.shape[1]) / RATE - self._of_sample.air_time[:, None]
        air = (size * (np.abs(after) < 0.5)).max(axis=1) + 1e-30
        later = size * (after > 1) * (after < 8 * self.separation)
        n = 1 + after[np.arange(len(air)), later.argmax(axis=1)] / self.separation
        reflection = np.median(later.max(axis=1) / air * n)
        is_steady = np.ptp(np.quantile(np.log(air), (0.1, 0.9))) < _STEADY
        return is_steady and _REFLECTION[0] < reflection < _REFLECTION[1]

    def _stacked(self, line: Line) -> int:
        """How many of a line's traces are averaged."""
        length = min(self.separation / 3, _STACK) * self.wavelength
        return int(np.clip(round(length / (line.track.step or length)), 1, 32))

    def _air_window(self, air_shot: Radargram, on_ground: np.ndarray) -> np.ndarray:
        some = air_shot.stretches(8, 25)
        traces = cut_line(some, self.period, self.separation, self._onset, 1, 1).traces
        if not len(traces):
            raise InputError(f"{air_shot.path.name} holds nothing but noise. Clear AIR_SHOT.")
        air = np.median(traces, axis=0)
        if np.quantile(np.linalg.norm(on_ground - air, axis=1), 0.1) < _ALIKE * np.linalg.norm(air):
            raise InputError(
                f"{air_shot.path.name} is no shot in the air: it looks like the lines on the "
                "ground. Record it with the antennas held high, or do without it."
            )
        return air

    def _run(self, traces: np.ndarray, stacks: np.ndarray) -> Output:
        context = self._context
        parts = []
        for at in range(0, len(traces), _AT_ONCE):
            inputs = context.inputs(traces[at : at + _AT_ONCE], stacks[at : at + _AT_ONCE])
            given = inputs[None], context.channels[None], context.facts[None]
            output, self._usual = _network().run(*given, self._usual)
            parts.append(output)
        return Output(*(np.concatenate(one, axis=1)[0].astype(float) for one in zip(*parts)))

    def _estimate(self, output: Output) -> Estimate:
        """Sum up what the network proposes, for windows in the order of a line."""
        chance = np.exp(output.log_chance)
        variance = output.n_sd**2 * 4 / 3  # of Student's t, which it was trained with
        if self._expected:
            chance *= np.exp(-(((output.n - self._expected) / _EXPECTED_SD) ** 2) / 2) + 1e-3
            chance /= chance.sum(axis=1, keepdims=True)
        n = (chance * output.n).sum(axis=1)
        sd = np.sqrt((chance * (variance + (output.n - n[:, None]) ** 2)).sum(axis=1))
        # What changes from one stack to the next but one is mostly noise.
        changes = np.abs(n[2:] - n[:-2]) if len(n) > 8 else sd
        noise = np.minimum(2 * np.median(changes), _OWN * sd)
        chances = uniform_filter1d(np.exp(output.log_kind), 5, axis=0)
        kind = np.array(KINDS)[chances.argmax(axis=1)]
        chances = (chances + np.exp(self._of_sample.log_kind).mean(axis=0)) / 2  # layers are wide
        kind[(chances.max(axis=1) < _LIKELY) & ~np.isin(kind, LOST)] = ""
        kind[(sd > _HOPELESS) & ~np.isin(kind, LOST)] = flags.NO_GROUND_WAVE
        transfer = _TRANSFER_SD * (n - 1)
        bias = np.sqrt(sd**2 - noise**2 + transfer**2 + self.blind_sd**2)
        return Estimate(output.air_time, n, noise, bias, output.topsoil, kind)


@cache
def _network() -> Network:
    with np.load(WEIGHTS) as file:
        return Network({name: file[name].astype(np.float32) for name in file.files})


def _readable(lines: Sequence[Line]) -> list[tuple[Line, Radargram]]:
    """Some lines from all over the field. If none can be read, the first one's error is raised."""
    found = []
    for line in (lines[row] for row in even_rows(len(lines), _SAMPLE_LINES)):
        with suppress(InputError):  # it is told when its turn comes
            found.append((line, read_line(line)))
    return found or [(lines[0], read_line(lines[0]))]


def read_line(line: Line) -> Radargram:
    """Read a line, and refuse a sounding."""
    data = line.read()
    refuse_gather(data)
    return data


def _frequency(data: Radargram) -> float:
    """The label's, in MHz, unless there is none or the signal is far from it."""
    band = signal_band(data)
    frequency = data.frequency or (band.centre if band else 0)
    if not (frequency > 0 and 3 <= 1000 / frequency / data.dt <= data.samples / 2):
        raise InputError(
            f"{data.path.name}: {data.samples} samples of {data.dt:g} ns cannot hold a "
            f"{frequency:g} MHz pulse. {_REMEDY}"
        )
    return band.centre if band and not 0.4 < band.centre / frequency < 1.8 else frequency


def steered(
    picked: Mapping[Line, Picks], guides: Sequence[Guide], picker: Picker
) -> dict[Line, Picks]:
    """Move the picks of one antenna's lines onto the clicked band.

    The band is followed from each click for as long as it differs from the picks, or for as long
    as it bears them out. If it differs along most of the clicked lines, the picks were on another
    event, and it is followed on all lines.
    """
    picked = dict(picked)
    clicks = {line: guides_on(line, guides, GROUND_WAVE) for line in picked}
    clicks = {
        line: own for line, own in clicks.items() if own and np.isfinite(picked[line].bias).any()
    }
    if not clicks:
        return picked
    delays = [
        (guide.time_ns or 0) - picked[line].air_time[_row(guide, line)]
        for line, own in clicks.items()
        for guide in own
    ]
    if np.median(delays) < _SAME_BAND * picker.period:
        picked = {line: _without_air_wave(picks) for line, picks in picked.items()}

    def section(line: Line) -> Section:
        return Section.of(line, picked[line].air_time)

    horizon = Horizon.of(GROUND_WAVE, guides, list(clicks), section)
    found = {
        line: _followed(line, picked[line], horizon, section(line), own, picker)
        for line, own in clicks.items()
    }
    moved = np.concatenate([found[k].ground_time != picked[k].ground_time for k in clicks])
    for line in picked.keys() - clicks.keys() if moved.mean() > 0.5 else ():
        try:
            found[line] = _followed(line, picked[line], horizon, section(line), [], picker)
        except InputError:  # it holds nothing to follow
            continue
    return picked | found


def _row(guide: Guide, line: Line) -> int:
    return int(np.clip(round(guide.trace), 0, line.traces - 1))


def _without_air_wave(picks: Picks) -> Picks:
    """What was taken for the air wave is the ground wave, so time zero is only a guess."""
    delay = np.nanmedian(picks.ground_time - picks.air_time) if picks.guided[0] == 0 else 0
    air_time = np.full(len(picks.flag), np.median(picks.air_time) - delay)
    flag = np.where(picks.flag == flags.DEAD, flags.DEAD, flags.NO_GROUND_WAVE).astype(object)
    return replace(picks, flag=flag, air_time=air_time, bias=0 * picks.bias + _UNKNOWN)


def _followed(
    line: Line,
    picks: Picks,
    horizon: Horizon,
    section: Section,
    clicks: Sequence[Guide],
    picker: Picker,
) -> Picks:
    band = horizon.track(line, section)
    time, time_sd, is_seen = (
        np.interp(np.arange(line.traces), section.trace, one)
        for one in (section.zero + band.time, band.time_sd, band.is_detected)
    )
    is_seen = is_seen >= 0.5
    reach = _SAME_BAND * picker.period
    rows = [_row(guide, line) for guide in clicks]
    near = max(_DRAWN * picker.wavelength / (line.track.step or np.inf), 2)
    for row, guide in zip(rows, clicks):
        is_seen |= np.abs(np.arange(line.traces) - row) <= near / 2
        if abs(picks.ground_time[row] - (guide.time_ns or 0)) < reach:
            time[row] = picks.ground_time[row]
    is_live = picks.flag != flags.DEAD
    is_seen &= is_live
    differs = (np.abs(time - picks.ground_time) > reach) | (picks.flag != "")
    runs = label(is_seen & differs)[0] - label(is_seen & ~differs)[0]
    is_guided = is_seen & (np.isin(runs, runs[rows]) | (not clicks))
    moves = is_guided & differs
    time = np.where(moves, time, picks.ground_time)
    # A click that is still well off draws the picks around it.
    for row, guide in zip(rows, clicks):
        off = (guide.time_ns or 0) - time[row]
        if abs(off) > reach / 2:
            share = (1 - ((np.arange(line.traces) - row) / near) ** 2).clip(0)
            time = time + off * share
            moves |= (share > 0) & is_live
            is_guided = is_guided & (runs != runs[row]) | moves

    shift = (time - picks.ground_time) / picker.air_time
    # If the picks knew little of time zero, that doubt stays.
    bias = np.hypot(_SHAPE_SD / picker.separation, np.median(picks.bias))
    bias = np.hypot(bias, shift * (picker.separation < CLOSE) / 2**0.5)
    return replace(
        picks,
        flag=np.where(moves, "", picks.flag),
        layering=np.where(moves, "", picks.layering),
        ground_time=time,
        noise=np.where(moves, time_sd / picker.air_time, picks.noise),
        bias=np.where(moves, bias, picks.bias),
        topsoil=np.where(moves, 0, picks.topsoil),
        guided=is_guided.astype(float),
    )
