"""Compare the cost of importing 100 and 1,000 simulated lines, with GNSS in mixed letter case."""

from __future__ import annotations

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import medians, megabytes

from gprsm.gprsm_plugin.core.demo.forward import simulate_traces, write_dt1, write_gps
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files
from gprsm.gprsm_plugin.core.radar.placing import read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram

TRACES, SAMPLES, COUNTS = 500, 512, (100, 1000)
MOST_TIME_RATIO, MOST_MEMORY_RATIO = 12, 1.1


def write_survey(folder: Path, count: int) -> None:
    times, trace = np.arange(SAMPLES) * 0.2, np.arange(0, TRACES, 10)
    data = simulate_traces(np.full(TRACES, 0.2), 450, 0.5, times, np.random.default_rng(0))
    for number in range(count):
        path = folder / f"line{number}.DT1"
        write_dt1(Radargram(path, data, 0.2, 450, 0.5, np.arange(TRACES) * 0.1))
        degrees = np.c_[10 + trace * 1.4e-6, np.full(len(trace), 50 + number * 1e-5)]
        write_gps(folder / f"Line{number}.Gps", trace, degrees)


def read(folder: Path) -> None:
    read_survey(find_radar_files(folder))


def main(scratch: Path) -> int:
    folders, memory = [scratch / str(count) for count in COUNTS], []
    for folder, count in zip(folders, COUNTS):
        folder.mkdir()
        write_survey(folder, count)
        read(folder)
        memory.append(megabytes())
    times = medians(*(partial(read, folder) for folder in folders), rounds=5)
    for cost in zip(COUNTS, times, memory):
        print("Import of {:,} lines: {:.2f} s, {:.0f} MB".format(*cost))
    slower, larger = times[1] / times[0], memory[1] / memory[0]
    print(f"Ten times the lines: {slower:.1f} times the time, {larger:.2f} times the memory")
    return int(slower > MOST_TIME_RATIO or larger > MOST_MEMORY_RATIO)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
