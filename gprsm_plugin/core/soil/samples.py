"""Samples of water content: their units, and the readings beside them."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..log import Log, list_some
from ..values.units import is_percent

#: No soil holds more water than this by volume; by mass, peat does.
_MOST = 1.0


def as_fraction(water: np.ndarray, unit: str, name: str, log: Log) -> np.ndarray:
    """Convert sampled water contents to m³/m³.

    From a field ``name`` whose ``unit`` is automatic, fraction or percent. NaN if impossible.
    """
    known = water[np.isfinite(water)]
    large = np.mean(known > _MOST) if len(known) else 0
    if 0.2 <= large <= 0.8 and np.median(known[known > _MOST]) > 10 * np.median(
        known[known <= _MOST]
    ):
        raise InputError(
            f"'{name}' seems to mix fractions and percent: it runs from {known.min():g} to "
            f"{known.max():g}. Put it all in one unit."
        )
    percent = is_percent(water) if unit == "automatic" else unit == "percent"
    if len(known) and percent != is_percent(water):
        raise InputError(
            f"'{name}' is said to be in {unit}, but its median is {np.median(known):g}. Change "
            "SAMPLE_UNIT, or choose another field."
        )
    tell = log.warn if percent and unit == "automatic" else log.note
    tell(f"'{name}' is read as {'percent, and divided by 100' if percent else 'a fraction'}.")
    fraction = water / 100 if percent else water
    impossible = (fraction < 0) | (fraction > _MOST)
    if impossible.any():
        values = list_some([f"{value:.10g}" for value in np.unique(water[impossible])])
        log.warn(f"Samples with an impossible water content are left out: {values}.")
    return np.where(impossible, np.nan, fraction)


def by_volume(by_mass: np.ndarray, density: np.ndarray, log: Log) -> np.ndarray:
    """Convert from water by mass, with the dry bulk density in g/cm³ or kg/m³."""
    density = np.where(density > 50, density / 1000, density)
    is_soil = (density > 0.05) & (density < 2.65)
    if not is_soil.any():
        raise InputError("No sample has a bulk density that a soil can have. Give it in g/cm³.")
    if lacking := np.sum(~is_soil & np.isfinite(by_mass)):
        log.warn(f"Samples left out for want of a possible bulk density: {lacking:,}.")
    log.note(
        "The samples are by mass, and are multiplied by a bulk density of about "
        f"{np.median(density[is_soil]):.2f} g/cm³."
    )
    return np.where(is_soil, by_mass * density, np.nan)


def readings_at(
    places: np.ndarray, position: np.ndarray, reading: np.ndarray, radius: float, log: Log
) -> np.ndarray:
    """The median of the readings within ``radius`` metres of each place; NaN if none."""
    tree = cKDTree(position)
    near = tree.query_ball_point(places, radius)
    medians = np.array([np.median(reading[rows]) if rows else np.nan for rows in near])
    if np.isnan(medians).all():
        raise InputError(
            f"No sample lies within {radius:g} m of a point with a reading; the nearest is "
            f"{tree.query(places)[0].min():,.1f} m away. Use a larger RADIUS, or check both CRS."
        )
    if lone := np.isnan(medians).sum():
        log.warn(
            f"Samples left out with no reading within {radius:g} m: {lone:,} of {len(places):,}."
        )
    return medians
