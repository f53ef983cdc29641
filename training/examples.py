"""Pass simulated surveys through random instruments, so that no example is seen twice."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import layers
import numpy as np
import simulate
from fields import permittivity_of
from scipy.fft import irfft, rfft
from solver import RATE, WAVELENGTH

from gprsm.gprsm_plugin.core.methods.groundwave.network import (
    HOUSING,
    KINDS,
    Context,
    cut,
    window_of,
)
from gprsm.gprsm_plugin.core.radar.signal import declip

#: So many traces of a survey make one example.
TRACES = 4
#: And one recording gives so many examples.
DRAWS = 3
#: The families whose antennas are ideal dipoles.
IDEAL = "layers", "dipoles", "cloddy"
#: No pulse has anything above this multiple of its frequency.
_HIGHEST = 4.5
#: The label of an antenna is this many times its true frequency. Few values keep ``cut`` fast.
_STRETCHES = np.exp(np.arange(-12, 21) / 36)
_KINDS = {"drying": 1, "wetted": 2, "pan": 3, "carried": KINDS.index("off the ground")}


class Survey(NamedTuple):
    """One receiver of a simulated survey."""

    about: dict[str, Any]
    separation: float
    #: Of the traces' rate of change, by line and trace; and of that in the air.
    spectra: np.ndarray
    air: np.ndarray
    #: The samples that they stand for.
    length: int
    #: The refractive index of the mean down to each depth, by line and trace.
    depths: np.ndarray
    n: np.ndarray


class Example(NamedTuple):
    """What the network is given of a survey, and the right answers."""

    channels: np.ndarray
    facts: np.ndarray
    inputs: np.ndarray
    air_time: np.ndarray
    n: np.ndarray
    topsoil: np.ndarray
    kind: np.ndarray


def surveys(path: Path) -> Iterator[Survey]:
    """Read a file of simulate.py or layers.py."""
    file = dict(np.load(path))
    keys = "traces", "air", "truth", "about"
    if "about" in file:
        each = zip(*(file[key] for key in keys))
    else:
        each = ([file[f"{key}{k}"] for key in keys] for k in range(len(file) // len(keys)))
    for traces, air, truth, text in each:
        about = json.loads(str(text))
        is_layers = about["kind"] == "layers"
        samples = traces.shape[-1]
        length = 128 * (samples // 128 + 2)
        # The rate of change has no static field, whose end would give time zero away.
        change = np.diff(np.concatenate([traces, air[None]]).astype("f4"))
        change -= change[..., :1]
        change *= (np.arange(samples - 1, 0, -1, dtype="f4") / 32).clip(0, 1)
        spectra = rfft(change, length)[..., 1 : int(_HIGHEST * length / RATE)]
        n = np.sqrt(permittivity_of(truth.astype(float))).astype("f4")
        depths = np.log(layers.DEPTHS if is_layers else simulate.DEPTHS)
        for k in range(len(air)):
            lines = spectra[:-1, k].reshape(4, -1, spectra.shape[-1]).copy()
            own = n[:, k].reshape(4, -1, len(depths))
            apart = about["apart"][k] / WAVELENGTH
            yield Survey(about, apart, lines, spectra[-1, k].copy(), length, depths, own)


def examples(random: np.random.Generator, survey: Survey, may_ring: bool) -> list[Example]:
    """Record a survey, or a part of it, with a random instrument on a random day."""
    uniform, normal = random.uniform, random.normal

    def chance(share: float) -> bool:
        return random.random() < share

    def scale(low: float, high: float) -> float:
        return float(np.exp(uniform(np.log(low), np.log(high))))

    about = survey.about
    is_ideal = about["kind"] in IDEAL
    is_wild = chance(0.45)
    is_plain = is_ideal and not is_wild and chance(0.6 if about["kind"] == "layers" else 0.25)
    place = 12 + (normal(2, 8) if is_wild else normal(0, 2.5))
    stretch = _STRETCHES[int(np.clip(round(place), 0, len(_STRETCHES) - 1))]
    separation = survey.separation * stretch
    lines = random.permutation(4)[: random.choice(4, p=[0.15, 0.08, 0.12, 0.65]) + 1]
    spectra, n = survey.spectra[lines], survey.n[lines]
    count, each = spectra.shape[:2]
    kind = np.full(count, _KINDS.get(about["profile"], 0))
    frequency = np.arange(1, spectra.shape[-1] + 1, dtype="f4") * RATE / survey.length
    megahertz = about["mhz"] * stretch
    # The depth that the plugin states: the ground wave's reach in soil of 0.1 m/ns.
    depth = 0.5 * np.sqrt(100 * separation * 299.79) / megahertz
    n, top = (_at_depth(n, survey.depths, one) for one in (depth, 0.1))

    if is_ideal and chance(0.2 if is_plain else 0.5):  # wet soil lowers the antenna's resonance
        resonance = uniform(0.7, 1.3) * (top[..., None] / 3.3) ** -uniform(0, 0.35)
        spectra = spectra * _resonant(frequency / resonance, scale(0.5, 3 if may_ring else 0.8))
    if chance(0.07):  # the antennas were lifted, or the soil took the ground wave
        lifted = np.arange(count) < (count if chance(0.2) else 1)
        level = np.abs(spectra).mean() / np.abs(survey.air).mean() * uniform(0.3, 1.6)
        level = 1 if separation < HOUSING or chance(0.2) else level
        spectra = np.where(lifted[:, None, None], survey.air * level, spectra)
        kind[lifted] = KINDS.index("no ground wave")
    if chance(0.3) and not is_plain:  # echoes from below, level or changing along the line
        late = (n.max() - 1) * survey.separation * uniform(0.3, 1.2) + uniform(0.5, 4)
        late += uniform(0, 0.5) * normal(size=(count, 1, 1))
        late = late + uniform(0, 0.2) * normal(size=(count, each, 1))
        dull = np.exp(-frequency * uniform(0, 1))
        spectra = spectra * (1 + normal(0, 0.25) * dull * _delayed(frequency, late.clip(0.5, 7)))

    rings = may_ring and not (is_plain and chance(0.6))
    response, group_delay = _instrument(random, frequency, is_ideal, is_wild, rings)
    drift = uniform(0.01, 0.12) if chance(0.88) else uniform(0.1, 0.7)
    late = 1.5 + (drift * normal(size=(count, 1))).clip(-1.4, 1.4)
    late = late + uniform(0.002, 0.03 if is_wild else 0.015) * normal(size=(count, each))
    gain = np.exp((uniform(0.01, 0.05) if chance(0.92) else 0.4) * normal(size=(count, 1)))
    gain = gain * np.exp((0.01 if chance(0.85) else uniform(0, 0.2)) * normal(size=(count, each)))
    gain *= random.choice([-1, 1], (count, 1)) if chance(0.03) else 1
    air_late = np.array([1.5 + drift * normal() * chance(0.5)])
    spectra = spectra * _delayed(frequency, late[..., None]) * gain[..., None].astype("f4")
    air = survey.air * _delayed(frequency, air_late)
    spectra = np.vstack([spectra.reshape(count * each, -1), air]) * response
    padded = np.zeros((len(spectra), survey.length // 2 + 1), "c8")
    padded[:, 1 : 1 + len(frequency)] = spectra
    record = irfft(padded)
    peak = np.quantile(np.abs(record[:-1]).max(axis=1), 0.9)
    record /= peak
    if separation >= HOUSING and chance(0.06):  # software has evened out the traces
        record /= np.abs(record).max(axis=1, keepdims=True)
    if separation >= HOUSING:
        record[-1] *= uniform(0.5, 1.5) / np.abs(record[-1]).max()
    elif chance(0.06):
        record[-1] *= np.exp(normal(0, 0.5))
    source = (1.85 if about["kind"] == "layers" else 0.85 if is_ideal else 1.05) + group_delay
    air_time = (source + late + survey.separation) * RATE

    # The record begins and ends at any time, even within the first wave.
    lead = uniform(1, 4.5) if chance(0.9) else uniform(0.3, 1)
    begins = int(air_time.min() - lead * RATE)
    record = np.pad(record, ((0, 0), (4 * RATE, 0)))[:, max(begins + 4 * RATE, 0) :]
    air_time -= max(begins, -4 * RATE)
    lead, periods = window_of(separation)
    least = air_time.max() + ((n.max() - 1) * survey.separation + 1.5) * RATE
    record = record[:, : int(least + uniform(0, 6) * RATE) if chance(0.2) else None]
    record = record[:, : int(air_time.max() + (periods + 3) / stretch * RATE)]
    if chance(0.3) and not is_plain:
        record[:-1] += _clutter(random, record[:-1], air_time + (n - 1) * survey.separation * RATE)
    noise = scale(0.0002, 0.006) if chance(0.75) else scale(0.005, 0.06)
    record[:-1] += noise * random.standard_normal(record[:-1].shape, "f4")
    record[-1] += noise * uniform(0, 0.5) * random.standard_normal(record.shape[1], "f4")
    wow = normal(0, 0.02) * np.exp(-np.arange(record.shape[1]) / RATE / uniform(2, 12))
    record += wow.astype("f4")
    if chance(0.25):
        limit = uniform(0.4, 1) if chance(0.6) else scale(0.04, 0.5)
        if chance(0.85):
            record = declip(record.clip(-limit, limit), np.abs(record) >= limit)
        else:  # an overload that leaves no flat top to find
            record = limit * np.tanh(record / limit)

    size = np.abs(record[:-1] - record[:-1, :1]).mean(axis=0)
    onset = np.argmax(size > max(0.2 * size.max(), 3 * noise))
    start = int(onset + (uniform(-0.6, 0.6) - lead) * RATE / stretch)
    start = min(start, int(air_time.min()) - 4) if onset else int(air_time.min() - lead * RATE)
    windows = cut(record, start, RATE / stretch, periods)
    has_air = chance(0.75 if separation < HOUSING else 0.25) and windows[-1].any()
    told = separation * (np.exp(normal(0, 0.15)) if separation < 0.27 and chance(0.3) else 1)
    told = min(told, HOUSING - 0.001) if separation < HOUSING else told
    context = Context.of(windows[:-1], windows[-1] if has_air else None, told, megahertz)

    # A trace may stand for several, and is stacked with its neighbours.
    line = np.arange(DRAWS * TRACES) % count
    middle = (np.arange(DRAWS * TRACES) // count + random.integers(0, each, 4)[line]) % each
    apart = np.abs(np.arange(each) - middle[:, None])
    reach = random.choice([0, 1, 3], p=[0.85, 0.1, 0.05])
    around = 0 if chance(0.03) else max(reach, random.choice([1, 2], p=[0.7, 0.3]))
    own, stack = (
        ((apart <= one) / (apart <= one).sum(1)[:, None]) for one in (min(reach, around), around)
    )
    windows = windows[:-1].reshape(count, each, -1)[line]
    traces, stacks = (np.einsum("ij,ijk->ik", one.astype("f4"), windows) for one in (own, stack))
    air_time = (air_time - start) / RATE * stretch
    answers = [(own * one[line]).sum(axis=1).astype("f4") for one in (air_time, n, top - n)]
    by_trace = context.inputs(traces, stacks), *answers, kind[line]
    return [
        Example(context.channels, context.facts, *draw)
        for draw in zip(*(np.split(one, DRAWS) for one in by_trace))
    ]


def _instrument(
    random: np.random.Generator,
    frequency: np.ndarray,
    is_ideal: bool,
    is_wild: bool,
    may_ring: bool,
) -> tuple[np.ndarray, float]:
    """Its response to the rate of change, and by how many periods it delays a pulse."""
    uniform = random.uniform
    high = 1j * frequency / (uniform(0.1, 1.5) if is_wild else uniform(0.2, 1.1))
    low = 1j * frequency / (uniform(1.1, 3.5) if is_wild else uniform(1.5, 2.8))
    response = high / (1 + high) / (1 + 1.4 * low + low**2)
    if is_ideal:  # a pulse like Ricker's, or one that two more filters have shaped
        order, peak = uniform(0.3, 3), uniform(0.7, 1.25)
        ratio = 1j * frequency / peak
        if random.random() < 0.55:
            response = ratio**order * np.exp(-(order / 2 / peak**2 - 0.5) * frequency**2)
            response *= 1 if order > peak**2 else np.exp(-0.3 * frequency**2)
        else:
            response *= (
                ratio
                / (1 + ratio)
                * _resonant(frequency / peak, uniform(0.4, 2 if may_ring else 0.8))
            )
    elif is_wild:
        response *= (1j * frequency) ** uniform(-0.6, 0.8)
    if (is_wild or is_ideal) and random.random() < 0.2 and may_ring:
        response *= _resonant(frequency / uniform(0.6, 1.2), uniform(0.8, 3))
    if (is_wild or is_ideal) and random.random() < 0.4:
        response *= np.exp(1j * uniform(0, np.pi))
    if is_wild and random.random() < 0.15:  # software has taken out the wow
        response /= 1 + (uniform(0.1, 0.45) / frequency) ** 4
    weight = np.abs(response * np.exp(-((frequency - 0.9) ** 2))) ** 2
    turn = np.angle(response[1:] * response[:-1].conj())
    group_delay = -np.average(turn, weights=weight[1:]) / (2 * np.pi * frequency[0])
    if not is_ideal or random.random() < 0.6:  # an echo in the cable or the housing
        strength = 0.35 if (is_wild or is_ideal) and may_ring else 0.13
        late = np.array([uniform(0.8 if is_wild else 1.4, 4.2)])
        response = response * (1 + uniform(-strength, strength) * _delayed(frequency, late))
    if may_ring and random.random() < (0.55 if is_ideal else 0.35 * is_wild):
        for _ in range(random.integers(1, 3)):  # parts of the antenna ring on, at their own pitch
            ringing = _resonant(frequency / uniform(0.45, 1.3), uniform(0.7, 5))
            late = np.array([uniform(0, 1.6) * (random.random() < 0.6)])
            response = response * (1 + random.normal(0, 0.7) * ringing * _delayed(frequency, late))
    sign = random.choice([-1, 1])
    return (sign * response / (1j * frequency)).astype("c8"), float(group_delay)


def _clutter(random: np.random.Generator, record: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Echoes from all depths after the ``ground`` wave, partly alike in neighbouring traces."""
    count, each = ground.shape
    samples = record.shape[1]
    length = 64 * (samples // 64 + 1)
    white = random.standard_normal((count, each + 1, length), "f4")
    white = white[:, 1:] + random.uniform(0, 3) * white[:, :1]
    pulse = np.abs(rfft(record[0], length))
    pulse *= np.exp(-np.arange(len(pulse)) * RATE / length * random.uniform(0, 1.5))
    waves = irfft(rfft(white.reshape(count * each, -1)) * pulse)[:, :samples]
    after = (np.arange(samples) - ground.reshape(-1, 1)) / RATE - random.uniform(0, 1.5)
    envelope = after.clip(0, 1) * np.exp(-after.clip(0) / random.uniform(1.5, 10))
    return waves / waves.std() * envelope * np.exp(random.uniform(np.log(0.004), np.log(0.15)))


def _resonant(ratio: np.ndarray, quality: float) -> np.ndarray:
    return (1j * ratio / quality / (1 + 1j * ratio / quality - ratio**2)).astype("c8")


def _delayed(frequency: np.ndarray, periods: np.ndarray) -> np.ndarray:
    phase = (-2 * np.pi * periods).astype("f4") * frequency
    return np.cos(phase) + 1j * np.sin(phase)


def _at_depth(n: np.ndarray, log_depths: np.ndarray, depth: float) -> np.ndarray:
    depths = np.exp(log_depths)
    place = min(np.interp(depth, depths, np.arange(len(depths))), len(depths) - 1.001)
    upper = int(place)
    return n[..., upper] + (place - upper) * (n[..., upper + 1] - n[..., upper])
