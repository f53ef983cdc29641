"""Each day's map, made only if the record lacks it, of one quantity and with that day's samples."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..io.crs import Crs, Frame
from ..io.raster import Map, Raster, box_points
from ..io.shapes import enclosing
from ..io.source import Source
from ..io.table import key, words
from ..io.times import MOST_DAYS_APART, hour_of
from ..log import BufferedLog, Log, list_some, listed
from ..numerals import parse_numbers
from ..radar.folder import survey_folders
from ..settings import Area, Method, Placement, Settings
from ..soil.calibration_file import Calibration
from ..soil.measurements import Measurements
from ..soil.models import INDICES
from ..soil.samples import NoValues, Samples
from .importing import Survey, import_survey
from .moisture_map import MoistureMap, map_survey
from .season_folder import RELEASE, Day, DayResult, Record, digest

#: The settings that name a file.
_FILES = "calibration", "sounding", "air_shot"

#: The finest day's cells are used, unless they would be more than this.
_MOST_CELLS = 2_000_000


def by_survey(samples: Samples | None, days: list[Day], log: Log) -> dict[Day, Measurements]:
    """Give each survey the samples of its day, or else those of the nearest day without one."""
    dates = sorted({day.date for day in days})
    try:
        found = samples and samples.measurements(dates, log)
    except NoValues as error:  # a table for a season is filled in as that goes on
        log.warn(str(error))
        return {}
    if not found:
        return {}
    if np.isnan(found.day).all() and len(dates) > 1:
        raise InputError(
            f"{found.name} does not say which day its samples are of. Add a field called date, "
            "with values like 2025-05-12."
        )
    ordinals = np.array([date.toordinal() for date in dates])
    own = np.full(len(found), ordinals[0]) if np.isnan(found.day).all() else found.day
    apart = np.nan_to_num(np.abs(own[:, None] - ordinals), nan=np.inf)
    is_nearest = (apart == apart.min(axis=1, keepdims=True)) & (apart <= MOST_DAYS_APART)
    is_nearest &= is_nearest.sum(axis=1, keepdims=True) == 1
    # A logger has readings of every day, so only days that were sampled in vain are told.
    lost = ~is_nearest.any(axis=1)
    if lost.any():
        (log.note if found.is_series and not lost.all() else log.warn)(
            f"Samples that belong to no one survey are unused: {list_some(found[lost].days)}. They "
            f"must be within {MOST_DAYS_APART} days of it. Write dates as year-month-day."
        )
    matched: dict[Day, Measurements] = {}
    for date, rows in zip(dates, is_nearest.T):
        if rows.any():
            matched |= _within_a_day(found[rows], [day for day in days if day.date == date], log)
    return matched


def _within_a_day(found: Measurements, days: list[Day], log: Log) -> dict[Day, Measurements]:
    """By their times, or by a column that names the survey's folder or a word that only it has."""
    if len(days) == 1:
        return {days[0]: found}
    apart = np.abs(found.hour[:, None] - [hour_of(day.time) for day in days])
    owner = np.where(np.isfinite(apart).all(axis=1), np.nan_to_num(apart).argmin(axis=1), -1)
    names = [{key(day.folder.name), *words(day.folder.name)} for day in days]
    for field in filter(found.table.has, found.table.fields):
        cells = [key(text) for text in found.table.texts(field)[found.row]]
        fits = np.array([[cell in own for own in names] for cell in cells])
        owner = np.where(fits.sum(axis=1) == 1, fits.argmax(axis=1), owner)
    if (owner < 0).any():
        folders = list_some([day.folder.name for day in days])
        log.warn(
            f"The samples of {days[0].date} cannot be of all its surveys ({folders}), and do not "
            "say of which, so they are unused. Add a column called survey, with the folder's name."
        )
    return {day: found[owner == k] for k, day in enumerate(days) if (owner == k).any()}


@dataclass(frozen=True)
class Job:
    """The arguments of a season. ``folder`` holds a folder for each date."""

    folder: Path
    method: Method | None
    placement: Placement
    settings: Settings
    area: Area
    samples: Samples | None = None


class SharedSettings(NamedTuple):
    """What the dates of a season share. None leaves it to each survey."""

    method: Method | None
    depth: float | None


def depth_of(result: DayResult) -> float | None:
    """Give the depth of a day's map, m."""
    edges = parse_numbers(result.settings.get("layers_m", ""))
    return edges[-1] if edges else None


class Mapper:
    """Maps the days of a season, or recalls them from the last run's record."""

    def __init__(
        self, job: Job, days: list[Day], old: Record, output: Path, scratch: Path, log: Log
    ) -> None:
        self.job = job
        self.days = days
        self._old = old
        self._log = log
        self._output = output
        self._scratch = scratch
        self.samples = by_survey(job.samples, days, log)
        #: By their keys: all that this run has asked for, and the rasters of those it has made.
        self.results: dict[str, DayResult] = {}
        self.made: dict[str, list[Path]] = {}
        self._digests: dict[Day, str] = {}
        self._surveys: dict[Day, tuple[Survey, list[str]]] = {}

    def result(self, day: Day, how: SharedSettings, with_rasters: bool = False) -> DayResult:
        """Map a day with its own samples, or else with the calibration of the nearest day."""
        settings = self._settings(day, how)
        said = []
        own = self._sampled(day, how, with_rasters)
        if own:
            if own.unit:
                return own
            said.append(f"Its samples are unused. {own.obstacle}")
        if self.samples and not settings.calibration and (lender := self._lender(day, how)):
            path = self._borrowed(lender[1])
            # An index drifts from day to day, so it is the last resort.
            is_index = Calibration.read(path).model.quantity in INDICES
            settings = replace(settings, map_depth=depth_of(lender[1]))
            if not (is_index and self._recalled(day, how.method, settings, None, False).unit):
                settings = replace(settings, calibration=path)
                said.append(
                    f"It has no samples to go by, and takes the calibration of {lender[0].label}."
                )
        found = self._recalled(day, how.method, settings, None, with_rasters)
        return replace(found, warnings=[*said, *found.warnings])

    def _settings(self, day: Day, how: SharedSettings) -> Settings:
        settings = replace(self.job.settings, map_depth=how.depth)
        files = {k: Path(v) for k in _FILES if (v := getattr(settings, k))}
        guides = [guide for guide in settings.guides if guide.date in (day.date, None)]
        return replace(settings, guides=guides, **files)  # type: ignore[arg-type]

    def _sampled(
        self, day: Day, how: SharedSettings, with_rasters: bool = False
    ) -> DayResult | None:
        if day not in self.samples:
            return None
        settings = replace(self._settings(day, how), calibration=None)
        return self._recalled(day, how.method, settings, self.samples[day], with_rasters)

    def _lender(self, day: Day, how: SharedSettings) -> tuple[Day, DayResult] | None:
        for other in sorted(self.days, key=lambda other: abs(other.date - day.date)):
            found = self._sampled(other, how)
            if found and found.calibration:
                return other, found
        return None

    def _borrowed(self, lender: DayResult) -> Path:
        path = self._scratch / f"{lender.key[:8]}.json"
        path.write_text(lender.calibration, "utf-8")
        return path

    def _recalled(
        self,
        day: Day,
        method: Method | None,
        settings: Settings,
        samples: Measurements | None,
        whole: bool,
    ) -> DayResult:
        job = self.job
        old = self._old
        self._log.check()
        if day not in self._digests:
            self._digests[day] = digest(
                RELEASE, day, survey_folders(day.folder), job.placement, job.area
            )
        rows = samples and _contents(samples)
        key = digest(self._digests[day], method and method.value, settings, rows)
        found = self.results.get(key) or old.results.get(key)
        if found and found.worth and whole and key not in self.made:
            names = old.rasters.get(key, [])
            if not (names and all(old.is_intact(self._output, name) for name in names)):
                found = None
        self.results[key] = found or self._tried(key, day, method, settings, samples)
        return self.results[key]

    def _tried(
        self,
        key: str,
        day: Day,
        method: Method | None,
        settings: Settings,
        samples: Measurements | None,
    ) -> DayResult:
        number = self.days.index(day)
        count = len(self.days)
        log = BufferedLog(self._log.part(number / count, (number + 1) / count))
        try:
            survey, log.warnings[:] = self._survey(day, log)
            how = method, settings, self.job.area, samples
            return self._kept(key, map_survey(survey, str(day.folder), *how, log))
        except InputError as error:
            return DayResult(key, obstacle=str(error))

    def _survey(self, day: Day, whole: Log) -> tuple[Survey, list[str]]:
        """With the warnings of its import, and the folder's date."""
        if day not in self._surveys:
            job = self.job
            log = BufferedLog(whole.part(0, 0.06))
            survey = import_survey(
                day.folder, job.placement, log, job.settings.sounding, job.settings.air_shot
            )
            self._surveys[day] = replace(survey.dated(day.date, log), time=day.time), log.warnings
        return self._surveys[day]

    def _kept(self, key: str, made: MoistureMap) -> DayResult:
        maps = [one for one in (made.map, made.uncertainty, made.probe_sd) if one]
        self.made[key] = [self._scratch / f"{key[:8]}{n}.tif" for n in range(len(maps))]
        for one, path in zip(maps, self.made[key]):
            one.write(path, self._log)
        raster = made.map.raster
        frame = made.map.frame
        calibration = ""
        if made.calibration:
            path = self._scratch / "own.json"
            made.calibration.write(path)
            calibration = path.read_text("utf-8")
        values = raster.values[np.isfinite(raster.values)].astype(float)
        figures = {"mean": values.mean(), "least": values.min(), "most": values.max()}
        for name, one in zip(("sd", "probe_sd"), maps[1:]):
            figures[name] = float(np.nanmedian(one.raster.values))
        west, east, south, north = raster.extent
        return DayResult(
            key,
            worth=1.0,
            warnings=made.log.warnings,
            quantity=made.map.quantity,
            unit=made.map.unit,
            settings=made.map.settings,
            quantities=[one.quantity for one in maps],
            figures=figures | {"cell": float(raster.cell)},
            crs=frame.crs.wkt,
            metres_per_unit=frame.metres_per_unit,
            bounds=[float(edge) for edge in (west, south, east, north)],
            calibration=calibration,
        )


def _contents(samples: Measurements) -> object:
    """What they hold, whatever else their table does."""
    table = samples.table.only(samples.row)
    places = table.position, table.crs, [table[name] for name in samples.axes]
    return places, samples.value, samples.day, samples.hour, samples.top, samples.bottom


def map_days(mapper: Mapper, log: Log) -> tuple[Method, dict[Day, DayResult]]:
    """The method that leads on most days, and the days that have a map. The others are told."""
    job = mapper.job
    days = mapper.days
    how = SharedSettings(job.method, job.settings.map_depth)
    found = {day: mapper.result(day, how) for day in days}
    mapped = sum(one.worth > 0 for one in found.values())
    if not mapped:
        lead = f"No date in {job.folder} gives a map. To see the data, run Import survey."
        raise InputError(
            listed(lead, merge_by_day([(d, a.obstacle) for d, a in found.items()])[:10])
        )
    water = sum(bool(one.unit) for one in found.values())
    if 0 < 2 * water < mapped:
        log.warn(
            f"Only {water} of {mapped} dates give a water content by velocity, so all are mapped "
            "by the early-time signal."
        )
        how = how._replace(method=Method.EARLY_TIME)
        found = {day: mapper.result(day, how) for day in days}
    depths = Counter(filter(None, map(depth_of, found.values())))
    shared = how._replace(depth=max(depths, key=depths.__getitem__, default=None))
    if shared.depth:
        log.note(f"All dates are mapped to a depth of {shared.depth:g} m (MAP_DEPTH).")
    for day, one in found.items():
        is_unlike = depth_of(one) not in (None, shared.depth)
        found[day] = one = mapper.result(day, shared if is_unlike else how, with_rasters=True)
        if not one.worth:
            log.warn(f"{day.label} is left out. {one.obstacle}")
    kept = _of_one_quantity({d: one for d, one in found.items() if one.worth}, shared, log)
    methods = Counter(one.settings["radar_method"] for one in kept.values()).most_common()
    counts = ", ".join(f"{method} on {count}" for method, count in methods)
    log.note(f"The method that leads, by number of dates: {counts}.")
    return Method(methods[0][0]), kept


def _of_one_quantity(
    found: dict[Day, DayResult], shared: SharedSettings, log: Log
) -> dict[Day, DayResult]:
    """A receiver that was overloaded on some days gives another index on those."""
    kinds = {day: one.unit or one.quantity for day, one in found.items()}
    counts = Counter(
        kinds[day] for day, one in found.items() if bool(one.unit) == bool(shared.depth)
    )
    usual = max(counts, key=counts.__getitem__, default="")
    why = "Its signal is of another strength, so its index cannot be compared with the others."
    for day in (day for day in found if kinds[day] != usual):
        log.warn(
            f"{day.label} is left out. {'It gives only an index.' if shared.depth else why} Give "
            "SAMPLES of that day to make it water content."
        )
    return {day: one for day, one in found.items() if kinds[day] == usual}


def merge_by_day(said: list[tuple[Day, str]]) -> list[str]:
    """Merge the days' messages: each text comes once, after the days that it is of."""
    days = defaultdict(list)
    for day, text in dict.fromkeys(said):
        days[text].append(day.label)
    return [f"{list_some(labels, 4)}: {text}" for text, labels in days.items()]


def shared_grid(
    results: dict[Day, DayResult], log: Log
) -> tuple[dict[Day, DayResult], Raster, Frame]:
    """Lay out one grid, without days that lie elsewhere. Default cells nest, so values stay."""
    frame = _frame(next(iter(results.values())))
    boxes = np.array([_box(one, frame) for one in results.values()])
    meets = (boxes[:, None, :2] < boxes[:, 2:]).all(axis=2)
    meets &= meets.T
    is_here = meets[meets.sum(axis=1).argmax()]
    for day in (day for day, here in zip(results, is_here) if not here):
        log.warn(
            f"{day.label} is left out, because it does not overlap the other dates. Check that it "
            "is of this field, and its positions."
        )
    if not is_here.all():
        here = {day: one for (day, one), kept in zip(results.items(), is_here) if kept}
        return shared_grid(here, log)
    bounds = enclosing(boxes)
    cells = sorted(one.figures["cell"] for one in results.values())
    fitting = (cell for cell in cells if np.prod((bounds[2:] - bounds[:2]) / cell) <= _MOST_CELLS)
    return results, Raster.covering(bounds, next(fitting, cells[-1])), frame


def regridded(
    path: Path, day: Day, result: DayResult, number: int, grid: Raster, frame: Frame, field: str
) -> Map:
    """The attempt's raster of that ``number``, which is at ``path``."""
    how = "average" if result.figures["cell"] < grid.cell else "near"
    raster = grid.like(Source(path, keep_all=True).read(0, grid, frame, how))
    settings = result.settings | {"cell_m": f"{grid.cell:g}"}
    quantity = result.quantities[number]
    return Map(quantity, result.unit, {"": raster}, frame, settings, {day.date}, field)


def _frame(result: DayResult) -> Frame:
    return Frame(Crs.of(result.crs), result.metres_per_unit)


def _box(result: DayResult, frame: Frame) -> np.ndarray:
    own = _frame(result)
    bounds = np.array(result.bounds)
    if own == frame:
        return bounds
    return enclosing(frame.to_metres(own.to_crs(box_points(bounds)), own.crs))
