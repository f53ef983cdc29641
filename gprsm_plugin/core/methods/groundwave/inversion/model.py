"""The plain pulse that explains a survey closely, if one does, and what it can resolve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.signal import detrend
from scipy.signal.windows import tukey

from ....errors import InputError
from ....formats import Radargram
from ....signal import causal_bandpass, noise_level
from ....soil import LIGHT_SPEED
from ....values.numerals import rounded
from ...flags import INSEPARABLE, NO_GROUND_WAVE
from ..traces.window import Window, even_rows
from .waveform import SoilGrid, Waveforms
from .wavelet import Candidate, Sample, disagreement, find_candidates, systematic_error

_SAMPLE_TRACES = 64
#: Antenna separations that are accepted, in wavelengths in air.
_SEPARATION_RANGE = (0.02, 8.0)
_MIN_SAMPLES_PER_PERIOD = 3
#: What can be resolved depends on the share of energy that the model misses. For each share: the
#: smallest delay of the ground wave (periods) that is measured, and the delay at which the waves
#: are far enough apart to show the pulse. Overlap is undone only with a pulse seen like that.
_MODEL_ERRORS = (0.0002, 0.001, 0.01, 0.05)
_MIN_DELAYS = (0.3, 0.3, 0.7, 1.1)
_CLEAR_DELAYS = (0.6, 0.7, 1.1, 1.5)
#: With more model error than this, the waves are followed instead of fitted: the first figure if
#: the antennas are so many wavelengths apart that they can be, and else the second.
_CLOSE_FITS, _APART = (0.0006, 0.002), 0.5
#: Clutter differs from trace to trace, and so passes for noise. It may be this share of the energy.
_MOST_CLUTTER = 0.02
#: A wave is distinct when its size is this share of the trace's.
_DISTINCT = 0.1
_DRIEST_INDEX = 1.65
_MOIST_INDEX = 4.5
_SODDEN_INDEX = 5.6  # about 0.02, 0.35 and 0.45 m3/m3
#: A rival pulse is ruled out when its cost, a log of misfit, is higher by this much.
_RIVAL_MARGIN = 0.3


@dataclass(frozen=True)
class HalfSpaceModel:
    """The outcome of ``estimate_half_space_model``."""

    waveforms: Waveforms
    #: The share of a trace's energy that the fit typically leaves.
    misfit: float
    #: The waves count as inseparable when closer than this many periods.
    min_delay: float
    #: The systematic error of the refractive index, for each soil of the grid.
    bias: np.ndarray


def estimate_half_space_model(
    lines: list[Radargram], check: Callable[[], None]
) -> HalfSpaceModel | None:
    """From lines that share frequency, separation and sample interval.

    None unless one plain pulse over uniform soil explains them closely, and without a rival.
    """
    nominal = nominal_window(lines[0])
    draws = [draw for draw in (_draw(line, nominal) for line in lines) if len(draw[0])]
    if not draws:
        return None
    frequency = _dominant_frequency(nominal, np.vstack([nominal.cut(*draw) for draw in draws]))
    window = Window(nominal.dt, frequency, nominal.air_time * LIGHT_SPEED)
    spectra = np.vstack([window.spectra(*draw) for draw in draws])
    line = np.repeat(np.arange(len(draws)), [len(traces) for traces, _ in draws])
    keep = even_rows(len(line), _SAMPLE_TRACES)
    found = _assess(find_candidates(SoilGrid(window), Sample(spectra[keep], line[keep]), check))
    noise = np.median([_noise_share(window, *draw) for draw in draws])
    return found if found and found.misfit < _MOST_CLUTTER + 2 * noise else None


def one_wave_flag(window: Window, min_delay: float) -> str:
    """Why a trace shows one wave only. If even the driest soil would part them, one is missing."""
    parts = (_DRIEST_INDEX - 1) * window.air_time > min_delay * window.period
    return NO_GROUND_WAVE if parts else INSEPARABLE


def _assess(candidates: list[Candidate]) -> HalfSpaceModel | None:
    """Take the best pulse, and judge what can be measured with it."""
    best, *others = candidates
    # A rival explains the traces about as well, or shows two clear waves that fit far better.
    rivals = [
        other
        for other in others
        if other.cost < best.cost + _RIVAL_MARGIN
        or (other.misfit < best.misfit / 4 and _is_clear(other))
    ]
    if _is_clear(best) and _fits_both_waves(best):
        rivals = [rival for rival in rivals if not _is_one_wave(rival)]
    wavelengths = best.waveforms.window.wavelengths
    if best.model_error > _CLOSE_FITS[int(wavelengths < _APART)] or not _is_clear(best):
        return None
    if any(disagreement(best, rival) > 0.25 for rival in rivals):
        return None
    doubt = max((disagreement(best, r) for r in rivals if r.misfit < 1.5 * best.misfit), default=0)
    bias = np.hypot(systematic_error(best), doubt / wavelengths)
    return HalfSpaceModel(best.waveforms, best.misfit, _limit(best, _MIN_DELAYS), bias)


def _limit(candidate: Candidate, delays: tuple[float, ...]) -> float:
    return float(np.interp(np.log(candidate.model_error), np.log(_MODEL_ERRORS), delays))


def _is_clear(candidate: Candidate) -> bool:
    """Whether a tenth of the traces or more show two distinct waves well apart."""
    fit = candidate.fit
    waveforms = candidate.waveforms
    # If only sodden soil could part the waves, a late event is more likely ringing or a reflection.
    delay = (
        waveforms.ground_delay(np.minimum(fit.refractive_index, _MOIST_INDEX))
        / waveforms.window.period
    )
    needed = np.where(
        fit.refractive_index > _SODDEN_INDEX, _CLEAR_DELAYS[-1], _limit(candidate, _CLEAR_DELAYS)
    )
    distinct = np.minimum(fit.air_size, fit.ground_size) > _DISTINCT * np.sqrt(fit.energy)
    return bool((distinct & (delay > needed)).mean() >= 0.1)


def _is_one_wave(candidate: Candidate) -> bool:
    """Whether the air wave alone is read as the ground wave of a very dry soil."""
    fit = candidate.fit
    no_air = np.median(fit.air_size / np.sqrt(fit.energy)) < _DISTINCT
    return bool(no_air or np.median(fit.refractive_index) < _DRIEST_INDEX)


def _fits_both_waves(candidate: Candidate) -> bool:
    """Whether the fit is so close that even the weaker wave must have the right shape."""
    fit = candidate.fit
    share = np.median(np.minimum(fit.air_size, fit.ground_size) ** 2 / fit.energy)
    return bool(candidate.model_error < 0.1 * share)


def nominal_window(line: Radargram) -> Window:
    name = line.path.name
    remedy = "Set offset_m and freq_mhz in the survey layer, or SEPARATION and FREQUENCY on import."
    if not line.frequency or not line.separation:
        raise InputError(f"{name} has no antenna separation or no frequency. {remedy}")
    frequency = line.frequency / 1000
    wavelengths = line.separation * frequency / LIGHT_SPEED
    if frequency < 0 or not _SEPARATION_RANGE[0] <= wavelengths <= _SEPARATION_RANGE[1]:
        raise InputError(
            f"{name}: {line.separation:g} m at {line.frequency:g} MHz is {rounded(wavelengths)} "
            f"wavelengths, outside {_SEPARATION_RANGE[0]:g} to {_SEPARATION_RANGE[1]:g}. {remedy}"
        )
    period = 1 / (frequency * line.dt)
    if not _MIN_SAMPLES_PER_PERIOD <= period <= line.samples / 2:
        raise InputError(
            f"{name}: {line.samples} samples of {line.dt:g} ns cannot hold a "
            f"{line.frequency:g} MHz pulse. Check freq_mhz and dt_ns, or the header."
        )
    return Window(line.dt, frequency, line.separation)


def _draw(line: Radargram, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Usable traces spread along a line, and their first breaks."""
    recorded = line.data[even_rows(line.traces, 8 * _SAMPLE_TRACES)]
    traces = line.without_gain(recorded)
    breaks = window.find_breaks(traces, recorded)
    usable = np.flatnonzero(breaks.usable)
    keep = usable[even_rows(len(usable), _SAMPLE_TRACES)]
    return traces[keep], breaks.sample[keep]


def _noise_share(window: Window, traces: np.ndarray, breaks: np.ndarray) -> float:
    """Of a usual trace's energy."""
    noise = noise_level(causal_bandpass(traces, window.dt, 1000 * window.frequency))
    return float(np.median(window.analysed(window.cut(traces, breaks), window.white(noise))[1]))


def _dominant_frequency(window: Window, cuts: np.ndarray) -> float:
    """The centre of the spectrum, GHz. On soil it can lie far below the antenna's label."""
    length = 4 * cuts.shape[1]
    power = np.abs(np.fft.rfft(detrend(cuts) * tukey(cuts.shape[1], 0.2), length)) ** 2
    power = (power / power.sum(axis=1, keepdims=True)).mean(axis=0)
    frequency = np.fft.rfftfreq(length, window.dt)
    band = (frequency > 0.3 * window.frequency) & (frequency < 3 * window.frequency)
    return float(np.average(frequency[band], weights=power[band] - power[band].min()))
