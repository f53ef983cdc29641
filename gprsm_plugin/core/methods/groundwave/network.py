"""A small neural network that picks the air wave and the ground wave, as seismologists pick phases.

It is a stack of dilated convolutions along time. It first marks the air wave. Then every half
period of the trace proposes a refractive index n, with a standard deviation and a chance of being
right: a mixture density (Bishop 1994). It also sees what is usual in the whole survey, which tells
the waves that move with the soil from those that belong to the antenna.

Times are in periods of the antenna's label, and separations in its wavelengths in air. The folder
``training`` makes the weights, and runs this same code on torch's tensors.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import uniform_filter1d

from ...algebra import product
from ...radar.radargram import Radargram
from ...radar.signal import causal_bandpass, clipped_samples, declip, noise_level

#: The samples in a period of its input, and in one step of its layers.
RATE = 8
STRIDE = 4
#: The convolutions of each stage. The air wave is marked after the second.
DILATIONS = (1, 2, 4), (8, 2, 1), (4, 2, 1), (1,)
#: What a trace can show.
KINDS = ("", "dry crust", "wetting front", "wetter layer", "no ground wave", "off the ground")
#: Antennas that are fewer wavelengths apart than this are taken to share one housing.
HOUSING = 0.32
#: The refractive index of a usual soil.
_USUAL = 3.3
#: From this separation on, n follows the time between the waves; below, more and more their shape.
_APART = 0.7
#: An array of numpy's or of torch's.
Array = Any

#: A trace is dead unless its peak is this many times the noise.
_LIVE = 6
#: Noise alone passes for a signal in up to this share of the traces.
_FALSE_ALARMS = 0.02


class Context(NamedTuple):
    """What the network is told of a whole survey."""

    #: The size and the sign of a usual trace, and the mean trace over that.
    scale: float
    mean: np.ndarray
    #: What turns a trace into the size, the delay and the width that fit the mean to it best.
    fitting: np.ndarray
    #: The spectrum of the filter that turns the first strong wave into a short pulse.
    deconvolution: np.ndarray
    #: By time and channel: the mean trace, the spread about it, and the shot in the air.
    channels: np.ndarray
    #: The separation comes first.
    facts: np.ndarray

    @classmethod
    def of(
        cls, traces: np.ndarray, air_shot: np.ndarray | None, separation: float, megahertz: float
    ) -> Context:
        """Sum up windows of traces from all over a survey."""
        scale = float(np.median(np.abs(traces).max(axis=1))) or 1.0
        mean = traces.mean(axis=0)
        scale *= np.sign(mean[np.abs(mean).argmax()]) or 1
        mean = mean / scale
        shapes = _shapes(mean)
        weighted = shapes * uniform_filter1d(mean**2, RATE)
        normal = weighted @ shapes.T
        fitting = np.linalg.solve(normal + (1e-6 * normal[0, 0] + 1e-30) * np.eye(3), weighted).T
        moving = traces / scale - traces / scale @ fitting @ shapes
        spread = np.log(np.sqrt(np.mean(moving**2, axis=0)) + 0.001) / 3 + 1
        air = np.zeros_like(mean)
        gain = 0.0
        if air_shot is not None:
            peak = np.abs(air_shot).max()
            air = air_shot / peak * np.sign(scale)
            # Separate antennas are so much louder in the air that their gain is turned down.
            gain = 2 * np.log(peak / abs(scale)) if separation < HOUSING else 0.0
        channels = np.stack([*_compressed(mean), spread, *_compressed(air)], axis=-1)
        facts = [separation, np.log(separation / 0.5), np.log(megahertz / 400)]
        facts += [air_shot is not None, gain]
        return cls(
            scale,
            mean,
            fitting,
            _deconvolution(mean),
            channels.astype(np.float32),
            np.array(facts, np.float32),
        )

    def inputs(self, traces: np.ndarray, stacks: np.ndarray) -> np.ndarray:
        """Give the channels of traces, each with the stack of itself and its neighbours."""
        traces, stacks = traces / self.scale, stacks / self.scale
        # What keeps step with the strongest wave is the antenna's own, however strong that wave is.
        fitted = stacks @ self.fitting
        moving = stacks - fitted @ _shapes(self.mean)
        length = 2 * len(self.mean)
        spectra = rfft(np.array([stacks, moving], np.float32), length) * self.deconvolution
        sharp, sharp_moving = irfft(spectra)[..., : len(self.mean)]
        size = np.broadcast_to(np.arcsinh(3 * (fitted[:, :1] - 1)), traces.shape)
        channels = [*_compressed(traces), *_compressed(stacks), size, np.arcsinh(8 * sharp) / 1.5]
        channels += [np.arcsinh(15 * one) / 1.5 for one in (moving, sharp_moving)]
        return np.stack(channels, axis=-1).astype(np.float32)


class Output(NamedTuple):
    """What the network makes of each trace."""

    air_time: Array
    #: For each step of time: the logarithm of its chance, the n that it proposes, and its error.
    log_chance: Array
    n: Array
    n_sd: Array
    #: How much higher n is in the top 0.1 m.
    topsoil: Array
    #: The logarithm of the chance of each of the ``KINDS``.
    log_kind: Array
    #: The most that each channel of a late layer finds in the trace.
    features: Array


class Estimate(NamedTuple):
    """What is made of each window of a line."""

    air_time: np.ndarray
    n: np.ndarray
    #: The random and the shared error of n.
    noise: np.ndarray
    bias: np.ndarray
    topsoil: np.ndarray
    #: One of the ``KINDS``.
    kind: np.ndarray

    @property
    def sd(self) -> np.ndarray:
        """The whole error of n."""
        return np.hypot(self.noise, self.bias)

    def rows(self, rows: np.ndarray | slice) -> Estimate:
        """Give those of some windows."""
        return Estimate(*(column[rows] for column in self))


class Network:
    """The layers. Arrays are by survey, trace, time and channel."""

    def __init__(
        self, weights: Mapping[str, Array], xp: Any = np, multiply: Callable = product
    ) -> None:
        self._weights = weights
        self._xp = xp
        self._multiply = multiply

    def run(
        self, inputs: Array, channels: Array, facts: Array, usual: Sequence[Array] = ()
    ) -> tuple[Output, list[Array]]:
        """Pick traces. Also give what is ``usual`` in their survey, or take that as given."""
        xp = self._xp
        usual = list(usual)
        state = self._dense("trace", self._patches(inputs))
        state = state + self._dense("survey", self._patches(channels[:, None]))
        state = state + self._dense("facts", facts)[:, None, None]
        time = (xp.arange(state.shape[2], dtype=xp.float32) + 0.5) * (STRIDE / RATE)
        separation = facts[:, 0, None, None]
        for stage, dilations in enumerate(DILATIONS):
            for number, dilation in enumerate(dilations):
                state = self._convolved(f"convolution{stage}{number}", state, dilation)
            if stage == len(DILATIONS) - 1:
                break
            # Tell every step what the whole trace holds, and what the survey holds at that time.
            features = xp.amax(state, 2)
            summary = self._dense(f"summary{stage}", features).clip(0)
            state = state + self._dense(f"spread{stage}", summary)[:, :, None]
            if stage == len(usual):
                usual.append(self._dense(f"usual{stage}", state.clip(0).mean(1)[:, None]))
            state = state + usual[stage]
            if stage == 1:
                air_time = self.pick_air_wave(state, time)
                delay = time - air_time[..., None]
                implied = (1 + delay / separation).clip(0, 10) - _USUAL
                state = state + self._dense(
                    "delay", xp.stack([implied / 3, xp.tanh(delay / 2)], -1)
                )

        steps = self._dense("steps", state.clip(0))
        whole = self._dense("whole", summary)
        n = _USUAL + implied * (separation / _APART).clip(0, 1) ** 2 + steps[..., 1]
        n_sd = 0.01 + xp.exp(steps[..., 2].clip(-8, 2) - 1)
        chance, kind = self._log_softmax(steps[..., 0]), self._log_softmax(whole[..., 1:])
        return Output(air_time, chance, n, n_sd, whole[..., 0], kind, features), usual

    def pick_air_wave(self, state: Array, time: Array) -> Array:
        """Give the air wave's time in each trace: what each step proposes, weighted by chance."""
        air = self._dense("air", state.clip(0))
        return (self._xp.exp(self._log_softmax(air[..., 0])) * (time + air[..., 1])).sum(-1)

    def is_unlike_training(self, features: np.ndarray) -> bool:
        """Whether most traces have a larger Mahalanobis distance than nearly all examples."""
        whitened = self._dense("known", features / np.linalg.norm(features, axis=1, keepdims=True))
        return bool(np.median(np.linalg.norm(whitened, axis=1)) > 1)

    def _dense(self, name: str, values: Array) -> Array:
        rows = self._multiply(values.reshape(-1, values.shape[-1]), self._weights[name])
        return rows.reshape(*values.shape[:-1], -1) + self._weights[f"{name}_bias"]

    def _patches(self, samples: Array) -> Array:
        """Join the samples of each step with those of the steps on either side."""
        return self._beside(samples.reshape(*samples.shape[:2], -1, STRIDE * samples.shape[3]), 1)

    def _beside(self, values: Array, steps: int) -> Array:
        join = self._xp.concatenate
        zeros = self._xp.zeros_like(values[:, :, :steps])
        before = join([zeros, values[:, :, :-steps]], 2)
        after = join([values[:, :, steps:], zeros], 2)
        return join([before, values, after], 3)

    def _convolved(self, name: str, state: Array, dilation: int) -> Array:
        return state + self._dense(name, self._beside(state.clip(0), dilation))

    def _log_softmax(self, values: Array) -> Array:
        values = values - self._xp.amax(values, -1)[..., None]
        return values - self._xp.log(self._xp.exp(values).sum(-1))[..., None]


def _shapes(wave: np.ndarray) -> np.ndarray:
    """A wave, and how it changes as it moves."""
    slope = np.gradient(wave)
    return np.array([wave, slope, np.gradient(slope)])


def _deconvolution(mean: np.ndarray) -> np.ndarray:
    """Wiener's filter. It takes the instrument's phase and ringing out of all waves alike."""
    onset = np.argmax(np.abs(mean) > 0.25 * np.abs(mean).max())
    after = (np.arange(len(mean)) - onset) / RATE
    first = rfft(mean * (2.6 - after).clip(0, 1), 2 * len(mean))
    frequency = np.fft.rfftfreq(2 * len(mean), 1 / RATE)
    power = np.abs(first) ** 2 + 0.01 * np.abs(first).max() ** 2 + 1e-30
    pulse = frequency * np.exp(-((frequency / 1.5) ** 2))
    centred = np.exp(-2j * np.pi * frequency * (onset / RATE + 0.4))
    return (4 * pulse * centred * first.conj() / power).astype(np.complex64)


def _compressed(waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One copy for the strong waves, and one that brings out the faint ones."""
    return np.arcsinh(3 * waves), np.arcsinh(60 * waves) / 3


class Windows(NamedTuple):
    """The direct waves of one line, with ``RATE`` samples in a period."""

    is_live: np.ndarray
    #: When they begin, ns from the start of the trace.
    start: float
    #: A row for each mean of a few live traces: where it lies, it, and its stack with two more.
    middle: np.ndarray
    traces: np.ndarray
    stacks: np.ndarray


def cut_line(
    data: Radargram, period: float, separation: float, usual_onset: float, size: int, stride: int
) -> Windows:
    """Average every ``size`` live traces, and keep one such mean in ``stride``.

    Lines are cut at the same time, since they share a clock. One whose first wave is farther from
    the ``usual_onset`` than any soil could make it is cut by its own.
    """
    onset, noise = first_arrival(data, period)
    if abs(onset - usual_onset) < (1 + 3 * separation) * period:
        onset = usual_onset
    lead, periods = window_of(separation)
    start = int((onset - lead * period) / data.dt)
    early = data.data[:, : start + int(periods * period / data.dt) + 1]
    with np.errstate(invalid="ignore"):  # a trace that is not finite is dead
        early = declip(early, clipped_samples(early, data.dt, 1000 / period))
        windows = cut(data.without_gain(early), start, period / data.dt, periods)
        is_live = np.abs(windows).max(axis=1) > _LIVE * 1.2 * noise
    is_live &= np.isfinite(windows).all(axis=1) & (is_live.mean() > _FALSE_ALARMS)
    live = np.flatnonzero(is_live)
    firsts = np.arange(0, len(live), size)
    counts = np.diff(np.r_[firsts, len(live)]).astype(np.float32)
    means = np.add.reduceat(windows[live], firsts) / counts[:, None]
    stacks = uniform_filter1d(means, 3, axis=0)
    middle = np.add.reduceat(live, firsts) / counts
    kept = np.unique(np.r_[0 : len(means) : stride, np.arange(len(means))[-1:]])
    return Windows(is_live, start * data.dt, middle[kept], means[kept], stacks[kept])


def first_arrival(data: Radargram, period: float) -> tuple[float, float]:
    """Give when a line's first strong wave begins in ns, and the size of its noise."""
    some = np.nan_to_num(data.without_gain(data.some(64)), posinf=0, neginf=0)
    some = causal_bandpass(some, data.dt, 1000 / period)
    noise = noise_level(some)
    size = np.abs(some).mean(axis=0)
    return float(np.argmax(size > max(0.2 * size.max(), 3 * noise)) * data.dt), noise


def window_of(separation: float) -> tuple[float, int]:
    """Give the periods before the first strong wave, and the periods in all.

    That wave may be the air wave, or the ground wave of a wet soil. ``separation`` is in
    wavelengths in air.
    """
    return 1.5 + 4 * separation, 4 * int(np.ceil((4.5 + 10.5 * separation) / 4))


def cut(traces: np.ndarray, start: int, per_period: float, periods: int) -> np.ndarray:
    """Filter so many ``periods`` from the sample ``start``, and give ``RATE`` samples for each.

    The traces have ``per_period`` samples in a period. Beyond their ends there is silence.
    """
    matrix = _resampling(per_period, periods)[max(-start, 0) :]
    part = np.array(traces[:, max(start, 0) :][:, : len(matrix)], np.float32)
    part -= part[:, : int(0.3 * per_period) + 1].mean(axis=1, keepdims=True)
    # A record that ends off its level must not end in a step.
    part *= (np.arange(part.shape[1], 0, -1, dtype=np.float32) / per_period).clip(0, 1)
    return product(part, matrix[: part.shape[1]])


def filter_response(frequency: np.ndarray) -> np.ndarray:
    """Give the causal low-cut that takes the wow out, at multiples of the antenna's frequency."""
    return (1j * frequency / (0.12 + 1j * frequency)) ** 2


@lru_cache(maxsize=256)
def _resampling(per_period: float, periods: int) -> np.ndarray:
    """A matrix that takes out wow and noise. Next to nothing spreads ahead of a strong wave."""
    frequency = np.fft.rfftfreq(4096, 1 / 64)
    high_cut = np.exp(-((frequency / min(3.3, 0.45 * per_period)) ** 4))
    response = (
        np.fft.fftshift(np.fft.irfft(filter_response(frequency) * high_cut)) * 64 / per_period
    )
    lag = np.arange(periods * RATE) / RATE - np.arange(periods * per_period)[:, None] / per_period
    return np.interp(lag, np.arange(-2048, 2048) / 64, response, 0, 0).astype(np.float32)
