"""From WARR and CMP files to water content with depth."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats import Radargram, read_radargram
from ...formats.folder import named_time
from ...geometry.crs import Crs
from ...log import Log, merge_messages
from ...methods.sounding.profile import Row, Sounding, measure_sounding
from ...runtime.arguments import NOT_NEGATIVE, checked
from ...runtime.parallel import map_items
from ...soil.calibration_file import soil_model
from ...tables import Table
from ...tables.reading import as_table
from ...values.provenance import Provenance, field_name
from .profiles import Profile, profile_table, profiles_of
from .spots import Spots, radar_files

PICK_FIELDS = ("t0_ns", "v_rms", "name")
_FROZEN = "Frozen soil reads as dry, because ice has about the permittivity of dry soil."
#: Frozen soil has a permittivity below this, whatever water it holds.
_FROZEN_EPSILON = 6.0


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
