import csv
from dataclasses import replace

import numpy as np
import pytest
from rasters import WEST, slope, write
from seasons import day, polygons, table, weather
from shapely.geometry import box

import gprsm

#: It uses just the reference evapotranspiration, and has 200 mm to draw on, of which 100 easily.
CROP = gprsm.Crop("Test", (1.0, 1.0, 1.0), (10, 10, 300, 10), 0.3, 1.0, 0.5, True)
SOIL = gprsm.Soil(0.30, 0.10)


@pytest.fixture
def balance(tmp_path):
    blocks = polygons(tmp_path / "blocks.geojson", name=["West", "East"])

    def run(days=30, rain=None, crop=CROP, soil=SOIL, **more):
        more = {"blocks": blocks, "cell_size": 5} | more
        return gprsm.water_balance(
            weather(tmp_path / "weather.csv", days, 5, rain), crop, soil, **more
        )

    return run


def cores(folder, *visits):
    """Each visit has the number of its day, its block and the water content of the top metre."""
    depths = (0, 30), (30, 60), (60, 100)
    rows = [(day(k), block, *ends, theta) for k, block, theta in visits for ends in depths]
    return table(folder / "cores.csv", "date,block,top_cm,bottom_cm,vwc", rows)


def course(made, block="West", column="theta"):
    return made.series[column][made.series["block"] == block]


def test_water_is_conserved_and_goes_to_its_block(balance, tmp_path):
    waterings = table(tmp_path / "water.csv", "date,block,mm", [(day(4), "East", 15)])
    made = balance(6, {3: 10}, waterings=waterings, efficiency=0.8)
    west, east = (1000 * np.diff(course(made, block)) for block in ("West", "East"))
    assert west == pytest.approx([-6, -6, -6, 10 - 6, -6], abs=0.6)  # wet soil adds a fifth
    assert east - west == pytest.approx([0, 0, 0, 0, 12], abs=0.6)


def test_a_flood_fills_the_soil_and_no_more(balance):
    assert course(balance(3, {1: 300}))[-1] == pytest.approx(0.30, abs=0.001)


def test_days_left_are_the_spare_water_over_the_daily_use(balance, tmp_path):
    later = table(tmp_path / "water.csv", "date,mm", [(day(0), 1), (day(12), 50)])
    made = balance(20, {1: 300}, date=day(10), waterings=later)
    deficit = made.deficit.raster.values
    assert deficit == pytest.approx(1000 * (0.3 - made.water.raster.values), abs=0.1)
    assert made.days_left.raster.values == pytest.approx((100 - deficit) / 5, abs=0.5)
    assert (made.due[0].date, made.due[0].mm) == (day(21), pytest.approx(100, abs=5))
    assert "leaves out 50 mm" in made.answer
    wet = balance(20, {1: 300, 12: 20}, date=day(10))
    assert wet.days_left.raster.values == pytest.approx(made.days_left.raster.values + 4, abs=1)


@pytest.mark.parametrize(("crop", "due"), [("maize", 16), ("cotton", 19)])
def test_water_is_due_when_fao56_says_and_that_day_stays(tmp_path, crop, due):
    blocks = polygons(tmp_path / "blocks.geojson", name=["A"])
    for today in (0, 7, 14):
        days = weather(tmp_path / "weather.csv", today + 1, 6)
        made = gprsm.water_balance(
            days, crop, gprsm.Soil(texture="loam"), blocks=blocks, cell_size=20
        )
        assert abs((made.due[0].date - day(due)).days) <= 1


def test_more_water_gives_no_more_need(balance, tmp_path):
    given = {"crop": "wine grapes", "soil": gprsm.Soil(0.1, 0.05), "date": day(40)}
    daily = table(tmp_path / "water.csv", "date,mm", [(day(k), 3) for k in range(40)])
    assert balance(40, waterings=daily, **given).due[0].mm < balance(40, **given).due[0].mm <= 75


def test_the_water_of_the_last_day_counts(balance, tmp_path):
    after = table(tmp_path / "water.csv", "date,mm", [(day(30), 90)])
    for made, today in (balance(30, {29: 90}), 30), (balance(30, waterings=after), 31):
        assert made.date == day(today) < made.due[0].date
    assert "before the 9 mm" in balance(30, {29: 9}, date=day(29)).answer


def test_a_harvest_stretches_the_stages(balance):
    given = {"crop": "wheat autumn", "planted": "2023-10-15", "date": day(25)}
    ripe, growing = (balance(rain={22: 99}, harvest=h, **given) for h in (None, "2024-08-01"))
    assert ripe.days.basal[ripe.today] == 0
    assert sum(growing.days.crop.stages) == 291
    assert growing.days.basal[growing.today] == pytest.approx(1.1, abs=0.01)
    with pytest.raises(gprsm.InputError, match="Check both years"):
        balance(harvest="2023-08-01", **given)


def test_cold_delays_a_crop(tmp_path):
    def roots(highest):
        rows = [(day(k), 3, 0, highest, highest - 10) for k in range(70)]
        days = table(tmp_path / "weather.csv", "date,et0 (mm),rain (mm),tmax (C),tmin (C)", rows)
        blocks = polygons(tmp_path / "blocks.geojson", name=["A"])
        made = gprsm.water_balance(
            days, "cotton", SOIL, planted=day(0), blocks=blocks, cell_size=20
        )
        return made.series["root_m"][-1]

    assert [roots(32), roots(27), roots(15)] == pytest.approx([1.1, 1.1, 0.2], abs=0.01)


def test_frozen_soil_is_not_taken_for_dry(case):
    case("frozen-map")
    given = {"planted": "2024-10-01", "blocks": "blocks.geojson", "cell_size": 20}
    frozen, without = (
        gprsm.water_balance("weather.csv", "wheat autumn", SOIL, maps=maps, **given)
        for maps in (["water_2025-02-10_0-20cm.tif"], [])
    )
    assert frozen.series["theta"] == pytest.approx(without.series["theta"])
    assert "frost" in " ".join(frozen.log.warnings)


def test_a_wet_spring_does_not_hide_a_dry_summer(case):
    case("shallow-logger-wet-spring")
    logger = gprsm.Samples.read("logger.csv", place=(-100, 40))
    given = {"samples": logger, "root_depth": 0.3, "blocks": "blocks.geojson", "cell_size": 20}
    made = gprsm.water_balance("weather.csv", "grass", gprsm.Soil(texture="sand"), **given)
    assert made.series["theta"][-1] == pytest.approx(0.07, abs=0.01)
    assert (made.due[0].date, made.due[0].mm) == (made.date, pytest.approx(10, abs=3))


def test_too_many_blocks_are_refused(balance):
    many = gprsm.Shapes(
        [box(WEST + k, 4e6, WEST + k + 1, 4e6 + 1) for k in range(10_001)], "EPSG:32610"
    )
    with pytest.raises(gprsm.InputError, match="limit is 10,000"):
        balance(blocks=many)


def test_a_row_holds_what_was_known_on_its_morning(balance, tmp_path):
    first = (5, "West", 0.25)
    before = balance(samples=cores(tmp_path, first))
    maps = [write(tmp_path / f"water_{day(22)}_0-20cm.tif")]
    after = balance(samples=cores(tmp_path, first, (20, "West", 0.24)), maps=maps)
    for column in ("theta", "theta_sd"):
        old, new = (course(made, column=column) for made in (before, after))
        assert new[:20] == pytest.approx(old[:20], abs=1e-6)
    assert course(after)[20] == pytest.approx(0.24, abs=0.01)


def test_a_watering_that_is_not_listed_is_noticed(balance, tmp_path):
    made = balance(samples=cores(tmp_path, (18, "West", 0.18), (20, "West", 0.26)))
    assert course(made)[20] == pytest.approx(0.26, abs=0.01)
    assert "2024-06-21 lies far from what the balance expected" in " ".join(made.log.warnings)


def test_a_core_corrects_its_own_block_most_and_the_other_too(balance, tmp_path):
    alone = balance(6)
    made = balance(6, samples=cores(tmp_path, (5, "West", 0.22)))
    assert course(made)[5] == pytest.approx(0.22, abs=0.015)
    assert course(alone)[5] - 0.02 > course(made, "East")[5] > course(made)[5]
    doubts = [
        course(*one, "theta_sd")[5] for one in ((made, "West"), (made, "East"), (alone, "East"))
    ]
    assert doubts == sorted(doubts)


def test_a_map_gives_its_pattern_and_leaves_doubt_below_its_depth(balance, tmp_path):
    def doubt_and_rise(depth):
        maps = [write(tmp_path / f"water_{day(5)}_0-{depth}cm.tif", slope)]
        made = balance(6, maps=maps, blocks=None, cell_size=None)
        water = made.water.raster.values
        assert water.shape == (40, 60)
        return made.uncertainty.raster.values.mean(), (water[:, -1] - water[:, 0]).mean()

    (shallow, some), (deep, most) = doubt_and_rise(20), doubt_and_rise(100)
    assert shallow > 0.02 > deep
    assert 0.02 < some < most < 0.118  # the map itself rises by that


def test_a_logger_alone_is_followed(balance, tmp_path):
    rows = [
        (f"{day(k)} {hour:02}:00", *[round(0.28 - 0.004 * (k + hour / 24), 4)] * 3)
        for k in range(20)
        for hour in range(0, 24, 6)
    ]
    path = table(tmp_path / "logger.csv", "time,vwc 15 cm,vwc 45 cm,vwc 80 cm", rows)
    samples = gprsm.Samples.read(path, place=(-122.9998, 36.1449))
    made = balance(20, samples=samples, blocks=None)
    assert course(made, "all")[[5, 19]] == pytest.approx([0.259, 0.203], abs=0.01)


def test_a_thin_canopy_uses_less(balance, tmp_path):
    ndvi = write(tmp_path / "ndvi.tif", lambda x, y: np.where(x < WEST + 30, 0.745, 0.4))
    made = balance(14, ndvi=ndvi, soil=gprsm.Soil(0.3, 0.05), root_depth=2)
    used = [-2000 * np.diff(course(made, block))[-1] for block in ("West", "East")]
    assert used == pytest.approx([5, 5 * (0.15 + 0.25 / 0.7)], abs=0.2)


def test_an_annual_crop_grows_from_its_planting(balance):
    crop = replace(CROP, coefficients=(0.15, 1, 0.5), is_perennial=False)
    made = balance(rain={23: 100}, crop=crop, planted=day(5))
    assert course(made, column="root_m")[[10, 20, 29]] == pytest.approx([0.2, 0.6, 1])
    assert 1000 * np.diff(course(made))[[8, 28]] == pytest.approx([-0.75, -5], abs=0.6)


@pytest.mark.parametrize(
    ("soil", "allowed"),
    [
        (lambda _: gprsm.Soil(30, 10, stones=25), [75, 75]),
        (lambda _: gprsm.Soil(texture="Loam"), [70, 70]),
        (lambda f: gprsm.Soil(map=polygons(f, fc=[20, 36], wp=[10, 16])), [50, 100]),
        (lambda f: gprsm.Soil(map=polygons(f, muname=["Tujunga sand", "Yolo loam"])), [25, 70]),
    ],
)
def test_the_soil_as_people_have_it(balance, tmp_path, soil, allowed):
    made = balance(2, soil=soil(tmp_path / "soil.geojson"))
    found = [course(made, block, "allowed_mm")[0] for block in ("West", "East")]
    assert found == pytest.approx(allowed, abs=4)


def test_what_does_not_fit_is_named(balance, tmp_path):
    late = write(tmp_path / f"water_{day(40)}_0-20cm.tif")
    with pytest.raises(gprsm.InputError, match="ends before the map of 2024-07-11"):
        balance(maps=[late])
    with pytest.raises(gprsm.InputError, match="does not say which day it is of"):
        balance(maps=[write(tmp_path / "water.tif")])
    with pytest.raises(gprsm.InputError, match="Nothing says where the field is"):
        balance(blocks=None)
    with pytest.raises(gprsm.InputError, match="and DATE is 2025-01-01"):
        balance(date="2025-01-01")
    with pytest.raises(gprsm.InputError, match="not swapped"):
        balance(soil=gprsm.Soil(0.1, 0.3))


def test_real_cotton_beats_the_plain_baseline(reference):
    """Its maps are probe readings with noise added, not radar."""
    folder = reference / "real" / "cotton"
    made = gprsm.water_balance(
        folder / "weather.csv",
        "cotton",
        gprsm.Soil(folder / "capacity.tif", folder / "wilting.tif"),
        planted="2018-04-18",
        maps=sorted((folder / "maps").glob("*.tif")),
        samples=folder / "cored_once.csv",
        waterings=folder / "waterings.csv",
        blocks=folder / "blocks.geojson",
        root_depth=1.2,
        elevation=361,
        wind_height=3,
        cell_size=6,
    )
    true = {}
    with (folder / "truth.csv").open() as file:
        for row in csv.DictReader(file):
            if float(row["bottom_cm"]) <= 120 and row["date"] > "2018-05-04":
                true.setdefault((row["block"], row["date"]), []).append(float(row["vwc"]))
    rows = zip(*(made.series[name] for name in ("block", "date", "theta", "theta_sd")))
    error, sd = np.transpose(
        [(v - np.mean(true[b, str(d)]), sd) for b, d, v, sd in rows if (b, str(d)) in true]
    )
    assert np.sqrt(np.mean(error**2)) < 0.018  # the last core plus pyfao56's change has 0.017
    assert 0.88 < np.mean(np.abs(error) < 2 * sd) < 0.99
