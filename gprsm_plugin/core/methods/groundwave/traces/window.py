"""Cut the direct waves out of each trace and turn them into a few Fourier coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal.windows import tukey

from ....formats.radargram import Radargram
from ....runtime.algebra import product
from ....signal import causal_bandpass, first_breaks, is_clipped, noise_level
from ....soil import LIGHT_SPEED, REFRACTIVE_RANGE

#: Periods that are kept before the first break,
LEAD = 1.25
#: and after it, beyond the delay of the slowest ground wave.
TAIL = 3.5
#: In periods after the first break: the first wave has peaked, and later waves are clear of it.
FIRST_WAVE = 1.2
LATER_WAVES = 1.7
#: So many neighbouring traces are stacked, or their median taken, against noise.
STACKED = 7
#: So many traces from along a line tell its noise, its front or its wavelet.
SAMPLE_TRACES = 64
#: The corners of the band-pass, and the highest frequency kept, as multiples of the signal's.
_BAND = (0.3, 2.2)
_HIGHEST = 2.7


@dataclass(frozen=True)
class Breaks:
    """Where the traces of a line begin, and which of them cannot be used."""

    sample: np.ndarray
    dead: np.ndarray
    clipped: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        """Which traces are neither dead nor clipped."""
        return ~(self.dead | self.clipped)


class Window:
    """The stretch of a trace that can hold the direct waves, and the band they occupy.

    ``frequency`` is in GHz. Times count from the start of the window.
    """

    def __init__(self, dt: float, frequency: float, separation: float) -> None:
        self.dt = dt
        self.frequency = frequency
        self.period = 1 / frequency
        self.air_time = separation / LIGHT_SPEED
        span = (LEAD + TAIL) * self.period + (REFRACTIVE_RANGE[1] - 1) * self.air_time
        self.lead = round(LEAD * self.period / dt)
        self.length = round(span / dt)
        duration = self.length * dt
        highest = min(_HIGHEST * frequency, 0.48 / dt)
        self.frequencies = np.arange(1, int(highest * duration) + 1) / duration
        #: The separation in wavelengths in air, and in radians at each frequency.
        self.wavelengths = self.air_time / self.period
        self.wavenumber = 2 * np.pi * self.frequencies * self.air_time
        self.omega = (2 * np.pi * self.frequencies).astype(np.float32)
        relative = self.frequencies / frequency
        #: Applied to data and model alike, so that taking out wow and noise biases nothing.
        self.band = 1 / np.sqrt(
            (1 + (_BAND[0] / relative) ** 6) * (1 + (relative / _BAND[1]) ** 12)
        )
        self._analysis = self._analysis_matrix()
        count = 3 * len(self.frequencies)
        self.times = (np.arange(count) * duration / count).astype(np.float32)
        #: The same in periods, from the first break.
        self.phase = self.times / np.float32(self.period) - np.float32(LEAD)
        self._synthesis = self._fourier(self.times).T * np.float32(np.sqrt(2 / count))

    def find_breaks(self, traces: np.ndarray, recorded: np.ndarray) -> Breaks:
        """First breaks, smoothed along the line: time zero drifts, but noise jumps.

        ``recorded`` are the same traces with their gain still in, which show the clipping.
        """
        megahertz = 1000 * self.frequency
        some = causal_bandpass(traces[:: max(1, len(traces) // SAMPLE_TRACES)], self.dt, megahertz)
        noise = noise_level(some)
        sample, live = first_breaks(some, noise)
        end = int(sample[live].max()) + self.length if live.any() else traces.shape[1]
        early = np.asarray(traces[:, :end])
        sample, live = first_breaks(causal_bandpass(early, self.dt, megahertz), noise)
        live &= np.isfinite(early).all(axis=1)
        if live.any():
            sample[live] = median_filter(sample[live], STACKED + 2, mode="mirror")
        return Breaks(sample, ~live, live & is_clipped(recorded[:, :end], self.dt, megahertz))

    def cut(self, traces: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        """The samples of each trace's window; past either end of the record they stay level."""
        columns = breaks[:, None] + np.arange(-self.lead, self.length - self.lead)
        columns = columns.clip(0, traces.shape[1] - 1)
        return np.take_along_axis(np.asarray(traces), columns, axis=1).astype(np.float32)

    def spectra(self, traces: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        """Fourier coefficients of each trace's window, scaled to unit energy."""
        return self.analysed(self.cut(traces, breaks), 0)[0]

    def analysed(self, cut: np.ndarray, noise: float) -> tuple[np.ndarray, ...]:
        """Spectra of windows scaled to unit energy, the energy of their noise, and their sizes.

        ``noise`` is the variance of a sample.
        """
        parts = product(cut, self._analysis)
        size = np.linalg.norm(parts, axis=1) + np.float32(1e-15)
        parts /= size[:, None]
        return parts.view(np.complex64), noise * np.square(self._analysis).sum() / size**2, size

    def white(self, noise: float) -> float:
        """The variance of white noise that has this standard deviation after the band-pass."""
        return noise**2 / min(3.6 * self.frequency * self.dt, 1)

    def traces_across(self, line: Radargram) -> float:
        """Count the traces of a line within one antenna separation, which all see the same soil."""
        length = 0 if line.distance is None else np.ptp(line.distance)
        step = length / max(line.traces - 1, 1)
        return float(self.air_time * LIGHT_SPEED / step) if step else STACKED

    def to_time(self, spectra: np.ndarray) -> np.ndarray:
        """Waveforms at ``times``, with the energy of their spectra."""
        return product(as_real(spectra), self._synthesis)

    def envelope(self, spectra: np.ndarray) -> np.ndarray:
        """Give the envelope of each spectrum's waveform, at ``times``."""
        return np.hypot(self.to_time(spectra), self.to_time(-1j * spectra))

    def later_share(self, spectra: np.ndarray) -> np.ndarray:
        """The largest swing after each trace's first wave, as a share of that wave's."""
        size = np.abs(self.to_time(spectra))
        first, rest = (
            size[:, part].max(axis=1)
            for part in (self.phase < FIRST_WAVE, self.phase > LATER_WAVES)
        )
        return rest / (first + 1e-20)

    def to_spectra(self, waveforms: np.ndarray) -> np.ndarray:
        """The inverse of ``to_time``."""
        return product(np.asarray(waveforms, np.float32), self._synthesis.T).view(np.complex64)

    def delay(self, time: np.ndarray) -> np.ndarray:
        """Give the factors that delay a spectrum, with a row for each time in ns."""
        phase = time.astype(np.float32)[:, None] * -self.omega
        factors = np.empty(phase.shape, np.complex64)
        factors.real, factors.imag = np.cos(phase), np.sin(phase)
        return factors

    def _fourier(self, times: np.ndarray) -> np.ndarray:
        return as_real(self.delay(times))

    def _analysis_matrix(self) -> np.ndarray:
        """Level both ends, taper, transform and band-pass, as one matrix."""
        edge = max(1, round(0.5 * self.period / self.dt))
        sample = np.arange(self.length)
        taper = tukey(self.length, 2 * edge / self.length)
        matrix = self._fourier(sample * self.dt) * taper[:, None] * np.repeat(self.band, 2)
        ramp = (sample - (edge - 1) / 2) / (self.length - edge)
        start, end = (1 - ramp) @ matrix / edge, ramp @ matrix / edge
        matrix[:edge] -= start
        matrix[-edge:] -= end
        return matrix.astype(np.float32)


def as_real(spectra: np.ndarray) -> np.ndarray:
    """Real and imaginary parts side by side, so that a dot product is a correlation."""
    return np.ascontiguousarray(spectra, np.complex64).view(np.float32)


def even_rows(count: int, most: int) -> np.ndarray:
    """At most so many row numbers, evenly from first to last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
