"""Water content above a reflector or an object of known depth (Shamir et al. 2018).

Water content above a reflector of known depth (Shamir et al. 2018).

Water content above one object of known depth, such as a plate or a pipe (Shamir et al. 2018).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np
from scipy.ndimage import label, median_filter, uniform_filter1d

from ..errors import InputError
from ..log import Log
from ..radar.guides import REFLECTOR, Guide
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP, SoilModel, water_content
from . import flags
from .picking import (
    SAMPLES_PER_PERIOD,
    Horizon,
    HorizonPicks,
    Section,
    guided_horizons,
    pick_by_phase,
    viterbi_path,
)
from .readings import (
    EchoLine,
    Readings,
    each_line,
    log_assumptions,
    log_flags,
    log_summary,
)

#: An echo is this many times stronger than the median of so many periods around it.
_PROMINENCE = 2.0
AROUND = 8
#: Another event this strong, as a share of the best, could be the reflector just as well.
RIVAL = 0.6
#: Periods after the ground wave before an echo is clear of it.
EARLIEST = 1.25
#: The cost that a wavelength of echo gains. Straying by a period costs about half of that.
_STIFFNESS = 0.6
#: The cost of a leap to another event: five wavelengths of echo.
_JUMP = 3.0
_LEAST_MATCH = 0.6
#: A reflector runs on for this many wavelengths in air, or half its line.
_LEAST_RUN = 5
#: An event that dips by more periods than this in a wavelength is the limb of a hyperbola.
_STEEPEST = 1.5
#: ``expected`` is taken to be right within this, m3/m3.
EXPECTED_SD = 0.05

#: An echo is this many times stronger than what is usual around its time.
_OBJECT_PROMINENCE = 4.0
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


def refractive_index_above(time: np.ndarray, depth: np.ndarray, separation: float) -> np.ndarray:
    """Give c / velocity, from the ns that an echo takes from a level reflector."""
    return LIGHT_SPEED * time / np.hypot(2 * depth, separation)


def measure_reflector(
    lines: list[Line],
    depth: float | Callable[[np.ndarray], np.ndarray],
    depth_sd: float = 0.02,
    expected: float | None = None,
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    guides: Sequence[Guide] = (),
) -> list[EchoLine]:
    """Measure water content above a reflector of known depth (Shamir et al. 2018).

    The strongest reflector is tracked. With the depth d, the separation S and its time t, the
    velocity is √(4 d² + S²) / t.

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    depth
        In metres, or a function that gives it for rows of (x, y). That is called from several
        threads.
    depth_sd
        Its standard deviation, m.
    expected
        A rough water content, which tells the reflector from other events.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.
    guides
        Clicks from the radargram panel. They hold for all lines of their antenna and day.

    Returns
    -------
    list of EchoLine
        One for each line, with its ``readings`` and their ``position``.
    """
    log = log or Log()
    horizons = guided_horizons(REFLECTOR, guides, lines)
    measured = each_line(
        lines, partial(measure_line, depth, depth_sd, expected, soil, horizons), log
    )
    log_assumptions(measured, log)
    log_flags(measured, "traces", log)
    log_summary(measured, soil, log)
    return measured


def measure_line(
    depth_at: float | Callable[[np.ndarray], np.ndarray],
    depth_sd: float,
    expected: float | None,
    soil: SoilModel,
    horizons: Mapping[Line, Horizon],
    line: Line,
) -> EchoLine:
    """Measure above the reflector of one line. The arguments are those of ``measure_reflector``."""
    section = Section.of(line)
    position = line.track.locate(section.trace)
    depth = depth_at(position) if callable(depth_at) else np.full(len(position), float(depth_at))
    known = np.nan_to_num(depth) > 0
    if not known.any():
        raise InputError(
            f"No depth above 0 is given along {line.path.name}. Check that DEPTH_RASTER covers the "
            "lines, and holds metres below the surface."
        )
    depth = np.interp(np.arange(len(depth)), np.flatnonzero(known), depth[known])
    path = np.hypot(2 * depth, section.separation)
    if line in horizons:
        found = horizons[line].track(line, section)
        is_unsure = np.zeros(len(path), bool)
    else:
        found, is_unsure = _strongest(section, path, known, expected)
    time, time_sd, match, is_detected = found
    reasons = {
        flags.NO_POSITION: np.isnan(position[:, 0]),
        flags.NO_DEPTH: ~known,
        flags.NO_ECHO: ~is_detected,
        flags.SEVERAL_ECHOES: is_unsure,
    }
    readings = readings_above(
        section,
        np.floor(section.trace + 0.5).astype(int),
        np.select(list(reasons.values()), list(reasons), ""),
        position,
        time,
        time_sd,
        depth,
        depth_sd,
        soil,
        score=match,
        guided=np.full(len(path), float(line in horizons)),
        echo_ns=section.zero + time,
    )
    return EchoLine(line, readings, section.doubts)


def readings_above(
    section: Section,
    trace: np.ndarray,
    flag: np.ndarray,
    position: np.ndarray,
    time: np.ndarray,
    time_sd: np.ndarray,
    depth: np.ndarray,
    depth_sd: float,
    soil: SoilModel,
    **more: np.ndarray,
) -> Readings:
    """Make readings from the ns that echoes take from known depths in metres."""
    path = np.hypot(2 * depth, section.separation)
    n = refractive_index_above(time, depth, section.separation).clip(1)
    wider = np.hypot(path, section.separation_sd) - path - section.separation_sd / n
    errors = section.zero_sd * LIGHT_SPEED / n, 4 * depth * depth_sd / path, wider
    bias = n * np.sqrt(sum(error**2 for error in errors)) / path
    noise = time_sd * LIGHT_SPEED / path
    return Readings.of_velocity(trace, flag, position, n, noise, bias, soil, depth_m=depth, **more)


def _strongest(
    section: Section, path: np.ndarray, known: np.ndarray, expected: float | None
) -> tuple[HorizonPicks, np.ndarray]:
    """Also where it could as well be another event. ``path`` is the echo's, in metres."""
    row, is_detected, has_rival = _tracked(section, path, expected)
    time, time_sd, match = pick_by_phase(section, row, is_detected & known)
    travel = (LIGHT_SPEED * time / path).clip(1) * np.median(path)
    is_detected = _in_long_runs(section, travel, is_detected & (match >= _LEAST_MATCH))
    could_be_direct = time < np.sqrt(TOPP.valid[1]) * section.separation / LIGHT_SPEED
    is_unsure = has_rival | (could_be_direct & (expected is None))
    return HorizonPicks(time, time_sd, match, is_detected), is_unsure


def _tracked(
    section: Section, path: np.ndarray, expected: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row of the echo in each column; whether it stands out; whether another does as much."""
    # A period of the record is six soils apart, but no more are tried than the record holds.
    step = LIGHT_SPEED * section.period / 6 / np.median(path)
    slowest = min(REFRACTIVE_RANGE[1], section.times[-1] * LIGHT_SPEED / path.min())
    n = np.arange(REFRACTIVE_RANGE[0], max(slowest, REFRACTIVE_RANGE[0] + 2 * step), step)
    time = np.outer(path, n) / LIGHT_SPEED
    earliest = n * section.separation / LIGHT_SPEED + EARLIEST * section.period
    is_clear = (time > earliest) & (time < section.times[-1] - section.period)
    rows, columns = section.row(time).round().astype(int) * is_clear, np.arange(len(path))

    # Averaging along the line weakens noise and the limbs of hyperbolas, but not a layer.
    width = 2 * int(section.wavelength / 4 + 0.5) + 1
    parts = section.values.real, section.values.imag  # scipy 1.5 filters no complex numbers
    size = np.hypot(*(uniform_filter1d(part, width) for part in parts))
    usual = np.median(size, axis=1)
    level = median_filter(usual, AROUND * SAMPLES_PER_PERIOD + 1, mode="nearest") + 1e-30
    here = size[rows, columns[:, None]]
    # The flank of the direct waves is no echo.
    is_peak = here > 0.7 * size[np.maximum(rows - SAMPLES_PER_PERIOD // 3, 0), columns[:, None]]
    prominence = here / level[rows] * is_peak * is_clear
    # Times the travel time, or the spreading of the wave would favour whatever is early.
    gain = np.maximum(prominence - 1, 0) * level[rows] * time
    if expected is not None:
        gain *= np.exp(-0.5 * ((water_content(n) - expected) / EXPECTED_SD) ** 2)
    gain /= np.quantile(gain.max(axis=1), 0.25) + 1e-30

    def follow(gain: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        soil = viterbi_path(-np.tanh(gain) * _STIFFNESS / max(section.wavelength, 2), _JUMP)
        clear = prominence[columns, soil]
        is_detected = (uniform_filter1d(clear, 15) > _PROMINENCE) & (clear > 1)
        return soil, is_detected, uniform_filter1d(gain[columns, soil], 51)

    best, is_detected, strength = follow(gain)
    # The reflector's own ringing, and its second bounce, are no rivals.
    late = (time - time[columns, best, None]) / section.period
    bounce = late - time[columns, best, None] / section.period
    rival, is_rival, rival_strength = follow(gain * (np.abs(late) > 1.25) * (np.abs(bounce) > 1))
    is_rival = _in_long_runs(section, n[rival] * np.median(path), is_rival)
    has_rival = uniform_filter1d(is_rival * rival_strength, 51) > RIVAL * strength
    return rows[columns, best], is_detected, has_rival


def _in_long_runs(section: Section, travel: np.ndarray, is_detected: np.ndarray) -> np.ndarray:
    """``travel`` is the echo's time in metres of air, with the changes of depth taken out."""
    width = 2 * int(section.wavelength / 4 + 1) + 1
    smooth = uniform_filter1d(median_filter(travel, width, mode="nearest"), width, mode="nearest")
    slope = np.abs(np.gradient(smooth, section.step))
    # A hyperbola may cross it, or a few traces be missing.
    runs = label(median_filter(is_detected, 2 * width + 1) & (slope < _STEEPEST))[0]
    least = min(max(_LEAST_RUN * section.wavelength, 10), len(runs) / 2)
    return is_detected & (runs > 0) & (np.bincount(runs)[runs] >= least)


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
    around = _OBJECT_PROMINENCE * median_filter(
        steady, AROUND * SAMPLES_PER_PERIOD + 1, mode="nearest"
    )
    # Or it is itself the ground wave.
    before = np.interp(section.times * section.separation / path, section.times, steady)
    is_apart = (n - 1) * section.separation / LIGHT_SPEED > 2 * section.period
    around[is_apart & (before < _GROUND_WAVE * steady)] = np.inf
    noise = np.median(np.abs(np.diff(local.values, 2)), axis=1) / np.sqrt(6 * width)
    least = np.maximum(_OBJECT_PROMINENCE * np.median(size, axis=1), _ABOVE_NOISE * noise)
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
