"""The demo's scenes by name, with the two antennas and the trials.

The vineyard at 450 and 900 MHz, on a dry and a wet day, after Grote et al. (2003).
"""

from __future__ import annotations

import datetime
from filecmp import cmp
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from shapely.geometry import box, mapping

from ..arguments import checked
from ..errors import InputError
from ..log import Log, list_some
from ..radar.radargram import Radargram
from ..soil.models import LIGHT_SPEED
from ..staging import Staging, staged_folder
from .forward import Recorder, refractive_index_of, simulate_traces, write_dt1, write_gps
from .roots import write_root_demo
from .vineyard import (
    CORNER,
    DATES,
    MARKER,
    to_degrees,
    water_content_at,
    write_demo,
    write_geojson,
    write_lines,
)

TWO_DATES = DATES[2], datetime.date(2026, 1, 15)
#: MHz and metres apart, and the depth whose mean each senses, m.
_ANTENNAS = {(450.0, 0.6): 0.2, (900.0, 0.3): 0.09}
#: In summer, the top so many metres hold this share of the water below them.
_DRY_DEPTH = 0.09
_DRY_SHARE = 0.55
_ABOUT_TWO_ANTENNAS = """Everything here is synthetic: a made-up vineyard, to try the tools on.
It is no evidence of their accuracy.

2025-08-18/   the top 9 cm have dried out, so 900 MHz reads drier than 450 MHz
2026-01-15/   after rain the soil is evenly wet, and both read the same

Each has a subfolder for each antenna. Give a date folder to Moisture map, and ask for the output
Water content of each layer.
"""

PLATE_DEPTH = 0.3
#: The water content above the plate, day by day after a watering.
DRYING = (0.26, 0.2, 0.16, 0.13, 0.11)
#: How much wetter than at their driest the layers are, on each date. The second place has half.
WETNESS = (0.14, 0.0, 0.06)
#: The hours at which the line is walked, the water that has been added by then, and the gain.
_WALKS = {8: (0.0, 1.0), 11: (0.12, 0.96), 16: (0.07, 0.93)}
_ABOUT_TRIALS = f"""Everything here is synthetic: three made-up trials, to try the tools on.
It is no evidence of their accuracy.

soundings/       CMP gathers at 450 and 900 MHz, in two places on three dates, for Sounding
line/            one line, before its middle was watered and twice after, for Change along lines
control.geojson  the stretch of that line which stayed dry
probes.geojson   probe readings along it, at each of those times
plate/           an antenna that stands over a plate {PLATE_DEPTH:g} m down, for Buried object
"""


def write_two_antenna_demo(folder: Path, log: Log | None = None) -> None:
    """Write the vineyard at 450 and 900 MHz into an existing folder.

    Each antenna is simulated over even soil, with the mean down to the depth that it senses.
    """
    log = log or Log()
    generator = np.random.default_rng(2003)
    for number, date in enumerate(TWO_DATES):
        log.progress(number / len(TWO_DATES))
        for antenna, depth in _ANTENNAS.items():
            truth = partial(mean_water, date=date, top=0, bottom=depth)
            write_lines(folder / str(date) / f"{antenna[0]:g}MHz", date, antenna, truth, generator)
    (folder / MARKER).write_text(_ABOUT_TWO_ANTENNAS, "utf-8")


def mean_water(position: np.ndarray, date: datetime.date, top: float, bottom: float) -> np.ndarray:
    """The truth between two depths in metres, at rows of (x, y) in UTM zone 10 north."""
    dry = np.clip((_DRY_DEPTH - top) / (bottom - top), 0, 1) * (date == TWO_DATES[0])
    return water_content_at(position, DATES[0]) * (1 - dry * (1 - _DRY_SHARE))


def write_trials(folder: Path, log: Log) -> None:
    """Write them into an existing folder. The files are the same every time."""
    generator = np.random.default_rng(2012)
    for number, write in enumerate((_write_soundings, _write_line, _write_plate)):
        log.progress(number / 3)
        write(folder, generator)
    (folder / MARKER).write_text(_ABOUT_TRIALS, "utf-8")


def line_water(along: np.ndarray, added: float) -> np.ndarray:
    """The true water content at metres along the line. From 8 to 16 m it is watered."""
    watered = (np.tanh(3 * (along - 8)) - np.tanh(3 * (along - 16))) / 2
    return 0.14 + 0.015 * np.sin(along / 2) + added * watered


def _write_soundings(folder: Path, generator: np.random.Generator) -> None:
    (folder / "soundings").mkdir()
    offset = np.arange(0.2, 2.6, 0.05)
    places = {"A": (10, 1.0), "B": (40, 0.5)}
    for place, (date, wetness), frequency in product(places, zip(DATES, WETNESS), (450, 900)):
        east, share = places[place]
        recorder = Recorder(frequency, np.arange(480) * 0.1)
        data = recorder.sounding(offset, share * wetness, generator)
        path = folder / "soundings" / f"{place}-{date}-{frequency}.DT1"
        write_dt1(Radargram(path, data, 0.1, frequency, offset[0], offset, date, True))
        position = CORNER + generator.normal((east, 20), 0.3, (2, 2))
        write_gps(path.with_suffix(".GPS"), np.array([0, len(offset) - 1]), to_degrees(position))


def _write_line(folder: Path, generator: np.random.Generator) -> None:
    along = np.arange(201) * 0.1
    times = np.arange(200) * 0.2
    probes = []
    for number, (hour, (added, gain)) in enumerate(_WALKS.items(), 1):
        data = gain * simulate_traces(line_water(along, added), 450, 0.6, times, generator)
        path = folder / "line" / f"{hour:02}h00" / "LINE.DT1"
        path.parent.mkdir(parents=True)
        about = 0.2, 450, 0.6, along, DATES[1]
        write_dt1(Radargram(path, data.astype(np.int16), *about, time=datetime.time(hour)))
        fixes = np.arange(0, len(along), 10)
        write_gps(
            path.with_suffix(".GPS"), fixes, to_degrees(CORNER + np.c_[along, 0 * along][fixes])
        )
        for east in np.arange(1.0, 20, 3):
            place = {"type": "Point", "coordinates": [CORNER[0] + east, CORNER[1]]}
            water = round(float(generator.normal(line_water(east, added), 0.008)), 3)
            probes.append((place, {"survey": number, "water": water}))
    write_geojson(folder / "probes.geojson", probes)
    dry = box(*CORNER - 1, *CORNER + np.array([6, 1]))
    write_geojson(folder / "control.geojson", [(mapping(dry), {"name": "Stayed dry"})])


def _write_plate(folder: Path, generator: np.random.Generator) -> None:
    (folder / "plate").mkdir()
    recorder = Recorder(900, np.arange(300) * 0.08)
    ones = np.ones(30)
    separation = 0.15
    for day, water in enumerate(DRYING):
        time = np.hypot(2 * PLATE_DEPTH, separation) * refractive_index_of(water) / LIGHT_SPEED
        spectra = recorder.echo(ones, ones * separation / LIGHT_SPEED)
        data = recorder.traces(spectra + recorder.echo(-0.2 * ones, time * ones), generator)
        date = DATES[1] + datetime.timedelta(day)
        path = folder / "plate" / f"PLATE-{date}.DT1"
        write_dt1(Radargram(path, data, 0.08, 900, separation, None, date))


_WRITERS = {
    "vineyard": write_demo,
    "shrubs": write_root_demo,
    "two antennas": write_two_antenna_demo,
    "trials": write_trials,
}


@checked(scene=tuple(_WRITERS))
def demo_survey(folder: Path | str, scene: str = "vineyard", log: Log | None = None) -> None:
    """Write a simulated survey to try the tools on. It is no evidence of their accuracy.

    Parameters
    ----------
    folder
        An empty one, or one that holds an earlier demo.
    scene
        "vineyard" has a folder for each of three dates, samples, NDVI and a boundary. "shrubs" has
        roots, a reflector and soundings. "two antennas" is the vineyard at 450 and 900 MHz.
        "trials" has a season of soundings, a repeated line and a buried plate.
    log
        Takes the notes, the warnings and the progress.
    """
    with staged_folder(Path(folder).absolute()) as staging:
        write_scene(scene, staging, log or Log())


def write_scene(scene: str, staging: Staging, log: Log) -> None:
    """Fill a staging folder, unless its destination holds the user's own files."""
    draft = staging.folder
    folder = staging.destination
    _WRITERS[scene](draft, log)
    taken = [file.name for file in sorted(draft.iterdir()) if (folder / file.name).exists()]
    if taken and MARKER not in taken:
        raise InputError(f"{folder} already holds {taken[0]}. Choose an empty folder.")
    pairs = [(new, folder / new.relative_to(draft)) for new in sorted(draft.rglob("*"))]
    changed = (old for new, old in pairs if old.is_file() and not cmp(new, old, shallow=False))
    copies = list(map(staging.keep_copy, changed))
    if copies:
        log.warn(f"Files that differ from the new demo's are kept, as {list_some(copies)}.")
