"""How well each velocity focuses each part of a section.

At the right velocity, the left and the right limb of every arch collapse to one spot. Beds, noise
and clods also make bright spots, but at unrelated places in the two images. So the measure is the
product of the two images' contrasts: noise gives it a mean of 0 and a known spread.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.ndimage import uniform_filter

from ....soil import LIGHT_SPEED, REFRACTIVE_RANGE
from ...picking.section import Section
from .migration import ROWS_PER_PERIOD, StoltMigration

#: From that of air, so that echoes from above the ground can show what they are, to past any soil.
STEP = 0.05
REFRACTIVE_INDICES = np.exp(np.arange(-STEP, np.log(REFRACTIVE_RANGE[1]) + STEP, STEP))
#: Where the windows in depth begin, in periods.
_BANDS = np.array([1, 6, 16, 32])
#: A spot is bright beside what lies within so many rows, and so many wavelengths in air.
_ROWS_AROUND = 4 * ROWS_PER_PERIOD - 1
_AROUND = 1.7
#: That level is worked out for this many columns at once.
_POOLED = 3
#: Noise seldom gives a product above this; what passes it tells where the foci are.
_BRIGHT = 2.0
#: Slopes above 1 cannot have come through the air. They must bring this share of a focus.
_STEEP_SHARE = 0.12
#: What is faint everywhere is more likely noise, so this share of the mean adds to every level.
_FLOOR = 0.4


class VelocitySpectrum:
    """The focus of a section at every velocity.

    Sums have an axis for the ``REFRACTIVE_INDICES``, one for the bands of time, and one for the
    columns.
    """

    def __init__(self, section: Section, check: Callable[[], None]) -> None:
        self._migration = StoltMigration(section)
        self._check = check
        self._steep: dict[int, np.ndarray] = {}
        self.period = section.period
        self.separation = section.separation
        #: From column to column, m; and from row to row, ns.
        self.step = self._migration.step
        self.dt = section.period / ROWS_PER_PERIOD
        self.wavelength = LIGHT_SPEED * section.period / self.step
        rows, columns = self._migration.shape
        tops = _BANDS * ROWS_PER_PERIOD
        self._tops = tops[(tops < rows - 2 * ROWS_PER_PERIOD) | (tops == tops[0])]
        #: The rows at which each band begins, and the last one ends.
        self.edges = np.r_[self._tops, rows]
        #: The geometric mean of the two contrasts, in tenths, by refractive index, row and column.
        self.contrast = np.empty((len(REFRACTIVE_INDICES), rows, columns), np.uint8)
        #: The power of both images together, as its fourth root beside that of the strongest.
        self._size = np.empty_like(self.contrast)
        self._most = np.empty(len(REFRACTIVE_INDICES))
        sums = np.empty((4, len(REFRACTIVE_INDICES), len(self._tops), columns), np.float32)
        time = np.arange(rows, dtype=np.float32)[:, None] * self.dt
        for number, n in enumerate(REFRACTIVE_INDICES):
            check()
            power = self._migration.limbs(n)
            size = np.sqrt(np.sqrt(power[0] + power[1]))
            self._most[number] = size.max() + 1e-9
            self._size[number] = size * (255 / self._most[number]) + 0.5
            left, right = contrast = self._contrast(power)
            product = left * right
            if number % 4 == 0:  # it changes slowly
                area = _spot_area(contrast)
            sums[1, number] = self._by_band(left * left + right * right) * area / 2
            bright = np.maximum(product - _BRIGHT, 0) + 1e-6
            sums[[0, 2, 3], number] = [self._by_band(v) for v in (product, bright, bright * time)]
            self.contrast[number] = np.sqrt(np.minimum(np.maximum(product, 0), 650)) * 10
        self.product, self.variance, self.bright, self.bright_time = sums

    def are_steep(self, number: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Whether the foci at ``INDICES[number]`` have limbs too steep for an echo through the air.

        The later rings of such an echo focus as if in soil, but are no steeper for it. A row of
        ``cells`` has the first column, the one past the last, and the same for rows.
        """
        share = np.zeros(len(number))
        for k, (one, (left, right, top, bottom)) in enumerate(zip(number, cells)):
            if one not in self._steep:
                self._check()
                self._steep[one] = self._migration.limbs(REFRACTIVE_INDICES[one], 1).sum(axis=0)
            part = np.s_[top:bottom, left:right]
            weight = self.contrast[one][part].astype(float) ** 4
            whole = (self._size[one][part] * (self._most[one] / 255)) ** 4
            share[k] = np.sum(self._steep[one][part] * weight) / (np.sum(whole * weight) + 1e-30)
        return share > _STEEP_SHARE

    def _contrast(self, power: np.ndarray) -> np.ndarray:
        """Of both images: by what share each cell is brighter than those around it."""
        count = max(power.shape[2] // _POOLED, 1)
        coarse = sum(power[..., k::_POOLED][..., :count] for k in range(min(_POOLED, count)))
        around = 1, _ROWS_AROUND, round(_AROUND * self.wavelength / _POOLED) | 1
        level = uniform_filter(coarse, around) / _POOLED
        level = level.take(np.arange(power.shape[2]) // _POOLED, axis=2, mode="clip")
        power -= level
        level += _FLOOR * level.mean() + 1e-30
        power /= level
        return power

    def _by_band(self, image: np.ndarray) -> np.ndarray:
        return np.array([band.sum(axis=0) for band in np.split(image, self._tops)[1:]])


def _spot_area(contrast: np.ndarray) -> float:
    """How many cells of the product vary together, from the two images' autocorrelations."""
    flat = contrast.reshape(2, -1)
    columns = contrast.shape[2]

    def alike(lag: int) -> float:
        return float(np.einsum("ij,ij->i", flat[:, lag:], flat[:, : -lag or None]).prod())

    whole = alike(0) + 1e-30
    down, along = (sum(map(alike, lags)) for lags in ((columns, 2 * columns), range(1, 6)))
    return max((1 + 2 * down / whole) * (1 + 2 * along / whole), 1.0)
