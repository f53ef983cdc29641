"""Water content above one object of known depth, such as a plate or a pipe (Shamir et al. 2018)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..soil import LIGHT_SPEED, REFRACTIVE_RANGE, SoilModel, water_content
from . import flags
from .picking import SAMPLES_PER_PERIOD, Section, pick_by_phase
from .readings import Readings
from .reflector import AROUND, EARLIEST, EXPECTED_SD, RIVAL, readings_above

#: An echo is this many times stronger than what is usual around its time.
_PROMINENCE = 4.0
#: And than the noise from trace to trace, which has a chance in each part of a line.
_ABOVE_NOISE = 6.0
#: Before an echo all along a file, a ground wave of at least this share of it must have come.
_GROUND_WAVE = 0.35
#: An arch is followed to its top as long as it keeps this share of its strength.
_FADED = 0.5
#: The curve and the underside of a small object move its echo by about so many periods.
_SHAPE_SD = 0.2
#: The refractive index of a moist soil, which sizes the windows.
_USUAL_N = 3.0


@dataclass(frozen=True)
class BuriedEcho:
    """The echo of the object in one file, and what it gives."""

    section: Section
    #: Where it was timed: a column of the section, and ns from when the pulse left.
    column: int
    time: float
    #: One row, as for a reflector.
    reading: Readings


def measure_object(
    section: Section,
    depth: float,
    depth_sd: float,
    expected: float | None,
    near: np.ndarray,
    soil: SoilModel,
) -> BuriedEcho:
    """Time the strongest echo that fits a ``depth`` in metres, among the columns that are ``near``.

    It may run all along the file, as under a standing antenna, or show in a part of a line.
    """
    path = np.hypot(2 * depth, section.separation)
    n = LIGHT_SPEED * section.times / path
    is_clear = section.times > n * section.separation / LIGHT_SPEED + EARLIEST * section.period
    is_clear &= section.times < section.times[-1] - section.period
    # Times the travel time, or the spreading of the wave would favour whatever is early.
    weight = section.times * is_clear * (n > REFRACTIVE_RANGE[0]) * (n < REFRACTIVE_RANGE[1])
    if expected is not None:
        weight = weight * np.exp(-0.5 * ((water_content(n) - expected) / EXPECTED_SD) ** 2)
    parts = section.values.real, section.values.imag
    usual = np.median(parts[0], axis=1) + 1j * np.median(parts[1], axis=1)
    local = replace(section, values=section.values - usual[:, None])
    # The top of an arch is level over about the Fresnel zone, and the limbs of others cancel there.
    fresnel = np.sqrt(depth / section.step * section.wavelength / _USUAL_N)
    width = 2 * int(fresnel / 2 + 0.5) + 1
    size = np.hypot(*(uniform_filter1d(p, width) for p in (local.values.real, local.values.imag)))
    sizes = np.c_[size * near, np.abs(usual)]
    steady = sizes[:, -1]
    around = _PROMINENCE * median_filter(steady, AROUND * SAMPLES_PER_PERIOD + 1, mode="nearest")
    # Or it is itself the ground wave.
    before = np.interp(section.times * section.separation / path, section.times, steady)
    is_apart = (n - 1) * section.separation / LIGHT_SPEED > 2 * section.period
    around[is_apart & (before < _GROUND_WAVE * steady)] = np.inf
    noise = np.median(np.abs(np.diff(local.values, 2)), axis=1) / np.sqrt(6 * width)
    least = np.maximum(_PROMINENCE * np.median(size, axis=1), _ABOVE_NOISE * noise)
    level = np.c_[least[:, None] + 0 * size, around]
    is_peak = (sizes >= np.roll(sizes, 1, axis=0)) & (sizes >= np.roll(sizes, -1, axis=0))
    score = sizes * is_peak * (sizes > level) * weight[:, None]
    row, column = divmod(int(score.argmax()), score.shape[1])
    flag = "" if score.any() else flags.NO_ECHO
    if score.any() and _has_rival(score, row, column, section):
        flag = flags.SEVERAL_ECHOES
    used = near
    if column < size.shape[1]:
        row, column = _top(size, row, column)
        section = replace(section, zero_sd=np.hypot(section.zero_sd, _SHAPE_SD * section.period))
        used = np.abs(np.arange(len(near)) - column) <= width // 4
    else:
        local, column = section, int(np.median(np.flatnonzero(near)))
    times, errors, match = (v[used] for v in pick_by_phase(local, np.full(len(near), row), used))
    time = np.median(times, keepdims=True)
    reading = readings_above(
        section,
        np.array([column]),
        np.array([flag]),
        np.full((1, 2), np.nan),
        time,
        np.hypot(np.median(errors, keepdims=True) / np.sqrt(len(times)), times.std()),
        np.array([depth]),
        depth_sd,
        soil,
        score=np.median(match, keepdims=True),
        echo_ns=time,
    )
    return BuriedEcho(section, column, float(time[0]) if score.any() else np.nan, reading)


def _top(size: np.ndarray, row: int, column: int) -> tuple[int, int]:
    """Follow an event to both sides, and give the middle of where it is earliest."""
    rows = {column: row}
    for step in (-1, 1):
        at, own = column + step, row
        while 0 <= at < size.shape[1] and 2 <= own < len(size) - 2:
            own += int(size[own - 2 : own + 3, at].argmax()) - 2
            if size[own, at] < _FADED * size[row, column]:
                break
            rows[at] = own
            at += step
    top = min(rows.values())
    middle = int(np.median([at for at, own in rows.items() if own <= top + 1]))
    return rows[middle], middle


def _has_rival(score: np.ndarray, row: int, column: int, section: Section) -> bool:
    """The object's own ringing, its limbs and its second bounce are no rivals."""
    late = (section.times - section.times[row])[:, None] / section.period
    aside = np.abs(np.arange(score.shape[1]) - column) / section.wavelength
    aside[-1] = 0
    aside *= column < score.shape[1] - 1
    # A limb falls by two periods in a wavelength of the soil.
    steepest = 2 * REFRACTIVE_RANGE[1] * aside * (aside < 2)
    is_own = (late > -0.5) & (late < 1.25 + steepest) & ((aside < 2) | (late < 0.5))
    is_own |= (np.abs(late) < 1.25) & (aside < 0.5)
    is_own |= np.abs(late - section.times[row] / section.period) < 1
    return bool((score * ~is_own).max() > RIVAL * score.max())
