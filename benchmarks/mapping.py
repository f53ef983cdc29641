"""Time kriging beside R's gstat and inverse distance beside gdal_grid, and a million points.

The points are the simulated transects of the reference data. Ours is timed from the points to the
finished map, cross-validation included. For inverse distance both sides read and write files.
Through QGIS ours does too, and gstat does not. The start of R and of QGIS is taken off.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import QgisProcess, call, medians, megabytes, seconds

from gprsm.gprsm_plugin.core.geostat.interpolate import inverse_distance, krige
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.geostat.variogram import Given
from gprsm.gprsm_plugin.core.io.raster import GeoTiff

DATA = Path(os.environ.get("GPRSM_REFERENCE_DATA", "../shared/data")).absolute()
POINTS = DATA / "simulated" / "transects" / "points.csv"
WEST, SOUTH, EAST, NORTH = BOUNDS = np.array([551_000, 4_254_000, 551_100, 4_254_100])
CELL = 0.25
#: The model that gstat is given too. A Matern model would slow it further.
GIVEN = Given("exponential", 45, 8e-4, 1.4e-4)
GSTAT = f"""
suppressMessages(library(gstat))
points <- read.csv(commandArgs(TRUE)[1])
steps <- (0:399 + 0.5) * {CELL}
cells <- expand.grid(x = {WEST} + steps, y = {SOUTH} + steps)
model <- vgm(8e-4, "Exp", 15, Err = 1.4e-4)
if (length(commandArgs(TRUE)) > 1)
  map <- krige(theta ~ 1, ~ x + y, points, cells, model, nmax = 32, debug.level = 0)
"""
LAYER = """<OGRVRTDataSource><OGRVRTLayer name="points"><SrcDataSource>{}</SrcDataSource>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="theta"/><LayerSRS>EPSG:32610</LayerSRS>
<Field name="theta" type="Real"/></OGRVRTLayer></OGRVRTDataSource>
"""


def read() -> Points:
    table = np.loadtxt(POINTS, delimiter=",", skiprows=1)
    return Points.of(table[:, :2], table[:, 2])


def compare(name: str, ours: float, peer: str, theirs: float, least: float) -> bool:
    print(
        f"{name}: {ours:.2f} s, {peer} {theirs:.2f} s, {theirs / ours:.1f} times (at least {least})"
    )
    return theirs / ours >= least


def beside_peers(folder: Path) -> bool:
    (folder / "gstat.R").write_text(GSTAT)
    (folder / "points.vrt").write_text(LAYER.format(POINTS))
    # The smallest radius that reaches the next line from everywhere.
    grid = [
        "gdal_grid",
        "-q",
        "-a",
        "invdistnn:power=2:radius=5:max_points=16",
        "-outsize",
        400,
        400,
    ]
    grid += ["-txe", WEST, EAST, "-tye", SOUTH, NORTH, folder / "points.vrt", folder / "gdal.tif"]

    def idw() -> None:
        raster = inverse_distance(read(), CELL, BOUNDS).estimate
        with GeoTiff(folder / "idw.tif", raster, "", [""]) as file:
            file.write(0, raster.values)

    ours, gstat = partial(krige, read(), CELL, BOUNDS), ("Rscript", folder / "gstat.R", POINTS)
    call("ogr2ogr", "-dim", "XY", folder / "points.gpkg", folder / "points.vrt")
    qgis, extent = QgisProcess(folder), f"{WEST},{EAST},{SOUTH},{NORTH} [EPSG:32610]"
    files = {"INPUT": "points.gpkg", "OUTPUT": "a.tif", "UNCERTAINTY": "b.tif", "PROBE_SD": "c.tif"}
    inputs = {name: folder / file for name, file in files.items()}
    dialog = partial(qgis.run, "kriging", **inputs, CELL_SIZE=CELL, EXTENT=extent)
    peers = partial(call, *gstat, "krige"), partial(call, *gstat), partial(call, *grid)
    core = partial(ours, variogram=GIVEN), ours, idw
    in_qgis = dialog, partial(dialog, REPORT=folder / "report.html"), qgis.start
    times = medians(*peers, *core, *in_qgis, rounds=5)
    whole, r_start, gdal_grid, given, fitted, inverse, maps, reported, start = times
    theirs = whole - r_start
    return (
        compare("Kriging, variogram given", given, "gstat", theirs, 10)
        & compare("Kriging, variogram fitted", fitted, "gstat", theirs, 5)
        & compare("The same through QGIS", maps - start, "gstat", theirs, 6)
        & compare("The same with its report", reported - start, "gstat", theirs, 4)
        & compare("Inverse distance", inverse, "gdal_grid", gdal_grid, 6)
    )


def at_scale() -> bool:
    """Simulated lines 2.5 m apart with a point every 0.1 m, onto 0.25 m cells."""
    times = []
    for side in (250, 500):
        x, y = (a.ravel() for a in np.meshgrid(np.arange(0, side, 0.1), np.arange(1, side, 2.5)))
        noise = np.random.default_rng(0).normal(0, 0.01, len(x))
        value = 0.25 + 0.05 * np.sin(x / 7) * np.cos(y / 9) + 0.03 * np.sin(x / 23 + y / 5) + noise
        points, bounds = Points.of(np.c_[x, y], value), np.array([0, 0, side, side])
        times.append(seconds(partial(krige, points, CELL, bounds)))
        print(f"Kriging {len(x):,} points onto {(side / CELL) ** 2:,.0f} cells: {times[-1]:.1f} s")
    print(f"Four times the work: {times[1] / times[0]:.1f} times the time; {megabytes():.0f} MB")
    return megabytes() < 2000 and times[1] / times[0] < 5


if __name__ == "__main__":
    if not POINTS.is_file() or not shutil.which("Rscript"):
        sys.exit("This needs GPRSM_REFERENCE_DATA, and gstat (apt-get install r-cran-gstat).")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(int(not beside_peers(Path(scratch)) & at_scale()))
