"""From a table of points at many depths to the maps of each layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Log, list_some
from ...mapping.layers.volume import Volume, depth_layers
from ...methods.readings import OF_ECHOES
from ...rasters.grid import Raster
from ...rasters.map import Map
from ...runtime.arguments import NOT_NEGATIVE, checked
from ...tables import Table
from ...tables.names import key
from ...tables.reading import as_table
from ...values.numerals import parse_numbers
from ...values.provenance import Provenance
from ..settings import Area
from .interpolation import fields_to_map, points_of
from .result import DEVIATION, area_in, quantity_and_unit

#: Those that are used if the table has them.
DEPTH_FIELDS = [*fields_to_map("theta"), *OF_ECHOES, "ground_ns"]


@dataclass(frozen=True)
class DepthMaps:
    """Water content in m³/m³ and stored water in mm, each with a band for every layer."""

    volume: Volume
    water: Map
    water_sd: Map
    storage: Map
    storage_sd: Map
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Their field and their dates."""
        return self.water.provenance

    @property
    def points(self) -> Table:
        """Those that were used, each with the number of its layer from 1, or 0 if below all."""
        used = self.volume.points
        frame = self.water.frame
        depth = used.drift[:, 0]
        bottoms = [one.bottom for one in self.volume.layers]
        columns = {
            "theta": used.value,
            "depth_m": depth,
            "storage_mm": 1000 * depth * used.value,
            "band": (np.searchsorted(bottoms, depth) + 1) % (len(bottoms) + 1),
            "flag": np.full(len(depth), ""),
        }
        position = frame.to_crs(used.position)
        return Table(self.water.source, list(columns), columns, position, frame.crs)


@checked(liu_neighbours=NOT_NEGATIVE)
def depth_maps(
    points: Table | Path | str,
    depths: Sequence[float] | str = (0.2, 0.4, 0.6),
    *,
    area: Area | None = None,
    liu_neighbours: int | None = None,
    keep_all: bool = False,
    log: Log | None = None,
) -> DepthMaps:
    """Map the water in each depth layer, from points at many depths, by 3D kriging.

    Parameters
    ----------
    points
        With depth_m, and in theta the mean water content from the surface to that depth.
    depths
        The layers' bottoms, m, from the top down.
    area
        The cell size, the boundary and the extent. By default they come from the points.
    liu_neighbours
        With it, the method is that of Liu et al. (2020), from that many points.
    keep_all
        Whether values that look like codes for "failed", such as -99, are real.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    DepthMaps
        ``water`` in m³/m³ and ``storage`` in mm, each with its ``_sd``, and a band for each layer.
    """
    log = log or Log()
    table = as_table(points, DEPTH_FIELDS, log)
    bottoms = layer_bottoms(depths)
    table.require("depth_m")
    if (is_echo := np.isfinite(table.numbers("echo_m"))).any():
        log.note(f"{table.name} holds an estimate for one depth, so its echoes are used instead.")
        own = {key(usual): table[name] for name, usual in OF_ECHOES.items()}
        table = replace(table, columns=table.columns | own).only(is_echo)
    table = _with_antennas_depths(table)
    points_read = points_of(table, "theta", log, keep_all)
    found, depth, _, dates, frame, *_ = points_read
    where = area_in(area or Area(), frame)
    volume = depth_layers(found, depth, bottoms, *where, log, liu_neighbours=liu_neighbours)

    counts = (
        f"{volume.count(one):,} from {one.top:g} to {one.bottom:g} m" for one in volume.layers
    )
    log.note(f"Echoes in each layer: {list_some(list(counts), 20)}.")

    settings = volume.settings | {"model_sd": f"{points_read.probe_error.soil_model:g}"}

    def as_map(quantity: str, unit: str, bands: dict[str, Raster]) -> Map:
        return Map(quantity, unit, bands, frame, settings, dates, source=table.name)

    water, unit = quantity_and_unit("theta")
    within = {one.name: one for one in volume.layers}
    above = {f"0 to {one.bottom:g} m{one.mark}": one for one in volume.layers}
    return DepthMaps(
        volume,
        as_map(water, unit, {k: one.theta for k, one in within.items()}),
        as_map(f"{water}, {DEVIATION}", unit, {k: one.theta_sd for k, one in within.items()}),
        as_map("Stored water", "mm", {k: one.storage for k, one in above.items()}),
        as_map(f"Stored water, {DEVIATION}", "mm", {k: o.storage_sd for k, o in above.items()}),
        log,
    )


def _with_antennas_depths(table: Table) -> Table:
    """A ground wave's depth is worked out from its own water content, and is no profile."""
    depth = table.numbers("depth_m")
    is_direct = np.isfinite(table.numbers("ground_ns") + depth) & np.isnan(table.numbers("echo_m"))
    frequency = np.nan_to_num(table.numbers("freq_mhz"))
    for rows in (is_direct & (frequency == one) for one in np.unique(frequency[is_direct])):
        depth[rows] = np.median(depth[rows])
    return replace(table, columns=table.columns | {"depth_m": depth})


def layer_bottoms(text: Sequence[float] | str) -> list[float]:
    """A first 0 is the surface."""
    depths = parse_numbers(text) if isinstance(text, str) else list(text)
    if depths is None:
        raise InputError(f"DEPTHS is '{text}'. Give numbers in metres, such as 0.2,0.4,0.6.")
    return depths[1:] if depths[:1] == [0] else depths
