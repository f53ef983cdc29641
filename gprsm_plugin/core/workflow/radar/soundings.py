"""From WARR and CMP files to water content with depth."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...formats import find_radar_files, read_radargram
from ...log import Log, merge_messages
from ...methods.sounding import Sounding, measure_sounding
from ...runtime.arguments import NOT_NEGATIVE, checked
from ...runtime.parallel import map_items
from ...soil.calibration_file import soil_model
from ...tables import Table
from ...tables.reading import as_table
from ...values.provenance import Provenance, field_name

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


@checked(first_offset=NOT_NEGATIVE)
def measure_soundings(
    files: Sequence[Path | str],
    *,
    first_offset: float | None = None,
    step: float | None = None,
    picks: Table | Path | str | None = None,
    calibration: Path | str | None = None,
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
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Soundings
        ``each`` has a ``Sounding`` for every file, whose ``rows`` are the direct waves and the
        layers.
    """
    log = log or Log()
    given = map(Path, files)
    picks = None if picks is None else as_table(picks, PICK_FIELDS, log)
    paths = [f for path in given for f in (find_radar_files(path) if path.is_dir() else [path])]
    if not paths:
        raise InputError("INPUT is empty. Choose a WARR or CMP file.")
    soil = soil_model(calibration)
    own = {} if picks is None else _by_file(picks, paths, log)

    def work(path: Path) -> Sounding:
        data = read_radargram(path)
        return measure_sounding(data, first_offset, step, own.get(path.stem, ()), log, soil)

    soundings, problems = map_items(paths, work, log, in_turn=True)
    if not soundings:
        raise InputError(problems[0][1])
    for problem in merge_messages((path.stem, why) for path, why in problems):
        log.warn(f"A file is left out: {problem}")
    is_dry = any(row.epsilon < _FROZEN_EPSILON for one in soundings for row in one.rows)
    (log.warn if is_dry else log.note)(_FROZEN)
    dates = (one.date for one in soundings)
    return Soundings(soundings, Provenance.of(field_name(paths[0].parent), dates), log)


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
