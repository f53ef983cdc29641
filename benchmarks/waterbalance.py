"""A simulated season of 200 days on 250,000 cells, beside one cumulative sum over days by cells.

With the argument "large", it has ten times the cells.
"""

from __future__ import annotations

import datetime
import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import osr
from timing import medians, megabytes

import gprsm
from gprsm.gprsm_plugin.core.io.raster import GeoTiff, Raster

DAYS, CELLS, MOST_TIMES = 200, 250_000, 100
FIRST = datetime.date(2024, 4, 1)


def write_inputs(folder: Path, side: int) -> None:
    """Weather, a watering each week, six maps, and six places cored on each map's day."""
    random = np.random.default_rng(0)
    days = [FIRST + datetime.timedelta(number) for number in range(DAYS)]
    rows = [f"{day},{random.uniform(3, 7):.1f},{15 * (random.random() < 0.1)}" for day in days]
    (folder / "weather.csv").write_text("\n".join(["date,et0 (mm),rain (mm)", *rows]))
    (folder / "waterings.csv").write_text("\n".join(["date,mm", *(f"{d},25" for d in days[::7])]))
    grid = Raster(500_000, 4_000_500, 500 / side, np.broadcast_to(0, (side, side)))
    cores = ["x,y,date,top_cm,bottom_cm,vwc"]
    for day in days[20::32]:
        path = folder / f"water_{day}_0-20cm.tif"
        with GeoTiff(path, grid, osr.GetUserInputAsWKT("EPSG:32610"), ["Water content"]) as file:
            file.write(0, random.normal(0.24, 0.02, (side, side)), 0)
        cores += [
            f"{500_040 + 80 * k},{4_000_040 + 80 * k},{day},{top},{top + 30},0.25"
            for k in range(6)
            for top in range(0, 120, 30)
        ]
    (folder / "cores.csv").write_text("\n".join(cores))


def main(folder: Path, times: int) -> int:
    write_inputs(folder, round((times * CELLS) ** 0.5))

    def ours() -> None:
        gprsm.water_balance(
            folder / "weather.csv",
            "maize",
            gprsm.Soil(0.3, 0.12),
            planted=FIRST,
            maps=sorted(folder.glob("*.tif")),
            samples=folder / "cores.csv",
            waterings=folder / "waterings.csv",
        )

    ours()
    used = megabytes()
    array = np.ones((DAYS, CELLS))
    own, plain = medians(ours, lambda: np.cumsum(array, axis=0))
    most = 1000 if times == 1 else 1500
    print(
        f"Root zone today, {DAYS} days on {times * CELLS:,} cells: {own:.1f} s, "
        f"{own / plain / times:.0f} times numpy.cumsum (under {MOST_TIMES}); {used:.0f} MB "
        f"(under {most})"
    )
    return int(own > MOST_TIMES * plain * times or used >= most)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), 10 if "large" in sys.argv else 1))
