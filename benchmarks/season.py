"""Time a season of 10 dates beside its 10 maps, and the adding of an eleventh date.

Each side runs in a Python of its own, so that its memory can be told. All write a report.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import call, megabytes

import gprsm
from gprsm.gprsm_plugin.core.demo.vineyard import DATES, write_demo

COUNT, ROUNDS = 10, 3
MOST_RATIO, MOST_ADDED, MOST_MEMORY = 1.2, 0.25, 1.2


def side(name: str, field: Path, output: Path) -> None:
    """Prints its seconds, its megabytes, and those after the first map."""
    season, moisture_map, report = gprsm.season, gprsm.moisture_map, gprsm.write_report
    start, first = time.perf_counter(), 0.0
    if name == "season":
        report(season(field, output, ndvi=field / "ndvi.tif"), output / "report.html")
    else:
        for folder in sorted(field.glob("2*")):
            made = moisture_map(folder)
            made.write(output / "map.tif")
            made.uncertainty.write(output / "sd.tif")
            if name == "maps and reports":
                report(made, output / "report.html")
            first = first or megabytes()
    print(time.perf_counter() - start, megabytes(), first)


def timed(name: str, field: Path, output: Path) -> list[float]:
    return list(map(float, call(sys.executable, __file__, name, field, output).split()))


def main(folder: Path) -> int:
    (demo := folder / "demo").mkdir()
    write_demo(demo)
    (field := folder / "field").mkdir()
    shutil.copy(demo / "ndvi.tif", field)
    for month in range(COUNT):
        shutil.copytree(demo / str(DATES[month % 3]), field / f"2025-{month + 1:02}-01")
    rounds = []
    for number in range(ROUNDS):
        output = folder / f"season{number}"
        rows = [timed(name, field, folder) for name in ("maps", "maps and reports")]
        rows.append(timed("season", field, output))
        shutil.copytree(demo / str(DATES[1]), eleventh := field / "2025-11-01")
        rounds.append([*rows, timed("season", field, output)])
        shutil.rmtree(eleventh)
    (bare, _, _), (maps, _, one), (whole, memory, _), (added, _, _) = np.median(rounds, axis=0)
    print(
        f"A season of {COUNT} simulated dates: {whole:.1f} s. That is {whole / maps:.2f} times its "
        f"maps with their reports (at most {MOST_RATIO}), and {whole / bare:.2f} times without. "
        f"{memory:.0f} MB, and one map {one:.0f} MB. An eleventh date: {added / whole:.2f} of the "
        f"season (under {MOST_ADDED})"
    )
    return int(
        whole > MOST_RATIO * maps or added >= MOST_ADDED * whole or memory > MOST_MEMORY * one
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        side(sys.argv[1], *map(Path, sys.argv[2:]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(main(Path(scratch)))
