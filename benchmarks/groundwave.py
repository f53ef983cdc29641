"""Time the ground-wave picker beside scipy's sosfiltfilt, on 227,000 simulated traces.

Both read the same DT1 files line by line. The picker's time includes learning the pulse.
"""

from __future__ import annotations

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt
from timing import medians, megabytes

from gprsm.gprsm_plugin.core.demo.forward import simulate_traces, write_dt1
from gprsm.gprsm_plugin.core.methods.groundwave.measure import measure_survey
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.radar.track import Line

LINES, TRACES, SAMPLES = 121, 1877, 512
#: MHz, separation in m, sample interval in ns, and whether the traces are hard to read. A wider
#: separation means more soils to try.
ANTENNAS = (
    (450, 0.48, 0.2, False),
    (900, 0.17, 0.04, False),
    (200, 2.0, 0.4, False),
    (450, 0.7, 0.2, True),
)
MOST_RATIO, MOST_MEGABYTES, LEAST_VALUED = 5, 500, 0.9


def write_survey(
    folder: Path, frequency: float, separation: float, dt: float, is_hard: bool
) -> list[Line]:
    random, distance = np.random.default_rng(1), np.arange(TRACES) * separation / 5
    files = [folder / f"line{number}.DT1" for number in range(LINES)]
    for number, path in enumerate(files):
        theta = 0.22 + 0.12 * np.sin(np.arange(TRACES) / 90 + number / 7)
        data = simulate_traces(theta, frequency, separation, np.arange(SAMPLES) * dt, random)
        data = hardened(data, round(1000 / frequency / dt)) if is_hard else data
        write_dt1(Radargram(path, data, dt, frequency, separation, distance))
    return read_survey(files, Grid(spacing=1))


def hardened(data: np.ndarray, period: int) -> np.ndarray:
    """With ringing, an echo from a shallow layer, and clipping. ``period`` is in samples."""
    rung = data + 0.3 * np.roll(data, 3 * period // 2, axis=1)
    late = np.arange(SAMPLES) > 3.8 * period
    echo = -1.5 * np.roll(rung * late, period, axis=1)
    return (8 * (rung + echo)).clip(-32768, 32767).astype(np.int16)


def band_pass(lines: list[Line]) -> None:
    band = np.array([0.3, 2]) * (lines[0].frequency or 0) / 1000
    sections = butter(4, band, "bandpass", fs=1 / lines[0].dt, output="sos")
    for line in lines:
        sosfiltfilt(sections, line.read().data)


def valued_share(lines: list[Line]) -> float:
    return float(np.mean([np.mean(one.readings.flag == "") for one in measure_survey(lines)]))


def main(folder: Path) -> int:
    print(f"{LINES * TRACES:,} simulated traces of {SAMPLES} samples")
    surveys = [write_survey(Path(tempfile.mkdtemp(dir=folder)), *one) for one in ANTENNAS]
    # Before the timed rounds, in which the allocator's leftovers would pile up.
    shares, memory = list(map(valued_share, surveys)), megabytes()
    print(f"Peak memory after one run of each: {memory:.0f} MB (under {MOST_MEGABYTES})")
    passed = memory < MOST_MEGABYTES
    for (frequency, separation, _, is_hard), lines, valued in zip(ANTENNAS, surveys, shares):
        seconds, baseline = medians(partial(measure_survey, lines), partial(band_pass, lines))
        ratio = seconds / baseline
        passed &= bool(ratio <= MOST_RATIO and valued >= LEAST_VALUED)
        print(
            f"{frequency} MHz at {separation} m{', hard' * is_hard}: "
            f"picking {seconds:.1f} s ({valued:.1%} valued), "
            f"sosfiltfilt {baseline:.1f} s, ratio {ratio:.1f} (at most {MOST_RATIO})"
        )
    return int(not passed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
