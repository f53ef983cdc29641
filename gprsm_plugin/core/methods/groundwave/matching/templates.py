"""The soils that a trace is compared with: uniform ones, and three kinds of layered topsoil."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Callable

import numpy as np

from ....soil import LIGHT_SPEED
from ...readings import sampling_depth
from ..forward.halfspace import HalfSpace
from ..forward.layered import Layered
from ..traces.window import Window

#: What the field ``layering`` says.
KINDS = ("", "dry crust", "wetting front", "wetter layer")
UNIFORM, CRUST, WETTING, WETTER_BELOW = range(4)
#: How common each kind is taken to be.
_CHANCES = np.array([0.7, 0.1, 0.1, 0.1])
TEMPLATE_RANGE = (1.45, 7.0)
#: Soils are tried this many times for each period of the ground wave's delay, up to so many.
_PER_PERIOD = 7
_MOST_UNIFORM = 200
_MOST_LAYERED = 40
#: In wavelengths in air. Antennas that ride higher, or couple worse, send a duller ground wave.
_HEIGHTS = (0.004, 0.015, 0.03, 0.05, 0.075, 0.11, 0.16)
USUAL_HEIGHT = 0.015
#: Clay absorbs high frequencies most. Its ground wave loses so many nepers at the usual one.
_DULLING = (1.0, 2.2)
#: Layers absorb a little: permittivity is multiplied by this.
_LOSS = 1 - 0.015j
#: The refractive index of a lower layer over that of the top one.
_CONTRASTS = np.array([0.45, 0.58, 0.75, 1.18, 1.42])
#: A layer's thickness is tried in steps of this many wavelengths in it,
_LAYER_STEP = 0.11
#: up to this many antenna separations, in at most so many steps.
_THICKEST = 1.05
_MOST_LAYERS = 26
#: Over wetter soil, a layer thinner than this is a crust.
_THINNEST = 0.12
#: A crust's dryness fades e-fold over one of these depths, in wavelengths in air.
_CRUSTS = np.geomspace(0.04, 0.22, 6)
#: It is modelled as layers with these shares of that depth.
_CRUST_STEPS = np.array([0.35, 0.45, 0.7, 1.2])
#: Layers are tried only if their waves come this many periods after the air wave.
_PARTED = 0.9
#: Beyond this separation in wavelengths, there are too many ways for them to echo.
_WIDEST = 3.0


@dataclass(frozen=True)
class Templates:
    """The impulse responses of many soils, by ascending refractive index."""

    #: The spectra that an impulse gives, timed from the air wave: that wave, and all the others.
    air: np.ndarray
    soil: np.ndarray
    #: The mean of c / velocity, down to the depth that the ground wave senses.
    refractive_index: np.ndarray
    kind: np.ndarray
    #: Uniform soils with one antenna height and one loss share a number; layered ones have 0.
    family: np.ndarray
    #: The refractive index at the top and at the bottom; the thickness in separations, or the
    #: height of antennas that ride high; and whether the one grades into the other.
    layers: np.ndarray
    #: The logarithm of how likely it is, before any trace is seen.
    prior: np.ndarray

    @classmethod
    def of(cls, window: Window, check: Callable[[], None], layered: bool = True) -> Templates:
        """Calculate the uniform soils, and any ``layered`` ones, for an antenna's window."""
        parts = [*_uniform(window)]
        for top, bottom, thick, is_graded in _grid(window) if layered else ():
            check()
            if np.broadcast(top, bottom, thick).size:
                parts.append(_layered(window, top, bottom, thick, is_graded))
        found = cls.joined(parts)
        # Layers of 10 to 20 cm are as common as those of 20 to 40.
        weight = 1 / np.maximum(found.layers[:, 2] * (found.kind != UNIFORM), 2 * _THINNEST)
        weight *= (_CHANCES / np.bincount(found.kind, weight, len(KINDS)).clip(1e-9))[found.kind]
        return replace(found, prior=np.log(weight, dtype=np.float32))

    @classmethod
    def joined(cls, parts: list[Templates]) -> Templates:
        """Join several sets, in the order of their refractive index."""
        whole = cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))
        return whole[np.argsort(whole.refractive_index)]

    def __getitem__(self, rows: np.ndarray) -> Templates:
        return Templates(*(column[rows] for column in vars(self).values()))

    @property
    def latest(self) -> np.ndarray:
        """The refractive index of a wave that would arrive with each one's last strong echo."""
        top, bottom, thick, is_graded = self.layers.T
        return np.where(is_graded, bottom, top * np.hypot(1, np.where(bottom < top, 4, 2) * thick))

    @property
    def has_gap(self) -> np.ndarray:
        """Whether a crust, or air, parts the antennas from the soil. The two look much alike."""
        return (self.kind == CRUST) | ((self.kind == UNIFORM) & (self.layers[:, 2] > 0))

    def likelier(self, factors: np.ndarray) -> Templates:
        """Multiply the prior of each kind of soil by a factor."""
        return replace(self, prior=self.prior + np.log(factors[self.kind], dtype=np.float32))

    def near(self, expected: float | None) -> Templates:
        """Favour soils near the ``expected`` n. Soil varies, so that only tips the balance."""
        apart = self.refractive_index - (expected or self.refractive_index)
        return replace(self, prior=self.prior - np.minimum(apart**2 / 2, 3))

    def varied(self, window: Window, parents: np.ndarray, scale: float) -> Templates:
        """Add a soil near each of the layered ``parents``, within ``scale`` steps of the grid.

        Waves that bounce in a layer feel smaller changes than any affordable grid holds.
        """
        top, bottom, thick, is_graded = self.layers[parents].T
        one, two, three = np.random.default_rng(0).normal(0, scale, (3, len(parents)))
        step = np.diff(_indices(window, _MOST_LAYERED)[:2])
        top = (top + step * one).clip(*TEMPLATE_RANGE)
        bottom = (bottom * np.exp(two * np.where(is_graded, step / bottom, 0.2))).clip(
            *TEMPLATE_RANGE
        )
        thick = np.abs(thick + three * np.where(is_graded, 0.4 * thick, _layer_step(window, top)))
        thick = np.maximum(thick, is_graded * _CRUSTS[0] / window.wavelengths)
        prior = self.prior - np.log(1 + np.bincount(parents, minlength=len(self.prior)), dtype="f")
        parts = [replace(self, prior=prior)]
        for graded in (False, True):
            rows = np.flatnonzero(is_graded == graded)
            for some in np.array_split(rows, 1 + len(rows) // 50) if len(rows) else ():
                part = _layered(window, top[some], bottom[some], thick[some], graded)
                parts.append(replace(part, prior=prior[parents[some]]))
        return Templates.joined(parts)


def air_response(window: Window) -> np.ndarray:
    """The air wave alone, over a usual soil."""
    space = HalfSpace(window.wavenumber, np.array([3.5]))
    return space.waves(USUAL_HEIGHT / window.wavelengths)[0][0]


def _indices(window: Window, most: int) -> np.ndarray:
    wanted = np.ptp(TEMPLATE_RANGE) * window.wavelengths * _PER_PERIOD
    return np.linspace(*TEMPLATE_RANGE, int(np.clip(wanted, 24, most)))


def _layer_step(window: Window, n: np.ndarray) -> np.ndarray:
    return np.maximum(_LAYER_STEP / n / window.wavelengths, _THICKEST / _MOST_LAYERS)


def _uniform(window: Window) -> Iterator[Templates]:
    n = _indices(window, _MOST_UNIFORM)
    ratio = window.frequencies * window.period
    space = HalfSpace(window.wavenumber, n)
    late = window.delay((n - 1) * window.air_time)
    families = count(1)
    for height in _HEIGHTS:
        air, ground = space.waves(height / window.wavelengths)
        gap = height / window.wavelengths * (height > 2 * USUAL_HEIGHT)
        for nepers in (0, *_DULLING) if height == USUAL_HEIGHT else (0,):
            # A loss that grows with frequency also lets the high ones run ahead.
            loss = np.exp(-nepers * ratio * (1 - 2j / np.pi * np.log(ratio)))
            yield _rows(air, ground * late * loss, n, UNIFORM, next(families), n, n, gap, False)


def _grid(window: Window) -> Iterator[tuple]:
    """Tops, bottoms and thicknesses that broadcast against each other, and if they are graded."""
    indices = _indices(window, _MOST_LAYERED)
    is_tried = (indices > max(1.7, 1 + _PARTED / window.wavelengths)) & (indices < 6)
    for n in indices[is_tried & (window.wavelengths <= _WIDEST)]:
        yield np.array([[1.6], [(1.6 + n) / 2.3]]), n, _CRUSTS / window.wavelengths, True
        step = _layer_step(window, n)
        lower = n * _CONTRASTS
        lower = lower[(lower > 1.6) & (lower < 6.5), None]
        thick = np.r_[step / 2, np.arange(step, _THICKEST, step)]
        yield n, lower[lower[:, 0] < n], thick, False
        yield n, lower[lower[:, 0] > n], thick[thick > _THINNEST], False


def _layered(
    window: Window, top: np.ndarray, bottom: np.ndarray, thick: np.ndarray, is_graded: bool
) -> Templates:
    indices = [top, bottom]
    thickness = [thick]
    if is_graded:
        middle = np.r_[np.cumsum(_CRUST_STEPS) - _CRUST_STEPS / 2, np.inf]
        indices = [bottom + (top - bottom) * np.exp(-depth) for depth in middle]
        thickness = [step * thick for step in _CRUST_STEPS]
    space = Layered.up_to(tuple(window.wavenumber), int(np.maximum(top, bottom).max()) + 1)
    height = np.array(USUAL_HEIGHT / window.wavelengths)
    field = space.field([n**2 * _LOSS for n in indices], thickness, height)
    separation = window.air_time * LIGHT_SPEED
    mean = top
    for _ in range(3):
        depth = sampling_depth(LIGHT_SPEED / mean, separation, 1000 * window.frequency) / separation
        mean = _mean_index(indices, thickness, depth)
    # The air wave is what comes with the first of a short pulse.
    ratio = window.frequencies * window.period
    wavelet = ratio * np.exp(-(ratio**2) / 2) * window.delay(np.array([2 * window.period]))
    early = (3 * (2.75 - window.times / window.period) + 0.5).clip(0, 1)
    field = field.reshape(-1, len(ratio))
    air = window.to_spectra(window.to_time(field * wavelet) * early) / wavelet
    kind = np.where(bottom < top, WETTING, CRUST if is_graded else WETTER_BELOW)
    return _rows(air, field - air, mean, kind, 0, top, bottom, thick, is_graded)


def _rows(air: np.ndarray, soil: np.ndarray, *columns: np.ndarray | float) -> Templates:
    n, kind, family, *layers = (v.ravel().astype(np.float32) for v in np.broadcast_arrays(*columns))
    air = air.astype(np.complex64)
    soil = soil.astype(np.complex64)
    return Templates(
        air, soil, n, kind.astype(int), family.astype(int), np.transpose(layers), 0 * n
    )


def _mean_index(indices: list, thickness: list, depth: np.ndarray) -> np.ndarray:
    total = 0 * depth
    left = depth
    for n, layer in zip(indices, [*thickness, np.inf]):
        total = total + n * np.minimum(layer, left)
        left = np.maximum(left - layer, 0)
    return total / depth
