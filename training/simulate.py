"""Walk random antennas over random fields, in 3D. A trace takes about a second.

usage: simulate.py FAMILY FIRST_SEED COUNT FOLDER

A file holds up to 25 surveys, each of four short lines. Files that exist are kept, so a run that
was stopped goes on where it was. Its arrays are:

- ``traces``: by survey, shot, receiver and sample, with 16 samples a period;
- ``air``: the same antennas far off the ground, on the same scale;
- ``truth``: the mean water content between the antennas, down to each of ``DEPTHS``;
- ``about``: the antenna and the field, as JSON.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import antennas
import fields
import numpy as np
from solver import FEED_PLANE, WAVELENGTH, Solver

DEPTHS = (0.05, 0.1, 0.2, 0.4, 0.8)
_IN_A_FILE = 25


def walk(solver: Solver, family: str, seed: int) -> dict[str, np.ndarray]:
    """Simulate one survey. Four seeds in a row share an antenna in one housing."""
    is_housing = family == "housing"
    nz, ny, nx = solver.shape
    traces, stride = (3, 5) if is_housing else (4, 12)
    antenna = antennas.design(np.random.default_rng(seed // 4 if is_housing else seed), family)
    random = np.random.default_rng([seed, 1])
    is_ideal = family in ("dipoles", "cloddy")
    soil = fields.field(random, family)
    source = (nx - antenna["apart"][0]) // 2 if is_housing else 12 if is_ideal else 20
    receivers = [source + apart for apart in antenna["apart"]]
    units = antennas.drawn(antenna, [source, *receivers], ny, nx)
    width = antennas.half_width(antenna)
    skids = [(x - width, x + width) for x in (source, *receivers)]
    if is_housing or (is_ideal and seed % 2):  # all in one frame
        skids = [(skids[0][0], skids[-1][1])]
    length = antenna["arm"] + antenna["room"]
    cell = 299.792458 / antenna["mhz"] / WAVELENGTH
    shape = nz - FEED_PLANE - 1, ny, nx + stride * (traces - 1)
    weights = (np.array(DEPTHS)[:, None] / cell - np.arange(shape[0])).clip(0, 1)
    weights /= weights.sum(axis=1, keepdims=True)

    shots, truth = [], []
    for level in 0.9 * random.permutation([-1.1, -0.35, 0.35, 1.1]) + random.normal(0, 0.15, 4):
        line = fields.ground(random, soil, antenna["mhz"] / 1000, shape, level)
        for start in stride * np.arange(traces):
            part = fields.Ground(*(one[..., start : start + nx] for one in line))
            tops = (part.relief + part.cover)[: length + 1]
            # A skid presses the highest clods down a little.
            rests = [np.quantile(tops[:, left : right + 1], 0.97) for left, right in skids]
            level_of_skids = np.interp(np.arange(nx), np.ravel(skids), np.repeat(rests, 2))
            gap = (level_of_skids - part.relief).clip(0)
            edges = fields.on_edges(part, gap, soil["leaves"], units)
            shots.append(solver.shoot(*edges, source)[receivers])
            means = weights @ part.theta[:, :8].mean(axis=1)
            truth.append([means[:, source - 6 : x + 7].mean(axis=1) for x in receivers])
    air = solver.shoot(*fields.on_edges(part, gap + 999, 1, units), source)[receivers]
    scale = np.abs(shots).max(axis=(0, 2))[:, None] / 100
    return {
        "traces": (shots / scale).astype("f2"),
        "air": (air / scale).astype("f4"),
        "truth": np.array(truth, "f2"),
        "about": np.array(json.dumps({"kind": family, "seed": seed} | antenna | soil)),
    }


def main(family: str, first: int, count: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    depth = 60 if family == "cloddy" else 72  # little comes back from below
    solver = Solver((96, 32, 128), 13) if family == "housing" else Solver((depth, 36, 128), 12)
    for start in range(first, first + count, _IN_A_FILE):
        if not (path := folder / f"{family}-{start}.npz").exists():
            seeds = range(start, min(start + _IN_A_FILE, first + count))
            surveys = [walk(solver, family, seed) for seed in seeds]
            draft = path.with_name(f"draft-{path.name}")
            np.savez(draft, **{key: np.array([one[key] for one in surveys]) for key in surveys[0]})
            print(draft.replace(path), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), Path(sys.argv[4]))
