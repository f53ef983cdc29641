"""Signal steps that the methods share.

Arrays are traces by samples, times are ns and frequencies MHz. Each step returns a new array.

The filters move no event in time. Amplitudes after a gain are no measurement. A pulse is timed by
its front, because what follows closely moves its peak.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.fft import next_fast_len
from scipy.ndimage import convolve1d, median_filter, shift, uniform_filter1d
from scipy.signal import butter, detrend, hilbert, sosfilt, sosfiltfilt

from ..arguments import NOT_NEGATIVE, POSITIVE, Axes, checked
from ..errors import InputError
from ..soil.models import LIGHT_SPEED

__all__ = [
    "Analytic",
    "agc",
    "align",
    "as_float",
    "average_traces",
    "bandpass",
    "causal_bandpass",
    "dewow",
    "envelope",
    "first_breaks",
    "is_clipped",
    "noise_level",
    "remove_background",
    "sec_gain",
    "time_zero",
]

#: Wow is what lies below this share of the antenna's frequency.
_WOW = 0.15

#: A trace is dead unless its peak is this many times the noise, which noise alone never reaches.
_LIVE_RATIO = 6.0
#: The first break is where a trace passes this many times the noise and this share of its peak.
_BREAK_RATIO = 4.5
_BREAK_SHARE = 0.06

#: Samples within this share of a clipped trace's extreme are at the limit.
_AT_THE_LIMIT = 0.995

#: The envelope of a radar pulse takes at most this long from half to full height, in periods.
_HALF_WIDTH = 0.55
#: A trace whose front is less like the usual one than this is dead, or a burst of noise.
_ALIKE = 0.8

_SMOOTHING = 9  # traces


def as_float(traces: np.ndarray) -> np.ndarray:
    """A copy in which samples that are not numbers are 0."""
    if np.asarray(traces).dtype.kind in "iu":
        return np.array(traces, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.nan_to_num(np.array(traces, np.float32), copy=False, posinf=0, neginf=0)


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def dewow(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Remove the constant level and the slow swell, by a high-pass at 0.15 times the frequency.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz.

    Returns
    -------
    array
        Of the same shape.
    """
    return bandpass(traces, dt, _WOW * frequency, np.inf)


@checked(traces=Axes(2), dt=POSITIVE)
def bandpass(traces: np.ndarray, dt: float, low: float, high: float) -> np.ndarray:
    """Keep a band of frequencies, by a Butterworth filter that is run both ways.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    low, high
        Where amplitudes are halved, MHz.

    Returns
    -------
    array
        Of the same shape.
    """
    rate = 1000 / dt
    if not 0 < low < min(high, rate / 2):
        raise InputError(
            f"A band from {low:g} to {high:g} MHz does not fit samples of {dt:g} ns, which hold "
            f"up to {rate / 2:g} MHz. Check the frequency and the sample interval."
        )
    sections = butter(2, low, "highpass", fs=rate, output="sos")
    if high < rate / 2:
        sections = np.vstack([sections, butter(4, high, fs=rate, output="sos")])
    values = detrend(as_float(traces), overwrite_data=True)
    # A trace can begin on the pulse, which an odd extension would turn into a step.
    reach = min(values.shape[1] - 1, round(rate / low))
    return sosfiltfilt(sections, values, padtype="even", padlen=reach).astype(np.float32)


@checked(traces=Axes(2), count=NOT_NEGATIVE)
def average_traces(traces: np.ndarray, count: int) -> np.ndarray:
    """Replace each trace by a running mean along the line.

    Parameters
    ----------
    traces
        Traces by samples.
    count
        The traces in the mean. An even count gains one, to be centred.

    Returns
    -------
    array
        Of the same shape.
    """
    size = count // 2 * 2 + 1
    # Near the ends there are fewer traces to average.
    present = uniform_filter1d(np.ones(len(traces), np.float32), size, mode="constant")
    return uniform_filter1d(as_float(traces), size, axis=0, mode="constant") / present[:, None]


@checked(traces=Axes(2), count=NOT_NEGATIVE)
def remove_background(traces: np.ndarray, count: int | None = None) -> np.ndarray:
    """Remove the flat bands that all traces share.

    Parameters
    ----------
    traces
        Traces by samples.
    count
        The mean of this many neighbours is taken off. By default the line's median trace is.

    Returns
    -------
    array
        Of the same shape.
    """
    values = as_float(traces)
    return values - (average_traces(values, count) if count else np.median(values, axis=0))


@checked(traces=Axes(2))
def envelope(traces: np.ndarray) -> np.ndarray:
    """Give the size of the analytic signal, by the Hilbert transform.

    Parameters
    ----------
    traces
        Traces by samples, without wow.

    Returns
    -------
    array
        Of the same shape.
    """
    samples = traces.shape[1]
    # Padded, or the strong start of a trace would wrap round to its quiet end.
    analytic = hilbert(as_float(traces), next_fast_len(2 * samples))
    return np.abs(analytic[:, :samples]).astype(np.float32)


class Analytic:
    """The analytic signal of traces whose ``period`` is in ns, at ``density`` samples to that."""

    def __init__(self, traces: np.ndarray, dt: float, period: float, density: int) -> None:
        samples = traces.shape[1]
        reach = max(round(period / dt), 1)
        count = fft.next_fast_len(samples + 4 * reach, True)
        # The padding leads smoothly from the level of a trace's end to that of its start.
        end, start = traces[:, -reach:].mean(axis=1), traces[:, :reach].mean(axis=1)
        ramp = (1 - np.cos(np.linspace(0, np.pi, count - samples, dtype=np.float32))) / 2
        padded = np.hstack([traces, end[:, None] + np.outer(start - end, ramp)])
        gigahertz = fft.rfftfreq(count, dt)
        self._gigahertz = gigahertz[gigahertz * period < 4]
        relative = np.maximum(self._gigahertz * period, 1e-3)
        band = 1 / (1 + (0.3 / relative) ** 4) / (1 + (relative / 2.2) ** 8)
        self._count = fft.next_fast_len(round(count * dt / period * density))
        band *= 2 * self._count / count
        self._spectra = fft.rfft(padded)[:, : len(band)] * band.astype(np.float32)
        #: The new sample interval, and how many such samples were recorded.
        self.dt = count * dt / self._count
        self.samples = int(samples * dt / self.dt)

    def values(self, start: np.ndarray | None = None) -> np.ndarray:
        """Traces by samples, each from its ``start`` in ns if that is given."""
        if start is None:
            return fft.ifft(self._spectra, self._count)[:, : self.samples]
        turn = (2 * np.pi * start[:, None] * self._gigahertz).astype(np.float32)
        return fft.ifft(self._spectra * (np.cos(turn) + 1j * np.sin(turn)), self._count)


def causal_bandpass(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Remove wow and noise around ``frequency`` without putting anything before the first break."""
    values = as_float(traces)
    # Taking off each trace's starting level and slope keeps wow from jolting the filter.
    trend = np.vander(np.arange(values.shape[1], dtype=np.float32), 2)
    lead = max(3, round(750 / frequency / dt))
    slope, level = np.einsum("ij,kj->ki", values[:, :lead], np.linalg.pinv(trend[:lead]))
    values -= slope[:, None] * trend[:, 0] + level[:, None]
    return sosfilt(_wide_band(dt, frequency / 1000), values)


@lru_cache(maxsize=16)
def _wide_band(dt: float, gigahertz: float) -> np.ndarray:
    high = min(2 * gigahertz, 0.45 / dt)
    low_cut = butter(2, min(0.2 * gigahertz, high / 2), "highpass", fs=1 / dt, output="sos")
    high_cut = butter(2, high, "lowpass", fs=1 / dt, output="sos")
    return np.vstack([low_cut, high_cut]).astype(np.float32)


def noise_level(filtered: np.ndarray) -> float:
    """Standard deviation of the noise, taken from the quietest times of band-passed traces."""
    some = filtered[:: max(1, len(filtered) // 64)]
    some = some[some.any(axis=1)]
    if not len(some):
        return 0.0
    return float(np.quantile(np.median(np.abs(some), axis=0), 0.25)) / 0.6745


def first_breaks(filtered: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The sample at which each band-passed trace begins, and whether it holds a signal at all."""
    size = np.abs(filtered)
    peak = size.max(axis=1)
    threshold = np.maximum(_BREAK_RATIO * noise, _BREAK_SHARE * peak)
    return (size > threshold[:, None]).argmax(axis=1), peak > _LIVE_RATIO * noise


def is_clipped(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Which traces reach the limit of their number format, or have a peak cut flat."""
    top, bottom = traces.max(axis=1), traces.min(axis=1)
    extreme = (traces == top[:, None]) | (traces == bottom[:, None])
    level = traces[:, 1:] == traces[:, :-1]
    # The first samples may be filled in, as those of a DZT file are.
    flat = (extreme[:, 3:] & level[:, 2:] & level[:, 1:-1]).any(axis=1) & (top > bottom)
    if not np.issubdtype(traces.dtype, np.integer):
        return flat
    # Rounding alone flattens a weak, finely sampled peak.
    drop = (top.astype(float) - bottom) / 2 * (1 - np.cos(np.pi * frequency * dt / 1000))
    limit = np.iinfo(traces.dtype).max
    return (flat & (drop > 2)) | (top >= limit) | (bottom <= -limit)


def clipped_samples(traces: np.ndarray, dt: float, frequency: float) -> np.ndarray:
    """Which samples are at the receiver's limit. ``frequency`` is in MHz."""
    cut = np.zeros(traces.shape, bool)
    is_cut = is_clipped(traces, dt, frequency)
    if is_cut.any():
        # A peak that is cut for a sample or two shows only by ending where the others do.
        extremes = traces.max(axis=1), traces.min(axis=1)
        rows = np.flatnonzero(
            np.any([is_cut, *(v == np.median(v[is_cut]) for v in extremes)], axis=0)
        )
        some = traces[rows].astype(np.float32)
        level = np.median(some[:, :: 1 + some.shape[1] // 32], axis=1, keepdims=True)
        some -= level
        reach = np.abs(some).max(axis=1, keepdims=True)
        for side in (some, -some):
            # The other extreme is a limit too if it is about as large, or is flat.
            top = side.max(axis=1, keepdims=True)
            is_flat = (side == top).sum(axis=1, keepdims=True) > 2
            cut[rows] |= (side >= _AT_THE_LIMIT * top) & (is_flat | (top > 0.8 * reach))
    return cut


def declip(traces: np.ndarray, cut: np.ndarray) -> np.ndarray:
    """Replace each ``cut`` run by an arch that has the slopes on either side of it.

    The times at which a trace crosses zero survive clipping, and its shape roughly follows.
    """
    values = np.array(traces, np.float32)
    if not cut.any():
        return values
    flat = values.ravel()
    inner = cut.copy()
    inner[:, :2] = inner[:, -2:] = False
    where = np.flatnonzero(inner)
    if not len(where):
        return values
    begins = np.r_[True, (np.diff(where) > 1) | (np.diff(np.sign(flat[where])) != 0)]
    run = np.cumsum(begins) - 1
    before, after = where[begins] - 1, where[np.r_[begins[1:], True]] + 1
    side = np.sign(flat[before + 1])
    span = after - before

    def slope(edge: np.ndarray, inward: int) -> np.ndarray:
        outer, inner = (
            side * (flat[edge + k * inward] - flat[edge + (k - 1) * inward]) for k in (0, 1)
        )
        return np.maximum(outer, inner)

    rise, fall = (slope(*end)[run] * span[run] for end in ((before, 1), (after, -1)))
    x = (where - before[run]) / span[run]
    line = side[run] * (flat[before[run]] * (1 - x) + flat[after[run]] * x)
    # A steep side beside a gentle one would tip a cubic over, so both get their geometric mean.
    arch = line + np.sqrt(rise * fall) * x * (1 - x)
    flat[where] = side[run] * np.maximum(arch, side[run] * flat[where])
    return values


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def sec_gain(
    traces: np.ndarray,
    dt: float,
    frequency: float,
    start: float = 0.0,
    attenuation: float = 0.0,
    most: float = 1000.0,
) -> np.ndarray:
    """Undo spreading and exponential loss (SEC gain).

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz. Spreading adds 1 to the gain for every period.
    start
        Time zero, ns. The gain is 1 up to then.
    attenuation
        In dB/ns.
    most
        The largest gain.

    Returns
    -------
    array
        Of the same shape.
    """
    time = np.maximum(np.arange(traces.shape[1]) * dt - start, 0)
    decades = np.log10(1 + time * frequency / 1000) + attenuation * time / 20
    return as_float(traces) * 10 ** np.minimum(decades, np.log10(most)).astype(np.float32)


@checked(traces=Axes(2), dt=POSITIVE, window=NOT_NEGATIVE)
def agc(traces: np.ndarray, dt: float, window: float) -> np.ndarray:
    """Divide each sample by the root mean square around it (automatic gain control).

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    window
        The length of that mean, ns.

    Returns
    -------
    array
        Of the same shape.
    """
    values = as_float(traces)
    size = min(round(window / dt / 2), values.shape[1]) * 2 + 1
    # A running sum would carry the rounding error of the strong start into the faint end.
    level = np.sqrt(convolve1d(values.astype(float) ** 2, np.full(size, 1 / size)))
    return np.divide(values, level, out=np.zeros_like(values), where=level > 0)


def first_pulse(signal: np.ndarray, density: int) -> tuple[np.ndarray, bool]:
    """The sample at the centre of each trace's first pulse, and whether its rise is cut off.

    ``signal`` is analytic, with ``density`` samples to a period.
    """
    envelope = np.abs(signal)
    half_width = _HALF_WIDTH * density
    usual = np.median(envelope[:: 1 + len(envelope) // 50], axis=0)
    falls = np.r_[np.diff(usual) < 0, True]
    peak = int((falls & (usual >= usual.max() / 4)).argmax())
    if peak < half_width or usual[: peak + 1].min() > usual[peak] / 2:
        return np.full(len(envelope), float(peak)), True
    early = envelope[:, : peak + density]
    half = early[:, : peak + density // 4].max(axis=1) / 2
    after = np.maximum((early >= half[:, None]).argmax(axis=1), 1)
    low, high = np.take_along_axis(early, after[:, None] + (-1, 0), 1).T
    rise = after - ((high - half) / np.maximum(high - low, 1e-30)).clip(0, 1)
    live = half > usual[peak] / 10
    rise = np.interp(np.arange(len(rise)), np.flatnonzero(live), rise[live])
    centre = median_filter(rise, 9, mode="mirror") + min(peak - np.median(rise), half_width)
    return _by_shape(signal.real, centre, live, density), False


def rise_delay(envelope: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """When each row's pulse is centred, in ``periods``, judged by its rise as the first pulse is.

    The top and the bottom of an object echo one after the other, which moves the peak.
    """
    peak = envelope[:, np.abs(periods) <= 0.5].max(axis=1)
    is_low = (envelope < peak[:, None] / 2) & (periods < 0)
    last = len(periods) - 1 - is_low[:, ::-1].argmax(axis=1)
    last = np.where(is_low.any(axis=1), last, 0)
    low, high = np.take_along_axis(envelope, last[:, None] + (0, 1), 1).T
    share = ((peak / 2 - low) / np.maximum(high - low, 1e-30)).clip(0, 1)
    return (periods[last] + share * (periods[1] - periods[0]) + _HALF_WIDTH).clip(-0.5, 0)


def vertex(before: np.ndarray, top: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three even samples peaks, in steps from the middle one."""
    return ((after - before) / np.maximum(4 * top - 2 * (before + after), 1e-12)).clip(-0.5, 0.5)


def _by_shape(traces: np.ndarray, centre: np.ndarray, live: np.ndarray, density: int) -> np.ndarray:
    """Each centre moved to where the period before it looks most like the usual one.

    The envelope feels the soil and shallow echoes; the front follows only the radar's clock.
    """
    reach = density // 2
    start = centre.round().astype(int)
    columns = start[:, None] + np.arange(-density - reach, reach + 1)
    cut = np.take_along_axis(traces, columns.clip(0, traces.shape[1] - 1), 1)
    fronts = sliding_window_view(cut, density + 1, axis=1)
    fronts = fronts - fronts.mean(axis=2, keepdims=True)
    fronts /= np.linalg.norm(fronts, axis=2, keepdims=True) + 1e-30
    usual = np.median(fronts[live, reach], axis=0)
    alike = np.einsum("tls,s->tl", fronts, usual / (np.linalg.norm(usual) + 1e-30))
    best = alike[:, 1:-1].argmax(axis=1) + 1
    three = np.take_along_axis(alike, best[:, None] + (-1, 0, 1), 1).T
    rows = np.flatnonzero(live & (three[1] > _ALIKE))
    if not len(rows):
        return centre
    found = median_filter((start + best + vertex(*three))[rows], 5, mode="mirror")
    return np.interp(np.arange(len(centre)), rows, found + np.median(centre[rows] - found))


@checked(traces=Axes(2), dt=POSITIVE, frequency=POSITIVE)
def time_zero(
    traces: np.ndarray, dt: float, frequency: float, separation: float = 0.0
) -> np.ndarray:
    """Find when the pulse left: the first break, less the air wave's travel time.

    It follows drift to a fraction of a sample. The break of a smooth pulse is a convention, good to
    about a quarter of a period.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    frequency
        Of the antenna, MHz.
    separation
        From transmitter to receiver, m.

    Returns
    -------
    array
        For each trace, ns from its start. Dead traces get NaN.
    """
    filtered = causal_bandpass(traces, dt, frequency)
    sample, live = first_breaks(filtered, noise_level(filtered))
    start = np.full(len(traces), np.nan)
    if live.any():
        # Halfway up the first lobe is steep, and so is timed well whatever the lobe's height.
        lobe = sample[live, None] + np.arange(-1, max(2, round(500 / frequency / dt)))
        size = np.abs(np.take_along_axis(filtered[live], lobe.clip(0, traces.shape[1] - 1), 1))
        steady = median_filter(_half_rise(size) + lobe[:, 0], _SMOOTHING, mode="nearest")
        start[live] = (steady - np.median(steady - sample[live])) * dt - separation / LIGHT_SPEED
    return start


@checked(traces=Axes(2), dt=POSITIVE, start=Axes(1))
def align(traces: np.ndarray, dt: float, start: np.ndarray) -> np.ndarray:
    """Shift each trace so that it begins at its own time.

    Parameters
    ----------
    traces
        Traces by samples.
    dt
        The sample interval, ns.
    start
        For each trace, ns, as ``time_zero`` gives it.

    Returns
    -------
    array
        Of the same shape. What was not recorded is 0, and so is a trace whose start is NaN.
    """
    values = as_float(traces)
    for trace, time in zip(values, start):
        trace[:] = shift(trace, -time / dt) if np.isfinite(time) else 0
    return values


def _half_rise(size: np.ndarray) -> np.ndarray:
    """Where each row first reaches half of its first peak, between samples."""
    rows = np.arange(len(size))
    falls = np.c_[np.diff(size[:, 1:], axis=1) < 0, np.ones(len(size), bool)]
    half = size[rows, falls.argmax(axis=1) + 1] / 2
    after = (size[:, 1:] >= half[:, None]).argmax(axis=1) + 1
    low, high = size[rows, after - 1], size[rows, after]
    return after - ((high - half) / np.maximum(high - low, 1e-30)).clip(0, 1)


def migrate(
    traces: np.ndarray, step: float, dt: float, velocity: float, start: float
) -> np.ndarray:
    """Migrate traces at one velocity in m/ns, by Stolt's (1978) method.

    Traces lie ``step`` metres apart, and time zero is ``start`` ns into each.
    """
    shape = fft.next_fast_len(3 * len(traces) // 2), fft.next_fast_len(3 * traces.shape[1], True)
    spectrum = fft.fft(fft.rfft(traces.astype(np.float32), shape[1]), shape[0], axis=0)
    down = fft.rfftfreq(shape[1], dt)
    middle = traces.shape[1] * dt / 2
    # About the middle of the record, the spectrum turns slowly enough to be interpolated.
    spectrum *= np.exp(2j * np.pi * down * middle)
    for row, across in zip(spectrum, fft.fftfreq(shape[0], step)):
        frequency = np.hypot(down, velocity * across / 2) + 1e-12
        turn = frequency * (start - middle) - down * start
        row[:] = np.interp(frequency, down, row, right=0) * np.exp(2j * np.pi * turn)
        row *= down / frequency
    return fft.irfft(fft.ifft(spectrum, axis=0)[: len(traces)], shape[1])[:, : traces.shape[1]]
