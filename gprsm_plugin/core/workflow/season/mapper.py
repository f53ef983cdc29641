"""The map of one day, made only if the record lacks it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...formats.folder import survey_folders
from ...log import BufferedLog, Log
from ...samples import Measurements, Samples
from ...soil.calibration_file import Calibration
from ...soil.models import INDICES
from ...survey.moisture_map import MoistureMap, map_survey
from ...values.numerals import parse_numbers
from ..radar.importing import Survey, import_survey
from ..settings import Area, Method, Placement, Settings
from .dated_samples import by_survey
from .days import Day
from .record import DayResult, Record, digest, own_digest

#: The settings that name a file.
_FILES = "calibration", "sounding", "air_shot"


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
        if own := self._sampled(day, how, with_rasters):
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
            if (found := self._sampled(other, how)) and found.calibration:
                return other, found
        return None

    def _borrowed(self, lender: DayResult) -> Path:
        (path := self._scratch / f"{lender.key}.json").write_text(lender.calibration, "utf-8")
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
                own_digest(), day, survey_folders(day.folder), job.placement, job.area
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
        self.made[key] = [self._scratch / f"{key}_{n}.tif" for n in range(len(maps))]
        for one, path in zip(maps, self.made[key]):
            one.write(path, self._log)
        raster = made.map.raster
        frame = made.map.frame
        calibration = ""
        if made.calibration:
            made.calibration.write(path := self._scratch / "own.json")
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
