"""The balance without measurements: against pyfao56, and in random seasons."""

from dataclasses import replace

import numpy as np
import pyfao56
import pytest
from seasons import FIRST, day, polygons, table

import gprsm
from gprsm.gprsm_plugin.core.water import fao56
from gprsm.gprsm_plugin.core.water.need import Application
from gprsm.gprsm_plugin.core.water.weather import Weather

CAPACITY, WILTING = 0.28, 0.12


def ours(folder, crop, et0, rain, watering, wetted):
    """The depletion at the end of each day."""
    days = [day(k) for k in range(len(et0))]
    made = gprsm.water_balance(
        table(folder / "weather.csv", "date,et0 (mm),rain (mm)", zip(days, et0, rain)),
        crop,
        gprsm.Soil(CAPACITY, WILTING),
        planted=FIRST,
        date=day(len(et0)),
        waterings=table(folder / "waterings.csv", "date,mm", zip(days, watering)),
        blocks=polygons(folder / "blocks.geojson", name=["A"]),
        wetted=wetted,
        cell_size=20,
    )
    return made.series["deficit_mm"][1:]


def theirs(crop, et0, rain, watering, wetted):
    parameters = pyfao56.Parameters(
        **dict(zip(("Kcbini", "Kcbmid", "Kcbend"), crop.coefficients)),
        **dict(zip(("Lini", "Ldev", "Lmid", "Lend"), crop.stages)),
        hmax=crop.height,
        thetaFC=CAPACITY,
        thetaWP=WILTING,
        theta0=CAPACITY,
        Zrmax=crop.root_depth,
        pbase=crop.depletion,
        REW=fao56.READILY * 100 * (CAPACITY - WILTING / 2),
    )
    weather, irrigation = pyfao56.Weather(), pyfao56.Irrigation()
    weather.rfcrp, weather.wndht = "S", 2
    keys = [f"{day(k):%Y-%j}" for k in range(len(et0))]
    for key, *values, mm in zip(keys, rain, et0, watering):
        weather.wdata.loc[key] = [*[np.nan] * 6, 45, 2, *values, "M"]
        if mm:
            irrigation.addevent(*map(int, key.split("-")), mm, wetted)
    model = pyfao56.Model(keys[0], keys[-1], parameters, weather, irrigation)
    model.run()
    return model.odata["Dr"].to_numpy(float)


@pytest.mark.parametrize(
    ("crop", "wetted", "showers", "every", "mm"),
    [
        ("maize", 1, 0.1, 7, 30),
        ("cotton", 1, 0.05, 30, 40),  # it runs dry
        ("potatoes", 1, 0.3, 5, 15),  # it drains
        ("tomatoes", 0.35, 0, 2, 9),  # drip, with eq. 77's division by the wetted share
    ],
)
def test_the_daily_depletion_is_that_of_pyfao56(
    tmp_path, monkeypatch, crop, wetted, showers, every, mm
):
    monkeypatch.setattr(fao56, "STRESS_POWER", 1)
    crop = next(one for name, one in gprsm.CROPS.items() if crop in name.lower())
    generator = np.random.default_rng(56)
    et0 = generator.uniform(3, 8, 125).round(1)
    rain = (generator.exponential(12, 125) * (generator.random(125) < showers)).round(1)
    rain[:2] = 40  # pyfao56 starts with a dry surface
    watering = mm * (np.arange(125) % every == 1) * (np.arange(125) > 15)
    given = crop, et0, rain, watering, wetted
    assert ours(tmp_path, *given) == pytest.approx(theirs(*given), abs=3)  # half a day's use


def random_season(seed):
    """Its second cell gets more water than the first."""
    generator = np.random.default_rng(seed)
    count = 200
    crop = replace(
        generator.choice(list(gprsm.CROPS.values())), root_depth=generator.uniform(0.2, 2)
    )
    rain, some, more = generator.exponential(generator.uniform(1, 30, (3, 1)), (3, count)) * (
        generator.random((3, count)) < generator.uniform(0, 0.3, (3, 1))
    )
    et0, wind, humidity = generator.uniform((0, 0, 10), (11, 7, 90), (count, 3)).T
    weather = Weather(et0, 0 * et0, rain, 0 * et0, wind, humidity, 0 * et0 + 20)
    application = Application(generator.choice([1, 0.6, 0.3]))
    numbers = np.arange(count)
    days = fao56.Days(numbers, count, weather, np.c_[some, some + more], application, crop, numbers)
    balance = fao56.Balance(fao56.layer_edges(crop.root_depth), days)
    wilting, available = (
        np.outer(balance.thickness, [v, v]) for v in generator.uniform(0.03, 0.2, 2)
    )
    cells = fao56.Cells(
        np.zeros((2, 2)), np.arange(2), wilting, available, np.ones(2), np.zeros((0, 2))
    )
    return balance, cells


@pytest.mark.parametrize("seed", range(25))
def test_random_seasons_keep_their_water_and_their_bounds(seed):
    balance, cells = random_season(seed)
    days = balance.days
    state = balance.start(cells)
    worst = 0
    for number in days.day[:-1]:
        before = state[balance.water].sum(axis=0)
        balance.step(number, state, cells)
        water = state[balance.water]
        assert (water > -1e-3).all() and (water < cells.available + 1e-3).all()
        lost = before + days.weather.rain[number] + days.watering[number] - water.sum(axis=0)
        # Water leaves to the air, or else from a last layer that is full.
        is_full = water[-1] > cells.available[-1] - 1e-3
        assert (lost > -1e-3).all()
        assert (is_full | (lost < days.most[number] * days.weather.et0[number] + 1e-3)).all()
        less, more = balance.depletion(number + 1, state, cells)
        worst = max(worst, more - less)
    # Water that drains away still wets FAO-56's surface, which then loses what it holds.
    assert worst < cells.evaporable[0]
    assert more < less + 0.5
