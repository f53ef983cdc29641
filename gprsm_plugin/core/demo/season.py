"""The vineyard's weather and waterings, which lead to the water that its surveys find."""

from __future__ import annotations

import datetime
from pathlib import Path

import numpy as np

from ..weather.evapotranspiration import sun

#: West, south, east and north, in metres from the vineyard's corner.
BLOCKS = {"North-east": (36, 21, 61, 41), "North-west": (-1, 21, 36, 41), "South": (-1, -1, 61, 21)}
_FIRST = datetime.date(2025, 3, 1)
_LATITUDE = 38.43
#: The mm of each day, by month and day.
_RAIN = {
    (3, 4): 32,
    (3, 5): 18,
    (3, 16): 41,
    (3, 27): 22,
    (4, 8): 26,
    (4, 22): 14,
    (5, 8): 19,
    (5, 9): 9,
}
_ALL_BLOCKS = {(6, 20): 25, (7, 4): 25, (7, 25): 30, (8, 8): 30}
_NORTH_EAST = {(8, 15): 30, (8, 16): 30}


def write_season(folder: Path, last: datetime.date) -> None:
    """Write weather.csv up to the ``last`` day, and waterings.csv."""
    generator = np.random.default_rng(7)
    days = [_FIRST + datetime.timedelta(number) for number in range((last - _FIRST).days + 1)]
    of_year = np.array([day.timetuple().tm_yday for day in days])
    rain = np.array([_RAIN.get((day.month, day.day), 0) for day in days])
    summer = np.cos(2 * np.pi * (of_year - 205) / 365)
    highest = generator.normal(22 + 9 * summer - 5 * (rain > 0), 2)
    lowest = generator.normal(8 + 4 * summer, 1.2)
    solar = sun(of_year, _LATITUDE)[0] * np.where(
        rain, 0.3, generator.uniform(0.62, 0.74, len(days))
    )
    columns = highest, lowest, lowest - 1, solar, generator.uniform(1.2, 2.6, len(days)), rain
    rows = [",".join([str(day), *(f"{v:.1f}" for v in row)]) for day, *row in zip(days, *columns)]
    header = "date,tmax (C),tmin (C),dew point (C),solar (MJ/m2),wind (m/s),rain (mm)"
    (folder / "weather.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    rows = [
        f"{datetime.date(_FIRST.year, *day)},{block},{mm}"
        for block, given in (("all", _ALL_BLOCKS), ("North-east", _NORTH_EAST))
        for day, mm in given.items()
    ]
    (folder / "waterings.csv").write_text("\n".join(["date,block,mm", *rows, ""]), "utf-8")
