"""The whole job of Irrigation schedule."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

import numpy as np
from shapely.ops import unary_union

from ..errors import InputError
from ..geometry.shapes import Shapes
from ..log import Finding, Log
from ..rasters.source import Source
from ..runtime.arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..values.numerals import percent, rounded
from ..water.blocks import Blocks, as_shapes
from ..water.root_zone import AHEAD
from .equipment import Equipment, Need, Parts, Passes, Pivot, Valves
from .plan import Schedule, Timetable
from .prescription import Covered, prescribed, tolerance

#: Much more than this in a pass runs off many soils, mm.
USUAL_PASS = 25.0
_MOST_PASSES = 100
#: No pass is smaller, and no drip pass need be smaller; mm.
_LEAST_PASS = 1.0
_SMALL_PASS = 5.0
#: A part is named if less than this share of it is mapped.
_MAPPED = 0.8


@checked(
    days=Between(1, AHEAD),
    max_pass=POSITIVE,
    min_pass=NOT_NEGATIVE,
    water_limit=POSITIVE,
    efficiency=Between(0.05, 1),
    unit=("", "mm", "in"),
)
def schedule(
    need: Source | Path | str,
    equipment: Equipment,
    *,
    blocks: Shapes | Path | str | None = None,
    block_field: str = "",
    days: int = 7,
    max_pass: float | None = None,
    min_pass: float = 0.0,
    water_limit: float | None = None,
    efficiency: float | None = None,
    unit: str = "",
    log: Log | None = None,
) -> Schedule:
    """Turn a map of need into the settings of the farm's equipment.

    From the ``deficit`` of ``water_balance`` it plans the next days: a block, sector or lane is
    watered when it falls due. Any other map is given in full, as nearly as the equipment can: at
    the rates that ``irrigation`` prescribed, or else at each part's mean.

    Parameters
    ----------
    need
        The map of ``irrigation``, the ``deficit`` of ``water_balance``, or any map in mm.
    equipment
        ``Valves``, a ``Pivot`` or ``Lanes``.
    blocks, block_field
        The polygons of the valves, or the field that lanes cover; and the field with their names.
    days
        How far the plan reaches.
    max_pass, min_pass
        The most mm that the soil takes in one pass, and the fewest that the equipment gives. By
        default 25 mm, or less for drip; and 1 mm.
    water_limit
        The m³ at hand. They go first to the driest parts.
    efficiency
        The share of the water that reaches the roots, unless the map allows for that already.
        By default the water balance's.
    unit
        "mm" for a page and messages in metric units, or "in" for US units. By default the map's.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Schedule
        With its ``columns`` and its ``volume``. It can ``write`` its polygons, and
        ``write_machine_file`` and ``write_isoxml``. Give it to ``write_page`` for the PDF.
    """
    log = log or Log()
    mapped = Need(Source.of(need, log), efficiency, unit, log.part(0, 0.5))
    used = [one for one in vars(equipment).values() if isinstance(one, str)]
    own = Blocks(as_shapes(blocks), block_field, mapped.frame, log, used) if blocks else None
    parts = equipment.parts(mapped, own, log)
    cells = Covered(parts.shapes, mapped.raster, log)
    area = np.array([shape.area for shape in parts.shapes])
    _check_cover(equipment, parts, cells.sums(), area, mapped, log)
    mean = cells.means(cells.values)
    # A machine crosses unmapped ground too, but a valve there can stay shut.
    usual = 0 if isinstance(equipment, Valves) else np.average(cells.values, weights=cells.area)
    wanted = np.nan_to_num(mean, nan=usual)
    if mapped.prescription:
        log.note(f"The plan follows the prescription in {mapped.name}.")
        rates = prescribed(mapped.prescription, parts.shapes, mapped.frame, log) * mapped.losses
        wanted = np.where(np.isnan(rates), wanted, rates)
    most: Any = max_pass or USUAL_PASS
    least: Any = max(min_pass, equipment.least(), min(_LEAST_PASS, most))
    _check_passes(equipment, wanted, least, most, mapped)
    # Drip puts its water on a strip, which takes no more than any soil does.
    small = max_pass or max(USUAL_PASS * mapped.application.wetted, _SMALL_PASS, least)

    def deliver(depths: np.ndarray) -> Passes:
        return equipment.passes(depths, most, least)

    def hours_of(passes: Passes) -> np.ndarray:
        return np.nan_to_num(equipment.settings(parts, passes, mapped, Log())["hours"])

    timetable = None
    if mapped.forecast:
        depletion = np.where(np.isnan(mean) & (usual == 0), np.nan, wanted)
        timetable = Timetable(mapped, mapped.forecast, parts, depletion, days)
        most, least = equipment.daily_limits(parts, most, small, least, timetable.daily_need)
        passes = timetable.plan(equipment, deliver, hours_of)
        wanted = passes.total
    else:
        most = small if isinstance(equipment, Valves) else most
        passes = deliver(wanted)
        _tell_least(parts, wanted, passes, least, mapped, log)
    if water_limit and passes.total @ area > 1000 * water_limit:
        passes = _rationed(deliver, wanted, area, water_limit, mapped, log)
    settings = equipment.settings(parts, passes, mapped, log)
    if timetable:
        timetable.is_run &= timetable.is_run.cumsum(axis=0) <= passes.number
        # A cell should get its part's water, and what it lacks beyond the part's mean.
        beyond = (cells.values - mean[cells.shape]) * (wanted > 0)[cells.shape]
        cells.values = (wanted[cells.shape] + mapped.application.gross * beyond).clip(0)
        mean = timetable.need_on(np.where(timetable.due == 0, 0, np.inf)) + 0 * mean
    made = Schedule(mapped, parts, passes, settings, area, mean, cells, equipment, timetable, log)
    for text in (made.answer, made.adequacy, made.verdict):
        log.note(Finding(text))
    _check_time(made, days, log)
    return made


def _check_time(made: Schedule, days: int, log: Log) -> None:
    if made.timetable:
        if made.left_dry.any():
            log.warn(
                f"The plan does not catch up with {made.parts.named(made.left_dry)} in {days} "
                "days. Plan again then, or raise MAX_PASS, the flow or any WATER_LIMIT."
            )
        return
    hours = np.nan_to_num(made.settings["hours"])
    is_valves = isinstance(made.equipment, Valves)
    takes = (made.passes.number * hours).max() if is_valves else made.running_time
    if takes > 24 * days:
        log.warn(
            f"This plan takes {takes / 24:.0f} days without a stop, while the crop goes on using "
            f"water. To do it in {days} DAYS takes {rounded(takes / 24 / days)} times the flow."
        )


def _check_cover(
    equipment: Equipment, parts: Parts, mapped: np.ndarray, area: np.ndarray, need: Need, log: Log
) -> None:
    is_pivot = isinstance(equipment, Pivot)
    if not mapped.any():
        west, east, south, north = need.raster.extent
        radius = need.units.length(min(east - west, north - south) / 2)
        remedy = f"A CENTRE there, with a RADIUS of {radius}, would lie on it." * is_pivot
        what = "the pivot" if is_pivot else "the BLOCKS"
        raise need.missed_by(what, unary_union(parts.shapes), remedy)

    if (mapped == 0).any():
        gets = "no water" if isinstance(equipment, Valves) else "the mean need of the rest"
        check = " Check CENTRE and RADIUS, or survey that ground." * is_pivot
        log.warn(f"The map does not reach {parts.named(mapped == 0)}, which gets {gets}.{check}")
    if (short := (mapped > 0) & (mapped < _MAPPED * area)).any():
        log.warn(
            f"The map covers under {percent(_MAPPED)} of {parts.named(short)}. The rest of each is "
            "taken to need the same, and is in the volume."
        )
    whole = np.isfinite(need.raster.values).sum() * need.raster.cell**2
    if (outside := 1 - mapped.sum() / whole) > 0.05:
        log.note(f"Of the map, {percent(outside)} lies outside the {parts.noun}s: not watered.")


def _check_passes(
    equipment: Equipment, wanted: np.ndarray, least: float, most: float, need: Need
) -> None:
    depth = need.units.depth
    if least > most:
        remedy = "lower MIN_PASS"
        if isinstance(equipment, Pivot) and equipment.least() > most:
            remedy = f"lower the FLOW to {need.units.flow(equipment.flow * most / least)}"
        raise InputError(
            f"The least that the equipment gives is {depth(least)}, and MAX_PASS is {depth(most)}. "
            f"Raise that, or {remedy}."
        )
    if wanted.max() > _MOST_PASSES * most:
        raise InputError(
            f"A need of {depth(wanted.max())} would take over {_MOST_PASSES} passes of "
            f"{depth(most)}. Check that MAX_PASS is in mm."
        )


def _tell_least(
    parts: Parts, wanted: np.ndarray, passes: Passes, least: float, need: Need, log: Log
) -> None:
    off = np.abs(passes.total - wanted) > max(0.05 * least, _LEAST_PASS / 2) + 1e-3
    if off.any():
        remedy = "Wait until the soil is drier."
        if parts.noun == "sector":
            remedy = "A lower FLOW, BANKS, or RUNS_DRY would come nearer."
        log.warn(
            f"The equipment cannot give less than {need.units.depth(least)} in a pass, so it "
            f"misses the need of {parts.named(off)}. {remedy}"
        )


def _rationed(
    deliver: Callable[[np.ndarray], Passes],
    wanted: np.ndarray,
    area: np.ndarray,
    limit: float,
    need: Need,
    log: Log,
) -> Passes:
    """The driest parts get all that they need. Those that are about as dry share alike."""
    band = tolerance(wanted.max())
    low, high = -band, wanted.max()
    passes = deliver(0 * wanted)
    for _ in range(50):
        threshold = (low + high) / 2
        tried = deliver(wanted * ((wanted - threshold) / band).clip(0, 1))
        if tried.total @ area <= 1000 * limit:
            passes, high = tried, threshold
        else:
            low = threshold
    volume = need.units.volume
    if not passes.total.any():
        smallest = deliver(wanted * ((wanted - low) / band).clip(0, 1)).total @ area / 1000
        raise InputError(
            f"WATER_LIMIT is {volume(limit)}, and the least that the equipment can run on is "
            f"{volume(smallest)}. Raise the limit to that, or water a smaller part."
        )
    log.warn(
        f"The whole need is {volume(deliver(wanted).total @ area / 1000)}, and WATER_LIMIT is "
        f"{volume(limit)}. The driest parts get it first, and the others less or none."
    )
    return passes
