"""What the maps of a season show together: changes, the lasting pattern, zones and vigour."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.change import Change, difference
from ...analysis.comparison import Comparison
from ...analysis.compatibility import SAME_DATE
from ...analysis.pairing import compare_map
from ...analysis.stability import Stability, stability
from ...analysis.zones import Zones, zones
from ...errors import InputError
from ...geometry.shapes import Shapes
from ...log import BufferedLog, Log
from ...rasters.grid import Raster
from ...rasters.source import Source
from ...rasters.stack import Stack
from .by_block import BlockMeans
from .days import Day
from .output_folder import OutputFolder

STABILITY = "stability.tif"
SITES = "probe_sites.gpkg"
ZONES = "zones.gpkg"
ZONE_TABLE = "zones.csv"
BLOCK_TABLE = "blocks.csv"
_PICTURE_SIDE = 300


@dataclass(frozen=True)
class Step:
    """The change from one date to the next."""

    before: Day
    after: Day
    change: Change
    #: The names of its map, and of where that is significant if that is known.
    files: list[str]


@dataclass
class SeasonAnalysis:
    """What cannot be told, as from a single date, is missing."""

    #: Small copies, like all rasters here.
    pictures: dict[Day, Raster] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    stability: Stability | None = None
    zones: Zones | None = None
    blocks: BlockMeans | None = None
    ndvi: dict[Day, Comparison] = field(default_factory=dict)


def analyse(
    files: dict[Day, list[str]],
    is_index: bool,
    ndvi: Source | None,
    blocks: tuple[Shapes, str] | None,
    outputs: OutputFolder,
    log: Log,
) -> SeasonAnalysis:
    """Find the changes, the lasting pattern, the zones and the relation to NDVI.

    ``files`` are the names of each day's map and its errors. ``blocks`` are the user's polygons,
    and the field with their names.
    """
    found = SeasonAnalysis()
    days = list(files)
    each = {
        day: [
            Source(outputs.path(name), day.label + kind, keep_all=True)
            for name, kind in zip(names, ("", ", uncertainty"))
        ]
        for day, names in files.items()
    }
    maps = [sources[0] for sources in each.values()]
    for day, source in zip(days, maps):
        grid, (values,) = Stack([source], BufferedLog(log)).thinned(_PICTURE_SIDE**2)
        found.pictures[day] = replace(grid, values=values[0])
    for before, after in zip(days, days[1:]):
        first, second = each[before], each[after]
        has_sd = len(first) == len(second) == 2
        kinds = ("change", "significant")[: 1 + has_sd]
        names = [f"changes/{kind}_{before.label}_to_{after.label}.tif" for kind in kinds]
        with _optional(f"The change to {after.label}", outputs, names, log.part(0, 0.3)) as part:
            change = difference(
                first[0],
                second[0],
                outputs.path(names[0]),
                before_sd=first[1] if has_sd else None,
                after_sd=second[1] if has_sd else None,
                significant=outputs.path(names[1]) if has_sd else None,
                as_percent=is_index,
                log=part,
            )
            small = [list(map(_small, one)) for one in (change.maps, change.significant_maps)]
            change = replace(change, maps=small[0], significant_maps=small[1])
            found.steps.append(Step(before, after, change, names))
    if blocks:
        with _optional("The table of blocks", outputs, [BLOCK_TABLE], log.part(0.3, 0.3)) as part:
            found.blocks = BlockMeans.of(maps, *blocks, part)
            found.blocks.write(outputs.path(BLOCK_TABLE), days)
    if not any(np.nanmax(one.values) > np.nanmin(one.values) for one in found.pictures.values()):
        log.note("Level maps have no pattern, so there are no zones and no relation to NDVI.")
        return found
    if len(days) > 1:
        with _optional("Stability", outputs, [STABILITY, SITES], log.part(0.3, 0.5)) as part:
            found.stability = stability(maps, outputs.path(STABILITY), log=part)
            found.stability.write(outputs.path(SITES))
    with _optional("Zones", outputs, [ZONES, ZONE_TABLE], log.part(0.5, 0.8)) as part:
        found.zones = zones(maps, log=part)
        found.zones.write(outputs.path(ZONES))
        _write_table(found.zones, days, outputs)
    if ndvi:
        with _optional("The relation to NDVI", outputs, [], log.part(0.8, 1)) as part:
            for day, source in zip(days, maps):
                found.ndvi[day] = _brief(compare_map(source, ndvi, same=False, log=part).comparison)
    return found


@contextmanager
def _optional(title: str, outputs: OutputFolder, names: list[str], log: Log) -> Iterator[Log]:
    """If it fails, the rest of the season is still made. Only its warnings are told."""
    for name in names:
        outputs.draft(name)
    try:
        yield (buffer := BufferedLog(log))
    except InputError as error:
        outputs.drop(*names)
        log.warn(f"{title}: not made. {error}")
    else:
        # The surveys of one day were told of when they were found.
        for text in (text for text in buffer.warnings if SAME_DATE not in text):
            log.warn(f"{title}: {text}")


def _small(raster: Raster) -> Raster:
    step = 1 + max(raster.values.shape) // _PICTURE_SIDE
    return replace(raster, cell=raster.cell * step, values=raster.values[::step, ::step].copy())


def _brief(found: Comparison) -> Comparison:
    """With only enough pairs for a picture."""
    some = slice(None, None, 1 + len(found.value) // 3000)
    position, value, reference = (
        a[some].copy() for a in (found.position, found.value, found.reference)
    )
    return replace(found, position=position, value=value, reference=reference)


def _write_table(found: Zones, days: list[Day], outputs: OutputFolder) -> None:
    with outputs.path(ZONE_TABLE).open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(("date", "zone", "mean", "sd", "area_m2"))
        for day, means, sds in zip(days, found.mean.T, found.sd.T):
            for zone, (mean, sd, area) in enumerate(zip(means, sds, found.area), 1):
                table.writerow((day.date, zone, f"{mean:.4g}", f"{sd:.3g}", f"{area:.0f}"))
