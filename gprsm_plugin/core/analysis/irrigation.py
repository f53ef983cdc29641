"""The water that would bring the root zone up to a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry.frame import Frame
from ..geometry.layer_file import write_layer
from ..geometry.shapes import Shapes
from ..log import Log
from ..rasters.decimation import Decimator
from ..rasters.geotiff import raster_metadata
from ..rasters.grid import Raster
from ..rasters.quantities import CAPACITY, WATER, WILTING
from ..rasters.source import Source
from ..rasters.stack import Stack
from ..runtime.arguments import NOT_NEGATIVE, Between, checked
from ..values.numerals import percent, rounded
from ..values.provenance import Provenance
from ..values.units import is_percent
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
    """The water content to reach, in the map's unit, and down to what depth in metres."""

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
        One water content in the map's unit, or a raster such as field capacity.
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
        With the ``volume`` in m³ and the ``prescription``, which ``write`` stores as polygons.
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
    doubt = f", give or take at most {rounded(volume_sd)}" if volume_sd > 0 else ""
    log.note(
        f"{rates.said(1000 * volume / area)} on average over {area:,.0f} m², at an efficiency of "
        f"{percent(goal.efficiency)}: {rounded(volume, 3)} m³{doubt}."
    )
    if zones and (outside := volume - each[1].sum()) > 0.01 * volume:
        log.note(f"Of that, {rounded(outside, 3)} m³ fall outside the zones.")
    picture = pictures.rasters[0]
    given = (zones.labels, shapes, each) if zones else None
    plan = prescription(NeedGrid(picture, *pictures.values), given, whole, rates, log)
    shown = replace(picture, values=picture.values / rates.millimetres)
    if machine_file:
        write_machine_file(Path(machine_file), plan, stack.frame, log)
    about = goal, rates, settings, stack.provenance, log
    return IrrigationPlan(volume, volume_sd, area, shown, stack.frame, plan, *about)


def _checked(water: Source, water_sd: Source | None, goal: Goal, log: Log) -> Stack:
    if not goal.root_depth:
        raise InputError("ROOT_DEPTH is 0. Give the depth in metres that the water should reach.")
    water.require_to_be(WATER)
    target = goal.target
    wilting = goal.wilting
    if isinstance(target, Source):
        target.require_to_be(WATER, CAPACITY)
    if wilting:
        wilting.require_to_be(WATER, WILTING)
    if water_sd:
        require_deviation(water_sd, water, log)
    given = [one for one in (water, target, wilting, water_sd) if isinstance(one, Source)]
    stack = Stack(given, log, leading=1)
    for other in (other for other in given if len(other.labels) not in (1, len(water.labels))):
        raise InputError(
            f"{other.name} and {water.name} have different band counts. Give it one band, or one "
            "for each layer."
        )
    if not isinstance(target, Source):
        _warn_if_mixed(wilting or water, _MIXED_WILTING if wilting else _MIXED_WATER, log)
    return stack


def _warn_if_mixed(source: Source, most: float, log: Log) -> None:
    low, high = np.quantile(source.some[0] if len(source.some[0]) else [0], (0.1, 0.9))
    if high - low > most * (100 if is_percent(source.usual) else 1):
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
    water = stack.sources[0]
    target = goal.target
    wilting = goal.wilting
    targets = target.usual if isinstance(target, Source) else np.array([target])
    unit = _unit(water)
    full = _unit(water) / _target_unit(water, target, targets)
    if wilting and np.median(wilting.usual) * _unit(wilting) >= np.median(targets) / full * unit:
        raise InputError(
            f"{wilting.name} is no lower than the target, so the soil would hold nothing. Give the "
            "wilting point as WILTING, and the field capacity as TARGET_RASTER."
        )
    millimetres = 1000 * unit / goal.efficiency * _thickness(stack, goal.root_depth)
    used = millimetres > 0

    def total(layers: np.ndarray) -> np.ndarray:
        return np.tensordot(millimetres[used], layers[used], 1)

    for top, (now, *rest) in stack.blocks():
        aim = (rest.pop(0) if isinstance(target, Source) else target) / full + 0 * now
        need = total(np.maximum(aim - now, 0))
        room = need * np.nan
        if wilting:
            available = np.maximum(aim - rest.pop(0) * _unit(wilting) / unit, 0)
            room = total(np.clip(aim - now, 0, available))
            need = room * (room > goal.depletion * total(available) * (1 - 1e-5))
        # Soil that is surely wet enough adds no doubt.
        doubt = total(rest[0] * (aim - now > -2 * rest[0])) if rest else need * np.nan
        yield top, np.array([need, doubt, room])


def _unit(source: Source) -> float:
    """What turns it into m3/m3."""
    return 0.01 if is_percent(source.usual) else 1.0


def _target_unit(water: Source, target: float | Source, values: np.ndarray) -> float:
    """Only a raster that states its unit may have another than the map's."""
    if isinstance(target, Source) and target.unit:
        return _unit(target)
    units = ["percent" if is_percent(one) else "a fraction" for one in (water.usual, values)]
    if units[0] != units[1]:
        raise InputError(
            f"{water.name} looks like {units[0]} (about {rounded(np.median(water.usual), 3)}) and "
            f"the target like {units[1]} ({rounded(np.median(values), 3)}). Give the target in the "
            "map's unit."
        )
    return _unit(water)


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
    edges = water.edges.clip(0, root_depth)
    if water.edges[last + 1] < root_depth:
        log.warn(
            f"{water.name} senses only the top {rounded(water.edges[last + 1])} m, less deep than "
            f"the root depth of {root_depth:g} m. The soil below is taken to be as wet, but dries "
            "and wets later: check it with a probe."
        )
    edges[last + 1 :] = root_depth
    return np.diff(edges)
