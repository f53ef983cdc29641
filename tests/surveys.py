"""Surveys put together from gprMax traces, so that the fit is not tested on its own model."""

import datetime
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import Transformer
from scipy.ndimage import shift
from shapely.geometry import box, mapping

from gprsm.gprsm_plugin.core.demo.forward import write_dt1, write_gps
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram

DATA = Path(__file__).parent / "data"
SOUNDINGS = [DATA / "soundings" / f"WARR{number}.DT1" for number in range(6)]
PERMITTIVITY = np.array([4, 6, 9, 13, 18, 25])
THETA = np.array([0.0553, 0.1033, 0.1684, 0.2431, 0.3195, 0.4004])
#: The soil under each trace of a line: patches with sudden changes between them.
PATCHES = np.repeat([2, 3, 5, 0, 1, 4], 20)
#: Where ``write_survey`` starts, in UTM zone 55 south.
START = np.array([400_000.0, 6_200_000.0])


def make_line(soil=PATCHES, offset=0.48, noise=0.01, scale=1.0, gain=1.0, seed=0, change=None):
    """``scale`` stretches all times and lengths. ``change`` alters the clean traces."""
    random = np.random.default_rng(seed)
    row = round((offset - 0.12) / 0.03)
    traces = np.array([read_radargram(path).data[row] for path in SOUNDINGS], float)
    traces = np.pad(traces / np.abs(traces).max(axis=1, keepdims=True), ((0, 0), (10, 30)), "edge")
    traces = (change(traces) if change else traces)[soil]
    drift = 3 * np.sin(np.arange(len(soil)) / 30 + seed)
    traces = np.array([shift(t, d, mode="nearest") for t, d in zip(traces, drift)])
    traces += random.normal(0, noise, traces.shape)
    data = (traces * gain * 10_000).clip(-32768, 32767).round().astype(np.int16)
    distance, date = np.arange(len(soil)) * 0.1 * scale, datetime.date(2025, 5, 12)
    return Radargram(
        Path("LINE.DT1"), data, 0.2 * scale, 450 / scale, offset * scale, distance, date
    )


def on_grid(folder, *lines):
    """Write lines as a.DT1, b.DT1 and so on, and place them a metre apart."""
    paths = [folder / f"{name}.DT1" for name, _ in zip("abcdefgh", lines)]
    for line, path in zip(lines, paths):
        write_dt1(replace(line, path=path))
    return read_survey(paths, Grid(spacing=1))


def write_survey(folder, lines=3, gnss=True, epsg=32755, **settings):
    """Lines that run east from START, each 2 m north of the one before."""
    folder.mkdir()
    to_degrees = Transformer.from_crs(epsg, 4326, always_xy=True).transform
    for number in range(lines):
        line = make_line(seed=number, **settings)
        path = folder / f"LINE{number}.DT1"
        write_dt1(replace(line, path=path))
        if gnss:
            trace = np.arange(0, line.traces, 10)
            x, y = START[0] + line.distance[trace], np.full(len(trace), START[1] + 2 * number)
            write_gps(path.with_suffix(".GPS"), trace, np.transpose(to_degrees(x, y)))
    return folder


def write_field(path, east, north):
    """A boundary from a metre south-west of START to so many metres east and north of it."""
    shape = mapping(box(*START - 1, *START + np.array([east, north])))
    crs = {"type": "name", "properties": {"name": "EPSG:32755"}}
    features = [{"type": "Feature", "geometry": shape, "properties": {}}]
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path
