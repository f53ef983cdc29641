"""The reflections in a sounding, by their velocity spectrum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter1d

from ...soil import LIGHT_SPEED, REFRACTIVE_RANGE
from .gather import MIN_TRACES, Gather, phase_delays, straight_fit
from .waves import Wave

VELOCITIES = LIGHT_SPEED / np.geomspace(*REFRACTIVE_RANGE[::-1], 120)
#: Offsets are used out to this many times the depth. Beyond, the echo is no hyperbola.
_SPREAD = 2.0
#: But a shallow one is followed until it is this many periods late, or it would tell no velocity.
_MOVEOUT = 3.0
#: In periods: the earliest and the latest echo, the least time between two, and the least moveout.
_EARLIEST = 1.5
_LATEST = 60
_APART = 2.0
_LEAST_MOVEOUT = 0.75
_LEAST_SEMBLANCE = 0.5
_LEAST_MATCH = 0.8
#: An event that keeps to the air wave within this share of its moveout is a ring of it.
_NO_RING = 0.12
#: So is one that keeps within this many periods.
_RING_PERIODS = 0.5
#: Where a multiple is due, an event is one if it has this share of the primaries' strength.
_FAINT = 0.25
#: So is one of up to this share, if its velocity is within this share of a multiple's.
_WEAKER = 0.75
_SAME_VELOCITY = 0.06


@dataclass(frozen=True)
class Reflection:
    """A reflection hyperbola.

    ``time`` is straight down and back, ns. ``velocity`` is the root mean square above it.
    """

    time: float
    velocity: float
    velocity_sd: float
    #: Its amplitude, with the spreading of the wave undone.
    strength: float = 1.0
    is_multiple: bool = False

    def moveout(self, offset: np.ndarray) -> np.ndarray:
        """Give its time at each offset, ns: √(t0² + offset² / velocity²)."""
        return np.hypot(self.time, offset / self.velocity)


class Semblance:
    """The velocity spectrum of a gather (Neidell and Taner 1971). ``zero`` is time zero, ns."""

    def __init__(self, gather: Gather, zero: float, ground: Wave | None) -> None:
        self._gather = gather
        self._zero = zero
        self._ground = ground
        latest = min(gather.duration - zero, _LATEST * gather.period)
        self.times = np.arange(0, max(latest, gather.period), gather.period / 4)
        #: From 0 to 1, for ``times`` by ``VELOCITIES``.
        self.semblance = np.transpose([self._semblance(velocity) for velocity in VELOCITIES])

    def found(self) -> list[Reflection]:
        """Pick the reflections from the top down, and mark the multiples."""
        semblance = self.semblance
        period = self._gather.period
        is_peak = (semblance == maximum_filter(semblance, (5, 9))) & (semblance > _LEAST_SEMBLANCE)
        fits = (self._fitted(self.times[i], VELOCITIES[k]) for i, k in np.argwhere(is_peak))
        kept: list[Reflection] = []
        for one in sorted(filter(None, fits), key=lambda fit: -fit.strength):
            if all(abs(one.time - other.time) > _APART * period for other in kept):
                kept.append(one)
        marked: list[Reflection] = []
        for one in sorted(kept, key=lambda fit: fit.time):
            marked.append(replace(one, is_multiple=_is_multiple(one, marked, period)))
        return marked

    def _curve(
        self, time: np.ndarray, velocity: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each trace: the echo's travel time, whether it is used, and the surface's phase."""
        gather = self._gather
        offset = self._gather.offset
        travel = np.hypot(time, offset / velocity) + 1e-9
        used = (offset <= _SPREAD * time * velocity / 2) | (
            travel < time + _MOVEOUT * gather.period
        )
        used &= time >= _EARLIEST * gather.period
        used &= travel + self._zero < gather.duration - gather.period
        used &= travel > offset / LIGHT_SPEED + gather.period
        if self._ground:
            used &= np.abs(travel + self._zero - self._ground.time(offset)) > gather.period
        # As for a hyperbola: beyond the critical angle, each antenna advances the phase.
        sine = LIGHT_SPEED * offset / velocity**2 / travel
        top = LIGHT_SPEED * (self._ground.slowness if self._ground else 1 / velocity)
        phase = np.arctan2(np.sqrt((sine**2 - 1).clip(0)), np.sqrt((top**2 - sine**2).clip(0)))
        return travel, used, np.exp(-2j * phase)

    def _semblance(self, velocity: float) -> np.ndarray:
        travel, used, turn = self._curve(self.times[:, None], velocity)
        samples = self._gather.at(travel + self._zero) * turn * used
        # Each trace counts alike, however it has faded.
        samples /= np.sqrt(uniform_filter1d(np.abs(samples) ** 2, 5, axis=0).clip(0)) + 1e-12
        stacked = np.abs(samples.sum(axis=1)) ** 2
        total = (np.abs(samples) ** 2).sum(axis=1)
        count = used.sum(axis=1)
        stacked, total = (uniform_filter1d(v, 5) for v in (stacked, total * count))
        return (stacked / (total + 1e-9)).clip(0, 1) * (count >= MIN_TRACES)

    def _fitted(self, time: float, velocity: float) -> Reflection | None:
        gather = self._gather
        period = self._gather.period
        for _ in range(10):
            travel, used, turn = self._curve(np.array(time), velocity)
            if used.sum() < MIN_TRACES:
                return None
            samples = gather.around(travel + self._zero) * turn[:, None]
            alike, late, centre = phase_delays(samples, used * 1.0)
            picked = travel + (late + centre) * period
            square, slope, sd = straight_fit(gather.offset**2, picked**2, used * alike**4)
            if square <= 0 or slope <= 0:
                return None
            time = square**0.5
            velocity = slope**-0.5
        is_sure = alike[used].mean() >= _LEAST_MATCH and abs(centre) < 0.1
        moveout, from_air = (
            np.ptp(t[used]) for t in (travel, travel - gather.offset / LIGHT_SPEED)
        )
        is_ring = from_air < max(_NO_RING * moveout, _RING_PERIODS * period)
        if is_ring or not (is_sure and moveout > _LEAST_MOVEOUT * period):
            return None
        strength = np.median((np.abs(samples).max(axis=1) * travel)[used])
        return Reflection(time, velocity, velocity * sd / slope / 2, float(strength))


def _is_multiple(one: Reflection, earlier: list[Reflection], period: float) -> bool:
    """Whether it could have gone down to two earlier events, bouncing off a third in between."""
    primaries = [other for other in earlier if not other.is_multiple]
    for first, second in combinations_with_replacement(earlier, 2):
        for top in (Reflection(0, 0, 0), *(p for p in primaries if p.time < first.time)):
            legs = np.array([(r.time, r.time * r.velocity**2) for r in (first, second, top)])
            time, square = legs[0] + legs[1] - legs[2]
            weaker = one.strength / min(first.strength, second.strength)
            if abs(time - one.time) < 0.6 * period and weaker < _WEAKER:
                due = np.sqrt(max(square, 0) / time)
                if weaker < _FAINT or abs(due / one.velocity - 1) < _SAME_VELOCITY:
                    return True
    return False
