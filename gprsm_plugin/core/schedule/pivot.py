"""A centre pivot: a timer percentage for each sector, and a duty for each bank of sprinklers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon

from ..analysis.blocks import Blocks
from ..errors import InputError
from ..geometry.crs import Crs, degrees, transform
from ..log import Log
from ..runtime.arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from .equipment import Equipment, Parts, Passes, require_few
from .need import Need

#: An arc has a corner every so many degrees.
_ARC = 0.5
#: A turn should take no more days.
_LONGEST = 10


@checked(
    radius=Between(1, 3000),
    flow=POSITIVE,
    turn_hours=POSITIVE,
    sector=Between(0.5, 360),
    start=Between(-360, 360),
    end=Between(-360, 720),
    zero=Between(-360, 360),
    banks=NOT_NEGATIVE,
)
@dataclass(frozen=True)
class Pivot(Equipment):
    """A centre pivot. At full speed it puts on 1000 x flow x turn_hours / (pi x radius²) mm.

    Parameters
    ----------
    centre, crs
        Its x and y, and their CRS. By default that of the map.
    radius
        As far as it waters, m.
    flow
        In m³/h.
    turn_hours
        What a whole circle takes, or would take, with the timer at 100 %.
    sector
        The degrees that share one setting.
    start, end
        Of a part circle, in degrees clockwise from its zero.
    zero
        The bearing that it counts from, clockwise from the map's north.
    banks
        For zone control: how many banks of equal length it has, or each one's outer radius in m.
    runs_dry
        Whether it can cross a sector with the water off.
    """

    centre: tuple[float, float]
    radius: float
    flow: float
    turn_hours: float
    sector: float = 10.0
    start: float = 0.0
    end: float = 360.0
    zero: float = 0.0
    banks: int | Sequence[float] = 1
    runs_dry: bool = False
    crs: Crs | str | None = None

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Make the sectors in their order, each with its banks from the centre outwards."""
        frame = need.frame
        centre = frame.to_metres(np.array([self.centre], float), Crs.of(self.crs or frame.crs))[0]
        if not np.isfinite(centre).all():
            raise InputError("CENTRE is no place in its CRS. Click it on the map.")
        if blocks:
            log.note("BLOCKS are not used for a pivot.")
        angles, radii = self._angles, self._radii
        rows = [
            (*sector, *bank) for sector in zip(angles, angles[1:]) for bank in zip(radii, radii[1:])
        ]
        columns = dict(zip(("from_deg", "to_deg", "from_m", "to_m"), np.transpose(rows)))
        shapes = [_piece(centre, self.zero + a, self.zero + b, *ends) for a, b, *ends in rows]
        sectors, banks = np.divmod(np.arange(len(rows)), len(radii) - 1)
        names = [f"{sector + 1}" for sector in sectors]
        if len(radii) > 2:
            names = [f"{name}.{bank + 1}" for name, bank in zip(names, banks)]
        columns["from_deg"] %= 360
        columns["to_deg"] = 360 - -columns["to_deg"] % 360
        self._tell_north(centre, need, log)
        return Parts("sector", names, shapes, {"sector": sectors + 1, "bank": banks + 1} | columns)

    def least(self) -> float:
        """Give the mm at full speed. Banks that pulse can give less."""
        return 0.0 if len(self._radii) > 2 else self._fastest

    def passes(self, wanted: np.ndarray, most: float, least: float) -> Passes:
        """Every turn crosses every sector."""
        turns = np.ceil(wanted.max() / most - 1e-6).clip(0)
        each = wanted / max(turns, 1)
        can_stop = self.runs_dry or len(self._radii) > 2
        is_wet = (each > least / 2 if can_stop else each >= 0) & (turns > 0)
        return Passes(turns * is_wet, each.clip(least, most) * is_wet)

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the timer, the duty, and the hours that it takes to cross each sector."""
        banks = len(self._radii) - 1
        by_speed = np.nan_to_num(passes.depth).reshape(-1, banks).max(axis=1).clip(self._fastest)
        timer = 100 * self._fastest / by_speed
        hours = self.turn_hours * np.diff(self._angles) / 360 * 100 / timer
        if passes.number.any():
            log.note(f"At full speed the pivot puts on {need.units.depth(self._fastest)}.")
            log.note(f"At these settings, one turn takes {hours.sum():.1f} hours.")
        if (days := hours.sum() * passes.number.max() / 24) > _LONGEST:
            log.warn(
                f"The pivot takes {days:.0f} days for this plan, while the crop goes on using "
                f"water. To do it in {_LONGEST} days, it would need a FLOW of "
                f"{need.units.flow(self.flow * days / _LONGEST)}."
            )
        return {
            "timer_pct": timer.repeat(banks),
            "duty_pct": 100 * passes.depth / by_speed.repeat(banks),
            "hours": hours.repeat(banks),
        }

    def described(self, need: Need) -> str:
        """Say what it is."""
        units = need.units
        zero = f"a bearing of {self.zero:g}°" if self.zero else "north"
        return (
            f"Centre pivot of {units.length(self.radius)} and {units.flow(self.flow)}, with "
            f"{self.turn_hours:g} h for a turn at 100 %. Angles run clockwise from {zero}"
        )

    @property
    def _fastest(self) -> float:
        return 1000 * self.flow * self.turn_hours / (np.pi * self.radius**2)

    @property
    def _angles(self) -> np.ndarray:
        span = (self.end - self.start) % 360 or 360
        return self.start + np.r_[np.arange(0, span - 1e-6, self.sector), span]

    @property
    def _radii(self) -> np.ndarray:
        count = self.banks if isinstance(self.banks, (int, np.integer)) else len(self.banks)
        require_few(count * (len(self._angles) - 1), "pieces", "Use a wider SECTOR or fewer BANKS.")
        if isinstance(self.banks, (int, np.integer)):
            return np.linspace(0, self.radius, max(count, 1) + 1)
        if not all(0 < one <= 1.001 * self.radius for one in self.banks):
            raise InputError("Each of the BANK_RADII must lie between 0 and the RADIUS.")
        return np.unique([0, *np.minimum(self.banks, self.radius), self.radius])

    def _tell_north(self, centre: np.ndarray, need: Need, log: Log) -> None:
        frame = need.frame
        place = transform(frame.to_crs(centre[None]), frame.crs, degrees())
        east, north = frame.to_metres(place + np.array([0, 1e-3]), degrees())[0] - centre
        if abs(bearing := np.degrees(np.arctan2(east, north))) > 0.5 and not self.zero:
            log.note(
                "Sectors count from the north of the map's grid. If the machine counts from true "
                f"north, set ZERO to {bearing:.1f}."
            )


def _piece(centre: np.ndarray, start: float, end: float, inner: float, outer: float) -> Polygon:
    """The ground between two bearings and two radii."""
    angles = np.radians(np.linspace(start, end, 2 + int((end - start) / _ARC)))
    arc = np.c_[np.sin(angles), np.cos(angles)]
    if end - start > 360 - 1e-6:
        return Polygon(centre + outer * arc[:-1], [centre + inner * arc[:-1]] * bool(inner))
    return Polygon(centre + np.vstack([outer * arc, inner * arc[::-1] if inner else [(0, 0)]]))
