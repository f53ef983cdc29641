"""What a season's maps show together: changes, the lasting pattern, zones, blocks and vigour."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...decisions.adequacy import Covered
from ...decisions.change import SAME_DATE, Change, difference
from ...decisions.comparison import Comparison, compare_map
from ...decisions.stability import Stability, stability
from ...decisions.zones import Zones, zones
from ...errors import InputError
from ...geometry.shapes import Shapes
from ...log import BufferedLog, Log, list_some
from ...rasters.grid import Raster
from ...rasters.source import Source
from ...rasters.stack import Stack
from ...tables.cells import write_csv
from ...water.blocks import Blocks
from .days import Day
from .record import OutputFolder

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000

STABILITY = "stability.tif"
SITES = "probe_sites.gpkg"
ZONES = "zones.gpkg"
ZONE_TABLE = "zones.csv"
BLOCK_TABLE = "blocks.csv"
_PICTURE_SIDE = 300


class BlockMeans:
    """Of maps on one grid. The arrays have a row for each date, and a column for each block."""

    def __init__(self, maps: Sequence[Source], shapes: Shapes, field: str, log: Log) -> None:
        blocks = Blocks(shapes, field, maps[0].frame(), log)
        rows = []
        for source in maps:
            stack = Stack([source], BufferedLog(log), most=_MOST_CELLS)
            cells = Covered(blocks.shapes, stack.first_band(), log)
            mean = cells.means(cells.values)
            spread = np.sqrt(cells.means((cells.values - mean[cells.shape]) ** 2))
            rows.append((mean, spread, cells.sums()))
        self.names = blocks.names
        #: Also the spread of the block's cells, and the square metres that have a value.
        self.mean, self.sd, self.area = np.transpose(rows, (1, 0, 2))
        if not self.area.any():
            raise InputError(f"No polygon of {shapes.name} lies on the maps. Check its CRS.")
        empty = [str(name) for name, one in zip(blocks.names, self.area.T) if not one.all()]
        if empty:
            log.warn(f"On some dates, the maps do not reach the blocks named {list_some(empty)}.")

    def write(self, path: Path, days: Sequence[Day]) -> None:
        """Write a CSV file with a row for each block and date."""
        rows = (
            (name, day.date, mean, sd, round(area))
            for name, *each in zip(self.names, self.mean.T, self.sd.T, self.area.T)
            for day, mean, sd, area in zip(days, *each)
        )
        write_csv(path, ("block", "date", "mean", "sd", "area_m2"), rows)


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
        found.pictures[day] = grid.like(values[0])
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
            for pictures in (change.maps, change.significant_maps):
                pictures[:] = map(_small, pictures)
            found.steps.append(Step(before, after, change, names))
    if blocks:
        with _optional("The table of blocks", outputs, [BLOCK_TABLE], log.part(0.3, 0.3)) as part:
            found.blocks = BlockMeans(maps, *blocks, part)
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
    found.position, found.value, found.reference = (
        values[some].copy() for values in (found.position, found.value, found.reference)
    )
    return found


def _write_table(found: Zones, days: list[Day], outputs: OutputFolder) -> None:
    rows = (
        (day.date, zone, mean, sd, round(area))
        for day, means, sds in zip(days, found.mean.T, found.sd.T)
        for zone, (mean, sd, area) in enumerate(zip(means, sds, found.area), 1)
    )
    write_csv(outputs.path(ZONE_TABLE), ("date", "zone", "mean", "sd", "area_m2"), rows)
