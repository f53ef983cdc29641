"""Reference evapotranspiration, mm a day: what well-watered grass uses (FAO-56, Allen et al. 1998).

Temperatures are in °C, pressures in kPa, radiation in MJ/m² a day, and the latitude in degrees.
"""

from __future__ import annotations

import numpy as np

_SOLAR_CONSTANT = 0.0820
_STEFAN_BOLTZMANN = 4.903e-9
#: The millimetres that one MJ/m² evaporates.
_EVAPORATES = 0.408


def saturation_pressure(temperature: np.ndarray) -> np.ndarray:
    """Give the vapour pressure of saturated air (eq. 11)."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def sun(day_of_year: np.ndarray, latitude: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the radiation above the air (eq. 21), and the hours of daylight (eq. 34)."""
    season = 2 * np.pi * day_of_year / 365
    place = np.radians(latitude)
    declination = 0.409 * np.sin(season - 1.39)
    sunset = np.arccos((-np.tan(place) * np.tan(declination)).clip(-1, 1))
    height = sunset * np.sin(place) * np.sin(declination)
    height += np.cos(place) * np.cos(declination) * np.sin(sunset)
    nearness = 1 + 0.033 * np.cos(season)
    return 24 * 60 / np.pi * _SOLAR_CONSTANT * nearness * height, 24 / np.pi * sunset


def wind_at_2m(wind: np.ndarray, height: float) -> np.ndarray:
    """Convert a wind speed that was measured so many metres up (eq. 47)."""
    return wind * 4.87 / np.log(67.8 * height - 5.42)


def hargreaves(highest: np.ndarray, lowest: np.ndarray, above_air: np.ndarray) -> np.ndarray:
    """Estimate it from the day's temperatures alone (eq. 52)."""
    warmth = ((highest + lowest) / 2 + 17.8).clip(0)
    return 0.0023 * warmth * np.sqrt((highest - lowest).clip(0)) * _EVAPORATES * above_air


def penman_monteith(
    highest: np.ndarray,
    lowest: np.ndarray,
    vapour: np.ndarray,
    solar: np.ndarray,
    wind: np.ndarray,
    above_air: np.ndarray,
    elevation: float,
) -> np.ndarray:
    """Work it out by eq. 6, from the wind at 2 m in m/s and the elevation in metres."""
    mean = (highest + lowest) / 2
    slope = 4098 * saturation_pressure(mean) / (mean + 237.3) ** 2  # eq. 13
    psychrometric = 0.000665 * 101.3 * ((293 - 0.0065 * elevation) / 293) ** 5.26  # eq. 7 and 8
    deficit = (saturation_pressure(highest) + saturation_pressure(lowest)) / 2 - vapour
    clear = (0.75 + 2e-5 * elevation) * above_air + 1e-9  # eq. 37
    emitted = _STEFAN_BOLTZMANN * ((highest + 273.16) ** 4 + (lowest + 273.16) ** 4) / 2
    lost = emitted * (0.34 - 0.14 * np.sqrt(vapour)) * (1.35 * (solar / clear).clip(0.3, 1) - 0.35)
    radiation = _EVAPORATES * slope * (0.77 * solar - lost)  # eq. 38 to 40
    air = psychrometric * 900 / (mean + 273) * wind * deficit.clip(0)
    return ((radiation + air) / (slope + psychrometric * (1 + 0.34 * wind))).clip(0)
