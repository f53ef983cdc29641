"""Root zone today on real seasons: a trial of cotton, one of maize, and 15 more.

The cotton's maps are probe readings of the top 0.2 m with noise added, not radar.
"""

from __future__ import annotations

import csv
import datetime
import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

import gprsm
from gprsm.gprsm_plugin.core.water.result import RootZone

Means = dict[tuple[str, str], float]


def measured(path: Path, depth: float) -> Means:
    """The mean water content down to a depth, by block and date."""
    means: Means = defaultdict(float)
    with path.open() as file:
        for row in csv.DictReader(file):
            top, bottom = (min(float(row[end]) / 100, depth) for end in ("top_cm", "bottom_cm"))
            means[row.get("block", "all"), row["date"]] += (
                float(row["vwc"]) * (bottom - top) / depth
            )
    return dict(means)


def errors(made: RootZone, truth: Means) -> np.ndarray:
    """A row of error and standard deviation for each of the true values."""
    series = made.series
    keys = zip(series["block"], map(str, series["date"]))
    found = dict(zip(keys, zip(series["theta"], series["theta_sd"])))
    return np.array([(found[key][0] - true, found[key][1]) for key, true in truth.items()])


def on_days(samples: gprsm.Samples, last: str) -> gprsm.Samples:
    """Those up to a date."""
    return replace(samples, table=samples.table.only(samples.table.texts("date") <= last))


def cotton(folder: Path, samples: gprsm.Samples | Path | None, date: str = "") -> RootZone:
    return gprsm.water_balance(
        folder / "weather.csv",
        "cotton",
        gprsm.Soil(folder / "capacity.tif", folder / "wilting.tif"),
        planted="2018-04-18",
        date=date,
        maps=sorted((folder / "maps").glob("*.tif")),
        samples=samples,
        waterings=folder / "waterings.csv",
        blocks=folder / "blocks.geojson",
        root_depth=1.2,
        elevation=361,
        wind_height=3,
    )


def cotton_errors(folder: Path, weekly: bool = True) -> dict[str, np.ndarray]:
    truth = measured(folder / "truth.csv", 1.2)
    dates = sorted({date for _, date in truth})
    later = {key: value for key, value in truth.items() if key[1] > dates[0]}
    cored = {block for block, _ in measured(folder / "six_cores.csv", 1.2)}
    others = {key: value for key, value in later.items() if key[0] not in cored}
    found = {
        "the six maps only": errors(cotton(folder, None), later),
        "the maps and six cores, on the other plots": errors(
            cotton(folder, folder / "six_cores.csv"), others
        ),
        "the maps, and all plots cored once": errors(
            cotton(folder, folder / "cored_once.csv"), later
        ),
    }
    if weekly:
        every = gprsm.Samples.read(folder / "truth.csv", "vwc")
        each = [
            errors(
                cotton(folder, on_days(every, before), date),
                {k: v for k, v in later.items() if k[1] == date},
            )
            for before, date in zip(dates, dates[1:])
        ]
        found["the maps, and all readings up to the visit before"] = np.vstack(each)
    return found


def maize_errors(folder: Path, is_weekly: bool = False) -> np.ndarray:
    """Given only the first profile, or all up to the visit before."""
    truth = measured(folder / "truth.csv", 1.05)
    dates = sorted(date for _, date in truth)
    every = gprsm.Samples.read(folder / "truth.csv", "vwc")

    def made(last: str, date: str) -> RootZone:
        return gprsm.water_balance(
            folder / "weather.csv",
            "maize",
            gprsm.Soil(0.184, 0.092),
            planted=datetime.date(2023, 5, 2),
            date=date,
            samples=on_days(every, last),
            waterings=folder / "waterings.csv",
            root_depth=1.05,
            elevation=1427,
            cell_size=10,
        )

    if not is_weekly:
        return errors(
            made(dates[0], dates[-1]), {k: v for k, v in truth.items() if k[1] > dates[0]}
        )
    return np.vstack(
        [errors(made(a, b), {("all", b): truth["all", b]}) for a, b in zip(dates, dates[1:])]
    )


def season_errors(folder: Path, every: int) -> np.ndarray:
    """Given the profiles of every so many dates from the first, on the other dates."""
    about = json.loads((folder / "season.json").read_text("utf-8"))
    truth = measured(folder / "truth.csv", about["root_depth"])
    dates = sorted({date for _, date in truth})
    samples = gprsm.Samples.read(folder / "truth.csv", "vwc")
    is_given = np.isin(samples.table.texts("date"), dates[::every])
    made = gprsm.water_balance(
        folder / "weather.csv",
        about["crop"],
        gprsm.Soil(map=folder / "blocks.geojson"),
        planted=about["planted"],
        date=dates[-1],
        samples=replace(samples, table=samples.table.only(is_given)),
        waterings=next(folder.glob("waterings.csv"), None),
        blocks=folder / "blocks.geojson",
        root_depth=about["root_depth"],
        elevation=about["elevation"],
        wind_height=about["wind_height"],
        cell_size=10,
    )
    return errors(made, {key: v for key, v in truth.items() if key[1] not in dates[::every]})


def summary(found: np.ndarray) -> str:
    error, sd = found.T
    return (
        f"RMSE {np.sqrt(np.mean(error**2)):.4f}, bias {error.mean():+.4f}, "
        f"{np.mean(np.abs(error) <= 2 * sd):.1%} within 2 sd, median sd {np.median(sd):.4f}"
    )


def print_root_zones(real: Path) -> None:
    for given, every in ("the first profile", 1000), ("every fourth profile", 4):
        each = [season_errors(folder, every).T for folder in (real / "seasons").iterdir()]
        rmse = np.mean([np.sqrt(np.mean(error**2)) for error, _ in each])
        within = np.mean([np.mean(np.abs(error) <= 2 * sd) for error, sd in each])
        print(f"{len(each)} real seasons, {given}: RMSE {rmse:.4f}, {within:.0%} within 2 sd")
    for given, found in cotton_errors(real / "cotton").items():
        print(f"Real cotton, {given}: {summary(found)}")
    print(f"Real maize, its first profile only: {summary(maize_errors(real / 'maize'))}")
    print(f"Real maize, all up to the visit before: {summary(maize_errors(real / 'maize', True))}")
