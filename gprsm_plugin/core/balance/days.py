"""What acts on the soil on each day: the weather, the crop and the waterings (FAO-56)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..weather.season import Weather
from .crops import Crop

#: The roots of a crop that has just come up reach this deep, m.
_FIRST_ROOTS = 0.2
#: The coefficient of bare, dry soil.
BARE = 0.15
#: Rain of more mm than this wets all the ground.
_WETS = 3.0


@dataclass(frozen=True)
class Days:
    """An item for each day, from the start of the balance to the end of its forecast."""

    #: As ordinals.
    day: np.ndarray
    #: The row of the morning that the forecast begins on.
    today: int
    weather: Weather
    #: The mm that reach the soil, with a column for each block.
    watering: np.ndarray
    #: The share of the ground that the last rain or watering wetted.
    wetted: np.ndarray
    #: The basal crop coefficient, and the most that crop and wet soil together reach (eq. 72).
    basal: np.ndarray
    most: np.ndarray
    #: The crop's height and the depth of its roots, m.
    height: np.ndarray
    roots: np.ndarray
    crop: Crop

    @classmethod
    def of(
        cls,
        day: np.ndarray,
        today: int,
        weather: Weather,
        watering: np.ndarray,
        wetted: float,
        crop: Crop,
        planted: int | None,
    ) -> Days:
        """Grow a crop from the day that it was ``planted``. Without one, it is full-grown."""
        ends = np.cumsum([0, *crop.stages])
        age = np.full(len(day), ends[2]) if planted is None else day - planted
        age = age % 365 if crop.is_perennial else age
        first, middle, last = crop.coefficients
        grown = np.interp(age, ends[1:3], (0, 1))
        height = crop.height * (1 if crop.is_perennial else grown.clip(0.05)) + 0 * grown
        wind = weather.wind.clip(1, 6) - 2
        climate = (0.04 * wind - 0.004 * (weather.humidity.clip(20, 80) - 45)) * (height / 3) ** 0.3
        resting = first * crop.is_perennial
        basal = np.interp(age, ends, (first, first, middle, middle, last), resting, resting)
        basal += climate * np.interp(age, ends[1:], (0, 1, 1, last > 0.45), right=0)  # eq. 70
        young = crop.root_depth if crop.is_perennial else min(_FIRST_ROOTS, crop.root_depth)
        roots = np.interp(age, ends[1:3], (young, crop.root_depth))
        most = np.maximum(1.2 + climate, basal + 0.05)
        is_rain = weather.rain > _WETS
        latest = np.maximum.accumulate(np.arange(len(day)) * (is_rain | watering.any(axis=1)))
        share = np.where(is_rain[latest], 1, wetted)
        return cls(
            day, int(today - day[0]), weather, watering, share, basal, most, height, roots, crop
        )
