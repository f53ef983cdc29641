"""Water content above a reflector of known depth (Shamir et al. 2018)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Callable

import numpy as np
from scipy.ndimage import label, median_filter, uniform_filter1d

from ..errors import InputError
from ..guides import REFLECTOR, Guide
from ..log import Log
from ..positioning import Line
from ..soil import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP, SoilModel, water_content
from . import flags
from .lines import each_line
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
