"""Moisture map on rough ground, judged against the truth down to the depth that it states."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

import numpy as np

import gprsm

DEPTHS = (0.05, 0.1, 0.2, 0.4)


@cache
def truth(folder: Path) -> dict[tuple[str, int], list[float]]:
    with (folder / "truth.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return {(line, int(trace)): list(map(float, row[2:])) for line, trace, *row in rows}


def judged(folder: Path, samples: Path | None = None) -> str:
    made, error, sd = gprsm.moisture_map(folder, samples=samples), [], []
    for one in made.measurement.lines:
        known, name = truth(one.line.path.parents[1]), one.line.path.stem
        true = [np.interp(made.depth, DEPTHS, known[name, trace]) for trace in one.readings.trace]
        error += list(one.readings.theta - true)
        sd += list(one.readings.theta_sd)
    valued, rmse = np.isfinite(error), np.sqrt(np.nanmean(np.square(error)))
    within = np.mean((np.abs(error) <= 2 * np.array(sd))[valued])
    return (
        f"to {made.depth:g} m, {valued.mean():.0%} valued, RMSE {rmse:.4f}, {within:.0%} within "
        f"2 sd, median sd {np.nanmedian(sd):.3f}"
    )


def print_rough_fields(rough: Path) -> None:
    for soil in (rough / "tilled", rough / "heavy"):
        print(f"Simulated rough ground, {soil.name}")
        for name in ("39cm", "61cm", "78cm"):
            print(f"  {name}: {judged(soil / name / 'radar')}")
        print(f"  all four receivers: {judged(soil)}")
        for name in ("17cm", "39cm", "61cm", "78cm"):
            print(f"  {name} with samples: {judged(soil / name / 'radar', soil / 'samples.csv')}")
