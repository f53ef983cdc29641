"""The wavelet that explains a survey over a half-space, if one does, and its systematic error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.signal import detrend
from scipy.signal.windows import tukey

from ....errors import InputError
from ....formats import Radargram
from ....soil import LIGHT_SPEED
from ....values.numerals import rounded
from ..traces.window import SAMPLE_TRACES, Window, even_rows
from .waveform import SoilGrid, Waveforms
from .wavelet import Candidate, Sample, best_wavelet, systematic_error

#: Antenna separations that are accepted, in wavelengths in air.
_SEPARATION_RANGE = (0.02, 8.0)
_MIN_SAMPLES_PER_PERIOD = 3
#: The inversion is used if the misfit that all traces share is under this share of their energy.
_MOST_MODEL_ERROR = 0.001
#: An overlap can be undone only with a wavelet that was seen whole. So this share of the traces
#: must show two waves, each with this share of the trace's size,
_DISTINCT = 0.1
#: and this many periods apart.
_CLEAR_DELAY = 0.6


@dataclass(frozen=True)
class HalfSpaceModel:
    """The wavelet of one antenna, and how closely it explains the traces over uniform soil."""

    waveforms: Waveforms
    #: The share of a trace's energy that the fit typically leaves.
    misfit: float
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
    keep = even_rows(len(line), SAMPLE_TRACES)
    best = best_wavelet(SoilGrid(window), Sample(spectra[keep], line[keep]), check)
    if best.model_error > _MOST_MODEL_ERROR or not _is_clear(best):
        return None
    return HalfSpaceModel(best.waveforms, best.misfit, systematic_error(best))


def _is_clear(candidate: Candidate) -> bool:
    """Whether enough traces show two distinct waves well apart."""
    fit = candidate.fit
    delay = (fit.refractive_index - 1) * candidate.waveforms.window.wavelengths
    distinct = np.minimum(fit.air_size, fit.ground_size) > _DISTINCT * np.sqrt(fit.energy)
    return bool(np.mean(distinct & (delay > _CLEAR_DELAY)) >= _DISTINCT)


def nominal_window(line: Radargram) -> Window:
    """Make the window for a line's stated antenna, and refuse one that is impossible."""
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
    recorded = line.data[even_rows(line.traces, 8 * SAMPLE_TRACES)]
    traces = line.without_gain(recorded)
    breaks = window.find_breaks(traces, recorded)
    usable = np.flatnonzero(breaks.usable)
    keep = usable[even_rows(len(usable), SAMPLE_TRACES)]
    return traces[keep], breaks.sample[keep]


def _dominant_frequency(window: Window, cuts: np.ndarray) -> float:
    """The centre of the spectrum, GHz. On soil it can lie far below the antenna's label."""
    length = 4 * cuts.shape[1]
    power = np.abs(np.fft.rfft(detrend(cuts) * tukey(cuts.shape[1], 0.2), length)) ** 2
    power = (power / power.sum(axis=1, keepdims=True)).mean(axis=0)
    frequency = np.fft.rfftfreq(length, window.dt)
    band = (frequency > 0.3 * window.frequency) & (frequency < 3 * window.frequency)
    return float(np.average(frequency[band], weights=power[band] - power[band].min()))
