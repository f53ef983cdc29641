"""Compare traces with those that one pulse gives over each of many soils.

Real antennas do not share their energy between air and soil as ideal ones do. So the air wave, with
small changes of its size, time and shape, is taken out, and only what is left is compared.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....runtime.algebra import product
from ..traces.first_arrival import FirstArrival
from ..traces.window import as_real
from .templates import Templates, air_response

#: In periods: how far a soil's waves may be moved to fit a trace.
_PLAY = 0.1
#: The air wave is taken to end this many periods after its first break.
WAVELET_END = 1.3
#: Log-likelihoods are held above this, since far smaller numbers only slow the arithmetic down.
LEAST_CHANCE = -40
#: Where the air wave is, the trace counts for less: by this many times its size over that of the
#: ground wave. What it leaves behind must not pass for one.
_AIR_ERROR = 5
#: The power of frequency by which waves are weighted down, for each tenfold faintness.
_TILT = 0.6
#: The logarithm of how far a ground wave strays from its ideal size, with loss and real antennas.
_SIZE_SD = 1.3
#: Reflections follow the ground wave, so a soil that fits is excused this share of later, sharp
#: energy. A later wave that is dull is no reflection.
_EXCUSED = 0.8
#: But no more than this many times the energy that it explains.
_EXCUSE_FACTOR = 6.0
#: What the best soil leaves unexplained counts as this many independent values.
_INDEPENDENT = 7
#: It is taken to be at least this share of the energy that there was to explain.
_LEAST_MISFIT = 0.025


class Match(NamedTuple):
    """How well each soil matches each trace: a row for a trace, and a column for a soil."""

    #: The logarithm of each soil's chance; 0 for the likeliest.
    chance: np.ndarray
    #: The soil's refractive index, moved to fit.
    refractive_index: np.ndarray
    #: The size of its waves, and the energy that they leave unexplained.
    size: np.ndarray
    left: np.ndarray
    #: The energy that there was to explain.
    energy: np.ndarray


class MatchedFilter:
    """The traces that one wavelet gives over the templates, without the air wave.

    ``faintest`` is the size of the survey's weaker ground waves, over that of the air wave.
    """

    def __init__(
        self, front: FirstArrival, wavelet: np.ndarray, templates: Templates, faintest: float
    ) -> None:
        self.front = front
        self.templates = templates
        self.faintest = faintest
        self.window = window = front.window
        self.wavelet = wavelet = wavelet.astype(np.complex64)
        air = wavelet * air_response(window)
        ratio = window.frequencies * window.period
        envelope = window.envelope(air[None])[0]
        #: When the air wave is strongest, ns in the window.
        self.centre = float(window.times[(envelope * (window.phase < WAVELET_END)).argmax()])
        weight = 1 / np.hypot(1, _AIR_ERROR * envelope / envelope.max() / (faintest + 1e-9))
        every = np.eye(2 * len(air), dtype=np.float32).view(np.complex64)
        weighted = window.to_spectra(window.to_time(every) * weight)
        # What makes a ground wave faint also makes it dull, and sharp events are then its rivals.
        tilt = _TILT * np.clip(-np.log10(faintest + 1e-9) - 0.3, 0, 1.3)
        weighted = as_real(weighted / np.maximum(ratio / 0.45, 1) ** tilt)
        changes = as_real(np.array([air, 1j * air, air * ratio, 1j * air * ratio]))
        basis = np.linalg.qr((changes @ weighted).T)[0]
        self._beside_air = weighted - weighted @ basis @ basis.T
        self._sharp = (1 / (1 + (0.55 / ratio) ** 6)).astype(np.float32)

        # Each soil's trace is aligned as real ones are.
        traces = (templates.air + templates.soil) * wavelet
        self._shift = window.delay(-front.timed(traces)[0])
        soil = templates.soil * wavelet * self._shift
        waves, moved = (as_real(v) @ self._beside_air for v in (soil, -1j * window.omega * soil))
        self._size = np.linalg.norm(waves, axis=1) + np.float32(1e-20)
        self._air_share = front.size(traces * self._shift) / self._size
        self._waves = waves / self._size[:, None]
        moved -= self._waves * np.einsum("ij,ij->i", moved, self._waves)[:, None]
        #: The angular frequency of each soil's waves.
        self.omega = np.linalg.norm(moved, axis=1) / self._size + np.float32(1e-9)
        self._moved = moved / (self.omega * self._size)[:, None]
        # What passes of the noise in a trace: in all, and along each soil's waves.
        passed = (
            self._beside_air * (np.repeat(window.band, 2) / np.linalg.norm(window.band))[:, None]
        )
        self.passed = np.float32(np.square(passed).sum() / 2)
        self.passed_along = np.square(self._waves @ passed.T).sum(axis=1).astype(np.float32) / 2
        end = self.centre + (templates.latest - 1) * window.air_time + 2 * np.pi / self.omega
        self._end = (end / window.times[1]).astype(int).clip(0, len(window.times) - 1)

    def over(self, templates: Templates) -> MatchedFilter:
        """Make the filter of the same wavelet over other templates."""
        return MatchedFilter(self.front, self.wavelet, templates, self.faintest)

    def misfit(self, match: Match, noise: np.ndarray) -> np.ndarray:
        """The share of each trace's waves that no soil explains, noise aside."""
        return ((match.left.min(axis=1) - noise * self.passed) / (match.energy + 1e-20)).clip(0, 1)

    def strength(self, match: Match, spectra: np.ndarray) -> np.ndarray:
        """The size of what a soil explains in each trace, over that of its air wave."""
        return np.sqrt((match.energy - match.left.min(axis=1)).clip(0)) / self.front.size(spectra)

    def match(self, spectra: np.ndarray, noise: np.ndarray) -> Match:
        """Match aligned ``spectra``, each with the energy of its ``noise``, against every soil."""
        window = self.window
        values = product(as_real(spectra), self._beside_air)
        size = np.maximum(product(values, self._waves.T), 1e-9)
        turn = product(values, self._moved.T)
        most = self.omega * np.float32(_PLAY * window.period)
        slope = np.maximum(np.minimum(turn / size, most), -most)
        size = np.maximum(size + turn * slope, 1e-9)
        explained = np.square(size) / (1 + np.square(slope))

        energy = np.square(values).sum(axis=1, keepdims=True)
        sharp = window.to_time(values.view(np.complex64) * self._sharp)
        later = np.cumsum(sharp[:, ::-1] ** 2, axis=1).take(len(window.times) - 1 - self._end, 1)
        left = energy - explained
        left -= np.minimum(_EXCUSED * np.minimum(later, left), _EXCUSE_FACTOR * explained)

        noise = noise[:, None].astype(np.float32)
        misfit = (
            np.maximum(left.min(axis=1, keepdims=True) - noise * self.passed, 0)
            + _LEAST_MISFIT * energy
        )
        variance = misfit / _INDEPENDENT + noise * np.median(self.passed_along) + 1e-20
        odd = np.log(size * self._air_share) - np.log(self.front.size(spectra))[:, None]
        chance = (
            self.templates.prior - left * (0.5 / variance) - np.square(odd) * (0.5 / _SIZE_SD**2)
        )
        chance -= chance.max(axis=1, keepdims=True)
        n = self.templates.refractive_index + slope / (self.omega * np.float32(window.air_time))
        return Match(chance, n, size, left, energy[:, 0])

    def responses(self, spectra: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Give for each trace what its likeliest soil makes of an impulse."""
        match = self.match(spectra, noise)
        best = match.chance.argmax(axis=1)
        cells = (np.arange(len(best)), best)
        templates = self.templates[best]
        shift = self._shift[best]
        delay = self.window.delay(
            (match.refractive_index[cells] - templates.refractive_index) * self.window.air_time
        )
        soil = templates.soil * shift * delay * (match.size[cells] / self._size[best])[:, None]
        air = templates.air * shift
        size = self.front.size
        return (
            soil + air * (size(spectra - soil * self.wavelet) / size(air * self.wavelet))[:, None]
        )
