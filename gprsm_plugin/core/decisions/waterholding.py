"""Maps of field capacity and wilting point, from maps of sand and clay or from any soil input."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.polygons import burnt
from ..io.raster import Map, Raster, raster_metadata
from ..io.shapes import Shapes, enclosing
from ..io.source import Source
from ..io.stack import Stack, in_layers
from ..io.units import is_percent
from ..log import Finding, Log
from ..numerals import percent, rounded
from ..provenance import Provenance
from ..soil.models import ERRORS, MOST_CLAY, MOST_ORGANIC, water_retention
from ..water.blocks import as_shapes, frame_of
from ..water.field import Soil, SoilReader, fine_earth

TITLES = (
    "Field capacity",
    "Wilting point",
    "Field capacity, standard deviation",
    "Wilting point, standard deviation",
)
#: Sand and clay that were mapped apart may add up to a little over 100 %.
_MOST_SUM = 105
#: A soil that is no raster gets about so many cells.
_USUAL_CELLS = 250_000


@dataclass(frozen=True)
class WaterHolding:
    """Field capacity and wilting point, with their standard deviations, in m³/m³."""

    #: Thinned, for pictures: one for each of the ``TITLES``.
    maps: list[Raster]
    settings: dict[str, str]
    provenance: Provenance
    log: Log


@checked(cell_size=NOT_NEGATIVE)
def water_holding(
    sand: Source | Path | str | None = None,
    clay: Source | Path | str | None = None,
    capacity: Path | str | None = None,
    wilting: Path | str | None = None,
    *,
    capacity_sd: Path | str | None = None,
    wilting_sd: Path | str | None = None,
    organic: float = 2.5,
    soil: Soil | None = None,
    boundary: Shapes | Path | str | None = None,
    cell_size: float | None = None,
    log: Log | None = None,
) -> WaterHolding:
    """Map field capacity and wilting point from texture (Saxton and Rawls 2006, eq. 1 and 2).

    Parameters
    ----------
    sand, clay
        Rasters, in percent by mass. Cells with over 60 % of clay are left empty.
    capacity, wilting
        The GeoTIFFs of field capacity (33 kPa) and wilting point (1,500 kPa), in m³/m³.
    capacity_sd, wilting_sd
        Those of their standard deviations.
    organic
        Organic matter in percent by mass, up to 8.
    soil
        In place of ``sand`` and ``clay``. Beside them, it gives only the stones.
    boundary, cell_size
        For a ``soil``: the polygons to fill, by default those of its map or its raster's extent;
        and the size of the cells, m.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    WaterHolding
        Small copies of the four maps.
    """
    log = log or Log()
    outputs = capacity, wilting, capacity_sd, wilting_sd
    if not 0 <= organic <= MOST_ORGANIC:
        raise InputError(
            f"ORGANIC is {organic:g} %, and the equations hold up to {MOST_ORGANIC:g} %. For peat "
            "and the like, measure the field capacity instead."
        )
    soil = replace(soil or Soil(), organic=organic)
    has_soil = any((soil.capacity, soil.texture, soil.map))
    if has_soil and not (sand or clay):
        area = as_shapes(boundary) if boundary else None
        return _of_soil(SoilReader(soil, log, estimated=True), area, cell_size, outputs, log)
    if has_soil or soil.wilting or not (sand and clay):
        raise InputError(
            "Give the soil in one way: as both SAND and CLAY, or as a TEXTURE_CLASS, a SOIL_MAP or "
            "its CAPACITY."
        )
    if boundary or cell_size:
        log.warn("BOUNDARY and CELL_SIZE are unused: the maps take the cells of SAND and CLAY.")
    sand = Source.of(sand, log)
    clay = Source.of(clay, log)
    fine = fine_earth(soil.stones, log)
    _require(sand, "sand", "clay")
    _require(clay, "clay", "sand")
    stack = Stack([sand, clay], log)
    scales = _to_percent(sand, clay, log)
    doubts = [(source.cv_rmse or 0) * scale for source, scale in zip((sand, clay), scales)]
    if not all(doubts):
        log.note("The texture maps do not state their own error, so it is not in the deviations.")
    settings = {"method": "Saxton and Rawls (2006)", "organic_pct": f"{organic:g}"}
    own = [one.edges for one in (sand, clay) if one.edges is not None and len(one.labels) > 1]
    edges = own[0].tolist() if own else []
    layers = [f", {top:g} to {bottom:g} m" for top, bottom in zip(edges, edges[1:])] or [""]
    weights = [one.layer_weights(np.array(edges or (0, 1))) for one in (sand, clay)]
    counts = np.zeros(3)
    with ExitStack() as files:
        writers = []
        for path, title in zip(outputs, TITLES):
            names = [f"{title}{layer} (m³/m³)" for layer in layers]
            metadata = raster_metadata(title, "m³/m³", (), edges) | settings
            writers.append(files.enter_context(stack.writing(path, names, metadata)))
        for top, arrays in stack.blocks():
            s, c = (in_layers(w, values) * k for w, values, k in zip(weights, arrays, scales))
            is_odd = (np.minimum(s, c) < 0) | (s + c > _MOST_SUM) | (s + c == 0)
            is_heavy = (c > MOST_CLAY) & ~is_odd
            counts += np.isfinite(s + c).sum(), is_odd.sum(), is_heavy.sum()
            bands = _with_errors(np.where(is_odd | is_heavy, np.nan, s), c, organic, doubts)
            for writer, band in zip(writers, bands * fine):
                writer.add(top, band)
        _tell_gaps(stack, *counts)
    maps = [writer.rasters[0] for writer in writers]
    most, least, *errors = (np.nanmedian(one.values) for one in maps)
    log.note(
        Finding(
            f"A typical cell has a field capacity of {most:.2f} m³/m³ and a wilting point of "
            f"{least:.2f}, with standard deviations of {errors[0]:.2f} and {errors[1]:.2f}."
        )
    )
    return WaterHolding(maps, settings, stack.provenance, log)


def _of_soil(
    soil: SoilReader,
    area: Shapes | None,
    cell: float | None,
    outputs: tuple[Path | str | None, ...],
    log: Log,
) -> WaterHolding:
    """Put a soil on a grid, as the mean of its top metre."""
    area = area or soil.map
    if not (area or soil.sources):
        raise InputError("One class or number does not say where the field is. Give a BOUNDARY.")
    frame = frame_of(area) if area else soil.sources[0].frame()
    shapes = [one for one in area.in_metres(frame) if not one.is_empty] if area else []
    bounds = enclosing([shape.bounds for shape in shapes] or [soil.sources[0].bounds(frame)])
    usual = np.sqrt(np.prod(bounds[2:] - bounds[:2]) / _USUAL_CELLS)
    grid = Raster.covering(bounds, cell or float(f"{usual:.1g}"))
    held = [values[0] for values in soil.read(grid, frame, np.array([0, 1]))]
    inside = np.isfinite(held[0]) & (burnt(shapes, grid) >= 0 if shapes else True)
    if not inside.any():
        raise InputError(f"{soil.name} gives no soil within the BOUNDARY. Check both CRS.")
    maps = [grid.like(np.where(inside, one, np.nan)) for one in (*held, *soil.sd)]
    settings = {"inputs": soil.name}
    for path, title, raster in zip(outputs, TITLES, maps):
        if path:
            Map(title, "m³/m³", {"": raster}, frame, settings, set()).write(path, log)
    log.note(
        Finding(f"A typical cell has a field capacity of {np.nanmedian(maps[0].values):.2f} m³/m³.")
    )
    return WaterHolding(maps, settings, Provenance(source=soil.name), log)


def _with_errors(
    sand: np.ndarray, clay: np.ndarray, organic: float, doubts: list[float]
) -> np.ndarray:
    """A map that has too much sand mostly has too little clay, so those two errors add up."""
    held = water_retention(sand, clay, organic)
    moved = water_retention(sand - doubts[0], clay + doubts[1], organic)
    return np.concatenate([held, np.hypot(moved - held, np.reshape(ERRORS, (2, 1, 1, 1)))])


def _require(source: Source, part: str, other: str) -> None:
    source.require_to_be("texture")
    said = (source.labels[0] or source.name).lower()
    if other in said and part not in said:
        raise InputError(f"{source.name} holds {other}, and is given as {part}. Swap the two.")
    if len(source.labels) > 1 and source.edges is None:
        raise InputError(
            f"{source.name} has {len(source.labels)} bands, and does not say how deep they are. "
            "Name them like 0-5 cm, or pick that of the root zone with Rearrange bands."
        )


def _to_percent(sand: Source, clay: Source, log: Log) -> list[float]:
    """What each is multiplied by."""
    if (
        np.median(sand.usual) + np.median(clay.usual) > 1.1 * _MOST_SUM
        and max(sand.usual.max(), clay.usual.max()) > 100
    ):
        log.warn("Sand and clay are read as g/kg, and turned into percent.")
        for one in (one for one in (sand, clay) if one.usual.max() <= 100):
            log.warn(f"{one.name} never passes 100. If it is in percent, multiply it by 10 first.")
        return [0.1, 0.1]
    # Beside much sand in percent, under 1 % of clay is real.
    is_pure = np.median(sand.usual) > 85
    scales = [1 if is_percent(one.usual) or is_pure else 100.0 for one in (sand, clay)]
    for source in (source for source, scale in zip((sand, clay), scales) if scale > 1):
        log.warn(f"{source.name} is read as a fraction, and turned into percent.")
    return scales


def _tell_gaps(stack: Stack, known: float, odd: float, heavy: float) -> None:
    if not known:
        raise stack.nothing_in_common()
    causes = {
        "sand and clay that no soil can have": odd,
        f"over {rounded(MOST_CLAY)} % of clay, for which the equations do not hold": heavy,
    }
    said = [f"{percent(n / known)} of the cells have {cause}" for cause, n in causes.items() if n]
    if odd + heavy == known:
        names = " and ".join(source.name for source in stack.sources)
        raise InputError(f"In {names}, {' and '.join(said)}. Check that both are in percent.")
    for text in said:
        stack.log.warn(f"{text}, and are left empty.")
