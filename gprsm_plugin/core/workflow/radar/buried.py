"""From files over a buried plate or pipe to a series of readings."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats import Radargram
from ...formats.folder import named_time
from ...geometry.crs import Crs
from ...log import Log, list_some, merge_messages
from ...methods import flags
from ...methods.buried import BuriedEcho, measure_object
from ...methods.picking.section import Section
from ...positioning import Overrides
from ...runtime.arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ...runtime.parallel import map_items
from ...soil.calibration_file import soil_model
from ...tables import Table
from ...values.numerals import date_in
from ...values.provenance import Provenance, field_name
from .spots import Spots, radar_files

#: With a distance, the object is sought within so many metres of it, or half a wavelength in air.
_NEAR = 0.2
_FIELDS = "velocity", "epsilon", "theta", "theta_sd", "theta_bias", "model_sd", "storage_mm"
_ADVICE = {
    flags.NO_ECHO: "No echo fits that depth in {}. Check DEPTH, and the time window.",
    flags.SEVERAL_ECHOES: "Another echo could be the object's in {}. Give EXPECTED, or DISTANCE.",
    flags.OUT_OF_RANGE: "No soil gives the echo's time in {}. Check DEPTH.",
}


@dataclass(frozen=True)
class BuriedSeries:
    """A reading from each file, in the order of time."""

    files: list[Radargram]
    echoes: list[BuriedEcho]
    depth: float
    spots: Spots
    provenance: Provenance
    log: Log

    @property
    def table(self) -> Table:
        """A row for each file. Give it to ``Samples``."""
        count = len(self.files)
        columns = {
            "name": np.array([one.path.stem for one in self.files], object),
            "date": np.array([one.date for one in self.files], object),
            "time": np.array([f"{one.time:%H:%M}" if one.time else "" for one in self.files]),
            "top_m": np.zeros(count),
            "bottom_m": np.full(count, float(self.depth)),
            "echo_ns": np.array([one.time for one in self.echoes]),
        }
        for name in ("flag", *_FIELDS):
            columns[name] = np.concatenate([getattr(one.reading, name) for one in self.echoes])
        columns["flag"] = columns["flag"].astype(str)
        name = self.provenance.field
        return Table(name, list(columns), columns, self.spots.position, self.spots.crs)


@checked(depth=POSITIVE, depth_sd=NOT_NEGATIVE, expected=Between(0, 1), separation=NOT_NEGATIVE)
def buried_object(
    files: Sequence[Path | str],
    depth: float,
    *,
    depth_sd: float = 0.01,
    expected: float | None = None,
    distance: float | None = None,
    separation: float | None = None,
    location: tuple[float, float] | None = None,
    crs: Crs | str | None = None,
    calibration: Path | str | None = None,
    log: Log | None = None,
) -> BuriedSeries:
    """Measure the water above a plate or a pipe of known depth (Shamir et al. 2018).

    Parameters
    ----------
    files
        Radar files, or folders of them. Each is of a standing antenna, or a line across the object.
    depth, depth_sd
        Of the object's top, and its standard deviation, m.
    expected
        A rough water content, which tells the object from other echoes.
    distance
        How far along each line it lies by the odometer, m. It does the same.
    separation
        Of the antennas, m. It replaces the headers'.
    location, crs
        Where it lies. By default where the files' GNSS says.
    calibration
        A calibration file, in place of Topp's equation.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    BuriedSeries
        Its ``table`` has a row for each file.
    """
    log = log or Log()
    soil = soil_model(calibration)

    def work(path: Path) -> tuple[Radargram, BuriedEcho]:
        data = Overrides(separation).read(path)[0]
        date, time = named_time(path.parent)
        date = date_in(path.stem) or date or data.date
        if data.date not in (None, date):
            dated = (
                f"{path.name} is dated {date} by its name or folder, and {data.date} by its clock."
            )
            data = replace(data, warnings=(*data.warnings, dated))
        data = replace(data, date=date, time=time or data.time)
        along = None if data.distance is None else np.abs(data.distance - data.distance[0])
        section = Section.of_data(data, along if along is not None and along[-1] else None)
        near = np.full(len(section.trace), True)
        if distance is not None and along is not None and along[-1]:
            apart = np.abs(np.interp(section.trace, np.arange(data.traces), along) - distance)
            near = apart <= max(_NEAR, section.step, section.step * section.wavelength / 2)
        if not near.any():
            raise InputError(f"{path.name} ends before the DISTANCE of {distance:g} m. Check it.")
        return data, measure_object(section, depth, depth_sd, expected, near, soil)

    read, problems = map_items(radar_files(files), work, log)
    if not read:
        raise InputError(problems[0][1] if problems else "INPUT is empty. Choose a radar file.")
    for problem in merge_messages((path.stem, why) for path, why in problems):
        log.warn(f"A file is left out: {problem}")
    read.sort(key=lambda pair: (pair[0].date or datetime.date.min, str(pair[0].time)))
    for text in (text for data, one in read for text in (*data.warnings, *one.section.doubts)):
        log.warn(text)
    for flag, advice in _ADVICE.items():
        if names := [data.path.name for data, one in read if one.reading.flag[0] == flag]:
            log.warn(advice.format(list_some(names)))
    used = [data for data, _ in read]
    provenance = Provenance.of(field_name(used[0].path.parent), (one.date for one in used))
    spots = Spots.of(used, None, location, crs, log)
    return BuriedSeries(used, [one for _, one in read], depth, spots, provenance, log)
