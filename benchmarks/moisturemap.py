"""Time Moisture map in qgis_process, with all its outputs, beside scipy's sosfiltfilt.

Check survey is timed beside it. With the argument "large", a survey of nine times the size is too.
"""

from __future__ import annotations

import os
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from groundwave import ANTENNAS, LINES, band_pass, write_survey
from hyperbolas import write_roots
from timing import QgisProcess, medians, megabytes

#: The most that it may take, in passes of sosfiltfilt: for separate antennas, and in one housing.
MOST_RATIOS = 10, 30
MOST_CHECK, MOST_MEGABYTES, MOST_LARGE_MEGABYTES, TIMES = 0.2, 1000, 1500, 9
OUTPUTS = {
    "OUTPUT": "map.tif",
    "UNCERTAINTY": "sd.tif",
    "PROBE_SD": "probe.tif",
    "POINTS": "points.gpkg",
    "SURVEY": "lines.gpkg",
    "REPORT": "report.html",
}


def main(folder: Path, is_large: bool) -> int:
    qgis = QgisProcess(folder)
    outputs = {name: folder / file for name, file in OUTPUTS.items()}
    surveys = {
        "separate antennas": (lambda radar: write_survey(radar, *ANTENNAS[0]), 1),
        "one housing": (write_roots, 0.25),
    }
    passed = True
    for (name, (write, spacing)), most in zip(surveys.items(), MOST_RATIOS):
        (radar := folder / name).mkdir()
        lines = write(radar)
        given = {"INPUT": radar, "ORIGIN": "500000,4000000 [EPSG:32610]", "SPACING": spacing}
        run = partial(qgis.run, "moisturemap", **given, **outputs)
        check = partial(qgis.run, "fieldcheck", **given, REPORT=folder / "check.html")
        whole, checked, start, plain = medians(run, check, qgis.start, partial(band_pass, lines))
        whole -= start
        share = (checked - start) / whole
        memory = megabytes(resource.RUSAGE_CHILDREN)
        print(
            f"Moisture map of {sum(line.traces for line in lines):,} simulated traces, {name}: "
            f"{whole:.1f} s after QGIS's start, sosfiltfilt {plain:.1f} s, ratio "
            f"{whole / plain:.1f} "
            f"(at most {most}); {memory:.0f} MB with QGIS (under {MOST_MEGABYTES}). Check survey "
            f"takes {share:.2f} of that (at most {MOST_CHECK})"
        )
        passed &= whole <= most * plain and memory < MOST_MEGABYTES and share <= MOST_CHECK
        if is_large and most == MOST_RATIOS[0]:
            large = partial(at_scale, radar, run, whole + start)
    return int(not (passed & (not is_large or large())))


def at_scale(radar: Path, run: partial, usual: float) -> bool:
    for number in range(LINES, TIMES * LINES):
        for suffix in (".DT1", ".HD"):
            os.link(radar / f"line{number % LINES}{suffix}", radar / f"line{number}{suffix}")
    start = time.perf_counter()
    run()
    ratio = (time.perf_counter() - start) / usual
    memory = megabytes(resource.RUSAGE_CHILDREN)
    print(
        f"{TIMES} times the traces take {ratio:.1f} times as long, in {memory:.0f} MB (under "
        f"{MOST_LARGE_MEGABYTES})"
    )
    return ratio <= TIMES and memory < MOST_LARGE_MEGABYTES


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), "large" in sys.argv))
