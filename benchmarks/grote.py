"""Grote's antennas on rough ground, simulated by 3D finite differences. It takes half an hour.

One 450 MHz dipole is heard at 0.25 m, as Grote's; at 0.34 m, which is to scale with her 900 MHz at
0.17 m; and at 0.6 m, as a control. The solver shares no code with the plugin's models of the waves.
Give a folder to keep the radar files in.
"""

from __future__ import annotations

import datetime
import sys
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

import gprsm
from gprsm.gprsm_plugin.core.demo.files import write_dt1, write_gps
from gprsm.gprsm_plugin.core.demo.forward import refractive_index_of
from gprsm.gprsm_plugin.core.demo.vineyard import CORNER, to_degrees
from gprsm.gprsm_plugin.core.formats import Radargram

CELL, COURANT, STEPS, SPONGE = 0.0125, 0.55, 760, 22
DT = COURANT * CELL / 0.2998
#: In cells: the box around one shot, its mean surface, the transmitter, and the receivers from it.
BOX, SURFACE, SOURCE, RECEIVERS = (116, 84, 88), 54, 34, (20, 27, 48)
LINES, TRACES, STEP = 3, 40, 12
#: The driest and the wettest water content, and the conductivity in S/m.
SOILS = {"dry loam": (0.08, 0.18, 0.005), "moist loam": (0.2, 0.32, 0.015)}


def smooth(random: np.random.Generator, shape: tuple[int, ...], cells: float) -> np.ndarray:
    values = gaussian_filter(random.normal(size=shape), cells)
    return values / values.std()


def ground(random: np.random.Generator, driest: float, wettest: float) -> tuple[np.ndarray, ...]:
    """Water content and permittivity under a line: clods of 1 cm, 12 % of patchiness, stones."""
    shape = (BOX[0] + TRACES * STEP, *BOX[1:])
    wave = 0.5 + 0.5 * np.sin(np.arange(shape[0]) / 70 + random.uniform(0, 6))
    theta = (driest + (wettest - driest) * wave)[:, None, None] * (
        1 + 0.12 * smooth(random, shape, 2)
    )
    theta[smooth(random, shape, 1.5) > 2.1] = 0.08
    is_soil = np.arange(shape[2]) <= (SURFACE + 0.8 * smooth(random, shape[:2], 2))[..., None]
    return np.where(is_soil, theta, np.nan), np.where(is_soil, refractive_index_of(theta) ** 2, 1)


def shot(epsilon: np.ndarray, conductivity: float) -> np.ndarray:
    """Yee's scheme, within a sponge. The dipoles lie across the line, on the highest clod."""
    depth = [np.maximum(SPONGE - np.minimum(k, k[::-1]), 0) for k in map(np.arange, BOX)]
    sponge = sum(0.2 * (one / SPONGE) ** 2 for one in np.meshgrid(*depth, indexing="ij"))
    loss = sponge / epsilon**0.5 + 113 * conductivity * DT * (epsilon > 1) / epsilon
    keep_e, keep_h, gain = (
        one.astype(np.float32)
        for one in (np.exp(-loss), np.exp(-sponge / epsilon**0.5), COURANT / epsilon)
    )
    e, h = np.zeros((2, 3, *BOX), np.float32)
    middle = BOX[1] // 2
    places = SOURCE + np.array([0, *RECEIVERS])
    height = (epsilon[places[0] : places[-1], middle - 4 : middle + 5] > 1).sum(axis=2).max()
    time = np.arange(STEPS) * DT - 2.2
    pulse = np.exp(-2 * (np.pi * 0.4 * time) ** 2) * time
    heard = np.zeros((len(RECEIVERS), STEPS))
    strides = BOX[1] * BOX[2], BOX[2], 1
    e_flat, h_flat, gain = e.reshape(3, -1), h.reshape(3, -1), gain.ravel()
    for step in range(STEPS):
        for a, b, c in (0, 1, 2), (1, 2, 0), (2, 0, 1):
            for field, by, sign in (c, strides[b], COURANT), (b, strides[c], -COURANT):
                h_flat[a, :-by] -= sign * (e_flat[field, by:] - e_flat[field, :-by])
        h *= keep_h
        for a, b, c in (0, 1, 2), (1, 2, 0), (2, 0, 1):
            by = strides[b]
            e_flat[a, by:] += gain[by:] * (h_flat[c, by:] - h_flat[c, :-by])
            by = strides[c]
            e_flat[a, by:] -= gain[by:] * (h_flat[b, by:] - h_flat[b, :-by])
        e *= keep_e
        e[1, SOURCE, middle, height] += pulse[step]
        heard[:, step] = e[1, places[1:], middle, height]
    return heard


def simulate(folder: Path, driest: float, wettest: float, conductivity: float) -> None:
    random = np.random.default_rng(1)
    truth = []
    for line in range(LINES):
        theta, epsilon = ground(random, driest, wettest)
        starts = np.arange(TRACES) * STEP
        heard = np.array([shot(epsilon[at : at + BOX[0]], conductivity) for at in starts])
        top = np.nanmean(theta[:, 34:-34, SURFACE - 9 : SURFACE + 1], axis=(1, 2))
        for cells, traces in zip(RECEIVERS, heard.transpose(1, 0, 2)):
            truth.append([top[at + SOURCE : at + SOURCE + cells].mean() for at in starts])
            traces = np.pad(gaussian_filter1d(traces, 1)[:, ::4], ((0, 0), (30, 0)))
            traces = random.normal(traces / np.abs(traces).max(), 0.003)
            (path := folder / f"{cells}" / f"LINE{line}.DT1").parent.mkdir(
                parents=True, exist_ok=True
            )
            data = (20_000 * traces).astype(np.int16)
            about = 4 * DT, 450, cells * CELL, starts * CELL, datetime.date(2025, 5, 1)
            write_dt1(Radargram(path, data, *about))
            places = CORNER + np.c_[starts * CELL, np.full(TRACES, line)]
            write_gps(path.with_suffix(".GPS"), np.arange(TRACES), to_degrees(places))
    np.save(folder / "truth.npy", np.reshape(truth, (LINES, len(RECEIVERS), TRACES)))


def judged(folder: Path, true: np.ndarray, samples: Path | None) -> str:
    """Against the mean of the top 0.125 m between the antennas."""
    made = gprsm.moisture_map(folder, samples=samples)
    table = made.measurement.table
    if not made.depth:
        return "an index"
    rows = np.array([int(name[-1]) for name in table["line"]]), table["trace"]
    error = table["theta"] - true[rows]
    within = np.mean((np.abs(error) <= 2 * table["theta_sd"])[np.isfinite(error)])
    return (
        f"{made.measurement.method.value}, {np.isfinite(error).mean():.0%} valued, RMSE "
        f"{np.sqrt(np.nanmean(error**2)):.3f}, bias {np.nanmean(error):+.3f}, {within:.0%} within "
        f"2 sd, median sd {np.nanmedian(table['theta_sd']):.3f}"
    )


def main(folder: Path) -> None:
    for name, soil in SOILS.items():
        if not (own := folder / name).joinpath("truth.npy").exists():
            simulate(own, *soil)
        for cells, true in zip(RECEIVERS, np.load(own / "truth.npy").transpose(1, 0, 2)):
            line, trace = np.divmod(np.arange(5, true.size, 12), TRACES)
            probed = np.random.default_rng(0).normal(true[line, trace], 0.01)
            rows = np.c_[to_degrees(CORNER + np.c_[trace * STEP * CELL, line]), probed]
            samples = own / "samples.csv"
            np.savetxt(samples, rows, "%.9f", ",", header="longitude,latitude,vwc", comments="")
            print(f"{name}, {cells * CELL:.2f} m: {judged(own / f'{cells}', true, None)}")
            print(f"  with ten samples: {judged(own / f'{cells}', true, samples)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
