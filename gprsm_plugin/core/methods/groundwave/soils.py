"""The direct waves of two parallel dipoles just above uniform or layered soil.

The field is Sommerfeld's integral over horizontal wavenumber, with lengths in units of the antenna
separation. For uniform soil it is wrapped around its two branch cuts, and falls into two parts
exactly: the cut at the air's wavenumber gives the air wave and the cut at the soil's gives the
ground wave. Their shapes differ, which is what biases peak picking. For layers, the path passes
above the poles of guided waves.

A soil that is fitted to traces is a row of a few numbers, and one more number is shared by a whole
survey. There, frequencies are multiples of the antenna's label, and lengths its wavelengths in air.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfc, hankel2e, jv

# Depth along a cut. Logarithmic steps resolve the surface-wave pole beside the air's branch point.
_DEPTH = np.exp(np.arange(-11.0, 3.0, 0.5))
#: From this size of its argument, so many terms give a Hankel function to five digits.
_FAR = 5.0
_TERMS = 9

#: Along the path, in radians across the separation: its step, and the length over which the
#: integrand is faded out beyond the slowest wave.
_STEP = 0.8
_FADE = 5.5

#: The waves of uniform soil change slowly with it, so they are computed for these n and splined.
_NODES = 1 + np.geomspace(0.3, 8, 12)
_USUAL_HEIGHT = 0.015
#: Layers are tried up to this n, and a fit starts from one of so many.
_WETTEST = 5.5
_STARTS = 1500
#: Layers are named if their n differs by this factor. A dry one that is thinner than so is a crust.
_CONTRAST = 1.12
_CRUST = 0.15


class HalfSpace:
    """The spectra of both waves without their travel times, for soils by frequencies.

    ``wavenumber`` is 2 pi f S / c for each frequency; ``n`` is c / velocity for each
    soil.
    """

    def __init__(self, wavenumber: np.ndarray, n: np.ndarray) -> None:
        air = wavenumber[None, :, None]
        soil = air * n[:, None, None]
        permittivity = n[:, None, None] ** 2
        #: For each cut: the direct field, and for each side the vertical wavenumber and its echo.
        self._cuts = []
        for branch in (air, soil):
            horizontal = branch - 1j * _DEPTH
            order1 = _hankel(1, horizontal) / horizontal
            weight = horizontal * np.exp(-_DEPTH) * _DEPTH / air
            electric = (_hankel(0, horizontal) - order1) * weight * air**2
            magnetic = order1 * weight
            in_air = np.sqrt(horizontal - air) * np.sqrt(horizontal + air)
            if branch is air:
                in_soil = 1j * np.sqrt(soil**2 - horizontal**2)
                sides = ((1, in_air, in_soil), (-1, -in_air, in_soil))
            else:
                in_soil = np.sqrt(horizontal - soil) * np.sqrt(horizontal + soil)
                sides = ((1, in_air, in_soil), (-1, in_air, -in_soil))
            direct = sum(
                sign * (electric / up - magnetic * up).sum(axis=2) for sign, up, _ in sides
            )
            echoes = []
            for sign, up, down in sides:
                echo = electric / up * (up - down) / (up + down)
                echo += magnetic * up * (permittivity * up - down) / (permittivity * up + down)
                echoes.append((up, sign * echo))
            (up, one), (_, other) = echoes
            self._cuts.append((direct, echoes if branch is air else [(up, one + other)]))

    def waves(self, height: float) -> tuple[np.ndarray, np.ndarray]:
        """The air wave and the ground wave for antennas at ``height`` above the soil."""
        air, ground = (
            direct
            + np.sum([(np.exp(-2 * height * up) * echo).sum(axis=2) for up, echo in echoes], 0)
            for direct, echoes in self._cuts
        )
        return air, ground


def _hankel(order: int, argument: np.ndarray) -> np.ndarray:
    """As scipy's ``hankel2e``. Far from 0, the asymptotic series is as good and much faster."""
    is_near = np.abs(argument) < _FAR
    step = -1j / (8 * argument)
    series = np.ones_like(argument)
    for k in range(_TERMS, 0, -1):
        series = 1 + series * step * ((4 * order**2 - (2 * k - 1) ** 2) / k)
    found = series * np.sqrt(2 / np.pi / argument) * np.exp(1j * np.pi * (order / 2 + 0.25))
    found[is_near] = hankel2e(order, argument[is_near])
    return found


class Layered:
    """The path of the integral.

    ``wavenumber`` is 2 pi f S / c for each frequency. No soil has an n above ``slowest``.
    """

    def __init__(self, wavenumber: np.ndarray, slowest: float) -> None:
        self._wavenumber = wavenumber
        middle = slowest * wavenumber + 2 * _FADE
        self._counts = counts = ((middle + 2.4 * _FADE + 3) / _STEP).astype(int)
        self._starts = np.r_[0, np.cumsum(counts)[:-1]]
        even = (np.arange(counts.sum()) - np.repeat(self._starts, counts) + 0.5) * _STEP
        # The steps are shorter at the start, where the air's branch point is near.
        along = even - 2.7 * np.tanh(even / 3)
        stride = _STEP * (1 - 0.9 / np.cosh(even.clip(0, 99) / 3) ** 2)
        lift = np.tanh(along / 1.3)
        air = np.repeat(wavenumber, counts)
        path = along + 1.3j * lift
        fade = erfc((along - np.repeat(middle, counts)) / _FADE) / 2
        weight = path * (1 + 1j * (1 - lift**2)) * stride * fade / air
        in_air = np.sqrt(path**2 - air**2)
        bessel = jv(1, path) / path
        weights = air**2 / in_air * (jv(0, path) - bessel) * weight, in_air * bessel * weight
        self._weights = np.array(weights, np.complex64)
        self._path, self._air, self._in_air = np.array([path**2, air**2, in_air], np.complex64)

    def field(
        self, permittivity: np.ndarray, thickness: np.ndarray, height: np.ndarray
    ) -> np.ndarray:
        """Give spectra in the units of ``HalfSpace``, timed from the air wave.

        ``permittivity`` is by layer, trace and frequency. The last layer has no ``thickness``.
        """
        media = np.repeat(permittivity.astype(np.complex64), self._counts, axis=-1)
        vertical = [self._in_air, *np.sqrt(self._path - self._air * media)]
        depths = np.vstack([height, thickness]).astype(np.float32)[..., None]
        bounces = [_exp(-2 * depth * down) for down, depth in zip(vertical, depths)]
        magnetic = [self._in_air, *(vertical[1:] / media)]
        total = 0
        for sides, weight in zip((vertical, magnetic), self._weights):
            steps = [(upper - lower) / (upper + lower) for upper, lower in zip(sides, sides[1:])]
            echo = steps[-1] * bounces[-1]
            for step, bounce in zip(steps[-2::-1], bounces[-2::-1]):
                echo = (step + echo) / (1 + step * echo) * bounce
            total = total + echo * weight
        echoes = np.add.reduceat(total, self._starts, axis=-1) * np.exp(1j * self._wavenumber)
        return in_free_space(self._wavenumber) + 4j * echoes


def in_free_space(wavenumber: np.ndarray) -> np.ndarray:
    """Give the spectrum of antennas far from any soil."""
    return 4j * (wavenumber - 1j - 1 / wavenumber)


def _exp(value: np.ndarray) -> np.ndarray:
    """numpy's own is far slower for complex numbers, as is arithmetic with those next to 0."""
    phase = np.ascontiguousarray(value.imag)
    return np.exp(value.real.clip(-25)) * (np.cos(phase) + 1j * np.sin(phase))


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
