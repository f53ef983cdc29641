"""The two straight events that leave the origin of a sounding: the air and the ground wave.

They also tell the first offset, which headers often have wrong.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.stats import theilslopes

from ...soil import LIGHT_SPEED, REFRACTIVE_RANGE
from .gather import (
    LEAST_MATCH,
    Gather,
    Wave,
    equalised,
    refine_wave,
    retime_by_onset,
    slant_stack,
    without_rings,
)

#: How far the air wave's speed may be from that of light before nothing is trusted.
_AIR_TOLERANCE = 0.15
#: Of c / velocity: offsets may be this much too long, and still be seen to be.
_FASTEST = 0.4
#: The waves must part by this many periods.
_PARTED = 0.5
#: A fit that moves a wave's speed by this share has slid onto another event.
_SLID = 0.25
#: What starts late is a reflection, unless it is the strongest and this many times more a line.
_STRAIGHT = 1.1
#: Far out, a reflection is as straight as a line. It must fit this many times better to count.
_TIE = 1.03
#: Of the many lines that are tried through noise, hardly one stacks to this power.
_LEAST_POWER = 10
#: The largest relative error of the speed of a wave that stands alone.
_MOST_SD = 0.05
#: The same for a ground wave after an air wave.
_MOST_GROUND_SD = 0.25
#: A wave with this coherence is real, though few offsets leave its speed so unsure.
_PLAIN = 0.9
_MOST_PLAIN_SD = 0.15
#: A wave that does not start with the air wave must stack this many times better.
_CLEARLY_BETTER = 1.5
_ROUNDS = 12

#: The ground wave is the duller, so its centre starts so many periods later, give or take so many.
_USUAL_LAG = 0.2
_LAG_SD = 0.25
#: Two waves start together within so many standard deviations.
_TOGETHER = 3.0
#: An air wave fades with the square of the offset, and never with this power of it.
_STEEPEST = 4.0
#: Antennas lie no closer than this many wavelengths in air.
_CLOSEST = 0.2


def direct_waves(gather: Gather) -> tuple[Wave | None, Wave | None]:
    """The air wave, whose speed checks offsets and timing, and the ground wave; each if clear.

    With a wrong step between the offsets, both are wrong by one factor. With a wrong first offset,
    they do not start together.
    """
    first = _first_arrival(gather)
    if first is None:
        return None, None
    if both := _with_ground_wave(gather, first):
        return retime_by_onset(gather, both[0]), both[1]
    if first.slowness * LIGHT_SPEED < REFRACTIVE_RANGE[0]:
        return retime_by_onset(gather, first), None
    return None, first


def is_off(air: Wave) -> bool:
    """Whether the air wave's speed shows that the offsets or the timing are wrong."""
    return abs(air.velocity / LIGHT_SPEED - 1) > _AIR_TOLERANCE + air.slowness_sd / air.slowness


def _first_arrival(gather: Gather) -> Wave | None:
    """The strongest wave from the start, unless a faster one runs before it."""
    even = equalised(gather, gather.values)
    period = gather.period
    nearest = gather.offset[0]
    starts = gather.start - 0.5 * period, gather.start + 1.5 * period
    fastest = _FASTEST / LIGHT_SPEED
    strong = slant_stack(gather, even, (fastest, REFRACTIVE_RANGE[1] / LIGHT_SPEED), starts)
    # What runs just ahead of a wave at the speed of light is only the filter's ripple.
    ratio = REFRACTIVE_RANGE[0] ** (1 if is_off(strong) else 2)
    slowest = strong.slowness / ratio
    before = strong.time(gather.offset) - 0.75 * period
    starts = (starts[0] + nearest / LIGHT_SPEED, starts[1] + nearest / LIGHT_SPEED)
    faster = slant_stack(gather, even, (fastest, slowest), starts, nearest, before)
    if faster.power:
        faster, slower = _together(gather, faster, strong)
        if _is_clear(faster, _MOST_SD) and slower.slowness > ratio * faster.slowness:
            return faster
    for _ in range(_ROUNDS // 2):
        strong = refine_wave(gather, gather.values, strong, replace(strong, intercept=np.inf))[0]
    most_sd = _MOST_PLAIN_SD if strong.match > _PLAIN else _MOST_SD
    return strong if _is_clear(strong, most_sd) else None


def _with_ground_wave(gather: Gather, air: Wave) -> tuple[Wave, Wave] | None:
    """Both waves, timed together, if a straight and slower one follows ``air``."""
    even = equalised(gather, without_rings(gather, air))
    candidates = _candidates(gather, even, air)
    if not candidates:
        return None
    bend, echo = _bend(gather, even, best := candidates[0], air.intercept)
    if bend > _TIE:  # a shallow reflection, which no ground wave comes after
        ahead = (echo[:, None] - np.arange(even.shape[1]) * gather.dt) / gather.period
        kept = (2 * ahead - 1).clip(0, 1)
        gather = replace(gather, values=gather.values * kept)
        even = even * kept
        candidates = _candidates(gather, even, air)
    for wave in candidates:
        timed, ground = _together(gather, air, wave)
        span = ground.reach - gather.offset[0]
        # A waveform that changes as it fades moves in time, which the scatter does not show.
        moved = 0.25 * gather.period * np.sqrt(1 - ground.match)
        ground = replace(ground, slowness_sd=float(np.hypot(ground.slowness_sd, moved / span)))
        if (
            _is_clear(ground, _MOST_GROUND_SD)
            and abs(np.log(ground.slowness / wave.slowness)) < _SLID
            and ground.slowness > REFRACTIVE_RANGE[0] * air.slowness
            and (ground.slowness - air.slowness) * span > _PARTED * gather.period
            and (bend := _bend(gather, even, ground, air.intercept)[0]) < _TIE
        ):
            if start_together(gather, timed, ground):
                return timed, _drawn_to_the_start(gather, timed, ground)
            if ground.intercept < timed.intercept or (wave is best and bend < 1 / _STRAIGHT):
                return timed, ground
    return None


def _candidates(gather: Gather, even: np.ndarray, air: Wave) -> list[Wave]:
    """The best lines in each of a few ranges of speed, from the likeliest down."""
    period = gather.period
    nearest = gather.offset[0]
    with_air = air.intercept - 0.5 * period, air.intercept + 0.75 * period
    # If the first offset is wrong, the ground wave may begin anywhere after the air wave.
    anywhere = float(air.time(nearest)), float(air.time(nearest)) + 4 * period
    edges = air.slowness * np.geomspace(*REFRACTIVE_RANGE, 5)
    found = []
    for slowness in zip(edges, edges[1:]):
        wave = slant_stack(gather, even, slowness, with_air)
        loose = slant_stack(gather, even, slowness, anywhere, nearest)
        found += [(wave.power, wave), (loose.power / _CLEARLY_BETTER, loose)]
    return [wave for power, wave in sorted(found, key=lambda one: -one[0]) if power > _LEAST_POWER]


def _drawn_to_the_start(gather: Gather, air: Wave, ground: Wave) -> Wave:
    """A short, weak wave has an unsure slope. That it starts with the air wave tells more."""
    middle = ground.middle(gather)
    late, doubt = lateness(gather, air, ground)
    turn = late * middle * (ground.slowness_sd / doubt) ** 2
    return replace(
        ground,
        intercept=ground.intercept - turn * middle,
        slowness=ground.slowness + turn,
        slowness_sd=ground.slowness_sd * max(1, abs(late) / doubt),
    )


def _together(gather: Gather, air: Wave, ground: Wave) -> tuple[Wave, Wave]:
    """Where they overlap, each is timed with the other taken out."""
    ground_traces = np.zeros(1)
    for _ in range(_ROUNDS):
        air, air_traces = refine_wave(gather, gather.values - ground_traces, air, ground)
        ground, ground_traces = refine_wave(gather, gather.values - air_traces, ground, air)
    return air, ground


def _is_clear(wave: Wave, most_sd: float) -> bool:
    return wave.match >= LEAST_MATCH and wave.slowness_sd < most_sd * wave.slowness


def _bend(gather: Gather, even: np.ndarray, wave: Wave, zero: float) -> tuple[float, np.ndarray]:
    """How many times better than its line a reflection's curve follows an event, and that curve."""
    offset = gather.offset
    period = gather.period
    used = offset <= wave.reach
    line = wave.time(offset)
    apex, slowness = np.meshgrid(
        np.arange(1.5, 8, 0.125) * period, wave.slowness * np.geomspace(0.95, 1.6, 50)
    )
    curves = zero + np.hypot(apex.reshape(-1, 1), slowness.reshape(-1, 1) * offset)
    curves = curves[np.median(np.abs(curves - line)[:, used], axis=1) < 0.5 * period]
    lines = line + np.linspace(-0.5, 0.5, 9)[:, None] * period
    bent, straight = (np.abs(gather.at(t, even)[:, used].sum(axis=1)) for t in (curves, lines))
    if not len(bent):
        return 0.0, line
    return float(bent.max() / (straight.max() + 1e-30)), curves[bent.argmax()]


def lateness(gather: Gather, air: Wave, ground: Wave) -> tuple[float, float]:
    """How much later than it should the ground wave starts, and the doubt about that; ns."""
    doubt = np.hypot(_LAG_SD * gather.period, ground.slowness_sd * ground.middle(gather))
    return ground.intercept - air.intercept - _USUAL_LAG * gather.period, float(doubt)


def start_together(gather: Gather, air: Wave, ground: Wave) -> bool:
    """Tell whether the two direct waves meet at zero offset, within their errors."""
    late, doubt = lateness(gather, air, ground)
    return abs(late) < _TOGETHER * doubt


def estimate_first_offset(gather: Gather, air: Wave, ground: Wave | None) -> float | None:
    """Estimate the first offset, m, if the waves contradict the gather's own.

    It is where the two meet, or what the fading of the air wave implies.
    """
    if ground and start_together(gather, air, ground):
        return None
    if ground:
        change = lateness(gather, air, ground)[0] / (ground.slowness - air.slowness)
    else:
        offset = gather.offset[gather.offset <= air.reach]
        size = np.abs(gather.at(air.time(gather.offset) - gather.period / 4))[: len(offset)] + 1e-30
        if offset[0] <= 0 or theilslopes(np.log(size), np.log(offset))[0] > -_STEEPEST:
            return None
        slope, intercept = theilslopes(size**-0.5, offset)[:2]
        change = intercept / slope
    return float(max(gather.offset[0] + change, _CLOSEST * LIGHT_SPEED * gather.period))


def starting_at(gather: Gather, first: float) -> Gather:
    """Shift a gather's offsets so that the first is so many metres."""
    change = first - gather.offset[0]
    return replace(gather, offset=gather.offset + change, start=gather.start - change / LIGHT_SPEED)
