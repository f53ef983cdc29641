"""The water that would bring the root zone up to a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import binary_fill_holes
from shapely.ops import unary_union

from ..errors import InputError
from ..geometry.frame import Frame
from ..geometry.layer_file import write_layer
from ..geometry.shapes import Shapes
from ..log import Log
from ..rasters.decimation import Decimator
from ..rasters.geotiff import raster_metadata
from ..rasters.grid import Raster
from ..rasters.polygons import shares
from ..rasters.quantities import AVAILABLE, CAPACITY, WATER, WILTING
from ..rasters.source import Source
from ..rasters.stack import Stack, in_layers
from ..runtime.arguments import NOT_NEGATIVE, Between, checked
from ..values.numerals import percent, rounded
from ..values.provenance import Provenance
from ..values.units import MINERAL_PORES, MOST_WATER, water_scale
from .compatibility import require_deviation
from .machine import require_shapefile, write_machine_file
from .prescription import UNITS, NeedGrid, Prescription, Rates, prescription, sums

#: Soil is clearly mixed if the middle 80 % of its water content or wilting point span this, m3/m3.
_MIXED_WATER = 0.06
_MIXED_WILTING = 0.03
#: The allowed depletion of most crops (FAO-56, table 22).
_DEPLETION = 0.5


@dataclass(frozen=True)
class Goal:
    """The water content to reach, and down to what depth in metres."""

    target: float | Source
    root_depth: float
    #: The share of the water that reaches the roots.
    efficiency: float = 1.0
    #: With it, the target is field capacity, and soil is watered only once it has lost the
    #: ``depletion`` share of the water between the two.
    wilting: Source | None = None
    depletion: float = _DEPLETION


@dataclass(frozen=True)
class IrrigationPlan:
    """The water that a field needs, and the rate for each of its zones."""

    #: In cubic and square metres, also outside all zones. The deviation is NaN if not known.
    volume: float
    volume_sd: float
    area: float
    #: In the unit of the ``rates``. Thinned, for pictures.
    map: Raster
    frame: Frame
    prescription: Prescription
    goal: Goal
    rates: Rates
    settings: dict[str, str]
    provenance: Provenance
    log: Log

    def write(self, path: Path | str) -> None:
        """Write the prescription to a GeoPackage or a shapefile."""
        write_layer(path, self.prescription.shapes, self.frame, self.prescription.columns)


@checked(
    root_depth=Between(0, 10),
    target=Between(0, 100),
    depletion=Between(0, 100),
    efficiency=Between(0.05, 1),
    unit=UNITS,
    rate_step=NOT_NEGATIVE,
)
def irrigation(
    water: Source | Path | str,
    output: Path | str,
    *,
    root_depth: float,
    target: float | Source | Path | str,
    wilting: Source | Path | str | None = None,
    depletion: float = _DEPLETION,
    efficiency: float = 1.0,
    water_sd: Source | Path | str | None = None,
    zones: Shapes | None = None,
    unit: str = "mm",
    rate_step: float | None = None,
    machine_file: Path | str | None = None,
    log: Log | None = None,
) -> IrrigationPlan:
    """Map the water that would bring the root zone up to a target, and give each zone a rate.

    The need is the sum over the layers of max(target - theta, 0) x thickness / efficiency, so a wet
    layer makes up for no dry one.

    Parameters
    ----------
    water
        A map of water content, or depth layers.
    output
        The GeoTIFF of the need, in the ``unit``.
    root_depth
        How deep the water should reach, m.
    target
        One water content, as a fraction or in percent; or a raster such as field capacity.
    wilting
        A raster of the wilting point. With it the target is field capacity, and no zone gets more
        than its soil holds.
    depletion
        Soil is then watered once it has lost this share, or percentage, of the water between the
        two.
    efficiency
        The share of the water that reaches the roots.
    water_sd
        A raster of the map's standard deviation, to carry into the rates.
    zones
        Each gets one rate. Without them, zones are drawn by need if ``wilting``, ``rate_step`` or
        ``machine_file`` is given.
    unit, rate_step
        "mm" or "in", and the step that rates are rounded to in that unit.
    machine_file
        A shapefile for the controller of an irrigation machine.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    IrrigationPlan
        With the ``prescription``, which ``write`` stores as polygons. Its ``volume`` is the water
        that the plan takes, m³; the plan's own ``volume`` is the cells' need before any rounding.
    """
    log = log or Log()
    if machine_file:
        require_shapefile(Path(machine_file))
    depletion /= 100 if depletion > 1 else 1
    if not wilting and depletion not in (0, _DEPLETION):
        log.warn("DEPLETION is unused, because no WILTING is given.")
    water = Source.of(water, log)
    water_sd = Source.of(water_sd, log) if water_sd else None
    target = Source.of(target, log) if isinstance(target, (Path, str)) else target
    goal = Goal(
        target, root_depth, efficiency, Source.of(wilting, log) if wilting else None, depletion
    )
    rates = Rates(unit, rate_step, any((wilting, rate_step, machine_file)))
    stack = _checked(water, water_sd, goal, log)
    if zones and not zones.shapes:
        raise InputError(f"{zones.name} has no polygon. Check the selection, or clear ZONES.")
    shapes = zones.in_metres(stack.frame) if zones else []
    settings = _settings(goal)
    metadata = raster_metadata("Irrigation need", rates.unit, [water.date], [0, goal.root_depth])
    whole = np.zeros(4)
    each = np.zeros((4, len(shapes)))
    pictures = Decimator(stack.grid)
    with stack.writing(output, [f"Irrigation need ({rates.unit})"], metadata | settings) as write:
        for top, bands in _needs(stack, goal):
            write(top, bands[:1] / rates.millimetres)
            pictures.add(top, bands)
            cells = NeedGrid(stack.part(top, bands.shape[1]), *bands)
            whole = whole + cells.terms.sum(axis=(1, 2))
            each = each + sums(shapes, cells, log)
        if not whole[0]:
            raise stack.nothing_in_common()
        if zones and not each[0].any():
            raise InputError(
                f"The ZONES do not overlap the values of {water.name}. Check both CRS."
            )
    area, volume, volume_sd, _ = whole.tolist()
    doubt = f", give or take at most {rates.said(1000 * volume_sd / area)}" * (volume_sd > 0)
    log.note(
        f"The cells need {rates.said(1000 * volume / area)} on average over {area:,.0f} m²{doubt}, "
        f"at an efficiency of {percent(goal.efficiency)}."
    )
    if zones and (outside := volume - each[1].sum()) > 0.01 * volume:
        log.note(f"Of that need, {percent(outside / volume)} lies outside the zones.")
    picture = pictures.rasters[0]
    given = (zones.labels, shapes, each) if zones else None
    plan = prescription(NeedGrid(picture, *pictures.values), given, whole, rates, log)
    log.note(f"At its rates, the plan takes {rounded(plan.volume, 3)} m³.")
    if abs(plan.volume - volume) > 0.005 * volume:
        log.note("VOLUME_M3 is the need of all cells, before the rates are rounded or limited.")
    unmapped = _unmapped(picture, shapes)
    if unmapped > 0.002 * area:
        log.warn(
            f"{unmapped:,.0f} m² inside the field {'or its zones ' * bool(zones)}are not mapped, "
            "and are in no volume. A machine falls back on its own rate where it has no polygon."
        )
    shown = replace(picture, values=picture.values / rates.millimetres)
    if machine_file:
        write_machine_file(Path(machine_file), plan, stack.frame, log)
    about = goal, rates, settings, stack.provenance, log
    return IrrigationPlan(volume, volume_sd, area, shown, stack.frame, plan, *about)


def _unmapped(need: Raster, zones: list[Any]) -> float:
    """The square metres without a value, in the zones or else with mapped ground all around."""
    empty = np.isnan(need.values)
    if not zones:
        return float(np.sum(binary_fill_holes(~empty) & empty)) * need.cell**2
    window, share = shares(field := unary_union(zones), need)
    return float(field.area - share[~empty[window]].sum() * need.cell**2)


def _checked(water: Source, water_sd: Source | None, goal: Goal, log: Log) -> Stack:
    if not goal.root_depth:
        raise InputError("ROOT_DEPTH is 0. Give the depth in metres that the water should reach.")
    water.require_to_be(WATER)
    target = goal.target
    wilting = goal.wilting
    if isinstance(target, Source):
        if target.quantity == AVAILABLE and not wilting:
            raise InputError(
                f"{target.name} holds {AVAILABLE}, and is no level to fill up to. Give WILTING "
                "too, or give the field capacity instead."
            )
        target.require_to_be(CAPACITY, WATER, AVAILABLE)
    if wilting:
        wilting.require_to_be(WILTING, WATER)
    if water_sd:
        require_deviation(water_sd, water, log)
    given = [one for one in (water, target, wilting, water_sd) if isinstance(one, Source)]
    stack = Stack(given, log, leading=1)
    if not isinstance(target, Source):
        _warn_if_mixed(wilting or water, _MIXED_WILTING if wilting else _MIXED_WATER, log)
    return stack


def _warn_if_mixed(source: Source, most: float, log: Log) -> None:
    low, high = np.quantile(source.some[0] if len(source.some[0]) else [0], (0.1, 0.9))
    if (high - low) * source.water_scale > most:
        log.warn(
            f"One TARGET serves the whole field, but {source.name} runs from {rounded(low)} to "
            f"{rounded(high)}. If the soil is mixed, the driest places are the sandiest, and get "
            "the most water though they hold the least. Run Water holding, and give its field "
            "capacity as TARGET_RASTER, with WILTING."
        )


def _settings(goal: Goal) -> dict[str, str]:
    settings = {
        "target": "raster" if isinstance(goal.target, Source) else f"{goal.target}",
        "root_depth_m": f"{goal.root_depth:g}",
        "efficiency": f"{goal.efficiency:g}",
    }
    return settings | ({"depletion": f"{goal.depletion:g}"} if goal.wilting else {})


def _needs(stack: Stack, goal: Goal) -> Iterator[tuple[int, np.ndarray]]:
    """For each block, the three arrays of its ``NeedGrid``."""
    water, *others = stack.sources
    target = goal.target
    wilting = goal.wilting
    thickness = _thickness(stack, goal.root_depth)
    weights = [one.layer_weights(np.r_[0, thickness.cumsum()]) for one in others]
    full, dry = _scales(water, target, wilting, stack.log)
    millimetres = 1000 * thickness / goal.efficiency
    used = millimetres > 0

    def total(layers: np.ndarray) -> np.ndarray:
        return np.tensordot(millimetres[used], layers[used], 1)

    for top, (now, *bands) in stack.blocks():
        rest = list(map(in_layers, weights, bands))
        now = np.where(now * water.water_scale > MOST_WATER, np.nan, now * water.water_scale).clip(
            0
        )
        aim = (rest.pop(0) if isinstance(target, Source) else target) * full + 0 * now
        lowest = rest.pop(0) * dry if wilting else np.nan
        aim = aim + lowest if _is_available(target) else aim
        aim = np.where(aim > MOST_WATER, np.nan, aim)
        need = total(np.maximum(aim - now, 0))
        available = np.maximum(aim - lowest, 0)
        room = total(np.minimum((aim - now).clip(0), available))
        if wilting:
            need = room * (room > goal.depletion * total(available) * (1 - 1e-5))
        # Soil that is surely wet enough adds no doubt.
        sd = rest[0] * water.water_scale if rest else np.nan * now
        yield top, np.array([need, total(sd * (aim - now > -2 * sd)), room])


def _is_available(target: float | Source) -> bool:
    return isinstance(target, Source) and target.quantity == AVAILABLE


def _scales(
    water: Source, target: float | Source, wilting: Source | None, log: Log
) -> tuple[float, float]:
    """What turns the target and the wilting point into m³/m³. They must suit a soil."""
    if isinstance(target, Source):
        name, full, usual = target.name, target.water_scale, np.median(target.usual)
    else:
        name, full, usual = "TARGET", water_scale(np.array([target]), "TARGET"), target
    aim = usual * full
    if aim > MINERAL_PORES:
        cause = f"{name} is {rounded(aim)} m³/m³, more than the pores of any soil but peat."
        if aim > 2 * np.quantile(water.usual, 0.99) * water.water_scale:
            raise InputError(f"{cause} Check its unit: it is a share of the soil's whole volume.")
        log.warn(cause)
    if not wilting:
        return full, np.nan
    # A wilting point of 80 comes from the same portal as a capacity of 290.
    dry = full if full < 0.01 and np.median(wilting.usual) > 1 else wilting.water_scale
    if _is_available(target):
        log.warn(f"{name} holds {AVAILABLE}, so WILTING is added to it.")
    elif np.median(wilting.usual) * dry >= aim:
        raise InputError(
            f"{wilting.name} is no lower than the target, so the soil would hold nothing. Give the "
            "wilting point as WILTING, and the field capacity as TARGET_RASTER."
        )
    return full, dry


def _thickness(stack: Stack, root_depth: float) -> np.ndarray:
    """The metres of the root zone that each band stands for."""
    water = stack.sources[0]
    log = stack.log
    if water.edges is None:
        if len(water.labels) > 1:
            raise InputError(
                f"{water.name} has {len(water.labels)} bands and does not say how deep they are. "
                "Use the output of Depth layers, or a raster of one band."
            )
        log.warn(
            f"{water.name} does not say how deep it senses, and is taken to hold down to the root "
            f"depth of {root_depth:g} m. Probes and ground waves mostly sense less deep."
        )
        return np.array([root_depth])
    last = max((k for k, values in enumerate(water.some) if len(values)), default=0)
    edges = np.r_[0, water.edges[1:].clip(0, root_depth)]
    if water.edges[last + 1] < root_depth:
        log.warn(
            f"{water.name} senses only the top {rounded(water.edges[last + 1])} m, less deep than "
            f"the root depth of {root_depth:g} m. The soil below is taken to be as wet, but dries "
            "and wets later: check it with a probe."
        )
    edges[last + 1 :] = root_depth
    return np.diff(edges)
