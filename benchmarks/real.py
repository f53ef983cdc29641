"""One row for every real reference set: what default settings make of it, and the known answer."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from pyproj import Transformer

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.geostat.interpolate import krige
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.io.crs import Crs, Frame, degrees
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.methods.gather import is_gather
from gprsm.gprsm_plugin.core.methods.readings import LineReadings, valid_values
from gprsm.gprsm_plugin.core.methods.sounding import measure_sounding
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, has_radar, read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Line
from gprsm.gprsm_plugin.core.settings import Area, Method, Settings
from gprsm.gprsm_plugin.core.soil.models import TOPP
from gprsm.gprsm_plugin.core.survey.importing import Survey
from gprsm.gprsm_plugin.core.survey.moisture_map import MoistureMap, map_survey

#: Velocities are in m/ns. A star marks what is model-labelled from the radargram.
KNOWN = {
    "air_rings": "its arches come through the air*",
    "cornino": "reflections at 0.104 to 0.115*",
    "frenke_cmp": "first offset near 1 m*, not the header's 17",
    "gssi_gain": "no clear arch*",
    "kansas_probe": "point means 38.2 to 14.8 %",
    "mound": "0.068 by its sounding*",
    "noisy_warr": "0.085",
    "ringing_object": "θ 0.29 by the whole survey*",
    "soil_permittivity": "measured water",
    "trench": "0.165",
    "utility": "arches at 0.078 to 0.088*",
    "wall": "0.135 by its author; 0.115 to 0.125*",
    "warr": "0.1 by its author; 0.102*",
}
#: Metres between the lines, where that is known and not 0.1.
SPACINGS = {"irrigated_grid": 0.2, "impulseradar": 0.2, "ringing_object": 0.2}
NAMES = {
    Method.GROUND_WAVE: "ground wave",
    Method.ECHOES: "echoes",
    Method.EARLY_TIME: "early time",
}
Row = tuple[str, str, str]


def print_real_sets(real: Path) -> None:
    print("| Real set | Method | Readings | Value | Known answer |\n|---|---|---|---|---|")
    others = {"kansas_probe": probes, "soil_permittivity": samples}
    for folder in sorted(path for path in real.iterdir() if has_radar(path) or path.name in others):
        parts = zip(*others.get(folder.name, radar)(folder))
        cells = folder.name, *map("; ".join, parts), KNOWN.get(folder.name, "none")
        print(f"| {' | '.join(cells)} |")


def radar(folder: Path) -> Iterator[Row]:
    files = find_radar_files(folder)
    soundings = [path for path in files if is_sounding(path)]
    if lines := [path for path in files if path not in soundings]:
        try:
            yield automatic(placed(lines))
        except InputError:
            yield "none", "0", "the lines cannot be placed"
    yield from map(sounding, soundings)


def is_sounding(path: Path) -> bool:
    data = read_radargram(path)
    return data.is_sounding or is_gather(data)


def placed(files: list[Path]) -> list[Line]:
    try:
        lines = read_survey(files)
        frame = Frame.at(lines[0].track.parts[0][0, :2])
        return [line.in_frame(frame, degrees()) for line in lines]
    except InputError:
        return read_survey(files, Grid(spacing=SPACINGS.get(files[0].parent.name, 0.1)))


def mapped(lines: list[Line]) -> MoistureMap:
    survey = Survey(lines, Frame(Crs.of("EPSG:32631")))
    return map_survey(survey, "", None, Settings(), Area(), None, Log())


def automatic(lines: list[Line]) -> Row:
    try:
        made = mapped(lines)
    except InputError:
        return "none", count(measure_early_time(lines)), "no map"
    method = " and ".join(dict.fromkeys(NAMES[one.method] for one in made.calibrated.estimate.used))
    method += " with early time" * ("; early" in made.map.settings.get("sources", ""))
    method += ", level map" * (made.map.settings["method"] == "level")
    return (
        method,
        count([line for one in made.calibrated.estimate.used for line in one.lines]),
        value(made),
    )


def count(measured: Sequence[LineReadings]) -> str:
    return f"{len(valid_values(measured, 'flag')):,} of {sum(len(m.position) for m in measured):,}"


def value(made: MoistureMap) -> str:
    if not made.depth:
        return "an index"
    velocity, theta, sd = (
        np.median(valid_values(made.measurement.lines, k))
        for k in ("velocity", "theta", "theta_sd")
    )
    return f"{velocity:.3f} m/ns, θ {theta:.3f} ± {sd:.3f} to {made.depth:g} m"


def sounding(path: Path) -> Row:
    data = read_radargram(path)
    found = measure_sounding(data)
    rows = [row for row in found.rows if row.theta > 0]
    top = [f"{r.kind} {r.velocity:.3f} m/ns, θ {r.theta:.3f} ± {r.theta_sd:.3f}" for r in rows[:1]]
    if data.distance is not None and 0 < data.distance[0] > found.gather.offset[1]:
        top.append(f"first offset {found.gather.offset[0]:.1f} m")
    return "sounding", f"{len(rows)} of {len(found.rows) - 1}", ", ".join(top) or "no value"


def probes(folder: Path) -> Iterator[Row]:
    means, inside, count, to_metres = [], [], 0, Transformer.from_crs(4326, 32614).transform
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="utf-8-sig") as file:
            names, rows = ("Latitude", "Longitude", "Moisture"), list(csv.DictReader(file))
        table = np.array([[row[name] or "nan" for name in names] for row in rows], float)
        points = Points.of(np.transpose(to_metres(*table.T[:2])), table[:, 2])
        means.append(np.nanmean(krige(points).estimate.values))
        count, fold = count + len(points), np.random.default_rng(0).integers(0, 4, len(points))
        for number in range(4):
            made, out = krige(points[fold != number]), points[fold == number]
            error = np.abs(made.estimate.at(out.position) - out.value)
            inside += list((error <= 2 * made.probe_sd.at(out.position))[np.isfinite(error)])
    within = f"{100 * np.mean(inside):.0f} % of left-out probes within 2 `PROBE_SD`"
    yield "kriging", f"{count:,}", f"map means {means[0]:.1f} to {means[-1]:.1f} %; {within}"


def samples(folder: Path) -> Iterator[Row]:
    table = np.genfromtxt(folder / "Field_data.csv", delimiter=",", names=True)
    error = TOPP.water(table["field_realperm"]) - table["field_water"] / 100
    yield "Topp's equation", str(len(error)), f"RMSE {np.sqrt(np.mean(error**2)):.3f}"
