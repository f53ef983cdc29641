"""The soils whose waves are fitted to traces: uniform ones, and those of two layers.

A soil is a row of a few numbers, and one more number is shared by a whole survey. Frequencies are
multiples of the antenna's label, and lengths are in its wavelengths in air.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from .halfspace import HalfSpace
from .layered import Layered

#: The waves of uniform soil change slowly with it, so they are computed for these n and splined.
_NODES = 1 + np.geomspace(0.3, 8, 12)
_USUAL_HEIGHT = 0.015
#: Layers are tried up to this n, and a fit starts from one of so many.
_WETTEST = 5.5
_STARTS = 1500
#: Layers are named if their n differs by this factor. A dry one that is thinner than so is a crust.
_CONTRAST = 1.12
_CRUST = 0.15


class Uniform:
    """A soil is its n. The survey shares the logarithm of the antennas' height."""

    #: The model explains a survey if it misses this share of the ground wave's energy. Looser fits
    #: of rough ground or of shielded antennas were found to be worse than the network's picks.
    exact = 0.003

    def __init__(self, frequency: np.ndarray, separation: float) -> None:
        self.frequency = frequency
        self.separation = separation
        self.shared = np.log(_USUAL_HEIGHT)
        #: The least and the most of each number, and its longest step in a fit.
        self.limits = _NODES[:1], _NODES[-1:]
        self.step = np.array([0.1 / separation])
        #: The soils that a fit may start from.
        self.starts = np.arange(_NODES[0], _NODES[-1], min(self.step[0], 0.25))[:, None]
        self._space = HalfSpace(2 * np.pi * frequency * separation, _NODES)
        self._spline = lru_cache(maxsize=2)(self._splined)

    def waves(self, soil: np.ndarray, shared: float) -> np.ndarray:
        """Give the spectra of each soil's air wave and of its other waves, timed from the first."""
        waves = self._spline(shared)(soil[:, 0])
        waves[:, 1] *= np.exp(-2j * np.pi * self.frequency * (soil[:, :1] - 1) * self.separation)
        return waves

    def mean(self, soil: np.ndarray, _depth: float) -> np.ndarray:
        """Give each soil's mean n down to a depth."""
        return soil[:, 0]

    def layering(self, soil: np.ndarray) -> np.ndarray:
        """Name each soil's layers."""
        return np.full(len(soil), "")

    def near(self, soil: np.ndarray) -> np.ndarray:
        """Give more soils to start from, near those that were found. The best come first."""
        return soil[:0]

    def _splined(self, shared: float) -> CubicSpline:
        waves = np.stack(self._space.waves(np.exp(shared) / self.separation), axis=1)
        return CubicSpline(_NODES, waves)


class TwoLayers(Uniform):
    """A soil is the n of its top and of its bottom, the top's thickness, and the antennas' height.

    The survey shares the logarithm of the soil's conductivity.
    """

    exact = 0.001

    def __init__(self, frequency: np.ndarray, separation: float) -> None:
        super().__init__(frequency, separation)
        self.shared = np.log(0.3)
        self.limits = np.array([1.5, 1.5, 0.02, 0.002]), np.array([_WETTEST, _WETTEST, 0.8, 0.15])
        self.step = np.array([0.1 / separation, 0.2, 0.02, 0.015])
        self._random = np.random.default_rng(0)
        ranges = (1.7, 0.5, 0.03, _USUAL_HEIGHT), (5, 1.5, 0.55, _USUAL_HEIGHT)
        top, contrast, *lengths = self._random.uniform(*ranges, (_STARTS, 4)).T
        self.starts = np.transpose([top, top * contrast, *lengths]).clip(*self.limits)
        self._layered = Layered(2 * np.pi * frequency * separation, _WETTEST)

    def waves(self, soil: np.ndarray, shared: float) -> np.ndarray:
        """Give the air wave of uniform soil, and all that the layers add to it."""
        air = super().waves(soil, np.log(_USUAL_HEIGHT))[:, 0]
        loss = 0.5j * np.exp(shared) / self.frequency
        fields = []
        for some in np.array_split(soil, 1 + len(soil) // 16):  # few, to stay in the cache
            n, (thick, height) = some.T[:2, :, None], some.T[2:] / self.separation
            fields.append(self._layered.field(n**2 - loss * (n - 1), thick, height))
        return np.stack([air, np.vstack(fields) - air], axis=1)

    def mean(self, soil: np.ndarray, depth: float) -> np.ndarray:
        """Give each soil's mean n down to a depth."""
        top, bottom, thick, _ = soil.T
        return bottom + (top - bottom) * np.minimum(thick / depth, 1)

    def layering(self, soil: np.ndarray) -> np.ndarray:
        """Name each soil's layers."""
        top, bottom, thick, _ = soil.T
        wetter = np.where(thick < _CRUST, "dry crust", "wetter layer")
        cases = [top > _CONTRAST * bottom, bottom > _CONTRAST * top]
        return np.select(cases, ["wetting front", wetter], "")

    def near(self, soil: np.ndarray) -> np.ndarray:
        """Vary the better half. Waves that bounce in a layer feel every change of its thickness."""
        varied = np.repeat(soil[: len(soil) // 2], 10, axis=0)
        varied += self._random.normal(0, (0.05, 0.1, 0.08, 0), varied.shape)
        return np.vstack([soil, varied.clip(*self.limits)])
