"""A sounding's traces by offset, and the air wave, the ground wave and other events in them.

The two straight events that leave the origin of a sounding: the air and the ground wave.

They also tell the first offset, which headers often have wrong.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.stats import theilslopes

from ..errors import InputError
from ..radar.radargram import Radargram, signal_band
from ..radar.signal import Analytic, as_float, causal_bandpass, first_breaks, noise_level
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE

MIN_TRACES = 6
_MOST_TRACES = 300
_DENSITY = 32
#: So many traces to a wavelength in air follow any wave.
_PER_WAVELENGTH = 30
#: A waveform is this stretch around an event, in periods.
WINDOW = np.arange(-6, 7) / 8

#: A wave is at least this alike from trace to trace.
LEAST_MATCH = 0.6
_FRONT = 0.5  # periods
#: The steps of a slant stack: in slowness as a share, and in time in periods.
_SLOWNESS_STEP = 0.008
_TIME_STEP = 0.125

#: How far the air wave's speed may be from that of light before nothing is trusted.
_AIR_TOLERANCE = 0.15
#: Of c / velocity: offsets may be this much too long, and still be seen to be.
_FASTEST = 0.4
#: The waves must part by this many periods.
_PARTED = 0.5
#: A fit that moves a wave's speed by this share has slid onto another event.
_SLID = 0.25
#: What starts late is a reflection, unless it is the strongest and this many times more a line.
_STRAIGHT = 1.1
#: Far out, a reflection is as straight as a line. It must fit this many times better to count.
_TIE = 1.03
#: Of the many lines that are tried through noise, hardly one stacks to this power.
_LEAST_POWER = 10
#: The largest relative error of the speed of a wave that stands alone.
_MOST_SD = 0.05
#: The same for a ground wave after an air wave.
_MOST_GROUND_SD = 0.25
#: A wave with this coherence is real, though few offsets leave its speed so unsure.
_PLAIN = 0.9
_MOST_PLAIN_SD = 0.15
#: A wave that does not start with the air wave must stack this many times better.
_CLEARLY_BETTER = 1.5
_ROUNDS = 12

#: The ground wave is the duller, so its centre starts so many periods later, give or take so many.
_USUAL_LAG = 0.2
_LAG_SD = 0.25
#: Two waves start together within so many standard deviations.
_TOGETHER = 3.0
#: An air wave fades with the square of the offset, and never with this power of it.
_STEEPEST = 4.0
#: Antennas lie no closer than this many wavelengths in air.
_CLOSEST = 0.2


@dataclass(frozen=True)
class Gather:
    """The traces of a WARR or CMP sounding, with their offsets in metres."""

    name: str
    #: The analytic signal of each trace, by ascending offset.
    values: np.ndarray
    dt: float
    period: float
    #: The centre of the signal's own spectrum, MHz.
    frequency: float
    offset: np.ndarray
    #: When the nearest traces begin, less the air wave's travel. Times are ns in the record.
    start: float

    @classmethod
    def of(cls, data: Radargram, first: float | None = None, step: float | None = None) -> Gather:
        """Prepare a sounding. ``first`` and ``step`` replace the file's offsets, in metres."""
        name = data.path.name
        if data.distance is None and not step:
            raise InputError(f"{name} does not say how far its antennas were apart. Give STEP.")
        offset = _offsets(data, first, step)
        frequency = _frequency(data, offset) if data.traces >= MIN_TRACES else None
        if frequency is None:
            raise InputError(
                f"{name} cannot serve as a sounding: that needs {MIN_TRACES} traces or more with a "
                "signal. Choose a WARR or CMP file."
            )
        # The ground wave is duller than the antenna's rating, and a clipped spectrum duller still.
        period = 1000 / float(np.clip(data.frequency or 0, frequency, 1.5 * frequency))
        rows, onset = _live_traces(data, offset, period, _MOST_TRACES)
        if len(rows) < MIN_TRACES:
            raise InputError(f"{name} has too few live traces for a sounding. Choose another one.")
        near = slice(max(MIN_TRACES, len(rows) // 3))
        if _slope(offset[rows][near], onset[near]) < 0.25 / LIGHT_SPEED:
            raise InputError(
                f"{name} is not a sounding: its first arrival does not come later as the antennas "
                "part. If they kept their distance, it is a line, for Import survey. If not, check "
                "the offsets."
            )
        start = float(np.median((onset - offset[rows] / LIGHT_SPEED)[:3]))
        # Traces that look like noise alone may still add up to a wave.
        rows = np.argsort(offset)
        traces = as_float(data.without_gain(data.data[rows]))
        rows, traces = (v[np.ptp(traces, axis=1) > 0] for v in (rows, traces))
        traces, offset = _pooled(traces / np.abs(traces).max(), offset[rows], period)
        signal = Analytic(traces, data.dt, period, _DENSITY)
        return cls(name, signal.values(), signal.dt, period, frequency, offset, start)

    @property
    def duration(self) -> float:
        """The length of a trace, ns."""
        return (self.values.shape[1] - 1) * self.dt

    def at(self, time: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """The signal at times whose last axis is the trace; 0 outside the record."""
        values = self.values if values is None else values
        inside = (time >= 0) & (time < self.duration)
        place = time * inside / self.dt
        before = place.astype(int)
        rows = np.arange(len(values))
        share = place - before
        return (values[rows, before] * (1 - share) + values[rows, before + 1] * share) * inside

    def around(self, time: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """The ``WINDOW`` around a time in each trace: traces by samples."""
        return self.at(time + WINDOW[:, None] * self.period, values).T


def phase_delays(samples: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Compare each trace of ``Gather.around`` with their weighted mean.

    Gives how alike they are (up to 1), how late each is, and where the mean's envelope is centred;
    times are in periods.
    """
    unit = samples / (np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30)
    waveform = weight @ unit
    waveform /= np.linalg.norm(waveform) + 1e-30
    match = unit @ waveform.conj()
    power = np.abs(waveform) ** 4
    turn = max(float(np.angle(waveform[1:] @ waveform[:-1].conj())) / (WINDOW[1] - WINDOW[0]), 2.0)
    alike = np.abs(match) * np.cos(np.angle(match) / 2) ** 2
    return alike, -np.angle(match) / turn, float(power @ WINDOW / (power.sum() + 1e-30))


def straight_fit(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[float, float, float]:
    """Fit a line: intercept, slope and the slope's error, with neighbours' errors alike."""
    weight = weight / (weight.sum() + 1e-30)
    centred = x - weight @ x
    spread = weight @ centred**2 + 1e-30
    slope = weight @ (centred * y) / spread
    scatter = weight @ (y - weight @ y - slope * centred) ** 2
    return float(weight @ (y - slope * x)), float(slope), float(np.sqrt(scatter / spread / 3))


def is_gather(line: Radargram) -> bool:
    """Whether the antennas move apart along a line, whatever its header says."""
    if line.distance is None or not line.frequency or line.frequency < 0:
        return False
    if np.ptp(line.distance) / LIGHT_SPEED > line.samples * line.dt:
        return False
    period = 1000 / line.frequency
    if not 2 < period / line.dt < line.samples:
        return False
    rows, onset = _live_traces(line, line.distance, period, 32)
    if len(rows) < MIN_TRACES or np.ptp(onset) <= period:
        return False
    return _slope(line.distance[rows], onset) > 0.5 / LIGHT_SPEED


def refuse_gather(line: Radargram) -> None:
    """Refuse a line whose antennas move apart."""
    if is_gather(line):
        raise InputError(f"{line.path.name} is a WARR or CMP sounding, not a line. Leave it out.")


def _offsets(data: Radargram, first: float | None, step: float | None) -> np.ndarray:
    recorded = np.zeros(data.traces) if data.distance is None else data.distance
    moved = step * np.arange(data.traces) if step else recorded - recorded[0]
    # Antennas cannot be in one place: a count from 0 begins at the header's separation.
    return moved + (first or recorded[0] or data.separation or 0.0)


def _frequency(data: Radargram, offset: np.ndarray) -> float | None:
    """Of the signal. Far traces may hold only noise, so the nearest are heard too."""
    near = data.data[np.argsort(offset)[: max(MIN_TRACES, data.traces // 8)]]
    bands = map(signal_band, (data, replace(data, stored=near, decode=np.asarray, distance=None)))
    centres = [band.centre for band in bands if band]
    if not centres:
        return None
    return centres[0] if centres[0] < 2 * centres[-1] else centres[-1]


def _pooled(traces: np.ndarray, offset: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Means of neighbours that lie too close to differ, which lifts a faint wave above noise."""
    step = np.ptp(offset) / len(offset)
    count = min(LIGHT_SPEED * period / _PER_WAVELENGTH / step, len(offset) / (5 * MIN_TRACES))
    count = max(int(count), 1 + (len(offset) - 1) // _MOST_TRACES)
    groups = len(offset) // count
    pooled = traces[: groups * count].reshape(groups, count, -1).mean(axis=1)
    return pooled, offset[: groups * count].reshape(groups, count).mean(axis=1)


def _live_traces(
    gather: Radargram, offset: np.ndarray, period: float, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the traces with a signal, by ascending offset, and their first breaks."""
    order = np.argsort(offset)[:: 1 + (gather.traces - 1) // most]
    filtered = causal_bandpass(gather.without_gain(gather.data[order]), gather.dt, 1000 / period)
    breaks, live = first_breaks(filtered, noise_level(filtered))
    return order[live], breaks[live] * gather.dt


def _slope(offset: np.ndarray, onset: np.ndarray) -> float:
    return float(theilslopes(onset, offset)[0]) if np.ptp(offset) > 0 else 0.0


@dataclass(frozen=True)
class Wave:
    """A direct wave: a straight event in a gather.

    Its centre arrives at ``intercept`` + ``slowness`` * offset, out to the offset ``reach``.
    """

    intercept: float
    slowness: float
    reach: float
    slowness_sd: float = 0.0
    match: float = 1.0
    #: Of its stack, where that of noise is about 1.
    power: float = 0.0

    @property
    def velocity(self) -> float:
        """In m/ns."""
        return 1 / self.slowness

    def time(self, offset: np.ndarray | float) -> np.ndarray:
        """Give its arrival at each offset, ns."""
        return self.intercept + self.slowness * np.asarray(offset)

    def middle(self, gather: Gather) -> float:
        """Give the middle of the offsets at which it is seen, m."""
        return (gather.offset[0] + self.reach) / 2


def equalised(gather: Gather, values: np.ndarray) -> np.ndarray:
    """Equalise the amplitudes, so that a fading wave counts as much as a strong one."""
    floor = 0.02 * np.abs(gather.values).max(axis=1, keepdims=True) + np.finfo(float).tiny
    return values / (uniform_filter1d(np.abs(values), round(4 * gather.period / gather.dt)) + floor)


def slant_stack(
    gather: Gather,
    even: np.ndarray,
    slowness: tuple[float, float],
    starts: tuple[float, float],
    at: float = 0.0,
    before: np.ndarray | float = np.inf,
) -> Wave:
    """The straight event that stacks best, out to whichever offset it lasts.

    Its slowness lies in a range, and so does its time ``at`` an offset. In each trace, only times
    ``before`` a limit are used.
    """
    wave = Wave(starts[0], slowness[0], gather.offset[-1])
    times = np.arange(*starts, _TIME_STEP * gather.period)
    for one in np.exp(np.arange(np.log(slowness[0]), np.log(slowness[1]), _SLOWNESS_STEP)):
        time = times[:, None] + one * (gather.offset - at)
        used = time < before
        count = np.cumsum(used, axis=1)
        power = np.abs(np.cumsum(gather.at(time, even) * used, axis=1)) ** 2
        power *= (count >= min(MIN_TRACES, count.max())) / np.maximum(count, MIN_TRACES)
        row, last = np.unravel_index(power.argmax(), power.shape)
        if power[row, last] > wave.power:
            reach = gather.offset[max(int(last), MIN_TRACES - 1)]
            wave = Wave(float(times[row] - one * at), one, reach, power=float(power[row, last]))
    return wave


def without_rings(gather: Gather, wave: Wave) -> np.ndarray:
    """The traces, less all that runs parallel to a wave for about a wavelength in air."""
    time = wave.time(gather.offset)
    period = gather.period
    offset = gather.offset
    lag = np.arange(-2 * period, gather.duration - time[0], period / 16)
    flat = gather.at(time + lag[:, None]).T
    size = np.linalg.norm(flat[:, (lag > -period) & (lag < 0)], axis=1, keepdims=True) + 1e-30
    around = max(5, round(LIGHT_SPEED * period / np.ptp(offset) * len(offset)) | 1), 1
    real, imaginary = (
        median_filter(v / size, around, mode="mirror") for v in (flat.real, flat.imag)
    )
    clock = np.arange(gather.values.shape[1]) * gather.dt
    parallel = zip(time, (real + 1j * imaginary) * size)
    return gather.values - [np.interp(clock - start, lag, trace, 0, 0) for start, trace in parallel]


def retime_by_onset(gather: Gather, air: Wave) -> Wave:
    """The air wave broadens as it goes, so only its front keeps the speed of light."""
    offset = gather.offset[gather.offset <= air.reach]
    front = WINDOW[:9] - _FRONT
    lags = np.linspace(-0.25, 0.25, 51)[:, None]
    pivot = float(np.median(offset))
    found = air
    for _ in range(4):
        time = found.time(gather.offset) + (lags + front)[..., None] * gather.period
        samples = gather.at(time).real[..., : len(offset)]
        samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30
        usual = samples[len(lags) // 2].mean(axis=1)
        slope = float(theilslopes(lags[(usual @ samples).argmax(axis=0), 0], offset)[0])
        slope *= gather.period
        found = replace(
            found, intercept=found.intercept - slope * pivot, slowness=found.slowness + slope
        )
    # The front is faint, and noise can hide it.
    return found if np.linalg.norm(usual) >= LEAST_MATCH else air


def refine_wave(
    gather: Gather, values: np.ndarray, wave: Wave, other: Wave
) -> tuple[Wave, np.ndarray]:
    """Take one step of a fit to the wave's phase. Also give the wave alone in every trace."""
    offset = gather.offset
    period = gather.period
    time = wave.time(offset)
    apart = np.abs(time - other.time(offset)) / period
    weight = (offset <= wave.reach) * np.clip(apart / 1.5, 0.01, 1) ** 2
    samples = gather.around(time, values)
    alike, late, centre = phase_delays(samples, weight)
    shift, slope, sd = straight_fit(offset, late * period, weight * alike**4)
    match = float(np.average(alike, weights=weight))
    intercept = wave.intercept + shift + centre * period
    slowness = max(wave.slowness + slope, wave.slowness / 2)

    size = np.linalg.norm(samples, axis=1) + 1e-30
    lag = np.arange(-12, 13) / 8
    waveform = gather.at(time + lag[:, None] * period, values) @ (weight / size)
    core = waveform[np.abs(lag) <= WINDOW[-1]]
    amplitude = (samples @ core.conj()).real / (np.vdot(core, core).real + 1e-30)
    clock = (np.arange(values.shape[1]) * gather.dt - time[:, None]) / period
    waveform *= np.minimum(2 * (1.5 - np.abs(lag)), 1)
    alone = np.maximum(amplitude, 0)[:, None] * np.interp(clock, lag, waveform)
    return Wave(intercept, slowness, wave.reach, sd, match, wave.power), alone


def direct_waves(gather: Gather) -> tuple[Wave | None, Wave | None]:
    """The air wave, whose speed checks offsets and timing, and the ground wave; each if clear.

    With a wrong step between the offsets, both are wrong by one factor. With a wrong first offset,
    they do not start together.
    """
    first = _first_arrival(gather)
    if first is None:
        return None, None
    both = _with_ground_wave(gather, first)
    if both:
        return retime_by_onset(gather, both[0]), both[1]
    if first.slowness * LIGHT_SPEED < REFRACTIVE_RANGE[0]:
        return retime_by_onset(gather, first), None
    return None, first


def is_off(air: Wave) -> bool:
    """Whether the air wave's speed shows that the offsets or the timing are wrong."""
    return abs(air.velocity / LIGHT_SPEED - 1) > _AIR_TOLERANCE + air.slowness_sd / air.slowness


def _first_arrival(gather: Gather) -> Wave | None:
    """The strongest wave from the start, unless a faster one runs before it."""
    even = equalised(gather, gather.values)
    period = gather.period
    nearest = gather.offset[0]
    starts = gather.start - 0.5 * period, gather.start + 1.5 * period
    fastest = _FASTEST / LIGHT_SPEED
    strong = slant_stack(gather, even, (fastest, REFRACTIVE_RANGE[1] / LIGHT_SPEED), starts)
    # What runs just ahead of a wave at the speed of light is only the filter's ripple.
    ratio = REFRACTIVE_RANGE[0] ** (1 if is_off(strong) else 2)
    slowest = strong.slowness / ratio
    before = strong.time(gather.offset) - 0.75 * period
    starts = (starts[0] + nearest / LIGHT_SPEED, starts[1] + nearest / LIGHT_SPEED)
    faster = slant_stack(gather, even, (fastest, slowest), starts, nearest, before)
    if faster.power:
        faster, slower = _together(gather, faster, strong)
        if _is_clear(faster, _MOST_SD) and slower.slowness > ratio * faster.slowness:
            return faster
    for _ in range(_ROUNDS // 2):
        strong = refine_wave(gather, gather.values, strong, replace(strong, intercept=np.inf))[0]
    most_sd = _MOST_PLAIN_SD if strong.match > _PLAIN else _MOST_SD
    return strong if _is_clear(strong, most_sd) else None


def _with_ground_wave(gather: Gather, air: Wave) -> tuple[Wave, Wave] | None:
    """Both waves, timed together, if a straight and slower one follows ``air``."""
    even = equalised(gather, without_rings(gather, air))
    candidates = _candidates(gather, even, air)
    if not candidates:
        return None
    best = candidates[0]
    bend, echo = _bend(gather, even, best, air.intercept)
    if bend > _TIE:  # a shallow reflection, which no ground wave comes after
        ahead = (echo[:, None] - np.arange(even.shape[1]) * gather.dt) / gather.period
        kept = (2 * ahead - 1).clip(0, 1)
        gather = replace(gather, values=gather.values * kept)
        even = even * kept
        candidates = _candidates(gather, even, air)
    for wave in candidates:
        timed, ground = _together(gather, air, wave)
        span = ground.reach - gather.offset[0]
        # A waveform that changes as it fades moves in time, which the scatter does not show.
        moved = 0.25 * gather.period * np.sqrt(1 - ground.match)
        ground = replace(ground, slowness_sd=float(np.hypot(ground.slowness_sd, moved / span)))
        if (
            _is_clear(ground, _MOST_GROUND_SD)
            and abs(np.log(ground.slowness / wave.slowness)) < _SLID
            and ground.slowness > REFRACTIVE_RANGE[0] * air.slowness
            and (ground.slowness - air.slowness) * span > _PARTED * gather.period
            and (bend := _bend(gather, even, ground, air.intercept)[0]) < _TIE
        ):
            if start_together(gather, timed, ground):
                return timed, _drawn_to_the_start(gather, timed, ground)
            if ground.intercept < timed.intercept or (wave is best and bend < 1 / _STRAIGHT):
                return timed, ground
    return None


def _candidates(gather: Gather, even: np.ndarray, air: Wave) -> list[Wave]:
    """The best lines in each of a few ranges of speed, from the likeliest down."""
    period = gather.period
    nearest = gather.offset[0]
    with_air = air.intercept - 0.5 * period, air.intercept + 0.75 * period
    # If the first offset is wrong, the ground wave may begin anywhere after the air wave.
    anywhere = float(air.time(nearest)), float(air.time(nearest)) + 4 * period
    edges = air.slowness * np.geomspace(*REFRACTIVE_RANGE, 5)
    found = []
    for slowness in zip(edges, edges[1:]):
        wave = slant_stack(gather, even, slowness, with_air)
        loose = slant_stack(gather, even, slowness, anywhere, nearest)
        found += [(wave.power, wave), (loose.power / _CLEARLY_BETTER, loose)]
    return [wave for power, wave in sorted(found, key=lambda one: -one[0]) if power > _LEAST_POWER]


def _drawn_to_the_start(gather: Gather, air: Wave, ground: Wave) -> Wave:
    """A short, weak wave has an unsure slope. That it starts with the air wave tells more."""
    middle = ground.middle(gather)
    late, doubt = lateness(gather, air, ground)
    turn = late * middle * (ground.slowness_sd / doubt) ** 2
    return replace(
        ground,
        intercept=ground.intercept - turn * middle,
        slowness=ground.slowness + turn,
        slowness_sd=ground.slowness_sd * max(1, abs(late) / doubt),
    )


def _together(gather: Gather, air: Wave, ground: Wave) -> tuple[Wave, Wave]:
    """Where they overlap, each is timed with the other taken out."""
    ground_traces = np.zeros(1)
    for _ in range(_ROUNDS):
        air, air_traces = refine_wave(gather, gather.values - ground_traces, air, ground)
        ground, ground_traces = refine_wave(gather, gather.values - air_traces, ground, air)
    return air, ground


def _is_clear(wave: Wave, most_sd: float) -> bool:
    return wave.match >= LEAST_MATCH and wave.slowness_sd < most_sd * wave.slowness


def _bend(gather: Gather, even: np.ndarray, wave: Wave, zero: float) -> tuple[float, np.ndarray]:
    """How many times better than its line a reflection's curve follows an event, and that curve."""
    offset = gather.offset
    period = gather.period
    used = offset <= wave.reach
    line = wave.time(offset)
    apex, slowness = np.meshgrid(
        np.arange(1.5, 8, 0.125) * period, wave.slowness * np.geomspace(0.95, 1.6, 50)
    )
    curves = zero + np.hypot(apex.reshape(-1, 1), slowness.reshape(-1, 1) * offset)
    curves = curves[np.median(np.abs(curves - line)[:, used], axis=1) < 0.5 * period]
    lines = line + np.linspace(-0.5, 0.5, 9)[:, None] * period
    bent, straight = (np.abs(gather.at(t, even)[:, used].sum(axis=1)) for t in (curves, lines))
    if not len(bent):
        return 0.0, line
    return float(bent.max() / (straight.max() + 1e-30)), curves[bent.argmax()]


def lateness(gather: Gather, air: Wave, ground: Wave) -> tuple[float, float]:
    """How much later than it should the ground wave starts, and the doubt about that; ns."""
    doubt = np.hypot(_LAG_SD * gather.period, ground.slowness_sd * ground.middle(gather))
    return ground.intercept - air.intercept - _USUAL_LAG * gather.period, float(doubt)


def start_together(gather: Gather, air: Wave, ground: Wave) -> bool:
    """Tell whether the two direct waves meet at zero offset, within their errors."""
    late, doubt = lateness(gather, air, ground)
    return abs(late) < _TOGETHER * doubt


def estimate_first_offset(gather: Gather, air: Wave, ground: Wave | None) -> float | None:
    """Estimate the first offset, m, if the waves contradict the gather's own.

    It is where the two meet, or what the fading of the air wave implies.
    """
    if ground and start_together(gather, air, ground):
        return None
    if ground:
        change = lateness(gather, air, ground)[0] / (ground.slowness - air.slowness)
    else:
        offset = gather.offset[gather.offset <= air.reach]
        size = np.abs(gather.at(air.time(gather.offset) - gather.period / 4))[: len(offset)] + 1e-30
        if offset[0] <= 0 or theilslopes(np.log(size), np.log(offset))[0] > -_STEEPEST:
            return None
        slope, intercept = theilslopes(size**-0.5, offset)[:2]
        change = intercept / slope
    return float(max(gather.offset[0] + change, _CLOSEST * LIGHT_SPEED * gather.period))


def starting_at(gather: Gather, first: float) -> Gather:
    """Shift a gather's offsets so that the first is so many metres."""
    change = first - gather.offset[0]
    return replace(gather, offset=gather.offset + change, start=gather.start - change / LIGHT_SPEED)
