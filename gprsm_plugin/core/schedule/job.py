"""The whole job of Irrigation schedule."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

import numpy as np
from shapely.ops import unary_union

from ..analysis.adequacy import Covered, tolerance
from ..analysis.blocks import Blocks, as_shapes
from ..errors import InputError
from ..geometry.shapes import Shapes
from ..log import Finding, Log, list_some
from ..rasters.source import Source
from ..runtime.arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..values.numerals import percent
from .equipment import Equipment, Parts, Passes
from .need import Need
from .pivot import Pivot
from .result import Schedule
from .valves import Valves

#: Much more than this in a pass runs off many soils, mm.
USUAL_PASS = 25.0
_MOST_PASSES = 100
#: A part is named if less than this share of it is mapped.
_MAPPED = 0.8


@checked(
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
    max_pass: float = USUAL_PASS,
    min_pass: float = 0.0,
    water_limit: float | None = None,
    efficiency: float = 1.0,
    unit: str = "",
    log: Log | None = None,
) -> Schedule:
    """Turn a map of need into the settings of the farm's equipment.

    Each block, sector or lane gets the mean need of its cells, as nearly as the equipment can give
    it.

    Parameters
    ----------
    need
        The map of ``irrigation``, the ``deficit`` of ``water_balance``, or any map in mm.
    equipment
        ``Valves``, a ``Pivot`` or ``Lanes``.
    blocks, block_field
        The polygons of the valves, or the field that lanes cover; and the field with their names.
    max_pass, min_pass
        The most mm that the soil takes in one pass, and the fewest that the equipment gives.
    water_limit
        The m³ at hand. They go first to the driest parts.
    efficiency
        The share of the water that reaches the roots, unless the map allows for that already.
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
    mapped = Need.read(Source.of(need, log), efficiency, unit, log.part(0, 0.5))
    own = Blocks.of(as_shapes(blocks), block_field, mapped.frame, log) if blocks else None
    parts = equipment.parts(mapped, own, log)
    cells = Covered(parts.shapes, mapped.raster, log)
    area = np.array([shape.area for shape in parts.shapes])
    _check_cover(equipment, parts, cells.sums(), area, mapped, log)
    mean = cells.means(cells.values)
    # A machine crosses unmapped ground too, but a valve there can stay shut.
    usual = 0 if isinstance(equipment, Valves) else np.average(cells.values, weights=cells.area)
    wanted = np.nan_to_num(mean, nan=usual)
    least = max(min_pass, equipment.least())
    _check_passes(equipment, wanted, least, max_pass, mapped)

    def deliver(depths: np.ndarray) -> Passes:
        return equipment.passes(depths, max_pass, least)

    passes = deliver(wanted)
    _tell_least(parts, wanted, passes, least, mapped, log)
    if water_limit and passes.total @ area > 1000 * water_limit:
        passes = _rationed(deliver, wanted, area, water_limit, mapped, log)
    settings = equipment.settings(parts, passes, mapped, log)
    about = equipment.described(mapped), log
    made = Schedule(mapped, parts, passes, settings, area, mean, cells, *about)
    for text in (made.answer, made.adequacy, made.verdict):
        log.note(Finding(text))
    return made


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

    def named(chosen: np.ndarray) -> str:
        return f"{parts.noun} " + list_some([str(n) for n, one in zip(parts.names, chosen) if one])

    if (mapped == 0).any():
        gets = "no water" if isinstance(equipment, Valves) else "the mean need of the rest"
        check = " Check CENTRE and RADIUS, or survey that ground." * is_pivot
        log.warn(f"The map does not reach {named(mapped == 0)}, which gets {gets}.{check}")
    if (short := (mapped > 0) & (mapped < _MAPPED * area)).any():
        log.warn(
            f"The map covers under {percent(_MAPPED)} of {named(short)}. The rest of each is "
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
    off = np.abs(passes.total - wanted) > 0.05 * least + 1e-3
    if off.any():
        names = list_some([str(name) for name, one in zip(parts.names, off) if one])
        remedy = "Wait until the soil is drier."
        if parts.noun == "sector":
            remedy = "A lower FLOW, BANKS, or RUNS_DRY would come nearer."
        log.warn(
            f"The equipment cannot give less than {need.units.depth(least)} in a pass, so it "
            f"misses the need of {parts.noun} {names}. {remedy}"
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
