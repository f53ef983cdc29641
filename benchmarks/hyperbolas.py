"""Time focusing and hyperbolas together beside scipy's sosfiltfilt, on a simulated survey."""

from __future__ import annotations

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from groundwave import band_pass
from timing import medians, megabytes

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.demo.roots import simulate_roots
from gprsm.gprsm_plugin.core.methods.combined import measure_echoes
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.radar.track import Line

LINES, ALONG, TIMES = 121, np.arange(1875) * 0.016, np.arange(512) * 30 / 512
MOST_RATIO, MOST_MEGABYTES = 15, 1000


def write_roots(folder: Path) -> list[Line]:
    random, files = np.random.default_rng(1), [folder / f"line{n}.DT1" for n in range(LINES)]
    for number, path in enumerate(files):
        data = simulate_roots(ALONG, number / 4, TIMES, random)
        write_dt1(Radargram(path, data, TIMES[1], 900, 0.15, ALONG))
    return read_survey(files, Grid(spacing=0.25))


def main(folder: Path) -> int:
    lines = write_roots(folder)
    found = sum(len(one.position) for one in measure_echoes(lines))
    seconds, baseline = medians(partial(measure_echoes, lines), partial(band_pass, lines))
    print(
        f"{found:,} echoes in {LINES * len(ALONG):,} simulated traces: {seconds:.1f} s, "
        f"sosfiltfilt {baseline:.1f} s, ratio {seconds / baseline:.1f} "
        f"(at most {MOST_RATIO}); {megabytes():.0f} MB (under {MOST_MEGABYTES})"
    )
    return int(seconds / baseline > MOST_RATIO or megabytes() >= MOST_MEGABYTES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
