"""Maps of field capacity and wilting point, from maps of sand and clay."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..log import Log
from ..rasters.decimation import Decimator
from ..rasters.geotiff import raster_metadata
from ..rasters.grid import Raster
from ..rasters.source import Source
from ..rasters.stack import Stack, in_layers
from ..runtime.arguments import checked
from ..soil.retention import ERRORS, MOST_CLAY, MOST_ORGANIC, water_retention
from ..values.numerals import percent, rounded
from ..values.provenance import Provenance
from ..values.units import is_percent

TITLES = (
    "Field capacity",
    "Wilting point",
    "Field capacity, standard deviation",
    "Wilting point, standard deviation",
)
#: Sand and clay that were mapped apart may add up to a little over 100 %.
_MOST_SUM = 105


@dataclass(frozen=True)
class WaterHolding:
    """Field capacity and wilting point, with their standard deviations, in m³/m³."""

    #: Thinned, for pictures: one for each of the ``TITLES``.
    maps: list[Raster]
    settings: dict[str, str]
    provenance: Provenance
    log: Log


@checked()
def water_holding(
    sand: Source | Path | str,
    clay: Source | Path | str,
    capacity: Path | str,
    wilting: Path | str | None = None,
    *,
    capacity_sd: Path | str | None = None,
    wilting_sd: Path | str | None = None,
    organic: float = 2.5,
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
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    WaterHolding
        Small copies of the four maps.
    """
    log = log or Log()
    sand = Source.of(sand, log)
    clay = Source.of(clay, log)
    outputs = capacity, wilting, capacity_sd, wilting_sd
    if not 0 <= organic <= MOST_ORGANIC:
        raise InputError(
            f"ORGANIC is {organic:g} %, and the equations hold up to {MOST_ORGANIC:g} %. For peat "
            "and the like, measure the field capacity instead."
        )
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
    pictures = Decimator(stack.grid)
    counts = np.zeros(3)
    with ExitStack() as files:
        writers = [
            files.enter_context(
                stack.writing(
                    path,
                    [f"{title}{layer} (m³/m³)" for layer in layers],
                    raster_metadata(title, "m³/m³", (), edges) | settings,
                )
            )
            for path, title in zip(outputs, TITLES)
        ]
        for top, arrays in stack.blocks():
            s, c = (in_layers(w, values) * k for w, values, k in zip(weights, arrays, scales))
            is_odd = (np.minimum(s, c) < 0) | (s + c > _MOST_SUM) | (s + c == 0)
            is_heavy = (c > MOST_CLAY) & ~is_odd
            counts += np.isfinite(s + c).sum(), is_odd.sum(), is_heavy.sum()
            bands = _with_errors(np.where(is_odd | is_heavy, np.nan, s), c, organic, doubts)
            for write, band in zip(writers, bands):
                write(top, band)
            pictures.add(top, bands[:, 0])
        _tell_gaps(stack, *counts)
    most, least, *errors = (np.nanmedian(one.values) for one in pictures.rasters)
    log.note(
        f"A typical cell has a field capacity of {most:.2f} m³/m³ and a wilting point of "
        f"{least:.2f}, with standard deviations of {errors[0]:.2f} and {errors[1]:.2f}."
    )
    return WaterHolding(pictures.rasters, settings, stack.provenance, log)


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
