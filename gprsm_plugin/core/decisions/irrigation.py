"""The water that would bring each cell's root zone up to a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import binary_fill_holes
from shapely.ops import unary_union

from ..arguments import NOT_NEGATIVE, Between, checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.polygons import shares
from ..io.raster import Raster, raster_metadata
from ..io.shapes import Shapes, write_layer
from ..io.source import WATER, Source
from ..io.stack import Decimator, Stack, in_layers
from ..io.units import MINERAL_PORES, MOST_WATER
from ..log import Finding, Log, list_some
from ..numerals import as_share, measures_of, percent, rounded
from ..provenance import Provenance
from ..water.blocks import name_field
from ..water.crops import Crop, crop_of
from ..water.field import Soil, SoilReader
from ..water.need import Application, doubt
from .change import require_deviation
from .prescription import OVERFILL, STEPS, Prescription, require_shapefile, sums, write_machine_file

#: Soil is clearly mixed if the middle 80 % of its water content or wilting point span this, m3/m3.
_MIXED_WATER = 0.06
_MIXED_WILTING = 0.03
#: The allowed depletion of most crops (FAO-56, table 22).
_DEPLETION = 0.5


@dataclass(frozen=True)
class Goal:
    """The water content to reach, and down to what depth in metres."""

    #: Its field capacity is the target. If it has a wilting point, it is watered only once it has
    #: lost the ``depletion`` share of the water between the two.
    soil: SoilReader
    root_depth: float
    depletion: float
    application: Application

    @property
    def millimetres(self) -> float:
        """What must be put on to raise the root zone by 1 m³/m³."""
        return 1000 * self.root_depth * self.application.gross


def needs(stack: Stack, goal: Goal, has_sd: bool) -> Iterator[tuple[int, np.ndarray]]:
    """For each block of rows, give the need, the most that its error can be, and the soil's room.

    All are in mm, and the error is NaN if it is not known. The stack begins with the water content
    and, if it ``has_sd``, its standard deviation.
    """
    water = stack.sources[0]
    thickness = _thickness(stack, goal.root_depth)
    edges = np.r_[0, thickness.cumsum()]
    application = goal.application
    depth = 1000 * thickness[:, None, None]
    # A water balance knows what the day will use, and how sure it is of a block.
    use = water.number("use_mm")
    stated_sd = water.number("block_sd") or np.nan

    def total(layers: np.ndarray) -> np.ndarray:
        return (depth * layers)[thickness > 0].sum(axis=0)

    for top, (now, *errors) in stack.blocks(1 + has_sd):
        now = now * water.water_scale
        now = np.where(now > MOST_WATER, np.nan, now).clip(0)
        capacity, wilting = goal.soil.read(stack.grid.rows(top, now.shape[1]), stack.frame, edges)
        need = total(application.need(capacity - now, capacity))
        lacking = capacity - np.maximum(now, wilting)
        room = total(application.need(lacking, capacity))
        if goal.soil.has_wilting:
            allowed = goal.depletion * total(capacity - wilting)
            line = application.refill_line(allowed, total(capacity))
            need = room * (total(lacking.clip(0)) + use > line * (1 - 1e-5))
        sd = stated_sd + 0 * now
        if has_sd:
            sd = in_layers(stack.sources[1].layer_weights(edges), errors[0]) * water.water_scale
            sd = np.hypot(sd, water.model_sd)
        # Soil that is surely wet enough adds no doubt.
        doubt = total(sd * (capacity * application.refill - now > -2 * sd))
        yield top, np.array([need, doubt * application.gross, room])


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


@dataclass(frozen=True)
class IrrigationPlan:
    """The water that a field needs, and the rate for each of its zones."""

    #: In cubic and square metres, also outside all zones. The deviation is NaN if not known.
    volume: float
    volume_sd: float
    area: float
    #: In the ``unit``. Thinned, for pictures.
    map: Raster
    frame: Frame
    prescription: Prescription
    goal: Goal
    unit: str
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
    refill=Between(0.05, 100),
    wetted=Between(0.01, 100),
    overfill=Between(0, 100),
    efficiency=Between(0.05, 1),
    unit=STEPS,
    rate_step=NOT_NEGATIVE,
)
def irrigation(
    water: Source | Path | str,
    output: Path | str,
    *,
    root_depth: float | None = None,
    target: float | Source | Path | str | None = None,
    wilting: float | Source | Path | str | None = None,
    soil: Soil | None = None,
    crop: Crop | str | None = None,
    depletion: float | None = None,
    refill: float | None = None,
    wetted: float | None = None,
    efficiency: float | None = None,
    water_sd: Source | Path | str | None = None,
    zones: Shapes | None = None,
    zone_field: str = "",
    overfill: float = OVERFILL,
    unit: str = "mm",
    rate_step: float | None = None,
    machine_file: Path | str | None = None,
    log: Log | None = None,
) -> IrrigationPlan:
    """Map the water that would bring the root zone up to a target, and give each zone a rate.

    The need is the sum over the layers of max(target - theta, 0) x thickness x wetted / efficiency,
    so a wet layer makes up for no dry one. Shares may be given in percent. The map of a water
    balance brings its own ``refill``, ``wetted`` and ``efficiency``; for any other they are 1.

    Parameters
    ----------
    water
        A map of water content, depth layers, or the result of ``water_balance``.
    output
        The GeoTIFF of the need, in the ``unit``.
    root_depth
        How deep the water should reach, m. By default that of a water balance, or of the crop.
    target, wilting
        The water content to reach, and the wilting point: each one number or a raster. With a
        wilting point the target is field capacity, and no cell needs more than its soil holds.
    soil
        In place of those two.
    crop, depletion
        Soil with a wilting point is watered once it has lost this share of the water that it holds.
        By default that of the crop, or of the water balance, or else a half.
    refill
        The share of the target to fill up to. Under 1, it leaves a deficit.
    wetted
        The share of the ground that the system wets, and so refills.
    efficiency
        The share of the water that reaches the roots.
    water_sd
        A raster of the map's standard deviation, to carry into the rates.
    zones, zone_field
        Each gets one rate; and the field with their names. Without them, zones are drawn by need if
        there is a wilting point, a ``rate_step`` or a ``machine_file``.
    overfill
        With a wilting point, the share of a zone that may get more than it has room for.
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
    water = Source.of(water, log)
    water.require_to_be(WATER)
    water_sd = Source.of(water_sd, log) if water_sd else None
    ground = _ground(target, wilting, soil, water, log)
    roots = _roots(water, crop_of(crop) if crop else None, root_depth, depletion, ground, log)
    given_shares = {"refill": as_share(refill or 0), "wetted": as_share(wetted or 0)}
    goal = Goal(ground, *roots, Application.of(water, efficiency=efficiency, **given_shares))
    vary = any((ground.has_wilting, rate_step, machine_file))
    units = measures_of(unit)
    depth = units.depth
    if water_sd:
        require_deviation(water_sd, water, log)
    stack = Stack([water, *filter(None, [water_sd]), *ground.sources], log, leading=1)
    if zones and not zones.shapes:
        raise InputError(f"{zones.name} has no polygon. Check the selection, or clear ZONES.")
    shapes = zones.in_metres(stack.frame) if zones else []
    settings = _settings(goal)
    metadata = raster_metadata("Irrigation need", unit, [water.date], [0, goal.root_depth])
    metadata |= settings
    sd = _pattern_sd(water, water_sd)
    if sd:
        metadata["pattern_sd"] = f"{sd * goal.millimetres / depth.size:.3g}"
    totals = np.zeros((4, 1 + len(shapes)))
    pictures = Decimator(stack.grid)
    with stack.writing(output, [f"Irrigation need ({unit})"], metadata) as file:
        for top, bands in needs(stack, goal, bool(water_sd)):
            file.add(top, bands[:1] / depth.size)
            pictures.add(top, bands)
            totals += sums(shapes, stack.grid.rows(top, 1).like(bands[0]), bands[1], log)
        area, volume, volume_sd, _ = totals[:, 0].tolist()
        if not area and ground.map:
            raise InputError(f"{ground.map.name} gives no soil on {water.name}. Check both CRS.")
        if not area:
            raise stack.nothing_in_common()
        if zones and not totals[0, 1:].any():
            raise InputError(
                f"The ZONES do not overlap the values of {water.name}. Check both CRS."
            )
        cells = pictures.rasters
        names = _names(zones, zone_field) if zones else []
        plan = Prescription(
            cells, names, shapes, totals, unit, rate_step or 0, vary, as_share(overfill), log
        )
        if zones or vary:
            metadata["prescription"] = plan.text(cells[0], stack.frame)
        if volume_sd > 0:
            metadata["need_sd_mm"] = f"{1000 * volume_sd / area:.4g}"
    mean, error = 1000 * volume / area, 1000 * volume_sd / area
    give_or_take = f", give or take at most {depth(error)}" if error > 0 else ""
    log.note(
        Finding(
            f"{doubt(mean, error, depth)}The cells need {depth(mean)} on average over "
            f"{units.area(area)}{give_or_take}, at an efficiency of "
            f"{percent(goal.application.efficiency)}."
        )
    )
    if zones and (outside := volume - totals[1, 1:].sum()) > 0.01 * volume:
        log.note(f"Of that need, {percent(outside / volume)} lies outside the zones.")
    log.note(Finding(f"At its rates, the plan takes {units.volume(plan.volume)}. {plan.adequacy}"))
    if abs(plan.volume - volume) > 0.005 * volume:
        log.note("VOLUME_M3 is the need of all cells, before the rates are rounded or limited.")
    unmapped = _unmapped(cells[0], shapes)
    if unmapped > 0.002 * area:
        log.warn(
            f"{units.area(unmapped)} inside the field {'or its zones ' * bool(zones)}are not "
            "mapped, and are in no volume. A machine falls back on its own rate where it has no "
            "polygon."
        )
    if machine_file:
        write_machine_file(
            Path(machine_file), plan.shapes, plan.columns["rate"], unit, stack.frame, log
        )
        lacking = [f"zone {name}" for name, mm in zip(plan.names, plan.rate) if np.isnan(mm)]
        if lacking:
            log.warn(f"The map does not reach {list_some(lacking)}: left out of the machine file.")
    about = goal, unit, settings, stack.provenance, log
    return IrrigationPlan(volume, volume_sd, area, file.rasters[0], stack.frame, plan, *about)


def _ground(target: Any, wilting: Any, soil: Soil | None, water: Source, log: Log) -> SoilReader:
    """The soil, or the target in its place. It must suit the map."""
    soil = soil or Soil()
    if bool(target) == any((soil.capacity, soil.texture, soil.map)):
        raise InputError(
            "Give the level to fill up to in one way: as the soil's TEXTURE_CLASS, SOIL_MAP, "
            "CAPACITY or CAPACITY_RASTER, or as either TARGET or TARGET_RASTER."
        )
    soil = replace(soil, capacity=target or soil.capacity, wilting=wilting or soil.wilting)
    ground = SoilReader(soil, log, name="TARGET" if target else "CAPACITY")
    if ground.usual > max(MINERAL_PORES, 2 * np.quantile(water.usual, 0.99) * water.water_scale):
        raise InputError(
            f"{ground.beyond_pores} Check its unit: it is a share of the soil's whole volume."
        )
    varied = ground.wilting_source or water
    low, high = np.quantile(varied.some[0] if len(varied.some[0]) else [0], (0.1, 0.9))
    most = _MIXED_WATER if varied is water else _MIXED_WILTING
    if ground.is_even and (high - low) * varied.water_scale > most:
        log.warn(
            f"One level serves the whole field, but {varied.name} runs from {rounded(low)} to "
            f"{rounded(high)}. If the soil is mixed, the driest places are the sandiest, and get "
            "the most water though they hold the least. Give a SOIL_MAP, or the field capacity and "
            "the wilting point from Water holding."
        )
    return ground


def _roots(
    water: Source,
    crop: Crop | None,
    depth: float | None,
    depletion: float | None,
    ground: SoilReader,
    log: Log,
) -> tuple[float, float]:
    """Their depth and their allowed depletion: as given, or as a water balance or a crop has it."""
    balanced = water.number("depletion")
    if depletion not in (None, 0, _DEPLETION) and not ground.has_wilting:
        log.warn("DEPLETION is unused, because no WILTING is given.")
    if depletion is None:
        depletion = crop.depletion if crop else balanced or _DEPLETION
        whose = crop.name if crop else water.stated("crop") or "most crops"
        if ground.has_wilting:
            log.note(f"The allowed depletion is {depletion:g}, as for: {whose}.")
    if not depth and balanced and water.edges is not None:
        depth = float(water.edges[-1])
    depth = depth or (crop.root_depth if crop else 0)
    if not depth:
        raise InputError(
            "ROOT_DEPTH is 0 or not set. Give the depth in metres that the water should reach, or "
            "a CROP."
        )
    return depth, as_share(depletion)


def _pattern_sd(water: Source, water_sd: Source | None) -> float:
    """The error of a cell beside the rest of the field in m³/m³, or 0 if nothing tells."""
    stated = water.number("pattern_sd") or water.cv_rmse
    return float(stated or (np.median(water_sd.usual) if water_sd else 0)) * water.water_scale


def _names(zones: Shapes, field: str) -> list[Any]:
    is_labelled = any(label is not None for label in zones.labels) and not field
    field = "" if is_labelled else name_field(zones, field, "ZONE_FIELD")
    return list(zones.columns[field] if field else zones.labels) or [None] * len(zones.shapes)


def _unmapped(need: Raster, zones: list[Any]) -> float:
    """The square metres without a value, in the zones or else with mapped ground all around."""
    empty = np.isnan(need.values)
    if not zones:
        return float(np.sum(binary_fill_holes(~empty) & empty)) * need.cell**2
    field = unary_union(zones)
    window, share = shares(field, need)
    return float(field.area - share[~empty[window]].sum() * need.cell**2)


def _settings(goal: Goal) -> dict[str, str]:
    soil = goal.soil
    settings = {
        "target": f"{soil.usual:g}" if soil.is_even else "raster" if soil.sources else "soil map",
        "root_depth_m": f"{goal.root_depth:g}",
    } | goal.application.settings
    return settings | ({"depletion": f"{goal.depletion:g}"} if soil.has_wilting else {})
