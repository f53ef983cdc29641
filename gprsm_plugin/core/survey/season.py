"""The whole job of a season, and what its maps show together."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable

import numpy as np

from ..arguments import checked
from ..decisions.change import SAME_DATE, Change, difference
from ..decisions.comparison import Comparison, compare_map
from ..decisions.prescription import Covered
from ..decisions.stability import Stability, stability
from ..decisions.zones import Zones, zones
from ..errors import InputError
from ..io.raster import Raster
from ..io.shapes import Shapes
from ..io.source import Source
from ..io.stack import Stack
from ..io.table_file import write_csv
from ..log import BufferedLog, Finding, Log, list_some
from ..provenance import Provenance, field_name
from ..settings import METHOD_NAMES, Area, Method, Placement, Settings
from ..soil.samples import Samples
from ..staging import Staging, staged_folder
from ..water.blocks import Blocks, as_shapes, name_field
from .season_folder import Day, DayResult, OutputFolder, digest, find_days
from .season_maps import Job, Mapper, depth_of, map_days, merge_by_day, regridded, shared_grid

#: A finer map is averaged down to so many cells.
_MOST_CELLS = 2_000_000

STABILITY = "stability.tif"
SITES = "probe_sites.gpkg"
ZONES = "zones.gpkg"
ZONE_TABLE = "zones.csv"
BLOCK_TABLE = "blocks.csv"
_PICTURE_SIDE = 300

REPORT = "report.html"
_RASTERS = "maps/moisture_{}.tif", "uncertainty/sd_{}.tif", "uncertainty/probe_sd_{}.tif"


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
        buffer = BufferedLog(log)
        yield buffer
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


@dataclass(frozen=True)
class Season:
    """The result of ``season``: the maps of its dates, and what they show together."""

    folder: Path
    method: Method
    #: The days that have a map, in their order; and the names of its file and its errors' files.
    days: dict[Day, DayResult]
    files: dict[Day, list[str]]
    #: How many days have none.
    left_out: int
    #: Whether the user gave one.
    has_calibration: bool
    analysis: SeasonAnalysis
    provenance: Provenance
    log: Log

    @property
    def maps(self) -> list[Path]:
        """The path of each date's map."""
        return [self.folder / names[0] for names in self.files.values()]

    @property
    def latest(self) -> DayResult:
        """The result of the last date."""
        return list(self.days.values())[-1]

    @property
    def depth(self) -> float | None:
        """The maps are the mean from the surface to this many metres. An index has none."""
        return depth_of(self.latest)

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most on any map."""
        each = [one.figures for one in self.days.values()]
        return min(one["least"] for one in each), max(one["most"] for one in each)


@checked(method=(*METHOD_NAMES, ""))
def season(
    folder: Path | str,
    output: Path | str,
    *,
    method: Method | str | None = None,
    placement: Placement | None = None,
    settings: Settings | None = None,
    area: Area | None = None,
    samples: Samples | Path | str | None = None,
    ndvi: Source | Path | str | None = None,
    blocks: Shapes | Path | str | None = None,
    block_field: str = "",
    log: Log | None = None,
) -> Season:
    """Map every date of a season on one grid, and analyse them together, as the dialog Season does.

    Parameters
    ----------
    folder
        With a folder of radar lines for each date, named like 2025-05-12.
    output
        The folder to fill. Another run maps only the dates that are new or have changed.
    method
        One ``Method``, or its name. By default all that apply give one estimate.
    placement
        Which files are read, and where they lie. By default all, by their GNSS fixes.
    settings
        The calibration, the depth of the map, and what single methods need.
    area
        The cell size, the boundary and the extent.
    samples
        As for ``moisture_map``, with a column called date.
    ndvi
        Any raster, to compare each date with.
    blocks, block_field
        Your own polygons, and the field with their names. Each gets a row for each date in
        blocks.csv.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Season
        Its ``maps`` are the paths of the dates' maps.
    """
    log = log or Log()
    given = None if samples is None else Samples.of(samples, log)
    how = placement or Placement(), settings or Settings(), area or Area()
    job = Job(Path(folder), Method(method) if method else None, *how, given)
    vigour = Source(ndvi, log=log) if isinstance(ndvi, (Path, str)) else ndvi
    with staged_folder(Path(output).absolute()) as staging:
        own = (as_shapes(blocks), block_field) if blocks else None
        return fill_season(job, vigour, staging, log, blocks=own)


def fill_season(
    job: Job,
    ndvi: Source | None,
    staging: Staging,
    log: Log,
    report: Callable[[Season, Path], None] | None = None,
    blocks: tuple[Shapes, str] | None = None,
) -> Season:
    """Do ``season`` in a staging folder, which the caller moves into place.

    ``report`` writes the report of the result to a path.
    """
    days = find_days(job.folder, log)
    outputs = OutputFolder(staging, log)
    for name in (STABILITY, SITES, ZONES, ZONE_TABLE, *(n for d in days for n in _names(d))):
        outputs.require_free(name)
    if blocks:
        outputs.require_free(BLOCK_TABLE)
        name_field(*blocks, "BLOCK_FIELD")
    _warn_of_one_day_settings(job.settings, days, log)
    scratch = staging.folder / "_"
    scratch.mkdir()
    mapper = Mapper(job, days, outputs.old, outputs.folder, scratch, log.part(0, 0.85))
    method, results = map_days(mapper, log)
    field = field_name(job.folder)
    results, files = _store(results, mapper, field, outputs, log)
    shutil.rmtree(scratch)
    _tell(results, mapper, log)
    is_index = not next(iter(results.values())).unit
    analysis = analyse(files, is_index, ndvi, blocks, outputs, log.part(0.85, 1))
    provenance = Provenance.of(field, (day.date for day in results))
    lost = len(days) - len(results)
    about = lost, bool(job.settings.calibration), analysis, provenance
    made = Season(outputs.folder, method, results, files, *about, log)
    if report:
        report(made, outputs.draft(REPORT, is_ours=True))
    outputs.close()
    return made


def _names(day: Day) -> list[str]:
    return [pattern.format(day.label) for pattern in _RASTERS]


def _store(
    results: dict[Day, DayResult], mapper: Mapper, field: str, outputs: OutputFolder, log: Log
) -> tuple[dict[Day, DayResult], dict[Day, list[str]]]:
    results, grid, frame = shared_grid(results, log)
    outputs.new.results = mapper.results
    outputs.new.grid = digest(grid.extent, grid.cell, frame.crs.wkt, field)
    files = {}
    for day, result in results.items():
        files[day] = outputs.new.rasters[result.key] = _names(day)[: len(result.quantities)]
        made = mapper.made.get(result.key)
        for number, name in enumerate(files[day]):
            if not made and outputs.new.grid == outputs.old.grid:
                outputs.keep(name)
            else:
                path = made[number] if made else outputs.folder / name
                regridded(path, day, result, number, grid, frame, field).write(
                    outputs.draft(name), log
                )
        if result.calibration:
            outputs.draft(f"calibrations/{day.label}.json").write_text(result.calibration, "utf-8")
    return results, files


def _warn_of_one_day_settings(settings: Settings, days: list[Day], log: Log) -> None:
    for name in ("sounding", "mean_theta", "expected"):
        if getattr(settings, name) and len(days) > 1:
            log.warn(
                f"{name.upper()} is of one day, but is used for all dates, and may hide their "
                "changes. Give SAMPLES with dates instead."
            )
    dates = {day.date for day in days}
    if len(days) > 1 and any(guide.date is None for guide in settings.guides):
        log.warn(
            "Some GUIDES have no date, and are followed on every date's line of their name. If "
            "they are of one survey, fill in their field date."
        )
    lost = {str(g.date) for g in settings.guides if g.date and g.date not in dates}
    if lost:
        log.warn(f"Some GUIDES are of no survey's date, and are unused: {list_some(sorted(lost))}.")


def _tell(results: dict[Day, DayResult], mapper: Mapper, log: Log) -> None:
    for text in merge_by_day(
        [(day, text) for day, one in results.items() for text in one.warnings]
    ):
        log.warn(text)
    new = [day.label for day, one in results.items() if one.key in mapper.made]
    kept = f" Unchanged since the last run: {len(results) - len(new)}."
    log.note(
        Finding(
            f"Dates mapped now: {list_some(new, 12) or 'none'}.{kept * (len(new) < len(results))}"
        )
    )
    if len(results) == 1:
        log.warn("Only one date has a map, so there are no changes and no lasting pattern yet.")
    elif not next(iter(results.values())).unit:
        log.warn(
            Finding(
                "The maps are an index, which also changes with the battery, the cover and "
                "the radar's "
                "settings, so its changes between dates need not be changes of water."
            )
        )
