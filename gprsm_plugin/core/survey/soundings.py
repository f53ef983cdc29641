"""Jobs on files that stay in one spot: soundings, and an antenna over a buried object."""

from __future__ import annotations

import datetime
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ..arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..errors import InputError
from ..io.crs import Crs, Frame, degrees, transform
from ..io.table import Table, is_named, key
from ..io.table_file import as_table
from ..log import Log, list_some, merge_messages
from ..methods import flags
from ..methods.picking import Section
from ..methods.reflector import BuriedEcho, measure_object
from ..methods.sounding import Row, Sounding, joined_mean, measure_sounding
from ..numerals import date_in
from ..parallel import map_items
from ..provenance import Provenance, field_name
from ..radar.folder import find_radar_files, named_time, radar_folders, read_radargram
from ..radar.gnss import read_fixes
from ..radar.radargram import Radargram
from ..radar.track import Overrides
from ..soil.calibration_file import soil_model

#: GNSS positions within so many metres of each other are one place.
_ONE_PLACE = 5.0
_WHEN = re.compile(r"\d{4}[-_. ]\d\d?[-_. ]\d\d?|\d\d?[-_. ]\d\d?[-_. ]\d{4}|\d\d?h\d\d")

#: By default the ranges are the first of these many metres that makes no more than so many.
_STEPS = (0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0)
_MOST_RANGES = 6

PICK_FIELDS = ("t0_ns", "v_rms", "name")
_FROZEN = "Frozen soil reads as dry, because ice has about the permittivity of dry soil."
#: Frozen soil has a permittivity below this, whatever water it holds.
_FROZEN_EPSILON = 6.0

#: With a distance, the object is sought within so many metres of it, or half a wavelength in air.
_NEAR = 0.2
_FIELDS = "velocity", "epsilon", "theta", "theta_sd", "theta_bias", "model_sd", "storage_mm"
_ADVICE = {
    flags.NO_ECHO: "No echo fits that depth in {}. Check DEPTH, and the time window.",
    flags.SEVERAL_ECHOES: "Another echo could be the object's in {}. Give EXPECTED, or DISTANCE.",
    flags.OUT_OF_RANGE: "No soil gives the echo's time in {}. Check DEPTH.",
}


@dataclass(frozen=True)
class Spots:
    """For each file: the name of its place or "", and its (x, y) in ``crs`` or NaN."""

    names: list[str]
    position: np.ndarray
    crs: Crs | None

    @classmethod
    def of(
        cls,
        files: Sequence[Radargram],
        places: Table | None,
        location: tuple[float, float] | None,
        crs: Crs | str | None,
        log: Log,
    ) -> Spots:
        """Take each from the point of its name, or else the one ``location``, or its own GNSS."""
        if location and places is None:
            own = Crs.of(crs) if crs else None
            return cls(["1"] * len(files), np.tile(np.array(location, float), (len(files), 1)), own)
        names = np.full(len(files), "", object)
        position = np.array([_by_gnss(data, log) for data in files])
        if location:
            position[:] = transform(
                np.array([location], float), Crs.of(crs or degrees()), degrees()
            )
        frame = None
        if places is not None:
            frame = places.frame()
            places = places.only(places.placed)
            rows, labels = _named_rows(files, places)
            names[rows >= 0] = labels[rows[rows >= 0]]
            position[rows >= 0] = places.metres(Frame(degrees()))[rows[rows >= 0]]
        known = np.isfinite(position[:, 0])
        if not known.any():
            return cls(list(names), position, None)
        lost = [data.path.name for data, one in zip(files, known) if not one]
        if lost:
            log.warn(f"These files have no position: {list_some(lost)}. Name a point after each.")
        frame = frame or Frame.at(position[known][0])
        position[known] = frame.to_metres(position[known], degrees())
        free = np.flatnonzero(known & (names == ""))
        is_near = cdist(position[free], position[free]) <= _ONE_PLACE
        groups = connected_components(is_near)[1] if len(free) else free
        for number in np.unique(groups):
            names[free[groups == number]] = f"{'GNSS ' * (places is not None)}{number + 1}"
            position[free[groups == number]] = position[free[groups == number]].mean(axis=0)
        return cls(list(names), frame.to_crs(position), frame.crs)


def radar_files(given: Sequence[Path | str]) -> list[Path]:
    """List some files, and those in some folders and their subfolders."""
    found: list[Path] = []
    for path in map(Path, given):
        folders = (radar_folders(path) or [path]) if path.is_dir() else []
        found += [file for folder in folders for file in find_radar_files(folder)] or [path]
    return list(dict.fromkeys(found))


def _by_gnss(data: Radargram, log: Log) -> np.ndarray:
    try:
        fixes = read_fixes(data)
    except InputError as error:
        log.warn(f"{data.path.name} gets no position from its GNSS. {error}")
        fixes = None
    return np.median(fixes.degrees, axis=0) if fixes else np.full(2, np.nan)


def _row_of(file: Path, labels: np.ndarray, layer: str) -> int:
    name = key(f"{file.parent.name}/{file.name}")
    fitting = {
        key(label): row
        for row, label in enumerate(labels)
        if label
        and re.search(
            rf"(?<![^\W_]){re.escape(key(label))}(?![^\W_])",
            name if _WHEN.search(label) else _WHEN.sub("", name),
        )
    }
    # Of "plot 1" and "1", the longer is meant.
    longest = [
        one for one in fitting if not any(one != other and one in other for other in fitting)
    ]
    if len(longest) > 1:
        raise InputError(
            f"{file.name} fits the points {list_some(longest)} of {layer}. Name them so that "
            "only one does."
        )
    return fitting[longest[0]] if longest else -1


def _named_rows(files: Sequence[Radargram], places: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each file's point, or -1; and the points' names.

    A name fits if it is the file's, or words of it, or its folder's, but no part of a date or time.
    """
    fields = [name for name in places.fields if is_named(name, "name|file|site|place|plot|id")]
    for labels in map(places.texts, fields or places.fields):
        rows = np.array([_row_of(data.path, labels, places.name) for data in files])
        if (rows >= 0).any():
            return rows, labels
    if len(places) == 1:
        return np.zeros(len(files), int), np.array(["1"], object)
    raise InputError(
        f"No point of {places.name} is named after a file, such as {files[0].path.stem}. Give it a "
        "field called name, with each file's name or a word that the files of one place share."
    )


@dataclass(frozen=True)
class Profile:
    """The mean water content in each range of depth, and from the surface to each one's bottom."""

    place: str
    date: datetime.date | None
    position: np.ndarray
    soundings: list[Sounding]
    #: In metres, from 0.
    edges: np.ndarray
    #: Each has a row for the ranges, and one for all down to their bottoms. NaN is not sounded.
    theta: np.ndarray
    theta_sd: np.ndarray

    @property
    def stored(self) -> tuple[np.ndarray, np.ndarray]:
        """The same as mm of water, and its standard deviation."""
        millimetres = 1000 * np.array([np.diff(self.edges), self.edges[1:]])
        return millimetres * self.theta, millimetres * self.theta_sd


def profiles_of(
    soundings: Sequence[Sounding], spots: Spots, bottoms: Sequence[float], log: Log
) -> list[Profile]:
    """Join the frequencies of each place and day. A repeat of one frequency is a new profile."""
    deepest = max((row.bottom_m for one in soundings for row in _valued([one])), default=0)
    if not deepest:
        return []
    step = next((step for step in _STEPS if deepest / step < _MOST_RANGES + 0.5), deepest)
    edges = np.r_[
        0, bottoms if len(bottoms) else step * np.arange(1, max(deepest / step, 1) + 0.41)
    ]
    if not (np.diff(edges) > 0).all() or edges[-1] > 10 * deepest + 5:
        raise InputError("DEPTHS must rise from the top down, in metres, such as 0.3, 0.6, 1.")
    spans = np.r_[np.c_[edges[:-1], edges[1:]], np.c_[0 * edges[1:], edges[1:]]]
    groups = defaultdict(list)
    repeats: Counter[object] = Counter()
    for number, (one, place) in enumerate(zip(soundings, spots.names)):
        antenna = place, one.date, one.frequency
        repeats[antenna] += 1
        groups[place, one.date, repeats[antenna]].append(number)
    found = []
    for (place, date, _), numbers in groups.items():
        some = [soundings[number] for number in numbers]
        rows = _valued(some)
        if rows:
            theta, sd = np.transpose([joined_mean(rows, *span) for span in spans]).reshape(2, 2, -1)
            found.append(Profile(place, date, spots.position[numbers[0]], some, edges, theta, sd))
        if len(some) > 1 and not place:
            log.warn(
                "Soundings of one day and of different frequencies have no positions, and are "
                "joined as if of one place. If they are not, give PLACES."
            )
    return sorted(found, key=lambda one: (one.place, one.date or datetime.date.min))


def profile_table(profiles: Sequence[Profile], spots: Spots, model_sd: float, name: str) -> Table:
    """Give a row for each range that was sounded. It serves as samples."""
    rows = [(one, k) for one in profiles for k in np.flatnonzero(np.isfinite(one.theta[0]))]
    numbers = {
        "top_m": [one.edges[k] for one, k in rows],
        "bottom_m": [one.edges[k + 1] for one, k in rows],
        "theta": [one.theta[0, k] for one, k in rows],
        "theta_sd": [one.theta_sd[0, k] for one, k in rows],
        "model_sd": [model_sd] * len(rows),
        "storage_mm": [one.stored[0][0, k] for one, k in rows],
        "storage_sd": [one.stored[1][0, k] for one, k in rows],
        "total_mm": [one.stored[0][1, k] for one, k in rows],
        "total_sd": [one.stored[1][1, k] for one, k in rows],
    }
    columns = {
        "place": np.array([one.place or one.soundings[0].name for one, _ in rows], object),
        "date": np.array([one.date for one, _ in rows], object),
    } | {field: np.array(values, float).round(5) for field, values in numbers.items()}
    position = np.reshape([one.position for one, _ in rows], (-1, 2))
    return Table(name, list(columns), columns, position, spots.crs)


def _valued(soundings: Sequence[Sounding]) -> list[Row]:
    return [row for one in soundings for row in one.rows if row.theta >= 0]


@dataclass(frozen=True)
class Soundings:
    """The profiles of several WARR or CMP gathers."""

    each: list[Sounding]
    provenance: Provenance
    log: Log
    #: Where each was recorded; and one profile for each place and day.
    spots: Spots
    profiles: list[Profile]
    #: The error of the soil model, which no standard deviation here has in it, m³/m³.
    model_sd: float

    @property
    def table(self) -> Table:
        """A row for each direct wave and each layer of each file."""
        number = np.repeat(np.arange(len(self.each)), [len(one.rows) for one in self.each])
        own = zip(*(astuple(row) for one in self.each for row in one.rows))
        columns = {
            "name": np.array([one.name for one in self.each], object)[number],
            "date": np.array([one.date for one in self.each], object)[number],
            **{field.name: np.array(values) for field, values in zip(fields(Row), own)},
            "freq_mhz": np.array([one.frequency for one in self.each], float)[number],
            "place": np.array(self.spots.names, object)[number],
            "model_sd": np.full(len(number), self.model_sd),
        }
        position = self.spots.position[number]
        return Table(self.provenance.field, list(columns), columns, position, self.spots.crs)

    @property
    def profile_table(self) -> Table:
        """A row for each place, day and range of depth. Give it to ``Samples``."""
        return profile_table(self.profiles, self.spots, self.model_sd, self.provenance.field)


@checked(first_offset=NOT_NEGATIVE)
def measure_soundings(
    files: Sequence[Path | str],
    *,
    first_offset: float | None = None,
    step: float | None = None,
    picks: Table | Path | str | None = None,
    calibration: Path | str | None = None,
    places: Table | Path | str | None = None,
    location: tuple[float, float] | None = None,
    crs: Crs | str | None = None,
    depths: Sequence[float] = (),
    log: Log | None = None,
) -> Soundings:
    """Measure water content with depth from WARR or CMP gathers (Steelman and Endres 2012).

    A file that cannot be used is a warning if others can.

    Parameters
    ----------
    files
        Radar files, or folders of them.
    first_offset, step
        The antenna separation at the first trace, and its growth from trace to trace, m. They
        replace the files' own.
    picks
        A table with t0_ns and v_rms, and name if there are several files. They replace the
        automatic picks.
    calibration
        A calibration file, in place of Topp's equation.
    places
        Points that are named after the files, or after a word in their names. By default each file
        lies where its GNSS says.
    location, crs
        One place for all.
    depths
        The bottoms of the ranges that the profiles are given in, m. By default even steps.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Soundings
        ``each`` has a ``Sounding`` for every file, whose ``rows`` are the direct waves and the
        layers. The ``profiles`` join those of each place and day, and ``profile_table`` has their
        water content and stored water.
    """
    log = log or Log()
    picks = None if picks is None else as_table(picks, PICK_FIELDS, log)
    paths = radar_files(files)
    if not paths:
        raise InputError("INPUT is empty. Choose a WARR or CMP file.")
    soil = soil_model(calibration)
    own = {} if picks is None else _by_file(picks, paths, log)

    def work(path: Path) -> tuple[Radargram, Sounding]:
        data = read_radargram(path)
        data = replace(data, date=data.date or named_time(path.parent)[0])
        return data, measure_sounding(data, first_offset, step, own.get(path.stem, ()), log, soil)

    read, problems = map_items(paths, work, log, in_turn=True)
    if not read:
        raise InputError(problems[0][1])
    soundings = [one for _, one in read]
    points = None if places is None else as_table(places, [], log)
    spots = Spots.of([data for data, _ in read], points, location, crs, log)
    for problem in merge_messages((path.stem, why) for path, why in problems):
        log.warn(f"A file is left out: {problem}")
    is_dry = any(row.epsilon < _FROZEN_EPSILON for one in soundings for row in one.rows)
    (log.warn if is_dry else log.note)(_FROZEN)
    dates = (one.date for one in soundings)
    provenance = Provenance.of(field_name(paths[0].parent), dates)
    profiles = profiles_of(soundings, spots, depths, log)
    return Soundings(soundings, provenance, log, spots, profiles, soil.assumed_error)


def _by_file(table: Table, paths: list[Path], log: Log) -> dict[str, list[tuple[float, float]]]:
    picks = defaultdict(list)
    names = [path.stem for path in paths]
    times, velocities = (table.numbers(field, log).tolist() for field in PICK_FIELDS[:2])
    for time, velocity, name in zip(times, velocities, table.texts("name")):
        if math.isnan(time) and math.isnan(velocity):
            continue
        if not (time >= 0 and 0.02 < velocity < 0.3):
            raise InputError(
                f"PICKS has a row with t0_ns {time:g} and v_rms {velocity:g}. Give ns from time "
                "zero, and a velocity from 0.02 to 0.3 m/ns."
            )
        for stem in (stem for stem in names if name in ("", stem) or Path(name).stem == stem):
            picks[stem].append((time, velocity))
    if not picks:
        raise InputError(f"PICKS has no row for {names[0]}. Check its field 'name', or clear it.")
    return picks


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
        names = [data.path.name for data, one in read if one.reading.flag[0] == flag]
        if names:
            log.warn(advice.format(list_some(names)))
    used = [data for data, _ in read]
    provenance = Provenance.of(field_name(used[0].path.parent), (one.date for one in used))
    spots = Spots.of(used, None, location, crs, log)
    return BuriedSeries(used, [one for _, one in read], depth, spots, provenance, log)
