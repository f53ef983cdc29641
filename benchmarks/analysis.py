"""Difference two simulated rasters of 10,000 by 10,000 cells in QGIS, beside gdal_calc."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from osgeo import osr
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from gprsm.gprsm_plugin.core.io.raster import GeoTiff, Raster
from gprsm.processing_algs.difference import Difference

SIDE, ROWS, MOST_MEGABYTES = 10_000, 100, 1000


def write(path: Path, level: float) -> str:
    grid = Raster(500_000, 4_000_000, 0.1, np.broadcast_to(0, (SIDE, SIDE)))
    block = np.random.default_rng(int(100 * level)).normal(level, 0.02, (ROWS, SIDE))
    with GeoTiff(path, grid, osr.GetUserInputAsWKT("EPSG:32610"), ["Water content"]) as file:
        for top in range(0, SIDE, ROWS):
            file.write(0, block, top)
    return str(path)


def main(folder: Path) -> int:
    given = {"BEFORE": write(folder / "a.tif", 0.3), "AFTER": write(folder / "b.tif", 0.2)}
    outputs = {"OUTPUT": str(folder / "c.tif"), "REPORT": str(folder / "c.html")}
    start = time.perf_counter()
    results, _ = (
        Difference().create().run(given | outputs, QgsProcessingContext(), QgsProcessingFeedback())
    )
    ours, megabytes = time.perf_counter() - start, resource.getrusage(0).ru_maxrss * 1024 / 1e6
    peer = [sys.executable, "-m", "osgeo_utils.gdal_calc", "--quiet", "--calc=B-A"]
    peer += ["-A", given["BEFORE"], "-B", given["AFTER"], f"--outfile={folder / 'd.tif'}"]
    start = time.perf_counter()
    subprocess.run([*peer, "--co=COMPRESS=DEFLATE", "--co=PREDICTOR=3"], check=True)  # noqa: S603
    theirs = time.perf_counter() - start
    print(
        f"Difference of {SIDE**2:,} cells (mean {results['MEAN_CHANGE']:.3f}): {ours:.0f} s, "
        f"{ours / theirs:.1f} times gdal_calc; {megabytes:.0f} MB (under {MOST_MEGABYTES})"
    )
    return int(megabytes >= MOST_MEGABYTES)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    with tempfile.TemporaryDirectory() as scratch:
        status = main(Path(scratch))
    application.exitQgis()
    sys.exit(status)
