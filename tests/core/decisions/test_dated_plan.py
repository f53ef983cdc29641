"""From a water balance to a plan with dates, and through the balance again."""

import datetime
import json

import numpy as np
import pytest
from osgeo import gdal
from pypdf import PdfReader
from rasters import NORTH, WEST, write
from seasons import day, polygons, table, weather

import gprsm
from gprsm import InputError, Lanes, Pivot, Valves

LOAM = gprsm.Soil(0.30, 0.14)
DRIP = Valves(emitter_flow=2, emitter_spacing=0.75, row_spacing=2.5)


@pytest.fixture
def blocks(tmp_path):
    return polygons(tmp_path / "blocks.geojson", name=["West", "East"])


@pytest.fixture
def balance(tmp_path, blocks):
    """After so many dry days of 6 mm. ``watered`` has rows of date, block and mm."""

    def run(days, crop="maize", watered=(), soil=LOAM, **more):
        made = gprsm.water_balance(
            weather(tmp_path / "weather.csv", days + 1, 6),
            crop,
            soil,
            waterings=table(tmp_path / "waterings.csv", "date,block,mm", watered),
            **{"blocks": blocks, "cell_size": 2, "date": day(days)} | more,
        )
        made.deficit.write(tmp_path / "depletion.tif")
        made.write(tmp_path / "water.tif")
        return made

    return run


@pytest.mark.parametrize(
    "given",
    [
        {"days": 25},
        {"days": 28, "planted": day(0)},
        {"days": 40, "crop": "wine grapes", "wetted": 0.35, "efficiency": 0.9},
        {"days": 40, "crop": "wine grapes", "wetted": 0.35, "refill": 0.85},
    ],
    ids=["full-grown", "young", "drip", "deficit"],
)
def test_all_three_tools_agree_on_the_need(balance, blocks, tmp_path, given):
    today = balance(**given)
    due = today.due[0]
    assert due.date == today.date and due.mm > 10
    need = gprsm.irrigation(tmp_path / "water.tif", tmp_path / "need.tif", soil=LOAM)
    assert need.prescription.need == pytest.approx(due.mm, abs=0.5)
    for name in ("depletion.tif", "need.tif"):
        plan = gprsm.schedule(tmp_path / name, Valves(rate=4), blocks=blocks)
        assert plan.columns["need_mm"] == pytest.approx(due.mm, abs=0.5)
        assert f"good to about {due.mm_sd:.0f} mm" in plan.answer
    gprsm.write_page(plan, tmp_path / "page.pdf")
    text = " ".join(PdfReader(tmp_path / "page.pdf").pages[0].extract_text().split())
    assert f"about {due.mm_sd:.0f} mm" in text


def test_a_week_with_nothing_due_is_a_result(balance, blocks, tmp_path):
    today = balance(15, "wine grapes", wetted=0.35, efficiency=0.9)
    plan = gprsm.schedule(tmp_path / "depletion.tif", DRIP, blocks=blocks)
    assert plan.volume == 0
    assert list(plan.columns["date"]) == [None, None]
    assert list(plan.columns["due"]) == [today.due[0].date] * 2
    assert plan.answer.startswith("No block is to be watered")
    assert gprsm.schedule(tmp_path / "depletion.tif", DRIP, blocks=blocks, days=21).volume > 0


@pytest.mark.parametrize(
    ("equipment", "given"),
    [
        (Valves(rate=5), {"days": 14}),
        (DRIP, {"days": 22, "crop": "wine grapes", "wetted": 0.35, "efficiency": 0.9}),
        (Valves(rate=5), {"days": 3, "crop": "onions", "efficiency": 0.75}),
        (Lanes(30, 0, flow=1.5), {"days": 12, "efficiency": 0.8}),
    ],
    ids=["sprinklers", "drip", "shallow", "lanes"],
)
def test_a_plan_keeps_the_balance_short_of_its_refill_line(
    balance, blocks, tmp_path, equipment, given
):
    before = [(day(given["days"] - 1), "East", 14)]
    today = balance(watered=before, **given)
    plan = gprsm.schedule(tmp_path / "depletion.tif", equipment, blocks=blocks, days=14)
    each = zip(today.names, plan.dates, plan.columns["pass_mm"])
    passes = [(date, name, mm) for name, dates, mm in each for date in dates]
    assert plan.columns["date"][0] < plan.columns["date"][1]
    assert sum(mm for *_, mm in passes) == pytest.approx(plan.columns["mm"].sum())
    later = balance(watered=before + passes, **given | {"days": given["days"] + 14})
    deficit, allowed = (values[today.today : later.today + 1] for values in later.blocks[2:5:2])
    assert (deficit < allowed + 2).all()
    assert (deficit[1:] > 0).all()  # so nothing has drained


def test_drip_gets_small_frequent_passes(balance, blocks, tmp_path):
    balance(40, "wine grapes", wetted=0.35, efficiency=0.9)
    plan = gprsm.schedule(tmp_path / "depletion.tif", DRIP, blocks=blocks)
    found = plan.columns
    assert (found["hours"] <= 12).all() and (found["passes"] >= 4).all()
    assert list(found["date"]) == [day(40)] * 2
    plan.write(tmp_path / "plan.gpkg")
    assert gprsm.read_shapes(tmp_path / "plan.gpkg").columns["dates"][0].startswith(str(day(40)))


@pytest.mark.parametrize("banks", [1, 3])
def test_a_pivot_turns_on_its_dates(balance, tmp_path, banks):
    balance(14)
    pivot = Pivot((WEST + 30, NORTH - 20), 19, 0.6, 10, sector=90, banks=banks)
    plan = gprsm.schedule(tmp_path / "depletion.tif", pivot, days=14)
    assert all(dates == plan.dates[0] for dates in plan.dates)
    turn = plan.running_time / len(plan.dates[0])
    assert min(np.diff(plan.dates[0])) >= datetime.timedelta(turn // 24)
    assert plan.dates[0][0] <= plan.due[0] and not plan.left_dry.any()
    gprsm.write_page(plan, tmp_path / "page.pdf")
    assert "Jun" in PdfReader(tmp_path / "page.pdf").pages[0].extract_text()


def test_an_error_as_large_as_the_need_is_said_first(balance, blocks, tmp_path):
    today = balance(2, "lettuce", soil=gprsm.Soil(texture="sand"))
    plan = gprsm.schedule(tmp_path / "depletion.tif", Valves(rate=4), blocks=blocks)
    for answer in (today.answer, plan.answer):
        assert answer.startswith(f"The error of {today.due[0].mm_sd:.0f} mm is as large")


def test_the_schedule_follows_the_prescription(blocks, tmp_path):
    water = write(tmp_path / "water.tif", lambda x, y: 0.15 + 0.002 * (x - WEST), layers="0, 0.5")
    given = {"soil": LOAM, "root_depth": 0.5, "zones": gprsm.read_shapes(blocks), "rate_step": 5}
    zones = gprsm.irrigation(water, tmp_path / "need.tif", **given).prescription
    plan = gprsm.schedule(tmp_path / "need.tif", Valves(rate=4), blocks=blocks)
    assert zones.need[1] > 1
    assert plan.columns["mm"] == pytest.approx(zones.rate) == [50, 0]


def test_a_forecast_of_a_later_release_is_refused(balance, tmp_path):
    stored = json.loads(balance(14).deficit.settings["forecast"])
    assert stored["format"] == 1
    file = gdal.Open(str(tmp_path / "depletion.tif"), gdal.GA_Update)
    file.SetMetadataItem("forecast", json.dumps(stored | {"format": 2}))
    del file
    with pytest.raises(InputError, match="later release"):
        gprsm.schedule(tmp_path / "depletion.tif", DRIP)


def test_the_whole_running_time_is_stated_and_checked(tmp_path):
    need = write(tmp_path / "need.tif", np.full((80, 80), 50), cell=10)
    plan = gprsm.schedule(need, Lanes(70, 0, flow=40))
    found = plan.columns
    assert found["hours"] * found["m_per_h"] == pytest.approx([800] * 12)
    assert plan.running_time == pytest.approx(800)
    assert "800 hours" in plan.answer and "33 days" in plan.log.warnings[0]
    assert "8 days" in gprsm.schedule(need, Valves(rate=0.25)).log.warnings[0]


def test_no_pass_is_tiny(tmp_path):
    need = write(tmp_path / "need.tif", np.full((40, 60), 0.0001), label="Irrigation need (mm)")
    assert gprsm.schedule(need, DRIP).volume == 0


def test_a_pivot_counts_from_true_north(case):
    case("pivot-grid-north")
    centre = -2_199_600, 1_999_600
    first = gprsm.schedule("need.tif", Pivot(centre, 380, 150, 12)).parts.shapes[0]
    east, north = np.subtract(first.centroid.coords[0], centre)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(15.5 + 5, abs=0.5)


@pytest.mark.parametrize(("name", "value"), [("moisture_percent", 22), ("ndvi", 0.8)])
def test_a_map_named_like_water_or_ndvi_is_no_need(tmp_path, name, value):
    with pytest.raises(InputError, match="no need of water"):
        gprsm.schedule(write(tmp_path / f"{name}.tif", np.full((40, 60), value)), DRIP)
