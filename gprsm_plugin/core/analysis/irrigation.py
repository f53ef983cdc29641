"""The water that would bring the root zone up to a target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..mapping import Raster
from .change import Write
from .shapes import burnt
from .source import WATER, Source, looks_like_percent, quantity_of
from .stack import Stack, Thinner


@dataclass(frozen=True)
class Need:
    """The arrays have an item for what is outside all zones, then one for each zone."""

    #: Square metres with a value, and cubic metres to apply.
    area: np.ndarray
    volume: np.ndarray
    #: The most that the volume's standard deviation can be; NaN if the map's is not given.
    volume_sd: np.ndarray
    #: Thinned, for pictures.
    map: Raster


def irrigation(
    stack: Stack,
    write: Write,
    target: float | None,
    root_depth: float,
    efficiency: float = 1.0,
    zones: Sequence[Any] = (),
) -> Need:
    """Millimetres to apply. Each layer is filled on its own: a wet one makes up for no dry one.

    ``stack`` is the map, then the target's raster if ``target`` is None, then any uncertainty.
    """
    water, log = stack.sources[0], stack.log
    wanted = stack.sources[1].usual if target is None else np.array([target])
    unit = _unit(water, wanted)
    for other in stack.sources[1:]:
        if len(other.labels) not in (1, len(water.labels)):
            raise InputError(
                f"{other.name} and {water.name} have different band counts. Give it one band, or "
                "one for each layer."
            )
    millimetres = 1000 * unit / efficiency * _thickness(stack, root_depth)
    used = millimetres > 0
    totals, pictures = np.zeros((3, len(zones) + 1)), Thinner(stack.grid)
    for top, (now, *rest) in stack.blocks():
        deficit = (rest.pop(0) if target is None else target) - now
        need = np.tensordot(millimetres[used], np.maximum(deficit[used], 0), 1)
        doubt = need * np.nan
        if rest:  # soil that is surely wet enough adds no doubt
            doubt = np.tensordot(millimetres[used], (rest[0] * (deficit > -2 * rest[0]))[used], 1)
        write(top, need[None])
        pictures.add(top, need[None])
        known = np.isfinite(need)
        zone = (
            burnt(zones, stack.part(top, len(need)))[known] if zones else np.zeros(known.sum(), int)
        )
        for total, weights in zip(totals, (None, need[known] / 1000, doubt[known] / 1000)):
            total += np.bincount(zone, weights, len(total)) * stack.grid.cell**2
    area, volume, volume_sd = totals
    if not area.any():
        raise stack.nothing_in_common()
    if zones and not area[1:].any():
        raise InputError(f"The ZONES do not overlap the values of {water.name}. Check both CRS.")
    doubt_text = f", give or take at most {volume_sd.sum():,.1f}" if volume_sd.sum() > 0 else ""
    log.note(
        f"{1000 * volume.sum() / area.sum():.1f} mm on average over {area.sum():,.0f} m2, at an "
        f"efficiency of {efficiency:.0%}: {volume.sum():,.1f} m3{doubt_text}."
    )
    if zones and volume[0] > 0.01 * volume.sum():
        log.note(f"Of that, {volume[0]:,.1f} m3 fall outside the zones.")
    return Need(area, volume, volume_sd, pictures.rasters[0])


def _unit(water: Source, target: np.ndarray) -> float:
    """What turns the map into m3/m3."""
    if (kind := quantity_of(water.labels[0])) not in (WATER, None):
        raise InputError(f"{water.name} holds {kind}. Choose a map of water content.")
    units = [
        "percent" if looks_like_percent(values) else "a fraction"
        for values in (water.usual, target)
    ]
    if units[0] != units[1]:
        raise InputError(
            f"{water.name} looks like {units[0]} (about {np.median(water.usual):.3g}) and the "
            f"target like {units[1]} ({np.median(target):.3g}). Give the target in the map's unit."
        )
    return 0.01 if units[0] == "percent" else 1.0


def _thickness(stack: Stack, root_depth: float) -> np.ndarray:
    """The metres of the root zone that each band stands for."""
    water, log = stack.sources[0], stack.log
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
            f"{water.name} senses only the top {water.edges[last + 1]:.2g} m, less deep than the "
            f"root depth of {root_depth:g} m. The soil below is taken to be as wet, but dries and "
            "wets later: check it with a probe."
        )
    edges[last + 1 :] = root_depth
    return np.diff(edges)
