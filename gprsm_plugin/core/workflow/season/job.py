"""The whole job of a season."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from ...geometry.shapes import Shapes
from ...log import Finding, Log, list_some
from ...rasters.source import Source
from ...runtime.arguments import checked
from ...runtime.staging import Staging, staged_folder
from ...samples import Samples
from ...values.provenance import Provenance, field_name
from ...water.blocks import as_shapes, name_field
from ..settings import METHOD_NAMES, Area, Method, Placement, Settings
from .analysis import BLOCK_TABLE, SITES, STABILITY, ZONE_TABLE, ZONES, SeasonAnalysis, analyse
from .days import Day, find_days
from .mapper import Job, Mapper, depth_of, map_days, merge_by_day
from .one_grid import regridded, shared_grid
from .record import DayResult, OutputFolder, digest

REPORT = "report.html"
_RASTERS = "maps/moisture_{}.tif", "uncertainty/sd_{}.tif", "uncertainty/probe_sd_{}.tif"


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
    (scratch := staging.folder / "_").mkdir()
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
    if lost := {str(g.date) for g in settings.guides if g.date and g.date not in dates}:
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
