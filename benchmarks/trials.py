"""Moisture map on the simulated trials: random antennas, as people own them, on random fields.

usage: trials.py [WEIGHTS.npz]

With other weights, as when trained without one class of antenna, the rows are parted by class.
"""

from __future__ import annotations

import datetime
import json
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1, write_gps
from gprsm.gprsm_plugin.core.demo.vineyard import CORNER, to_degrees
from gprsm.gprsm_plugin.core.methods.groundwave import picker
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.survey.moisture_map import MoistureMap

DEPTHS = (0.05, 0.1, 0.2, 0.4, 0.8)
DATE = datetime.date(2025, 5, 12)
#: A survey that gives no map of water content counts as a blind guess would.
BLIND = 0.075


class Trial:
    """One trial, written to a folder as radar files, a shot in the air and ten samples."""

    def __init__(self, path: Path, folder: Path, date: datetime.date = DATE) -> None:
        file = np.load(path)
        self.about = about = json.loads(str(file["about"]))
        self.truth = file["truth"].reshape(-1, len(DEPTHS)).astype(float)
        self.radar, self.air, self.samples = folder / "radar", folder / "AIR.DT1", folder / "s.csv"
        line, trace = np.indices(file["traces"].shape[:2])
        places = CORNER + np.stack([trace * about["step"], line * 1200 / about["mhz"]], axis=-1)
        self.places = places.reshape(-1, 2)
        antenna = about["dt"], about["mhz"], round(about["separation"], 4)
        self.radar.mkdir(parents=True)
        for number, traces in enumerate(file["traces"]):
            name = self.radar / f"LINE{number}.DT1"
            write_dt1(Radargram(name, traces, *antenna, trace[0] * about["step"], date))
            write_gps(name.with_suffix(".GPS"), trace[0], to_degrees(places[number]))
        write_dt1(Radargram(self.air, np.tile(file["air"], (16, 1)), *antenna, None, date))
        table = np.c_[to_degrees(self.places[file["sampled"]]), file["samples"]]
        np.savetxt(self.samples, table, "%.9f", ",", header="lon,lat,vwc", comments="")

    def mapped(self, given: str, calibration: Path | None = None) -> MoistureMap:
        settings = gprsm.Settings(calibration, air_shot=self.air if "air" in given else None)
        samples = self.samples if "samples" in given else None
        area = gprsm.Area(cell_size=self.about["step"])
        return gprsm.moisture_map(self.radar, settings=settings, area=area, samples=samples)

    def judged(self, given: str, calibration: Path | None = None) -> tuple[float, float, float]:
        """The map's RMSE, the share of its errors within 2 sd, and its median sd; or else NaN."""
        try:
            made = self.mapped(given, calibration)
        except gprsm.InputError:
            return np.nan, np.nan, np.nan
        if not made.depth:
            return np.nan, np.nan, np.nan
        truth = [np.interp(made.depth, DEPTHS, means) for means in self.truth]
        error, sd = made.map.raster.at(self.places) - truth, made.uncertainty.raster.at(self.places)
        known = np.isfinite(error)
        rmse = np.sqrt(np.mean(error[known] ** 2)) if known.mean() >= 0.9 else np.nan
        return rmse, np.mean(np.abs(error[known]) <= 2 * sd[known]), np.median(sd[known])


def judged(given: str, path: Path) -> tuple[float, ...]:
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(path, Path(folder))
        return *trial.judged(given), trial.about["shielded"]


def carried(given: str, paths: list[Path]) -> list[tuple[float, float, float]]:
    """Calibrate one antenna on its first field, and map its others by that on another day."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made = Trial(paths[0], folder / "first").mapped(f"samples {given}")
        made.calibration.write(path := folder / "calibration.json")
        later = DATE + datetime.timedelta(7)
        return [Trial(one, folder / one.stem, later).judged(given, path) for one in paths[1:]]


def row(name: str, figures: np.ndarray) -> str:
    rmse, within, sd = figures.T[:3]
    if np.isnan(within).all():
        return f"| {name} | {len(rmse)} | 0 % | | | | |"
    return (
        f"| {name} | {len(rmse)} | {100 * np.isfinite(rmse).mean():.0f} % | "
        f"{np.nan_to_num(rmse, nan=BLIND).mean():.4f} | {100 * np.nanmean(within):.0f} % | "
        f"{100 * np.mean(within < 0.5):.0f} % | {np.nanmedian(sd):.3f} |"
    )


def print_trials(folder: Path, by_class: bool = False) -> None:
    print("| Trials | Surveys | Water | Mean RMSE | Within 2 sd | Sure and wrong | Median sd |")
    print("|---|---|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for given in ("nothing",) if by_class else ("nothing", "air shot", "samples"):
            for kind in ("wide", "close") if by_class else ("wide", "close", "housing"):
                paths = sorted(folder.glob(f"{kind}*.npz"))
                figures = np.array(list(pool.map(partial(judged, given), paths)))
                if by_class:
                    print(row(f"{kind}, shielded", figures[figures[:, 3] == 1]))
                    print(row(f"{kind}, bare", figures[figures[:, 3] == 0]))
                else:
                    print(row(f"{kind}, given {given}", figures), flush=True)
        paths = sorted(folder.glob("housing*.npz"))
        antennas = [paths[first : first + 4] for first in range(0, len(paths), 4)]
        for given in () if by_class else ("nothing", "air shot"):
            figures = np.vstack(list(pool.map(partial(carried, given), antennas)))
            print(row(f"housing, given {given} and another field's calibration", figures))


if __name__ == "__main__":
    if sys.argv[1:]:
        picker.WEIGHTS = Path(sys.argv[1])
    data = Path(os.environ.get("GPRSM_REFERENCE_DATA", "../shared/data"))
    print_trials(data / "simulated" / "trials", bool(sys.argv[1:]))
