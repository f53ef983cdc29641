"""Valves, reels or linear machines and centre pivots, and the map of need that they serve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..errors import InputError
from ..io.crs import Crs, Frame, degrees, transform
from ..io.polygons import outlines, polygons_in
from ..io.source import NEED, VEGETATION, Source, is_water_content
from ..io.stack import Stack
from ..io.table import key
from ..log import Log, list_some
from ..numerals import measures_of, parse_cell, percent, rounded
from ..water.blocks import MOST_BLOCKS, Blocks
from ..water.need import Application, Forecast, stored

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000
#: No root zone lacks more, mm.
_MOST_NEED = 1000
_MILLIMETRES = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}

#: Real systems put on from so many mm/h to so many.
_USUAL_RATES = (0.2, 60)
#: A valve is open for no more hours a day, unless the crop needs that.
_USUAL_HOURS = 12
#: What is left at the field's edge joins the last lane if it is under this share of one.
_SLIVER = 0.05

#: An arc has a corner every so many degrees.
_ARC = 0.5


class Need:
    """The mm that each cell should be given, losses included; with a forecast, its depletion.

    ``unit`` is that of the plan, by default the map's.
    """

    def __init__(self, source: Source, efficiency: float | None, unit: str, log: Log) -> None:
        scale = _millimetres(source, log)
        stack = Stack([source], log, most=_MOST_CELLS)
        values = stack.first_band().values * scale
        if np.isnan(values).all():
            raise stack.nothing_in_common()
        if np.nanmedian(values) > _MOST_NEED:
            raise InputError(
                f"{source.name} is about {np.nanmedian(values):,.0f} mm, more than any root zone "
                "lacks. Give the map from Irrigation need."
            )
        if (values < 0).any():
            log.warn(f"{source.name} is below 0 in some cells, which are taken to need nothing.")
        self.name = source.name
        self.date = source.date
        self.frame = stack.frame
        self.provenance = stack.provenance
        self.application = Application.of(source, efficiency=efficiency)
        forecast = stored(source, "forecast")
        self.forecast = Forecast(**forecast) if forecast else None
        #: The zones that Irrigation need gave rates to, if any.
        self.prescription = stored(source, "prescription")
        own = Application.of(source).efficiency
        if not forecast and own < 1 and (efficiency or 1) < 1:
            log.warn(f"EFFICIENCY is unused, since {source.name} has one of {percent(own)} in it.")
        #: What its mm are multiplied by, for losses that it has not allowed for.
        self.losses = 1.0 if forecast or own < 1 else 1 / self.application.efficiency
        self.raster = stack.grid.like(values.clip(0) * self.losses)
        #: The standard deviation of a cell beside the rest of the field, and of the mean; or 0.
        self.sd = source.number("pattern_sd") * scale * self.losses
        self.sd *= self.application.gross if forecast else 1
        self.error = source.number("need_sd_mm") * self.losses
        area = np.isfinite(values).sum() * stack.grid.cell**2
        #: How the plan is to state its numbers.
        self.units = measures_of(unit or ("in" if scale == 25.4 else "mm"), area)

    @property
    def outline(self) -> Any:
        """The ground that is mapped, without its holes."""
        parts = polygons_in(outlines(self.raster.like(self.raster.values >= 0)))
        return unary_union([Polygon(part.exterior) for part in parts])

    def missed_by(self, what: str, shape: Any, remedy: str = "") -> InputError:
        """Make the error for equipment that does not lie on the map."""
        outline = self.outline
        x, y = self.frame.to_crs(np.array(outline.centroid.coords[0]))
        return InputError(
            f"No part of {what} lies on {self.name}; it is "
            f"{self.units.length(outline.distance(shape))} away. The map's middle is at {x:.0f}, "
            f"{y:.0f} in {self.frame.crs.name}. {remedy or 'Check the CRS of both.'}"
        )


def _millimetres(source: Source, log: Log) -> float:
    """What turns its values into mm."""
    unit = source.unit.lower()
    usual = source.usual
    is_share = not unit and source.quantity != NEED and 0 < np.median(usual) <= usual.max() < 0.7
    # With no word of its own, its name tells.
    is_other = not unit and (is_water_content(source.name) or source.quantity == VEGETATION)
    if (
        is_other
        or source.stated_quantity not in (NEED, None)
        or source.is_picture
        or unit not in _MILLIMETRES
    ):
        raise InputError(
            f"{source.name} holds {source.quantity or unit or 'colours'}, and no need of "
            "water. Give the map from Irrigation need, or Depletion from Root zone today."
        )
    if is_share or len(source.labels) > 1:
        cause = f"is about {rounded(np.median(usual))}" if is_share else "has several bands"
        raise InputError(
            f"{source.name} {cause}, and seems to be no need in mm. If it is a water content, give "
            "it to Irrigation need first."
        )
    if not unit:
        log.note(f"{source.name} states no unit, and is read in mm.")
    return _MILLIMETRES[unit]


@dataclass(frozen=True)
class Parts:
    """The pieces of ground that each get one depth, in metres, with any fields of their own."""

    #: What one is called: "block", "sector" or "lane".
    noun: str
    names: list[Any]
    shapes: list[Any]
    columns: dict[str, Any] = field(default_factory=dict)
    #: The one of those that has the names, if any does.
    name_field: str = ""

    def named(self, chosen: np.ndarray) -> str:
        """Name some of them, as in "block North and South"."""
        return f"{self.noun} " + list_some([str(n) for n, one in zip(self.names, chosen) if one])


class Passes(NamedTuple):
    """For each part: how often it is watered, and the mm of one pass."""

    number: np.ndarray
    depth: np.ndarray

    @property
    def total(self) -> np.ndarray:
        """The mm of all passes."""
        return self.number * self.depth


class Equipment:
    """Subclassed by ``Valves``, ``Pivot`` and ``Lanes``."""

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Divide the ground."""
        raise NotImplementedError

    def least(self) -> float:
        """Give the fewest mm that it can put on in a pass."""
        return 0.0

    def passes(self, wanted: np.ndarray, most: Any, least: Any) -> Passes:
        """Come as near to the ``wanted`` mm as passes from ``least`` to ``most`` mm can."""
        more = np.ceil(wanted / most - 1e-6).clip(0)
        options = [
            Passes(number, (wanted / number.clip(1)).clip(least, most) * (number > 0))
            for number in (more, (more - 1).clip(0))
        ]
        is_fewer = np.abs(options[1].total - wanted) < np.abs(options[0].total - wanted)
        return Passes(*np.where(is_fewer, options[1], options[0]))

    def daily_limits(
        self, parts: Parts, most: float, usual: float, least: float, needed: np.ndarray
    ) -> tuple[Any, Any]:
        """Give the most and the fewest mm in a day's pass, where each day those are ``needed``.

        The ``usual`` most may be passed, up to the ``most``, to keep up.
        """
        return most, least

    def together(self, chosen: np.ndarray) -> np.ndarray:
        """Add the parts that it must cross to water the ``chosen`` ones."""
        return chosen

    def turn(self, hours: np.ndarray) -> tuple[Any, Any]:
        """For one pass over all parts: the hours until each is reached, and until it is free."""
        return hours.cumsum() - hours, hours.sum()

    def running_time(self, passes: Passes, hours: np.ndarray) -> float:
        """Give the hours of all passes, one after another."""
        return float(passes.number @ hours)

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the fields that say how to set it for one pass."""
        raise NotImplementedError

    def described(self, need: Need) -> str:
        """Say what it is, for the page."""
        raise NotImplementedError


def require_few(count: float, noun: str, remedy: str) -> None:
    """Refuse more parts than anyone could set."""
    if count > MOST_BLOCKS:
        raise InputError(
            f"That makes {count:,.0f} {noun}, and the limit is {MOST_BLOCKS:,}. {remedy}"
        )


@checked(
    rate=POSITIVE,
    emitter_flow=POSITIVE,
    emitter_spacing=POSITIVE,
    row_spacing=POSITIVE,
    plant_spacing=POSITIVE,
)
@dataclass(frozen=True)
class Valves(Equipment):
    """Drip lines or fixed sprinklers. Each value is a number, or the name of a field of the blocks.

    Parameters
    ----------
    rate
        What the system puts on, mm/h. Without it, that is worked out from the next three.
    emitter_flow
        Of one dripper or sprinkler, l/h.
    emitter_spacing, row_spacing
        Between the emitters along a line, and between the lines, m.
    plant_spacing
        Along a row, m. With the row spacing it gives the litres for a plant.
    """

    rate: float | str | None = None
    emitter_flow: float | str | None = None
    emitter_spacing: float | str | None = None
    row_spacing: float | str | None = None
    plant_spacing: float | str | None = None

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Take the user's blocks, or else the whole map as one."""
        if not blocks:
            log.note("No BLOCKS are given, so one valve is taken to water all that is mapped.")
            return Parts("block", ["all"], [need.outline])
        return Parts("block", blocks.names, blocks.shapes, blocks.columns, blocks.field)

    def daily_limits(
        self, parts: Parts, most: float, usual: float, least: float, needed: np.ndarray
    ) -> tuple[Any, Any]:
        """A pass is small and short, unless the crop uses more. None takes over a day."""
        rate = np.nan_to_num(self._rate(parts), nan=np.inf)
        small = np.maximum(np.minimum(usual, _USUAL_HOURS * rate), 1.1 * needed)
        largest = np.minimum(small, np.minimum(most, 24 * rate)).clip(least)
        return largest, np.minimum(largest, needed).clip(least)

    def turn(self, hours: np.ndarray) -> tuple[Any, Any]:
        """Valves can be open at once."""
        return 0 * hours, hours

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the hours of a pass, the rate in mm/h, and a plant's litres in all passes."""
        rate = self._rate(parts)
        if np.isnan(rate).any():
            log.warn(f"There is no rate for {parts.named(np.isnan(rate))}, and so no run time.")
        odd = (rate < _USUAL_RATES[0]) | (rate > _USUAL_RATES[1])
        if odd.any():
            log.warn(
                f"A rate of {need.units.depth(rate[odd][0])} an hour, as in {parts.named(odd)}, is "
                "unlike any drip or sprinkler system. Check the units of the flow and the spacings."
            )
        ground = self._each("row_spacing", parts) * self._each("plant_spacing", parts)
        return {"hours": passes.depth / rate, "mm_per_h": rate, "l_plant": passes.total * ground}

    def described(self, need: Need) -> str:
        """Say what it is."""
        return "Valves"

    def _rate(self, parts: Parts) -> np.ndarray:
        rate = self._each("rate", parts)
        ground = self._each("emitter_spacing", parts) * self._each("row_spacing", parts)
        rate = np.where(np.isnan(rate), self._each("emitter_flow", parts) / ground, rate)
        if np.isnan(rate).all():
            raise InputError(
                "The run times need the system's rate. Give RATE, or all of EMITTER_FLOW, "
                "EMITTER_SPACING and ROW_SPACING."
            )
        return rate

    def _each(self, name: str, parts: Parts) -> np.ndarray:
        """One of its values for each block, or NaN."""
        given = getattr(self, name)
        if not isinstance(given, str):
            return np.full(len(parts.names), given or np.nan)
        field = next((own for own in parts.columns if key(own) == key(given)), None)
        if field is None:
            raise InputError(
                f"The BLOCKS have no field '{given}'. Choose the {name.upper()}_FIELD from "
                f"{list_some(list(parts.columns), 12) or 'a layer that has fields'}."
            )
        values = np.array([parse_cell(str(value)) for value in parts.columns[field]], float)
        return np.where(values > 0, values, np.nan)


@checked(width=POSITIVE, azimuth=Between(-360, 360), flow=POSITIVE)
@dataclass(frozen=True)
class Lanes(Equipment):
    """A hose reel or a linear machine. Its lanes cover the blocks, or else all that is mapped.

    Parameters
    ----------
    width
        Of the ground that it waters in one run, m.
    azimuth
        The way that it travels, in degrees clockwise from the map's north. By default along the
        field. The lanes are counted from the left of that.
    flow
        In m³/h. It gives the speed and the hours.
    """

    width: float
    azimuth: float | None = None
    flow: float | None = None

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Cut the field into lanes."""
        field = unary_union(blocks.shapes) if blocks else need.outline
        corners = np.array(field.convex_hull.exterior.coords)
        origin = corners[0]
        azimuth = _lengthwise(corners) if self.azimuth is None else self.azimuth
        ahead = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        ways = np.array([(ahead[1], -ahead[0]), ahead])
        across, along = ((corners - origin) @ ways.T).T
        count = max(np.ceil(np.ptp(across) / self.width - _SLIVER), 1)
        require_few(count, "lanes", "Check that WIDTH is in metres.")
        edges = np.r_[across.min() + self.width * np.arange(count), across.max() + 1]
        back, front = along.min() - 1, along.max() + 1
        shapes = []
        sizes = []
        for left, right in zip(edges, edges[1:]):
            log.check()
            box = np.array([(left, back), (left, front), (right, front), (right, back)])
            parts = polygons_in([field.intersection(Polygon(origin + box @ ways))])
            if parts:
                shapes.append(unary_union(parts))
                outline = np.array(shapes[-1].convex_hull.exterior.coords)
                sizes.append(np.ptp(outline @ ways.T, axis=0))
        log.note(f"The lanes run at {azimuth:.0f}° (AZIMUTH), and are counted from the left.")
        numbers = np.arange(1, len(shapes) + 1)
        width, length = np.transpose(sizes)
        columns = {"lane": numbers, "width_m": width, "length_m": length}
        return Parts("lane", numbers.tolist(), shapes, columns)

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the hours of a pass, and the speed in m/h, if the flow is known."""
        depth = np.where(passes.depth > 0, passes.depth, np.nan)
        speed = 1000 * (self.flow or np.nan) / (depth * parts.columns["width_m"])
        hours = parts.columns["length_m"] / speed
        return {"hours": np.nan_to_num(hours) if self.flow else hours, "m_per_h": speed}

    def described(self, need: Need) -> str:
        """Say what it is."""
        flow = f", with {need.units.flow(self.flow)}" if self.flow else ""
        return f"Reel or linear, {need.units.length(self.width)} wide{flow}"


def _lengthwise(corners: np.ndarray) -> float:
    """The bearing of that side of a convex outline across which it is narrowest."""
    east, north = np.diff(corners, axis=0).T
    widths = np.ptp((corners - corners[0]) @ ([north, -east] / np.hypot(east, north)), axis=0)
    side = widths.argmin()
    return float(np.degrees(np.arctan2(east[side], north[side])).round(6) % 180)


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
        The bearing that it counts from, clockwise from true north.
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
        zero = self.zero + _true_north(centre, frame)
        shapes = [_piece(centre, zero + a, zero + b, *ends) for a, b, *ends in rows]
        sectors, banks = np.divmod(np.arange(len(rows)), len(radii) - 1)
        names = [f"{sector + 1}" for sector in sectors]
        if len(radii) > 2:
            names = [f"{name}.{bank + 1}" for name, bank in zip(names, banks)]
        columns["from_deg"] %= 360
        columns["to_deg"] = 360 - -columns["to_deg"] % 360
        return Parts("sector", names, shapes, {"sector": sectors + 1, "bank": banks + 1} | columns)

    def least(self) -> float:
        """Give the mm at full speed. Banks that pulse can give less."""
        return 0.0 if len(self._radii) > 2 else self._fastest

    def passes(self, wanted: np.ndarray, most: Any, least: Any) -> Passes:
        """Every turn crosses every sector."""
        turns = np.ceil(wanted.max() / most - 1e-6).clip(0)
        each = wanted / max(turns, 1)
        can_stop = self.runs_dry or len(self._radii) > 2
        is_wet = (each > least / 2 if can_stop else each >= 0) & (turns > 0)
        return Passes(turns * is_wet, each.clip(least, most) * is_wet)

    def together(self, chosen: np.ndarray) -> np.ndarray:
        """All or none."""
        return np.full(len(chosen), chosen.any())

    def turn(self, hours: np.ndarray) -> tuple[Any, Any]:
        """A pass is dated by the start of its turn. The banks of a sector share its hours."""
        return 0 * hours, hours.sum() / (len(self._radii) - 1)

    def running_time(self, passes: Passes, hours: np.ndarray) -> float:
        """Give the hours of all turns."""
        return float(passes.number.max() * self.turn(hours)[1])

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the timer, the duty, and the hours that it takes to cross each sector."""
        banks = len(self._radii) - 1
        by_speed = np.nan_to_num(passes.depth).reshape(-1, banks).max(axis=1).clip(self._fastest)
        timer = 100 * self._fastest / by_speed
        hours = self.turn_hours * np.diff(self._angles) / 360 * 100 / timer
        if passes.number.any():
            log.note(f"At full speed the pivot puts on {need.units.depth(self._fastest)}.")
            log.note(f"At these settings, one turn takes {hours.sum():.1f} hours.")
        return {
            "timer_pct": timer.repeat(banks),
            "duty_pct": 100 * passes.depth / by_speed.repeat(banks),
            "hours": hours.repeat(banks),
        }

    def described(self, need: Need) -> str:
        """Say what it is."""
        units = need.units
        zero = f"a bearing of {self.zero:g}°" if self.zero else "true north"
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


def _true_north(centre: np.ndarray, frame: Frame) -> float:
    """Its bearing in the map's grid, in degrees."""
    place = transform(frame.to_crs(centre[None]), frame.crs, degrees())
    east, north = frame.to_metres(place + np.array([0, 1e-3]), degrees())[0] - centre
    return round(float(np.degrees(np.arctan2(east, north))), 1)


def _piece(centre: np.ndarray, start: float, end: float, inner: float, outer: float) -> Polygon:
    """The ground between two bearings and two radii."""
    angles = np.radians(np.linspace(start, end, 2 + int((end - start) / _ARC)))
    arc = np.c_[np.sin(angles), np.cos(angles)]
    if end - start > 360 - 1e-6:
        return Polygon(centre + outer * arc[:-1], [centre + inner * arc[:-1]] * bool(inner))
    return Polygon(centre + np.vstack([outer * arc, inner * arc[::-1] if inner else [(0, 0)]]))
